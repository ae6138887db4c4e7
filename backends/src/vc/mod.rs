//! The `vc` engine: proves a program from its own invariants and contracts.
//!
//! `generate` turns what one proof depends on into conditions, and both of those are salsa queries.
//! The rest talks to a solver: `session` takes the items in turn, `discharge` decides an item's goals, and
//! `vacuity` looks for proofs that hold for want of any run.

mod discharge;
mod export;
pub(crate) mod generate;
mod runs;
mod session;
mod vacuity;

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

pub use export::{dimacs, smt2};
use ivl_core::db::{self, Source};
use ivl_core::diagnostic::Diagnostic;
use ivl_core::ir::{ContractUse, FunctionId, Item, Site, source_name};
use rustc_hash::FxHashSet;

use self::session::{Session, assemble};
use crate::report::Report;
use crate::solver::{Digest, Solver};
use crate::symbolic::limits::{Encoded, Refusal};
use crate::symbolic::trace::Conditions;
use crate::symbolic::unit::{self, Unit};
use crate::{Subject, unreachable};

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

/// How much of the engine's work to do.
#[derive(Clone, Copy)]
pub(crate) struct Effort {
    /// For each procedure.
    pub timeout: Duration,
    /// Each round gives the goals that are left more work.
    pub rounds: usize,
    /// Whether to prove only what a search of the runs would miss: see [`unit::items_beyond_runs`].
    pub beyond_runs: bool,
}

/// Verifies `subject`, which must be the translation of `source`. `timeout` is for each procedure.
pub fn verify(
    db: &dyn salsa::Database,
    source: Source,
    subject: Subject,
    solver: &mut Solver,
    timeout: Duration,
) -> Report {
    solver.begin_file();
    let effort = Effort { timeout, rounds: usize::MAX, beyond_runs: false };
    unreachable::warn(subject, prove(db, source, subject, solver, effort).0)
}

/// One round of [`verify`], for someone who is waiting. `tell` gets a report on each item as soon as it is
/// done. The procedures in `slow` go last, and that set is kept up to date for the next time.
pub fn verify_briefly(
    db: &dyn salsa::Database,
    source: Source,
    subject: Subject,
    solver: &mut Solver,
    timeout: Duration,
    slow: &mut BTreeSet<Item>,
    tell: &mut dyn FnMut(Report),
) -> Report {
    const SLOW: Duration = Duration::from_millis(100);
    let mut items = unit::items(&subject.module.program, subject.calls);
    items.sort_by_key(|item| matches!(item, Item::Procedure(_)) && slow.contains(item));
    let effort = Effort { timeout, rounds: 1, beyond_runs: false };
    solver.begin_file();
    let mut session = Session::new(db, source, subject, solver, effort);
    let mut prove = |item| {
        let (start, part) = (Instant::now(), session.prove(item));
        if start.elapsed() > SLOW {
            slow.insert(item);
        } else if !session.solver.cancel.is_cancelled() {
            slow.remove(&item);
        }
        tell(assemble(subject, [part.clone()]));
        part
    };
    let mut report = assemble(subject, items.into_iter().map(&mut prove));
    report.diagnostics.extend(unverified_procedures(subject));
    unreachable::warn(subject, report)
}

/// Also gives the recursive functions that were proved to terminate.
pub(crate) fn prove(
    db: &dyn salsa::Database,
    source: Source,
    subject: Subject,
    solver: &mut Solver,
    effort: Effort,
) -> (Report, FxHashSet<FunctionId>) {
    let items = if effort.beyond_runs { unit::items_beyond_runs } else { unit::items };
    let mut session = Session::new(db, source, subject, solver, effort);
    let parts = items(&subject.module.program, subject.calls).into_iter().map(|item| session.prove(item));
    let mut report = assemble(subject, parts);
    report.diagnostics.extend(unverified_procedures(subject));
    (report, session.terminating)
}

/// The axioms, and the procedures that are checked only where they are called but never are.
fn unverified_procedures(subject: Subject<'_>) -> impl Iterator<Item = Diagnostic> {
    let (program, calls) = (&subject.module.program, subject.calls);
    let in_use = unit::procedures_in_use(program, calls);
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
