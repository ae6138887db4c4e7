//! Proves a program item by item, reusing stored proofs, and puts the findings together.

use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use ivl_core::db::Source;
use ivl_core::diagnostic::Diagnostic;
use ivl_core::ir::{CheckId, FunctionId, Item, Site, source_name};
use rustc_hash::FxHashSet;

use super::discharge::{Finding, Prover};
use super::vacuity::{self, Vacuity};
use super::{Effort, Key, conditions, digest_of, name, runs};
use crate::Subject;
use crate::budget::{Budget, work_done};
use crate::engine::Engine;
use crate::report::{Counterexample, Gap, Obligation, Report, Status};
use crate::solver::{Digest, Proof, Solver};
use crate::symbolic::inquiry::Inquiry;
use crate::symbolic::slice::Slicer;
use crate::symbolic::trace::Conditions;
use crate::symbolic::unit;

/// What is found out about one item.
#[derive(Clone, Default)]
pub(super) struct Part {
    /// One for each goal.
    obligations: Vec<Obligation>,
    violations: Vec<(CheckId, Counterexample)>,
    diagnostics: Vec<Diagnostic>,
    may_diverge: bool,
    gap: Option<String>,
}

pub(super) fn assemble(subject: Subject, parts: impl IntoIterator<Item = Part>) -> Report {
    let mut report = Report { engine: Some(Engine::Vc), covers_termination: true, ..Report::default() };
    let (mut obligations, mut violations) = (BTreeMap::<CheckId, Obligation>::new(), Vec::new());
    for part in parts {
        report.gaps.extend(part.gap.map(|cause| Gap { cause, is_beyond_bound: false }));
        report.diagnostics.extend(part.diagnostics);
        report.covers_termination &= !part.may_diverge;
        violations.extend(part.violations);
        part.obligations.into_iter().for_each(|instance| instance.add_to(&mut obligations));
    }
    report.gaps.dedup();
    report.diagnostics.dedup();
    report.set_obligations(subject, obligations, violations);
    report
}

/// Proves the items of a program one by one. A function must come before those that may rely on it.
pub(super) struct Session<'s> {
    db: &'s dyn salsa::Database,
    source: Source,
    subject: Subject<'s>,
    pub solver: &'s mut Solver,
    effort: Effort,
    /// The recursive functions whose variants decrease, and those of them whose whole group's do.
    measured: FxHashSet<FunctionId>,
    pub terminating: FxHashSet<FunctionId>,
    functions_in_use: OnceCell<BTreeSet<FunctionId>>,
}

impl<'s> Session<'s> {
    pub(super) fn new(
        db: &'s dyn salsa::Database,
        source: Source,
        subject: Subject<'s>,
        solver: &'s mut Solver,
        effort: Effort,
    ) -> Self {
        let (measured, terminating, functions_in_use) = Default::default();
        Session { db, source, subject, solver, effort, measured, terminating, functions_in_use }
    }

    fn is_unused_function(&self, item: Item) -> bool {
        let in_use = || unit::functions_in_use(&self.subject.module.program, self.subject.calls);
        matches!(item, Item::Function(id) if !self.functions_in_use.get_or_init(in_use).contains(&id))
    }

    pub(super) fn prove(&mut self, item: Item) -> Part {
        if !self.is_unused_function(item) {
            return self.prove_in_rounds(item, self.effort.rounds);
        }
        // No run applies the function, so the verdict does not depend on its variant.
        let part = self.prove_in_rounds(item, 1);
        if part.gap.is_none() && part.obligations.iter().all(Obligation::is_verified) {
            return part;
        }
        let name = source_name(name(self.subject, item));
        let warning = Diagnostic::warning(format!("`{name}` is never used, and its variant is not proved to decrease"));
        Part {
            diagnostics: vec![warning.at(self.subject.module.origins.get(item, Site::Decreases))],
            ..Part::default()
        }
    }

