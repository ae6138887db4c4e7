//! Writes inferred annotations in While.

use ivl_core::Integer;
use ivl_core::annotation::{Annotation, Clause, Spelling};
use ivl_core::ir::extensions::*;
use ivl_core::ir::{Expr, LocalId, Module, Op, Rounding, Type, Variable};
use ivl_core::source::Span;
use ivl_core::syntax::Associativity;

use super::ast::{Loop, RoutineKind, Statement, StatementKind};
use super::expressions::{CONJUNCTION, DISJUNCTION, IMPLICATION, PRODUCT, RELATION, SIGN, SUM};
use crate::notation::{self, ATOM, Notation, Phrase};

pub(super) fn annotate(text: &str, module: &Module, annotation: &Annotation) -> Option<Spelling> {
    let (program, span) = (super::parser::parse(text).0, annotation.span(module)?);
    let has_defined = program.routines.iter().all(|routine| routine.name.text != "defined");
    let formula = Speller { module, annotation, has_defined, bound: Vec::new() }.conjunction()?;
    if let Clause::Invariant(_) = annotation.clause {
        let found = program.routines.iter().find_map(|routine| find_loop(&routine.body, span))?;
        return Some(notation::inline(format!("?{{{formula}}}"), Some(found.invariants_end)));
    }
    let routine = program.routines.iter().find(|routine| routine.name.span == span)?;
    let (word, at) = if annotation.clause == Clause::Requires { ("requirements", 0) } else { ("ensures", 1) };
    let offset = matches!(routine.kind, RoutineKind::Procedure).then_some(routine.contract_ends[at]);
    Some(notation::inline(format!("{word}: {{{formula}}}"), offset))
}

/// The loop whose condition has this span.
fn find_loop(statements: &[Statement], span: Span) -> Option<&Loop> {
    statements.iter().find_map(|statement| match &statement.kind {
        StatementKind::While(found) if found.condition.span() == span => Some(&**found),
        StatementKind::While(outer) => find_loop(&outer.body, span),
        StatementKind::If(_, yes, no) => find_loop(yes, span).or_else(|| find_loop(no, span)),
        _ => None,
    })
}

struct Speller<'a> {
    module: &'a Module,
    annotation: &'a Annotation,
    /// Whether `defined` is the built-in, and not a declaration of the program.
    has_defined: bool,
    bound: Vec<String>,
}

