//! Finds the claims that no run gets to, once it is known that no run exceeds the bound.

use std::collections::{BTreeMap, BTreeSet};

use ivl_core::ir::CheckId;

use crate::engines::unreachable::{SEARCH_SLICE, SEARCH_WORK};
use crate::logic::{Query, Term, Terms};
use crate::solver::Answer;
use crate::symbolic::inquiry::Inquiry;

/// `visits` has the path to each instance of a claim. The result is the claims that are not shown to be unreachable. This is
/// the last use of the inquiry's budget.
pub(super) fn reachable_claims(
    terms: &mut Terms,
    visits: &[(CheckId, Term)],
    inquiry: &mut Inquiry,
) -> BTreeSet<CheckId> {
    let mut unseen = BTreeMap::<CheckId, Term>::new();
    for &(claim, path) in visits {
        unseen.entry(claim).and_modify(|known| *known = terms.or(*known, path)).or_insert(path);
    }
    let mut claims: BTreeSet<CheckId> = unseen.keys().copied().collect();
    unseen.retain(|_, path| *path != Term::TRUE);
    inquiry.budget = inquiry.budget.with_work(SEARCH_WORK);
    // Each model is a run that gets to some of the claims that are left.
    while !unseen.is_empty() && inquiry.can_ask() {
        let (count, paths) = (unseen.len(), Vec::from_iter(unseen.values().copied()));
        let assertions = vec![terms.any(paths.iter().copied())];
        let query = Query { assertions, observed: if count > 1 { paths } else { Vec::new() }, expanded: None };
        match inquiry.ask_aside(terms, &query, SEARCH_SLICE) {
            Answer::Unsatisfiable => claims.retain(|claim| !unseen.contains_key(claim)),
            Answer::Satisfiable(model) => unseen.retain(|_, path| !model.holds(*path)),
            Answer::Unknown(_) | Answer::TimedOut | Answer::Failed(_) => {}
        }
        if unseen.len() == count {
            break;
        }
    }
    claims
}
