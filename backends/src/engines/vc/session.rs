//! Proves one item, or takes its proof from the cache.

use std::collections::BTreeSet;
use std::time::Duration;

use ivl_core::db::{Database, Source};
use ivl_core::diagnostic::Diagnostic;
use ivl_core::ir::{FunctionId, Item, Site};
use rustc_hash::FxHashSet;

use super::discharge::{Finding, Prover};
use super::part::Part;
use super::vacuity::{self, Vacuity};
use super::{Effort, Key, conditions, digest_of, unit_of};
use crate::budget::{Budget, work_done};
use crate::engines::Task;
use crate::findings::{Obligation, Status};
use crate::solver::{Digest, Solver, StoredProof};
use crate::symbolic::inquiry::Inquiry;
use crate::symbolic::slice::Slicer;
use crate::symbolic::trace::Conditions;

/// All that the proof of an item depends on, but for the solver.
#[derive(Clone, Copy)]
pub(super) struct Session<'s> {
    pub db: &'s Database,
    pub source: Source,
    pub task: Task<'s>,
    pub effort: Effort,
    /// The recursive functions whose equations may be used.
    pub terminating: &'s FxHashSet<FunctionId>,
}

impl<'s> Session<'s> {
    pub(super) fn conditions(self, item: Item) -> Result<&'s Conditions, String> {
        conditions(self.db, self.source, self.task.subject, item)
    }

    pub(super) fn is_long(self, item: Item) -> bool {
        unit_of(self.db, Key::new(self.db, self.source, item)).is_long()
    }

    pub(super) fn prove(self, solver: &mut Solver, item: Item) -> Part {
        let budget = Budget::of_time(self.effort.timeout);
        if solver.is_stopped() {
            return Part { gap: Some("the work was cancelled".into()), ..Part::default() };
        }
        match self.conditions(item) {
            Ok(conditions) => {
                self.recall(solver, item, conditions).unwrap_or_else(|| self.solve(solver, item, conditions, budget))
            }
            Err(gap) => Part { gap: Some(gap), ..Part::default() },
        }
    }

    fn solve(self, solver: &mut Solver, item: Item, conditions: &Conditions, budget: Budget) -> Part {
        let slicer = Slicer::new(conditions, self.terminating);
        let entry = if let Item::Procedure(entry) = item { entry } else { self.task.subject.entry };
        solver.begin_proof();
        let inquiry = Inquiry::new(solver, self.task.runs_from(entry), conditions.finite, budget);
        let (mut prover, start) = (Prover::new(conditions, &slicer, inquiry), work_done());
        prover.discharge(self.effort.rounds);
        let had_time = !prover.inquiry.is_over();
        let vacuity = vacuity::search(&mut prover, work_done().saturating_sub(start));
        let Prover { findings, inquiry, .. } = { prover };
        let (violations, failure) = inquiry.finish();
        if had_time && failure.is_none() && violations.is_empty() && !solver.is_stopped() {
            self.store(solver, item, &findings, &vacuity);
        }
        let mut part = self.part(item, conditions, findings, &vacuity);
        part.diagnostics.extend(failure.map(Diagnostic::error));
        Part { violations, ..part }
    }

    fn key(self, solver: &Solver, item: Item) -> Option<Digest> {
        let key = solver.has_cache().then(|| Key::new(self.db, self.source, item))?;
        let functions = unit_of(self.db, key).functions.iter().map(|(id, _)| id);
        let terminating: BTreeSet<FunctionId> = functions.filter(|id| self.terminating.contains(id)).collect();
        Some(Digest::of((digest_of(self.db, key), terminating)))
    }

    pub(super) fn recall(self, solver: &Solver, item: Item, conditions: &Conditions) -> Option<Part> {
        let StoredProof { goals, notes: vacuity } = solver.recall_proof(self.key(solver, item)?)?;
        let proved = |by| Finding { status: Some(Status::Verified), provenance: Some(by), time: Duration::ZERO };
        (goals.len() == conditions.trace.goals.len())
            .then(|| self.part(item, conditions, goals.into_iter().map(proved).collect(), &vacuity))
    }

    /// Nothing is stored unless every goal is proved.
    pub(super) fn store(self, solver: &Solver, item: Item, findings: &[Finding], vacuity: &Vacuity) {
        let proved = |finding: &Finding| finding.provenance.filter(|_| finding.is_verified());
        if let Some((key, goals)) = self.key(solver, item).zip(findings.iter().map(proved).collect()) {
            solver.store_proof(key, &StoredProof { goals, notes: vacuity });
        }
    }

    /// There is a finding for each goal.
    pub(super) fn part(self, item: Item, conditions: &Conditions, findings: Vec<Finding>, vacuity: &Vacuity) -> Part {
        let (trace, origins) = (&conditions.trace, &self.task.subject.module.origins);
        let unsatisfiable = matches!(vacuity, Vacuity::Total).then(|| {
            Diagnostic::warning("the precondition is unsatisfiable")
                .at(origins.get(item, Site::Requires(0)))
                .with_note("no input meets it, so everything below is proved vacuously")
        });
        let unannotated = trace.unannotated.iter().map(|&(item, site)| {
            Diagnostic::note("this cycle has no annotation, so it is treated as annotated `true`")
                .at(origins.get(item, site))
        });
        let obligations = trace.goals.iter().zip(findings).enumerate().map(|(index, (goal, finding))| {
            let Finding { status, provenance, time } = finding;
            Obligation {
                dead_end: vacuity.dead_end(item, index),
                solver: provenance.map(|provenance| provenance.solver.name()),
                cached: provenance.is_some_and(|provenance| provenance.cached),
                time,
                ..Obligation::new(
                    goal.id,
                    goal.kind,
                    goal.message.clone(),
                    status.expect("every goal is given a status"),
                )
            }
        });
        Part {
            obligations: obligations.collect(),
            diagnostics: unsatisfiable.into_iter().chain(unannotated).collect(),
            may_diverge: trace.may_diverge,
            ..Part::default()
        }
    }
}
