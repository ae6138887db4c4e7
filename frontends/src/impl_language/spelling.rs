//! Writes inferred invariants as commands of a script.

use ivl_core::Integer;
use ivl_core::annotation::{Annotation, Clause, Spelling};
use ivl_core::ir::{Expr, LocalId, Module, Op, Variable, source_name};
use ivl_core::linear::{Linear, opposite};
use ivl_core::syntax::Associativity;

use super::ast::{Signature, Source, loop_tests};
use super::parser::{AND, CONCATENATION, OR, PRODUCT, RELATION, SAMENESS, SUM};
use super::terms::length;
use crate::notation::{self, ATOM, Notation, Phrase};

pub(super) fn annotate(text: &str, module: &Module, annotation: &Annotation) -> Option<Spelling> {
    let (Clause::Invariant(_), Source::Script(script)) = (annotation.clause, super::parser::parse(text).0) else {
        return None;
    };
    let (name, span) = (&module.program.procedures[annotation.procedure].name, annotation.span(module)?);
    let goal = script.goals.iter().find(|goal| goal.name.it == *name)?;
    let number = loop_tests(&goal.program).position(|test| test == span)? + 1;
    let mut speller = Speller { module, annotation, functions: &script.signatures, store: goal.before.cells.len() };
    let constraint = speller.list(&annotation.conditions, r" /\ ", OR)?;
    Some(notation::appended(format!("(add-invariant {name} {number} : {constraint} .)"), text))
}

struct Speller<'a> {
    module: &'a Module,
    annotation: &'a Annotation,
    /// The script's own, which hide the built-in ones.
    functions: &'a [Signature],
    /// How many of the variables are the program's. The goal's logical ones follow.
    store: usize,
}

impl Speller<'_> {
    fn call(&mut self, name: &str, operands: &[Expr]) -> Option<Phrase> {
        Some((format!("{name}({})", self.list(operands, ", ", 0)?), ATOM))
    }

    /// A built-in function, by the first of its names that the script has not taken.
    fn built_in(&mut self, names: &[&str], operands: &[Expr]) -> Option<Phrase> {
        let name = names.iter().find(|name| self.function(name).is_none())?;
        self.call(name, operands)
    }

    fn function(&self, name: &str) -> Option<&Signature> {
        self.functions.iter().find(|function| function.name.it == name)
    }

    /// None if the name would be read as something else.
    fn variable(&self, local: LocalId, is_old: bool) -> Option<String> {
        let (variable, store) = (&self.annotation.variables[local], &self.annotation.variables[..self.store]);
        let (name, is_stored) = (source_name(&variable.name), local.index() < self.store);
        let is_hidden = self.function(name).is_some() || (!is_stored && store.iter().any(|stored| stored.name == name));
        if is_hidden || name == "not" || name.contains(',') || variable.name.ends_with("#final") {
            return None;
        }
        if is_stored && is_old {
            self.function("old").is_none().then(|| format!("old({name})"))
        } else {
            Some(name.into())
        }
    }

    fn application(&mut self, op: &Op, operands: &[Expr]) -> Option<Phrase> {
        if let (Op::Equal, [Expr::Apply(Op::Length, list), Expr::Int(zero)]) = (op, operands)
            && zero.is_zero()
        {
            return self.built_in(&["empty", "isEmpty"], list);
        }
        let Some(symbol) = notation::comparison(op, ["==", "=/="]) else { return self.operation(op, operands) };
        let precedence = if matches!(op, Op::Equal | Op::NotEqual) { SAMENESS } else { RELATION };
        // Naturals cannot be subtracted. A list or a Boolean is one term, and stays as it is.
        let subtracts = |side: &Expr| {
            let Linear { terms, constant } = Linear::of(side);
            terms.iter().map(|(_, factor)| factor).chain([&constant]).any(|number| *number < Integer::ZERO)
        };
        let sides = notation::balanced(operands).map(|side| side.to_expr());
        self.infix(
            if operands.iter().any(subtracts) { &sides } else { operands },
            (symbol, precedence, Associativity::None),
        )
    }

    fn operation(&mut self, op: &Op, operands: &[Expr]) -> Option<Phrase> {
        let but_one = |list: &Expr| length(list.clone()).with(Op::Subtract, Expr::int(1));
        let (symbol, precedence) = match (op, operands) {
            (Op::Implies, [a, b]) => return self.phrase(&opposite(a).with(Op::Or, b.clone())),
            (Op::Not, [a]) => return Some((format!("not {}", self.at(a, ATOM)?), AND + 1)),
            (Op::Or, _) => ("or", OR),
            (Op::And, _) => ("and", AND),
            (Op::Add, _) => ("+", SUM),
            (Op::Multiply, _) => ("*", PRODUCT),
            (Op::Concatenate, _) => ("$", CONCATENATION),
            (Op::Max, [Expr::Apply(Op::Subtract, parts), Expr::Int(zero)]) if zero.is_zero() => {
                return self.built_in(&["monus"], parts);
            }
            (Op::Max, [most, Expr::Apply(Op::Subtract, parts)])
                if *most == super::terms::monus(parts[1].clone(), parts[0].clone()) =>
            {
                return self.built_in(&["sd"], parts);
            }
            (Op::Max, _) => return self.built_in(&["max"], operands),
            (Op::Min, _) => return self.built_in(&["min"], operands),
            (Op::Length, _) => return self.built_in(&["length"], operands),
            (Op::Sequence(_), []) => return Some(("nil".into(), ATOM)),
            (Op::Sequence(_), _) => {
                return Some((format!("{} $ nil", self.list(operands, " $ ", SUM)?), CONCATENATION));
            }
            (Op::Call(id), _) => {
                let name = &self.module.program.functions[*id].name;
                return match name.strip_suffix('#') {
                    Some("distance") => self.built_in(&["sd"], operands),
                    Some("rest") => self.built_in(&["rest", "tail"], operands),
                    Some(outlined) => self.built_in(&[outlined], operands),
                    None => self.call(source_name(name), operands),
                };
            }
            (Op::Slice, [list, from, to]) => {
                let [zero, one, end] = [Expr::int(0), Expr::int(1), length(list.clone())];
                let ranges: [(&[&str], _, _); 4] = [
                    (&["first", "head"], &zero, &one),
                    (&["rest", "tail"], &one, &end),
                    (&["last"], &but_one(list), &end),
                    (&["prior"], &zero, &but_one(list)),
                ];
                return self.built_in(ranges.iter().find(|range| (range.1, range.2) == (from, to))?.0, &operands[..1]);
            }
            (Op::IfThenElse, [test, yes, no]) => {
                return Some((
                    format!("if {} then {} else {} fi", self.at(test, 0)?, self.at(yes, 0)?, self.at(no, 0)?),
                    ATOM,
                ));
            }
            _ => return None,
        };
        self.infix(operands, (symbol, precedence, Associativity::Left))
    }
}

impl Notation for Speller<'_> {
    fn phrase(&mut self, expr: &Expr) -> Option<Phrase> {
        let text = match expr {
            Expr::Bool(value) => value.to_string(),
            Expr::Int(value) if *value >= Integer::ZERO => value.to_string(),
            Expr::Variable(Variable::Local(local)) | Expr::Old(Variable::Local(local)) => {
                self.variable(*local, matches!(expr, Expr::Old(_)))?
            }
            Expr::Apply(op, operands) => return self.application(op, operands),
            _ => return None,
        };
        Some((text, ATOM))
    }
}
