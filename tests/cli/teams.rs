//! Several solvers: races and cross-checks.

use std::process::Command;

use crate::stand_ins::{HANGS, answering, any_alive, eventually};
use crate::support::{self, Finish, Scratch, text};
use crate::{SAFE, UNSAFE};

/// `ivl verify`, with a script in the place of cvc5.
fn with_stand_in(scratch: &Scratch, body: &str, arguments: &str) -> Command {
    let mut command = scratch.ivl(&format!("verify --solver cvc5 --solver z3 {arguments}"));
    command.env("IVL_CVC5", scratch.script("cvc5", body));
    command
}

/// Ways to misbehave, and what is said of each.
fn faults() -> [(String, Option<&'static str>); 5] {
    [
        (HANGS.into(), None),
        (answering("sleep 600"), None),
        (answering("kill -s SEGV $$"), Some("cvc5 exited unexpectedly")),
        (answering("exec yes"), Some("cvc5 flooded its output")),
        (answering("echo maybe"), Some("cvc5 replied `maybe`")),
    ]
}

#[test]
fn a_race_is_won_by_the_solver_that_works() {
    for (body, _) in faults() {
        let scratch = Scratch::with("a.while", SAFE);
        scratch.write("b.while", UNSAFE);
        let lines =
            with_stand_in(&scratch, &body, ". --timeout 600 --format json").finish().expect_exit(1).json_lines();
        let found = lines.iter().map(|line| (text(&line["verdict"]), text(&line["obligations"][0]["solver"])));
        assert_eq!(found.collect::<Vec<_>>(), [("verified", "z3"), ("violated", "z3")]);
        eventually("a loser is left behind", || !any_alive(&scratch));
    }
}

#[test]
fn a_race_of_broken_solvers_proves_nothing() {
    for (body, said) in faults() {
        let scratch = Scratch::with("a.while", SAFE);
        let timeout = if said.is_some() { 60 } else { 1 };
        let mut command = with_stand_in(&scratch, &body, &format!("a.while --engine vc --timeout {timeout}"));
        let finished = command.env("IVL_Z3", scratch.script("z3", "exit 1")).finish();
        match said {
            Some(said) => finished.expect_exit(4).expect_stderr(said).expect_stderr("z3 exited unexpectedly"),
            None => finished.expect_exit(3).expect_stdout("timed out").expect_stderr("z3 exited unexpectedly"),
        };
        eventually("a solver is left behind", || !any_alive(&scratch));
    }
}

#[test]
fn a_solver_is_given_only_what_it_supports() {
    let scratch = Scratch::with(
        "a.while",
        "vars: [a[]] requirements: {forall i. (0 <= i /\\ i < len(a) => a[i] > 0)}\n#{len(a) > 3 => a[2] > 0};",
    );
    let yices =
        scratch.script("yices", &answering("echo unknown").replace("do case", "do echo \"$line\" >> log; case"));
    let mut command = scratch.ivl("verify a.while --solver yices,sat,z3 --cross-check --format json");
    let report = command.env("IVL_YICES", yices).finish().expect_exit(0).json();
    assert!(!std::fs::read_to_string(scratch.path("log")).unwrap_or_default().contains("forall"));
    let unsupported =
        |index: usize| (text(&report["solvers"][index]["solver"]), report["solvers"][index]["unsupported"] != 0);
    assert_eq!([0, 1, 2].map(unsupported), [("z3", false), ("yices", true), ("sat", true)]);
}

#[test]
fn the_real_solvers_agree() {
    let scratch = Scratch::with("a.while", SAFE);
    scratch.write("b.ivl", "procedure main(x: int[0..99]) { assert x + x != 14; }");
    let shown = scratch.ivl("verify . --cross-check").finish().expect_exit(1).stdout;
    let row = |start: &str| shown.lines().find(|line| line.starts_with(start)).unwrap();
    let names = support::solvers().into_iter().map(|(kind, _)| kind.name()).chain(["sat"]);
    assert!(row("file ").split_whitespace().skip(2).eq(names), "{shown}");
    assert_eq!(row("./a.while  verified").matches("1 unsat, 1 sat in 0.").count(), support::solvers().len(), "{shown}");
    assert!(row("./a.while  ").ends_with("2 unsupported") && !row("./b.ivl  ").contains("unsupported"), "{shown}");
    scratch.ivl("verify . --cross-check --solver z3").finish().expect_exit(2).expect_stderr("at least two solvers");
}

#[test]
fn a_disagreement_is_an_error_and_its_query_is_saved() {
    for (program, lie, truth) in [(UNSAFE, "unsat", "sat"), ("vars: [x] #{x * x >= x};", "sat", "unsat")] {
        let scratch = Scratch::with("a.while", program);
        // What is stored must not keep the solvers from being heard, and nor must slowness.
        scratch.ivl("verify a.while --solver z3").finish();
        let liar = answering(&format!("sleep 0.5; echo {lie}"));
        let finished = with_stand_in(&scratch, &liar, "a.while --cross-check --timeout 60 --format json").finish();
        let report = finished.expect_exit(4).json();
        assert!(
            report["verdict"] == "error" && text(&report["reason"]).contains(&format!("cvc5 says {lie}")),
            "{report}"
        );
        let saved = text(&report["diagnostics"][0]["notes"][0]).strip_prefix("the query is saved as ").unwrap();
        assert_eq!(Command::new(support::z3()).arg(saved).finish().stdout.trim(), truth);
    }
}

#[test]
fn a_cross_check_outlasts_a_solver_that_misbehaves() {
    for (body, said) in faults() {
        let scratch = Scratch::with("a.while", format!("{SAFE}{}", "x := x + 1; #{x * x >= x};".repeat(4)));
        let timeout = if said.is_some() { 60 } else { 5 };
        let finished = with_stand_in(&scratch, &body, &format!("a.while --cross-check --timeout {timeout}")).finish();
        match said {
            Some(said) => finished.expect_exit(0).expect_stderr(said).expect_stdout("3 failed"),
            None => finished.expect_exit(0).expect_stdout(" timeout in "),
        };
        eventually("a solver is left behind", || !any_alive(&scratch));
    }
}
