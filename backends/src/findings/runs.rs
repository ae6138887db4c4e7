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

    /// The first bytes that a short run on seeded random inputs prints, unless it takes something for granted.
    fn output(&self, seed: u64, bytes: usize, deadline: Instant) -> String;
}

pub(crate) enum Replay {
    Failed {
        check: CheckId,
        counterexample: Counterexample,
        /// What the run took for granted on its way.
        doubt: Option<Doubt>,
    },
    /// The inputs do not meet the precondition.
    Excluded,
    /// What the run did instead, to follow "it".
    Survived(String),
}
