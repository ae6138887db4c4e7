//! Exact integers in one machine word.
//!
//! An even word is a small integer, shifted left by one. An odd word is a counted handle to a big
//! one. Every integer that can be small is, so a small and a big one are never equal. Booleans are
//! the small integers 0 and 1.

use std::borrow::Cow;
use std::cmp::Ordering;

use dashu_int::IBig;
use dashu_int::ops::{BitTest, DivRem};

pub type Word = i64;

/// The word for an integer, if it is small.
pub fn small(value: &IBig) -> Option<Word> {
    Word::try_from(value).ok()?.checked_mul(2)
}

/// The word for the big integer with this handle.
pub fn handle(index: usize) -> Word {
    (index as Word) << 1 | 1
}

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

struct Counted {
    count: usize,
    value: IBig,
}

/// The big integers of one run. Dropping it frees them all, however the run ended.
#[derive(Default)]
pub(crate) struct Integers {
    slots: Vec<Counted>,
    free: Vec<usize>,
}

fn index(word: Word) -> Option<usize> {
    (word & 1 == 1).then_some((word >> 1) as usize)
}

impl Integers {
    /// A word that owns one count.
    pub(crate) fn store(&mut self, value: IBig) -> Word {
        small(&value).unwrap_or_else(|| {
            let counted = Counted { count: 1, value };
            if let Some(slot) = self.free.pop() {
                self.slots[slot] = counted;
                return handle(slot);
            }
            self.slots.push(counted);
            handle(self.slots.len() - 1)
        })
    }

    pub(crate) fn get(&self, word: Word) -> Cow<'_, IBig> {
        index(word).map_or_else(|| Cow::Owned((word >> 1).into()), |slot| Cow::Borrowed(&self.slots[slot].value))
    }

    pub(crate) fn retain(&mut self, word: Word) {
        if let Some(slot) = index(word) {
            self.slots[slot].count += 1;
        }
    }

    pub(crate) fn release(&mut self, word: Word) {
        let Some(slot) = index(word) else { return };
        self.slots[slot].count -= 1;
        if self.slots[slot].count == 0 {
            self.slots[slot].value = IBig::ZERO;
            self.free.push(slot);
        }
    }

    /// How many counts are held in all.
    pub(crate) fn counts(&self) -> usize {
        self.slots.iter().map(|slot| slot.count).sum()
    }

    /// At least the number of bits in the operands and the result.
    pub(crate) fn size_of(&self, operation: Operation, a: Word, b: Word) -> usize {
        let (a, b) = (self.get(a).bit_len(), self.get(b).bit_len());
        if operation == Operation::Multiply { a + b } else { a.max(b) + 1 }
    }

    pub(crate) fn compute(&self, operation: Operation, a: Word, b: Word) -> IBig {
        let (a, b) = (&*self.get(a), &*self.get(b));
        match operation {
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

/// Divides so that a remainder other than zero lies on the given side of zero, or truncates.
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
