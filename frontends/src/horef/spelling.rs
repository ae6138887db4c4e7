//! Writes inferred annotations as attributes, in the syntax of the file.

use std::collections::BTreeSet;

use ivl_core::Integer;
use ivl_core::annotation::{Annotation, Clause, Spelling};
use ivl_core::ir::extensions::*;
use ivl_core::ir::{self, Check, Expr, Module, Op, Rounding, Variable, source_name};
use ivl_core::linear::opposite;
use ivl_core::source::Span;
use ivl_core::syntax::Associativity;

use super::ast::Syntax;
use crate::Frontend;
use crate::notation::{ATOM, Notation, Phrase, comparison};

const OR: u8 = 1;
const AND: u8 = 2;
const RELATION: u8 = 3;
const SUM: u8 = 4;
const PRODUCT: u8 = 5;
const APPLICATION: u8 = 6;

pub(super) fn annotate(text: &str, module: &Module, annotation: &Annotation) -> Option<Spelling> {
    let syntax = if super::bmc2::recognises(text) { Syntax::Bmc2 } else { Syntax::OCaml };
    let formula = Speller { module, annotation, syntax }.conjunction()?;
    let span = annotation.span(module)?;
    let (attribute, gap, offset) = match annotation.clause {
        Clause::Invariant(_) => ("@invariant", "", after_keyword(text, span)),
        clause => {
            (if clause == Clause::Requires { "@@requires" } else { "@@ensures" }, " ", after_definition(text, span))
        }
    };
    // Each copy of a function would get the annotation, though it was inferred for one.
    let header = |id| module.origins.get(ir::Item::Procedure(id), ir::Site::Header);
    let is_only = module.program.procedure_ids().filter(|&id| header(id) == header(annotation.procedure)).count() == 1;
    let spelled = format!("[{attribute} {formula}]");
    let insertion = offset.filter(|_| is_only && annotation.about.is_none()).map(|at| (at, format!("{gap}{spelled}")));
    Some(match insertion.filter(|pasted| means_the_same(text, pasted, module, annotation)) {
        Some((offset, pasted)) => Spelling::new(spelled).inserted(offset, pasted),
        // It may have names that the program lacks, so it must not look like an attribute.
        None => Spelling::new(formula),
    })
}

/// The end of the keyword that a loop starts with.
fn after_keyword(text: &str, span: Span) -> Option<usize> {
    let ends = ["while", "for"].map(|word| Some(span.start + text[span.start..span.end].find(word)? + word.len()));
    ends.into_iter().flatten().min()
}

/// The end of the definition whose name has this span.
fn after_definition(text: &str, span: Span) -> Option<usize> {
    let program = super::infer::infer(&super::parse(text).0, &mut Vec::new())?;
    program.functions.iter().find(|function| function.span == span && !function.helper)?.contract.end
}

/// Whether the names mean there what they were meant to. One may be hidden, or be of a temporary.
fn means_the_same(text: &str, (offset, pasted): &(usize, String), module: &Module, annotation: &Annotation) -> bool {
    let Some(amended) = super::HoRef.translate(&[&text[..*offset], pasted, &text[*offset..]].concat()).module else {
        return false;
    };
    let clauses = |module: &Module| -> Option<Vec<Check>> {
        let procedure = module.program.procedures.get(annotation.procedure.index())?;
        Some(match annotation.clause {
            Clause::Invariant(head) => procedure.blocks.get(head.index())?.invariants.clone(),
            Clause::Requires => procedure.contract.requires.clone(),
            _ => procedure.contract.ensures.clone(),
        })
    };
    let Some((before, mut added)) = clauses(module).zip(clauses(&amended)) else { return false };
    let count = added.len();
    added.retain(|clause| !before.contains(clause));
    let read = |conditions: Vec<&Expr>| conditions.into_iter().flat_map(Expr::variables).collect::<BTreeSet<_>>();
    count > before.len()
        && read(added.iter().map(|clause| &clause.condition).collect()) == read(annotation.conditions.iter().collect())
}

struct Speller<'a> {
    module: &'a Module,
    annotation: &'a Annotation,
    syntax: Syntax,
}

