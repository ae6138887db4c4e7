//! The syntax tree of While. Numbers and formulas share one expression type; `checks` tells them apart.

use ivl_core::Integer;
use ivl_core::ir::{Op, Quantifier};
use ivl_core::source::Span;

#[derive(Debug, Default)]
pub(super) struct Program {
    pub inputs: Vec<Name>,
    pub requirements: Option<Expr>,
    pub body: Vec<Statement>,
}

/// A ghost's name starts with `$`, however it was written.
#[derive(Clone, Debug)]
pub(super) struct Name {
    pub text: String,
    pub span: Span,
}

impl Name {
    pub(super) fn is_ghost(&self) -> bool {
        self.text.starts_with('$')
    }
}

#[derive(Debug)]
pub(super) struct Statement {
    pub kind: StatementKind,
    pub span: Span,
}

#[derive(Debug)]
pub(super) enum StatementKind {
    Skip,
    Violate,
    Assign(Name, Expr),
    Havoc(Name),
    Assume(Expr),
    Assert(Expr),
    If(Condition, Vec<Statement>, Vec<Statement>),
    While(Box<Loop>),
}

#[derive(Debug)]
pub(super) struct Loop {
    pub condition: Condition,
    pub invariants: Vec<Expr>,
    pub variant: Vec<Expr>,
    pub body: Vec<Statement>,
}

#[derive(Debug)]
pub(super) enum Condition {
    /// `*`
    Any(Span),
    Test(Expr),
}

#[derive(Debug)]
pub(super) struct Expr {
    pub kind: ExprKind,
    pub span: Span,
}

#[derive(Debug)]
pub(super) enum ExprKind {
    Bool(bool),
    Int(Integer),
    Variable(Name),
    /// The variable of an enclosing quantifier, by its de Bruijn level.
    Bound(usize),
    /// While's operators mean what the IVL's do, once divisors are known not to be zero.
    Apply(Op, Vec<Expr>),
    Quantified(Quantifier, Name, Box<Expr>),
}

impl Expr {
    /// The parts of a conjunction, from left to right.
    pub(super) fn conjuncts(&self) -> Vec<&Expr> {
        let (mut found, mut pending) = (Vec::new(), vec![self]);
        while let Some(expr) = pending.pop() {
            match &expr.kind {
                ExprKind::Apply(Op::And, operands) => pending.extend(operands.iter().rev()),
                _ => found.push(expr),
            }
        }
        found
    }
}

impl Condition {
    pub(super) fn span(&self) -> Span {
        match self {
            Condition::Any(span) => *span,
            Condition::Test(test) => test.span,
        }
    }
}
