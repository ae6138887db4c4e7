//! Picks the hypotheses that go to the solver with a goal.
//!
//! Leaving a hypothesis out, or cutting a definition off, can only make a proof harder to find, never
//! wrong. Most goals follow from a few nearby facts, so trying those first keeps the work for each
//! goal constant, however long the program before it.

use std::collections::{BTreeMap, VecDeque};

use ivl_core::ir::FunctionId;
use rustc_hash::{FxHashMap, FxHashSet};

use super::paths::{Knowledge, PointId};
use super::trace::Conditions;
use crate::logic::{Head, Query, Sort, Term, Terms};

/// How many hypotheses about one atom are looked at, back from the goal.
const SCAN: usize = 32;
/// How many terms a slice may have for each step of its radius.
const TERMS_PER_STEP: usize = 96;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scope {
    /// The definitions up to this many steps from the goal, and a few facts about what they mention.
    Near(usize),
    /// Every decision and assumption on the path, but no assertion. If the assertions hold, this
    /// says as much as the whole.
    Assumed,
    Whole,
}

pub(crate) struct Slicer<'c> {
    conditions: &'c Conditions,
    /// The recursive functions whose equations may be used.
    terminating: &'c FxHashSet<FunctionId>,
    /// For each atom, the points whose hypotheses mention it, in order.
    mentions: FxHashMap<Term, Vec<PointId>>,
    /// Each point's number in a depth-first order, and the number after its last descendant.
    extents: Vec<(usize, usize)>,
}

/// The symbols and named terms that a term is directly made of, and the size of what lies above them.
fn atoms(terms: &Terms, term: Term) -> (Vec<Term>, usize) {
    let mut parts = terms.closure([term], |part| *terms.head(part) != Head::Named);
    let size = parts.len();
    parts.retain(|&part| matches!(terms.head(part), Head::Named | Head::Symbol(_)));
    (parts, size)
}

impl<'c> Slicer<'c> {
    pub(crate) fn new(conditions: &'c Conditions, terminating: &'c FxHashSet<FunctionId>) -> Self {
        let (terms, points) = (&conditions.terms, &conditions.paths.points);
        let mut mentions: FxHashMap<Term, Vec<PointId>> = FxHashMap::default();
        let mut definitions: FxHashMap<Term, Vec<Term>> = FxHashMap::default();
        for (id, point) in points.iter().enumerate() {
            // A fact about `y := x + z` is also one about `x` and `z`.
            for atom in atoms(terms, point.learned.all).0 {
                let parts = terms
                    .operands(atom)
                    .first()
                    .map(|&inner| &*definitions.entry(atom).or_insert_with(|| atoms(terms, inner).0));
                for &mentioned in parts.into_iter().flatten().take(SCAN).chain([&atom]) {
                    let list = mentions.entry(mentioned).or_default();
                    list.extend((list.last() != Some(&id)).then_some(id));
                }
            }
        }
        let mut sizes = vec![1; points.len()];
        (1..points.len()).rev().for_each(|id| sizes[points[id].parent] += sizes[id]);
        let (mut extents, mut next) = (vec![(0, points.len())], vec![1; points.len()]);
        for (id, point) in points.iter().enumerate().skip(1) {
            let start = next[point.parent];
            (next[point.parent], next[id]) = (start + sizes[id], start + 1);
            extents.push((start, start + sizes[id]));
        }
        Slicer { conditions, terminating, mentions, extents }
    }

    fn is_on_path(&self, above: PointId, point: PointId) -> bool {
        (self.extents[above].0..self.extents[above].1).contains(&self.extents[point].0)
    }

