//! What is known at each point of an acyclic program, as a tree.
//!
//! A point adds one hypothesis to those of its ancestors. Where paths join, what each learned since
//! their common ancestor becomes one disjunction below that ancestor, and each variable that differs
//! becomes a choice by the branch conditions. So code after an `if` carries nothing of its inside
//! but that summary, and conditions are linear in the size of a structured program (compare Flanagan
//! and Saxe, "Avoiding exponential explosion").

use std::collections::BTreeMap;

use ivl_core::ir::{GlobalId, LocalId};

use crate::logic::{Term, Terms};

/// Points are numbered in order of creation, so ancestors have smaller numbers.
pub(crate) type PointId = usize;

/// Something that has a value along a path.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Slot {
    /// Of the frame at this depth.
    Local(usize, LocalId),
    Global(GlobalId),
    /// Whether no annotation has stood in for code.
    Exact,
    /// Whether a real run takes this path: each loop was cut in the state in which it was entered.
    Faithful,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Knowledge {
    /// The branch conditions alone. Those of different paths exclude one another.
    decisions: Term,
    /// The decisions and the assumptions.
    pub assumed: Term,
    /// Those, and the assertions that have been passed.
    pub all: Term,
}

impl Knowledge {
    const NOTHING: Knowledge = Knowledge { decisions: Term::TRUE, assumed: Term::TRUE, all: Term::TRUE };

    pub(crate) fn decision(condition: Term) -> Self {
        Knowledge { decisions: condition, assumed: condition, all: condition }
    }

    pub(crate) fn assumption(condition: Term) -> Self {
        Knowledge { decisions: Term::TRUE, assumed: condition, all: condition }
    }

    pub(crate) fn lemma(condition: Term) -> Self {
        Knowledge { all: condition, ..Knowledge::NOTHING }
    }

