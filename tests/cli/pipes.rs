//! A reader that has gone away ends a command quietly.

use std::os::unix::process::ExitStatusExt;
use std::process::Command;

use crate::stand_ins::{any_alive, eventually, logging};
use crate::support::{Finish, Scratch};
use crate::{SAFE, UNSAFE};

/// The writing end of a pipe that nobody reads.
fn closed() -> std::io::PipeWriter {
    std::io::pipe().unwrap().1
}

#[test]
fn closed_output_ends_every_command_and_its_solvers() {
    let scratch = Scratch::with("a.while", SAFE);
    scratch.write("endless.ml", "let () = while true do print_string \"more\" done");
    scratch.write("a.json", scratch.ivl("verify a.while --no-cache --format json").finish().expect_exit(0).stdout);
    let solver = logging(&scratch);
    for arguments in [
        "verify a.while --no-cache --solver z3",
        "verify a.while --format sarif",
        "verify a.while --watch",
        "run a.while x=2 y=1",
        "run a.while x=2 y=1 --all --format json",
        "run endless.ml",
        "emit ivl a.while",
        "merge a.json",
        "solvers",
        "completions bash",
        "man",
    ] {
        let finished = scratch.ivl(arguments).env("IVL_Z3", &solver).stdout(closed()).finish();
        assert_eq!(finished.code, Some(141), "{arguments}: {}", finished.stderr);
        assert!(!finished.stderr.contains("error") && !finished.stderr.contains("panic"), "{arguments}: {finished:?}");
        eventually("a solver is left behind", || !any_alive(&scratch));
    }
}

#[test]
fn closed_standard_error_changes_no_verdict() {
    let scratch = Scratch::with("warned.while", format!("{UNSAFE}z := unset;"));
    scratch.write("wrong.while", "x := ;");
    for (arguments, code) in
        [("verify warned.while", 1), ("run warned.while x=7", 1), ("check wrong.while", 2), ("verify --fast", 2)]
    {
        scratch.ivl(arguments).stderr(closed()).finish().expect_exit(code);
    }
}

#[test]
fn an_executable_ends_whether_or_not_the_signal_is_ignored() {
    let scratch = Scratch::with("endless.ml", "let () = while true do print_string \"more\" done");
    scratch.ivl("build endless.ml -o endless").finish().expect_exit(0);
    for script in ["exec \"$0\"", "trap '' PIPE; exec \"$0\""] {
        let output = Command::new("sh").args(["-c", script]).arg(scratch.path("endless")).stdout(closed()).output();
        let (status, stderr) = output.map(|output| (output.status, output.stderr)).unwrap();
        assert_eq!((status.code().or(status.signal().map(|signal| 128 + signal)), stderr), (Some(141), Vec::new()));
    }
}