impl Speller<'_> {
    fn conjunction(&mut self) -> Option<String> {
        let conditions = &self.annotation.conditions;
        self.list(conditions, " && ", if conditions.len() == 1 { 0 } else { AND })
    }

    /// In BMC-2's syntax an argument extends as far as it can, so an application always has brackets.
    fn applied(&self, function: &str, argument: &str) -> Phrase {
        (format!("{function} {argument}"), if self.syntax == Syntax::OCaml { APPLICATION } else { 0 })
    }

    fn variable(&self, variable: Variable) -> Phrase {
        let declaration = self.annotation.declaration(self.module, variable);
        let name = match source_name(&declaration.name) {
            "!result" => "result".into(),
            name if self.syntax == Syntax::OCaml && super::ocaml::is_operator(name) => format!("( {name} )"),
            name => name.to_owned(),
        };
        match (variable, self.syntax) {
            (Variable::Global(_), syntax) if !declaration.temporary => {
                (format!("!{name}"), if syntax == Syntax::OCaml { ATOM } else { 0 })
            }
            _ => (name, ATOM),
        }
    }

    fn application(&mut self, op: &Op, operands: &[Expr]) -> Option<Phrase> {
        let (is_ocaml, program) = (self.syntax == Syntax::OCaml, &self.module.program);
        let either = |ocaml, bmc2| if is_ocaml { ocaml } else { bmc2 };
        let (symbol, precedence) = match (op, operands) {
            (Op::Implies, [a, b]) => return self.phrase(&opposite(a).with(Op::Or, b.clone())),
            (Op::Or, _) => ("||", OR),
            (Op::And, _) => ("&&", AND),
            _ if op.is_relation() => (comparison(op, [either("=", "=="), either("<>", "!=")])?, RELATION),
            (Op::Add, _) => ("+", SUM),
            (Op::Subtract, _) => ("-", SUM),
            (Op::Multiply, _) => ("*", PRODUCT),
            (Op::Divide(Rounding::Truncate), _) if is_ocaml => ("/", PRODUCT),
            (Op::Remainder(Rounding::Truncate), _) if is_ocaml => ("mod", PRODUCT),
            (Op::Remainder(Rounding::Floor), [a, modulus]) => {
                let remainder = |value: Expr| value.with(Op::Remainder(Rounding::Truncate), modulus.clone());
                return self.phrase(&remainder(remainder(a.clone()).with(Op::Add, modulus.clone())));
            }
            (Op::Negate, [a]) if is_ocaml => return Some((format!("- {}", self.at(a, APPLICATION)?), SUM)),
            (Op::Negate, [a]) => return self.phrase(&Expr::int(0).with(Op::Subtract, a.clone())),
            (Op::IfThenElse, [test, yes, no]) => {
                return Some((
                    format!("if {} then {} else {}", self.at(test, 1)?, self.at(yes, 1)?, self.at(no, 1)?),
                    0,
                ));
            }
            (Op::Is(id), [list]) if program.datatypes[id.datatype].notation == ir::Notation::List => {
                let list = self.at(list, ATOM)?;
                return Some(match (is_ocaml, id.index) {
                    (true, index) => (format!("{list} {} []", if index == 0 { "=" } else { "<>" }), RELATION),
                    (false, 0) => self.applied("is_empty", &list),
                    (false, _) => self.applied("not", &format!("(is_empty {list})")),
                });
            }
            (_, [operand]) => {
                let function =
                    match op {
                        Op::Not => "not",
                        Op::Min => "least",
                        Op::Max => "greatest",
                        Op::Length => either("List.length", "length"),
                        Op::Field(id, index) if program.constructor(*id).fields.len() == 2 => *["fst", "snd"]
                            .get(*index)
                            .filter(|_| program.datatypes[id.datatype].notation == ir::Notation::Tuple)?,
                        _ => return None,
                    };
                return self.at(operand, ATOM).map(|operand| self.applied(function, &operand));
            }
            _ => return None,
        };
        // The connectives are associative, so how a chain of one is grouped makes no difference.
        self.infix(
            operands,
            (symbol, precedence, if precedence == RELATION { Associativity::None } else { Associativity::Left }),
        )
    }
}

impl Notation for Speller<'_> {
    fn phrase(&mut self, expr: &Expr) -> Option<Phrase> {
        Some(match expr {
            Expr::Bool(value) => (value.to_string(), ATOM),
            Expr::Int(value) if *value >= Integer::ZERO => (value.to_string(), ATOM),
            Expr::Int(value) => (value.to_string(), if self.syntax == Syntax::OCaml { SUM } else { 0 }),
            Expr::Variable(variable) | Expr::Old(variable @ Variable::Local(_)) => self.variable(*variable),
            Expr::Old(variable) => return self.at(&(*variable).into(), ATOM).map(|read| self.applied("old", &read)),
            Expr::Apply(op, operands) => return self.application(op, operands),
            _ => return None,
        })
    }
}
