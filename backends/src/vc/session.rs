//! Proves a program item by item, reusing stored proofs, and puts the findings together.

use std::collections::{BTreeMap, BTreeSet};
use std::time::{Duration, Instant};

use ivl_core::db::Source;
use ivl_core::diagnostic::Diagnostic;
use ivl_core::ir::{CheckId, FunctionId, Item};
use rustc_hash::FxHashSet;

use super::discharge::{Finding, Prover};
use super::{Effort, Key, conditions, digest_of, vacuity};
use crate::Subject;
use crate::engine::Engine;
use crate::report::{Counterexample, Obligation, Report, Status};
use crate::solver::{Digest, Proof, Solver};
use crate::symbolic::inquiry::Inquiry;
use crate::symbolic::slice::Slicer;
use crate::symbolic::trace::Conditions;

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
        report.gaps.extend(part.gap);
        report.diagnostics.extend(part.diagnostics);
        report.covers_termination &= !part.may_diverge;
        violations.extend(part.violations);
        for instance in part.obligations {
            match obligations.get_mut(&instance.id) {
                None => _ = obligations.insert(instance.id, instance),
                Some(known) => {
                    (known.time, known.cached) = (known.time + instance.time, known.cached && instance.cached);
                    if known.is_verified() {
                        (known.status, known.solver) = (instance.status, instance.solver);
                    }
                }
            }
        }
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
}

impl<'s> Session<'s> {
    pub(super) fn new(
        db: &'s dyn salsa::Database,
        source: Source,
        subject: Subject<'s>,
        solver: &'s mut Solver,
        effort: Effort,
    ) -> Self {
        Session { db, source, subject, solver, effort, measured: Default::default(), terminating: Default::default() }
    }

    pub(super) fn prove(&mut self, item: Item) -> Part {
        let (deadline, origins) = (Instant::now() + self.effort.timeout, &self.subject.module.origins);
        if self.solver.cancel.is_cancelled() {
            return Part { gap: Some("the work was cancelled".into()), ..Part::default() };
        }
        let conditions = match conditions(self.db, self.source, self.subject, item) {
            Ok(conditions) => conditions,
            Err(gap) => return Part { gap: Some(gap), ..Part::default() },
        };
        let (trace, mut part) = (&conditions.trace, Part::default());
        let (findings, vacuous) = self.decide(item, conditions, deadline, &mut part);
        part.diagnostics.splice(..0, vacuous.into_iter().map(|found| vacuity::warning(found, trace, item, origins)));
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
        let obligations =
            trace.goals.iter().zip(findings).map(|(goal, Finding { status, provenance, time })| Obligation {
                solver: provenance.map(|provenance| provenance.solver.name()),
                cached: provenance.is_some_and(|provenance| provenance.cached),
                time,
                ..Obligation::new(
                    goal.id,
                    goal.kind,
                    goal.message.clone(),
                    status.expect("every goal is given a status"),
                )
            });
        Part { obligations: obligations.collect(), ..part }
    }

    /// A finding for each goal, and what is vacuous: from a stored proof, or else from the solver.
    fn decide(
        &mut self,
        item: Item,
        conditions: &Conditions,
        deadline: Instant,
        part: &mut Part,
    ) -> (Vec<Finding>, Vec<usize>) {
        let key = self.solver.has_cache().then(|| {
            let unit = digest_of(self.db, Key::new(self.db, self.source, item));
            Digest::of((unit, BTreeSet::from_iter(&self.terminating), self.effort.advice))
        });
        let stored = key.and_then(|key| self.solver.recall_proof(key));
        if let Some(Proof { goals, notes }) = stored.filter(|proof| proof.goals.len() == conditions.trace.goals.len()) {
            let proved = |by| Finding { status: Some(Status::Verified), provenance: Some(by), time: Duration::ZERO };
            return (goals.into_iter().map(proved).collect(), notes);
        }

        let slicer = Slicer::new(conditions, &self.terminating);
        let started = if let Item::Procedure(entry) = item { Subject { entry, ..self.subject } } else { self.subject };
        let inquiry = Inquiry::new(self.solver, started, conditions.finite, deadline);
        let mut prover = Prover::new(conditions, &slicer, inquiry);
        prover.discharge(self.effort.rounds);
        let had_time = !prover.inquiry.is_over();
        let vacuous = if self.effort.advice { vacuity::search(&mut prover) } else { Vec::new() };
        let Prover { findings, inquiry: Inquiry { violations, failure, .. }, .. } = prover;

        let is_clean = had_time && failure.is_none() && violations.is_empty() && !self.solver.cancel.is_cancelled();
        let proved = |finding: &Finding| finding.provenance.filter(|_| finding.is_verified());
        if let Some((key, goals)) = key.filter(|_| is_clean).zip(findings.iter().map(proved).collect()) {
            self.solver.store_proof(key, &Proof { goals, notes: vacuous.clone() });
        }
        part.violations = violations;
        part.diagnostics.extend(failure.map(Diagnostic::error));
        (findings, vacuous)
    }
}
