//! The solver `sat`: bit-blasting onto CaDiCaL, in this process.

use std::time::Instant;

use super::{Answer, Cancel};
use crate::logic::bits::Circuit;
use crate::logic::{Model, Query, Terms};

/// CaDiCaL asks this between steps of its search, so it stops on time.
struct Deadline(Instant, Cancel);

impl cadical::Callbacks for Deadline {
    fn terminate(&mut self) -> bool {
        self.1.is_over(self.0)
    }
}

pub(super) fn version() -> String {
    cadical::Solver::<Deadline>::new().signature().trim_start_matches("cadical-").into()
}

pub(super) fn check(terms: &Terms, query: &Query, until: Instant, cancel: &Cancel) -> Answer {
    let leaves = Model::leaves(terms, query);
    let roots = || query.assertions.iter().chain(&leaves).copied();
    if !terms.features(&terms.closure(roots(), |term| !query.is_free(terms, term))).are_finite() {
        return Answer::Unknown("sat supports only finite types, and quantifiers over small ranges".into());
    }
    let mut circuit = Circuit::default();
    let Some(wires) = circuit.blast(terms, query, roots()) else {
        return Answer::Unknown("it is too large for sat".into());
    };
    query.assertions.iter().for_each(|&assertion| circuit.require_any([wires.literal(assertion)]));
    // Most queries are goals that hold.
    let mut solver = cadical::Solver::with_config("unsat").unwrap_or_default();
    solver.set_callbacks(Some(Deadline(until, cancel.clone())));
    circuit.clauses().for_each(|clause| solver.add_clause(clause.iter().copied()));
    match solver.solve() {
        None => Answer::TimedOut,
        Some(false) => Answer::Unsatisfiable,
        Some(true) => {
            // A variable that is in no clause may be anything, as long as it is one thing.
            let holds = |literal: i32| {
                (literal.abs() <= solver.max_variable() && solver.value(literal.abs()) == Some(true)) == (literal > 0)
            };
            Answer::Satisfiable(Model::new(
                terms,
                query,
                leaves.iter().map(|&leaf| (leaf, wires.value(terms, leaf, holds))),
            ))
        }
    }
}
