//! Runs and proofs under a cap on memory: ordinary ones work, and the others end at a limit that they name.
#![cfg(target_os = "linux")]

use std::process::Command;

use crate::support::{Finish, Finished, IVL, Scratch, text, z3};
use crate::{SAFE, UNSAFE};

/// Runs a shell command with so many MiB of address space. In it, `$IVL` is the binary.
fn capped(scratch: &Scratch, megabytes: usize, command: &str) -> Finished {
    let mut shell = Command::new("sh");
    shell.args(["-c", &format!("ulimit -v {}; exec {command}", megabytes << 10)]).current_dir(scratch.path(""));
    shell.env("IVL", IVL).env("IVL_Z3", z3()).env("IVL_CACHE_DIR", scratch.path(".cache")).finish()
}

/// Runs a program in process, and as an executable.
fn run_both(name: &str, source: &str, arguments: &str) -> [Finished; 2] {
    let scratch = Scratch::with(name, source);
    scratch.ivl(&format!("build {name} -o program")).finish().expect_exit(0);
    [format!("\"$IVL\" run {name}"), "./program".into()]
        .map(|start| capped(&scratch, 1024, &format!("{start} {arguments}")))
}

/// Two trees of 2^60 nodes each, in 120 cells.
fn vast_trees(storage: &str, last: &str) -> String {
    let doubling = "t := Node(t, t); u := Node(u, u);\n".repeat(60);
    format!(
        "datatype T = Leaf | Node(left: T, right: T);\nprocedure main() {{ var {storage} t: T, {storage} u: T;\n{doubling}{last} }}"
    )
}

#[test]
fn many_jobs_prove_infer_and_replay_in_two_gigabytes() {
    let scratch = Scratch::new();
    let inferred = "vars: [n] requirements: {n >= 0} i := 0; while i < n { i := i + 1; }; #{i = n};";
    let deep = "vars: [n] i := 0; while i < n { i := i + 1; }; #{i /= 12};";
    let programs = [(SAFE, "verified"), (UNSAFE, "violated"), (inferred, "verified"), (deep, "violated")].repeat(2);
    for (number, (source, _)) in programs.iter().enumerate() {
        scratch.write(&format!("{number}.while"), source);
    }
    let reports = capped(&scratch, 2048, "\"$IVL\" verify . -j 16 --no-cache --timeout 100 --format json").json_lines();
    let verdicts: Vec<&str> = reports.iter().map(|report| text(&report["verdict"])).collect();
    assert_eq!(verdicts, programs.iter().map(|(_, verdict)| *verdict).collect::<Vec<_>>());
}

#[test]
fn the_limits_of_a_run_are_shares_of_the_cap() {
    let recursion = "let rec f n = 1 + f (n + 1)\nlet main n = assert (f n > 0)";
    for (name, source, arguments, message) in [
        ("a.ml", recursion, "n=0", "the stack is full at its limit of 256 MiB"),
        ("a.while", "a := array(100000000);", "", "data grew beyond the limit of 512 MiB"),
        ("a.while", "a := array(10000000);", "", "the final state is too large to show"),
        (
            "a.while",
            "a := array(100000); while * { a[0] := a[0] + 1; }",
            "--all --format json >/dev/null",
            "filled 128 MiB",
        ),
    ] {
        _ = run_both(name, source, arguments).map(|run| run.expect_exit(4).expect_stderr(message));
    }
    _ = run_both("a.while", "a := array(10000000); a[7] := 2; x := a[7]; a := [];", "").map(|run| run.expect_exit(0));
}

#[test]
fn memory_that_no_limit_counts_runs_out_with_a_message() {
    let source = "procedure main() { var temp m: map<int[1..16777216], int>; havoc m; }";
    let scratch = Scratch::with("a.ivl", source);
    scratch.ivl("build a.ivl -o program").finish().expect_exit(0);
    for command in ["\"$IVL\" run a.ivl", "./program"] {
        capped(&scratch, 600, command).expect_exit(4).expect_stderr("there is no more memory");
    }
}

#[test]
fn values_that_share_their_parts_are_compared_but_not_written_out() {
    _ = run_both("a.ivl", &vast_trees("temp", "assert t == u;"), "").map(|run| run.expect_exit(0));
    _ = run_both("a.ivl", &vast_trees("", ""), "").map(|run| run.expect_exit(4).expect_stderr("too large to show"));
    let failing = Scratch::with("a.ivl", vast_trees("", "assert t != u;"));
    capped(&failing, 2048, "\"$IVL\" verify a.ivl").expect_exit(1).expect_stdout("t = ..., u = ...");
}

#[test]
fn a_proof_with_too_many_terms_is_refused_by_name() {
    let stores: String = (0..2_000).map(|key| format!("m := m[{key} := n];\n")).collect();
    let source = format!("procedure main(n: int) {{ var m: map<int[0..65535], int>;\n{stores}assert m[5] == n; }}");
    let finished = capped(&Scratch::with("a.ivl", source), 2048, "\"$IVL\" verify a.ivl --engine vc --timeout 100");
    finished.expect_exit(3).expect_stdout("the limit of 3000000 terms");
}

#[test]
fn a_constant_that_squares_at_each_step_is_not_worked_out() {
    for (squarings, code, message) in [(12, 0, "verified"), (50, 3, "an integer grew beyond the limit of 262144 bits")]
    {
        let scratch = Scratch::with("a.while", format!("x := 3;\n{}#{{x > 0}};", "x := x * x;\n".repeat(squarings)));
        capped(&scratch, 2048, "\"$IVL\" verify a.while --timeout 100").expect_exit(code).expect_stdout(message);
    }
}

#[test]
fn long_linear_arithmetic_gives_the_solver_little_to_do() {
    let start = "vars: [n, m] requirements: {m >= 0} x := n; y := m;\n";
    for (step, claim) in [
        ("x := x + m; y := y - m;\n", "x + y = n + m"),
        ("if x > y { x := x + 1; } else { x := x + m + 2; }\n", "x >= n + 3000"),
    ] {
        let scratch = Scratch::with("a.while", format!("{start}{}#{{{claim}}};", step.repeat(3_000)));
        let conditions = scratch.ivl("emit smt2 a.while").finish().expect_exit(0).stdout;
        assert!(conditions.len() < 2_000, "{} bytes for `{step}`", conditions.len());
        scratch.ivl("verify a.while --timeout 100").finish().expect_exit(0);
    }
}
