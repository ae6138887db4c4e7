//! Proves simple procedures with one exchange for all their queries, since such a query takes less time than waking the solver does.
//!
//! A procedure counts only if all its goals are proved and all its claims can be reached. Any other is left to the prover.

use std::time::Instant;

use ivl_core::ir::Item;
use rustc_hash::FxHashSet;

use super::discharge::{Finding, GROUP_SIZE, SMALL};
use super::part::Part;
use super::session::Session;
use super::vacuity::Vacuity;
use crate::budget::Budget;
use crate::engines::unreachable::is_claim;
use crate::findings::Status;
use crate::logic::{Query, Term, Terms};
use crate::solver::{Decision, Method, Solver};
use crate::symbolic::slice::{Scope, Slicer};
use crate::symbolic::trace::Conditions;

/// The most procedures in a bunch.
pub(super) const SIZE: usize = 32;
/// A bunch may take this share of its procedures' time, so a solver that hangs costs little more than the time-out.
const SHARE: f64 = 0.05;

/// The queries that settle a procedure.
struct Queries<'c> {
    conditions: &'c Conditions,
    terms: Terms,
    /// For each group of goals, that one of them fails. These must be unsatisfiable.
    failures: Vec<Query>,
    /// That a run gets to a claim, or past the precondition. These must be satisfiable.
    paths: Vec<Query>,
}

impl<'c> Queries<'c> {
    /// None unless the procedure is small and all its queries are in a decidable theory.
    fn new(session: Session, conditions: &'c Conditions) -> Option<Self> {
        let Conditions { trace, paths, .. } = conditions;
        let mut terms = (conditions.terms.count() <= SMALL).then(|| conditions.terms.clone())?;
        let slicer = Slicer::new(conditions, session.terminating);
        let failures = trace.goals.chunks(GROUP_SIZE).map(|group| {
            let each =
                group.iter().map(|goal| terms.all(slicer.query(goal.point, goal.failure, Scope::Whole).assertions));
            let each: Vec<Term> = each.collect();
            Query { assertions: vec![terms.any(each)], ..Query::default() }
        });
        let failures: Vec<Query> = failures.collect();
        // A run that gets to a point has passed all those above it.
        let claims = trace.goals.iter().rev().filter(|goal| is_claim(goal.id, goal.kind)).map(|goal| goal.point);
        let mut passed = FxHashSet::default();
        let lowest = claims
            .chain(trace.precondition)
            .filter(|&point| paths.narrowings(point).filter(|&id| passed.insert(id)).count() > 0);
        let paths: Vec<Query> = lowest.map(|point| slicer.query(point, Term::TRUE, Scope::Assumed)).collect();
        let are_easy = failures.iter().chain(&paths).all(|query| query.features(&terms).are_easy());
        are_easy.then_some(Queries { conditions, terms, failures, paths })
    }

    fn all(&self) -> impl Iterator<Item = (&Terms, &Query)> {
        self.failures.iter().chain(&self.paths).map(|query| (&self.terms, query))
    }

    /// A finding for each goal, if the answers to [`Self::all`] are what they must be.
    fn findings(&self, answers: &[Option<Decision>], proved: &Finding) -> Option<Vec<Finding>> {
        let (failures, paths) = answers.split_at(self.failures.len());
        paths.iter().all(|answer| answer.is_some_and(|answer| answer.is_satisfiable)).then_some(())?;
        let each = (0..self.conditions.trace.goals.len()).map(|goal| {
            let answer = failures[goal / GROUP_SIZE].filter(|answer| !answer.is_satisfiable)?;
            Some(Finding { provenance: Some(answer.provenance), ..proved.clone() })
        });
        each.collect()
    }
}

/// For each procedure, its part if it is settled.
pub(super) fn prove(session: Session, solver: &mut Solver, procedures: &[Item]) -> Vec<Option<Part>> {
    let (start, mut parts, mut open) = (Instant::now(), vec![None; procedures.len()], Vec::new());
    for (index, &item) in procedures.iter().enumerate().take_while(|_| !solver.is_stopped()) {
        // The conditions of a long procedure take time to generate, which must count toward its own time-out.
        let Some(Ok(conditions)) = (!session.is_long(item)).then(|| session.conditions(item)) else { continue };
        parts[index] = session.recall(solver, item, conditions);
        if parts[index].is_none() && solver.methods(conditions.finite).first() == Some(&Method::Incremental) {
            open.extend(Queries::new(session, conditions).map(|queries| (index, queries)));
        }
    }
    let all: Vec<_> = open.iter().flat_map(|(_, queries)| queries.all()).collect();
    let budget = Budget::of_time(session.effort.timeout).share((SHARE * open.len() as f64).min(1.0));
    let mut answers = &solver.check_bunch(&all, budget)[..];
    let goals: usize = open.iter().map(|(_, queries)| queries.conditions.trace.goals.len()).sum();
    let proved =
        Finding { status: Some(Status::Verified), provenance: None, time: start.elapsed() / goals.max(1) as u32 };
    for (index, queries) in &open {
        let own = answers.split_off(..queries.all().count()).expect("each query has an answer");
        let Some(findings) = queries.findings(own, &proved) else { continue };
        let (item, vacuity) = (procedures[*index], Vacuity::Goals(Default::default()));
        session.store(solver, item, &findings, &vacuity);
        parts[*index] = Some(session.part(item, queries.conditions, findings, &vacuity));
    }
    parts
}
