//! The `bmc` engine: checks every run up to a bound on nested calls and on the iterations of each loop.
//!
//! Terms and what the solver has said of paths are kept from one bound to the next. The bound grows
//! fast while that is cheap, and bisection then finds the smallest that gives the same answer.

mod feasibility;
mod reachability;
mod unroll;

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use ivl_core::analysis::Executability;
use ivl_core::diagnostic::Diagnostic;
use ivl_core::explicit::{Body, Node, Purpose};
use ivl_core::ir::{CheckId, FunctionId, Item, Kind, Site};
use rustc_hash::FxHashSet;

use self::feasibility::Feasibility;
use self::unroll::Unroller;
use crate::budget::Budget;
use crate::engines::Task;
use crate::engines::unreachable::is_claim;
use crate::findings::Engine;
use crate::findings::{Counterexample, DeadEnd, Gap, Obligation, Reason, Report, Status};
use crate::logic::{Model, Query, Term};
use crate::solver::{Answer, Method, Solver};
use crate::symbolic::executor::{Executor, Frame};
use crate::symbolic::inquiry::Inquiry;
use crate::symbolic::limits::{Encoded, Refusal};
use crate::symbolic::paths::{Paths, State};
use crate::symbolic::trace::Trace;
use crate::symbolic::unit::{Unit, Usage, is_axiom};

/// How many steps of the program a search without a bound unrolls at most, and how many terms it gives a solver.
const MAX_OPEN_ENDED_WORK: f64 = 1_200_000.0;
const MAX_OPEN_ENDED_TERMS: f64 = 120_000.0;

#[derive(Clone, Copy)]
pub(crate) struct Search<'s> {
    /// Without a bound, the search deepens until the time is up.
    pub bound: Option<usize>,
    /// For each entry.
    pub timeout: Duration,
    pub points_to: bool,
    /// The recursive functions whose equations may be used.
    pub terminating: &'s FxHashSet<FunctionId>,
}

/// What is true of the runs within one bound.
enum Finding {
    Fails(CheckId, Box<Counterexample>),
    /// No run fails, and none exceeds the bound.
    Complete,
    /// No run fails within the bound, but some run may exceed it.
    Exceeded,
    Undecided(Reason),
}

/// Checks each entry, and adds the outcome to the report on the obligations that no run covers.
pub(crate) fn check(task: Task, solver: &mut Solver, search: Search, mut report: Report) -> Report {
    let (subject, program) = (task.subject, &task.subject.module.program);
    let executability = Executability::new(program, subject.calls);
    let mut obligations = report.take_obligations();
    let others_hold = obligations.values().all(Obligation::is_verified) && report.gaps.is_empty();
    let (mut violations, mut complete, mut partial, mut failing) = (Vec::new(), Some(0), None::<usize>, None::<usize>);
    let mut undecided = false;
    for &entry in program.entries.iter().filter(|&&entry| !is_axiom(program, entry)) {
        let (unit, start) = (
            Unit::new(program, subject.calls, &executability, Item::Procedure(entry), Usage::Unrolling),
            Instant::now(),
        );
        let budget = Budget::until(start + search.timeout);
        let mut inquiry = Inquiry::new(solver, task.runs_from(entry), unit.is_finite(), budget);
        let mut reachable = None;
        let (bound, finding, method) = match Checker::new(&unit, &mut inquiry, search) {
            Ok(mut checker) => {
                let found = checker.deepen();
                if matches!(found.1, Finding::Complete) {
                    let terms = &mut checker.executor.encoder.terms;
                    reachable = Some(reachability::reachable_claims(terms, &checker.visits, checker.inquiry));
                }
                found
            }
            Err(Refusal(reason)) => (None, Finding::Undecided(Reason::Other(reason)), None),
        };
        report.diagnostics.extend(inquiry.finish().1.map(Diagnostic::error));
        let least = |known: Option<usize>| known.into_iter().chain(bound).min();
        let status = match finding {
            Finding::Complete => Status::Verified,
            Finding::Exceeded => Status::Bounded(None),
            Finding::Undecided(reason) => {
                undecided = true;
                report.gaps.push(Gap { cause: reason.summary(), is_beyond_bound: bound.is_some() });
                Status::Unproved(reason)
            }
            Finding::Fails(check, counterexample) => {
                failing = least(failing);
                violations.push((check, *counterexample));
                Status::Unproved(Reason::set_aside())
            }
        };
        match status {
            Status::Verified => complete = complete.max(bound),
            _ => partial = least(partial),
        }
        let (checks, solver) = (checks(&unit), method.and_then(|method| solver.name(method)));
        let time = start.elapsed() / checks.len().max(1) as u32;
        for fresh in checks {
            let is_dead = reachable.as_ref().is_some_and(|reachable| !reachable.contains(&fresh.id));
            let dead_end = is_dead.then(|| dead_end_before(fresh.id));
            Obligation { status: status.clone(), solver, time, dead_end, ..fresh }.add_to(&mut obligations);
        }
    }
    report.set_obligations(subject, obligations, violations);
    let bounded = partial.is_some() && failing.is_none() && !undecided && others_hold;
    Report {
        engine: Some(Engine::Bmc),
        bound: failing.or(partial).or(complete.filter(|_| !undecided)),
        bounded,
        ..report
    }
}

