//! Random programs with loops and no annotations, against exhaustive execution.

use std::time::Duration;

use ivl_backends::findings::Verdict;
use ivl_backends::schedule::{Engine, Settings};
use ivl_backends::solver::{Solver, SolverKind};

use super::Sample;
use super::programs::unannotated::{horef_program, nil_program, while_program, with_claim};
use super::support::random::{Random, assert_variety, seeds};
use super::support::z3;

/// Verifies programs that are given a claim.
fn compare(language: &str, count: u64, engine: Engine, generate: impl Fn(&mut Random) -> String) -> Vec<&'static str> {
    let mut solver = Solver::automatic(Ok(Solver::new(SolverKind::Z3, z3().into())));
    // Many of the programs with closures stay undecided, and use all the time that they get.
    let settings = Settings {
        engine,
        timeout: Duration::from_secs(if language == "horef" { 2 } else { 10 }),
        ..Settings::default()
    };
    let verdicts = seeds(count).filter_map(|seed| {
        let random = &mut Random::new(seed);
        let (bench, fails) = with_claim(language, &generate(random), random)?;
        let report = bench.verify_with(&mut solver, settings);
        let (verdict, wrong) = (report.verdict(), if fails { Verdict::Verified } else { Verdict::Violated });
        assert!(verdict != wrong && verdict != Verdict::Error, "seed {seed} is {}:\n{}", verdict.name(), bench.text);
        if !matches!(verdict, Verdict::Verified | Verdict::Violated) {
            eprintln!("seed {seed} is undecided:\n{}", bench.text);
        }
        if language != "horef" && verdict == Verdict::Verified && !report.inferred.is_empty() && seed % 3 == 0 {
            let sample = Sample { name: format!("random.{language}"), source: bench.text.clone() };
            let report = sample.verify("--engine chc");
            let pasted = sample.pasted(&report).filter(|_| report["verdict"] == "verified");
            pasted.iter().for_each(|pasted| _ = pasted.expect("--engine vc", "verified"));
        }
        Some(if report.engine == Some(ivl_backends::schedule::Engine::Chc) && verdict == Verdict::Verified {
            "inferred"
        } else {
            verdict.name()
        })
    });
    let verdicts: Vec<_> = verdicts.collect();
    assert_variety(&verdicts, &["inferred", "violated"]);
    verdicts
}

fn assert_mostly_decided(verdicts: &[&str]) {
    let decided = verdicts.iter().filter(|verdict| ["inferred", "verified", "violated"].contains(verdict)).count();
    eprintln!("{decided} of {} are decided", verdicts.len());
    assert!(10 * decided >= 9 * verdicts.len(), "{verdicts:?}");
}

#[test]
fn while_programs_are_decided_rightly() {
    assert_mostly_decided(&compare("while", 40, Engine::Auto, while_program));
}

#[test]
fn mini_nil_programs_are_decided_rightly() {
    assert_mostly_decided(&compare("nil", 40, Engine::Auto, nil_program));
}

#[test]
fn no_proof_about_closures_is_false() {
    compare("horef", 20, Engine::Chc, horef_program);
}
