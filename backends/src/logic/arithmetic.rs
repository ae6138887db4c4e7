//! Builds integer terms, folding constants and tracking ranges.

use ivl_core::Integer;
use ivl_core::interval::{Interval, bits};
use ivl_core::ir::Rounding;
use ivl_core::ir::extensions::*;

use super::{Head, Sort, Term, Terms};

/// A solver is not asked to work out a constant that may be larger. It would not finish, and no replay could hold it.
pub(crate) const MAX_CONSTANT_BITS: usize = 1 << 18;

impl Terms {
    /// The term, or a constant if its range has one member. Intervals drop huge bounds, so this also keeps folding from
    /// building huge numbers.
    fn integer(&mut self, head: Head, operands: [Term; 2], range: Interval) -> Term {
        if let Some((only, _)) = range.bounds().filter(|(low, high)| low == high) {
            return self.int(only.clone());
        }
        let size = match (&head, operands.map(|operand| self.constant_bits(operand))) {
            (Head::Multiply, [Some(a), Some(b)]) => a + b,
            (Head::Add | Head::Subtract, [Some(a), Some(b)]) => a.max(b) + 1,
            _ => {
                let term = self.make(head, &operands, Sort::Int, range);
                return self.shortened(term);
            }
        };
        let term = if size > MAX_CONSTANT_BITS {
            self.symbol(Sort::Int, range)
        } else {
            self.make(head, &operands, Sort::Int, range)
        };
        self.unfolded.insert(term, size.min(MAX_CONSTANT_BITS + 1));
        term
    }

    /// At most how many bits the term has, if it is made of constants alone.
    fn constant_bits(&self, term: Term) -> Option<usize> {
        match self.head(term) {
            Head::Int(value) => Some(bits(value)),
            Head::Named => self.constant_bits(self.operands(term)[0]),
            _ => self.unfolded.get(&term).copied(),
        }
    }

    /// Puts a constant second.
    fn ordered(&self, a: Term, b: Term) -> (Term, Term) {
        if self.constant(a).is_some() { (b, a) } else { (a, b) }
    }

    pub(crate) fn add(&mut self, a: Term, b: Term) -> Term {
        let (a, b) = self.ordered(a, b);
        match (self.constant(b), self.head(a), self.operands(a)) {
            (Some(offset), ..) if offset.is_zero() => a,
            (Some(offset), Head::Add, &[base, inner]) if let Some(inner) = self.constant(inner) => {
                let sum = self.int(offset + inner);
                self.add(base, sum)
            }
            _ => self.integer(Head::Add, [a, b], self.range(a).add(self.range(b))),
        }
    }

    pub(crate) fn subtract(&mut self, a: Term, b: Term) -> Term {
        match self.constant(b) {
            _ if a == b => self.int(0),
            Some(offset) => {
                let negated = self.int(-offset);
                self.add(a, negated)
            }
            None => self.integer(Head::Subtract, [a, b], self.range(a).add(&self.range(b).negate())),
        }
    }

    pub(crate) fn negate(&mut self, a: Term) -> Term {
        let zero = self.int(0);
        self.subtract(zero, a)
    }

    pub(crate) fn multiply(&mut self, a: Term, b: Term) -> Term {
        let (a, b) = self.ordered(a, b);
        match self.constant(b) {
            Some(factor) if factor.is_zero() => b,
            Some(factor) if factor.is_one() => a,
            _ => self.integer(Head::Multiply, [a, b], self.range(a).multiply(self.range(b))),
        }
    }

    pub(crate) fn min(&mut self, a: Term, b: Term) -> Term {
        self.extreme(a, b, [a, b], self.range(a).min(self.range(b)))
    }

    pub(crate) fn max(&mut self, a: Term, b: Term) -> Term {
        self.extreme(a, b, [b, a], self.range(a).max(self.range(b)))
    }

    /// A minimum or maximum, as a choice on `a <= b`. The result lies in `range`, which is tighter than the choice
    /// alone shows.
    fn extreme(&mut self, a: Term, b: Term, [yes, no]: [Term; 2], range: Interval) -> Term {
        match self.less_equal(a, b) {
            Term::TRUE => yes,
            _ if self.range(b).is_at_most(self.range(a)) => no,
            ordered => self.make(Head::IfThenElse, &[ordered, yes, no], Sort::Int, range),
        }
    }

