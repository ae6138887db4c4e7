//! The questions about one procedure: putting them to solvers within a budget, and turning the
//! models that come back into counterexamples.

use std::time::Duration;

use ivl_core::interval::Interval;
use ivl_core::ir::extensions::*;
use ivl_core::ir::{CheckId, Site, Type};
use ivl_runtime::Doubt;

use super::trace::{Goal, Trace, read};
use crate::budget::Budget;
use crate::findings::{Counterexample, Replay, Runs};
use crate::logic::{Head, Model, Query, Term, Terms};
use crate::solver::{Allowance, Answer, Method, Provenance, Solver};

/// The work that a query gets at first, and how many times as much it gets each time that it is asked again.
pub(crate) const FIRST_SLICE: Duration = Duration::from_millis(250);
pub(crate) const SLICE_GROWTH: u32 = 4;
/// A solver that fails this often is not asked again.
const MAX_FAILURES: usize = 3;
/// Models with numbers and lengths up to these sizes are looked for first. They are easier to read,
/// and their runs are shorter.
const MODEST_SIZES: [(i32, i32); 2] = [(10, 3), (1000, 20)];
/// With more unknowns than this, only the inputs are kept modest.
const MAX_MODEST_UNKNOWNS: usize = 100;

pub(crate) struct Inquiry<'i> {
    solver: &'i mut Solver,
    runs: Box<dyn Runs + 'i>,
    /// The ways to ask, best first.
    pub methods: Vec<Method>,
    pub budget: Budget,
    /// Whether the queries only test guesses. Those are too many to reset a solver for each.
    pub is_guessing: bool,
    /// The checks that a counterexample was found for, which need not be the ones it was sought for.
    pub violations: Vec<(CheckId, Counterexample)>,
    /// How the solver first misbehaved.
    pub failure: Option<String>,
    failures: usize,
    failures_aside: usize,
}

impl<'i> Inquiry<'i> {
    /// Models are replayed with `runs`. `finite` says that the program's types all are.
    pub(crate) fn new(solver: &'i mut Solver, runs: Box<dyn Runs + 'i>, finite: bool, budget: Budget) -> Self {
        let (methods, budget) = (solver.methods(finite), solver.limit(budget));
        Inquiry {
            solver,
            runs,
            methods,
            budget,
            is_guessing: false,
            violations: Vec::new(),
            failure: None,
            failures: 0,
            failures_aside: 0,
        }
    }

    /// The counterexamples that were found, and how the solver first misbehaved.
    pub(crate) fn finish(self) -> (Vec<(CheckId, Counterexample)>, Option<String>) {
        (self.violations, self.failure)
    }

    pub(crate) fn can_ask(&self) -> bool {
        self.failures < MAX_FAILURES && !self.is_over()
    }

    /// Whether the budget is spent, or the work has been cancelled.
    pub(crate) fn is_over(&self) -> bool {
        self.solver.is_stopped() || self.budget.is_spent()
    }

    pub(crate) fn ask(&mut self, terms: &Terms, query: &Query, method: Method, slice: Duration) -> Answer {
        // A long procedure has thousands of goals. One that is not proved from the facts near it is asked about in full.
        let isolated = !self.is_guessing && query.expanded.is_none();
        let answer = self.solver.check(terms, query, method, Allowance::new(self.budget, slice, isolated));
        if let Answer::Failed(what) = &answer {
            self.failure.get_or_insert_with(|| what.clone());
            self.failures += 1;
        }
        answer
    }

    /// Where the latest answer came from.
    pub(crate) fn provenance(&self) -> Option<Provenance> {
        self.solver.provenance()
    }

    /// Asks an optional question once, with the best method. No verdict depends on it, so a failure here is no error.
    pub(crate) fn ask_aside(&mut self, terms: &Terms, query: &Query, slice: Duration) -> Answer {
        if self.failures_aside >= MAX_FAILURES {
            return Answer::Unknown("the solver fails on such questions".into());
        }
        let answer = self.solver.check(terms, query, self.methods[0], Allowance::new(self.budget, slice, false));
        self.failures_aside += usize::from(matches!(answer, Answer::Failed(_)));
        answer
    }

    pub(crate) fn solves_horn(&self) -> bool {
        self.solver.solves_horn()
    }

    /// Gives Horn clauses all that is left of the budget.
    pub(crate) fn solve_horn(&mut self, script: &str) -> crate::solver::HornAnswer {
        self.solver.solve_horn(script, Allowance::new(self.budget, Duration::MAX, true))
    }

    /// Tries each method in turn, with growing slices of work, until one decides the query.
    pub(crate) fn decide(&mut self, terms: &Terms, query: &Query) -> (Method, Answer) {
        let (mut methods, mut slice, mut last) =
            (self.methods.clone(), FIRST_SLICE, (self.methods[0], Answer::TimedOut));
        while !methods.is_empty() {
            for method in std::mem::take(&mut methods) {
                if !self.can_ask() {
                    return (method, self.failure.clone().map_or(Answer::TimedOut, Answer::Failed));
                }
                last = (method, self.ask(terms, query, method, slice));
                match last.1 {
                    Answer::Unsatisfiable | Answer::Satisfiable(_) => return last,
                    Answer::TimedOut => methods.push(method),
                    Answer::Unknown(_) | Answer::Failed(_) => {}
                }
            }
            slice = if methods.len() == 1 { Duration::MAX } else { slice.saturating_mul(SLICE_GROWTH) };
        }
        last
    }

