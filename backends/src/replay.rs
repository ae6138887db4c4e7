//! Runs a solver's model on the compiled program, to see whether it really fails.

use std::cell::OnceCell;
use std::time::{Duration, Instant};

use ivl_core::ir::{CheckId, Item, Kind, ProcedureId, Site};
use ivl_runtime::{Choices, Inputs, Limits, Outcome, Output, Run, Value, memory};

use crate::budget::Budget;
use crate::findings::{Counterexample, Replay, Runner, Runs, Values};
use crate::logic::MAX_CONSTANT_BITS;
use crate::native::{Jit, Mode, Options};
use crate::subject::Subject;

const MAX_STEPS: u64 = 30_000_000;
const SAMPLES: u64 = 200;
const SAMPLE_STEPS: u64 = 100_000;

/// For each of the stack and the heap. Several replays can run at once, beside the engines.
const MAX_BYTES: usize = 256 << 20;
const MEMORY_SHARE: usize = 16;
/// A model that arrives just in time still gets this long to run.
const GRACE: Duration = Duration::from_millis(200);

fn limits(steps: u64, deadline: Instant) -> Limits {
    Limits {
        stack_bytes: memory::share(MEMORY_SHARE, MAX_BYTES),
        integer_bits: MAX_CONSTANT_BITS,
        heap_bytes: memory::share(MEMORY_SHARE, MAX_BYTES),
        steps,
        deadline: Some(deadline.max(Instant::now() + GRACE)),
        ..Limits::default()
    }
}

/// Runs programs as machine code.
pub(crate) struct NativeRunner;

impl Runner for NativeRunner {
    fn load<'s>(&self, subject: Subject<'s>) -> Box<dyn Runs + 's> {
        Box::new(Replayer { subject, jit: OnceCell::new() })
    }
}

/// Compiles the program when the first model arrives.
struct Replayer<'a> {
    subject: Subject<'a>,
    jit: OnceCell<Result<Jit, String>>,
}

impl Replayer<'_> {
    fn jit(&self) -> &Result<Jit, String> {
        let options = Options { mode: Mode::Replay, ..Options::default() };
        self.jit.get_or_init(|| Jit::compile(self.subject, &options).map_err(|error| error.message))
    }

    fn random_inputs(&self, seed: u64) -> Option<Values> {
        let (manifest, mut random) = (self.jit().as_ref().ok()?.manifest(), Choices::new(Vec::new(), seed));
        let inputs = manifest.inputs.iter();
        inputs.map(|input| Some((input.name.clone(), random.next(&manifest.shapes, input.shape).ok()?))).collect()
    }

    fn execute(&self, inputs: &Values, choices: Choices, limits: Limits) -> Result<(&Jit, Run), String> {
        let jit = self.jit().as_ref().map_err(String::clone)?;
        let arguments: Vec<String> = inputs.iter().map(|(name, value)| format!("{name}={value}")).collect();
        Ok((jit, jit.program().run(&Inputs::parse(jit.manifest(), &arguments)?, choices, limits)))
    }

    fn run_within(&self, inputs: Values, choices: Choices, steps: u64, deadline: Instant) -> Replay {
        // The time for the run starts once the program has been compiled.
        self.jit();
        let (jit, run) = match self.execute(&inputs, choices, limits(steps, deadline)) {
            Ok(executed) => executed,
            Err(cause) => return Replay::Survived(format!("cannot be run: {cause}")),
        };
        Replay::Survived(match run.outcome {
            Outcome::Stopped(stop, values) => match jit.check_at(stop) {
                Some(check) if self.is_precondition(check) => return Replay::Excluded,
                Some(check) => {
                    let counterexample = Counterexample {
                        entry: self.subject.entry,
                        inputs,
                        choices: run.choices.made().to_vec(),
                        values,
                        trace: run.trace,
                        replayed: true,
                    };
                    return Replay::Failed { check, counterexample, doubt: run.doubt };
                }
                None => "is blocked".into(),
            },
            Outcome::Finished(_) => "finishes without a failure".into(),
            Outcome::BadChoice(cause) | Outcome::Exhausted(cause) => format!("does not finish: {cause}"),
        })
    }

    /// Whether failing the check only means that the input was not allowed.
    fn is_precondition(&self, check: CheckId) -> bool {
        let (Item::Procedure(id), Site::Requires(index)) = (check.item, check.site) else { return false };
        self.subject.module.program.procedures[id].contract.requires[index].fault.kind == Kind::Precondition
    }
}

impl Runs for Replayer<'_> {
    fn entry(&self) -> ProcedureId {
        self.subject.entry
    }

    fn sample(&self, budget: Budget) -> Option<(CheckId, Counterexample)> {
        (0..SAMPLES).take_while(|_| !budget.is_spent()).find_map(|seed| {
            let choices = Choices::advised(Vec::new(), !seed);
            self.run_within(self.random_inputs(seed)?, choices, SAMPLE_STEPS, budget.deadline).certain_failure()
        })
    }

    fn output(&self, seed: u64, bytes: usize, deadline: Instant) -> String {
        let limits = Limits { output: Output::Kept(bytes), ..limits(SAMPLE_STEPS, deadline) };
        let run = |inputs| self.execute(&inputs, Choices::new(Vec::new(), !seed), limits).ok();
        let trusted = self.random_inputs(seed).and_then(run).filter(|(_, run)| run.doubt.is_none());
        trusted.map(|(_, run)| run.output).unwrap_or_default()
    }

    fn replay(&self, inputs: Values, choices: Vec<Value>, deadline: Instant) -> Replay {
        self.run_within(inputs, Choices::advised(choices, 0), MAX_STEPS, deadline)
    }
}
