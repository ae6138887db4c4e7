//! Arithmetic on intervals, and division under each rounding.

use dashu_int::ops::{Abs, DivRemEuclid};
use easy_ext::ext;

use crate::Integer;
use crate::interval::{Interval, Rounding, bits};

/// Computed bounds wider than this are dropped, so that repeated products stay cheap.
const MAX_BOUND_BITS: usize = 1024;

fn both(a: &Option<Integer>, b: &Option<Integer>, combine: fn(&Integer, &Integer) -> Integer) -> Option<Integer> {
    Some(combine(a.as_ref()?, b.as_ref()?))
}

fn either(a: &Option<Integer>, b: &Option<Integer>, combine: fn(&Integer, &Integer) -> Integer) -> Option<Integer> {
    both(a, b, combine).or_else(|| a.clone()).or_else(|| b.clone())
}

fn least(a: &Integer, b: &Integer) -> Integer {
    a.min(b).clone()
}

fn greatest(a: &Integer, b: &Integer) -> Integer {
    a.max(b).clone()
}

fn trimmed(interval: Interval) -> Interval {
    let modest = |bound: &Integer| bits(bound) <= MAX_BOUND_BITS;
    Interval { low: interval.low.filter(modest), high: interval.high.filter(modest) }
}

#[ext(IntervalExt)]
pub impl Interval {
    fn point(value: &Integer) -> Self {
        Interval::new(value.clone(), value.clone())
    }

    /// Both bounds, if the interval is finite.
    fn bounds(&self) -> Option<(&Integer, &Integer)> {
        self.low.as_ref().zip(self.high.as_ref())
    }

    fn is_empty(&self) -> bool {
        self.bounds().is_some_and(|(low, high)| low > high)
    }

    fn contains(&self, value: &Integer) -> bool {
        self.low.as_ref().is_none_or(|low| low <= value) && self.high.as_ref().is_none_or(|high| value <= high)
    }

    fn includes(&self, other: &Interval) -> bool {
        self.hull(other) == *self
    }

    /// Whether every member is less than every member of `other`.
    fn is_below(&self, other: &Interval) -> bool {
        matches!((&self.high, &other.low), (Some(high), Some(low)) if high < low)
    }

    /// Whether no member is greater than a member of `other`.
    fn is_at_most(&self, other: &Interval) -> bool {
        matches!((&self.high, &other.low), (Some(high), Some(low)) if high <= low)
    }

    /// The member nearest to zero.
    fn default_member(&self) -> Integer {
        match (&self.low, &self.high) {
            (Some(low), _) if *low > Integer::ZERO => low.clone(),
            (_, Some(high)) if *high < Integer::ZERO => high.clone(),
            _ => Integer::ZERO,
        }
    }

    /// The smallest interval that includes both.
    fn hull(&self, other: &Interval) -> Interval {
        Interval { low: both(&self.low, &other.low, least), high: both(&self.high, &other.high, greatest) }
    }

    fn intersect(&self, other: &Interval) -> Interval {
        Interval { low: either(&self.low, &other.low, greatest), high: either(&self.high, &other.high, least) }
    }

    fn min(&self, other: &Interval) -> Interval {
        Interval { low: both(&self.low, &other.low, least), high: either(&self.high, &other.high, least) }
    }

    fn max(&self, other: &Interval) -> Interval {
        Interval { low: either(&self.low, &other.low, greatest), high: both(&self.high, &other.high, greatest) }
    }

    fn negate(&self) -> Interval {
        Interval { low: self.high.as_ref().map(|high| -high), high: self.low.as_ref().map(|low| -low) }
    }

    fn add(&self, other: &Interval) -> Interval {
        trimmed(Interval {
            low: both(&self.low, &other.low, |a, b| a + b),
            high: both(&self.high, &other.high, |a, b| a + b),
        })
    }

    fn multiply(&self, other: &Interval) -> Interval {
        if let (Some((a, b)), Some((c, d))) = (self.bounds(), other.bounds()) {
            let corners = [a * c, a * d, b * c, b * d];
            trimmed(Interval { low: corners.iter().min().cloned(), high: corners.iter().max().cloned() })
        } else if Interval::NATURAL.includes(self) && Interval::NATURAL.includes(other) {
            trimmed(Interval { low: both(&self.low, &other.low, |a, b| a * b), high: None })
        } else {
            Interval::ALL
        }
    }