    /// Asks whether `target` can hold at a point.
    pub(crate) fn query(&self, point: PointId, target: Term, scope: Scope) -> Query {
        let paths = &self.conditions.paths;
        let path = |part: fn(&Knowledge) -> Term| {
            let known =
                paths.upward(point).map(|id| part(&paths.points[id].learned)).filter(|&term| term != Term::TRUE);
            let mut assertions: Vec<Term> = std::iter::once(target).chain(known).collect();
            assertions.reverse();
            Query { assertions, ..Query::default() }
        };
        self.with_equations(match scope {
            _ if target == Term::FALSE || paths.points[point].reached == Term::FALSE => {
                Query { assertions: vec![Term::FALSE], expanded: Some(FxHashSet::default()), ..Query::default() }
            }
            Scope::Near(radius) => self.near(point, target, radius, |known| known.all),
            Scope::Assumed => path(|known| known.assumed),
            Scope::Whole => path(|known| known.all),
        })
    }

    /// Asks whether what a point assumes fits with the assumptions near it.
    pub(crate) fn reachability(&self, point: PointId, radius: usize) -> Query {
        let assumed = self.conditions.paths.points[point].learned.assumed;
        self.with_equations(self.near(point, assumed, radius, |known| known.assumed))
    }

    /// Searches breadth first from the target, through definitions and shared atoms.
    fn near(&self, point: PointId, target: Term, radius: usize, part: fn(&Knowledge) -> Term) -> Query {
        let (terms, paths) = (&self.conditions.terms, &self.conditions.paths);
        let mut search =
            Search { terms, budget: radius * TERMS_PER_STEP, queue: VecDeque::new(), seen: FxHashSet::default() };
        search.enqueue(atoms(terms, target).0, 0);
        let (mut chosen, mut expanded) = (BTreeMap::new(), FxHashSet::default());
        let mut choose = |search: &mut Search, id: PointId, distance: usize| {
            let hypothesis = part(&paths.points[id].learned);
            if !chosen.contains_key(&id) && search.afford(hypothesis, distance) {
                chosen.insert(id, hypothesis);
            }
        };
        // The innermost conditions may rule the point out whatever the target says.
        let mut enclosing = paths.narrowings(point).take(radius);
        loop {
            let Some((atom, distance)) = search.queue.pop_front() else {
                let Some(id) = enclosing.next() else { break };
                choose(&mut search, id, radius);
                continue;
            };
            if let [definition] = *terms.operands(atom) {
                // A named formula without its definition says nothing, so expanding one does not count as a step.
                let further = distance + usize::from(terms.sort(atom) != Sort::Bool);
                if (further == distance || further <= radius) && search.afford(definition, further) {
                    expanded.insert(atom);
                }
            }
            let about = self.mentions.get(&atom).filter(|_| distance <= radius);
            let about = about.map_or(&[][..], |all| &all[..all.partition_point(|&id| id <= point)]);
            let usable =
                |id: &&PointId| self.is_on_path(**id, point) && part(&paths.points[**id].learned) != Term::TRUE;
            // The latest facts tend to be the strongest, and the earliest are the precondition.
            let latest = about.iter().rev().take(SCAN).filter(usable).take(radius);
            for &id in latest.chain(about.iter().take(SCAN).filter(usable).take(radius)) {
                choose(&mut search, id, distance + 1);
            }
        }
        Query {
            assertions: chosen.into_values().chain([target]).collect(),
            expanded: Some(expanded),
            ..Query::default()
        }
    }

    fn with_equations(&self, query: Query) -> Query {
        self.conditions.equations.complete(&self.conditions.terms, self.terminating, query)
    }
}

struct Search<'t> {
    terms: &'t Terms,
    budget: usize,
    /// Atoms, and their distances from the target.
    queue: VecDeque<(Term, usize)>,
    seen: FxHashSet<Term>,
}

impl Search<'_> {
    fn enqueue(&mut self, atoms: Vec<Term>, distance: usize) {
        self.queue.extend(atoms.into_iter().filter(|&atom| self.seen.insert(atom)).map(|atom| (atom, distance)));
    }

    /// Takes a term into the query if it fits the budget.
    fn afford(&mut self, term: Term, distance: usize) -> bool {
        let (atoms, size) = atoms(self.terms, term);
        let Some(left) = self.budget.checked_sub(size) else { return false };
        self.budget = left;
        self.enqueue(atoms, distance);
        true
    }
}
