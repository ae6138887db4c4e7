//! What `verify` and `emit` print.

use std::process::Command;

use serde_json::json;

use crate::stand_ins::HANGS;
use crate::support::{Finish, Scratch, text, z3};
use crate::{SAFE, UNSAFE, WEAK, paste};

#[test]
fn a_counterexample_comes_with_its_values_and_a_command() {
    let expected = "\
violated: the assertion does not hold
  ┌─ a.while:3:3
  │
3 │ #{y /= 8};
  │   ^^^^^^
  │
  = fails on this input: x = 7
  = where y = 8
  = to see it: ivl run a.while x=7

a.while: violated (0 of 1 obligation proved)
";
    assert_eq!(Scratch::with("a.while", UNSAFE).ivl("verify a.while").finish().expect_exit(1).stdout, expected);
}

#[test]
fn the_command_can_be_pasted_into_a_shell() {
    let scratch = Scratch::with("it's $x.while", "havoc x;\nif * { #{x /= -3}; }");
    let report = scratch.ivl("verify --format json").arg("it's $x.while").finish().expect_exit(1).json();
    assert_eq!(report["counterexample"]["choices"], json!(["-3", "true"]));
    paste(&scratch, text(&report["counterexample"]["command"])).expect_exit(1).expect_stdout("x = -3");
}

#[test]
fn a_failed_induction_step_is_not_a_counterexample() {
    let scratch = Scratch::with("a.while", WEAK);
    let shown = scratch.ivl("verify a.while --engine vc").finish().expect_exit(3);
    assert!(
        !shown.expect_stdout("at line 4, the invariant allows this state: n = ").stdout.contains("fails on this input")
    );
    let report = scratch.ivl("verify a.while --engine vc --format json").finish().json();
    assert_eq!(
        (&report["reason"], &report["counterexample"]),
        (&json!("the invariant allows this state"), &json!(null))
    );
    let state = &report["obligations"][2]["allowed"]["state"];
    let [i, n] = ["i", "n"].map(|name| text(&state[name]).parse::<i64>().unwrap());
    assert!(i > n && n >= 0, "{state}");
}

#[test]
fn json_has_the_documented_fields() {
    let mut report = Scratch::with("a.while", UNSAFE).ivl("verify a.while --solver z3 --format json").finish().json();
    assert!(report["obligations"][0]["seconds"].take().is_f64());
    assert_eq!(text(&report["obligations"][0]["fingerprint"].take()).len(), 16);
    let expected = json!({
        "file": "a.while", "verdict": "violated", "engine": "vc",
        "counterexample": {
            "inputs": {"x": "7"}, "choices": [], "kind": "assertion", "line": 3, "column": 3, "replayed": true,
            "values": {"y": "8"}, "command": "ivl run a.while x=7",
        },
        "obligations": [{
            "kind": "assertion", "line": 3, "column": 3, "status": "violated", "solver": "z3", "seconds": null,
            "cached": false, "message": "the assertion does not hold", "end_line": 3, "end_column": 9,
            "fingerprint": null,
        }],
        "diagnostics": [],
    });
    assert_eq!(report, expected);
}

#[test]
fn the_exit_code_of_several_files_is_the_gravest() {
    let scratch = Scratch::with("safe.while", SAFE);
    scratch.write("unsafe.while", UNSAFE);
    scratch.write("weak.while", WEAK);
    scratch.write("bad.while", "?");
    scratch.ivl("verify --engine vc safe.while weak.while").finish().expect_exit(3);
    scratch.ivl("verify --engine vc weak.while unsafe.while").finish().expect_exit(1);
    let all = scratch.ivl("verify --engine vc .").finish().expect_exit(2);
    all.expect_stdout("4 files: 1 verified, 1 violated, 1 unproved, 1 invalid");
    scratch.ivl("verify .").env("IVL_Z3", "missing").finish().expect_exit(4);
}

#[test]
fn generated_ivl_reports_in_its_own_source() {
    let scratch = Scratch::with("dir/sums.calc", "let a\nshow 10 / a\n");
    let program = |body: &str| format!("source \"sums.calc\";\nprocedure main(a: int) {{\n  {body} @2:6-2:12;\n}}\n");
    scratch.write("dir/a.ivl", program("assert a != 0 else division-by-zero \"cannot divide\""));
    let quoted = "sums.calc:2:6\n  │\n2 │ show 10 / a\n  │      ^^^^^^\n";
    scratch.ivl("verify dir/a.ivl").finish().expect_exit(1).expect_stdout("cannot divide").expect_stdout(quoted);
    scratch.ivl("run dir/a.ivl a=0").finish().expect_exit(1).expect_stdout(quoted);
    scratch.write("dir/b.ivl", program("assert a"));
    scratch.ivl("check dir/b.ivl").finish().expect_exit(2).expect_stderr(quoted);
    std::fs::remove_file(scratch.path("dir/sums.calc")).unwrap();
    scratch.ivl("run dir/a.ivl a=0").finish().expect_exit(1).expect_stdout("sums.calc:2:6\n  = where a = 0");
}

