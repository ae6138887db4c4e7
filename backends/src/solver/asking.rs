//! How a query gets its answer: from the cache, from one solver, or from a contest of several.

use super::contest::Contest;
use super::ledger::Disagreement;
use super::member::{Member, Reply};
use super::question::{Outcome, Question};
use super::{Allowance, Answer, Method, Policy, Provenance, Solver, SolverKind};
use crate::logic::{Query, Terms};

/// Among several solvers, one that has failed this often is not asked again for the current file.
const MAX_FAILURES: usize = 3;

impl Solver {
    pub(crate) fn check(&mut self, terms: &Terms, query: &Query, method: Method, allowance: Allowance) -> Answer {
        let question = Question::new(terms, query, method);
        self.last = None;
        if self.is_stopped() {
            return Answer::TimedOut;
        }
        if let Some(missing) = self.missing.as_ref().filter(|_| method != Method::Sat) {
            let setback = if query.features(terms).are_finite() { Answer::Unknown } else { Answer::Failed };
            return setback(missing.to_string());
        }
        let (able, mut replies) = self.able(&question);
        if let Some(outcome) = self.recall(&question, &able) {
            return question.answer(outcome);
        }
        let contest = Contest { question: &question, allowance, cancel: &self.cancel, cache: self.cache.as_deref() };
        let mut members: Vec<&mut Member> = self.members.iter_mut().filter(|m| able.contains(&m.kind())).collect();
        members.sort_by_key(|member| Some(member.kind()) != self.leader);
        let asked = match (&mut members[..], self.policy) {
            ([], _) => Vec::new(),
            ([only], _) => vec![only.ask(&question, allowance, &self.cancel, contest.cache)],
            (_, Policy::CrossCheck) => contest.cross_check(members, &mut self.overruns),
            _ => contest.race(members, &mut self.overruns),
        };
        let mut ledger = self.ledger();
        ledger.fresh += 1;
        asked.iter().for_each(|reply| ledger.record(reply));
        if let Some(disagreement) = Disagreement::among(&asked, &question) {
            return Answer::Failed(ledger.disagreement.get_or_insert(disagreement).summary.clone());
        }
        drop(ledger);
        // If no solver decides, a time-out is reported first, since more time might help, and then a failure.
        let rank = |reply: &Reply| match reply.outcome.setback() {
            _ if reply.outcome.is_decisive() => 0,
            Some(Answer::TimedOut) => 1,
            Some(Answer::Failed(_)) => 2,
            Some(_) => 3,
            None => 4,
        };
        replies.extend(asked);
        let best = replies.into_iter().min_by_key(rank).expect("each method has a solver");
        self.leader = best.outcome.is_decisive().then_some(best.solver).or(self.leader);
        self.last = Some(Provenance { solver: best.solver, cached: false });
        question.answer(best.outcome)
    }

    /// The solvers that support the question, and for each of the others the reply that says what it lacks.
    fn able(&self, question: &Question) -> (Vec<SolverKind>, Vec<Reply>) {
        let is_meant = |member: &&Member| self.is_team() || member.smt().is_none() == (question.method == Method::Sat);
        let (mut able, mut excuses) = (Vec::new(), Vec::new());
        for member in self.members.iter().filter(is_meant) {
            let (solver, lack) = (member.kind(), member.lack(question));
            let mut ledger = self.ledger();
            let tally = ledger.tally(solver);
            tally.unsupported += usize::from(lack.is_some());
            let failure = tally.failure.clone().filter(|_| self.is_team() && tally.failed >= MAX_FAILURES);
            match lack.map(Outcome::Unsupported).or(failure.map(|what| Outcome::Undecided(Answer::Failed(what)))) {
                Some(outcome) => excuses.push(Reply::unasked(solver, outcome)),
                None => able.push(solver),
            }
        }
        (able, excuses)
    }

    fn recall(&mut self, question: &Question, able: &[SolverKind]) -> Option<Outcome> {
        let cache = self.cache.as_deref()?;
        let mut members = self.members.iter().filter(|member| able.contains(&member.kind()));
        let (solver, (outcome, cached)) =
            members.find_map(|member| Some((member.kind(), question.recall(cache, member.identity(cache)?)?)))?;
        self.count(cached);
        self.last = Some(Provenance { solver, cached });
        Some(outcome)
    }

    /// Notes that something was taken from the cache.
    pub(super) fn count(&self, is_old: bool) {
        let ledger = &mut *self.ledger();
        *if is_old { &mut ledger.recalled } else { &mut ledger.fresh } += 1;
    }
}
