//! Verifies programs in shuffled batches through one warm solver, and compares each verdict with that of the file alone.
//! It uses only the command line, so `IVL_CAMPAIGN_BINARY` can name another build to try.

use std::ffi::OsString;
use std::ops::Range;
use std::process::Command;
use std::time::{Duration, Instant};

use ivl_backends::solver::SolverKind;

use crate::cases::{DATATYPES, FAMILIES};
use crate::support::random::Random;
use crate::support::{self, Finish, IVL, Scratch, text, z3};

/// How many programs a batch has, and in how many orders it is verified.
pub(crate) const SIZE: usize = 40;
const ORDERS: usize = 2;
/// A time-out may change a verdict. So a program takes part only if, alone, it needs a small part of a short one.
const SHORT_TIMEOUT: Duration = Duration::from_secs(1);
const AMPLE_TIMEOUT: Duration = Duration::from_secs(60);

/// How many verdicts were compared, and the programs whose verdicts differ.
#[derive(Default)]
pub(crate) struct Comparison {
    pub verdicts: Vec<String>,
    pub differences: Vec<String>,
}

struct Program {
    seed: usize,
    extension: &'static str,
    text: String,
}

impl Program {
    /// Datatypes are what solvers have been seen to remember, so every other program is about one.
    fn generate(seed: usize) -> Program {
        let (_, generate) = if seed.is_multiple_of(2) { DATATYPES } else { FAMILIES[seed / 2 % FAMILIES.len()] };
        let bench = generate(&mut Random::new(seed as u64)).bench;
        let extension = ["while", "nil", "horef", "impl", "ivl"].into_iter().find(|name| *name == bench.language);
        Program { seed, extension: extension.unwrap(), text: bench.text }
    }
}

/// The verdicts of the programs, in order, from one process.
fn verify(programs: &[&Program], options: &[&str], timeout: Duration) -> Vec<String> {
    let scratch = Scratch::new();
    for (place, program) in programs.iter().enumerate() {
        scratch.write(&format!("{place:04}.{}", program.extension), &program.text);
    }
    let mut command = Command::new(std::env::var_os("IVL_CAMPAIGN_BINARY").unwrap_or_else(|| OsString::from(IVL)));
    command.arg("verify").arg(scratch.path("")).args(["-j1", "--no-cache", "--format", "json", "--bound", "4"]);
    command.args(["--timeout", &timeout.as_secs().to_string()]).args(options).env("IVL_Z3", z3());
    let lines = command.finish().json_lines();
    assert_eq!(lines.len(), programs.len());
    lines.iter().map(|line| text(&line["verdict"]).to_owned()).collect()
}

/// Tries one batch. Most go to Z3 with the default engine, and the others to each solver and engine in turn.
pub(crate) fn compare(seeds: Range<usize>) -> Comparison {
    let (turn, solvers) = (seeds.start / SIZE, support::solvers());
    let (solver, engine) = match turn % 2 {
        0 => (SolverKind::Z3, "auto"),
        _ => (solvers[(1 + turn / 2) % solvers.len()].0, ["auto", "vc", "bmc", "chc"][turn / 2 % 4]),
    };
    let (options, mut random) = (["--solver", solver.name(), "--engine", engine], Random::new(turn as u64));
    let alone = |program: &Program, timeout| verify(&[program], &options, timeout).swap_remove(0);
    let quick = seeds.map(Program::generate).filter_map(|program| {
        let (start, verdict) = (Instant::now(), alone(&program, SHORT_TIMEOUT));
        (start.elapsed() < SHORT_TIMEOUT / 2).then_some((program, verdict))
    });
    let (mut batch, mut comparison) = (Vec::from_iter(quick), Comparison::default());
    for _ in 0..ORDERS {
        random.shuffle(&mut batch);
        let programs: Vec<&Program> = batch.iter().map(|(program, _)| program).collect();
        for ((program, expected), found) in batch.iter().zip(verify(&programs, &options, AMPLE_TIMEOUT)) {
            let is_same = found == *expected || found == alone(program, AMPLE_TIMEOUT);
            if !is_same || found == "error" {
                let Program { seed, text, .. } = program;
                let options = options.join(" ");
                comparison
                    .differences
                    .push(format!("seed {seed}, {options}: {expected} alone, {found} in a batch\n{text}"));
            }
            comparison.verdicts.push(found);
        }
    }
    comparison
}
