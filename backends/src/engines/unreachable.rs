//! Warns of assertions and postconditions that are proved only because no run gets to them.
//!
//! Engines mark such an obligation with a [`DeadEnd`]. One place in the source can have many obligations, in several
//! proofs, so the warnings are made from the finished report.

use std::time::Duration;

use ivl_core::diagnostic::Diagnostic;
use ivl_core::ir::{CheckId, Expr, Item, Kind, Role, Site, Statement, Terminator};
use ivl_core::source::Origin;
use rustc_hash::FxHashSet;

use crate::findings::{DeadEnd, Obligation, Report};
use crate::subject::Subject;
use crate::symbolic::unit::{self, is_axiom};

/// The work for an engine's search in one procedure, and for one of its queries.
pub(crate) const SEARCH_WORK: Duration = Duration::from_millis(500);
pub(crate) const SEARCH_SLICE: Duration = Duration::from_millis(200);

/// Whether the check is a claim that the program's author expects runs to get to. An invariant is one if it is not a loop's.
pub(crate) fn is_claim(id: CheckId, kind: Kind) -> bool {
    let is_written = matches!(id.site, Site::Statement(..) | Site::Ensures(_) | Site::Invariant(..));
    is_written && id.role == Role::Plain && matches!(kind, Kind::Assertion | Kind::Postcondition | Kind::Invariant)
}

fn warning(kind: Kind, origin: Origin) -> Diagnostic {
    let warning = Diagnostic::warning(format!("this {} is unreachable", kind.name())).at(origin);
    warning.with_note(match kind {
        Kind::Postcondition => "no run gets to the end, so it is proved vacuously",
        _ => "no run gets here, so it is proved vacuously",
    })
}

/// Adds the warnings to a report that is otherwise finished.
pub(crate) fn warn(subject: Subject, mut report: Report) -> Report {
    // A proof that is missing may be the one that gets there, and a false postcondition can make any call a dead end.
    let misleads_callers = |obligation: &Obligation| match (obligation.id.item, obligation.id.site) {
        (Item::Procedure(id), Site::Ensures(_)) => !obligation.is_verified() && subject.calls.is_called(id),
        _ => false,
    };
    if report.gaps.is_empty() && !report.obligations.iter().any(misleads_callers) {
        let warnings = dead_claims(subject, &report).into_iter().chain(endless_procedures(subject));
        report.diagnostics.extend(warnings.map(|(kind, origin)| warning(kind, origin)));
    }
    report
}

/// The first claim after each dead end.
fn dead_claims(subject: Subject, report: &Report) -> Vec<(Kind, Origin)> {
    let (program, origins) = (&subject.module.program, &subject.module.origins);
    if report.obligations.iter().all(|obligation| obligation.dead_end.is_none()) {
        return Vec::new();
    }
    // No proof follows the runs into an axiom.
    let below_axioms = subject.calls.reachable(program.procedure_ids().filter(|&id| is_axiom(program, id)));
    let is_dead = |obligation: &Obligation| {
        obligation.dead_end.is_some()
            && obligation.is_verified()
            && !matches!(obligation.id.item, Item::Procedure(id) if below_axioms.contains(&id))
    };
    let claims = report.obligations.iter().filter(|claim| is_claim(claim.id, claim.kind));
    let (dead, live): (Vec<_>, Vec<_>) = claims.partition(|claim| is_dead(claim));
    let mut places: FxHashSet<Origin> = live.into_iter().map(|claim| origins.of_check(claim.id)).collect();
    let (mut dead_ends, mut found) = (FxHashSet::default(), Vec::new());
    for claim in dead {
        let (origin, is_meant) = (origins.of_check(claim.id), is_meant_to_be_unreachable(subject, claim.id));
        // An unsatisfiable precondition has a warning of its own.
        let Some(dead_end @ DeadEnd::After(..)) = claim.dead_end.filter(|_| !is_meant) else { continue };
        if places.insert(origin.clone()) && dead_ends.insert(dead_end) {
            found.push((claim.kind, origin));
        }
    }
    found
}

/// A postcondition or an invariant that is `false` says that no run gets there. For a statement, `fail` says that.
fn is_meant_to_be_unreachable(subject: Subject, check: CheckId) -> bool {
    let Item::Procedure(id) = check.item else { return false };
    let procedure = &subject.module.program.procedures[id];
    let written = match check.site {
        Site::Ensures(index) => &procedure.contract.ensures[index],
        Site::Invariant(block, index) => &procedure.blocks[block].invariants[index],
        Site::Statement(block, index) => match &procedure.blocks[block].statements[index] {
            Statement::Assert(written) if written.fault.kind != Kind::Assertion => written,
            _ => return false,
        },
        _ => return false,
    };
    written.condition == Expr::Bool(false)
}

/// A procedure that has no place to return from has no obligation for its postcondition.
fn endless_procedures(subject: Subject) -> Vec<(Kind, Origin)> {
    let program = &subject.module.program;
    let first_clause = |item: Item| {
        let Item::Procedure(id) = item else { return None };
        let (procedure, check) = (&program.procedures[id], CheckId { item, site: Site::Ensures(0), role: Role::Plain });
        let is_endless = procedure.blocks.iter().all(|block| block.terminator != Terminator::Return);
        (is_endless && !procedure.contract.ensures.is_empty() && !is_meant_to_be_unreachable(subject, check))
            .then(|| (Kind::Postcondition, subject.module.origins.of_check(check)))
    };
    unit::items(program, subject.calls).into_iter().filter_map(first_clause).collect()
}