/// It is not known which branch is never taken, but all claims of one block are behind the same branch.
fn dead_end_before(claim: CheckId) -> DeadEnd {
    match claim.site {
        Site::Statement(block, _) | Site::Invariant(block, _) => DeadEnd::After(claim.item, block.index()),
        _ => DeadEnd::After(claim.item, usize::MAX),
    }
}

/// Every check that a run of the unit's entry can meet.
fn checks(unit: &Unit) -> Vec<Obligation> {
    let mut found = BTreeMap::new();
    for &id in unit.procedures.keys() {
        let started = unit.item == Item::Procedure(id);
        let body = Body::new(unit, id, if started { Purpose::Start } else { Purpose::Call });
        let asserted = body.nodes.iter().flat_map(Node::assertions);
        let required = body.requires.iter().filter(|clause| started && clause.check.fault.kind != Kind::Precondition);
        found.extend(
            asserted
                .chain(required)
                .map(|a| (a.id, Obligation::new(a.id, a.check.fault.kind, a.message(), Status::Verified))),
        );
    }
    found.into_values().collect()
}

struct Checker<'c, 'u, 'i> {
    executor: Executor<'u>,
    inquiry: &'c mut Inquiry<'i>,
    search: Search<'c>,
    /// The symbolic state after the precondition has been assumed.
    start: (Frame, State, Paths, Trace),
    feasibility: Feasibility,
    method: Option<Method>,
    /// The number of terms in the largest query so far.
    largest: usize,
    /// The most iterations or nested calls that the last round met.
    deepest: usize,
    /// The path to each instance of a claim, in a round whose bound no run exceeds.
    visits: Vec<(CheckId, Term)>,
}

impl<'c, 'u, 'i> Checker<'c, 'u, 'i> {
    fn new(unit: &'u Unit, inquiry: &'c mut Inquiry<'i>, search: Search<'c>) -> Encoded<Self> {
        let Item::Procedure(entry) = unit.item else { unreachable!("an entry is a procedure") };
        let mut executor = Executor::new(unit)?;
        let (frame, state) = executor.start(entry, Purpose::Start)?;
        let start = (frame, state, executor.paths.clone(), executor.trace.clone());
        Ok(Checker {
            executor,
            inquiry,
            search,
            start,
            feasibility: Feasibility::default(),
            largest: 0,
            deepest: 0,
            visits: Vec::new(),
            method: None,
        })
    }

    /// Raises the bound step by step. Returns the bound of the finding, or the last decided bound if it is undecided.
    fn deepen(&mut self) -> (Option<usize>, Finding, Option<Method>) {
        let (mut clean, mut bound, mut earlier_work) = (None, 0, 1);
        let finding = loop {
            let start = Instant::now();
            match self.round(bound) {
                Finding::Exceeded if Some(bound) == self.search.bound => {
                    return (Some(bound), Finding::Exceeded, self.method);
                }
                Finding::Exceeded => {}
                // Running out of time or memory is how an unlimited search ends.
                Finding::Undecided(Reason::TimedOut) if self.search.bound.is_none() && clean.is_some() => {
                    return (clean, Finding::Exceeded, self.method);
                }
                Finding::Undecided(reason) => return (clean, Finding::Undecided(reason), self.method),
                decided => break decided,
            }
            // The work may double with each step of the bound, so the bound jumps only while the work grows slowly.
            let step = bound - clean.unwrap_or(0);
            let exponent = (self.executor.work as f64 / earlier_work as f64).ln()
                / ((bound + 1) as f64 / (bound + 1 - step) as f64).ln();
            let next = if bound >= 4 && self.search.bound == Some(bound + 2) {
                // The last round has to be made anyway, and the one before it would cost nearly as much.
                bound + 2
            } else if bound < 4 || exponent > 2.5 {
                bound + 1
            } else if exponent > 1.5 {
                bound + bound / 2
            } else {
                2 * bound
            };
            // A large round cannot be stopped at once, and its memory grows with it. So a search that has no
            // bound to reach does not begin one that is too large, or that has no chance of ending in time.
            let growth = (next + 1) as f64 / (bound + 1) as f64;
            let is_late = start.elapsed().mul_f64(growth) > self.inquiry.budget.time_left();
            let is_large = self.executor.work as f64 * growth > MAX_OPEN_ENDED_WORK
                || self.largest as f64 * growth > MAX_OPEN_ENDED_TERMS;
            if self.search.bound.is_none() && (is_late || is_large) {
                return (Some(bound), Finding::Exceeded, self.method);
            }
            (clean, bound, earlier_work) =
                (Some(bound), next.min(self.search.bound.unwrap_or(usize::MAX)), self.executor.work.max(1));
        };
        let (mut low, mut best) = (clean.map_or(0, |clean| clean + 1), finding);
        // If no run exceeds the bound, the smallest such bound is usually the depth that the unrolling reached.
        let likely = [self.deepest, self.deepest.saturating_sub(1)].into_iter();
        let mut likely = likely.take(if matches!(best, Finding::Complete) { 2 } else { 0 });
        while low < bound {
            let middle = likely.find(|guess| (low..bound).contains(guess)).unwrap_or(low.midpoint(bound));
            match (self.round(middle), &best) {
                (found @ Finding::Fails(..), _) | (found @ Finding::Complete, Finding::Complete) => {
                    (bound, best) = (middle, found)
                }
                (Finding::Undecided(_), _) => break,
                _ => low = middle + 1,
            }
        }
        (Some(bound), best, self.method)
    }

