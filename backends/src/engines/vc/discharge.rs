//! Decides the goals of one procedure within its time.
//!
//! Easy goals go to the solver in groups first. Each goal that is left gets a list of attempts, from
//! few hypotheses to all. Work is handed out in rounds of growing slices, so that one hard goal cannot
//! keep the others from being decided.

use std::time::{Duration, Instant};

use rustc_hash::FxHashSet;

use super::Rounds;
use crate::findings::{Reason, Status};
use crate::logic::{Model, Query, Term, Terms};
use crate::solver::{Answer, Method, Provenance};
use crate::symbolic::inquiry::{FIRST_SLICE, Inquiry, SLICE_GROWTH};
use crate::symbolic::slice::{Scope, Slicer};
use crate::symbolic::trace::{Conditions, Goal, read};

/// Larger groups save round trips, but cost Z3 more than that in search.
pub(super) const GROUP_SIZE: usize = 6;
const GROUP_SCOPES: [Scope; 3] = [Scope::Near(1), Scope::Near(2), Scope::Near(4)];
const NEARBY: Scope = Scope::Near(2);
const WIDE: Scope = Scope::Near(16);
/// A procedure with at most this many terms gains nothing from slicing.
pub(super) const SMALL: usize = 400;
/// The same limit for a procedure with quantifiers. There, a solver that lacks a hypothesis looks for a model until its
/// time is up.
const SMALL_WITH_QUANTIFIERS: usize = 4000;

#[derive(Clone, Debug, Default)]
pub(super) struct Finding {
    /// A goal that is violated has its counterexample in the inquiry.
    pub status: Option<Status>,
    /// Where the last answer came from.
    pub provenance: Option<Provenance>,
    pub time: Duration,
}

impl Finding {
    pub(super) fn is_verified(&self) -> bool {
        matches!(self.status, Some(Status::Verified))
    }
}

pub(super) struct Prover<'p> {
    pub conditions: &'p Conditions,
    pub slicer: &'p Slicer<'p>,
    /// The conditions' terms, and those made for queries.
    pub terms: Terms,
    pub inquiry: Inquiry<'p>,
    /// One for each goal.
    pub findings: Vec<Finding>,
}

/// A goal that is not yet decided.
struct Open {
    goal: usize,
    attempts: Vec<(Scope, Method)>,
    /// Why the last abandoned attempt failed.
    setback: Option<String>,
}

impl<'p> Prover<'p> {
    pub(super) fn new(conditions: &'p Conditions, slicer: &'p Slicer, inquiry: Inquiry<'p>) -> Self {
        let findings = vec![Finding::default(); conditions.trace.goals.len()];
        Prover { conditions, slicer, terms: conditions.terms.clone(), inquiry, findings }
    }

    pub(super) fn is_verified(&self, goal: usize) -> bool {
        self.findings[goal].is_verified()
    }

    /// Gives every goal a status.
    pub(super) fn discharge(&mut self, rounds: Rounds) {
        let count = self.conditions.terms.count();
        let quantified = count <= SMALL_WITH_QUANTIFIERS && self.conditions.terms.has_quantifiers();
        let small = count <= SMALL || quantified;
        let scopes: &[Scope] =
            if small { &[Scope::Whole, NEARBY] } else { &[NEARBY, WIDE, Scope::Assumed, Scope::Whole] };
        let mut attempts: Vec<_> =
            self.inquiry.methods.iter().flat_map(|&method| scopes.iter().map(move |&scope| (scope, method))).collect();
        if self.inquiry.methods.contains(&Method::OneShot) {
            attempts.insert(if small { 1 } else { scopes.len() }, (Scope::Whole, Method::ByCases));
        }
        if quantified {
            // Preprocessing removes the definitions that would otherwise set off needless instances.
            attempts.sort_by_key(|&(scope, method)| (scope != Scope::Whole, method != Method::OneShot));
        }
        self.in_groups(if small { &[Scope::Whole] } else { &GROUP_SCOPES });
        let open = (0..self.findings.len()).filter(|&goal| !self.is_verified(goal));
        let mut open: Vec<Open> = open.map(|goal| Open { goal, attempts: attempts.clone(), setback: None }).collect();
        let mut slice = FIRST_SLICE;
        for round in 0..if rounds == Rounds::One { 1 } else { usize::MAX } {
            // Once the program is known to fail, hard goals are not worth the wait.
            if open.is_empty() || !self.inquiry.can_ask() || !self.inquiry.violations.is_empty() {
                break;
            }
            open.retain_mut(|goal| {
                let start = Instant::now();
                self.findings[goal.goal].status = self.attempt(goal, slice);
                self.findings[goal.goal].time += start.elapsed();
                self.findings[goal.goal].status.is_none()
            });
            let undecided =
                |finding: &Finding| matches!(finding.status, None | Some(Status::Unproved(Reason::Other(_))));
            if round == 0 && self.findings.iter().any(undecided) && self.conditions.trace.inputs.is_some() {
                self.inquiry.sample();
            }
            slice = slice.saturating_mul(SLICE_GROWTH);
        }
        let reason = match &self.inquiry.failure {
            Some(failure) => Reason::Other(failure.clone()),
            None if self.inquiry.violations.is_empty() => Reason::TimedOut,
            None => Reason::set_aside(),
        };
        for goal in open {
            self.findings[goal.goal].status = Some(Status::Unproved(reason.clone()));
        }
    }

