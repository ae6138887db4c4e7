//! Finding, installing and surviving solvers.

use std::process::{Command, Stdio};

use crate::SAFE;
use crate::stand_ins::{HANGS, answering, any_alive, eventually};
use crate::support::{self, Finish, Scratch, text, z3};

/// `ivl` on a machine with no solver, an empty data folder, and only `bin` on PATH.
fn bare(scratch: &Scratch, arguments: &str) -> Command {
    let mut command = scratch.ivl(arguments);
    command.env_clear().env("HOME", scratch.path("home")).env("PATH", scratch.path("bin"));
    command
}

/// A Python whose pip logs its arguments and "downloads" a script with the given body.
fn mock_pip(scratch: &Scratch, solver: &str) {
    let (log, solver) = (scratch.path("pip.log"), scratch.script("wheel", solver));
    let body = format!(
        "PATH=/usr/bin:/bin; echo \"$@\" >> '{}'\nwhile [ \"$1\" != --target ]; do shift; done\nmkdir \"$2/bin\"; cp '{}' \"$2/bin/z3\"",
        log.display(),
        solver.display()
    );
    scratch.script("bin/python3", &body);
}

#[test]
fn every_solver_is_listed_with_its_version() {
    let listing = Scratch::new().ivl("solvers").finish().expect_exit(0).stdout;
    for (kind, _) in support::solvers() {
        let line = listing.lines().find(|line| line.starts_with(kind.name())).unwrap();
        assert!(line.split_whitespace().nth(1).unwrap().starts_with(|first: char| first.is_ascii_digit()), "{line}");
    }
}

#[test]
fn a_missing_solver_gets_the_command_that_installs_it() {
    let scratch = Scratch::with("a.while", SAFE);
    let missing = bare(&scratch, "verify a.while --format json").finish().expect_exit(4);
    assert_eq!(missing.expect_stderr("ivl solvers install z3").json()["verdict"], "error");
    bare(&scratch, "verify a.while --solver yices").finish().expect_exit(4).expect_stderr("ivl solvers install yices");
    bare(&scratch, "verify a.while")
        .env("IVL_Z3", "/no/z3")
        .finish()
        .expect_exit(4)
        .expect_stderr("IVL_Z3 names `/no/z3`");
    bare(&scratch, "solvers").finish().expect_exit(0).expect_stdout("z3 was not found");
    bare(&scratch, "solvers install z3").finish().expect_exit(4).expect_stderr("pip was not found");
    let refused = bare(&scratch, "solvers install cvc5").finish().expect_exit(4);
    assert!(!refused.expect_stderr("package manager").stderr.contains("installing"));
    bare(&scratch, "run a.while x=2 y=1").finish().expect_exit(0);
}

#[test]
fn finite_programs_need_no_solver_and_sat_stops_on_time() {
    let scratch = Scratch::with("a.ivl", "procedure main(x: int[0..99]) { assert floor_mod(x * x, 4) < 2; }");
    assert_eq!(
        bare(&scratch, "verify a.ivl --format json").finish().expect_exit(0).json()["obligations"][0]["solver"],
        "sat"
    );
    let word = "int[0..18446744073709551615]";
    scratch.write(
        "b.ivl",
        format!("procedure main(x: {word}, y: {word}, z: {word}) {{ assert x * (y + z) == x * y + x * z; }}"),
    );
    bare(&scratch, "verify b.ivl --solver sat --timeout 0.5").finish().expect_exit(3).expect_stdout("timed out");
    scratch.write("c.while", SAFE);
    bare(&scratch, "verify c.while --solver sat")
        .finish()
        .expect_exit(3)
        .expect_stdout("sat supports only finite types");
}

#[test]
fn a_solver_is_installed_once_and_only_replaced_by_one_that_runs() {
    let scratch = Scratch::with("a.while", SAFE);
    mock_pip(&scratch, &format!("exec '{}' \"$@\"", z3().display()));
    for _ in 0..2 {
        bare(&scratch, "verify a.while --install-solver").finish().expect_exit(0);
    }
    let log = std::fs::read_to_string(scratch.path("pip.log")).unwrap();
    assert!(log.lines().count() == 1 && log.starts_with("-m pip install") && log.contains(" z3-solver=="), "{log}");
    mock_pip(&scratch, "exit 1");
    bare(&scratch, "solvers install z3").finish().expect_exit(4).expect_stderr("what pip fetched does not run");
    bare(&scratch, "verify a.while").finish().expect_exit(0);
}

