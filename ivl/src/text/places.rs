//! Where in IVL text an annotation can be put.

use super::items::name_at;
use super::lexer::Token;
use crate::annotation::{Annotation, Clause};
use crate::ir::extensions::*;
use crate::ir::{Expr, Notation, Op, Program, Type, Variable};
use crate::syntax::{Cursor, Tokens};

/// The offset for an annotation's clauses in `text`, from which `program` was parsed.
pub fn offset_for(text: &str, program: &Program, annotation: &Annotation) -> Option<usize> {
    let procedure = &program.procedures[annotation.procedure];
    if annotation.conditions.iter().flat_map(Expr::descendants).any(|part| measures_list(program, annotation, part)) {
        return None;
    }
    let lexed = Tokens::<Token>::new(text);
    let (cursor, tokens) = (Cursor::new(&lexed), Vec::from_iter(lexed.iter()));
    let is_name = |at: usize, name: &str| tokens[at].0 == Token::Name && name_at(&cursor, tokens[at].1) == name;
    let start = (1..tokens.len()).find(|&at| tokens[at - 1].0 == Token::Procedure && is_name(at, &procedure.name))?;
    let body = (start..tokens.len()).find(|&at| tokens[at].0 == Token::OpenBrace)?;
    let Clause::Invariant(head) = annotation.clause else { return Some(tokens[body - 1].1.end) };
    let colon = (body + 2..tokens.len()).find(|&at| {
        use Token::{Comma, Exists, Forall, Optional, Temp, Transient, Var};
        let declares = matches!(tokens[at - 2].0, Var | Comma | Forall | Exists | Optional | Temp | Transient);
        tokens[at].0 == Token::Colon && is_name(at - 1, &procedure.blocks[head].label) && !declares
    })?;
    let is_origin =
        |token: Token| matches!(token, Token::At | Token::Text | Token::Number | Token::Colon | Token::Minus);
    tokens[colon..].iter().take_while(|(token, _)| is_origin(*token)).last().map(|(_, range)| range.end)
}

/// Whether this is a measure of a list, which annotations can mention but the IVL cannot.
fn measures_list(program: &Program, annotation: &Annotation, expr: &Expr) -> bool {
    let Expr::Apply(Op::Length | Op::Min | Op::Max, operands) = expr else { return false };
    let ty = match &operands[0] {
        Expr::Variable(Variable::Local(local)) | Expr::Old(Variable::Local(local)) => &annotation.variables[*local].ty,
        Expr::Variable(Variable::Global(global)) | Expr::Old(Variable::Global(global)) => {
            &program.globals[*global].declaration.ty
        }
        Expr::Apply(Op::Field(id, index), _) => &program.constructor(*id).fields[*index].ty,
        _ => return false,
    };
    matches!(ty, Type::Data(id) if program.datatypes[*id].notation == Notation::List)
}