    /// Proves the linear goals that hold, several at a time.
    fn in_groups(&mut self, scopes: &[Scope]) {
        let all: Vec<usize> = (0..self.findings.len()).collect();
        let mut narrowest = 0;
        for (number, group) in all.chunks(GROUP_SIZE).enumerate() {
            // Neighbours tend to need the same scope, but now and then a narrower one is tried again.
            let first = if number % 32 == 0 { 0 } else { narrowest };
            narrowest = (first..scopes.len()).find(|&at| self.prove_together(group, scopes[at])).unwrap_or(narrowest);
        }
    }

    /// Asks whether any linear goal of the group can fail. False if a wider scope might help.
    fn prove_together(&mut self, group: &[usize], scope: Scope) -> bool {
        if group.len() < 2 || !self.inquiry.can_ask() {
            return true;
        }
        let (start, method, mut members) = (Instant::now(), self.inquiry.methods[0], Vec::new());
        let (mut any, mut expanded) = (Term::FALSE, (scope != Scope::Whole).then(FxHashSet::default));
        for &index in group {
            let goal = &self.conditions.trace.goals[index];
            let query = self.slicer.query(goal.point, goal.failure, scope);
            let features = query.features(&self.terms);
            if features.are_easy() && (method != Method::Sat || features.are_finite()) {
                let fails = self.terms.all(query.assertions);
                any = self.terms.or(any, fails);
                expanded.iter_mut().for_each(|all| all.extend(query.expanded.iter().flatten()));
                members.push(index);
            }
        }
        if members.is_empty() {
            return true;
        }
        let answer = self.inquiry.ask(
            &self.terms,
            &Query { assertions: vec![any], expanded, ..Query::default() },
            method,
            FIRST_SLICE,
        );
        let share = start.elapsed() / members.len() as u32;
        for index in members {
            self.findings[index].time += share;
            self.findings[index].provenance = self.inquiry.provenance();
            self.findings[index].status = matches!(answer, Answer::Unsatisfiable).then_some(Status::Verified);
        }
        !matches!(answer, Answer::Satisfiable(_))
    }

    /// Makes each of a goal's attempts once. Those that use up their slice are kept for the next round.
    fn attempt(&mut self, open: &mut Open, slice: Duration) -> Option<Status> {
        let (trace, mut asked) = (&self.conditions.trace, Vec::new());
        let goal = &trace.goals[open.goal];
        for (scope, method) in std::mem::take(&mut open.attempts) {
            if !self.inquiry.can_ask() {
                return None;
            }
            let mut query = self.slicer.query(goal.point, goal.failure, scope);
            if method == Method::ByCases && !query.hides_cases(&self.terms) {
                continue;
            }
            // A model of fewer hypotheses proves nothing, unless those left out are known to follow.
            let complete = scope == Scope::Whole
                || (scope == Scope::Assumed && (0..open.goal).all(|earlier| self.is_verified(earlier)));
            if complete {
                query.observed = trace.observed(goal);
            }
            let attempt = (query.subterms(&self.terms), method, complete);
            if asked.contains(&attempt) {
                continue;
            }
            asked.push(attempt);
            // `sat` decides every query in the end, so stopping it early mostly throws work away.
            let slice = if method == Method::Sat { slice.saturating_mul(SLICE_GROWTH) } else { slice };
            let answer = self.inquiry.ask(&self.terms, &query, method, slice);
            self.findings[open.goal].provenance = self.inquiry.provenance();
            match answer {
                Answer::Unsatisfiable => return Some(Status::Verified),
                Answer::Satisfiable(model) if complete => {
                    return Some(Status::Unproved(self.refute(goal, &query, method, model)));
                }
                Answer::Satisfiable(_) => {}
                Answer::TimedOut => open.attempts.push((scope, method)),
                Answer::Unknown(why) | Answer::Failed(why) => open.setback = Some(why),
            }
        }
        open.setback.clone().filter(|_| open.attempts.is_empty()).map(|why| Status::Unproved(Reason::Other(why)))
    }

    /// Replays the model, or a simpler one, and records a counterexample if the run fails. Returns the status of this
    /// goal, unless it is the one that was violated.
    fn refute(&mut self, goal: &Goal, query: &Query, method: Method, first: Model) -> Reason {
        let (trace, path) = (&self.conditions.trace, if goal.executable { goal.faithful } else { goal.exact });
        let (model, instead) =
            self.inquiry.refute(&mut self.terms, trace, query, (method, first), path, &|_| Some(goal));
        let Some(cut) = trace.last_cut(goal, &model) else { return Reason::unconfirmed(&instead) };
        let hypotheses = self.slicer.query(goal.point, goal.failure, Scope::Whole).subterms(&self.terms);
        let matters = |value: Term| {
            self.terms
                .closure([value], |_| true)
                .iter()
                .any(|part| !self.terms.is_literal(*part) && hypotheses.binary_search(part).is_ok())
        };
        let state =
            read(&model, cut.state.iter().chain(cut.forgotten.iter().filter(|variable| matters(variable.value))));
        Reason::Allowed { by: cut.by.clone(), at: cut.at, state, values: read(&model, &goal.shown) }
    }
}
