//! The frozen front end in `steps.rs` still works when it is embedded.

use ivl::{Registry, Report, Verdict, Verifier};
use serde_json::{Value as Json, json};

use crate::steps::Steps;

fn verify(name: &str, text: &str, flags: &[&str]) -> (Verdict, Json) {
    let flags = [&["--solver", "sat", "--no-cache", "--timeout", "60"], flags].concat();
    let report: Report = Verifier::new(Registry::default().with(Steps), &flags).unwrap().verify(name, text);
    (report.verdict(), serde_json::from_str(report.json()).unwrap())
}

#[test]
fn its_programs_are_proved_and_refuted() {
    assert_eq!(verify("a.steps", "set x + 1; check x < 16;", &[]).0, Verdict::Verified);
    let (verdict, line) = verify("a.steps", "set x + 1;\ncheck 0 < x;", &[]);
    assert_eq!((verdict, &line["counterexample"]["inputs"]), (Verdict::Violated, &json!({"x": "15"})));
    let failed = &line["obligations"][0];
    assert_eq!((&failed["line"], &failed["message"]), (&json!(2), &json!("the check fails")));
}

#[test]
fn its_errors_are_reported_in_place() {
    for (text, column) in [("check x + ;", 11), ("set 1; check x + 1;", 8)] {
        let (verdict, line) = verify("a.steps", text, &[]);
        assert_eq!((verdict, &line["diagnostics"][0]["column"]), (Verdict::Invalid, &json!(column)), "{line}");
    }
}

#[test]
fn it_claims_files_and_takes_postconditions() {
    assert_eq!(verify("a.txt", "set 3;", &["--ensure", "x = 3"]).0, Verdict::Verified);
    assert_eq!(verify("a", "set 3;", &["--lang", "steps", "--ensure", "x = 4"]).0, Verdict::Violated);
}

#[test]
fn it_spells_what_is_inferred() {
    let (verdict, line) = verify("a.steps", "set 0; until 8 < x set x + 1; check x = 9;", &["--engine", "chc"]);
    assert_eq!((verdict, &line["inferred"][0]["text"]), (Verdict::Verified, &json!("a fact about x")), "{line}");
}
