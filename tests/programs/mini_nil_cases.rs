//! Annotated mini-NIL programs that are mostly right, and their states and outcomes as reports have them.

use ivl_backends::findings::Values;
use ivl_runtime::Value;

use super::mini_nil::{Program, random_annotation, random_program};
use super::mini_nil_rules::{Outcome, State, outcomes, places, start_states};
use crate::support::bench::finished;
use crate::support::random::Random;

fn all_outcomes(program: &Program) -> impl Iterator<Item = Outcome> {
    start_states(program).into_iter().flat_map(|start| outcomes(program, &start))
}

pub(crate) fn is_safe(program: &Program) -> bool {
    !all_outcomes(program).any(|outcome| outcome.is_violation())
}

/// Random annotations mostly fail, so for two seeds in three they are drawn until they hold.
pub(crate) fn annotated_program(seed: u64) -> Program {
    let random = &mut Random::new(seed);
    let finishes = |program: &Program| all_outcomes(program).any(|outcome| matches!(outcome, Outcome::Finished(_)));
    let mut program = std::iter::repeat_with(|| random_program(random)).find(finishes).unwrap();
    for place in 0..4 {
        for _ in 0..8 {
            let (mut candidate, annotation) = (program.clone(), Some(random_annotation(random, &program)));
            match place {
                0 => candidate.precondition = annotation,
                1 => candidate.postcondition = annotation,
                _ => candidate.invariants[random.below(program.invariants.len())] = annotation,
            }
            if finishes(&candidate) && (seed.is_multiple_of(3) || is_safe(&candidate)) {
                program = candidate;
                break;
            }
        }
    }
    program
}

/// The state as reports have it, with or without the variables that are not inputs.
pub(crate) fn values(program: &Program, state: &State, only_inputs: bool) -> Values {
    let shown = program.declarations.iter().filter(|declaration| !only_inputs || declaration.initial.is_none());
    let each = shown.map(|declaration| {
        let element = |place| state.get(&(declaration.name, place)).map_or(Value::Absent, |&value| number(value));
        let mut parts = Vec::from_iter(places(declaration).into_iter().map(element));
        for &last in declaration.dimensions.iter().rev() {
            parts = parts.chunks(usize::from(last) + 1).map(|row| Value::List(row.into())).collect();
        }
        (declaration.name.into(), parts.remove(0))
    });
    each.collect()
}

pub(crate) fn number(value: u8) -> Value {
    Value::Int(value.into())
}

pub(crate) fn written(program: &Program, outcome: &Outcome, with_line: bool) -> String {
    match outcome {
        Outcome::Finished(state) => finished(values(program, state, false)),
        Outcome::Stopped(kind, line) if with_line => format!("{kind} at {line}"),
        Outcome::Stopped(kind, _) => (*kind).into(),
    }
}
