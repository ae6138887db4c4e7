//! Intervals of integers, which are the ranges of types, and the ways to round a quotient.

use dashu_int::ops::BitTest;

use crate::Integer;

/// The integers from `low` to `high`, both included. A missing bound is infinite.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Interval {
    /// The least member.
    pub low: Option<Integer>,
    /// The greatest member.
    pub high: Option<Integer>,
}

/// The number of bits in an integer's magnitude.
pub fn bits(value: &Integer) -> usize {
    value.bit_len()
}

impl Interval {
    /// Every integer.
    pub const ALL: Interval = Interval { low: None, high: None };
    /// The natural numbers.
    pub const NATURAL: Interval = Interval { low: Some(Integer::ZERO), high: None };

    /// A finite interval.
    pub fn new(low: impl Into<Integer>, high: impl Into<Integer>) -> Self {
        Interval { low: Some(low.into()), high: Some(high.into()) }
    }
}

/// How a quotient is rounded. The remainder is whatever makes `a = q * b + r` hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Rounding {
    /// Toward minus infinity: the remainder has the divisor's sign.
    Floor,
    /// Toward zero: the remainder has the dividend's sign.
    Truncate,
    /// So that the remainder is never negative.
    Euclidean,
}
