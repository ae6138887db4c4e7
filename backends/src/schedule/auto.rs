//! The engine `auto`, which gives each engine a short try before any gets a long one.

use std::panic::resume_unwind;
use std::sync::mpsc;
use std::time::Duration;

use super::combine::{undecided, with_findings_of};
use super::steps::{BEYOND_RUNS_SHARE, Search, Steps};
use crate::budget::Budget;
use crate::engines::chc::Inference;
use crate::engines::vc::{Proof, Rounds};
use crate::findings::{Report, Verdict};
use crate::solver::Solver;
use crate::symbolic::unit::is_axiom;
use crate::threads::deep_thread;

/// The first search goes this deep, with at most this much work and this share of the time. Most failures show by then.
const SHALLOW_BOUND: usize = 3;
const SHALLOW_WORK: Duration = Duration::from_millis(500);
const SHALLOW_SHARE: f64 = 0.1;
/// Inference mostly succeeds within this time, so a second solver is not started before. It is wall time, since
/// it changes only which engine wins.
const HEAD_START: Duration = Duration::from_millis(150);

/// The steps are those of `docs/verification.md`.
pub(super) fn verify(steps: &Steps, solver: &mut Solver) -> Report {
    // 1. A short try at each obligation, from the program's own annotations.
    let first = steps.prove(solver, steps.settings.timeout, Rounds::One);
    if !first.report.is_open() {
        return first.report;
    }
    let budget = steps.remaining();
    if budget.is_spent() {
        return first.report;
    }

    // 2. A shallow search of the runs.
    let search = steps.prepare_search(solver, budget.share(BEYOND_RUNS_SHARE).time_left());
    let shallow_bound = capped(SHALLOW_BOUND, steps);
    let shallow = search.within(solver, Some(shallow_bound), budget.share(SHALLOW_SHARE).with_work(SHALLOW_WORK));
    if !shallow.is_open() {
        return with_findings_of(shallow, first.report);
    }

    // 3. Side by side: the proof is completed, and the search goes deeper.
    let Race { inference: Inference { report: mut proof, likely_bound, .. }, deep } =
        race(steps, solver, first.clone(), &search, budget);

    // 4. Invariants say nothing of termination, but a bound that no run exceeds does.
    if proof.verdict() == Verdict::Verified && !proof.covers_termination {
        proof.may_improve_with_time = shallow.bound != Some(shallow_bound);
        if let Some(likely) = likely_bound.map(|likely| capped(likely, steps)) {
            add_termination(&mut proof, &search.within(solver, Some(likely), budget.with_work(SHALLOW_WORK)), likely);
        }
    }

    // A search that was cut short may not have come as far as the shallow one.
    let runs = deep.filter(|deep| !deep.is_open() || deep.bound >= shallow.bound).unwrap_or(shallow);
    match (runs.verdict(), proof.verdict()) {
        (_, Verdict::Verified) if has_axioms(steps) => proof,
        (Verdict::Violated, _) => with_findings_of(runs, first.report),
        (_, Verdict::Verified | Verdict::Violated) => proof,
        (Verdict::Verified | Verdict::Error, _) => with_findings_of(runs, first.report),
        (_, Verdict::Error) => proof,
        _ => undecided(proof, &runs, steps.settings.bound),
    }
}

/// A bound, or `--bound` if that is less.
fn capped(bound: usize, steps: &Steps) -> usize {
    steps.settings.bound.map_or(bound, |most| bound.min(most))
}

/// A proof takes axioms on trust, but runs go into them. So only then can a proof and a search disagree.
fn has_axioms(steps: &Steps) -> bool {
    let program = &steps.task.subject.module.program;
    program.procedure_ids().any(|id| is_axiom(program, id))
}

/// `runs` is the search up to a bound that no run is `likely` to exceed.
fn add_termination(proof: &mut Report, runs: &Report, likely: usize) {
    if runs.verdict() == Verdict::Verified {
        (proof.bound, proof.covers_termination) = (runs.bound, runs.covers_termination);
    }
    proof.may_improve_with_time =
        !proof.covers_termination && (proof.may_improve_with_time || runs.bound != Some(likely));
}

struct Race {
    inference: Inference,
    /// Absent if the proof was done before the search began.
    deep: Option<Report>,
}

/// Completes the proof while another thread searches the runs. One stops the other only with a verdict that the other
/// could not change, so it does not matter which is quicker.
fn race(steps: &Steps, solver: &mut Solver, proof: Proof, search: &Search, budget: Budget) -> Race {
    let (outer, mut second) = (solver.cancel.clone(), solver.fork());
    solver.cancel = outer.child();
    let (stop_proof, stop_search) = (solver.cancel.clone(), second.cancel.clone());
    let ((finished, wait), bound, has_axioms) = (mpsc::channel::<()>(), steps.settings.bound, has_axioms(steps));
    let search_deeply = move || {
        _ = wait.recv_timeout(HEAD_START);
        let report = (!second.is_stopped()).then(|| search.within(&mut second, bound, budget))?;
        if report.verdict() == Verdict::Verified || (report.verdict() == Verdict::Violated && !has_axioms) {
            stop_proof.cancel();
        }
        Some(report)
    };
    let race = std::thread::scope(|scope| {
        let searching = deep_thread().spawn_scoped(scope, search_deeply);
        let inference = steps.complete(solver, proof, budget);
        if matches!(inference.report.verdict(), Verdict::Verified | Verdict::Violated) {
            stop_search.cancel();
        }
        drop(finished);
        let deep = searching.ok().and_then(|thread| thread.join().unwrap_or_else(|panic| resume_unwind(panic)));
        Race { inference, deep }
    });
    solver.cancel = outer;
    race
}
