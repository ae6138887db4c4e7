//! The `vc` engine: proves a program from its own invariants and contracts.
//!
//! `unit` says what one proof depends on, `generate` turns that into conditions, and both are salsa
//! queries. The rest talks to a solver: `discharge` decides the goals, `refute` replays their
//! models, and `vacuity` looks for proofs that hold for want of any run.

mod bounds;
mod conditions;
mod discharge;
mod encode;
mod generate;
mod paths;
mod refute;
mod slice;
mod unit;
mod vacuity;

use std::collections::BTreeMap;
use std::fmt::Write;
use std::time::{Duration, Instant};

use ivl_core::db::{self, Source};
use ivl_core::diagnostic::Diagnostic;
use ivl_core::ir::{CheckId, FunctionId, Item, ProcedureId, Site};
use rustc_hash::FxHashSet;

use self::conditions::Conditions;
use self::discharge::Prover;
use self::encode::{Encoded, Refusal};
use self::slice::{Scope, Slicer};
use self::unit::Unit;
use crate::Subject;
use crate::logic::smtlib;
use crate::replay::Replayer;
use crate::report::{Obligation, Report, Status};
use crate::solver::Solver;

#[salsa::interned]
struct Key<'db> {
    #[returns(copy)]
    source: Source,
    #[returns(copy)]
    item: Item,
}

#[salsa::tracked]
fn unit_of<'db>(db: &'db dyn salsa::Database, key: Key<'db>) -> Unit {
    let (program, calls) = db::program(db, key.source(db)).as_ref().expect("only valid programs are verified");
    Unit::new(program, calls, key.item(db))
}

#[salsa::tracked(no_eq)]
fn conditions_of<'db>(db: &'db dyn salsa::Database, key: Key<'db>) -> Encoded<Conditions> {
    generate::generate(unit_of(db, key))
}

fn name<'a>(subject: Subject<'a>, item: Item) -> &'a str {
    match item {
        Item::Procedure(id) => &subject.module.program.procedures[id].name,
        Item::Function(id) => &subject.module.program.functions[id].name,
        Item::Datatype(id) => &subject.module.program.datatypes[id].name,
        Item::Global(id) => &subject.module.program.globals[id].declaration.name,
    }
}

fn refused(subject: Subject, item: Item, Refusal(reason): &Refusal) -> String {
    format!("`{}` has no verification conditions: {reason}", name(subject, item))
}

