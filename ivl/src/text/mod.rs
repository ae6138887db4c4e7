//! The text form of the IVL. Parsing what [`print()`] writes gives an equal program.

mod dot;
mod expressions;
mod items;
mod lexer;
mod places;
mod printer;
mod procedures;

pub use dot::dot;
pub use items::parse;
pub use places::offset_for;
pub use printer::{annotation, print, type_name};

use crate::ir::{Notation, Op, Rounding};
use crate::syntax::Associativity;

/// The operators that are written like functions.
const BUILTINS: [(&str, Op); 9] = [
    ("floor_div", Op::Divide(Rounding::Floor)),
    ("floor_mod", Op::Remainder(Rounding::Floor)),
    ("trunc_div", Op::Divide(Rounding::Truncate)),
    ("trunc_mod", Op::Remainder(Rounding::Truncate)),
    ("euclid_div", Op::Divide(Rounding::Euclidean)),
    ("euclid_mod", Op::Remainder(Rounding::Euclidean)),
    ("min", Op::Min),
    ("max", Op::Max),
    ("len", Op::Length),
];

/// The words after `as` in a datatype's declaration.
const NOTATIONS: [(&str, Notation); 3] =
    [("tuple", Notation::Tuple), ("list", Notation::List), ("closure", Notation::Function)];

/// The characters that a string cannot hold as they are, and what follows the `\` that stands for each.
const ESCAPES: [(char, char); 5] = [('\\', '\\'), ('"', '"'), ('\n', 'n'), ('\r', 'r'), ('\0', '0')];

/// The precedence of `!` and `-`; indexing, fields and `is` bind tighter still.
const PREFIX: u8 = 7;

/// How an infix operator is written, with its precedence.
fn infix(op: &Op) -> Option<(&'static str, u8, Associativity)> {
    use Associativity::{Left, None as Neither, Right};
    Some(match op {
        Op::Implies => ("==>", 1, Right),
        Op::Or => ("||", 2, Left),
        Op::And => ("&&", 3, Left),
        Op::Equal => ("==", 4, Neither),
        Op::NotEqual => ("!=", 4, Neither),
        Op::Less => ("<", 4, Neither),
        Op::LessEqual => ("<=", 4, Neither),
        Op::Greater => (">", 4, Neither),
        Op::GreaterEqual => (">=", 4, Neither),
        Op::Add => ("+", 5, Left),
        Op::Subtract => ("-", 5, Left),
        Op::Concatenate => ("++", 5, Left),
        Op::Multiply => ("*", 6, Left),
        _ => return None,
    })
}
