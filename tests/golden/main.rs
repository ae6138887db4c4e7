//! Compares all that `ivl emit` prints for each program in `programs/` with the files in `expected/`.
//!
//! The programs cover every language, and every type, operator and statement of the IVL. After a change that is
//! meant to alter the output, run the tests with `IVL_REWRITE_GOLDEN=1` and review the diff of `expected/`.

mod coverage;
#[path = "../support/mod.rs"]
mod support;

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use libtest_mimic::{Arguments, Failed, Trial};
use similar::TextDiff;
use support::{Finish, IVL, ROOT};

const STAGES: [&str; 3] = ["ivl", "smt2", "clif"];
const REWRITE: &str = "IVL_REWRITE_GOLDEN";
/// What Cranelift calls the C calling convention on each supported system.
const HOST_CONVENTIONS: [&str; 2] = ["system_v", "apple_aarch64"];
/// A failure shows at most this many lines of its diff.
const MAX_DIFF_LINES: usize = 120;

fn main() -> ExitCode {
    let programs = file_names("programs");
    let cases = programs.iter().flat_map(|program| STAGES.map(|stage| (program.clone(), stage)));
    let mut trials: Vec<Trial> = cases
        .map(|(program, stage)| Trial::test(format!("{program}.{stage}"), move || compare(&program, stage)))
        .collect();
    let in_use = trials.iter().map(|trial| trial.name().to_owned()).collect();
    trials.push(Trial::test("every_expected_file_has_a_program", move || check_for_leftovers(&in_use)));
    let in_ivl = programs.into_iter().filter(|program| program.ends_with(".ivl"));
    let texts: Vec<String> = in_ivl.map(|name| fs::read_to_string(folder("programs").join(name)).unwrap()).collect();
    trials.push(Trial::test("every_construct_has_a_program", move || coverage::check(texts)));
    libtest_mimic::run(&Arguments::from_args(), trials).exit_code()
}

fn folder(name: &str) -> PathBuf {
    Path::new(ROOT).join("tests/golden").join(name)
}

fn file_names(name: &str) -> BTreeSet<String> {
    let entries = fs::read_dir(folder(name)).unwrap();
    entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect()
}

fn is_rewriting() -> bool {
    std::env::var_os(REWRITE).is_some_and(|value| value == "1")
}

/// The output, with nothing in it that depends on the machine.
fn emitted(program: &str, stage: &str) -> String {
    // Running in the program's folder keeps that folder's path out of the output.
    let mut command = Command::new(IVL);
    let text = command.args(["emit", stage, program]).current_dir(folder("programs")).finish().expect_exit(0).stdout;
    match stage {
        "clif" => HOST_CONVENTIONS.iter().fold(text, |text, convention| text.replace(convention, "host")),
        _ => text,
    }
}

fn compare(program: &str, stage: &str) -> Result<(), Failed> {
    let (actual, path) = (emitted(program, stage), folder("expected").join(format!("{program}.{stage}")));
    if is_rewriting() {
        return Ok(fs::write(path, actual)?);
    }
    let advice = format!("if that is intended, run `{REWRITE}=1 cargo test --test golden`");
    let expected =
        fs::read_to_string(&path).map_err(|error| format!("cannot read {}: {error}\n{advice}", path.display()))?;
    if actual == expected {
        return Ok(());
    }
    let diff = TextDiff::from_lines(&expected, &actual).unified_diff().header("expected", "actual").to_string();
    let mut lines = diff.lines();
    let mut shown: String = lines.by_ref().take(MAX_DIFF_LINES).flat_map(|line| [line, "\n"]).collect();
    if let omitted @ 1.. = lines.count() {
        shown += &format!("and {omitted} more lines\n");
    }
    Err(format!("the output of `ivl emit {stage} {program}` has changed:\n{shown}{advice}").into())
}

fn check_for_leftovers(in_use: &BTreeSet<String>) -> Result<(), Failed> {
    for name in file_names("expected").difference(in_use) {
        if !is_rewriting() {
            return Err(format!("no program gives expected/{name}; `{REWRITE}=1` deletes it").into());
        }
        fs::remove_file(folder("expected").join(name))?;
    }
    Ok(())
}
