//! The solver `sat`: bit-blasting onto CaDiCaL, in this process.

use super::question::{Outcome, Question};
use super::{Answer, Cancel};
use crate::budget::Budget;
use crate::logic::Model;
use crate::logic::bits::{Circuit, MAX_SIZE};

/// CaDiCaL asks this between steps of its search, so it stops on time.
struct Deadline(Budget, Cancel);

impl cadical::Callbacks for Deadline {
    fn terminate(&mut self) -> bool {
        self.1.is_cancelled() || self.0.is_spent()
    }
}

pub(super) fn version() -> String {
    cadical::Solver::<Deadline>::new().signature().trim_start_matches("cadical-").into()
}

pub(super) fn lack(&Question { terms, query, .. }: &Question) -> Option<String> {
    let roots = query.assertions.iter().copied().chain(Model::leaves(terms, query));
    let is_finite = terms.features(&terms.closure(roots, |term| !query.is_free(terms, term))).are_finite();
    (!is_finite).then(|| "sat supports only finite types, and quantifiers over small ranges".into())
}

pub(super) fn check(&Question { terms, query, .. }: &Question, budget: Budget, cancel: &Cancel) -> Outcome {
    let (leaves, mut circuit) = (Model::leaves(terms, query), Circuit::default());
    let Some(wires) = circuit.blast(terms, query, query.assertions.iter().chain(&leaves).copied()) else {
        return Outcome::Undecided(Answer::Unknown(format!(
            "it is too large for sat, whose limit is {MAX_SIZE} literals"
        )));
    };
    query.assertions.iter().for_each(|&assertion| circuit.require_any([wires.literal(assertion)]));
    // Most queries are goals that hold.
    let mut solver = cadical::Solver::with_config("unsat").unwrap_or_default();
    solver.set_callbacks(Some(Deadline(budget, cancel.clone())));
    circuit.clauses().for_each(|clause| solver.add_clause(clause.iter().copied()));
    match solver.solve() {
        None => Outcome::Undecided(Answer::TimedOut),
        Some(false) => Outcome::Unsatisfiable,
        Some(true) => {
            // A variable that is in no clause may be anything, as long as it is one thing.
            let holds = |literal: i32| {
                (literal.abs() <= solver.max_variable() && solver.value(literal.abs()) == Some(true)) == (literal > 0)
            };
            Outcome::Satisfiable(Ok(leaves.iter().map(|&leaf| wires.value(terms, leaf, holds)).collect()))
        }
    }
}
