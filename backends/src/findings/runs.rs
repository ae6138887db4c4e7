//! What engines need of running a program. They are handed this, and know nothing of the compiler.

use std::time::Instant;

use ivl_core::ir::{CheckId, ProcedureId};
use ivl_runtime::{Doubt, Value};

use super::{Counterexample, Values};
use crate::budget::Budget;
use crate::subject::Subject;

pub(crate) trait Runner: Sync {
    /// This must be cheap, since most programs are never run.
    fn load<'s>(&self, subject: Subject<'s>) -> Box<dyn Runs + 's>;
}

/// The runs of one program from one entry.
pub(crate) trait Runs {
    fn entry(&self) -> ProcedureId;

    /// Runs the inputs as `ivl run` would. The choices are followed while they fit.
    fn replay(&self, inputs: Values, choices: Vec<Value>, deadline: Instant) -> Replay;

    /// Tries short runs on seeded random inputs, which often settles what a solver cannot.
    fn sample(&self, budget: Budget) -> Option<(CheckId, Counterexample)>;

    /// The first bytes that a short run on seeded random inputs prints. None if the run passes a condition that it
    /// cannot check.
    fn output(&self, seed: u64, bytes: usize, deadline: Instant) -> String;
}

pub(crate) enum Replay {
    Failed {
        check: CheckId,
        counterexample: Counterexample,
        /// A condition that the run passed without being able to check it, if there was one.
        doubt: Option<Doubt>,
    },
    /// The inputs do not meet the precondition.
    Excluded,
    /// What the run did instead of failing, as the rest of a sentence that starts with "it".
    Survived(String),
}

impl Replay {
    /// The failure, if the run had one and checked every condition on its way there.
    pub(crate) fn certain_failure(self) -> Option<(CheckId, Counterexample)> {
        match self {
            Replay::Failed { check, counterexample, doubt: None } => Some((check, counterexample)),
            Replay::Failed { doubt: Some(_), .. } | Replay::Excluded | Replay::Survived(_) => None,
        }
    }
}
