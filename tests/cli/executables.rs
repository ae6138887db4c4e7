//! `ivl run`, `ivl build`, and what is built.

use std::process::Command;

use crate::support::{Finish, Finished, Scratch};
use crate::{SAFE, UNSAFE};

/// Runs a program both ways, with the executable away from its source and from every tool.
fn run_both(source: &str, arguments: &str) -> [Finished; 2] {
    let scratch = Scratch::with("a.while", source);
    let jit = scratch.ivl("run a.while").args(arguments.split_whitespace()).finish();
    scratch.ivl("build a.while -o program").finish().expect_exit(0);
    std::fs::remove_file(scratch.path("a.while")).unwrap();
    let built = Command::new(scratch.path("program")).env_clear().args(arguments.split_whitespace()).finish();
    assert_eq!((jit.code, &jit.stdout), (built.code, &built.stdout));
    [jit, built]
}

#[test]
fn a_failure_shows_the_line_and_the_values() {
    let [run, _] = run_both(UNSAFE, "x=7");
    let expected = "\
failed (assertion): the assertion does not hold
  ┌─ a.while:3:3
  │
3 │ #{y /= 8};
  │   ^^^^^^
  │
  = where y = 8
";
    assert_eq!(run.expect_exit(1).stdout, expected);
}

#[test]
fn a_false_forall_shows_the_value_that_refutes_it() {
    let [run, _] = run_both("vars: [n]\n#{forall d. (1 < d /\\ d * d <= n => n % d /= 0)};", "n=91");
    run.expect_exit(1).expect_stdout("where n = 91, d = 7");
}

#[test]
fn bad_inputs_are_refused_before_the_run() {
    for (arguments, message) in [
        ("x=1", "the input `y` is missing"),
        ("", "the inputs `x`, `y` are missing"),
        ("x=2 y=1.5", "the input `y` must be an integer, not `1.5`"),
        ("x=2 y=", "the input `y` must be an integer"),
        ("x=2 y=true", "the input `y` must be an integer, not `true`"),
        ("x=2 y=1 z=0", "there is no input `z`: the program takes `x`, `y`"),
        ("x=2 x=3 y=1", "the input `x` is given twice"),
        ("x=2 1", "expected NAME=VALUE, found `1`"),
        ("x=2 y=1 --choices 1,,2", "is not a value"),
        ("x=2 y=1 --fast", "'--fast'"),
    ] {
        for run in run_both(SAFE, arguments) {
            assert_eq!(run.expect_exit(2).expect_stderr(message).stdout, "");
        }
    }
}

#[test]
fn choices_come_from_the_list_and_then_from_the_seed() {
    let source = "havoc a; havoc b; havoc c; havoc d;";
    let seeded = |seed: u32| {
        run_both(source, &format!("--choices -5 --seed {seed}")).map(|run| run.expect_stdout("a = -5").stdout)
    };
    assert_eq!(seeded(1), seeded(1));
    assert_ne!(seeded(1), seeded(2));
    for run in run_both(source, "--choices 1,true") {
        run.expect_exit(2).expect_stderr("choice 2 must be an integer, not `true`");
    }
}

#[test]
fn a_blocked_run_and_an_exhausted_one_have_their_own_codes() {
    let [run, _] = run_both("skip;\nassume {false};", "--format json");
    assert_eq!(run.expect_exit(3).json()["line"], 2);
    for run in run_both("x := 65536; while true { x := x * x; }", "") {
        run.expect_exit(4).expect_stderr("an integer grew beyond the limit");
    }
}

#[test]
fn without_checks_only_operators_still_fail() {
    let source =
        "vars: [x] requirements: {x > 9} i := 0; while i < 2 ?{false} !{0} { i := i + 1; }; #{false}; y := 6 / x;";
    let scratch = Scratch::with("a.while", source);
    scratch.ivl("run a.while x=3 --checks none").finish().expect_exit(0).expect_stdout("y = 2");
    scratch.ivl("build a.while -o program --checks none").finish().expect_exit(0);
    Command::new(scratch.path("program")).arg("x=0").finish().expect_exit(1).expect_stdout("division-by-zero");
}

