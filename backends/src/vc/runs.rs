//! Looks for a run that fails the variant of a function.
//!
//! A function's conditions are about any arguments, so a model of them is no input of the program.

use ivl_core::ir::{CheckId, Item};
use ivl_runtime::Value;

use crate::Subject;
use crate::budget::Budget;
use crate::replay::{Replay, Replayer};
use crate::report::{Counterexample, Reason, Values};
use crate::symbolic::unit::is_axiom;

/// Tries each entry on the arguments of the model, if `reason` has one, and then on random inputs.
pub(super) fn failing_variant(subject: Subject, reason: &Reason, budget: Budget) -> Option<(CheckId, Counterexample)> {
    let arguments: Vec<&Value> = match reason {
        Reason::Allowed { state, .. } => state.iter().map(|(_, value)| value).collect(),
        Reason::Other(_) => Vec::new(),
        Reason::TimedOut => return None,
    };
    let (program, has_time) = (&subject.module.program, || !budget.is_spent());
    let is_variant = |(check, _): &(CheckId, Counterexample)| matches!(check.item, Item::Function(_));
    let entries = program.entries.iter().filter(|&&entry| !is_axiom(program, entry));
    entries.take_while(|_| has_time()).find_map(|&entry| {
        let (replayer, names) =
            (Replayer::new(Subject { entry, ..subject }), program.procedures[entry].parameter_names());
        // Inputs are often passed on as they are, though not always in their order.
        let guesses = (0..arguments.len()).take_while(|_| has_time()).map(|first| -> Values {
            names.iter().cloned().zip(arguments.iter().cycle().skip(first).map(|&value| value.clone())).collect()
        });
        let failures = guesses.filter_map(|inputs| match replayer.run(inputs, Vec::new(), budget.deadline) {
            Replay::Failed { check, counterexample, doubt: None } => Some((check, counterexample)),
            _ => None,
        });
        failures.chain(std::iter::once_with(|| replayer.sample(budget)).flatten()).find(is_variant)
    })
}
