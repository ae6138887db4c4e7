//! Seeded random programs mean the same to the interpreter, the JIT, `bmc` and OCaml.

use std::collections::BTreeMap;
use std::process::Command;
use std::time::Duration;

use ivl_backends::native::Options;
use ivl_backends::schedule::Settings;
use ivl_backends::schedule::erasure::Erasure;
use ivl_backends::solver::{Solver, SolverKind};
use ivl_runtime::{Choices, Value};

use crate::programs::horef::Program;
use crate::support::bench::{Bench, run};
use crate::support::random::{Random, assert_variety, seeds};
use crate::support::{Finish, Scratch, text, z3};

struct Case {
    name: String,
    program: Program,
    /// Inputs, and how the interpreter and the JIT both end on them.
    runs: Vec<([i32; 2], String)>,
}

fn cases(count: u64) -> Vec<Case> {
    let each = seeds(count).map(|seed| {
        let mut random = Random::new(seed);
        let program = Program::generate(&mut random, seed % 3 > 0);
        let bench = Bench::new("horef", &program.text());
        let runs = (0..5).filter_map(|_| {
            let inputs = [(); 2].map(|()| i32::try_from(random.small()).unwrap());
            let values =
                ["a", "b"].into_iter().zip(inputs).map(|(name, value)| (name.into(), Value::Int(value.into())));
            Some((inputs, bench.run(&values.collect(), 0)?.outcome))
        });
        let runs = runs.collect();
        Case { name: format!("{seed}.{}", if program.is_ocaml { "ml" } else { "horef" }), program, runs }
    });
    each.collect()
}

/// A variable's value in the outcome of a run that finished.
fn final_value<'o>(outcome: &'o str, name: &str) -> Option<&'o str> {
    outcome.split(' ').find_map(|part| part.strip_prefix(name)?.strip_prefix('='))
}

const OCAML_DRIVER: &str = r#"let report run = print_endline (
  try let result, log = run () in Printf.sprintf "finished %d %d" result log with
  | Assert_failure _ -> "assertion"
  | Division_by_zero -> "division-by-zero"
  | Failure ("hd" | "tl") -> "empty-list"
  | Match_failure _ -> "match-failure")
"#;

#[test]
fn the_interpreter_the_jit_and_ocaml_agree() {
    let (mut script, mut expected) = (OCAML_DRIVER.to_owned(), Vec::new());
    let cases = cases(240);
    for Case { program, runs, .. } in &cases {
        let twin = program.twin();
        script += &format!("let run a b () = let module M = struct\n{twin}end in let r = M.main a b in r, !M.log\n");
        for ([a, b], outcome) in runs {
            script += &format!("let () = report (run ({a}) ({b}))\n");
            let summary = match [final_value(outcome, "result"), final_value(outcome, "log")] {
                [Some(result), Some(log)] => format!("finished {result} {log}"),
                _ => outcome.split(' ').next().unwrap().to_owned(),
            };
            expected.push((summary, format!("a={a} b={b} in\n{}", program.text())));
        }
    }
    let summaries: Vec<_> = expected.iter().map(|(summary, _)| summary).collect();
    assert_variety(&summaries, &["finished", "assertion", "division-by-zero", "empty-list", "match-failure"]);
    if !crate::has_ocaml() {
        return;
    }
    let scratch = Scratch::with("all.ml", script);
    let said = Command::new("ocaml").args(["-w", "-a"]).arg(scratch.path("all.ml")).finish().expect_exit(0).stdout;
    assert_eq!(said.lines().count(), expected.len());
    for (theirs, (ours, context)) in said.lines().zip(&expected) {
        assert_eq!(ours, theirs, "against OCaml, on {context}");
    }
}

/// The reports of `bmc` on the files of a folder, by their names.
fn check_all(scratch: &Scratch, options: &str) -> BTreeMap<String, serde_json::Value> {
    let reports =
        scratch.ivl(&format!("verify . --engine bmc --no-cache --format json {options}")).finish().json_lines();
    reports.into_iter().map(|report| (text(&report["file"])[2..].to_owned(), report)).collect()
}

