//! Turns a model of a goal's failure into a counterexample, or into the reason why it is none.

use ivl_core::interval::Interval;
use ivl_core::ir::Site;
use ivl_runtime::Doubt;

use super::conditions::{Goal, read};
use super::discharge::{FIRST_SLICE, Prover};
use super::slice::Scope;
use crate::logic::{Head, Model, Query, Sort, Term};
use crate::replay::Replay;
use crate::report::{Counterexample, Reason};
use crate::solver::{Answer, Tactic};

/// Models with numbers up to these sizes are looked for first. They are easier to read, and their
/// runs are shorter.
const MODEST_SIZES: [i32; 2] = [10, 1000];
/// With more unknowns than this, only the inputs are kept modest.
const MAX_MODEST_UNKNOWNS: usize = 100;

impl Prover<'_> {
    /// Records a counterexample if one comes of the model or of a nicer one. The result is what to
    /// say of this goal if it is not the one found to be violated.
    pub(super) fn refute(&mut self, goal: &Goal, query: &Query, tactic: Tactic, first: Model) -> Reason {
        let (mut tried, mut reason) = (Vec::new(), None);
        let uses_functions = query.features(&self.terms).functions;
        // A nicer model is worth a short wait, but not many.
        let mut patience = 2;
        for wish in self.wishes(goal, query) {
            let mut narrowed = query.clone();
            narrowed.assertions.push(wish);
            let model = match wish {
                Term::TRUE => first.clone(),
                _ if patience == 0 || !self.can_ask() => continue,
                _ => match self.ask(&narrowed, tactic, FIRST_SLICE) {
                    Answer::Satisfiable(model) => model,
                    answer => {
                        patience -= usize::from(!matches!(answer, Answer::Unsatisfiable));
                        continue;
                    }
                },
            };
            let trace = &self.conditions.trace;
            let start = trace.inputs.as_ref().map(|inputs| (read(&model, inputs), trace.choices_to(goal, &model)));
            if tried.contains(&start) {
                continue;
            }
            let (confirmed, explanation) = self.confirm(goal, &model, uses_functions);
            reason.get_or_insert(explanation);
            if confirmed {
                break;
            }
            tried.push(start);
        }
        reason.expect("the last wish is for nothing, and gets the first model")
    }

    /// What is hoped of a model, from most to least: a path that a real run takes, and small numbers.
    fn wishes(&mut self, goal: &Goal, query: &Query) -> Vec<Term> {
        let inputs = self.conditions.trace.inputs.iter().flatten();
        let mut unknowns = Model::leaves(&self.terms, query);
        unknowns.retain(|&term| matches!(self.terms.head(term), Head::Symbol(_)));
        if unknowns.len() > MAX_MODEST_UNKNOWNS {
            unknowns = inputs.clone().map(|input| input.value).collect();
        }
        let given = self.terms.all(inputs.map(|input| input.defined));
        let sizes = MODEST_SIZES.map(|size| {
            let range = Interval::new(-size, size);
            // A range that is far from zero has no modest members.
            let wide =
                |term: &&Term| self.terms.sort(**term) == Sort::Int && self.terms.range(**term).contains(&0.into());
            let bounds: Vec<Term> = unknowns.iter().filter(wide).copied().collect();
            let bounds: Vec<Term> = bounds.into_iter().map(|term| self.terms.within(term, &range)).collect();
            self.terms.all(bounds.into_iter().chain([given]))
        });
        let mut wishes = Vec::new();
        for path in [if goal.executable { goal.faithful } else { goal.exact }, Term::TRUE] {
            for size in sizes.into_iter().chain([Term::TRUE]) {
                let wish = self.terms.and(path, size);
                wishes.extend((wish != Term::FALSE && !wishes.contains(&wish)).then_some(wish));
            }
        }
        wishes
    }

    /// Replays a model. Says whether the program was shown to fail, and what else the model means.
    fn confirm(&mut self, goal: &Goal, model: &Model, uses_functions: bool) -> (bool, Reason) {
        let trace = &self.conditions.trace;
        let Some(inputs) = trace.inputs.as_ref().map(|inputs| read(model, inputs)) else {
            return (false, self.explain(goal, model, "cannot be run on its own"));
        };
        let choices = trace.choices_to(goal, model);
        // A function's equations are only partly unfolded, so a model may give it wrong values.
        let trusted = !uses_functions;
        let instead = match self.replayer.run(inputs.clone(), choices.clone(), self.deadline) {
            Replay::Excluded => return (false, self.explain(goal, model, "does not meet the precondition")),
            Replay::Survived(what) => what,
            Replay::Failed { check, counterexample, doubt } => {
                // What the run could not check, the solver must have.
                let real = match doubt {
                    None => true,
                    Some(Doubt::Precondition) => trusted && !matches!(goal.id.site, Site::Requires(_)),
                    Some(Doubt::Assumption) => {
                        trusted && check == goal.id && model.holds(goal.faithful) && counterexample.choices == choices
                    }
                };
                if real && (check == goal.id || goal.executable || !model.holds(goal.exact)) {
                    self.violations.push((check, counterexample));
                    return (true, self.explain(goal, model, "fails at another check"));
                }
                "fails, but only after a condition that cannot be executed".into()
            }
        };
        let confirmed = trusted && !goal.executable && model.holds(goal.exact);
        if confirmed {
            self.violations.push((
                goal.id,
                Counterexample {
                    entry: self.replayer.entry(),
                    inputs,
                    choices,
                    values: read(model, &goal.shown),
                    trace: Vec::new(),
                    replayed: false,
                },
            ));
        }
        (confirmed, self.explain(goal, model, &instead))
    }

    /// `instead` is what the run of the model did, if not fail at the goal.
    fn explain(&self, goal: &Goal, model: &Model, instead: &str) -> Reason {
        let Some(cut) = self.conditions.trace.last_cut(goal, model) else {
            return Reason::Other(format!(
                "the solver has a model of its failure, but the run of that model {instead}"
            ));
        };
        let query = self.slicer.query(goal.point, goal.failure, Scope::Whole).subterms(&self.terms);
        let relevant = cut.forgotten.iter().filter(|variable| query.binary_search(&variable.value).is_ok());
        Reason::Allowed {
            by: cut.by.clone(),
            at: cut.at,
            state: read(model, cut.state.iter().chain(relevant)),
            values: read(model, &goal.shown),
        }
    }
}
