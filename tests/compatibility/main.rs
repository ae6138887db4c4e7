//! What was written against a release keeps working: programs, IVL text, reports, scripts and front ends.
//!
//! The folder `0.1.0` holds programs, and what that release printed for them. Those files and `steps.rs` are frozen:
//! if a test here fails, change `ivl`. `tests/api` does the same for the signatures of the Rust API.

mod commands;
mod front_end;
mod reports;
mod steps;
#[path = "../support/mod.rs"]
mod support;

use std::path::{Path, PathBuf};
use std::process::Command;

fn frozen(name: &str) -> PathBuf {
    Path::new(support::ROOT).join("tests/compatibility/0.1.0").join(name)
}

fn read_frozen(name: &str) -> String {
    std::fs::read_to_string(frozen(name)).unwrap()
}

/// `ivl` in the release's folder, with its cache in `scratch`.
fn ivl_beside_frozen(scratch: &support::Scratch, arguments: &str) -> Command {
    let mut command = scratch.ivl(arguments);
    command.current_dir(frozen(""));
    command
}
