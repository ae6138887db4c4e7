//! The things that can be tried on a program.

use std::time::{Duration, Instant};

use ivl_core::db::{Database, Source};

use super::Settings;
use super::combine::with_findings_of;
use crate::budget::Budget;
use crate::engines::chc::{self, Inference};
use crate::engines::vc::{self, Coverage, Effort, Proof, Rounds};
use crate::engines::{Task, bmc};
use crate::findings::{Reason, Report, Verdict};
use crate::solver::Solver;
use crate::symbolic::unit;

/// The share of the time for the program's own annotations, if the solver is slow on them. Inference gets the rest.
const ANNOTATED_SHARE: f64 = 0.7;
/// The share of the time for the obligations that a search of the runs does not cover.
pub(super) const BEYOND_RUNS_SHARE: f64 = 0.25;

pub(super) struct Steps<'s> {
    db: &'s Database,
    source: Source,
    pub task: Task<'s>,
    pub settings: Settings,
    start: Instant,
}

/// All that `bmc` needs. It does without the database, and so can go to another thread.
pub(super) struct Search<'s> {
    task: Task<'s>,
    points_to: bool,
    /// The proof of the obligations that no run covers.
    beyond: Proof,
}

impl Search<'_> {
    /// `timeout` is for each entry.
    pub(super) fn up_to(&self, solver: &mut Solver, bound: Option<usize>, timeout: Duration) -> Report {
        let search = bmc::Search { bound, timeout, points_to: self.points_to, terminating: &self.beyond.terminating };
        bmc::check(self.task, solver, search, self.beyond.report.clone())
    }

    /// The same with one budget for all entries.
    pub(super) fn within(&self, solver: &mut Solver, bound: Option<usize>, budget: Budget) -> Report {
        solver.within(budget, |solver| self.up_to(solver, bound, budget.time_left()))
    }
}

fn has_timed_out(proof: &Proof) -> bool {
    proof.report.reasons().any(|reason| matches!(reason, Reason::TimedOut))
}

impl<'s> Steps<'s> {
    pub(super) fn new(db: &'s Database, source: Source, task: Task<'s>, settings: Settings) -> Self {
        Steps { db, source, task, settings, start: Instant::now() }
    }

    /// The time for all that follows a first proof: what all procedures have left, but no more than one has.
    pub(super) fn remaining(&self) -> Budget {
        let (subject, timeout) = (self.task.subject, self.settings.timeout);
        let total = timeout.saturating_mul(unit::items(&subject.module.program, subject.calls).len() as u32);
        Budget::of_time(total.saturating_sub(self.start.elapsed()).min(timeout))
    }

    pub(super) fn prove(&self, solver: &mut Solver, timeout: Duration, rounds: Rounds) -> Proof {
        vc::prove(self.db, self.source, self.task, solver, Effort { timeout, rounds }, Coverage::Everything)
    }

    pub(super) fn prepare_search(&self, solver: &mut Solver, timeout: Duration) -> Search<'s> {
        let effort = Effort { timeout, rounds: Rounds::UntilTimeout };
        let beyond = vc::prove(self.db, self.source, self.task, solver, effort, Coverage::BeyondRuns);
        Search { task: self.task, points_to: self.settings.points_to, beyond }
    }

    /// Whether more work on the program's own annotations is unlikely to help.
    fn needs_inference(&self, proof: &Proof, can_infer: bool) -> bool {
        let is_unannotated = self.task.subject.module.program.procedures.iter().all(|procedure| {
            procedure.contract.ensures.is_empty() && procedure.blocks.iter().all(|block| block.invariants.is_empty())
        });
        proof.report.reasons().any(|reason| matches!(reason, Reason::Allowed { .. })) || (is_unannotated && can_infer)
    }

    /// Infers what a first proof lacks, and gives more work to what it was slow on. The likelier of the two comes first.
    pub(super) fn complete(&self, solver: &mut Solver, mut proof: Proof, budget: Budget) -> Inference {
        let is_over = |solver: &Solver| solver.is_stopped() || budget.is_spent();
        let can_infer = chc::has_holes(self.task.subject);
        let infers_first = self.needs_inference(&proof, can_infer);
        if has_timed_out(&proof) && !infers_first {
            let share = if can_infer { ANNOTATED_SHARE } else { 1.0 };
            proof = self.prove(solver, budget.share(share).time_left(), Rounds::UntilTimeout);
        }
        if !proof.report.is_open() || is_over(solver) {
            return proof.report.into();
        }
        let proves_again = has_timed_out(&proof) && infers_first;
        let inference = if can_infer { chc::infer(self.task, solver, proof, budget) } else { proof.report.into() };
        if proves_again && inference.report.is_open() && !is_over(solver) {
            let patient = self.prove(solver, budget.time_left(), Rounds::UntilTimeout).report;
            if !patient.is_open() {
                return patient.into();
            }
        }
        inference
    }

    /// What `--engine chc` does.
    pub(super) fn by_inference(&self, solver: &mut Solver) -> Report {
        let proof = self.prove(solver, self.settings.timeout, Rounds::One);
        if !proof.report.is_open() {
            return proof.report;
        }
        let budget = self.remaining();
        let Inference { report, refuted, .. } = self.complete(solver, proof, budget);
        if !report.is_open() || !refuted {
            return report;
        }
        // Spacer's refutation is no input yet, so one is looked for.
        let search = self.prepare_search(solver, budget.share(BEYOND_RUNS_SHARE).time_left());
        let runs = search.up_to(solver, self.settings.bound, budget.time_left());
        if runs.verdict() == Verdict::Violated { with_findings_of(runs, report) } else { report }
    }
}
