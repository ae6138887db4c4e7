//! Every example verifies, and has a twin with one small fault that is found.

mod support;

use std::path::Path;

use support::{Finish, ROOT, Scratch, ivl, text};

/// An example, a part of it, what the twin has there instead, and the kind of its failure.
const TWINS: &[(&str, &str, &str, &str)] = &[
    ("ivl/triangle.ivl", "call total := sum(n);", "call total := sum(max(n - 1, 0));", "postcondition"),
    ("while/car-park.while", "if parked + cars <= spaces", "if parked < spaces", "invariant"),
    ("while/clock.while", "time % 3600 / 60", "time % 3600 / 61", "assertion"),
    ("while/cube-root.while", "high := n + 1", "high := n", "invariant"),
    ("while/peasant.while", "a := 2 * a", "a := 3 * a", "invariant"),
    ("while/smallest-factor.while", "factor := factor + 1", "factor := factor + 2", "invariant"),
    ("while/square.while", "2 * i + 1", "2 * i", "invariant"),
];

#[test]
fn every_example_verifies_without_a_diagnostic_and_has_a_twin() {
    let reports =
        ivl(["verify", ".", "--format", "json"]).current_dir(Path::new(ROOT).join("examples")).finish().expect_exit(0);
    assert_eq!(reports.stderr, "");
    let verified: Vec<String> = reports.json_lines().iter().map(|report| text(&report["file"])[2..].into()).collect();
    assert_eq!(verified, TWINS.iter().map(|twin| twin.0).collect::<Vec<_>>());
}

#[test]
fn every_twin_is_violated() {
    for &(name, right, wrong, kind) in TWINS {
        let source = std::fs::read_to_string(Path::new(ROOT).join("examples").join(name)).unwrap();
        assert_eq!(source.matches(right).count(), 1, "{name}");
        let scratch = Scratch::with(name, source.replace(right, wrong));
        let report = scratch.ivl("verify --format json").arg(name).finish().expect_exit(1).json();
        assert_eq!(report["counterexample"]["kind"], kind, "{name}");
        assert_eq!(report["counterexample"]["replayed"], true, "{name}");
    }
}
