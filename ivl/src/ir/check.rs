//! Conditions that a program must meet, and what is said when it does not.

use super::Expr;

/// The class of a failure, as reports name it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kind {
    Assertion,
    Precondition,
    Postcondition,
    Invariant,
    Variant,
    DivisionByZero,
    UndefinedVariable,
    IndefiniteValue,
    IndexOutOfBounds,
    EmptyList,
    MatchFailure,
}

/// Each kind, in declaration order, with its name and its message when a fault has none.
const KINDS: [(Kind, &str, &str); 11] = [
    (Kind::Assertion, "assertion", "the assertion does not hold"),
    (Kind::Precondition, "precondition", "the precondition does not hold"),
    (Kind::Postcondition, "postcondition", "the postcondition does not hold"),
    (Kind::Invariant, "invariant", "the invariant does not hold"),
    (Kind::Variant, "variant", "the variant does not decrease from a non-negative value"),
    (Kind::DivisionByZero, "division-by-zero", "the divisor is zero"),
    (Kind::UndefinedVariable, "undefined-variable", "the variable has no value"),
    (Kind::IndefiniteValue, "indefinite-value", "the value is indefinite"),
    (Kind::IndexOutOfBounds, "index-out-of-bounds", "the index is out of bounds"),
    (Kind::EmptyList, "empty-list", "the list is empty"),
    (Kind::MatchFailure, "match-failure", "no case matches"),
];

impl Kind {
    pub fn all() -> impl Iterator<Item = Kind> {
        KINDS.iter().map(|entry| entry.0)
    }

    /// The name in JSON and in IVL text.
    pub fn name(self) -> &'static str {
        KINDS[self as usize].1
    }
}

/// What to report when a check fails.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Fault {
    pub kind: Kind,
    /// Replaces the kind's own message.
    pub message: Option<String>,
}

impl Fault {
    pub fn new(kind: Kind, message: impl Into<String>) -> Self {
        Fault { kind, message: Some(message.into()) }
    }

    pub fn message(&self) -> &str {
        self.message.as_deref().unwrap_or(KINDS[self.kind as usize].2)
    }
}

impl From<Kind> for Fault {
    fn from(kind: Kind) -> Self {
        Fault { kind, message: None }
    }
}

/// A condition that must hold: an assertion, or a clause of an invariant or contract.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Check {
    pub condition: Expr,
    pub fault: Fault,
}

impl Check {
    pub fn new(condition: Expr, fault: impl Into<Fault>) -> Self {
        Check { condition, fault: fault.into() }
    }
}

#[test]
fn the_table_follows_the_declaration() {
    assert!(Kind::all().enumerate().all(|(index, kind)| kind as usize == index));
}
