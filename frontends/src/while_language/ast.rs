//! The syntax tree of While. Numbers, formulas and arrays share one expression type; `checks` tells them apart.

use ivl_core::Integer;
use ivl_core::ir::{Op, Quantifier};
use ivl_core::source::Span;

#[derive(Debug)]
pub(super) struct Program {
    /// The main program, and then the procedures and functions in order.
    pub routines: Vec<Routine>,
}

#[derive(Debug)]
pub(super) struct Routine {
    pub name: Name,
    pub kind: RoutineKind,
    pub parameters: Vec<Parameter>,
    pub results: Vec<Parameter>,
    pub requirements: Option<Expr>,
    pub ensures: Option<Expr>,
    /// The offsets at which more requirements could follow, and more postconditions.
    pub contract_ends: [usize; 2],
    pub variant: Vec<Expr>,
    pub body: Vec<Statement>,
}

#[derive(Debug)]
pub(super) enum RoutineKind {
    Main,
    Procedure,
    /// With the sort of its value, and its body unless that has a syntax error.
    Function(Sort, Option<Expr>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Sort {
    Number,
    Formula,
    Array,
}

#[derive(Debug)]
pub(super) struct Parameter {
    pub name: Name,
    pub sort: Sort,
}

impl Routine {
    pub(super) fn new(name: Name, kind: RoutineKind) -> Self {
        Routine {
            name,
            kind,
            parameters: Vec::new(),
            results: Vec::new(),
            requirements: None,
            ensures: None,
            contract_ends: [0; 2],
            variant: Vec::new(),
            body: Vec::new(),
        }
    }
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
    /// `a[i] := e` is `a := a[i := e]`.
    Assign(Name, Expr),
    Call {
        targets: Vec<Name>,
        callee: Name,
        arguments: Vec<Expr>,
    },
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
    /// The offset at which another invariant could follow.
    pub invariants_end: usize,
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
    Old(Name),
    /// Whether the variable has a value.
    Defined(Name),
    Call(Name, Vec<Expr>),
    /// The variable of an enclosing quantifier, by its de Bruijn level.
    Bound(usize),
    /// While's operators mean what the IVL's do, once divisors, indexes and lengths have been checked.
    Apply(Op, Vec<Expr>),
    Quantified(Quantifier, Name, Box<Expr>),
}

impl Expr {
    /// This expression and `right` under a binary operator.
    pub(super) fn with(self, op: Op, right: Expr) -> Expr {
        Expr { span: self.span.to(right.span), kind: ExprKind::Apply(op, vec![self, right]) }
    }

    /// The expressions directly in this one.
    pub(super) fn parts(&self) -> &[Expr] {
        match &self.kind {
            ExprKind::Call(_, parts) | ExprKind::Apply(_, parts) => parts,
            ExprKind::Quantified(_, _, body) => std::slice::from_ref(body),
            _ => &[],
        }
    }

    /// This expression and all that are in it, in the order of the text.
    pub(super) fn descendants(&self) -> impl Iterator<Item = &Expr> {
        let mut pending = vec![self];
        std::iter::from_fn(move || pending.pop().inspect(|next| pending.extend(next.parts().iter().rev())))
    }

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
