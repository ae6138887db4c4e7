//! Checks the sorts of terms and lowers them to IVL expressions.

use std::sync::Arc;

use ivl_core::builder::ModuleBuilder;
use ivl_core::diagnostic::Diagnostic;
use ivl_core::interval::Interval;
use ivl_core::ir::extensions::*;
use ivl_core::ir::{Declaration, Expr, Function, FunctionId, LocalId, Op, Type};
use ivl_core::source::Span;
use rustc_hash::FxHashMap;

use super::ast::*;

const NATURAL: Type = Type::Int(Interval::NATURAL);

impl Sort {
    pub(super) fn ty(self) -> Type {
        match self {
            Sort::Bool => Type::Bool,
            Sort::Nat => NATURAL,
            Sort::List => Type::Sequence(Arc::new(NATURAL)),
        }
    }

    pub(super) fn least(self) -> Expr {
        match self {
            Sort::Bool => Expr::Bool(false),
            Sort::Nat => Expr::int(0),
            Sort::List => list([]),
        }
    }

    pub(super) fn described(self) -> &'static str {
        match self {
            Sort::Bool => "a Boolean",
            Sort::Nat => "a natural",
            Sort::List => "a list",
        }
    }

    /// A list's length, a natural's value, or 0.
    pub(super) fn size(self, value: Expr) -> Expr {
        match self {
            Sort::Bool => Expr::int(0),
            Sort::Nat => value,
            Sort::List => length(value),
        }
    }
}

pub(super) fn list(elements: impl IntoIterator<Item = Expr>) -> Expr {
    Expr::apply(Op::Sequence(Arc::new(NATURAL)), elements)
}

/// An element that a pattern has matched, and so is in range, becomes a slice like those of `first`
/// and `last`. Solvers relate two slices much faster than a slice and a list of one element.
fn singleton(element: Expr) -> Expr {
    match &element {
        Expr::Apply(Op::Select, from) => Expr::apply(Op::Slice, [from[0].clone(), from[1].clone(), next(&from[1])]),
        _ => list([element]),
    }
}

fn next(index: &Expr) -> Expr {
    match index {
        Expr::Apply(Op::Subtract, operands) if operands[1] == Expr::int(1) => operands[0].clone(),
        _ => plus(index.clone(), Expr::int(1)),
    }
}

pub(super) fn plus(a: Expr, b: Expr) -> Expr {
    match (a, b) {
        (Expr::Int(a), Expr::Int(b)) => Expr::Int(a + b),
        (a, b) => a.with(Op::Add, b),
    }
}

pub(super) fn length(list: Expr) -> Expr {
    Expr::apply(Op::Length, [list])
}

pub(super) fn monus(a: Expr, b: Expr) -> Expr {
    a.with(Op::Subtract, b).with(Op::Max, Expr::int(0))
}

pub(super) fn local(index: usize) -> Expr {
    LocalId::new(index).into()
}

/// Joins conditions with `&&` or `||`.
pub(super) fn joined(op: Op, conditions: &[Expr]) -> Expr {
    ivl_core::linear::joined(op, conditions.iter().cloned())
}

pub(super) type Value = (Expr, Sort);

/// What the variables stand for: those of a program, or the logical ones.
pub(super) type Bindings = FxHashMap<String, Value>;

pub(super) struct Terms<'a> {
    pub signatures: &'a [Signature],
    pub numbers: FxHashMap<&'a str, usize>,
    /// The operators that have become IVL functions, which are numbered after the script's own.
    outlined: Vec<Operator>,
    pub diagnostics: &'a mut Vec<Diagnostic>,
}

/// The operators that read an operand more than once, with their names, sorts and numbers of operands.
fn repeating(operator: Operator) -> (&'static str, Sort, usize) {
    match operator {
        Operator::Rest => ("rest#", Sort::List, 1),
        Operator::Last => ("last#", Sort::List, 1),
        Operator::Prior => ("prior#", Sort::List, 1),
        _ => ("distance#", Sort::Nat, 2),
    }
}

