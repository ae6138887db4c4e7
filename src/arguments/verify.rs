//! The arguments of the commands that prove, and that report on proofs.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

use clap::{Args, ValueEnum};
use ivl_backends::solver::SolverKind;

use super::{Paths, solver};

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(crate) enum Engine {
    /// Choose for each program
    Auto,
    /// Prove the program from its own invariants and contracts
    Vc,
    /// Check every run up to a bound
    Bmc,
    /// Infer the invariants and contracts that a proof lacks
    Chc,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(crate) enum ReportFormat {
    Human,
    /// One line for each file
    Json,
    /// JUnit XML, with a test case for each file
    Junit,
    /// SARIF 2.1.0
    Sarif,
}

#[derive(Debug, Args)]
pub(crate) struct Proving {
    /// How to verify
    #[arg(long, default_value = "auto")]
    pub engine: Engine,
    /// How many nested calls, and iterations of each loop, `bmc` allows [default: until the time is up]
    #[arg(long, value_name = "K")]
    pub bound: Option<usize>,
    /// Let `bmc` consider every function of the right type at an indirect call
    #[arg(long)]
    pub no_points_to: bool,
    /// Wall time for each procedure
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = seconds, allow_negative_numbers = true)]
    pub timeout: Duration,
    /// A solver to ask; several race [default: sat for finite types, else the first that is found]
    #[arg(long = "solver", value_name = "NAME", value_parser = solver(), value_delimiter = ',')]
    pub solvers: Vec<SolverKind>,
    /// Put each query to every solver, by default all that are found, and compare their answers
    #[arg(long)]
    pub cross_check: bool,
    /// Install a solver from PyPI if it is not found
    #[arg(long)]
    pub install_solver: bool,
    /// Neither read nor write stored results
    #[arg(long)]
    pub no_cache: bool,
}

#[derive(Debug, Args)]
pub(crate) struct Verify {
    #[command(flatten)]
    pub paths: Paths,
    #[command(flatten)]
    pub proving: Proving,
    /// How many files to verify at a time [default: one for each core]
    #[arg(short, long, value_name = "N", value_parser = jobs, allow_negative_numbers = true)]
    pub jobs: Option<NonZeroUsize>,
    /// How to print the results
    #[arg(long, default_value = "human")]
    pub format: ReportFormat,
    /// Keep running, and verify each file again when it changes
    #[arg(long, conflicts_with = "shard")]
    pub watch: bool,
    /// Verify only the Kth of N shares of the files, counting from 1
    #[arg(long, value_name = "K/N")]
    pub shard: Option<Shard>,
    /// Only check the usage, as `ivl-slurm` does before it submits jobs.
    #[arg(long, hide = true)]
    pub check_usage: bool,
}

/// The argument of `--shard`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shard {
    /// From 1.
    pub index: usize,
    pub count: usize,
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Shard, Self::Err> {
        let numbers = text.split_once('/').and_then(|(index, count)| index.parse().ok().zip(count.parse().ok()));
        let valid = numbers.filter(|&(index, count)| (1..=count).contains(&index));
        valid.map(|(index, count)| Shard { index, count }).ok_or("expected K/N with K from 1 to N, such as 2/8")
    }
}

#[derive(Debug, Args)]
pub(crate) struct Merge {
    /// What `verify --format json` has printed; `-` is standard input
    #[arg(required = true, value_name = "REPORT")]
    pub reports: Vec<PathBuf>,
    /// How to print the results
    #[arg(long, default_value = "human")]
    pub format: ReportFormat,
}

#[derive(Debug, Args)]
pub(crate) struct Lsp {
    #[command(flatten)]
    pub proving: Proving,
    /// Some editors pass this to every server.
    #[arg(long, hide = true)]
    pub stdio: bool,
    /// Exit when this process, the editor's, has gone
    #[arg(long = "clientProcessId", value_name = "PID", value_parser = clap::value_parser!(i32).range(1..))]
    pub client_process_id: Option<i32>,
}

fn jobs(text: &str) -> Result<NonZeroUsize, &'static str> {
    text.parse().map_err(|_| "expected a positive whole number")
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    // Longer than anyone waits, and short enough to add to any instant.
    const LONGEST: f64 = 1e9;
    let seconds = text.parse::<f64>().ok().filter(|&seconds| seconds > 0.0);
    seconds.map(|seconds| Duration::from_secs_f64(seconds.min(LONGEST))).ok_or("expected a positive number of seconds")
}
