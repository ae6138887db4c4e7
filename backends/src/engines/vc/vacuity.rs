//! Looks for goals that hold only because no run gets to them. A goal is reported only if that is proved, and the
//! search is brief, so it may miss some.

use std::collections::BTreeMap;
use std::time::Duration;

use ivl_core::ir::{CheckId, Item, Role};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::discharge::{Prover, SMALL};
use crate::engines::unreachable::{SEARCH_SLICE, SEARCH_WORK, is_claim};
use crate::findings::DeadEnd;
use crate::logic::Term;
use crate::solver::Answer;
use crate::symbolic::paths::PointId;
use crate::symbolic::slice::Scope;

const RADIUS: usize = 4;
/// With quantifiers or products, a solver finds a contradiction at once, but may look for a model for ever.
const HARD_SLICE: Duration = Duration::from_millis(25);

#[derive(Clone, Serialize, Deserialize)]
pub(super) enum Vacuity {
    /// The precondition is unsatisfiable.
    Total,
    /// For each unreachable claim, by its index among the goals, the point above it that no run passes.
    Goals(BTreeMap<usize, PointId>),
}

impl Vacuity {
    pub(super) fn dead_end(&self, item: Item, goal: usize) -> Option<DeadEnd> {
        match self {
            Vacuity::Total => Some(DeadEnd::Precondition),
            Vacuity::Goals(causes) => causes.get(&goal).map(|&point| DeadEnd::After(item, point)),
        }
    }
}

/// The search may take as much work as the `proofs` did. This is the last use of the prover's budget.
pub(super) fn search(prover: &mut Prover, proofs: Duration) -> Vacuity {
    let (trace, paths) = (&prover.conditions.trace, &prover.conditions.paths);
    prover.inquiry.budget = prover.inquiry.budget.with_work(proofs.max(SEARCH_WORK));
    // Deep claims are asked about first, because one answer then often settles the points above them.
    let mut claims = BTreeMap::<CheckId, Vec<usize>>::new();
    for (index, goal) in trace.goals.iter().enumerate().rev().filter(|(_, goal)| is_claim(goal.id, goal.kind)) {
        claims.entry(goal.id).or_default().push(index);
    }
    let mut claims = Vec::from_iter(claims.into_values());
    claims.sort_by_key(|instances| std::cmp::Reverse(instances[0]));

    let mut search = Search { prover, causes: FxHashMap::default(), possible: FxHashSet::default() };
    // In most small procedures, one query shows that the last claim and all before it can be reached.
    let deepest = claims.first().and_then(|instances| paths.narrowings(trace.goals[instances[0]].point).next());
    if let Some(point) = deepest.filter(|&point| search.is_simple(point)) {
        search.is_impossible(point, true);
    }
    if trace.precondition.is_some_and(|point| search.is_impossible(point, true)) {
        return Vacuity::Total;
    }
    // An invariant that does not hold can make reachable code look unreachable.
    let mut invariants =
        trace.goals.iter().enumerate().filter(|(_, goal)| matches!(goal.id.role, Role::Entry | Role::Preserved));
    if invariants.any(|(index, _)| !search.prover.is_verified(index)) {
        claims.clear();
    }
    // A claim is unreachable only if each of its instances is.
    let mut cause = |index: usize| {
        Some((index, search.prover.is_verified(index).then(|| search.cause_of_death(trace.goals[index].point))??))
    };
    let dead =
        claims.into_iter().filter_map(|instances| instances.into_iter().map(&mut cause).collect::<Option<Vec<_>>>());
    Vacuity::Goals(dead.flatten().collect())
}

struct Search<'s, 'p> {
    prover: &'s mut Prover<'p>,
    /// For a point that assumes something, the highest point at or above it that no run passes.
    causes: FxHashMap<PointId, Option<PointId>>,
    /// Hypotheses that were seen to hold together with their surroundings.
    possible: FxHashSet<PointId>,
}

impl Search<'_, '_> {
    fn cause_of_death(&mut self, point: PointId) -> Option<PointId> {
        let paths = &self.prover.conditions.paths;
        let (mut cause, mut unknown) = (None, Vec::new());
        for id in paths.narrowings(point) {
            if let Some(&known) = self.causes.get(&id) {
                cause = known;
                break;
            }
            unknown.push((id, self.is_impossible(id, self.is_simple(id))));
        }
        for (id, impossible) in unknown.into_iter().rev() {
            cause = cause.or(impossible.then_some(id));
            self.causes.insert(id, cause);
        }
        cause
    }

    /// Whether a solver is quick to decide all that is assumed above a point.
    fn is_simple(&self, id: PointId) -> bool {
        let (terms, slicer) = (&self.prover.conditions.terms, self.prover.slicer);
        terms.count() <= SMALL && slicer.query(id, Term::TRUE, Scope::Assumed).features(terms).are_easy()
    }

    /// Whether what a point assumes contradicts what is assumed near it, or with `thorough` above it.
    fn is_impossible(&mut self, id: PointId, thorough: bool) -> bool {
        let (paths, slicer) = (&self.prover.conditions.paths, self.prover.slicer);
        if paths.points[id].learned.assumed == Term::FALSE {
            return true;
        }
        if self.possible.contains(&id) || !self.prover.inquiry.can_ask() {
            return false;
        }
        let query =
            if thorough { slicer.query(id, Term::TRUE, Scope::Assumed) } else { slicer.reachability(id, RADIUS) };
        let slice = if thorough || query.features(&self.prover.terms).are_easy() { SEARCH_SLICE } else { HARD_SLICE };
        let answer = self.prover.inquiry.ask_aside(&self.prover.terms, &query, slice);
        if !matches!(answer, Answer::Unsatisfiable) {
            let included = paths
                .narrowings(id)
                .take_while(|&above| query.assertions.contains(&paths.points[above].learned.assumed));
            self.possible.extend(included.take(query.assertions.len()));
        }
        matches!(answer, Answer::Unsatisfiable)
    }
}
