//! The `vc` engine: proves a program from its own invariants and contracts.
//!
//! `generate` turns what one proof depends on into conditions, and both of those are salsa queries. The rest talks to a
//! solver: `functions` come first, then `bunches` of simple procedures, and then the others. `session` proves one item,
//! `discharge` decides its goals, and `vacuity` looks for proofs that hold only because no run gets there.

mod bunches;
mod discharge;
mod export;
mod functions;
pub(crate) mod generate;
mod parallel;
mod part;
mod session;
mod vacuity;

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

pub use export::{dimacs, smt2};
use ivl_core::db::{self, Database, Source};
use ivl_core::diagnostic::Diagnostic;
use ivl_core::ir::{ContractUse, FunctionId, Item, Site, source_name};
use rustc_hash::FxHashSet;

use self::part::{Part, assemble};
use self::session::Session;
use super::Task;
use crate::findings::Report;
use crate::solver::{Digest, Solver};
use crate::subject::Subject;
use crate::symbolic::limits::{Encoded, Refusal};
use crate::symbolic::trace::Conditions;
use crate::symbolic::unit::{self, Unit, Usage};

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
    Unit::new(program, calls, db::executability(db, key.source(db)), key.item(db), Usage::Proof)
}

#[salsa::tracked(no_eq)]
fn conditions_of<'db>(db: &'db dyn salsa::Database, key: Key<'db>) -> Encoded<Conditions> {
    generate::generate(unit_of(db, key))
}

#[salsa::tracked(returns(copy))]
fn digest_of<'db>(db: &'db dyn salsa::Database, key: Key<'db>) -> Digest {
    Digest::of(unit_of(db, key))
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

/// How hard to try.
#[derive(Clone, Copy)]
pub(crate) struct Effort {
    /// For each procedure.
    pub timeout: Duration,
    pub rounds: Rounds,
}

/// Each round gives the goals that are left more work.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Rounds {
    One,
    UntilTimeout,
}

/// What to prove.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Coverage {
    Everything,
    /// Only what a search of the runs would miss: see [`unit::items_beyond_runs`].
    BeyondRuns,
}

#[derive(Clone)]
pub(crate) struct Proof {
    pub report: Report,
    /// The recursive functions that are proved to terminate.
    pub terminating: FxHashSet<FunctionId>,
}

/// The task's program must be the translation of `source`.
pub(crate) fn prove(
    db: &Database,
    source: Source,
    task: Task,
    solver: &mut Solver,
    effort: Effort,
    coverage: Coverage,
) -> Proof {
    prove_with(db, source, task, solver, (effort, coverage), |session, solver, procedures| {
        let chunks = Vec::from_iter(procedures.chunks(bunches::SIZE));
        let parts =
            parallel::map(session, solver, &chunks, |session, solver, chunk| bunches::prove(session, solver, chunk));
        let settled: Vec<Option<Part>> = parts.into_iter().flatten().collect();
        let others: Vec<Item> =
            procedures.into_iter().zip(&settled).filter(|(_, part)| part.is_none()).map(|(item, _)| item).collect();
        let mut others =
            parallel::map(session, solver, &others, |session, solver, &item| session.prove(solver, item)).into_iter();
        settled.into_iter().filter_map(|part| part.or_else(|| others.next())).collect()
    })
}

/// How an editor hears of partial results, and what is remembered for the next edit.
pub struct Progress<'p> {
    /// Gets a report on each procedure that has something to show, as soon as it is done.
    pub tell: &'p mut dyn FnMut(Report),
    /// The procedures that were slow last time. They go last.
    pub slow: &'p mut BTreeSet<Item>,
}

/// One round, a procedure at a time.
pub(crate) fn prove_briefly(
    db: &Database,
    source: Source,
    task: Task,
    solver: &mut Solver,
    timeout: Duration,
    progress: Progress,
) -> Report {
    const SLOW: Duration = Duration::from_millis(100);
    let (Progress { tell, slow }, effort) = (progress, Effort { timeout, rounds: Rounds::One });
    let proof = prove_with(db, source, task, solver, (effort, Coverage::Everything), |session, solver, procedures| {
        let (mut parts, (quick, last)) =
            (Vec::new(), procedures.into_iter().partition::<Vec<_>, _>(|item| !slow.contains(item)));
        let mut prove = |solver: &mut Solver, item: Item, settled: Option<Part>| {
            let start = Instant::now();
            let part = settled.unwrap_or_else(|| session.prove(solver, item));
            if start.elapsed() > SLOW {
                slow.insert(item);
            } else if !solver.is_stopped() {
                slow.remove(&item);
            }
            if !(part.is_proved() && part.diagnostics.is_empty()) {
                tell(assemble(task.subject, [part.clone()]));
            }
            parts.push(part);
        };
        for chunk in quick.chunks(bunches::SIZE) {
            let settled = bunches::prove(session, solver, chunk);
            chunk.iter().zip(settled).for_each(|(&item, settled)| prove(solver, item, settled));
        }
        last.into_iter().for_each(|item| prove(solver, item, None));
        parts
    });
    proof.report
}

/// Proves the functions, and leaves the procedures to `prove_procedures`.
fn prove_with(
    db: &Database,
    source: Source,
    task: Task,
    solver: &mut Solver,
    (effort, coverage): (Effort, Coverage),
    prove_procedures: impl FnOnce(Session, &mut Solver, Vec<Item>) -> Vec<Part>,
) -> Proof {
    let Subject { module, calls, .. } = task.subject;
    let mut items = match coverage {
        Coverage::Everything => unit::items(&module.program, calls),
        Coverage::BeyondRuns => unit::items_beyond_runs(&module.program, calls),
    };
    let functions: Vec<_> =
        items.iter().filter_map(|item| if let Item::Function(id) = item { Some(*id) } else { None }).collect();
    items.retain(|item| !matches!(item, Item::Function(_)));
    let session = Session { db, source, task, effort, terminating: &FxHashSet::default() };
    let (mut parts, terminating) = functions::prove(session, solver, &functions);
    parts.extend(prove_procedures(Session { terminating: &terminating, ..session }, solver, items));
    // What comes next must not depend on which procedures this thread has had.
    solver.begin_proof();
    let mut report = assemble(task.subject, parts);
    report.diagnostics.extend(unverified_procedures(task.subject));
    Proof { report, terminating }
}

/// The axioms, and the procedures that are checked only where they are called but never are.
fn unverified_procedures(subject: Subject<'_>) -> impl Iterator<Item = Diagnostic> {
    let (program, calls) = (&subject.module.program, subject.calls);
    let in_use = calls.procedures_in_use(program);
    program.procedure_ids().filter_map(move |id| {
        let (procedure, name) = (&program.procedures[id], source_name(&program.procedures[id].name));
        // What only unused code calls needs no warning of its own.
        let unused =
            !in_use.contains(&id) && calls.callers(id).iter().all(|&caller| calls.is_recursive_call(caller, id));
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
