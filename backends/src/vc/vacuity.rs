//! Warns of proofs that hold only because no run gets there. A warning needs a proof of its own, and
//! the search is brief, so its absence promises nothing.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use ivl_core::diagnostic::Diagnostic;
use ivl_core::ir::{Item, Kind, Origins, Role, Site};
use rustc_hash::{FxHashMap, FxHashSet};

use super::discharge::Prover;
use crate::logic::Term;
use crate::solver::Answer;
use crate::symbolic::paths::PointId;
use crate::symbolic::slice::Scope;
use crate::symbolic::trace::Trace;

/// The search takes as long as the proofs did, but at least this.
const LEAST_TIME: Duration = Duration::from_millis(500);
const SLICE: Duration = Duration::from_millis(200);
const RADIUS: usize = 4;

/// Stands for the precondition among the goals.
const PRECONDITION: usize = usize::MAX;

/// The warning for something that [`search`] has found.
pub(super) fn warning(found: usize, trace: &Trace, item: Item, origins: &Origins) -> Diagnostic {
    match trace.goals.get(found) {
        Some(goal) => Diagnostic::warning("this assertion is unreachable")
            .at(origins.of_check(goal.id))
            .with_note("no run gets here, so it is proved vacuously"),
        None => Diagnostic::warning("the precondition is unsatisfiable")
            .at(origins.get(item, Site::Requires(0)))
            .with_note("no input meets it, so everything below is proved vacuously"),
    }
}

/// The goals to warn of, or else the precondition. This is the last use of the prover's time.
pub(super) fn search(prover: &mut Prover) -> Vec<usize> {
    let trace = &prover.conditions.trace;
    let spent: Duration = prover.findings.iter().map(|finding| finding.time).sum();
    prover.inquiry.deadline = prover.inquiry.deadline.min(Instant::now() + spent.max(LEAST_TIME));
    let mut search = Search { prover, causes: FxHashMap::default(), possible: FxHashSet::default() };
    if let Some(point) = trace.precondition
        && search.is_impossible(point, true)
    {
        return vec![PRECONDITION];
    }
    // An invariant that does not hold can make reachable code look unreachable.
    let mut invariants =
        trace.goals.iter().enumerate().filter(|(_, goal)| matches!(goal.id.role, Role::Entry | Role::Preserved));
    if invariants.any(|(index, _)| !search.prover.is_verified(index)) {
        return Vec::new();
    }
    // An assertion is unreachable only if each of its instances is. Deep ones are asked about first,
    // because one answer then often settles the points above them.
    let mut assertions = BTreeMap::new();
    for (index, goal) in trace.goals.iter().enumerate().rev() {
        if goal.kind == Kind::Assertion && matches!(goal.id.site, Site::Statement(..)) {
            let cause = search.prover.is_verified(index).then(|| search.cause_of_death(goal.point)).flatten();
            assertions
                .entry(goal.id)
                .and_modify(|(_, known): &mut (usize, Option<PointId>)| *known = known.and(cause))
                .or_insert((index, cause));
        }
    }
    let mut reported = FxHashSet::default();
    let unreachable = assertions.into_values().filter(|(_, cause)| cause.is_some_and(|cause| reported.insert(cause)));
    unreachable.map(|(goal, _)| goal).collect()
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
            unknown.push((id, self.is_impossible(id, false)));
        }
        for (id, impossible) in unknown.into_iter().rev() {
            cause = cause.or(impossible.then_some(id));
            self.causes.insert(id, cause);
        }
        cause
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
        let answer = self.prover.inquiry.ask_aside(&self.prover.terms, &query, SLICE);
        if !matches!(answer, Answer::Unsatisfiable) {
            let included = paths
                .narrowings(id)
                .take_while(|&above| query.assertions.contains(&paths.points[above].learned.assumed));
            self.possible.extend(included.take(query.assertions.len()));
        }
        matches!(answer, Answer::Unsatisfiable)
    }
}
