//! The `vc` engine: proves a program from its own invariants and contracts.
//!
//! `generate` turns what one proof depends on into conditions, and both of those are salsa queries.
//! The rest talks to a solver: `discharge` decides the goals, and `vacuity` looks for proofs that hold
//! for want of any run.

mod discharge;
mod export;
pub(crate) mod generate;
mod vacuity;

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

pub use export::{dimacs, smt2};
use ivl_core::db::{self, Source};
use ivl_core::diagnostic::Diagnostic;
use ivl_core::ir::{CheckId, ContractUse, FunctionId, Item, Site, source_name};
use rustc_hash::FxHashSet;

use self::discharge::Prover;
use crate::Subject;
use crate::report::{Obligation, Report, Status};
use crate::solver::Solver;
use crate::symbolic::encode::{Encoded, Refusal};
use crate::symbolic::inquiry::Inquiry;
use crate::symbolic::slice::Slicer;
use crate::symbolic::trace::Conditions;
use crate::symbolic::unit::{self, Unit};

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
    Unit::new(program, calls, key.item(db), true)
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

/// An item's conditions, or a sentence on why it has none.
fn conditions<'db>(
    db: &'db dyn salsa::Database,
    source: Source,
    subject: Subject,
    item: Item,
) -> Result<&'db Conditions, String> {
    let refused = |Refusal(reason): &Refusal| {
        format!("`{}` has no verification conditions: {reason}", source_name(name(subject, item)))
    };
    conditions_of(db, Key::new(db, source, item)).as_ref().map_err(refused)
}

/// How much of the engine's work to do.
#[derive(Clone, Copy)]
pub(crate) struct Effort {
    /// For each procedure.
    pub timeout: Duration,
    /// Each round gives the goals that are left more time.
    pub rounds: usize,
    /// Whether to prove only what a search of the runs would miss: see [`unit::items_beyond_runs`].
    pub beyond_runs: bool,
    /// Whether to look for proofs that are vacuous.
    pub advice: bool,
}

/// Verifies `subject`, which must be the translation of `source`. `timeout` is for each procedure.
pub fn verify(
    db: &dyn salsa::Database,
    source: Source,
    subject: Subject,
    solver: &mut Solver,
    timeout: Duration,
) -> Report {
    prove(db, source, subject, solver, Effort { timeout, rounds: usize::MAX, beyond_runs: false, advice: true }).0
}

/// Also gives the recursive functions that were proved to terminate.
pub(crate) fn prove(
    db: &dyn salsa::Database,
    source: Source,
    subject: Subject,
    solver: &mut Solver,
    effort: Effort,
) -> (Report, FxHashSet<FunctionId>) {
    let origins = &subject.module.origins;
    let mut report = Report { engine: "vc", covers_termination: true, ..Report::default() };
    let mut obligations: BTreeMap<CheckId, Obligation> = BTreeMap::new();
    let (mut violations, mut measured, mut terminating) = (Vec::new(), FxHashSet::default(), FxHashSet::default());
    let items = if effort.beyond_runs { unit::items_beyond_runs } else { unit::items };
    for item in items(&subject.module.program, subject.calls) {
        let deadline = Instant::now() + effort.timeout;
        let conditions = match conditions(db, source, subject, item) {
            Ok(conditions) => conditions,
            Err(gap) => {
                report.gaps.push(gap);
                continue;
            }
        };
        let slicer = Slicer::new(conditions, &terminating);
        let started = if let Item::Procedure(entry) = item { Subject { entry, ..subject } } else { subject };
        let mut prover = Prover::new(conditions, &slicer, Inquiry::new(solver, started, conditions.finite, deadline));
        prover.discharge(effort.rounds);
        if effort.advice {
            report.diagnostics.extend(vacuity::warnings(&mut prover, item, origins));
        }
        let Prover { findings, inquiry: Inquiry { violations: found, failure, .. }, .. } = prover;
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
            let known = obligations
                .entry(goal.id)
                .or_insert_with(|| Obligation::new(goal.id, goal.kind, goal.message.clone(), Status::Verified));
            known.time += finding.time;
            if matches!(known.status, Status::Verified) {
                known.status = finding.status.expect("every goal is given a status");
                known.solver = finding.method.and_then(|method| solver.name(method));
            }
        }
    }
    report.set_obligations(subject, obligations, violations);
    report.diagnostics.extend(unverified_procedures(subject));
    report.diagnostics.dedup();
    (report, terminating)
}

/// The axioms, and the procedures that are checked only where they are called but never are.
fn unverified_procedures(subject: Subject<'_>) -> impl Iterator<Item = Diagnostic> {
    let (program, calls) = (&subject.module.program, subject.calls);
    program.procedure_ids().filter_map(move |id| {
        let (procedure, name) = (&program.procedures[id], source_name(&program.procedures[id].name));
        let unused = !program.entries.contains(&id) && !calls.is_called(id) && !unit::is_modular(program, calls, id);
        let diagnostic = match procedure.contract.usage {
            ContractUse::Axiom => Diagnostic::note(format!("`{name}` is an assumption: it is used, but not proved")),
            _ if unused && !procedure.helper => {
                Diagnostic::warning(format!("`{name}` is never called and has no contract, so it is not verified"))
            }
            _ => return None,
        };
        Some(diagnostic.at(subject.module.origins.get(Item::Procedure(id), Site::Header)))
    })
}
