//! Proves that recursive functions terminate. Only then may other proofs use their equations.

use std::collections::BTreeSet;

use ivl_core::diagnostic::Diagnostic;
use ivl_core::ir::{CheckId, FunctionId, Item, Site, source_name};
use ivl_runtime::Value;
use rustc_hash::FxHashSet;

use super::part::Part;
use super::session::Session;
use super::{Effort, Rounds};
use crate::budget::Budget;
use crate::engines::Task;
use crate::findings::{Counterexample, Reason, Values};
use crate::solver::Solver;
use crate::symbolic::unit::{self, is_axiom};

/// `functions` has each one after those that it may rely on. The result is a part for each, and those that terminate.
pub(super) fn prove(
    session: Session,
    solver: &mut Solver,
    functions: &[FunctionId],
) -> (Vec<Part>, FxHashSet<FunctionId>) {
    let (program, calls) = (&session.task.subject.module.program, session.task.subject.calls);
    let in_use = if functions.is_empty() { BTreeSet::new() } else { unit::functions_in_use(program, calls) };
    let (mut parts, mut decreasing, mut terminating) = (Vec::new(), FxHashSet::default(), FxHashSet::default());
    for &id in functions {
        let session = Session { terminating: &terminating, ..session };
        let part =
            if in_use.contains(&id) { prove_used(session, solver, id) } else { prove_unused(session, solver, id) };
        if part.is_proved() && !part.obligations.is_empty() {
            // Functions that call each other terminate together or not at all.
            decreasing.insert(id);
            let group = calls.function_group(id).unwrap_or_default();
            terminating.extend(group.iter().filter(|_| group.iter().all(|member| decreasing.contains(member))));
        }
        parts.push(part);
    }
    (parts, terminating)
}

fn prove_used(session: Session, solver: &mut Solver, id: FunctionId) -> Part {
    let budget = solver.limit(Budget::of_time(session.effort.timeout));
    let mut part = session.prove(solver, Item::Function(id));
    if let Some(reason) = part.obligations.first().and_then(|variant| variant.status.reason()) {
        part.violations.extend(failing_variant(session.task, reason, budget));
    }
    part
}

/// No run applies the function, so the verdict does not depend on its variant.
fn prove_unused(session: Session, solver: &mut Solver, id: FunctionId) -> Part {
    let (module, item) = (session.task.subject.module, Item::Function(id));
    let part = Session { effort: Effort { rounds: Rounds::One, ..session.effort }, ..session }.prove(solver, item);
    if part.is_proved() {
        return part;
    }
    let name = source_name(&module.program.functions[id].name);
    let warning = Diagnostic::warning(format!("`{name}` is never used, and its variant is not proved to decrease"));
    Part { diagnostics: vec![warning.at(module.origins.get(item, Site::Decreases))], ..Part::default() }
}

/// Looks for a run that fails a function's variant. A function's conditions are about any arguments, so a model of them is no
/// input of the program. This tries each entry on the model's arguments, if `reason` has any, and then on random inputs.
fn failing_variant(task: Task, reason: &Reason, budget: Budget) -> Option<(CheckId, Counterexample)> {
    let arguments: Vec<&Value> = match reason {
        Reason::Allowed { state, .. } => state.iter().map(|(_, value)| value).collect(),
        Reason::Other(_) => Vec::new(),
        Reason::TimedOut => return None,
    };
    let (program, has_time) = (&task.subject.module.program, || !budget.is_spent());
    let is_variant = |(check, _): &(CheckId, Counterexample)| matches!(check.item, Item::Function(_));
    let entries = program.entries.iter().filter(|&&entry| !is_axiom(program, entry));
    entries.take_while(|_| has_time()).find_map(|&entry| {
        let (runs, names) = (task.runs_from(entry), program.procedures[entry].parameter_names());
        // Inputs are often passed on as they are, though not always in their order.
        let guesses = (0..arguments.len()).take_while(|_| has_time()).map(|first| -> Values {
            names.iter().cloned().zip(arguments.iter().cycle().skip(first).map(|&value| value.clone())).collect()
        });
        let failures = guesses.filter_map(|inputs| runs.replay(inputs, Vec::new(), budget.deadline).certain_failure());
        failures.chain(std::iter::once_with(|| runs.sample(budget)).flatten()).find(is_variant)
    })
}
