//! The syntax tree. Two parts are equal if they read the same, wherever they stand, which is how a
//! goal's program is recognised inside another's.

use std::hash::{Hash, Hasher};

use ivl_core::Integer;
use ivl_core::source::Span;

pub(super) enum Source {
    Program(Vec<Statement>),
    Script(Script),
}

#[derive(Clone, Debug, Eq)]
pub(super) struct Located<T> {
    pub it: T,
    pub span: Span,
}

impl<T: PartialEq> PartialEq for Located<T> {
    fn eq(&self, other: &Self) -> bool {
        self.it == other.it
    }
}

impl<T: Hash> Hash for Located<T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.it.hash(state);
    }
}

pub(super) type Name = Located<String>;
pub(super) type Term = Located<TermKind>;
pub(super) type Statement = Located<StatementKind>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Sort {
    Bool,
    Nat,
    List,
}

/// A variable of a goal or an equation, as opposed to one of a program.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Logical {
    pub name: String,
    pub sort: Sort,
    /// Whether it is an `NzNat` or an `NeList`.
    pub nonzero: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Operator {
    Add,
    Multiply,
    Distance,
    Monus,
    Min,
    Max,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
    Equal,
    NotEqual,
    Not,
    And,
    Or,
    Choose,
    Concatenate,
    First,
    Rest,
    Last,
    Prior,
    Empty,
    Length,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum TermKind {
    Bool(bool),
    Number(Integer),
    Nil,
    Stored(String),
    Logical(Logical),
    Apply(Operator, Vec<Term>),
    Call(Name, Vec<Term>),
}

impl Term {
    /// This term and everything in it, from left to right.
    pub(super) fn descendants(&self) -> impl Iterator<Item = &Term> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            if let TermKind::Apply(_, operands) | TermKind::Call(_, operands) = &next.it {
                pending.extend(operands.iter().rev());
            }
            Some(next)
        })
    }

    pub(super) fn logicals(&self) -> impl Iterator<Item = &Logical> {
        self.descendants().filter_map(|term| if let TermKind::Logical(found) = &term.it { Some(found) } else { None })
    }

    /// The operands of a chain of one associative operator.
    pub(super) fn chain(&self, operator: Operator) -> Vec<&Term> {
        let (mut found, mut pending) = (Vec::new(), vec![self]);
        while let Some(next) = pending.pop() {
            match &next.it {
                TermKind::Apply(applied, operands) if *applied == operator => pending.extend(operands.iter().rev()),
                _ => found.push(next),
            }
        }
        found
    }
}

/// Braces leave no trace: a block's statements join those around it.
#[derive(Debug, PartialEq, Eq, Hash)]
pub(super) enum StatementKind {
    Assign(Name, Sort, Term),
    If(Term, Vec<Statement>, Vec<Statement>),
    While(Term, Vec<Statement>),
}

/// The statements and all those inside them, in source order.
pub(super) fn all_statements(statements: &[Statement]) -> impl Iterator<Item = &Statement> {
    let mut pending: Vec<&Statement> = statements.iter().rev().collect();
    std::iter::from_fn(move || {
        let next = pending.pop()?;
        match &next.it {
            StatementKind::Assign(..) => {}
            StatementKind::If(_, yes, no) => pending.extend(yes.iter().chain(no).rev()),
            StatementKind::While(_, body) => pending.extend(body.iter().rev()),
        }
        Some(next)
    })
}

/// The spans of the loops' tests, in the order of the text.
pub(super) fn loop_tests(statements: &[Statement]) -> impl Iterator<Item = Span> {
    all_statements(statements).filter_map(|statement| match &statement.it {
        StatementKind::While(test, _) => Some(test.span),
        _ => None,
    })
}

#[derive(Default)]
pub(super) struct Script {
    pub signatures: Vec<Signature>,
    pub equations: Vec<Equation>,
    pub goals: Vec<Goal>,
    pub invariants: Vec<Invariant>,
}

/// An `add-invariant` command.
pub(super) struct Invariant {
    pub goal: Name,
    /// Which `while` of the goal's program it is for, counting from 1.
    pub number: usize,
    pub constraint: Term,
}

/// An `op` declaration.
pub(super) struct Signature {
    pub name: Name,
    pub parameters: Vec<Sort>,
    pub result: Sort,
}

pub(super) struct Equation {
    pub left: Term,
    pub right: Term,
    pub condition: Option<Term>,
    /// Whether it applies only where no other equation does.
    pub otherwise: bool,
    pub span: Span,
}

pub(super) struct Goal {
    pub name: Name,
    pub is_axiom: bool,
    pub program: Vec<Statement>,
    pub before: Pattern,
    pub after: Pattern,
}

/// One side of a goal, without its continuation.
pub(super) struct Pattern {
    /// In the order of their names.
    pub cells: Vec<Cell>,
    pub constraint: Term,
}

pub(super) struct Cell {
    pub name: Name,
    pub sort: Sort,
    pub value: Term,
}