fn expansion(operator: Operator, operands: &[Expr]) -> Expr {
    let a = || operands[0].clone();
    let but_one = || length(a()).with(Op::Subtract, Expr::int(1));
    match operator {
        Operator::Rest => Expr::apply(Op::Slice, [a(), Expr::int(1), length(a())]),
        Operator::Last => Expr::apply(Op::Slice, [a(), but_one(), length(a())]),
        Operator::Prior => Expr::apply(Op::Slice, [a(), Expr::int(0), but_one()]),
        _ => monus(a(), operands[1].clone()).with(Op::Max, operands[1].clone().with(Op::Subtract, a())),
    }
}

impl<'a> Terms<'a> {
    pub(super) fn new(signatures: &'a [Signature], diagnostics: &'a mut Vec<Diagnostic>) -> Self {
        let mut terms = Terms { signatures, numbers: FxHashMap::default(), outlined: Vec::new(), diagnostics };
        for (number, Signature { name, .. }) in signatures.iter().enumerate() {
            if terms.numbers.insert(&name.it, number).is_some() {
                terms.error(format!("`{}` is declared twice", name.it), name.span);
            }
        }
        terms
    }

    pub(super) fn error(&mut self, message: impl Into<String>, span: Span) {
        self.diagnostics.push(Diagnostic::error(message).at(span));
    }