    /// Holds for every rounding, and for a zero divisor.
    fn divide(&self, divisor: &Interval) -> Interval {
        let toward_zero = self.hull(&Interval::point(&Integer::ZERO));
        match &divisor.low {
            Some(low) if *low > Integer::ZERO && Interval::NATURAL.includes(self) => {
                Interval { low: Some(Integer::ZERO), high: self.high.as_ref().map(|high| high / low) }
            }
            Some(low) if *low >= Integer::ZERO => toward_zero,
            _ => toward_zero.hull(&toward_zero.negate()),
        }
    }

    fn remainder(&self, divisor: &Interval, rounding: Rounding) -> Interval {
        let largest = divisor.bounds().map(|(low, high)| low.abs().max(high.abs()).max(Integer::ONE) - Integer::ONE);
        let upward = Interval { low: Some(Integer::ZERO), high: largest };
        let never_negative = match rounding {
            Rounding::Euclidean => true,
            Rounding::Floor => Interval::NATURAL.includes(divisor),
            Rounding::Truncate => Interval::NATURAL.includes(self),
        };
        let proper = if never_negative { upward } else { upward.hull(&upward.negate()) };
        if divisor.contains(&Integer::ZERO) { proper.hull(self) } else { proper }
    }
}

#[ext(RoundingExt)]
pub impl Rounding {
    /// The quotient and remainder. Division is total: by zero, they are 0 and the dividend.
    fn divide(self, dividend: &Integer, divisor: &Integer) -> (Integer, Integer) {
        if divisor.is_zero() {
            return (Integer::ZERO, dividend.clone());
        }
        let quotient = match self {
            Rounding::Truncate => dividend / divisor,
            Rounding::Floor if *divisor < Integer::ZERO => (-dividend).div_rem_euclid(-divisor).0,
            Rounding::Floor | Rounding::Euclidean => dividend.div_rem_euclid(divisor).0,
        };
        let remainder = dividend - &quotient * divisor;
        (quotient, remainder)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const ROUNDINGS: [Rounding; 3] = [Rounding::Floor, Rounding::Truncate, Rounding::Euclidean];

    #[test]
    fn roundings_differ_on_negative_operands() {
        let results = |a: i32, b: i32| {
            ROUNDINGS.map(|rounding| rounding.divide(&a.into(), &b.into())).map(|(q, r)| format!("{q} {r}"))
        };
        assert_eq!(results(7, -2), ["-4 -1", "-3 1", "-3 1"]);
        assert_eq!(results(-7, 2), ["-4 1", "-3 -1", "-4 1"]);
        assert_eq!(results(-7, -2), ["3 -1", "3 -1", "4 1"]);
        assert_eq!(results(5, 0), ["0 5", "0 5", "0 5"]);
    }

    #[test]
    fn every_operation_contains_its_results() {
        let bounds = [None, Some(-3), Some(-1), Some(0), Some(1), Some(4)].map(|bound| bound.map(Integer::from));
        let mut members = Vec::new();
        for low in &bounds {
            for high in &bounds {
                let interval = Interval { low: low.clone(), high: high.clone() };
                let inside = (-5..=5).map(Integer::from).filter(|value| interval.contains(value));
                members.extend(inside.map(|value| (interval.clone(), value)));
            }
        }
        for (i, a) in &members {
            assert!(i.negate().contains(&-a) && i.contains(&i.default_member()));
            for (j, b) in &members {
                assert!(i.add(j).contains(&(a + b)) && i.multiply(j).contains(&(a * b)));
                assert!(i.min(j).contains(a.min(b)) && i.max(j).contains(a.max(b)));
                for rounding in ROUNDINGS {
                    let (quotient, remainder) = rounding.divide(a, b);
                    assert!(i.divide(j).contains(&quotient), "{a} / {b} in {i:?} / {j:?}");
                    assert!(i.remainder(j, rounding).contains(&remainder), "{a} % {b} in {i:?} % {j:?}");
                }
            }
        }
    }
}
