//! A well-typed program. Names are resolved, and each function stands apart from where it was written.

use ivl_core::Integer;
use ivl_core::ir::{Fault, Kind};
use ivl_core::source::Span;

use super::primitive::Primitive;
use super::types::{Ty, Types};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct VariableId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct FunctionId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct GroupId(pub usize);

#[derive(Debug)]
pub(super) struct Program {
    pub types: Types,
    /// Whether functions take their arguments one at a time.
    pub curried: bool,
    pub variables: Vec<Variable>,
    pub functions: Vec<Function>,
    pub groups: Vec<Group>,
    pub inputs: Vec<VariableId>,
    /// The top-level items, the main function and the postconditions.
    pub body: Term,
}

#[derive(Debug)]
pub(super) struct Variable {
    pub name: String,
    pub ty: Ty,
    pub span: Span,
    pub storage: Storage,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Storage {
    Local,
    /// Bound once in a run, so no closure needs to hold it.
    TopLevel,
    Reference,
}

/// Definitions that were generalised together.
#[derive(Debug)]
pub(super) struct Group {
    /// The definitions that these stand within.
    pub parent: Option<GroupId>,
    pub generics: Vec<Ty>,
}

/// With no parameters, a polymorphic value, which is computed afresh at each use.
#[derive(Debug)]
pub(super) struct Function {
    pub name: String,
    pub span: Span,
    /// The innermost group whose type variables it may mention.
    pub group: Option<GroupId>,
    pub parameters: Vec<Pattern>,
    pub body: Term,
    pub contract: Contract,
    /// Not a function of the source program.
    pub helper: bool,
}

#[derive(Debug, Default)]
pub(super) struct Contract {
    pub requires: Vec<Term>,
    pub ensures: Vec<Term>,
    /// The variables that stand for each whole argument, and then for the result. None without a formula.
    pub names: Vec<VariableId>,
    /// The offset at which another attribute of the contract could be pasted.
    pub end: Option<usize>,
}

#[derive(Debug)]
pub(super) struct Use {
    pub function: FunctionId,
    /// What stands for the generics of its group. Nothing within that group, where they stay as they are.
    pub instance: Option<Vec<Ty>>,
}

#[derive(Debug)]
pub(super) struct Term {
    pub kind: TermKind,
    pub ty: Ty,
    pub span: Span,
}

#[derive(Debug)]
pub(super) enum TermKind {
    Int(Integer),
    Bool(bool),
    /// Of a reference, its contents.
    Variable(VariableId),
    Function(Use),
    Tuple(Vec<Term>),
    List(Vec<Term>),
    Primitive(Primitive, Vec<Term>),
    Apply(Box<Term>, Vec<Term>),
    /// The body of the main function, in place and so not a call.
    Enter(Use, Vec<Term>),
    If(Box<[Term; 3]>),
    Match(Box<Term>, Vec<Case>),
    Block(Vec<(Pattern, Term)>, Box<Term>),
    Write(VariableId, Box<Term>),
    Check(Box<Term>, Kind),
    Fail(Fault),
    Print(Vec<Piece>),
    /// The condition and the body, and the invariants.
    While(Box<[Term; 2]>, Vec<Term>),
    /// The parts are the first value, the last value and the body.
    For {
        counter: VariableId,
        upward: bool,
        parts: Box<[Term; 3]>,
        invariants: Vec<Term>,
    },
}

#[derive(Debug)]
pub(super) enum Piece {
    Text(String),
    Value(Term),
}

#[derive(Debug)]
pub(super) struct Case {
    pub pattern: Pattern,
    pub guard: Option<Term>,
    pub body: Term,
}

#[derive(Debug)]
pub(super) struct Pattern {
    pub kind: PatternKind,
    pub ty: Ty,
    pub span: Span,
}

#[derive(Debug)]
pub(super) enum PatternKind {
    Any,
    Variable(VariableId),
    Int(Integer),
    Bool(bool),
    Tuple(Vec<Pattern>),
    /// The first elements, and the rest unless the list ends there.
    List(Vec<Pattern>, Option<Box<Pattern>>),
    Either(Box<[Pattern; 2]>),
    Both(Box<[Pattern; 2]>),
}

impl Program {
    /// The function whose body is run in place, if there is one.
    pub(super) fn main(&self) -> Option<FunctionId> {
        self.body.descendants().find_map(|term| match &term.kind {
            TermKind::Enter(used, _) => Some(used.function),
            _ => None,
        })
    }
}

impl Term {
    pub(super) fn unit(span: Span) -> Term {
        Term { kind: TermKind::Tuple(Vec::new()), ty: Ty::UNIT, span }
    }

    /// The terms directly in this one. The bodies of functions are not among them.
    pub(super) fn parts(&self) -> Vec<&Term> {
        use TermKind::*;
        match &self.kind {
            Int(_) | Bool(_) | Variable(_) | Function(_) | Fail(_) => Vec::new(),
            Tuple(parts) | List(parts) | Primitive(_, parts) | Enter(_, parts) => parts.iter().collect(),
            Apply(callee, arguments) => arguments.iter().chain([&**callee]).collect(),
            If(parts) => parts.iter().collect(),
            For { parts, invariants, .. } => parts.iter().chain(invariants).collect(),
            While(parts, invariants) => parts.iter().chain(invariants).collect(),
            Match(subject, cases) => {
                cases.iter().flat_map(|case| case.guard.iter().chain([&case.body])).chain([&**subject]).collect()
            }
            Block(steps, last) => steps.iter().map(|(_, value)| value).chain([&**last]).collect(),
            Write(_, value) | Check(value, _) => vec![value],
            Print(pieces) => pieces
                .iter()
                .filter_map(|piece| if let Piece::Value(term) = piece { Some(term) } else { None })
                .collect(),
        }
    }

    /// This term and all that are in it.
    pub(super) fn descendants(&self) -> impl Iterator<Item = &Term> {
        let mut pending = vec![self];
        std::iter::from_fn(move || pending.pop().inspect(|next| pending.extend(next.parts())))
    }

    /// Whether evaluating it needlessly would have no visible effect.
    pub(super) fn is_harmless(&self) -> bool {
        self.descendants().all(|term| match &term.kind {
            TermKind::Int(_) | TermKind::Bool(_) | TermKind::Variable(_) | TermKind::Tuple(_) | TermKind::List(_) => {
                true
            }
            TermKind::Primitive(primitive, _) => primitive.is_harmless(),
            _ => false,
        })
    }
}

impl Pattern {
    /// Adds the variables that it binds.
    pub(super) fn bind(&self, variables: &mut impl Extend<VariableId>) {
        match &self.kind {
            PatternKind::Any | PatternKind::Int(_) | PatternKind::Bool(_) => {}
            PatternKind::Variable(variable) => variables.extend([*variable]),
            PatternKind::Tuple(parts) => parts.iter().for_each(|part| part.bind(variables)),
            PatternKind::List(first, rest) => first.iter().chain(rest.as_deref()).for_each(|part| part.bind(variables)),
            PatternKind::Either(parts) | PatternKind::Both(parts) => parts.iter().for_each(|part| part.bind(variables)),
        }
    }
}
