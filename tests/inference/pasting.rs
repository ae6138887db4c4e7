//! The programs in the folders here are proved, and their faulty twins refuted.

use super::{Sample, samples, support};

#[test]
fn what_is_inferred_can_be_pasted_and_proved_by_vc() {
    for sample in samples("programs") {
        sample.expect("--engine vc", "unproved");
        let report = sample.expect("--engine chc", "verified");
        assert_eq!(report["engine"], "chc", "{}", sample.name);
        let pasted = sample.pasted(&report).unwrap_or_else(|| panic!("no place for some of {report:#}"));
        pasted.expect("--engine vc", "verified");
    }
}

#[test]
fn programs_with_closures_are_proved() {
    for sample in samples("closures") {
        let report = sample.expect("", "verified");
        assert_eq!((&report["engine"], &report["termination"]), (&"chc".into(), &"not-proved".into()), "{report:#}");
        let mut inferred = report["inferred"].as_array().unwrap().iter();
        assert!(inferred.any(|each| each["about"].is_string() && each["insert"].is_null()), "{report:#}");
    }
}

#[test]
fn each_twin_is_violated() {
    for sample in samples("programs").iter().chain(&samples("closures")) {
        let report = sample.twin().expect("--engine chc", "violated");
        assert_eq!(report["counterexample"]["replayed"], true, "{report:#}");
    }
}

#[test]
fn inference_needs_no_horn_solver() {
    let others = support::solvers().into_iter().skip(1).map(|(kind, _)| kind.name());
    for solver in others {
        for name in ["refund.while", "last-seen.while", "phases.while", "doubling.while", "hops.ml", "two-doors.ivl"] {
            Sample::named(name).expect(&format!("--engine chc --solver {solver}"), "verified");
        }
    }
    for name in ["seesaw.nil", "odometer.nil", "numbering.nil"] {
        let report = Sample::named(name).expect("--engine chc --solver sat", "verified");
        assert!(report["obligations"].as_array().unwrap().iter().all(|each| each["solver"] != "z3"), "{report:#}");
    }
}
