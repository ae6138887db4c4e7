//! Chooses and combines the engines.

use std::panic::resume_unwind;
use std::sync::mpsc;
use std::time::{Duration, Instant};

use ivl_core::db::Source;
use ivl_core::ir::FunctionId;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::bmc::{self, Search};
use crate::budget::Budget;
use crate::report::{Reason, Report, Status, Verdict};
use crate::solver::Solver;
use crate::symbolic::unit;
use crate::vc::{self, Effort};
use crate::{Subject, chc, deep_thread, unreachable};

/// `auto` looks this deep before it infers anything, with at most this much work. Most failures show by then.
const SHALLOW_BOUND: usize = 3;
const SHALLOW_WORK: Duration = Duration::from_millis(500);
/// With a short time-out, it gets no more than this much of it.
const SHALLOW_SHARE: f64 = 0.1;
/// Inference mostly succeeds within this time, so a second solver is not started before. It is wall time, since
/// it changes only which engine wins.
const HEAD_START: Duration = Duration::from_millis(150);
/// Of the time, this much is for annotations that the solver is slow on, before inference gets the rest.
const ANNOTATED_SHARE: f64 = 0.7;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Engine {
    /// `vc`, and where that is undecided `bmc` and `chc` side by side.
    #[default]
    Auto,
    Vc,
    Bmc,
    Chc,
}

impl Engine {
    pub fn name(self) -> &'static str {
        match self {
            Engine::Auto => "auto",
            Engine::Vc => "vc",
            Engine::Bmc => "bmc",
            Engine::Chc => "chc",
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub engine: Engine,
    /// Wall time for each procedure, whichever engines share it.
    pub timeout: Duration,
    /// For `bmc`: how many nested calls, and how many iterations of each loop.
    pub bound: Option<usize>,
    /// For `bmc`: whether an indirect call considers only the functions that can reach it.
    pub points_to: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Settings { engine: Engine::Auto, timeout: Duration::from_secs(10), bound: None, points_to: true }
    }
}

/// Verifies `subject`, which must be the translation of `source`.
pub fn verify(
    db: &dyn salsa::Database,
    source: Source,
    subject: Subject,
    solver: &mut Solver,
    settings: Settings,
) -> Report {
    let task = Task { db, source, subject, settings, start: Instant::now() };
    solver.begin_file();
    let report = match settings.engine {
        Engine::Vc => task.prove(solver, settings.timeout, usize::MAX).0,
        Engine::Bmc => task.runs(solver, settings.timeout).search(solver, settings.bound, settings.timeout),
        Engine::Chc => task.by_inference(solver),
        Engine::Auto => task.automatically(solver),
    };
    unreachable::warn(subject, report)
}

struct Task<'t> {
    db: &'t dyn salsa::Database,
    source: Source,
    subject: Subject<'t>,
    settings: Settings,
    start: Instant,
}

/// The report of `vc`, and the recursive functions that it has proved to terminate.
type Proof = (Report, FxHashSet<FunctionId>);

/// All that `bmc` needs. It does without the database, and so can go to another thread.
struct Runs<'t> {
    subject: Subject<'t>,
    points_to: bool,
    /// What no run shows.
    beyond: Proof,
}

impl Runs<'_> {
    fn search(&self, solver: &mut Solver, bound: Option<usize>, timeout: Duration) -> Report {
        let search = Search { bound, timeout, points_to: self.points_to, terminating: &self.beyond.1 };
        bmc::check(self.subject, solver, search, self.beyond.0.clone())
    }

    /// The same with one budget for all entries.
    fn search_within(&self, solver: &mut Solver, bound: Option<usize>, budget: Budget) -> Report {
        solver.within(budget, |solver| self.search(solver, bound, budget.time_left()))
    }
}

impl<'t> Task<'t> {
    /// The time for the next step: what all procedures have left, but no more than one has.
    fn left(&self) -> Duration {
        let (timeout, items) = (self.settings.timeout, unit::items(&self.subject.module.program, self.subject.calls));
        timeout.saturating_mul(items.len() as u32).saturating_sub(self.start.elapsed()).min(timeout)
    }

