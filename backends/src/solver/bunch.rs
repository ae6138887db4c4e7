//! Asks many simple queries in one exchange.

use std::time::{Duration, Instant};

use super::member::{Member, Reply};
use super::question::{Outcome, Question};
use super::{Method, Provenance, Solver};
use crate::budget::Budget;
use crate::logic::{Query, Terms};

/// A yes or a no, without a model.
#[derive(Clone, Copy)]
pub(crate) struct Decision {
    pub is_satisfiable: bool,
    pub provenance: Provenance,
}

impl Solver {
    /// A decision on each query that suits this and is decided at once. Ask the others one by one.
    pub(crate) fn check_bunch(&mut self, queries: &[(&Terms, &Query)], budget: Budget) -> Vec<Option<Decision>> {
        let (mut decisions, mut open, mut logic) = (vec![None; queries.len()], Vec::new(), None);
        let Some(smt) = self.members[0].smt().filter(|_| !self.is_team() && !self.is_stopped()) else {
            return decisions;
        };
        let (solver, cache, budget) = (smt.kind, self.cache.clone(), self.limit(budget));
        let decision = |outcome: &Outcome, cached| {
            Some(Decision {
                is_satisfiable: !matches!(outcome, Outcome::Unsatisfiable),
                provenance: Provenance { solver, cached },
            })
        };
        for (index, (terms, query)) in queries.iter().enumerate() {
            let question = Question::new(terms, query, Method::Incremental);
            let (features, identity) =
                (question.script().features, cache.as_deref().and_then(|cache| smt.identity(cache)));
            if let Some((outcome, cached)) = identity.and_then(|identity| question.recall(cache.as_deref()?, identity))
            {
                self.count(cached);
                decisions[index] = decision(&outcome, cached);
            } else if features.are_decidable()
                && !(features.datatypes || features.fills)
                && query.observed.is_empty()
                && smt.logic(&question).is_ok_and(|own| *logic.get_or_insert(own) == own)
            {
                open.push((index, question));
            }
        }
        let (Some(logic), Member::Smt(smt)) = (logic, &mut self.members[0]) else { return decisions };
        let (start, scripts) = (Instant::now(), Vec::from_iter(open.iter().map(|(_, question)| question.script())));
        let answers = smt.check_bunch(logic, &scripts, budget, &self.cancel, cache.as_deref()).unwrap_or_default();
        let store = cache.as_deref().and_then(|cache| Some((cache, smt.identity(cache)?)));
        let time = start.elapsed() / open.len() as u32;
        for ((index, question), is_satisfiable) in open.iter().zip(answers) {
            let outcome = if is_satisfiable { Outcome::Satisfiable(Ok(Vec::new())) } else { Outcome::Unsatisfiable };
            store.inspect(|&(cache, identity)| question.store(cache, identity, &outcome));
            decisions[*index] = decision(&outcome, false);
            self.count(false);
            self.ledger().record(&Reply { solver, outcome, time, work: Duration::ZERO });
        }
        decisions
    }
}
