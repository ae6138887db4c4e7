//! Methods that back ends need on the types that `ivl` exports.
//!
//! They are in traits, which `ivl` does not export, so they can change without breaking a front end.

mod arithmetic;
mod expressions;
mod statements;
mod types;

pub use arithmetic::{IntervalExt, RoundingExt};
pub use expressions::{ExprExt, OpExt, QuantifiedExt};
pub use statements::{CheckExt, KindExt, OriginExt, StatementExt, TerminatorExt};
pub use types::{DatatypeExt, DeclarationExt, TypeExt};