    fn prove(&self, solver: &mut Solver, timeout: Duration, rounds: usize) -> Proof {
        let effort = Effort { timeout, rounds, beyond_runs: false };
        vc::prove(self.db, self.source, self.subject, solver, effort)
    }

    fn runs(&self, solver: &mut Solver, timeout: Duration) -> Runs<'t> {
        let effort = Effort { timeout, rounds: usize::MAX, beyond_runs: true };
        let beyond = vc::prove(self.db, self.source, self.subject, solver, effort);
        Runs { subject: self.subject, points_to: self.settings.points_to, beyond }
    }

    /// Gives the program's own annotations more time if they need it, and then infers what is missing.
    fn complete(&self, solver: &mut Solver, mut proof: Proof, budget: Budget) -> chc::Inference {
        let is_over = |solver: &Solver| solver.is_stopped() || budget.is_spent();
        let is_slow = |proof: &Proof| proof.0.reasons().any(|reason| matches!(reason, Reason::TimedOut));
        let is_bare = self.subject.module.program.procedures.iter().all(|procedure| {
            procedure.contract.ensures.is_empty() && procedure.blocks.iter().all(|block| block.invariants.is_empty())
        });
        let lacks = proof.0.reasons().any(|reason| matches!(reason, Reason::Allowed { .. }));
        let has_holes = chc::has_holes(self.subject);
        let infers_first = lacks || (is_bare && has_holes);
        if is_slow(&proof) && !infers_first {
            let share = if has_holes { ANNOTATED_SHARE } else { 1.0 };
            proof = self.prove(solver, budget.share(share).time_left(), usize::MAX);
        }
        if !proof.0.is_open() || is_over(solver) {
            return proof.0.into();
        }
        let known = proof.0.clone();
        let inference =
            if has_holes { chc::infer(self.subject, solver, (known, &proof.1), budget) } else { known.into() };
        if inference.report.is_open() && is_slow(&proof) && infers_first && !is_over(solver) {
            let patient = self.prove(solver, budget.time_left(), usize::MAX).0;
            if !patient.is_open() {
                return patient.into();
            }
        }
        inference
    }

    fn by_inference(&self, solver: &mut Solver) -> Report {
        let proof = self.prove(solver, self.settings.timeout, 1);
        if !proof.0.is_open() {
            return proof.0;
        }
        let budget = Budget::of_time(self.left());
        let chc::Inference { report, refuted, .. } = self.complete(solver, proof, budget);
        if !report.is_open() || !refuted {
            return report;
        }
        // Spacer's refutation is no input yet, so one is looked for.
        let runs = self.runs(solver, budget.time_left() / 4).search(solver, self.settings.bound, budget.time_left());
        if runs.verdict() == Verdict::Violated { with_findings_of(runs, report) } else { report }
    }

    /// Whether a proof and a search of the runs cannot disagree. A proof takes axioms on trust, but runs go into them.
    fn engines_agree(&self) -> bool {
        let program = &self.subject.module.program;
        !program.procedure_ids().any(|id| unit::is_axiom(program, id))
    }

    /// Completes the proof while another thread searches the runs. One stops the other only with a verdict that the other
    /// could not change, so it does not matter which is quicker.
    fn race(&self, solver: &mut Solver, proof: Proof, runs: &Runs, budget: Budget) -> (chc::Inference, Option<Report>) {
        let (outer, mut second, bound) = (solver.cancel.clone(), solver.fork(), self.settings.bound);
        solver.cancel = outer.child();
        let (stop_proof, stop_search, engines_agree) =
            (solver.cancel.clone(), second.cancel.clone(), self.engines_agree());
        let (finished, wait) = mpsc::channel::<()>();
        let search = move || {
            _ = wait.recv_timeout(HEAD_START);
            let report = (!second.is_stopped()).then(|| runs.search_within(&mut second, bound, budget))?;
            if report.verdict() == Verdict::Verified || (report.verdict() == Verdict::Violated && engines_agree) {
                stop_proof.cancel();
            }
            Some(report)
        };
        let outcome = std::thread::scope(|scope| {
            let searching = deep_thread().spawn_scoped(scope, search);
            let inference = self.complete(solver, proof, budget);
            if matches!(inference.report.verdict(), Verdict::Verified | Verdict::Violated) {
                stop_search.cancel();
            }
            drop(finished);
            let joined = searching.ok().map(|thread| thread.join().unwrap_or_else(|panic| resume_unwind(panic)));
            (inference, joined.flatten())
        });
        solver.cancel = outer;
        outcome
    }

    fn automatically(&self, solver: &mut Solver) -> Report {
        let proof = self.prove(solver, self.settings.timeout, 1);
        if !proof.0.is_open() || self.left().is_zero() {
            return proof.0;
        }
        let (budget, bound) = (Budget::of_time(self.left()), self.settings.bound);
        let runs = self.runs(solver, budget.time_left() / 4);
        let shallow_bound = bound.map_or(SHALLOW_BOUND, |bound| bound.min(SHALLOW_BOUND));
        let shallow =
            runs.search_within(solver, Some(shallow_bound), budget.share(SHALLOW_SHARE).with_work(SHALLOW_WORK));
        if !shallow.is_open() {
            return with_findings_of(shallow, proof.0);
        }

        let first = proof.0.clone();
        let (chc::Inference { report: mut proof, likely_bound, .. }, deep) = self.race(solver, proof, &runs, budget);
        if proof.verdict() == Verdict::Verified && !proof.covers_termination {
            proof.hurried = shallow.bound != Some(shallow_bound);
            // Invariants say nothing of termination, but a bound that no run exceeds does.
            if let Some(likely) = likely_bound.map(|likely| likely.min(bound.unwrap_or(likely))) {
                let complete = runs.search_within(solver, Some(likely), budget.with_work(SHALLOW_WORK));
                if complete.verdict() == Verdict::Verified {
                    (proof.bound, proof.covers_termination) = (complete.bound, complete.covers_termination);
                }
                proof.hurried = !proof.covers_termination && (proof.hurried || complete.bound != Some(likely));
            }
        }
        // A search that was cut short may not have come as far as the shallow one.
        let runs = deep.filter(|deep| !deep.is_open() || deep.bound >= shallow.bound).unwrap_or(shallow);
        match (runs.verdict(), proof.verdict()) {
            (_, Verdict::Verified) if !self.engines_agree() => proof,
            (Verdict::Violated, _) => with_findings_of(runs, first),
            (_, Verdict::Verified | Verdict::Violated) => proof,
            (Verdict::Verified | Verdict::Error, _) => with_findings_of(runs, first),
            (_, Verdict::Error) => proof,
            _ => undecided(proof, &runs, bound),
        }
    }
}

