//! Conditions that a program must meet, and what is said when it does not.

use super::Expr;

/// The class of a failure, as reports name it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// The program's own assertion, or a place that it says no run reaches.
    Assertion,
    /// A clause of `requires`.
    Precondition,
    /// A clause of `ensures`.
    Postcondition,
    /// An invariant of a block.
    Invariant,
    /// A measure that must decrease.
    Variant,
    /// A divisor is zero.
    DivisionByZero,
    /// A variable is read before it has a value.
    UndefinedVariable,
    /// A value is used that the language leaves indefinite.
    IndefiniteValue,
    /// An index is outside its array.
    IndexOutOfBounds,
    /// A part of an empty list is asked for.
    EmptyList,
    /// No case of a match applies.
    MatchFailure,
}

/// Each kind, in declaration order, with its name and its message when a fault has none.
pub(super) const KINDS: [(Kind, &str, &str); 11] = [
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
    /// The name in JSON and in IVL text.
    pub fn name(self) -> &'static str {
        KINDS[self as usize].1
    }
}

/// What to report when a check fails.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Fault {
    /// The class of the failure.
    pub kind: Kind,
    /// Replaces the kind's own message.
    pub message: Option<String>,
}

impl Fault {
    /// A fault with a message in the source language's terms. `Fault::from(kind)` has the kind's own.
    pub fn new(kind: Kind, message: impl Into<String>) -> Self {
        Fault { kind, message: Some(message.into()) }
    }

    /// What reports say is wrong.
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
#[non_exhaustive]
pub struct Check {
    /// A Boolean expression.
    pub condition: Expr,
    /// What to report if it is false.
    pub fault: Fault,
}

impl Check {
    /// `fault` is a [`Fault`], or just a [`Kind`].
    pub fn new(condition: Expr, fault: impl Into<Fault>) -> Self {
        Check { condition, fault: fault.into() }
    }
}

/// How far a procedure's contract is proved and checked.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ContractUse {
    /// Proved, and checked at every call.
    #[default]
    Checked,
    /// Proved, and used by proofs at calls. A run checks it only if it starts in the procedure.
    Hint,
    /// Like a hint, but taken on trust. Reports list it as an assumption.
    Axiom,
}

#[test]
fn the_table_follows_the_declaration() {
    assert!(KINDS.iter().enumerate().all(|(index, entry)| entry.0 as usize == index));
}
