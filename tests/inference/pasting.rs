//! The programs in the folders here are proved, and their faulty twins refuted. Whatever is offered for pasting
//! can be pasted, in those and in generated programs.

use ivl_backends::findings::Verdict;
use ivl_backends::schedule::{Engine, Settings};
use ivl_backends::solver::{Solver, SolverKind};

use super::programs::awkward::{LANGUAGES, awkward_program};
use super::support::bench::Bench;
use super::support::random::{Random, assert_variety, seeds};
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

/// This asks the front ends themselves, since reports leave out any insertion that does not parse.
#[test]
fn what_is_spelled_for_awkward_names_can_be_pasted() {
    let mut solver = Solver::automatic(Ok(Solver::new(SolverKind::Z3, support::z3().into())));
    let (registry, mut seen) = (ivl::Registry::default(), Vec::new());
    for (seed, &language) in seeds(60).zip(LANGUAGES.iter().cycle()) {
        let (source, frontend) = (awkward_program(language, &mut Random::new(seed)), registry.named(language).unwrap());
        // Some of the names are not allowed everywhere.
        if frontend.translate(&source).module.is_none() {
            continue;
        }
        let bench = Bench::new(language, &source);
        let report = bench.verify_with(&mut solver, Settings { engine: Engine::Chc, ..Settings::default() });
        let spellings = report.inferred.iter().map(|annotation| {
            let spelling = frontend.annotate(&source, bench.subject().module, annotation);
            spelling.filter(|_| annotation.about.is_none())?.insertion
        });
        let mut insertions: Vec<_> = spellings.collect();
        insertions.sort_by_key(|insertion| insertion.as_ref().map(|(offset, _)| *offset));
        let mut pasted = source.clone();
        insertions.iter().flatten().rev().for_each(|(offset, text)| pasted.insert_str(*offset, text));
        let pasted = Bench::new(language, &pasted);
        if report.verdict() == Verdict::Verified && !insertions.is_empty() && !insertions.contains(&None) {
            assert_eq!(pasted.verify(&mut solver, 100.0).verdict(), Verdict::Verified, "seed {seed}:\n{}", pasted.text);
            seen.push(language);
        } else {
            eprintln!("seed {seed} is {}, with {insertions:?}:\n{source}", report.verdict().name());
        }
    }
    eprintln!("{} programs are proved with what is pasted", seen.len());
    assert_variety(&seen, &LANGUAGES);
}

#[test]
fn what_has_no_place_is_not_written_as_an_attribute() {
    let source = "let rec repeat step n x = if n <= 0 then x else repeat step (n - 1) (step x)\n\
                  let main n by = if by >= 0 then assert (repeat (fun x -> x + by) n 0 >= 0)";
    let report = Sample { name: "a.ml".into(), source: source.into() }.expect("--engine chc", "verified");
    let texts: Vec<_> =
        report["inferred"].as_array().unwrap().iter().map(|each| support::text(&each["text"])).collect();
    assert!(texts.iter().any(|text| text.contains("step.by")) && !texts.concat().contains('['), "{texts:?}");
}