/// What is known when no engine decides: the obligations that remain, and the bound within which none fails.
fn undecided(mut proof: Report, runs: &Report, bound: Option<usize>) -> Report {
    // Without annotations there is no proof to repair, and the bound says more than a failed one.
    proof.bounded = runs.bounded
        && if bound.is_some() { runs.bound == bound } else { proof.reasons().all(Reason::lacks_annotation) };
    proof.bound = runs.bound;
    if proof.bounded {
        proof.engine = runs.engine;
        for obligation in &mut proof.obligations {
            if let Status::Unproved(reason) = &obligation.status {
                obligation.status = Status::Bounded(Some(reason.clone()));
            }
        }
    }
    proof
}

/// The answer of `bmc`. It stops at the first failure, so the other obligations keep what `vc` said of them.
fn with_findings_of(mut runs: Report, proof: Report) -> Report {
    if runs.verdict() == Verdict::Violated {
        let mut known: FxHashMap<_, _> = proof.obligations.into_iter().map(|known| (known.id, known)).collect();
        for open in runs.obligations.iter_mut().filter(|open| matches!(open.status, Status::Unproved(_))) {
            if let Some(known) = known.remove(&open.id) {
                *open = known;
            }
        }
    }
    runs.diagnostics.retain(|diagnostic| !proof.diagnostics.contains(diagnostic));
    runs.diagnostics.splice(..0, proof.diagnostics);
    runs
}