    /// The term, with what the caller knows of its range.
    pub(super) fn confined(&mut self, term: Term, range: Interval) -> Term {
        if range.includes(self.range(term)) {
            term
        } else {
            self.make(Head::Confined(range.clone().into()), &[term], Sort::Int, range)
        }
    }

    /// That an integer lies in a range.
    pub(crate) fn within(&mut self, value: Term, range: &Interval) -> Term {
        let [low, high] = [&range.low, &range.high].map(|bound| bound.clone().map(|bound| self.int(bound)));
        let bounds = [low.map(|low| self.less_equal(low, value)), high.map(|high| self.less_equal(value, high))];
        self.all(bounds.into_iter().flatten())
    }

    /// The quotient and remainder as the IVL defines them, in terms of division by positive numbers,
    /// on which all solvers agree.
    pub(crate) fn divide(&mut self, rounding: Rounding, a: Term, b: Term) -> [Term; 2] {
        if let (Some(a), Some(b)) = (self.constant(a), self.constant(b)) {
            return <[Integer; 2]>::from(rounding.divide(a, b)).map(|value| self.int(value));
        }
        let (zero, minus_a, minus_b) = (self.int(0), self.negate(a), self.negate(b));
        let by_positive = self.divide_by_positive(rounding, a, b);
        let by_negative = if rounding == Rounding::Floor {
            let [quotient, remainder] = self.divide_by_positive(rounding, minus_a, minus_b);
            [quotient, self.negate(remainder)]
        } else {
            let [quotient, remainder] = self.divide_by_positive(rounding, a, minus_b);
            [self.negate(quotient), remainder]
        };
        let (positive, negative) = (self.less(zero, b), self.less(b, zero));
        [(0, zero), (1, a)].map(|(part, by_zero)| {
            let otherwise = self.if_then_else(negative, by_negative[part], by_zero);
            self.if_then_else(positive, by_positive[part], otherwise)
        })
    }

    fn divide_by_positive(&mut self, rounding: Rounding, a: Term, b: Term) -> [Term; 2] {
        let [quotient, remainder] = self.euclidean(a, b);
        let floored = [quotient, self.wrapped_once(a, b, remainder)];
        if rounding != Rounding::Truncate {
            return floored;
        }
        let (zero, minus_a) = (self.int(0), self.negate(a));
        let (natural, mirrored) = (self.less_equal(zero, a), self.euclidean(minus_a, b));
        [0, 1].map(|part| {
            let negated = self.negate(mirrored[part]);
            self.if_then_else(natural, floored[part], negated)
        })
    }

    pub(super) fn euclidean(&mut self, a: Term, b: Term) -> [Term; 2] {
        let divisor = self.range(b).max(&Interval::point(&Integer::ONE));
        if divisor.high == Some(Integer::ONE) {
            return [a, self.int(0)];
        }
        if Interval::NATURAL.includes(self.range(a)) && self.range(a).is_below(&divisor) {
            return [self.int(0), a];
        }
        // Modular sums and differences wrap at most once, which is a comparison and not a division.
        if let Some(modulus) = self.constant(b).filter(|modulus| **modulus > Integer::ZERO).cloned()
            && Interval::new(-&modulus, 2 * &modulus - 1).includes(self.range(a))
        {
            let [minus_one, zero, one] = [-1, 0, 1].map(|value| self.int(value));
            let (below, above) = (self.less(a, zero), self.less_equal(b, a));
            let cases = [(minus_one, one, zero), (self.add(a, b), self.subtract(a, b), a)].map(|(low, high, plain)| {
                let otherwise = self.if_then_else(above, high, plain);
                self.if_then_else(below, low, otherwise)
            });
            return [cases[0], self.confined(cases[1], Interval::new(0, modulus - 1))];
        }
        let quotient = self.integer(Head::Quotient, [a, b], self.range(a).divide(&divisor));
        let remainder = self.integer(Head::Remainder, [a, b], self.range(a).remainder(&divisor, Rounding::Euclidean));
        // Solvers do not find for themselves that a variable divides itself.
        let same = if self.constant(b).is_some() { Term::FALSE } else { self.equal(a, b) };
        let (one, zero) = (self.int(1), self.int(0));
        [self.if_then_else(same, one, quotient), self.if_then_else(same, zero, remainder)]
    }
}
