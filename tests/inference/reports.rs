//! What inference says, and what it must never take for granted.

use super::support::{Finish, Scratch, text};
use super::{Json, Sample};

fn sample(name: &str, source: &str) -> Sample {
    Sample { name: name.into(), source: source.into() }
}

fn inferred(report: &Json) -> Vec<&str> {
    report["inferred"].as_array().unwrap().iter().map(|each| text(&each["text"])).collect()
}

const COUNTING: &str = "vars: [n]\ni := 0;\nspare := 0;\nwhile i < n { i := i + 1; spare := spare + 2; };\n#{i >= 0};";

#[test]
fn only_the_facts_that_the_proof_needs_are_shown() {
    let scratch = Scratch::with("a.while", COUNTING);
    scratch.ivl("verify a.while").finish().expect_exit(0).expect_stdout("line 4: inferred invariant  ?{i >= 0}\n");
}

#[test]
fn an_annotation_that_is_too_weak_is_strengthened() {
    let weak = "vars: [n]\nrequirements: {n >= 0}\ni := 0;\nwhile i < n ?{i >= 0} !{n - i} { i := i + 1; };\n#{i = n};";
    let report = sample("a.while", weak).expect("", "verified");
    assert_eq!((inferred(&report), text(&report["termination"])), (vec!["?{i <= n}"], "proved"));
}

#[test]
fn an_annotation_that_is_false_is_not_excused() {
    let late = "i := 0;\nwhile i < 5000 ?{i < 4000} { i := i + 1; };";
    assert_eq!(sample("a.while", late).expect("--engine chc", "violated")["counterexample"]["kind"], "invariant");
}

#[test]
fn a_procedure_that_a_run_can_start_in_gets_no_precondition() {
    let source = "procedure down(k) returns (r) ensures: {r >= 0} {\n\
                  if k > 0 { r := down(k - 1); } else { r := k; };\n};\nx := down(3);";
    assert_eq!(sample("a.while", source).expect("--engine chc", "violated")["counterexample"]["goal"], "down");
}

#[test]
fn an_axiom_is_not_strengthened() {
    let source = "procedure get() returns (r: int) ensures r >= 0; axiom; { r := 1; }\n\
                  entry procedure main() { var x: int; call x := get(); assert x == 1; }";
    sample("a.ivl", source).expect("--engine chc", "unproved");
}

#[test]
fn a_function_in_its_initial_value_is_not_overlooked() {
    let source = "datatype F as closure = Bad | Wrap(inner: F);\nglobal kept: F := Bad();\n\
                  helper procedure apply(f: F) { if f is Wrap goto wrap else bad;\n\
                  wrap: call apply(f.inner); return;\nbad: assert false; }\n\
                  entry procedure main(n: int) { if n == 987654 goto use else out; use: call apply(kept); out: return; }";
    sample("a.ivl", source).expect("--engine chc", "violated");
}

#[test]
fn what_remains_is_reported_with_its_state_and_the_bound() {
    let scratch = Scratch::with(
        "a.while",
        "x := 1; i := 0;\nwhile * { x := x * 2; i := i + 1; };\n#{i >= 0};\n#{i < 60 || x >= i * i * i * i * i * i * i * i * i * i};",
    );
    let report = scratch.ivl("verify a.while --timeout 4 --bound 5 --format json").finish().expect_exit(3).json();
    let [proved, open] = &report["obligations"].as_array().unwrap()[..] else { panic!("{report:#}") };
    assert_eq!((text(&report["verdict"]), &report["bound"]), ("bounded", &5.into()));
    assert_eq!((text(&proved["status"]), text(&open["status"])), ("verified", "bounded"), "{report:#}");
    let i: i64 = text(&open["allowed"]["state"]["i"]).parse().unwrap();
    assert!(open["allowed"]["line"] == 2 && i >= 60, "{report:#}");
    assert!(inferred(&report)[0].contains("i >= 0"), "{report:#}");
}

#[test]
fn a_horn_solver_is_not_believed() {
    // It calls every predicate false, which would make everything after the loop hold.
    let liar = format!(
        "read -r first; read -r second\n\
         case \"$second\" in *memory_max*) echo '(:version \"0\")';; *) {{ echo \"$first\"; echo \"$second\"; cat; }} | '{}' \"$@\"; exit;; esac\n\
         while read -r line; do case \"$line\" in\n*check-sat*) echo sat; touch asked;;\n\
         *get-model*) echo '((define-fun P0 ((x Int)) Bool false))';;\n*echo*) echo ivl-end-of-reply;;\nesac; done",
        super::support::z3().display()
    );
    let scratch = Scratch::with("a.while", "x := 0;\nwhile x < 100000000 { x := x + 1; };\n#{x = 5};");
    let mut command = scratch.ivl("verify a.while --engine chc --format json --timeout 100");
    let report = command.env("IVL_Z3", scratch.script("z3", &liar)).finish().expect_exit(3).json();
    assert!(scratch.path("asked").exists(), "{report:#}");
}

#[test]
fn a_name_that_is_hidden_at_the_loop_is_not_offered_for_pasting() {
    let source = "let total = ref 0\nlet main limit =\n  let get () = limit in\n  let limit = 0 in\n  \
                  while !total < get () do incr total done;\n  assert (get () < limit || !total = get ())";
    let report = sample("a.ml", source).expect("--engine chc", "verified");
    assert!(report["inferred"][0]["insert"].is_null(), "{report:#}");
}

#[test]
fn a_long_program_is_taken_one_loop_after_another() {
    let loops = "i := 0; while i < n { i := i + 1; s := s + 1; };\n".repeat(20);
    let source = format!("vars: [n]\nrequirements: {{n >= 0}}\ns := 0;\n{loops}#{{s = 20 * n}};");
    assert_eq!(inferred(&sample("a.while", &source).expect("--engine chc", "verified")).len(), 20);
}

#[test]
fn a_quantifier_in_a_computed_value_gives_no_candidate() {
    let source = "entry procedure main(n: int) { var i: int, p: bool;\n\
                  head: p := forall k: int[0..3] :: i + k >= 0; i := i + 1; if i < n goto head else done;\n\
                  done: assert p; }";
    sample("a.ivl", source).expect("--engine chc", "verified");
}
