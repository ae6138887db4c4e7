//! Proves the program again with what was inferred, as `vc` proves any other. Only this proof counts.

use std::collections::BTreeMap;
use std::sync::Arc;

use ivl_core::db::{self, Database, Source};
use ivl_core::diagnostic::Severity;
use ivl_core::ir::{CheckId, Item};

use super::system::Solution;
use super::translation::Translation;
use crate::budget::Budget;
use crate::engines::Task;
use crate::engines::vc::{self, Coverage, Effort, Rounds};
use crate::findings::Engine;
use crate::findings::{Counterexample, DeadEnd, Obligation, Reason, Report, StandIn, Status, Verdict};
use crate::solver::Solver;
use crate::subject::Subject;

/// Adds to `proof`, which is the report of `vc` on the source, all that the solution lets it prove.
/// Nothing is added unless each inferred annotation is proved too.
pub(super) fn recheck(
    task: Task,
    translation: &Translation,
    solution: &Solution,
    solver: &mut Solver,
    budget: Budget,
    proof: &Report,
) -> Option<Report> {
    let (subject, second) = (task.subject, prove_filled(task, translation, solution, solver, budget)?);
    let mut report = Report { engine: Some(Engine::Chc), ..proof.clone() };
    let mut obligations = report.take_obligations();
    let violations: Vec<_> =
        second.obligations.iter().filter_map(|each| confirmed(task, translation, each, budget)).collect();
    if !violations.is_empty() {
        report.set_obligations(subject, obligations, violations);
        return Some(report);
    }
    let (mut open, mut settled) = (BTreeMap::new(), BTreeMap::new());
    for obligation in &second.obligations {
        let source = translation.source_check(obligation.id).filter(|id| obligations.contains_key(id));
        if obligation.is_verified() {
            settled.extend(source.map(|id| (id, obligation)));
        } else {
            open.extend(translation.alike(source?).map(|id| (id, obligation)));
        }
    }
    if !second.gaps.is_empty() || second.verdict() == Verdict::Error {
        return None;
    }
    let dead_ends = dead_ends(translation, &second);
    for obligation in obligations.values_mut().filter(|obligation| !obligation.is_verified()) {
        match open.get(&obligation.id) {
            // A check that has no copy is in code that no run reaches.
            None => {
                obligation.status = Status::Verified;
                let never_called = Some(DeadEnd::After(obligation.id.item, 0));
                obligation.dead_end = dead_ends.get(&obligation.id).copied().unwrap_or(never_called);
                if let Some(settled) = settled.get(&obligation.id) {
                    (obligation.solver, obligation.cached) = (settled.solver, settled.cached);
                    obligation.time += settled.time;
                }
            }
            // Where the program has an annotation of its own, that is the one to repair.
            Some(Obligation { status: Status::Unproved(Reason::Allowed { at, state, values, .. }), .. })
                if obligation.status.reason().is_some_and(Reason::lacks_annotation)
                    && let Some(at) = translation.source_site(at.0, at.1) =>
            {
                let (state, values) = (state.clone(), values.clone());
                obligation.status = Status::Unproved(Reason::Allowed { by: StandIn::Inferred, at, state, values });
            }
            Some(_) => {}
        }
    }
    report.set_obligations(subject, obligations, Vec::new());
    report.covers_termination = second.covers_termination && !translation.has_slots();
    report.inferred = translation.annotations(solution);
    // A cycle that now has an invariant is no longer taken to have none.
    let places: Vec<_> = report.inferred.iter().map(|each| each.site()).collect();
    let places: Vec<_> = places.into_iter().map(|(item, site)| Some(subject.module.origins.get(item, site))).collect();
    report.diagnostics.retain(|note| note.severity != Severity::Note || !places.contains(&note.origin));
    Some(report)
}

/// For each check of the source that has copies in the filled program, why no run gets to any of them.
fn dead_ends(translation: &Translation, filled: &Report) -> BTreeMap<CheckId, Option<DeadEnd>> {
    let mut found = BTreeMap::new();
    for copy in &filled.obligations {
        // An inferred precondition that cannot be met says that the procedure is never called.
        let own = match copy.dead_end {
            Some(DeadEnd::Precondition) => Some(DeadEnd::After(copy.id.item, 0)),
            other => other,
        };
        for id in translation.source_check(copy.id).into_iter().flat_map(|id| translation.alike(id)) {
            found.entry(id).and_modify(|known: &mut Option<DeadEnd>| *known = known.and(own)).or_insert(own);
        }
    }
    found
}

fn prove_filled(
    task: Task,
    translation: &Translation,
    solution: &Solution,
    solver: &mut Solver,
    budget: Budget,
) -> Option<Report> {
    let (db, module) = (Database::default(), translation.template.filled(solution));
    let translate = move |_: &str| db::Translation::new(Some(module.clone()), Vec::new());
    let source = Source::new(&db, String::new(), Arc::new(translate));
    // Like any other program, it has to pass the validator.
    let (module, (_, calls)) = (db::translation(&db, source).module.as_ref()?, db::program(&db, source).as_ref()?);
    let filled = Task { subject: Subject { module, calls, entry: module.program.entries[0], ..task.subject }, ..task };
    let effort = Effort { timeout: budget.time_left(), rounds: Rounds::UntilTimeout };
    Some(solver.within(budget, |solver| vc::prove(&db, source, filled, solver, effort, Coverage::Everything).report))
}

/// A counterexample of the filled program counts only if the source fails on it too.
fn confirmed(
    task: Task,
    translation: &Translation,
    obligation: &Obligation,
    budget: Budget,
) -> Option<(CheckId, Counterexample)> {
    let (Status::Violated(found), Item::Procedure(_)) = (&obligation.status, obligation.id.item) else { return None };
    let runs = task.runs_from(translation.source_procedure(found.entry));
    runs.replay(found.inputs.clone(), found.choices.clone(), budget.deadline).certain_failure()
}

#[test]
fn an_inferred_invariant_counts_only_if_it_holds() {
    use ivl_core::ir::{Expr, LocalId, Op};
    use ivl_core::source::{File, Files};

    let text = "procedure main() { var i: int[0..9];
        loop head: if i < 5 goto body else done;
        body: i := min(i + 1, 9); goto head;
        done: assert i == 5; }";
    let (db, files) = (Database::default(), Files::new(File::new("a.ivl", text)));
    let source = Source::new(&db, text.into(), Arc::new(ivl_core::text::parse));
    let module = db::translation(&db, source).module.as_ref().unwrap();
    let (calls, entry) = (&db::program(&db, source).as_ref().unwrap().1, module.program.entries[0]);
    let (subject, mut solver) = (Subject { module, calls, files: &files, entry }, Solver::embedded());
    let (time, translation) = (std::time::Duration::from_secs(100), Translation::new(subject, vec![entry]));
    let (task, effort) =
        (Task { subject, runner: &crate::replay::NativeRunner }, Effort { timeout: time, rounds: Rounds::One });
    let proof = vc::prove(&db, source, task, &mut solver, effort, Coverage::Everything).report;
    assert_eq!(proof.verdict(), Verdict::Unproved);
    // With either of these the assertion follows, but the second is false.
    for (most, verdict) in [(5, Some(Verdict::Verified)), (4, None)] {
        let solution = vec![vec![Expr::from(LocalId::new(0)).with(Op::LessEqual, Expr::int(most))]];
        let report = recheck(task, &translation, &solution, &mut solver, Budget::of_time(time), &proof);
        assert_eq!(report.map(|report| report.verdict()), verdict);
    }
}
