//! A checked mini-NIL program. Names are resolved, and `old` has been pushed down to what it reads.

use std::collections::BTreeMap;

use ivl_core::ir::{Op, Quantifier};
use ivl_core::source::Span;

pub(super) type Label = u64;

pub(super) const START: Label = 0;

#[derive(Default)]
pub(super) struct Program {
    pub max_int: u64,
    /// Variables and arrays, in the order they are declared or, in a kernel program, first used.
    pub variables: Vec<Variable>,
    pub precondition: Vec<Clause>,
    pub postcondition: Vec<Clause>,
    pub invariants: BTreeMap<Label, Vec<Clause>>,
    pub operators: Vec<Operator>,
    /// The labels that mark no operator, each with the first place that names it.
    pub final_labels: BTreeMap<Label, Span>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct VariableId(pub usize);

impl std::ops::Index<VariableId> for Program {
    type Output = Variable;

    fn index(&self, id: VariableId) -> &Variable {
        &self.variables[id.0]
    }
}

impl Program {
    pub(super) fn declared(&self) -> impl Iterator<Item = (VariableId, &Variable)> {
        self.variables.iter().enumerate().map(|(index, variable)| (VariableId(index), variable))
    }
}

pub(super) struct Variable {
    pub name: String,
    /// The last index of each dimension. Empty unless this is an array.
    pub dimensions: Vec<u64>,
    /// The largest value that it, or an element of it, can hold.
    pub high: u64,
    /// None for an input.
    pub initial: Option<u64>,
    /// Whether an annotation reads it under `old`.
    pub remembered: bool,
    pub span: Span,
}

impl Variable {
    pub(super) fn is_array(&self) -> bool {
        !self.dimensions.is_empty()
    }
}

/// One conjunct of an annotation.
pub(super) struct Clause {
    pub formula: Formula,
    pub span: Span,
}

pub(super) struct Operator {
    pub label: Label,
    pub action: Action,
    pub span: Span,
}

pub(super) enum Action {
    Goto(Targets),
    Assign { variable: VariableId, value: (Term, Span), next: Targets },
    Update { array: VariableId, indexes: Vec<(Term, Span)>, value: Term, next: Targets },
    If(Clause, [Targets; 2]),
}

impl Action {
    pub(super) fn targets(&self) -> &[Targets] {
        match self {
            Action::Goto(next) | Action::Assign { next, .. } | Action::Update { next, .. } => {
                std::slice::from_ref(next)
            }
            Action::If(_, branches) => branches,
        }
    }

    pub(super) fn written(&self) -> Option<VariableId> {
        match self {
            Action::Assign { variable, .. } | Action::Update { array: variable, .. } => Some(*variable),
            Action::Goto(_) | Action::If(..) => None,
        }
    }
}

/// Distinct labels, in the order they are written.
#[derive(Clone)]
pub(super) struct Targets {
    pub labels: Vec<Label>,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Time {
    Now,
    /// At the start of the run. Only inputs are read then: any other variable is its constant.
    Start,
}

pub(super) enum Term {
    Constant(u64),
    Variable(VariableId, Time),
    /// The variable of an enclosing quantifier; 0 is the outermost.
    Bound(usize),
    Element(VariableId, Time, Vec<Term>),
    /// A sum or a difference.
    Arithmetic(Op, Box<[Term; 2]>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Connective {
    And,
    Or,
    Implies,
    Equivalent,
}

pub(super) enum Formula {
    Bool(bool),
    Atom(Atom),
    Not(Box<Formula>),
    Binary(Connective, Box<[Formula; 2]>),
    Quantified(Box<Quantified>),
}

pub(super) enum Atom {
    Relation(Op, [Term; 2]),
    Defined(Term),
}

/// The range is not empty.
pub(super) struct Quantified {
    pub quantifier: Quantifier,
    pub name: String,
    pub low: u64,
    pub high: u64,
    /// Whether the variable occurs in an index.
    pub indexes: bool,
    pub body: Formula,
}