    fn round(&mut self, bound: usize) -> Finding {
        self.try_round(bound).unwrap_or_else(|Refusal(reason)| {
            Finding::Undecided(if self.search.bound.is_none() && bound > 0 || self.inquiry.is_over() {
                Reason::TimedOut
            } else {
                Reason::Other(reason)
            })
        })
    }

    fn try_round(&mut self, bound: usize) -> Encoded<Finding> {
        let (frame, state, paths, trace) = self.start.clone();
        (self.executor.paths, self.executor.trace, self.executor.work) = (paths, trace, 0);
        let mut unroller = Unroller {
            executor: &mut self.executor,
            inquiry: self.inquiry,
            feasibility: &mut self.feasibility,
            points_to: self.search.points_to,
            bound,
            exceeded: Vec::new(),
            assumed: Vec::new(),
            calls: 0,
            open_loops: 0,
            deepest: 0,
            stack: Vec::new(),
        };
        unroller.body(&frame, state)?;
        self.deepest = unroller.deepest;
        let (exceeded, mut assumed, mut known) = (unroller.exceeded, unroller.assumed, Vec::new());
        let Executor { encoder, paths, trace, .. } = &mut self.executor;
        paths.accumulate(&mut encoder.terms, &mut known, |known| known.all);
        paths.accumulate(&mut encoder.terms, &mut assumed, |known| known.assumed);
        let claims = trace.goals.iter().filter(|goal| is_claim(goal.id, goal.kind));
        let visits = claims.map(|goal| (goal.id, assumed[goal.point])).collect();
        trace.goals.retain(|goal| goal.failure != Term::FALSE);
        let failures: Vec<Term> =
            trace.goals.iter().map(|goal| encoder.terms.and(known[goal.point], goal.failure)).collect();

        let (query, method, model) = match self.decide(&failures, bound, true)? {
            (_, _, Answer::Unsatisfiable) => {
                // No run fails, so the assertions add nothing to the question of which exceed the bound.
                let paths: Vec<Term> = exceeded.into_iter().map(|point| assumed[point]).collect();
                let seen = paths.contains(&Term::TRUE);
                return Ok(match seen || !matches!(self.decide(&paths, bound, false)?.2, Answer::Unsatisfiable) {
                    true => Finding::Exceeded,
                    false => {
                        self.visits = visits;
                        Finding::Complete
                    }
                });
            }
            (query, method, Answer::Satisfiable(model)) => (query, method, model),
            (.., Answer::TimedOut) => return Ok(Finding::Undecided(Reason::TimedOut)),
            (.., Answer::Unknown(why) | Answer::Failed(why)) => return Ok(Finding::Undecided(Reason::Other(why))),
        };
        let Executor { encoder, trace, .. } = &mut self.executor;
        let goal = |model: &Model| Some(&trace.goals[failures.iter().position(|&failure| model.holds(failure))?]);
        let (_, instead) = self.inquiry.refute(&mut encoder.terms, trace, &query, (method, model), Term::TRUE, &goal);
        Ok(match self.inquiry.violations.pop() {
            Some((check, counterexample)) => Finding::Fails(check, Box::new(counterexample)),
            None => Finding::Undecided(Reason::unconfirmed(&instead)),
        })
    }

    /// Asks whether any of the terms can hold. With `observe`, a model says which, and on what input.
    fn decide(&mut self, alternatives: &[Term], bound: usize, observe: bool) -> Encoded<(Query, Method, Answer)> {
        let Executor { encoder, trace, .. } = &mut self.executor;
        let any = encoder.terms.any(alternatives.iter().copied());
        let mut query = Query { assertions: vec![any], ..Query::default() };
        if any == Term::FALSE {
            return Ok((query, self.inquiry.methods[0], Answer::Unsatisfiable));
        }
        if let Some(last) = trace.goals.last().filter(|_| observe) {
            let unreplayable = trace.goals.iter().filter(|goal| !goal.executable).flat_map(|goal| &goal.shown);
            query.observed = trace.observed(last);
            query.observed.extend(
                alternatives.iter().copied().chain(unreplayable.flat_map(|shown| [shown.value, shown.defined])),
            );
        }
        // A specification is evaluated about as deeply as the program runs.
        let query =
            encoder.equations(Some(vec![any]), bound + 2)?.complete(&encoder.terms, self.search.terminating, query);
        self.largest = self.largest.max(query.subterms(&encoder.terms).len());
        let (method, answer) = self.inquiry.decide(&encoder.terms, &query);
        self.method = Some(method);
        Ok((query, method, answer))
    }
}
