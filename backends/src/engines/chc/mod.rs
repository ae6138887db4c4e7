//! The `chc` engine: infers the invariants and contracts that a proof lacks.
//!
//! | step | module |
//! | --- | --- |
//! | Make the program first-order, and leave a hole for each annotation. | `closures`, `template` |
//! | Turn it into constrained Horn clauses over the holes. | `system` |
//! | Guess facts from the program's text and from runs, and keep those that are inductive. | `features`, `samples`, `hull`, `fixpoint` |
//! | Ask Spacer for the rest. | `spacer`, `definitions` |
//! | Keep what the goals need, and prove the program with that. | `prune`, `recheck` |
//!
//! A proof rests on `closures`, `template`, `translation` and `recheck`. The others can only fail to find one.

mod closures;
mod conjectures;
pub(crate) mod definitions;
mod domains;
mod equalities;
mod features;
mod fixpoint;
mod hull;
mod liveness;
mod prune;
mod recheck;
mod samples;
mod search;
mod spacer;
mod system;
mod template;
mod translation;

use std::time::Duration;

use ivl_core::analysis::Loops;
use ivl_core::ir::{CheckId, Item, ProcedureId};
use rustc_hash::FxHashSet;

use self::features::Features;
use self::search::Search;
use self::system::System;
use self::translation::Translation;
use crate::budget::Budget;
use crate::engines::Task;
use crate::engines::vc::Proof;
use crate::findings::Engine;
use crate::findings::Report;
use crate::solver::Solver;
use crate::subject::Subject;
use crate::symbolic::inquiry::Inquiry;
use crate::symbolic::unit::{self, Unit};

/// The search leaves this share of the time for proving what it has found, but no more than `RESERVE`.
const RESERVED_SHARE: u32 = 8;
const RESERVE: Duration = Duration::from_secs(2);
/// A solution that comes just in time still gets this long to be proved.
const GRACE: Duration = Duration::from_millis(300);
/// The work for runs on random inputs, and for a proof with facts that are not known to meet the goals.
const SAMPLING_WORK: Duration = Duration::from_millis(500);
const PARTIAL_PROOF_WORK: Duration = Duration::from_secs(2);

pub(crate) struct Inference {
    pub report: Report,
    /// Whether the clauses seem to have no solution, so that a search of the runs may find a failure.
    pub refuted: bool,
    /// A bound that no run seems to exceed.
    pub likely_bound: Option<usize>,
}

impl From<Report> for Inference {
    fn from(report: Report) -> Self {
        Inference { report, refuted: false, likely_bound: None }
    }
}

/// Whether the program has a loop or a contract, and so anything to infer.
pub(crate) fn has_holes(subject: Subject) -> bool {
    let (program, calls) = (&subject.module.program, subject.calls);
    let has_contract = |id| calls.is_called(id) && unit::is_modular(program, calls, id);
    let has_loop = |id: ProcedureId| !Loops::new(&program.procedures[id]).all().is_empty();
    calls.procedures_in_use(program).into_iter().any(|id| has_contract(id) || has_loop(id))
}

/// Improves on what `vc` has proved. That is of use only if the program [has holes](has_holes).
pub(crate) fn infer(task: Task, solver: &mut Solver, proof: Proof, budget: Budget) -> Inference {
    let (subject, Proof { report: proof, terminating }) = (task.subject, proof);
    if !proof.gaps.is_empty() {
        return proof.into();
    }
    let open = proof.obligations.iter().filter(|each| !each.is_verified());
    let open = open.filter_map(|each| if let Item::Procedure(id) = each.id.item { Some(id) } else { None });
    let translation = Translation::new(subject, open.collect());
    let template = &translation.template;
    let proved = proof.obligations.iter().filter(|each| each.is_verified());
    let proved: FxHashSet<CheckId> = proved.map(|each| each.id).collect();
    let is_proved = |check| translation.source_check(check).is_some_and(|check| proved.contains(&check));
    let units = system::units(template);
    let mut inquiry = Inquiry::new(solver, task.runs_from(subject.entry), units.iter().all(Unit::is_finite), budget);
    inquiry.is_guessing = true;
    let Ok(system) = System::new(template, &units, &is_proved, &terminating, inquiry) else {
        return proof.into();
    };
    let briefly = || budget.with_work(SAMPLING_WORK);
    let holes = template.holes.iter().zip(system.terms_by_hole(template.holes.len()));
    let features: Vec<Features> = holes.map(|(hole, terms)| Features::of(template, hole, &terms)).collect();
    let samples = samples::collect(task, template, &features, briefly());
    let mut search = Search::new(system, template, features, samples.points);

    let mut violation = None;
    let mut try_runs = || {
        let (mut entries, budget) = (template.entries().map(|entry| translation.source_procedure(entry)), briefly());
        violation = entries.find_map(|entry| task.runs_from(entry).sample(budget));
        violation.is_some()
    };
    let reserve = (budget.time_left() / RESERVED_SHARE).min(RESERVE);
    let solved = search.solve(Budget::until(budget.deadline - reserve), &mut try_runs);
    if let Some(violation) = violation {
        let mut report = Report { engine: Some(Engine::Chc), ..proof };
        let obligations = report.take_obligations();
        report.set_obligations(subject, obligations, vec![violation]);
        return report.into();
    }
    let (solution, refuted) =
        (search.conclude(solved, Budget::until(budget.deadline - reserve / 2)), search.is_refuted());
    drop(search);
    if !solved && solution.iter().all(Vec::is_empty) {
        return Inference { refuted, ..proof.into() };
    }
    // Goals that nothing has proved so far are not worth a long wait.
    let budget = if solved { budget.extended(GRACE) } else { budget.with_work(PARTIAL_PROOF_WORK) };
    let report = recheck::recheck(task, &translation, &solution, solver, budget, &proof);
    Inference { report: report.unwrap_or(proof), refuted, likely_bound: samples.longest.map(|longest| 2 * longest) }
}