    fn combine(self, other: Knowledge, mut operator: impl FnMut(Term, Term) -> Term) -> Knowledge {
        Knowledge {
            decisions: operator(self.decisions, other.decisions),
            assumed: operator(self.assumed, other.assumed),
            all: operator(self.all, other.all),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Point {
    /// The root is its own parent.
    pub parent: PointId,
    pub learned: Knowledge,
    /// The decisions all the way from the root: whether a model's path comes here.
    pub reached: Term,
    /// The nearest point, this or above, that assumes or decides anything.
    narrowing: PointId,
    /// The slots written since the parent.
    written: Vec<Slot>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct State {
    pub point: PointId,
    values: rpds::HashTrieMap<Slot, Term>,
    /// The slots written since `point`.
    written: Vec<Slot>,
}

impl State {
    /// At the root, before any annotation has stood in for code.
    pub(crate) fn new() -> State {
        let mut state = State::default();
        [Slot::Exact, Slot::Faithful].into_iter().for_each(|slot| state.set(slot, Term::TRUE));
        state
    }

    pub(crate) fn get(&self, slot: Slot) -> Term {
        self.values[&slot]
    }

    pub(crate) fn set(&mut self, slot: Slot, value: Term) {
        self.values.insert_mut(slot, value);
        self.written.push(slot);
    }

    pub(crate) fn forget(&mut self, slot: Slot) {
        self.values.remove_mut(&slot);
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Paths {
    pub points: Vec<Point>,
}

impl Default for Paths {
    fn default() -> Self {
        Paths {
            points: vec![Point {
                parent: 0,
                learned: Knowledge::NOTHING,
                reached: Term::TRUE,
                narrowing: 0,
                written: Vec::new(),
            }],
        }
    }
}

impl Paths {
    /// A point and its ancestors, without the root.
    pub(crate) fn upward(&self, point: PointId) -> impl Iterator<Item = PointId> {
        std::iter::successors(Some(point), |&below| Some(self.points[below].parent)).take_while(|&point| point != 0)
    }

    /// Those among a point and its ancestors that assume or decide anything.
    pub(crate) fn narrowings(&self, point: PointId) -> impl Iterator<Item = PointId> {
        let above = |&id: &PointId| Some(self.points[self.points[id].parent].narrowing);
        std::iter::successors(Some(self.points[point].narrowing), above).take_while(|&id| id != 0)
    }

    /// Extends `known`, which holds for each point the conjunction of `part` of its own and its ancestors' hypotheses.
    pub(crate) fn accumulate(&self, terms: &mut Terms, known: &mut Vec<Term>, part: fn(&Knowledge) -> Term) {
        for point in &self.points[known.len()..] {
            known.push(terms.and(known.get(point.parent).copied().unwrap_or(Term::TRUE), part(&point.learned)));
        }
    }

    /// Moves the state to a new point below its own.
    pub(crate) fn learn(&mut self, terms: &mut Terms, state: &mut State, learned: Knowledge) {
        let (above, id) = (&self.points[state.point], self.points.len());
        let point = Point {
            parent: state.point,
            learned,
            reached: terms.and(above.reached, learned.decisions),
            narrowing: if learned.assumed == Term::TRUE { above.narrowing } else { id },
            written: std::mem::take(&mut state.written),
        };
        self.points.push(point);
        state.point = id;
    }

    /// Splits a state by a condition.
    pub(crate) fn fork(&mut self, terms: &mut Terms, mut state: State, condition: Term) -> [State; 2] {
        // Earlier writes get a point of their own, so that the branches differ only by what they do.
        if !state.written.is_empty() {
            self.learn(terms, &mut state, Knowledge::NOTHING);
        }
        let mut branches = [state.clone(), state];
        for (branch, decision) in branches.iter_mut().zip([condition, terms.not(condition)]) {
            self.learn(terms, branch, Knowledge::decision(decision));
        }
        branches
    }

    /// One state for all of several that come from different branches of forks. A slot that `is_dead` may get any value.
    pub(crate) fn join(
        &mut self,
        terms: &mut Terms,
        states: Vec<State>,
        is_dead: impl Fn(Slot) -> bool,
    ) -> Option<State> {
        if states.len() < 2 {
            return states.into_iter().next();
        }
        // Each state climbs the tree, lowest first, and two that meet go on as one.
        let mut climbing: BTreeMap<PointId, (State, Knowledge)> =
            states.into_iter().map(|s| (s.point, (s, Knowledge::NOTHING))).collect();
        while climbing.len() > 1 {
            let (id, (mut state, below)) = climbing.pop_last()?;
            let point = &self.points[id];
            let mut known = point.learned.combine(below, |here, below| {
                // Decisions stay in plain view, so that a condition and its negation cancel.
                let here = if here == point.learned.decisions { here } else { terms.named(here) };
                terms.and(here, below)
            });
            state.written.extend(&point.written);
            state.point = point.parent;
            if let Some((other, theirs)) = climbing.remove(&state.point) {
                merge(terms, known.decisions, &mut state, other, &is_dead);
                known = known.combine(theirs, |a, b| terms.or(a, b));
            }
            climbing.insert(state.point, (state, known));
        }
        let (_, (mut state, known)) = climbing.pop_last()?;
        self.learn(terms, &mut state, known);
        Some(state)
    }
}

/// Makes each slot of `state` its own value where `selected` holds, and the other's elsewhere.
fn merge(terms: &mut Terms, selected: Term, state: &mut State, other: State, is_dead: impl Fn(Slot) -> bool) {
    state.written.extend(other.written);
    state.written.retain(|&slot| !is_dead(slot));
    state.written.sort_unstable();
    state.written.dedup();
    state.written.retain(|slot| {
        // A slot that one side lacks belongs to a call that has returned.
        let (Some(&own), Some(&theirs)) = (state.values.get(slot), other.values.get(slot)) else { return false };
        let chosen = terms.if_then_else(selected, own, theirs);
        state.values.insert_mut(*slot, terms.named(chosen));
        true
    });
}
