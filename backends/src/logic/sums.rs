//! Keeps long linear arithmetic from solvers, which take more than linear time over it.
//!
//! A deep chain of sums is collected into one coefficient for each part. And each sum is known to lie within some
//! distance of a base term, which survives joins and decides comparisons as a range does.

use std::collections::BTreeMap;

use ivl_core::Integer;
use ivl_core::interval::{Interval, bits};
use ivl_core::ir::extensions::*;

use super::{Head, Term, Terms};

const MAX_CHAIN: usize = 32;
/// A chain is left alone if it has more terms, more parts or larger coefficients than these.
const MAX_VISITS: usize = 2_048;
const MAX_PARTS: usize = 16;
const MAX_COEFFICIENT_BITS: usize = 1_024;
/// Among fewer terms than this, comparisons stay as the program has them, for whoever reads the conditions.
const MANY_TERMS: usize = 4_096;

/// What is known of an integer term that is made from others.
#[derive(Clone, Debug)]
pub(super) struct Sum {
    base: Term,
    /// Contains the term minus its base, whatever the symbols are.
    distance: Interval,
    /// How many linear operators nest in it.
    chain: usize,
}

impl Terms {
    fn sum(&self, term: Term) -> Sum {
        self.sums.get(&term).cloned().unwrap_or_else(|| Sum { base: term, distance: Interval::new(0, 0), chain: 0 })
    }

    /// Takes note of a new integer term.
    pub(super) fn note_sum(&mut self, term: Term) {
        let moved = |from: Term, by: &Interval, other: Term| {
            let Sum { base, distance, chain } = self.sum(from);
            Sum { base, distance: distance.add(by), chain: 1 + chain.max(self.sum(other).chain) }
        };
        let mut sum = match (self.head(term), self.operands(term)) {
            (Head::Named, &[a]) => self.sum(a),
            (Head::Add, &[a, b]) if *self.range(b) == Interval::ALL => moved(b, self.range(a), a),
            (Head::Add, &[a, b]) => moved(a, self.range(b), b),
            (Head::Subtract, &[a, b]) => moved(a, &self.range(b).negate(), b),
            (Head::Multiply, &[a, b]) if self.constant(b).is_some() => moved(a, &Interval::ALL, b),
            (Head::IfThenElse, &[_, a, b]) => match (self.sum(a), self.sum(b)) {
                (a, b) if a.base == b.base => Sum { base: a.base, distance: a.distance.hull(&b.distance), chain: 0 },
                _ => return,
            },
            _ => return,
        };
        if sum.distance == Interval::ALL {
            (sum.base, sum.distance) = (term, Interval::new(0, 0));
        }
        self.sums.insert(term, sum);
    }

    /// Whether `a <= b` always holds or never does, as far as their distances from one base show.
    pub(super) fn order_by_distance(&self, a: Term, b: Term) -> Option<bool> {
        let [a, b] = (self.expects_many || self.count() > MANY_TERMS).then(|| [self.sum(a), self.sum(b)])?;
        let (holds, fails) = (a.distance.is_at_most(&b.distance), b.distance.is_below(&a.distance));
        (a.base == b.base && (holds || fails)).then_some(holds)
    }

    /// The term, or if it is a deep chain an equal one that is not.
    pub(super) fn shortened(&mut self, term: Term) -> Term {
        let Some(sum) = self.sums.get(&term).filter(|sum| sum.chain > MAX_CHAIN).cloned() else { return term };
        let Some((parts, constant)) = self.coefficients(term) else {
            self.sums.insert(term, Sum { chain: 0, ..sum });
            return term;
        };
        let (known, mut short) = (self.count(), self.int(0));
        for (part, coefficient) in parts.into_iter().rev() {
            let coefficient = self.int(coefficient);
            let product = self.multiply(part, coefficient);
            short = self.add(short, product);
        }
        let constant = self.int(constant);
        let short = self.add(short, constant);
        if let Some(own) = self.sums.get_mut(&short).filter(|_| short.index() >= known && sum.base != term) {
            (own.base, own.distance) = (sum.base, sum.distance);
        }
        short
    }

