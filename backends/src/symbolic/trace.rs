//! What symbolic execution meets on its way, and how to read a model of that.

use ivl_core::ir::{CheckId, Item, Kind, Site};
use ivl_runtime::Value;

use super::encode::Equations;
use super::paths::{Paths, PointId};
use crate::findings::{StandIn, Values};
use crate::logic::{Model, Term, Terms};

#[derive(Debug)]
pub(crate) struct Conditions {
    pub terms: Terms,
    pub equations: Equations,
    pub paths: Paths,
    pub trace: Trace,
    /// Whether all the variables have finite types.
    pub finite: bool,
}

/// What symbolic execution met on its way, each in order.
#[derive(Clone, Debug, Default)]
pub(crate) struct Trace {
    pub goals: Vec<Goal>,
    /// Absent unless runs start in this procedure.
    pub inputs: Option<Vec<Observation>>,
    pub choices: Vec<Choice>,
    pub cuts: Vec<Cut>,
    /// Where the precondition has been assumed, if there is one.
    pub precondition: Option<PointId>,
    /// Whether some loop or recursion has no variant.
    pub may_diverge: bool,
    /// The heads of cycles that the program offered no place to cut.
    pub unannotated: Vec<(Item, Site)>,
}

/// One instance of a check. A check in a procedure that is inlined twice has two.
#[derive(Clone, Debug)]
pub(crate) struct Goal {
    pub id: CheckId,
    pub kind: Kind,
    pub message: String,
    pub point: PointId,
    /// That the check fails.
    pub failure: Term,
    /// Whether a run checks it in full.
    pub executable: bool,
    pub shown: Vec<Observation>,
    /// See [`super::paths::Slot`].
    pub exact: Term,
    pub faithful: Term,
    /// How many choices and cuts came before it.
    pub choices: usize,
    pub cuts: usize,
}

/// A variable to show.
#[derive(Clone, Debug)]
pub(crate) struct Observation {
    pub name: String,
    pub value: Term,
    /// Whether it, or each element of it, has a value.
    pub defined: Term,
}

#[derive(Clone, Debug)]
pub(crate) struct Choice {
    pub reached: Term,
    pub value: Term,
}

/// A place where an annotation stands in for code.
#[derive(Clone, Debug)]
pub(crate) struct Cut {
    pub reached: Term,
    pub by: StandIn,
    pub at: (Item, Site),
    /// The variables that the annotation speaks of.
    pub state: Vec<Observation>,
    /// Other variables that it forgets, to show only if the query depends on them.
    pub forgotten: Vec<Observation>,
}

/// The values that a model gives to the variables that have one.
pub(crate) fn read<'o>(model: &Model, observations: impl IntoIterator<Item = &'o Observation>) -> Values {
    let values = observations.into_iter().filter_map(|observation| {
        let value = masked(model.value(observation.value)?, model.value(observation.defined)?);
        (value != Value::Absent).then(|| (observation.name.clone(), value))
    });
    values.collect()
}

fn masked(value: &Value, flags: &Value) -> Value {
    match (value, flags) {
        (Value::List(elements), Value::List(flags)) => {
            Value::List(elements.iter().zip(flags).map(|(e, f)| masked(e, f)).collect())
        }
        (_, Value::Bool(false)) => Value::Absent,
        _ => value.clone(),
    }
}

impl Trace {
    /// The terms that are needed to explain a model of the goal's failure.
    pub(crate) fn observed(&self, goal: &Goal) -> Vec<Term> {
        let cuts = &self.cuts[..goal.cuts];
        let variables = cuts.iter().flat_map(|cut| cut.state.iter().chain(&cut.forgotten));
        let variables = variables.chain(&goal.shown).chain(self.inputs.iter().flatten());
        let choices = self.choices[..goal.choices].iter().flat_map(|choice| [choice.reached, choice.value]);
        let values = variables.flat_map(|variable| [variable.value, variable.defined]);
        values.chain(choices).chain(cuts.iter().map(|cut| cut.reached)).chain([goal.exact, goal.faithful]).collect()
    }

    /// The choices along the model's path to the goal.
    pub(crate) fn choices_to(&self, goal: &Goal, model: &Model) -> Vec<Value> {
        let made = self.choices[..goal.choices].iter().filter(|choice| model.holds(choice.reached));
        made.map_while(|choice| model.value(choice.value).cloned()).collect()
    }

    /// The last cut on the model's path to the goal.
    pub(crate) fn last_cut(&self, goal: &Goal, model: &Model) -> Option<&Cut> {
        self.cuts[..goal.cuts].iter().rfind(|cut| model.holds(cut.reached))
    }
}
