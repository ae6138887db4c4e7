//! Puts together what a proof and a search of the runs have found.

use rustc_hash::FxHashMap;

use crate::findings::{Reason, Report, Status, Verdict};

/// What is known when no engine decides: the obligations that remain, and the bound within which none fails.
pub(super) fn undecided(mut proof: Report, runs: &Report, bound: Option<usize>) -> Report {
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
pub(super) fn with_findings_of(mut runs: Report, proof: Report) -> Report {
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
