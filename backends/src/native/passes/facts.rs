//! What range analysis knows at one point: intervals, differences between terms, and which arrays are not
//! shared. A tree stands for its [measure](crate::native::plan::Sort::range) throughout.

use std::collections::BTreeMap;

use ivl_core::Integer;
use ivl_core::interval::Interval;
use ivl_core::ir::extensions::*;
use ivl_core::ir::{LocalId, Variable};

use crate::native::plan::{Arithmetic, Operator, Plain, Tree};

/// Beyond this many differences, the oldest is forgotten.
const MAX_GAPS: usize = 40;
/// A difference that is weakened by more than this where paths join is no longer of use.
const MAX_SLIP: i64 = 4;
/// Constants up to this size count as offsets of a term. Sums of a few of them cannot overflow.
const MAX_OFFSET: i64 = 1 << 56;

/// A tree and a constant to add to it.
#[derive(Clone)]
pub(super) struct Term(pub Tree, pub i64);

impl Term {
    pub(super) const ZERO: Term = Term(Tree::Word(0), 0);

    pub(super) fn of(tree: &Tree) -> Term {
        let (inner, offset) = match tree {
            Tree::Word(word) if (word / 2).abs() <= MAX_OFFSET => return Term::ZERO.plus(word / 2),
            Tree::Apply(Operator::Plain(Plain::Length), array) => (&array[0], 0),
            Tree::Apply(Operator::Arithmetic(op, _), operands) => match (op, &operands[..]) {
                (Arithmetic::Add, [inner, Tree::Word(word)] | [Tree::Word(word), inner]) => (inner, word / 2),
                (Arithmetic::Subtract, [inner, Tree::Word(word)]) => (inner, -(word / 2)),
                _ => return Term(tree.clone(), 0),
            },
            _ => return Term(tree.clone(), 0),
        };
        Some(Term::of(inner).plus(offset))
            .filter(|term| term.1.abs() <= MAX_OFFSET)
            .unwrap_or_else(|| Term(tree.clone(), 0))
    }

    pub(super) fn plus(self, offset: i64) -> Term {
        Term(self.0, self.1 + offset)
    }
}

/// `low + width <= high`.
#[derive(Clone, PartialEq)]
pub(super) struct Gap {
    pub low: Tree,
    pub high: Tree,
    pub width: i64,
}

#[derive(Clone, Default, PartialEq)]
pub(in crate::native) struct Facts {
    pub(super) ranges: BTreeMap<LocalId, Interval>,
    pub(super) gaps: Vec<Gap>,
    pub(super) unshared: Vec<LocalId>,
}

impl Facts {
    /// Keeps only what is known of these variables.
    pub(super) fn restrict(&mut self, kept: impl Fn(LocalId) -> bool) {
        let mut is_lost = |variable: Variable| !matches!(variable, Variable::Local(local) if kept(local));
        self.ranges.retain(|&local, _| kept(local));
        self.gaps.retain(|gap| !gap.low.reads_any(&mut is_lost) && !gap.high.reads_any(&mut is_lost));
        self.unshared.retain(|&local| kept(local));
    }

    /// Learns that `low <= high`. Any call may change a global, so nothing is kept about those.
    pub(super) fn order(&mut self, low: Term, high: Term) {
        let mut is_global = |variable: Variable| matches!(variable, Variable::Global(_));
        let gap = Gap { low: low.0, high: high.0, width: low.1 - high.1 };
        if gap.low == gap.high
            || gap.width.abs() > MAX_OFFSET
            || gap.low.reads_any(&mut is_global)
            || gap.high.reads_any(&mut is_global)
        {
            return;
        }
        match self.gaps.iter_mut().find(|known| known.low == gap.low && known.high == gap.high) {
            Some(known) => known.width = known.width.max(gap.width),
            None => self.gaps.push(gap),
        }
        if self.gaps.len() > MAX_GAPS {
            self.gaps.remove(0);
        }
    }

    /// Gives a variable a new value, whose measure may be a term over the old values.
    pub(super) fn assign(&mut self, target: LocalId, value: Option<Term>) {
        let own = Term(Tree::local(target), 0);
        let mut learned = Vec::new();
        if let Some(Term(source, offset)) = value.filter(|term| !matches!(term.0, Tree::Word(_) | Tree::Bool(_))) {
            for gap in &self.gaps {
                if gap.low == source {
                    learned.push((gap.high.clone(), gap.width - offset, true));
                } else if gap.high == source {
                    learned.push((gap.low.clone(), -gap.width - offset, false));
                }
            }
            learned.extend([true, false].map(|below| (source.clone(), -offset, below)));
        }
        self.restrict(|local| local != target);
        for (other, offset, below) in learned {
            if !other.reads_any(&mut |variable| variable == target.into()) {
                let (own, other) = (own.clone().plus(offset), Term(other, 0));
                if below { self.order(own, other) } else { self.order(other, own) }
            }
        }
    }

    /// The least that `high - low` can be, as far as one or two differences show.
    pub(super) fn least_difference(&self, low: &Term, high: &Term) -> Option<i64> {
        let mut least = (low.0 == high.0).then_some(0);
        for first in self.gaps.iter().filter(|gap| gap.low == low.0) {
            least = least.max((first.high == high.0).then_some(first.width));
            for second in self.gaps.iter().filter(|gap| gap.high == high.0 && gap.low == first.high) {
                least = least.max(Some(first.width + second.width));
            }
        }
        Some(least? + high.1 - low.1)
    }

    /// Keeps only what also holds in `other`. With `widen`, a fact that has to be weakened is dropped, so that the
    /// analysis of a loop ends. `width` gives the least difference that a set of facts proves for a gap.
    pub(super) fn join(&mut self, other: &Facts, widen: bool, width: impl Fn(&Facts, &Gap) -> Option<i64>) {
        let is_new = |gap: &&Gap| !self.gaps.iter().any(|known| known.low == gap.low && known.high == gap.high);
        let adopted =
            other.gaps.iter().filter(|_| !widen).filter(is_new).filter(|gap| width(self, gap) >= Some(gap.width));
        let adopted: Vec<Gap> = adopted.cloned().collect();
        self.gaps.retain_mut(|gap| {
            match Some(gap.width).filter(|_| other.gaps.contains(gap)).or_else(|| width(other, gap)) {
                Some(shown) if shown >= gap.width || (!widen && shown >= gap.width - MAX_SLIP) => {
                    gap.width = gap.width.min(shown);
                    true
                }
                _ => false,
            }
        });
        self.gaps.extend(adopted);
        self.gaps.truncate(MAX_GAPS);
        self.unshared.retain(|local| other.unshared.contains(local));
        self.ranges.retain(|local, range| {
            let Some(mut hull) = other.ranges.get(local).map(|other| range.hull(other)) else { return false };
            if widen && hull.low != range.low {
                // Signs matter most.
                hull.low = hull.low.filter(|low| *low >= Integer::NEG_ONE).map(|low| low.min(Integer::ONE));
            }
            if widen && hull.high != range.high {
                hull.high = None;
            }
            *range = hull;
            *range != Interval::ALL
        });
    }
}
