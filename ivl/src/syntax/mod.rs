//! What every parser shares: [`Tokens`] that forgive text pasted from a document, a [`Cursor`] over them that
//! collects errors, and a [`Parser`] that climbs precedences and limits nesting.
//!
//! A front end need not use any of it. The limit on nesting is what lets later passes recurse over expressions.

mod cursor;
mod parser;
mod tokens;
mod typography;

pub use cursor::{Cursor, Parsed, Reported};
pub use parser::{Associativity, Parser};
pub use tokens::{Token, Tokens};