    /// The parts that a chain adds up, each with its coefficient, and the constant.
    fn coefficients(&self, term: Term) -> Option<(Vec<(Term, Integer)>, Integer)> {
        let (mut pending, mut parts, mut constant) =
            (BTreeMap::from([(term, Integer::ONE)]), Vec::new(), Integer::ZERO);
        // A term comes after its operands, so its coefficient is complete once it is the last.
        for _ in 0..MAX_VISITS {
            let Some((term, coefficient)) = pending.pop_last() else { return Some((parts, constant)) };
            if bits(&coefficient) > MAX_COEFFICIENT_BITS {
                return None;
            }
            let mut add =
                |operand: Term, factor: &Integer| *pending.entry(operand).or_default() += &coefficient * factor;
            match (self.head(term), self.operands(term)) {
                (Head::Int(value), _) => constant += coefficient * value,
                _ if self.sum(term).chain == 0 && parts.len() == MAX_PARTS => return None,
                _ if self.sum(term).chain == 0 => parts.push((term, coefficient)),
                (Head::Named, &[a]) => add(a, &Integer::ONE),
                (Head::Add, &[a, b]) => [a, b].into_iter().for_each(|operand| add(operand, &Integer::ONE)),
                (Head::Subtract, &[a, b]) => {
                    [(a, Integer::ONE), (b, Integer::NEG_ONE)].iter().for_each(|(operand, sign)| add(*operand, sign))
                }
                (_, operands) => add(operands[0], self.constant(operands[1])?),
            }
        }
        None
    }
}

#[test]
fn long_random_chains_keep_their_values_and_their_order() {
    use ivl_runtime::Value;

    use super::{Model, Query, Sort};

    let (mut decided, mut shortened) = (0, 0);
    for seed in 0..12 {
        let (mut random, mut terms) = (fastrand::Rng::with_seed(seed), Terms::new(Default::default(), true));
        let inputs = [(Interval::ALL, -9..=9), (Interval::NATURAL, 0..=3), (Interval::new(-2, 1), -2..=1)]
            .map(|(range, values)| (terms.symbol(Sort::Int, range), Integer::from(random.i32(values))));
        let (mut variables, mut expected) = ([(); 3].map(|()| inputs[0].clone()), Vec::new());
        for step in 0..4_000 {
            let (target, constant) = (random.usize(..3), Integer::from(random.i32(-3..=3)));
            let ((a, x), (other, y)) = (variables[target].clone(), variables[random.usize(..3)].clone());
            let (b, z) = match random.usize(..6) {
                input @ (1 | 2) => inputs[input].clone(),
                0 if seed % 2 == 0 => (other, y.clone()),
                _ => (terms.int(constant.clone()), constant),
            };
            let ordered = terms.less_equal(a, other);
            decided += usize::from(a != other && terms.order_by_distance(a, other).is_some());
            let (term, value) = match random.usize(..100) {
                _ if step % 200 == target => inputs[0].clone(),
                0..=2 => (terms.if_then_else(ordered, other, a), x.clone().max(y.clone())),
                3 if terms.constant(b).is_some() => (terms.multiply(a, b), &x * z),
                4..=40 => (terms.subtract(a, b), &x - z),
                _ => (terms.add(b, a), &x + z),
            };
            shortened += usize::from(terms.sum(a).chain == MAX_CHAIN && terms.sum(term).chain < MAX_CHAIN);
            variables[target] = (terms.named(term), value.clone());
            expected.extend([(ordered, Value::Bool(x <= y)), (term, Value::Int(value))]);
        }
        let query = Query { observed: expected.iter().map(|(term, _)| *term).collect(), ..Query::default() };
        let model = Model::new(&terms, &query, inputs.map(|(symbol, value)| (symbol, Value::Int(value))));
        expected.iter().for_each(|(term, value)| assert_eq!(model.value(*term), Some(value), "seed {seed}"));
    }
    assert!(decided > 100 && shortened > 100, "{decided} comparisons were decided, and {shortened} chains shortened");
}
