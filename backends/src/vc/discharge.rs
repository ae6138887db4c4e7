//! Decides the goals of one procedure within its time.
//!
//! Easy goals go to the solver in groups first. Each goal that is left gets a list of attempts, from
//! few hypotheses to all. Time is handed out in rounds of growing slices, so that one hard goal cannot
//! keep the others from being decided.

use std::time::{Duration, Instant};

use ivl_core::ir::CheckId;
use rustc_hash::FxHashSet;

use super::conditions::Conditions;
use super::slice::{Scope, Slicer};
use crate::logic::{Features, Query, Term, Terms};
use crate::replay::Replayer;
use crate::report::{Counterexample, Reason, Status};
use crate::solver::{Allowance, Answer, Solver, Tactic};

/// Larger groups save round trips, but cost Z3 more than that in search.
const GROUP_SIZE: usize = 6;
const GROUP_SCOPES: [Scope; 3] = [Scope::Near(1), Scope::Near(2), Scope::Near(4)];
const NEARBY: Scope = Scope::Near(2);
const WIDE: Scope = Scope::Near(16);
/// A procedure with at most this many terms gains nothing from slicing.
const SMALL: usize = 400;
pub(super) const FIRST_SLICE: Duration = Duration::from_millis(250);
const SLICE_GROWTH: u32 = 4;
/// A solver that fails this often is not asked again.
const MAX_FAILURES: usize = 3;

#[derive(Clone, Debug, Default)]
pub(super) struct Finding {
    pub status: Option<Status>,
    pub time: Duration,
}

pub(super) struct Prover<'p> {
    pub conditions: &'p Conditions,
    pub slicer: &'p Slicer<'p>,
    pub replayer: &'p Replayer<'p>,
    /// The conditions' terms, and those made for queries.
    pub terms: Terms,
    solver: &'p mut Solver,
    pub deadline: Instant,
    /// One for each goal. A goal that is violated has its counterexample in `violations`.
    pub findings: Vec<Finding>,
    /// The checks that a counterexample was found for, which need not be the ones it was sought for.
    pub violations: Vec<(CheckId, Counterexample)>,
    /// How the solver first misbehaved.
    pub failure: Option<String>,
    failures: usize,
}

/// A goal that is not yet decided.
struct Open {
    goal: usize,
    attempts: Vec<(Scope, Tactic)>,
    /// Why the last attempt that was given up ended.
    setback: Option<String>,
}

impl<'p> Prover<'p> {
    pub(super) fn new(
        conditions: &'p Conditions,
        slicer: &'p Slicer,
        solver: &'p mut Solver,
        replayer: &'p Replayer<'p>,
        deadline: Instant,
    ) -> Self {
        Prover {
            conditions,
            slicer,
            replayer,
            terms: conditions.terms.clone(),
            solver,
            deadline,
            findings: vec![Finding::default(); conditions.trace.goals.len()],
            violations: Vec::new(),
            failure: None,
            failures: 0,
        }
    }

    pub(super) fn ask(&mut self, query: &Query, tactic: Tactic, slice: Duration) -> Answer {
        let answer = self.solver.check(&self.terms, query, tactic, Allowance { slice, deadline: self.deadline });
        if let Answer::Failed(what) = &answer {
            self.failure.get_or_insert_with(|| what.clone());
            self.failures += 1;
        }
        answer
    }

    pub(super) fn can_ask(&self) -> bool {
        self.failures < MAX_FAILURES && Instant::now() < self.deadline
    }

    pub(super) fn is_verified(&self, goal: usize) -> bool {
        matches!(self.findings[goal].status, Some(Status::Verified))
    }

    /// Gives every goal a status.
    pub(super) fn discharge(&mut self) {
        let small = self.conditions.terms.count() <= SMALL;
        let mut open = self.in_groups(if small { &[Scope::Whole] } else { &GROUP_SCOPES });
        for goal in &mut open {
            let scopes: &[Scope] =
                if small { &[Scope::Whole, NEARBY] } else { &[NEARBY, WIDE, Scope::Assumed, Scope::Whole] };
            goal.attempts = self
                .solver
                .tactics()
                .iter()
                .flat_map(|&tactic| scopes.iter().map(move |&scope| (scope, tactic)))
                .collect();
        }
        let mut slice = FIRST_SLICE;
        // Once the program is known to fail, hard goals are not worth the wait.
        while !open.is_empty() && self.can_ask() && self.violations.is_empty() {
            open.retain_mut(|goal| {
                let start = Instant::now();
                self.findings[goal.goal].status = self.attempt(goal, slice);
                self.findings[goal.goal].time += start.elapsed();
                self.findings[goal.goal].status.is_none()
            });
            let undecided = self
                .findings
                .iter()
                .any(|finding| matches!(finding.status, None | Some(Status::Unproved(Reason::Other(_)))));
            if slice == FIRST_SLICE && undecided && self.violations.is_empty() && self.conditions.trace.inputs.is_some()
            {
                self.violations.extend(self.replayer.sample(self.deadline));
            }
            slice = slice.saturating_mul(SLICE_GROWTH);
        }
        let reason = match &self.failure {
            Some(failure) if self.failures >= MAX_FAILURES => failure,
            _ if Instant::now() < self.deadline => "it was set aside once the program was seen to fail",
            _ => "the solver timed out",
        };
        for goal in open {
            self.findings[goal.goal].status = Some(Status::Unproved(Reason::Other(reason.into())));
        }
    }