#[test]
fn emitted_smt2_is_a_script_that_a_solver_decides() {
    let scratch = Scratch::with("a.while", WEAK);
    let script = scratch.write("a.smt2", scratch.ivl("emit smt2 a.while").finish().expect_exit(0).stdout);
    let mut answers: Vec<String> = Command::new(z3()).arg(script).finish().stdout.lines().map(String::from).collect();
    answers.sort();
    assert_eq!(answers, ["sat", "unsat", "unsat"]);
}

#[test]
fn emitted_dimacs_is_satisfiable_exactly_if_an_obligation_fails() {
    for (bound, satisfiable) in [(14, false), (13, true)] {
        let scratch = Scratch::with(
            "a.ivl",
            format!("procedure main(x: int[0..7], y: int[0..7]) {{ assert x + y <= {bound}; assert x != y + 8; }}"),
        );
        let clauses = scratch.write("a.cnf", scratch.ivl("emit dimacs a.ivl").finish().expect_exit(0).stdout);
        let answer = Command::new(z3()).arg("-dimacs").arg(clauses).finish().stdout.to_lowercase();
        assert_eq!((answer.contains("sat"), answer.contains("unsat")), (true, !satisfiable), "{answer}");
    }
    Scratch::with("a.while", SAFE).ivl("emit dimacs a.while").finish().expect_exit(2).expect_stderr("finite types");
}

#[test]
fn a_counterexample_shows_the_open_calls() {
    let source = "procedure inner(k: int) { assert k != 8; }\nprocedure outer(j: int) {\ncall inner(2 * j); }\nprocedure main(i: int) { call outer(i + 1); }";
    let report = Scratch::with("a.ivl", source).ivl("verify a.ivl --engine bmc").finish().expect_exit(1);
    report
        .expect_stdout("= line 4 calls outer(j = 4)\n  = line 3 calls inner(k = 8)\n")
        .expect_stdout("violated (at bound 2)");
}

#[test]
fn conditions_grow_linearly() {
    let size = |branches: usize| {
        let source = format!(
            "vars: [x, y]\n{}#{{y /= 0}};",
            "if x > y { y := y + x; } else { x := x - y; };\n".repeat(branches)
        );
        Scratch::with("a.while", source).ivl("emit smt2 a.while").finish().expect_exit(0).stdout.matches('(').count()
    };
    assert!(size(2_000) < 11 * size(200));
}

#[test]
fn clif_and_dot_show_the_program() {
    let scratch = Scratch::with(
        "a.ivl",
        "procedure main(x: int) { loop `a\"b`: x := x * 3; if x < 9 goto `a\"b` else done; done: }",
    );
    scratch.ivl("emit clif a.ivl").finish().expect_exit(0).expect_stdout("smul_overflow");
    let dot = scratch.ivl("emit dot a.ivl").finish().expect_exit(0);
    dot.expect_stdout(r#"p0b0 [label="loop `a\"b`:\l  x := x * 3;"#).expect_stdout("p0b0 -> p0b1 [label=false];");
}

#[test]
fn an_origin_is_named_by_the_path_where_it_was_found() {
    let scratch = Scratch::with("deep/beside.calc", "show 10 / a\n");
    scratch.write("here.calc", "show 10 / a\n");
    for (name, path) in [("beside.calc", "deep/beside.calc"), ("here.calc", "here.calc"), ("lost.calc", "lost.calc")] {
        scratch
            .write("deep/a.ivl", format!("source \"{name}\"; procedure main(a: int) {{ assert a != 0 @1:6-1:12; }}"));
        let printed = |command: &str| scratch.ivl(command).finish().expect_exit(1);
        printed("verify deep/a.ivl").expect_stdout(&format!("┌─ {path}:1:6"));
        printed("verify deep/a.ivl --format junit").expect_stdout(&format!(">{path}:1:6: violated"));
        printed("verify deep/a.ivl --format sarif").expect_stdout(&format!(r#""artifactLocation":{{"uri":"{path}"}}"#));
        let report = printed("verify deep/a.ivl --format json").json();
        assert_eq!([&report["counterexample"]["file"], &report["obligations"][0]["file"]], [path; 2]);
        assert_eq!(printed("run deep/a.ivl a=0 --format json").json()["file"], path);
    }
}

#[test]
fn a_summary_says_each_thing_once() {
    let entry = |name: &str, claim: &str| format!("entry procedure {name}(x: int) {{ assert {claim}; }}\n");
    let open: String = ["a", "b", "c"].map(|name| entry(name, "x * x != 2")).concat();
    let scratch = Scratch::with("open.ivl", &open);
    let verify = |arguments: &str| {
        let mut command = scratch.ivl(&format!("verify --engine bmc --bound 1 --timeout 0.2 {arguments}"));
        command.env("IVL_Z3", scratch.script("z3", HANGS)).finish()
    };
    assert_eq!(verify("open.ivl").stdout, "open.ivl: unproved (the solver timed out)\n");
    assert_eq!(verify("open.ivl --format json").json()["reason"], "the solver timed out");
    // This solver decides the last entry, and gives up on the others.
    scratch.write("failing.ivl", open + "entry procedure d(x: bool) { assert x; }");
    let shown = scratch.ivl("verify failing.ivl --engine bmc --solver sat").finish().expect_exit(1).stdout;
    assert_eq!(shown.lines().last(), Some("failing.ivl: violated (at bound 0)"));
}
