//! Chooses and combines the engines.

use std::time::{Duration, Instant};

use ivl_core::db::Source;
use rustc_hash::FxHashMap;

use crate::Subject;
use crate::bmc::{self, Search};
use crate::report::{Reason, Report, StandIn, Status, Verdict};
use crate::solver::Solver;
use crate::symbolic::unit;
use crate::vc::{self, Effort};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Engine {
    /// `vc`, and where that is undecided `bmc`.
    #[default]
    Auto,
    Vc,
    Bmc,
    Chc,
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
    let prove = |solver: &mut Solver, timeout, rounds| {
        vc::prove(db, source, subject, solver, Effort { timeout, rounds, beyond_runs: false, advice: true }).0
    };
    let search = |solver: &mut Solver, timeout| {
        let (others, terminating) = vc::prove(
            db,
            source,
            subject,
            solver,
            Effort { timeout, rounds: usize::MAX, beyond_runs: true, advice: true },
        );
        bmc::check(
            subject,
            solver,
            Search { bound: settings.bound, timeout, points_to: settings.points_to, terminating: &terminating },
            others,
        )
    };
    match settings.engine {
        Engine::Vc | Engine::Chc => return vc::verify(db, source, subject, solver, settings.timeout),
        Engine::Bmc => return search(solver, settings.timeout),
        Engine::Auto => {}
    }
    let (start, program) = (Instant::now(), &subject.module.program);
    let total = settings.timeout.saturating_mul(unit::items(program, subject.calls).len() as u32);
    let left = || total.saturating_sub(start.elapsed()).min(settings.timeout);
    let is_open = |report: &Report| matches!(report.verdict(), Verdict::Unproved | Verdict::Bounded);

    // Each engine first gets a quick try, so that neither waits for the other's hard cases.
    let mut proof = prove(solver, settings.timeout, 1);
    if is_open(&proof) && proof.reasons().any(|reason| matches!(reason, Reason::TimedOut)) && !left().is_zero() {
        let quick = search(solver, left() / 10);
        if !is_open(&quick) {
            return with_findings_of(quick, proof);
        }
        proof = prove(solver, left().mul_f64(0.8), usize::MAX);
    }
    if !is_open(&proof) || left().is_zero() {
        return proof;
    }
    let runs = search(solver, left());
    // Without annotations there is no proof to repair, and the bound says more than a failed one.
    let unannotated = proof.reasons().all(|reason| {
        matches!(
            reason,
            Reason::Allowed { by: StandIn::MissingInvariant | StandIn::MissingContract(_) | StandIn::Precondition, .. }
        )
    });
    if !is_open(&runs) || (runs.bounded && (unannotated || settings.bound.is_some())) {
        return with_findings_of(runs, proof);
    }
    Report { bound: runs.bound, ..proof }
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
