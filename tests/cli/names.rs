//! Each input has a name of its own on the command line, and each value in JSON.

use std::process::Command;

use serde_json::json;

use crate::paste;
use crate::support::{Finish, Scratch, text};

#[test]
fn a_counterexample_can_be_run_whatever_the_inputs_are_called() {
    let ivl = |a: &str, b: &str| {
        ("a.ivl", format!("procedure main(`{a}`: int, `{b}`: int) {{ assert `{b}` != 2 || `{a}` != 1; }}"))
    };
    let ocaml = |source: &str| ("a.ml", source.to_owned());
    for ((file, source), [first, second]) in [
        (ivl("x#1", "x#2"), ["x#1", "x#2"]),
        (ivl("x", "x#2"), ["x", "x#2"]),
        (ivl("x#1", "y#2"), ["x", "y"]),
        (ivl("a", "a=1"), ["a", "a=1"]),
        (ivl("=", "=="), ["=", "=="]),
        (ivl("--all", "-x"), ["--all", "-x"]),
        (ivl(" x", "x"), [" x", "x"]),
        (ivl("a=\u{a0}b", "$(b) '"), ["a=\u{a0}b", "$(b) '"]),
        (ocaml("let main x = let y = x in fun x -> assert (y <> 1 || x <> 2)"), ["x", "arg2"]),
        (ocaml("let x = 1\nlet main x x' = assert (x <> 1 || x' <> 2)"), ["x", "x'"]),
        (ocaml("let main (-) (=) = assert ((-) <> 1 || (=) <> 2)"), ["-", "="]),
    ] {
        let scratch = Scratch::with(file, &source);
        let report = scratch.ivl("verify --format json").arg(file).finish().expect_exit(1).json();
        assert_eq!(report["counterexample"]["inputs"], json!({first: "1", second: "2"}), "{source}");
        paste(&scratch, text(&report["counterexample"]["command"])).expect_exit(1).expect_stdout("failed (assertion)");
    }
}

#[test]
fn a_goal_and_choices_go_with_names_that_look_like_flags() {
    let source = "entry procedure main() {} entry procedure `-g`(`-x`: int) { var y: int; havoc y; assert y != 3 || `-x` != 4; }";
    let scratch = Scratch::with("a.ivl", source);
    let command = "ivl run a.ivl --goal=-g --choices 3 -- -x=4";
    assert_eq!(scratch.ivl("verify a.ivl --format json").finish().json()["counterexample"]["command"], command);
    paste(&scratch, command).expect_exit(1);
}

#[test]
fn namesakes_have_keys_of_their_own() {
    let source = "global x#g: int := 5; procedure main(x#1: int, x#2: int) { var x: int; x := 4; assert x#2 != x#1; }";
    let scratch = Scratch::with("a.ivl", source);
    scratch.ivl("build a.ivl -o a").finish().expect_exit(0);
    for mut run in [scratch.ivl("run a.ivl"), Command::new(scratch.path("a"))] {
        let printed = run.args(["x#2=2", "x#1=1", "--format", "json"]).finish().stdout;
        assert_eq!(printed.trim(), r#"{"outcome":"finished","state":{"x#1":"1","x#2":"2","x#3":"4","x":"5"}}"#);
    }
    scratch.ivl("run a.ivl x#1=7 x#2=7").finish().expect_exit(1).expect_stdout("where x#2 = 7, x#1 = 7");
}

#[test]
fn the_last_namesake_keeps_the_short_name_if_the_others_are_optional() {
    let scratch = Scratch::with("a.ivl", "procedure main(optional x: int, x#2: int) {}");
    assert_eq!(scratch.ivl("run a.ivl x=3").finish().stdout, "x# = 0\nx = 3\n");
    assert_eq!(scratch.ivl("run a.ivl x=3 x#=1").finish().stdout, "x# = 1\nx = 3\n");
}