    /// Looks for a failure by running random inputs.
    pub(crate) fn sample(&mut self) {
        if self.violations.is_empty() && self.failure.is_none() {
            self.violations.extend(self.runs.sample(self.budget));
        }
    }

    /// Replays models of the query until one is a counterexample, and records that. It prefers models that satisfy
    /// `path` and have small numbers. `goal` says where a model fails. The result is the most preferred model, and what
    /// its run did if it did not fail there.
    pub(crate) fn refute<'g>(
        &mut self,
        terms: &mut Terms,
        trace: &Trace,
        query: &Query,
        (method, first): (Method, Model),
        path: Term,
        goal: &dyn Fn(&Model) -> Option<&'g Goal>,
    ) -> (Model, String) {
        let (mut tried, mut nicest) = (Vec::new(), None);
        let trusted = query.has_true_models(terms);
        // A nicer model is worth a short wait, but not many.
        let mut patience = 2;
        for preference in preferences(terms, trace, query, path) {
            let mut narrowed = query.clone();
            narrowed.assertions.push(preference);
            let model = match preference {
                Term::TRUE => first.clone(),
                _ if patience == 0 || !self.can_ask() => continue,
                _ => match self.ask(terms, &narrowed, method, FIRST_SLICE) {
                    Answer::Satisfiable(model) => model,
                    answer => {
                        patience -= usize::from(!matches!(answer, Answer::Unsatisfiable));
                        continue;
                    }
                },
            };
            let start = trace
                .inputs
                .as_ref()
                .zip(goal(&model))
                .map(|(inputs, goal)| (read(&model, inputs), trace.choices_to(goal, &model)));
            if tried.contains(&start) {
                continue;
            }
            let known = self.violations.len();
            let instead =
                goal(&model).map_or("cannot be made".into(), |goal| self.confirm(trace, goal, &model, trusted));
            nicest.get_or_insert((model, instead));
            if self.violations.len() > known {
                break;
            }
            tried.push(start);
        }
        nicest.expect("the last preference is `true`, which gets the first model")
    }

    /// Replays a model, and records a counterexample if it is one. Says what the run did otherwise.
    fn confirm(&mut self, trace: &Trace, goal: &Goal, model: &Model, trusted: bool) -> String {
        let Some(inputs) = trace.inputs.as_ref().map(|inputs| read(model, inputs)) else {
            return "cannot start there".into();
        };
        let choices = trace.choices_to(goal, model);
        let unreplayable = trusted && !goal.executable && model.holds(goal.exact);
        let instead = match self.runs.replay(inputs.clone(), choices.clone(), self.budget.deadline) {
            Replay::Excluded => return "does not meet the precondition".into(),
            Replay::Survived(what) => what,
            Replay::Failed { check, counterexample, doubt } => {
                // If the run passed a condition that it could not check, the model counts only if the solver has
                // checked that condition.
                let real = match doubt {
                    None => true,
                    Some(Doubt::Precondition) => trusted && !matches!(goal.id.site, Site::Requires(_)),
                    Some(Doubt::Assumption) => {
                        trusted && check == goal.id && model.holds(goal.faithful) && counterexample.choices == choices
                    }
                };
                if real && (check == goal.id || !unreplayable) {
                    self.violations.push((check, counterexample));
                    return "fails at another check".into();
                }
                "fails, but only after a condition that cannot be executed".into()
            }
        };
        if unreplayable {
            let (entry, values) = (self.runs.entry(), read(model, &goal.shown));
            self.violations
                .push((goal.id, Counterexample { entry, inputs, choices, values, trace: Vec::new(), replayed: false }));
        }
        instead
    }
}

/// Conditions that would make a model nicer, from the strongest down to `true`.
fn preferences(terms: &mut Terms, trace: &Trace, query: &Query, path: Term) -> Vec<Term> {
    let inputs = trace.inputs.iter().flatten();
    let symbols = |terms: &Terms, roots: Vec<Term>| {
        let mut found = terms.closure(roots, |_| true);
        found.retain(|&term| matches!(terms.head(term), Head::Symbol(_)));
        found
    };
    let mut unknowns = symbols(terms, query.observed.clone());
    if unknowns.len() > MAX_MODEST_UNKNOWNS {
        unknowns = symbols(terms, inputs.clone().map(|input| input.value).collect());
    }
    let flags = symbols(terms, inputs.map(|input| input.defined).collect());
    let given = terms.all(flags);
    let sizes = MODEST_SIZES.map(|(size, length)| {
        let bounds = unknowns.iter().map(|&unknown| match terms.type_of(terms.sort(unknown)) {
            // A range that is far from zero has no small members.
            Type::Int(_)
                if terms.range(unknown).default_member().is_zero() || terms.range(unknown).contains(&size.into()) =>
            {
                terms.within(unknown, &Interval::new(-size, size))
            }
            Type::Sequence(_) => {
                let actual = terms.length(unknown);
                terms.within(actual, &Interval::new(0, length))
            }
            _ => Term::TRUE,
        });
        let bounds: Vec<Term> = bounds.chain([given]).collect();
        terms.all(bounds)
    });
    let mut preferences = Vec::new();
    for path in [path, Term::TRUE] {
        for size in sizes.into_iter().chain([Term::TRUE]) {
            let preference = terms.and(path, size);
            preferences.extend((preference != Term::FALSE && !preferences.contains(&preference)).then_some(preference));
        }
    }
    preferences
}
