//! Folds modular counting. However many constants are added to a number, and however often it wraps
//! around on the way, the result is that of one addition.

use ivl_core::Integer;
use ivl_core::interval::Interval;
use ivl_core::ir::Rounding;
use ivl_core::ir::extensions::*;

use super::{Head, Term, Terms};

/// A term that equals `(base + offset) mod modulus`, where the base is itself below the modulus.
#[derive(Clone, Debug)]
pub(super) struct Residue {
    base: Term,
    offset: Term,
    modulus: Term,
}

impl Terms {
    /// `remainder`, which must be that of `dividend` by `modulus`, or an equal term that wraps only once.
    pub(super) fn wrapped_once(&mut self, dividend: Term, modulus: Term, remainder: Term) -> Term {
        let (Head::Add, &[counter, step], Some(size)) =
            (self.head(dividend), self.operands(dividend), self.constant(modulus))
        else {
            return remainder;
        };
        let Some(added) = self.constant(step).filter(|_| *size > Integer::ZERO) else { return remainder };
        let unnamed = if *self.head(counter) == Head::Named { self.operands(counter)[0] } else { counter };
        let (result, base, offset) = match self.residues.get(&unnamed).filter(|known| known.modulus == modulus) {
            Some(&Residue { base, offset, .. }) => {
                let total = added + self.constant(offset).expect("an offset is a constant");
                let offset = Rounding::Euclidean.divide(&total, size).1;
                let offset = self.int(offset);
                let sum = self.add(base, offset);
                (self.euclidean(sum, modulus)[1], base, offset)
            }
            None if Interval::new(0, size - Integer::ONE).includes(self.range(counter)) => (remainder, counter, step),
            None => return remainder,
        };
        self.residues.insert(result, Residue { base, offset, modulus });
        result
    }
}

#[test]
fn counting_keeps_its_value_and_stays_small() {
    use ivl_runtime::Value;

    use super::{Model, Query, Sort};

    for (seed, start) in (0..40).zip((0..10).cycle()) {
        let (mut random, mut terms) = (fastrand::Rng::with_seed(seed), Terms::new(Default::default(), true));
        let input = terms.symbol(Sort::Int, Interval::new(0, 9));
        let (mut counter, mut value, is_mixed) = (input, start, seed % 3 == 0);
        for _ in 0..200 {
            let (step, modulus) = (random.i32(-12..=12), if is_mixed && random.bool() { 13 } else { 10 });
            let [added, divisor] = [step, modulus].map(|constant| terms.int(constant));
            let sum = terms.add(counter, added);
            let remainder = terms.divide(Rounding::Floor, sum, divisor)[1];
            (counter, value) = (terms.named(remainder), (value + step).rem_euclid(modulus));
        }
        let query = Query { observed: vec![counter], ..Query::default() };
        let model = Model::new(&terms, &query, [(input, Value::Int(start.into()))]);
        assert_eq!(model.value(counter), Some(&Value::Int(value.into())), "seed {seed}");
        assert!(is_mixed || terms.closure([counter], |_| true).len() < 30, "seed {seed}");
    }
}
