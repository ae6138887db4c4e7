//! The arguments of `ivl run` and `ivl build`.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use ivl_runtime::Value;

use super::{Format, OneFile, Proving};

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(crate) enum Checks {
    /// Every one
    All,
    /// Verify first, and leave out those that are proved
    Unproved,
    /// No contracts, invariants, variants or assertions
    None,
}

#[derive(Debug, Args)]
pub(crate) struct Checking {
    /// Which checks to compile
    #[arg(long, default_value = "all")]
    pub checks: Checks,
    #[command(flatten, next_help_heading = "With --checks unproved")]
    pub proving: Proving,
}

/// An alias, because clap would treat a plain `Vec` as a repeated option.
type ChoiceList = Vec<Value>;

#[derive(Debug, Args)]
pub(crate) struct Run {
    #[command(flatten)]
    pub file: OneFile,
    /// The program's inputs
    #[arg(value_name = "NAME=VALUE")]
    pub inputs: Vec<String>,
    /// The first nondeterministic choices, with commas between them
    #[arg(long, value_name = "LIST", allow_hyphen_values = true, value_parser = ivl_runtime::parse_choices)]
    pub choices: Option<ChoiceList>,
    /// Seeds the choices that are not listed [default: 0]
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
    /// Print every distinct outcome
    #[arg(long)]
    pub all: bool,
    /// With --all, how many states to visit at most [default: 10000000]
    #[arg(long, value_name = "N")]
    pub max_states: Option<usize>,
    /// How to print the outcome
    #[arg(long, default_value = "human")]
    pub format: Format,
    #[command(flatten)]
    pub checking: Checking,
}

#[derive(Debug, Args)]
pub(crate) struct Build {
    #[command(flatten)]
    pub file: OneFile,
    /// Where to put the executable
    #[arg(short, long, value_name = "EXE")]
    pub output: PathBuf,
    #[command(flatten)]
    pub checking: Checking,
}