    /// Proves the linear goals that hold, several at a time. Returns the others.
    fn in_groups(&mut self, scopes: &[Scope]) -> Vec<Open> {
        let all: Vec<usize> = (0..self.findings.len()).collect();
        let mut narrowest = 0;
        for (number, group) in all.chunks(GROUP_SIZE).enumerate() {
            // Neighbours tend to need the same scope, but now and then a narrower one is tried again.
            let first = if number % 32 == 0 { 0 } else { narrowest };
            narrowest = (first..scopes.len()).find(|&at| self.prove_together(group, scopes[at])).unwrap_or(narrowest);
        }
        let open = all.into_iter().filter(|&goal| !self.is_verified(goal));
        open.map(|goal| Open { goal, attempts: Vec::new(), setback: None }).collect()
    }

    /// Asks whether any linear goal of the group can fail. False if a wider scope might help.
    fn prove_together(&mut self, group: &[usize], scope: Scope) -> bool {
        if group.len() < 2 || !self.can_ask() {
            return true;
        }
        let (start, mut members) = (Instant::now(), Vec::new());
        let (mut any, mut expanded) = (Term::FALSE, (scope != Scope::Whole).then(FxHashSet::default));
        for &index in group {
            let goal = &self.conditions.trace.goals[index];
            let query = self.slicer.query(goal.point, goal.failure, scope);
            if query.features(&self.terms) == Features::default() {
                let fails = self.terms.all(query.assertions);
                any = self.terms.or(any, fails);
                expanded.iter_mut().for_each(|all| all.extend(query.expanded.iter().flatten()));
                members.push(index);
            }
        }
        if members.is_empty() {
            return true;
        }
        let answer =
            self.ask(&Query { assertions: vec![any], expanded, ..Query::default() }, Tactic::Incremental, FIRST_SLICE);
        let share = start.elapsed() / members.len() as u32;
        for index in members {
            self.findings[index].time += share;
            self.findings[index].status = matches!(answer, Answer::Unsatisfiable).then_some(Status::Verified);
        }
        !matches!(answer, Answer::Satisfiable(_))
    }

    /// Makes each of a goal's attempts once. Those that run out of time are kept for the next round.
    fn attempt(&mut self, open: &mut Open, slice: Duration) -> Option<Status> {
        let (trace, mut asked) = (&self.conditions.trace, Vec::new());
        let goal = &trace.goals[open.goal];
        for (scope, tactic) in std::mem::take(&mut open.attempts) {
            if !self.can_ask() {
                return None;
            }
            let mut query = self.slicer.query(goal.point, goal.failure, scope);
            // A model of fewer hypotheses proves nothing, unless those left out are known to follow.
            let complete = scope == Scope::Whole
                || (scope == Scope::Assumed && (0..open.goal).all(|earlier| self.is_verified(earlier)));
            if complete {
                query.observed = trace.observed(goal);
            }
            let attempt = (query.subterms(&self.terms), tactic, complete);
            if asked.contains(&attempt) {
                continue;
            }
            asked.push(attempt);
            match self.ask(&query, tactic, slice) {
                Answer::Unsatisfiable => return Some(Status::Verified),
                Answer::Satisfiable(model) if complete => {
                    return Some(Status::Unproved(self.refute(goal, &query, tactic, model)));
                }
                Answer::Satisfiable(_) => {}
                Answer::TimedOut => open.attempts.push((scope, tactic)),
                Answer::Unknown(why) | Answer::Failed(why) => open.setback = Some(why),
            }
        }
        open.setback.clone().filter(|_| open.attempts.is_empty()).map(|why| Status::Unproved(Reason::Other(why)))
    }
}
