//! How a value is held in one machine word.
//!
//! An even word is a small integer shifted left by one. Booleans and constructors without fields are held the same way,
//! by their number. An odd word is the address of an object on the heap, plus one.

use dashu_int::IBig;

pub type Word = i64;

/// The word for an integer, if it is small.
pub fn small(value: &IBig) -> Option<Word> {
    Word::try_from(value).ok()?.checked_mul(2)
}