impl Speller<'_> {
    fn conjunction(&mut self) -> Option<String> {
        let conditions = &self.annotation.conditions;
        // A quantifier reaches over `/\`, and so gets brackets among others.
        self.list(conditions, r" /\ ", if conditions.len() == 1 { 0 } else { CONJUNCTION })
    }

    fn variable(&self, local: LocalId) -> Option<String> {
        let variables = &self.annotation.variables;
        if let Some(flagged) = variables.iter().find(|variable| variable.flag == Some(local)) {
            return self.has_defined.then(|| format!("defined({})", flagged.name));
        }
        let variable = Some(&variables[local]).filter(|variable| !variable.temporary)?;
        // A flag that the program tests says that the variable may have no value, and it is then the default.
        let procedure = &self.module.program.procedures[self.annotation.procedure];
        let is_tested =
            |flag: &LocalId| procedure.conditions().flat_map(|(_, e)| e.variables()).any(|v| v == (*flag).into());
        let (name, default) = (&variable.name, if variable.ty == Type::INT { "0" } else { "[]" });
        // All that a contract can mention has a value.
        let in_loop = matches!(self.annotation.clause, Clause::Invariant(_));
        Some(match variable.flag.filter(|flag| in_loop && is_tested(flag)) {
            Some(flag) => format!("(if {} then {name} else {default})", self.variable(flag)?),
            None => name.clone(),
        })
    }

    fn is_formula(&self, expr: &Expr) -> bool {
        match expr {
            Expr::Variable(Variable::Local(local)) => self.annotation.variables[*local].ty == Type::Bool,
            Expr::Apply(Op::IfThenElse, parts) => self.is_formula(&parts[1]),
            Expr::Apply(Op::Call(id), _) => self.module.program.functions[*id].result == Type::Bool,
            Expr::Apply(op, _) => op.is_predicate(),
            _ => matches!(expr, Expr::Bool(_) | Expr::Quantified(_)),
        }
    }

    fn application(&mut self, op: &Op, operands: &[Expr]) -> Option<Phrase> {
        use Associativity::{Left, Right};
        let operator = match (op, operands) {
            (Op::Equal | Op::NotEqual, [a, b]) if self.is_formula(a) => {
                let [yes, no] = [b.clone(), b.clone().negated()];
                let branches = if *op == Op::Equal { [yes, no] } else { [no, yes] };
                return self.phrase(&Expr::apply(Op::IfThenElse, [a.clone()].into_iter().chain(branches)));
            }
            (Op::Implies, _) => ("=>", IMPLICATION, Right),
            (Op::Or, _) => (r"\/", DISJUNCTION, Left),
            (Op::And, _) => (r"/\", CONJUNCTION, Left),
            _ if op.is_relation() => (notation::comparison(op, ["=", "/="])?, RELATION, Associativity::None),
            (Op::Add, _) => ("+", SUM, Left),
            (Op::Subtract, _) => ("-", SUM, Left),
            (Op::Multiply, _) => ("*", PRODUCT, Left),
            (Op::Divide(Rounding::Floor), _) => ("/", PRODUCT, Left),
            (Op::Remainder(Rounding::Floor), _) => ("%", PRODUCT, Left),
            (Op::Not, [a]) => return Some((format!("~{}", self.at(a, ATOM)?), CONJUNCTION + 1)),
            (Op::Negate, [a]) => return Some((format!("-{}", self.at(a, ATOM)?), SIGN)),
            (Op::IfThenElse, [test, yes, no]) => {
                return Some((
                    format!("if {} then {} else {}", self.at(test, 1)?, self.at(yes, 1)?, self.at(no, 0)?),
                    0,
                ));
            }
            _ => return Some((self.postfix(op, operands)?, ATOM)),
        };
        self.infix(operands, operator)
    }

    fn postfix(&mut self, op: &Op, operands: &[Expr]) -> Option<String> {
        Some(match (op, operands) {
            (Op::Select, [array, index]) => format!("{}[{}]", self.at(array, ATOM)?, self.at(index, 0)?),
            (Op::Store, [array, index, value]) => {
                format!("{}[{} := {}]", self.at(array, ATOM)?, self.at(index, 0)?, self.at(value, 0)?)
            }
            (Op::Length, [array]) => format!("len({})", self.at(array, 0)?),
            (Op::Sequence(_), _) => format!("[{}]", self.list(operands, ", ", 0)?),
            (Op::Repeat(_), [_, count]) => format!("array({})", self.at(count, 0)?),
            (Op::Call(id), _) => {
                let function = &self.module.program.functions[*id];
                if function.name.contains('#') {
                    // The function that stands for another's requirements has no name in the source.
                    let is_closed = !function.body.descendants().any(|part| matches!(part, Expr::Quantified(_)));
                    return self
                        .at(&function.body.with_locals(|parameter| operands[parameter.index()].clone()), ATOM)
                        .filter(|_| is_closed);
                }
                format!("{}({})", function.name, self.list(operands, ", ", 0)?)
            }
            _ => return None,
        })
    }
}

impl Notation for Speller<'_> {
    fn phrase(&mut self, expr: &Expr) -> Option<Phrase> {
        let text = match expr {
            Expr::Bool(value) => value.to_string(),
            Expr::Int(value) if *value < Integer::ZERO => return Some((value.to_string(), SIGN)),
            Expr::Int(value) => value.to_string(),
            Expr::Variable(Variable::Local(local)) => self.variable(*local)?,
            Expr::Old(Variable::Local(local)) => format!("old({})", self.annotation.variables[*local].name),
            Expr::Bound(level) => self.bound[*level].clone(),
            Expr::Apply(op, operands) => return self.application(op, operands),
            Expr::Quantified(quantified) => {
                self.bound.push(notation::fresh_name(quantified, self.annotation, &self.bound));
                let (body, name) = (self.at(&quantified.body, RELATION), self.bound.pop()?);
                let word = notation::keyword(quantified.quantifier);
                return Some((format!("{word} {name}. {}", body?), 0));
            }
            _ => return None,
        };
        Some((text, ATOM))
    }
}