#[test]
fn one_process_serves_many_files() {
    let scratch = Scratch::new();
    (0..5).for_each(|number| _ = scratch.write(&format!("{number}.while"), SAFE));
    let counting = scratch.script("z3", &format!("echo $$ >> pids; exec '{}' \"$@\"", z3().display()));
    scratch.ivl("verify . -j 2 --no-cache").env("IVL_Z3", counting).finish().expect_exit(0);
    assert!(std::fs::read_to_string(scratch.path("pids")).unwrap().lines().count() < 5);
    assert!(!any_alive(&scratch));
}

#[test]
fn a_misbehaving_solver_never_gives_a_verdict() {
    for (body, verdict, reason) in [
        ("exit 1".into(), "error", "z3 exited unexpectedly"),
        ("exec yes unsat".into(), "error", "z3 flooded its output"),
        (answering("echo unsatisfied"), "error", "z3 replied `unsatisfied`"),
        (answering("echo '(error \"é\")'; echo unsat"), "error", "z3 replied `(error \"é\") unsat`"),
        (answering("echo sat"), "error", "z3 gave no answer"),
        (
            answering("echo '(error \"floats are not supported\")'; echo unsat"),
            "unproved",
            "z3 does not support this query: floats are not supported",
        ),
        (answering("head -c 999999 /dev/zero >&2; echo unknown"), "unproved", "z3 gave up"),
    ] {
        let scratch = Scratch::with("a.while", SAFE);
        let solver = scratch.script("z3", &body);
        let report =
            scratch.ivl("verify a.while --solver z3 --timeout 60 --format json").env("IVL_Z3", solver).finish().json();
        assert_eq!((text(&report["verdict"]), text(&report["reason"])), (verdict, reason));
        eventually("the solver is left behind", || !any_alive(&scratch));
    }
}

#[test]
fn unknown_proves_no_group_of_goals() {
    let scratch = Scratch::with("a.while", format!("{SAFE}#{{d >= 0}};\n#{{x /= y}};"));
    let solver = scratch.script("z3", &answering("echo unknown"));
    let finished = scratch.ivl("verify a.while --engine vc --timeout 60").env("IVL_Z3", solver).finish();
    finished.expect_exit(3).expect_stdout("0 of 3 obligations proved");
}

#[test]
fn a_model_that_satisfies_the_assertion_is_not_a_counterexample() {
    let scratch = Scratch::with("a.while", "vars: [x]\n#{x * x /= 2};");
    let replies = "'(check-sat'*) echo sat;; '(get-value'*) echo '((x1 1))';; '(echo'*) echo ivl-end-of-reply;;";
    let liar = scratch.script("z3", &format!("while read -r line; do case $line in {replies} esac; done"));
    let report = scratch.ivl("verify a.while --engine vc").env("IVL_Z3", liar).finish();
    report.expect_exit(3).expect_stdout("the run of that model finishes without a failure");
}

#[test]
fn a_hanging_solver_is_killed_with_its_children() {
    let scratch = Scratch::with("a.while", SAFE);
    let solver = scratch.script("z3", HANGS);
    let finished = scratch.ivl("verify a.while --timeout 1 --format json").env("IVL_Z3", solver).finish();
    assert_eq!(finished.expect_exit(3).json()["reason"], "the solver timed out");
    eventually("the solver is left behind", || !any_alive(&scratch));
}

#[test]
fn no_signal_leaves_a_solver_behind() {
    for signal in ["INT", "TERM", "KILL"] {
        let scratch = Scratch::with("a.while", SAFE);
        let solver = scratch.script("z3", HANGS);
        let mut ivl =
            scratch.ivl("verify a.while --timeout 600").env("IVL_Z3", solver).stdout(Stdio::null()).spawn().unwrap();
        eventually("the solver does not start", || any_alive(&scratch));
        Command::new("sh").args(["-c", &format!("kill -s {signal} {}", ivl.id())]).finish().expect_exit(0);
        assert_eq!(ivl.wait().unwrap().code(), None, "it ends by the signal");
        eventually("the solver is left behind", || !any_alive(&scratch));
    }
}

#[test]
fn a_hard_obligation_does_not_starve_an_easy_one() {
    let cubes = "vars: [x, y, z]\nif * { #{x * x * x + y * y * y + z * z * z /= 114}; };\n#{x * y /= 6};";
    let report = Scratch::with("a.while", cubes)
        .ivl("verify a.while --timeout 600 --format json")
        .finish()
        .expect_exit(1)
        .json();
    assert_eq!([0, 1].map(|index| text(&report["obligations"][index]["status"])), ["unproved", "violated"]);
}
