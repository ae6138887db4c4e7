//! Exact integers. An integer that fits in a word is always stored there, so a small and a big one are never equal.

use std::cmp::Ordering;

use dashu_int::IBig;
use dashu_int::ops::{BitTest, DivRem};

use crate::word::Word;
pub use crate::word::small;

/// What [`crate::intrinsics`] can compute on two integers. Division by zero gives 0, and the
/// remainder is then the dividend.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u64)]
pub enum Operation {
    Add,
    Subtract,
    Multiply,
    FloorQuotient,
    FloorRemainder,
    TruncatedQuotient,
    TruncatedRemainder,
    EuclideanQuotient,
    EuclideanRemainder,
    /// -1, 0 or 1.
    Compare,
}

impl Operation {
    /// The result for two small words, if it is small and quick to find.
    #[inline]
    pub(crate) fn apply_to_small(self, a: Word, b: Word) -> Option<Word> {
        match self {
            Operation::Add => a.checked_add(b),
            Operation::Subtract => a.checked_sub(b),
            Operation::Multiply => a.checked_mul(b >> 1),
            Operation::Compare => Some(2 * a.cmp(&b) as Word),
            _ if b <= 0 => None,
            Operation::FloorQuotient | Operation::EuclideanQuotient => Some(2 * a.div_euclid(b)),
            Operation::FloorRemainder | Operation::EuclideanRemainder => Some(a.rem_euclid(b)),
            Operation::TruncatedQuotient => Some(2 * (a / b)),
            Operation::TruncatedRemainder => Some(a % b),
        }
    }

    /// An upper bound on the number of bits in each operand and in the result.
    pub(crate) fn size(self, a: &IBig, b: &IBig) -> usize {
        if self == Operation::Multiply { a.bit_len() + b.bit_len() } else { a.bit_len().max(b.bit_len()) + 1 }
    }

    pub(crate) fn apply(self, a: &IBig, b: &IBig) -> IBig {
        let natural = *a >= IBig::ZERO && *b > IBig::ZERO;
        match self {
            Operation::FloorRemainder | Operation::EuclideanRemainder if natural => a % b,
            Operation::Add => a + b,
            Operation::Subtract => a - b,
            Operation::Multiply => a * b,
            Operation::FloorQuotient => divide(a, b, Some(b.cmp(&IBig::ZERO))).0,
            Operation::FloorRemainder => divide(a, b, Some(b.cmp(&IBig::ZERO))).1,
            Operation::TruncatedQuotient => divide(a, b, None).0,
            Operation::TruncatedRemainder => divide(a, b, None).1,
            Operation::EuclideanQuotient => divide(a, b, Some(Ordering::Greater)).0,
            Operation::EuclideanRemainder => divide(a, b, Some(Ordering::Greater)).1,
            Operation::Compare => (a.cmp(b) as i8).into(),
        }
    }
}

/// Divides so that a non-zero remainder has the sign that `side` gives. Without a side, it truncates.
fn divide(a: &IBig, b: &IBig, side: Option<Ordering>) -> (IBig, IBig) {
    if b.is_zero() {
        return (IBig::ZERO, a.clone());
    }
    let (quotient, remainder) = a.div_rem(b);
    if side != Some(remainder.cmp(&IBig::ZERO).reverse()) {
        (quotient, remainder)
    } else if remainder.sign() == b.sign() {
        (quotient + IBig::ONE, remainder - b)
    } else {
        (quotient - IBig::ONE, remainder + b)
    }
}
