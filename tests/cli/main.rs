//! The command line, as a user or a script meets it.

mod batches;
mod cache;
mod checks;
mod client;
mod editor;
mod executables;
mod formats;
mod independence;
mod inputs;
mod installing;
mod limits;
mod names;
mod pipes;
mod procedures;
mod protocol;
mod reports;
mod resources;
mod saving;
mod solvers;
mod specifications;
mod stand_ins;
#[path = "../support/mod.rs"]
mod support;
mod teams;

/// Runs a command that `ivl` has printed, as a shell would.
fn paste(scratch: &support::Scratch, command: &str) -> support::Finished {
    let script = format!("ivl() {{ \"$0\" \"$@\"; }}; {command}");
    let mut shell = std::process::Command::new("sh");
    support::Finish::finish(shell.args(["-c", &script, support::IVL]).current_dir(scratch.path("")))
}

/// Needs a solver, and verifies.
const SAFE: &str = "vars: [x, y]\nrequirements: {x > y}\n<!=_=!>\nd := x - y;\n#{d > 0};\n";
/// Fails on line 3, for `x = 7` alone.
const UNSAFE: &str = "vars: [x]\ny := x + 1;\n#{y /= 8};\n";
/// Is right, but its invariant is too weak for the assertion on line 5.
const WEAK: &str = "vars: [n]\nrequirements: {n >= 0}\ni := 0;\nwhile i < n ?{i >= 0} { i := i + 1; };\n#{i = n};\n";