/// With its inputs pinned a program has one run, whose result or failure `bmc` must find.
#[test]
fn bmc_finds_the_outcome_of_each_run() {
    let (scratch, mut expected) = (Scratch::new(), Vec::new());
    let horef = ivl::Registry::default().named("horef").unwrap().clone();
    for Case { name, program, runs } in cases(90) {
        let Some((inputs, outcome)) = runs.into_iter().next() else { continue };
        let result = final_value(&outcome, "result").unwrap_or("0");
        let [a, b] = inputs;
        let log = final_value(&outcome, "log").unwrap_or("0");
        let formula = format!("(result = ({result})) && ((a <> ({a})) || (b <> ({b})) || ((!log) = ({log})))");
        let source = horef.ensuring(&program.pinned(inputs, result), &formula).unwrap();
        scratch.write(&name, &source);
        expected.push((name, outcome, source));
    }
    for options in ["--bound 60", "--bound 60 --no-points-to --timeout 1"] {
        let (reports, mut seen) = (check_all(&scratch, options), Vec::new());
        for (name, outcome, source) in &expected {
            let (report, found) = (&reports[name], &reports[name]["counterexample"]);
            match text(&report["verdict"]) {
                "verified" => assert!(final_value(outcome, "result").is_some(), "{outcome} in\n{source}"),
                "violated" => {
                    assert_eq!(format!("{} at {}", text(&found["kind"]), found["line"]), *outcome, "{source}")
                }
                // The base translation may well run out of time.
                "bounded" | "unproved" if options.contains("--no-points-to") => {}
                _ => panic!("{report:#} in\n{source}"),
            }
            seen.push(text(&report["verdict"]));
        }
        assert_variety(&seen, &["verified", "violated"]);
    }
}

#[test]
fn no_run_contradicts_a_verdict_of_bmc() {
    let (scratch, cases, mut seen) = (Scratch::new(), cases(90), Vec::new());
    cases.iter().for_each(|case| _ = scratch.write(&case.name, case.program.text()));
    let reports = check_all(&scratch, "--bound 30 --timeout 1");
    for Case { name, program, runs } in &cases {
        let (report, source) = (&reports[name], program.text());
        match text(&report["verdict"]) {
            "verified" => assert!(runs.iter().all(|(_, outcome)| !outcome.contains(" at ")), "{runs:?} in\n{source}"),
            "violated" => assert_eq!(report["counterexample"]["replayed"], true, "{source}"),
            verdict => assert!(matches!(verdict, "bounded" | "unproved"), "{report:#} in\n{source}"),
        }
        seen.push(text(&report["verdict"]));
    }
    assert_variety(&seen, &["verified", "violated"]);
}

#[test]
fn leaving_out_proved_checks_changes_no_outcome() {
    let (mut solver, mut erased) = (Solver::new(SolverKind::Z3, z3().into()), 0);
    for seed in seeds(40) {
        let mut random = Random::new(seed);
        let bench = Bench::new("horef", &Program::generate(&mut random, seed % 3 > 0).text());
        let settings = Settings { timeout: Duration::from_millis(100), bound: Some(8), ..Settings::default() };
        let erasure = Erasure::new(bench.subject(), &bench.verify_with(&mut solver, settings));
        erased += erasure.erased;
        let lean = bench.compile(Options { proved: erasure.proved, ..Options::default() });
        for _ in 0..8 {
            let inputs = bench.inputs(&mut random);
            let Some(observed) = bench.run(&inputs, 0) else { continue };
            assert_eq!(run(&lean, &inputs, Choices::new(Vec::new(), 0)), observed, "{inputs:?} in\n{}", bench.text);
        }
    }
    assert!(erased >= 5, "only {erased} checks were left out");
}