    fn prove_in_rounds(&mut self, item: Item, rounds: usize) -> Part {
        let (budget, origins) = (Budget::of_time(self.effort.timeout), &self.subject.module.origins);
        if self.solver.is_stopped() {
            return Part { gap: Some("the work was cancelled".into()), ..Part::default() };
        }
        let conditions = match conditions(self.db, self.source, self.subject, item) {
            Ok(conditions) => conditions,
            Err(gap) => return Part { gap: Some(gap), ..Part::default() },
        };
        let (trace, mut part) = (&conditions.trace, Part::default());
        let (findings, vacuity) = self.decide(item, conditions, budget, rounds, &mut part);
        if matches!(vacuity, Vacuity::Total) {
            let warning = Diagnostic::warning("the precondition is unsatisfiable")
                .at(origins.get(item, Site::Requires(0)))
                .with_note("no input meets it, so everything below is proved vacuously");
            part.diagnostics.insert(0, warning);
        }
        part.diagnostics.extend(trace.unannotated.iter().map(|&(item, site)| {
            Diagnostic::note("this cycle has no annotation, so it is treated as annotated `true`")
                .at(origins.get(item, site))
        }));
        part.may_diverge = trace.may_diverge;
        if let Item::Function(id) = item
            && findings.iter().all(Finding::is_verified)
        {
            // Functions that call each other terminate together or not at all.
            self.measured.insert(id);
            let group = self.subject.calls.function_group(id).unwrap_or_default();
            self.terminating.extend(group.iter().filter(|_| group.iter().all(|member| self.measured.contains(member))));
        }
        if let (Item::Function(_), [Finding { status: Some(Status::Unproved(reason)), .. }]) = (item, &findings[..]) {
            part.violations.extend(runs::failing_variant(self.subject, reason, self.solver.limit(budget)));
        }
        let obligations = trace.goals.iter().zip(findings).enumerate().map(
            |(index, (goal, Finding { status, provenance, time }))| Obligation {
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
            },
        );
        Part { obligations: obligations.collect(), ..part }
    }

    /// A finding for each goal, and what is vacuous: from a stored proof, or else from the solver.
    fn decide(
        &mut self,
        item: Item,
        conditions: &Conditions,
        budget: Budget,
        rounds: usize,
        part: &mut Part,
    ) -> (Vec<Finding>, Vacuity) {
        let key = self.solver.has_cache().then(|| {
            let unit = digest_of(self.db, Key::new(self.db, self.source, item));
            Digest::of((unit, BTreeSet::from_iter(&self.terminating)))
        });
        let stored = key.and_then(|key| self.solver.recall_proof(key));
        if let Some(Proof { goals, notes }) = stored.filter(|proof| proof.goals.len() == conditions.trace.goals.len()) {
            let proved = |by| Finding { status: Some(Status::Verified), provenance: Some(by), time: Duration::ZERO };
            return (goals.into_iter().map(proved).collect(), notes);
        }

        let slicer = Slicer::new(conditions, &self.terminating);
        let started = if let Item::Procedure(entry) = item { Subject { entry, ..self.subject } } else { self.subject };
        let inquiry = Inquiry::new(self.solver, started, conditions.finite, budget);
        let mut prover = Prover::new(conditions, &slicer, inquiry);
        let start = work_done();
        prover.discharge(rounds);
        let had_time = !prover.inquiry.is_over();
        let vacuity = vacuity::search(&mut prover, work_done().saturating_sub(start));
        let Prover { findings, inquiry: Inquiry { violations, failure, .. }, .. } = prover;

        let is_clean = had_time && failure.is_none() && violations.is_empty() && !self.solver.is_stopped();
        let proved = |finding: &Finding| finding.provenance.filter(|_| finding.is_verified());
        if let Some((key, goals)) = key.filter(|_| is_clean).zip(findings.iter().map(proved).collect()) {
            self.solver.store_proof(key, &Proof { goals, notes: &vacuity });
        }
        part.violations = violations;
        part.diagnostics.extend(failure.map(Diagnostic::error));
        (findings, vacuity)
    }
}
