//! Every example verifies, and has a twin with one small fault that is found.
//!
//! `LANGUAGE.twins` has a line for each example in `examples/LANGUAGE`, with tabs between its name, a
//! part of it, what the twin has there instead, and the kind of the twin's failure.

#[path = "../support/mod.rs"]
mod support;

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use support::{Finish, ROOT, Scratch, ivl, text};

/// The four columns, the first as a path below `examples`.
fn twins() -> Vec<[String; 4]> {
    let tables = fs::read_dir(Path::new(ROOT).join("tests/examples")).unwrap().map(|entry| entry.unwrap().path());
    let mut twins = Vec::new();
    for table in tables.filter(|path| path.extension().is_some_and(|extension| extension == "twins")) {
        for line in fs::read_to_string(&table).unwrap().lines() {
            let line = format!("{}/{line}", table.file_stem().unwrap().display());
            twins.push(line.split('\t').map(String::from).collect::<Vec<_>>().try_into().expect("four columns"));
        }
    }
    twins
}

#[test]
fn every_example_verifies_without_a_diagnostic_and_has_a_twin() {
    let mut verify = ivl(["verify", ".", "--timeout", "60", "--format", "json"]);
    let reports = verify.current_dir(Path::new(ROOT).join("examples")).finish().expect_exit(0);
    assert_eq!(reports.stderr, "");
    // A program without checks cannot have a twin that fails one.
    let checked = reports.json_lines().into_iter().filter(|report| report["obligations"] != serde_json::json!([]));
    let verified: BTreeSet<String> = checked.map(|report| text(&report["file"])[2..].into()).collect();
    assert_eq!(verified, twins().into_iter().map(|[name, ..]| name).collect());
}

#[test]
fn every_twin_is_violated() {
    for [name, right, wrong, kind] in twins() {
        let source = fs::read_to_string(Path::new(ROOT).join("examples").join(&name)).unwrap();
        assert_eq!(source.matches(&right).count(), 1, "{name}");
        let scratch = Scratch::with(&name, source.replace(&right, &wrong));
        let report = scratch.ivl("verify --timeout 60 --format json").arg(&name).finish().expect_exit(1).json();
        assert_eq!(report["counterexample"]["kind"], kind, "{name}");
        assert_eq!(report["counterexample"]["replayed"], true, "{name}");
    }
}