#[test]
fn all_gives_each_outcome_once_and_ends_on_cycles() {
    let source = "x := 0; while * { x := (x + 2) % 6; if * { skip; } }; assume {x /= 2}; if * { while true {} }";
    for run in run_both(source, "--all --format json") {
        let mut outcomes: Vec<String> = run.expect_exit(0).json_lines().iter().map(crate::support::outcome).collect();
        outcomes.sort();
        assert_eq!(outcomes, ["blocked at 1", "x=0", "x=4"]);
    }
    for (source, code) in [("if * { violate; }", 1), ("assume {false};", 3), ("while true {}", 3), ("x := 1;", 0)] {
        _ = run_both(source, "--all").map(|run| run.expect_exit(code));
    }
}

#[test]
fn all_stops_at_its_limits() {
    for (source, arguments, code, message) in [
        ("x := 0; while * { x := x + 1; }", "--all --max-states 50", 4, "the limit of 50 states"),
        ("havoc x;", "--all", 4, "too many values to try them all"),
        ("havoc x;", "--all --seed 1", 2, "takes neither"),
    ] {
        _ = run_both(source, arguments).map(|run| run.expect_exit(code).expect_stderr(message));
    }
}

#[test]
fn a_program_prints_before_its_state_and_aside_from_json() {
    let scratch = Scratch::with("a.ivl", r#"procedure main(x: int) { print "twice: "; print seq<int>(x, x); }"#);
    assert_eq!(scratch.ivl("run a.ivl x=2").finish().stdout, "twice: [2, 2]\nx = 2\n");
    assert_eq!(
        scratch.ivl("run a.ivl x=2 --format json").finish().expect_stderr("twice: [2, 2]").json()["state"]["x"],
        "2"
    );
}

#[test]
fn a_check_that_cannot_be_executed_is_named() {
    let source = "vars: [x]\n#{x > 0 => (x > 5 /\\ forall y. y > x)};";
    for run in run_both(source, "x=9") {
        run.expect_exit(0).expect_stderr("cannot be checked at run time").expect_stderr("a.while:2:3");
    }
    let [run, _] = run_both(source, "x=2");
    run.expect_exit(1);
}

#[test]
fn an_executable_explains_itself() {
    let scratch = Scratch::with("a.while", SAFE);
    scratch.ivl("build a.while -o program").finish().expect_exit(0);
    Command::new(scratch.path("program")).arg("--help").finish().expect_exit(0).expect_stdout("y: an integer");
}

#[test]
fn without_a_working_linker_the_old_output_stays() {
    let scratch = Scratch::with("a.while", SAFE);
    let output = scratch.write("out/program", "old");
    let build = || scratch.ivl("build a.while -o out/program");
    let missing = build().env("PATH", scratch.path("nothing")).env_remove("CC").finish();
    missing.expect_exit(4).expect_stderr("cannot run the linker `cc`: it is not installed");
    let broken = scratch.script("broken", "echo 'no such library' >&2; exit 1");
    build().env("CC", broken).finish().expect_exit(4).expect_stderr("no such library");
    assert_eq!(std::fs::read_to_string(output).unwrap(), "old");
    assert_eq!(std::fs::read_dir(scratch.path("out")).unwrap().count(), 1);
}

#[test]
fn an_output_that_would_lose_something_is_refused() {
    let scratch = Scratch::with("a.while", SAFE);
    for (output, message) in
        [("./a.while", "overwrite a source file"), (".", "not a regular file"), ("no/x", "folder does not exist")]
    {
        scratch.ivl("build a.while -o").arg(output).finish().expect_exit(2).expect_stderr(message);
    }
    assert_eq!(std::fs::read_to_string(scratch.path("a.while")).unwrap(), SAFE);
}
