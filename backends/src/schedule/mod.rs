//! Which engine runs when, and for how long. `steps` has what can be done, and `auto` the order in which the default does it.

mod auto;
mod combine;
pub mod erasure;
mod steps;

use std::time::Duration;

use ivl_core::db::{Database, Source};

use self::steps::Steps;
pub use crate::engines::vc::Progress;
use crate::engines::vc::{self, Rounds};
use crate::engines::{Task, unreachable};
pub use crate::findings::Engine;
use crate::findings::Report;
use crate::replay::NativeRunner;
use crate::solver::Solver;
use crate::subject::Subject;

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub engine: Engine,
    /// Wall time for each procedure, whichever engines share it.
    pub timeout: Duration,
    /// For `bmc`: how many nested calls, and how many iterations of each loop.
    pub bound: Option<usize>,
    /// For `bmc`: whether an indirect call considers only the functions that can reach it.
    pub points_to: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Settings { engine: Engine::Auto, timeout: Duration::from_secs(10), bound: None, points_to: true }
    }
}

/// Verifies `subject`, which must be the translation of `source`.
pub fn verify(db: &Database, source: Source, subject: Subject, solver: &mut Solver, settings: Settings) -> Report {
    let steps = Steps::new(db, source, Task { subject, runner: &NativeRunner }, settings);
    let report = match settings.engine {
        Engine::Vc => steps.prove(solver, settings.timeout, Rounds::UntilTimeout).report,
        Engine::Bmc => steps.prepare_search(solver, settings.timeout).up_to(solver, settings.bound, settings.timeout),
        Engine::Chc => steps.by_inference(solver),
        Engine::Auto => auto::verify(&steps, solver),
    };
    unreachable::warn(subject, report)
}

/// The first step of `auto` alone, for someone who is waiting. `timeout` is for each procedure.
pub fn verify_briefly(
    db: &Database,
    source: Source,
    subject: Subject,
    solver: &mut Solver,
    timeout: Duration,
    progress: Progress,
) -> Report {
    let task = Task { subject, runner: &NativeRunner };
    unreachable::warn(subject, vc::prove_briefly(db, source, task, solver, timeout, progress))
}