    pub(super) fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(Diagnostic::is_error)
    }

    pub(super) fn outlined(&self) -> impl Iterator<Item = Function> {
        self.outlined.iter().map(|&operator| {
            let (name, sort, count) = repeating(operator);
            let parameters = ["a", "b"][..count].iter().map(|&name| Declaration::new(name, sort.ty())).collect();
            let body = expansion(operator, &[local(0), local(1)]);
            Function::new(name, parameters, sort.ty(), body)
        })
    }

    /// Adds the functions that terms have come to need. The script's own must have been added.
    pub(super) fn finish(self, module: &mut ModuleBuilder) {
        self.outlined().for_each(|function| _ = module.function(function, Span::default()));
    }

    /// Lowers a term that must have a sort. A natural will do for a list.
    pub(super) fn expect(&mut self, term: &Term, wanted: Sort, bindings: &Bindings) -> Expr {
        let value = self.infer(term, bindings);
        value.map_or(wanted.least(), |value| self.coerce(value, wanted, term.span))
    }

    pub(super) fn coerce(&mut self, (expr, sort): Value, wanted: Sort, span: Span) -> Expr {
        match (sort, wanted) {
            (Sort::Nat, Sort::List) => singleton(expr),
            _ if sort == wanted => expr,
            _ => {
                self.error(format!("this is {}, but {} is needed", sort.described(), wanted.described()), span);
                wanted.least()
            }
        }
    }

    /// Lowers two terms to one sort.
    fn alike(&mut self, left: &Term, right: &Term, bindings: &Bindings) -> Option<([Expr; 2], Sort)> {
        let (a, b) = (self.infer(left, bindings)?, self.infer(right, bindings)?);
        let sort = if (a.1, b.1) == (Sort::Nat, Sort::List) { Sort::List } else { a.1 };
        Some(([self.coerce(a, sort, left.span), self.coerce(b, sort, right.span)], sort))
    }

    /// None if an error, which has been reported, leaves the sort unknown.
    pub(super) fn infer(&mut self, term: &Term, bindings: &Bindings) -> Option<Value> {
        match &term.it {
            TermKind::Bool(value) => Some((Expr::Bool(*value), Sort::Bool)),
            TermKind::Number(value) => Some((Expr::Int(value.clone()), Sort::Nat)),
            TermKind::Nil => Some((list([]), Sort::List)),
            TermKind::Stored(name) | TermKind::Logical(Logical { name, .. }) => {
                let found = bindings.get(name).cloned();
                if found.is_none() {
                    self.error(format!("`{name}` has no value here"), term.span);
                }
                if matches!((&term.it, &found), (TermKind::Logical(used), Some((_, sort))) if used.sort != *sort) {
                    self.error(format!("`{name}` is used with two sorts"), term.span);
                    return None;
                }
                found
            }
            TermKind::Apply(operator, operands) => self.apply(*operator, operands, bindings),
            TermKind::Call(name, operands) => {
                let Some(&number) = self.numbers.get(&*name.it) else {
                    self.error(format!("unknown function `{}`: only those of an `fmod` are read", name.it), name.span);
                    return None;
                };
                let Signature { parameters, result, .. } = &self.signatures[number];
                if operands.len() != parameters.len() {
                    let (wanted, given) = (parameters.len(), operands.len());
                    self.error(format!("`{}` takes {wanted} argument(s), but is given {given}", name.it), name.span);
                    return None;
                }
                let arguments = operands.iter().zip(parameters).map(|(term, &sort)| self.expect(term, sort, bindings));
                Some((Expr::apply(Op::Call(FunctionId::new(number)), arguments), *result))
            }
        }
    }

    fn apply(&mut self, operator: Operator, operands: &[Term], bindings: &Bindings) -> Option<Value> {
        use Sort::{Bool, List, Nat};
        let mut all = |sort| operands.iter().map(|term| self.expect(term, sort, bindings)).collect::<Vec<_>>();
        let (op, from, to) = match operator {
            Operator::Add => (Op::Add, Nat, Nat),
            Operator::Multiply => (Op::Multiply, Nat, Nat),
            Operator::Min => (Op::Min, Nat, Nat),
            Operator::Max => (Op::Max, Nat, Nat),
            Operator::Less => (Op::Less, Nat, Bool),
            Operator::LessEqual => (Op::LessEqual, Nat, Bool),
            Operator::Greater => (Op::Greater, Nat, Bool),
            Operator::GreaterEqual => (Op::GreaterEqual, Nat, Bool),
            Operator::Not => (Op::Not, Bool, Bool),
            Operator::And => (Op::And, Bool, Bool),
            Operator::Or => (Op::Or, Bool, Bool),
            Operator::Concatenate => (Op::Concatenate, List, List),
            Operator::Monus => return Some((all(Nat).into_iter().reduce(monus)?, Nat)),
            Operator::Empty => return Some((length(all(List).pop()?).with(Op::Equal, Expr::int(0)), Bool)),
            Operator::Length => (Op::Length, List, Nat),
            Operator::First => {
                return Some((Expr::apply(Op::Slice, [all(List).pop()?, Expr::int(0), Expr::int(1)]), List));
            }
            Operator::Rest | Operator::Last | Operator::Prior | Operator::Distance => {
                let (_, sort, _) = repeating(operator);
                let operands = all(sort);
                return Some((self.without_growth(operator, operands), sort));
            }
            Operator::Equal | Operator::NotEqual => {
                let op = if operator == Operator::Equal { Op::Equal } else { Op::NotEqual };
                return Some((Expr::apply(op, self.alike(&operands[0], &operands[1], bindings)?.0), Bool));
            }
            Operator::Choose => {
                let test = self.expect(&operands[0], Bool, bindings);
                let ([yes, no], sort) = self.alike(&operands[1], &operands[2], bindings)?;
                return Some((Expr::apply(Op::IfThenElse, [test, yes, no]), sort));
            }
        };
        Some((Expr::apply(op, all(from)), to))
    }

    /// Expanding nested operators in place would double the expression at each level.
    fn without_growth(&mut self, operator: Operator, operands: Vec<Expr>) -> Expr {
        if operands.iter().all(|operand| operand.operands().is_empty()) {
            return expansion(operator, &operands);
        }
        let index = self.outlined.iter().position(|&known| known == operator).unwrap_or_else(|| {
            self.outlined.push(operator);
            self.outlined.len() - 1
        });
        Expr::apply(Op::Call(FunctionId::new(self.signatures.len() + index)), operands)
    }
}