/// Verifies `subject`, which must be the translation of `source`. `timeout` is for each procedure.
pub fn verify(
    db: &dyn salsa::Database,
    source: Source,
    subject: Subject,
    solver: &mut Solver,
    timeout: Duration,
) -> Report {
    let origins = &subject.module.origins;
    let mut report = Report { covers_termination: true, ..Report::default() };
    let mut obligations: BTreeMap<CheckId, Obligation> = BTreeMap::new();
    let (mut violations, mut measured, mut terminating) = (Vec::new(), FxHashSet::default(), FxHashSet::default());
    for item in unit::items(&subject.module.program, subject.calls) {
        let deadline = Instant::now() + timeout;
        let conditions = match conditions_of(db, Key::new(db, source, item)) {
            Ok(conditions) => conditions,
            Err(refusal) => {
                report.gaps.push(refused(subject, item, refusal));
                continue;
            }
        };
        let slicer = Slicer::new(conditions, &terminating);
        let replayer =
            Replayer::new(if let Item::Procedure(entry) = item { Subject { entry, ..subject } } else { subject });
        let mut prover = Prover::new(conditions, &slicer, solver, &replayer, deadline);
        prover.discharge();
        report.diagnostics.extend(vacuity::warnings(&mut prover, item, origins));
        let Prover { findings, violations: found, failure, .. } = prover;
        report.diagnostics.extend(failure.map(Diagnostic::error));
        report.diagnostics.extend(conditions.trace.unannotated.iter().map(|&(item, site)| {
            Diagnostic::note("this cycle has no annotation, so it is treated as annotated `true`")
                .at(origins.get(item, site))
        }));
        report.covers_termination &= !conditions.trace.may_diverge;
        violations.extend(found);
        if let Item::Function(id) = item
            && findings.iter().all(|finding| matches!(finding.status, Some(Status::Verified)))
        {
            // Functions that call each other terminate together or not at all.
            measured.insert(id);
            let group = subject.calls.function_group(id).unwrap_or_default();
            terminating.extend(group.iter().filter(|_| group.iter().all(|member| measured.contains(member))));
        }
        for (goal, finding) in conditions.trace.goals.iter().zip(findings) {
            let status = finding.status.expect("every goal is given a status");
            let known = obligations.entry(goal.id).or_insert_with(|| Obligation {
                id: goal.id,
                kind: goal.kind,
                message: goal.message.clone(),
                status: Status::Verified,
                solver: Some(solver.kind().name()),
                time: Duration::ZERO,
            });
            known.time += finding.time;
            if matches!(known.status, Status::Verified) {
                known.status = status;
            }
        }
    }
    for (check, counterexample) in violations {
        if let Some(obligation) =
            obligations.get_mut(&check).filter(|known| !matches!(known.status, Status::Violated(_)))
        {
            obligation.status = Status::Violated(counterexample);
        }
    }
    report.obligations = obligations.into_values().collect();
    report.obligations.sort_by_cached_key(|obligation| subject.files.place(&origins.of_check(obligation.id)).start);
    report.diagnostics.extend(unverified_procedures(subject));
    report.diagnostics.dedup();
    report
}

/// A procedure without a contract is checked where it is called, so one that is never called is not.
fn unverified_procedures(subject: Subject<'_>) -> impl Iterator<Item = Diagnostic> {
    let (program, calls) = (&subject.module.program, subject.calls);
    let ids = (0..program.procedures.len()).map(ProcedureId::new);
    ids.filter(move |&id| {
        !program.entries.contains(&id) && !calls.is_called(id) && !unit::is_modular(program, calls, id)
    })
    .map(move |id| {
        let message =
            format!("`{}` is never called and has no contract, so it is not verified", program.procedures[id].name);
        Diagnostic::warning(message).at(subject.module.origins.get(Item::Procedure(id), Site::Header))
    })
}

/// An SMT-LIB script that checks every goal with all of its hypotheses. Each `unsat` is a proof.
pub fn smt2(db: &dyn salsa::Database, source: Source, subject: Subject) -> Result<String, Diagnostic> {
    let program = &subject.module.program;
    let mut text = "; Each query is unsatisfiable if its obligation holds.\n(set-logic ALL)\n".to_owned();
    // A function's own goal comes before any query that relies on its equations.
    let mut terminating: FxHashSet<FunctionId> = FxHashSet::default();
    for item in unit::items(program, subject.calls) {
        let conditions = conditions_of(db, Key::new(db, source, item)).as_ref();
        let conditions = conditions.map_err(|refusal| Diagnostic::error(refused(subject, item, refusal)))?;
        let slicer = Slicer::new(conditions, &terminating);
        for goal in &conditions.trace.goals {
            let place = subject.files.place(&subject.module.origins.of_check(goal.id)).start;
            let commands =
                smtlib::script(&conditions.terms, &slicer.query(goal.point, goal.failure, Scope::Whole)).commands;
            let (kind, line, column) = (goal.kind.name(), place.line, place.column);
            _ = write!(text, "\n; {kind} at {line}:{column}\n(push 1)\n{commands}(check-sat)\n(pop 1)\n");
        }
        if let Item::Function(id) = item {
            terminating
                .extend(subject.calls.function_group(id).filter(|group| group.last() == Some(&id)).unwrap_or_default());
        }
    }
    Ok(text)
}
