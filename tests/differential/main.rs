//! Seeded random programs, on which every way of giving them a meaning must agree.
//!
//! `IVL_TEST_SCALE=N` tries N times as many programs.

mod native;
#[path = "../programs/mod.rs"]
mod programs;
#[path = "../support/mod.rs"]
mod support;

use std::process::Command;
use std::time::Duration;

use ivl_backends::findings::{Status, Verdict};
use ivl_backends::schedule::{Engine, Settings};
use ivl_backends::solver::{Encoding, Solver};
use programs::{ivl_graphs, while_language};
use support::bench::{self, Bench, Observed};
use support::random::{Random, assert_variety, seeds};
use support::{Finish, Scratch};

fn solvers() -> Vec<Solver> {
    support::solvers().into_iter().map(|(kind, path)| Solver::new(kind, path)).collect()
}

#[test]
fn while_means_the_same_directly_interpreted_and_compiled() {
    let mut seen = Vec::new();
    for seed in seeds(300) {
        let mut random = Random::new(seed);
        let program = while_language::Program::generate(&mut random);
        let bench = Bench::new("while", &program.to_string());
        for run in 0..8 {
            let inputs = bench.inputs(&mut random);
            let Some(observed) = bench.run(&inputs, run) else { continue };
            assert_eq!(observed.outcome, program.evaluate(&inputs, run), "{inputs:?} with seed {run} in\n{program}");
            seen.push(observed.label());
        }
    }
    let failures = ["assertion", "precondition", "invariant", "variant", "division-by-zero", "undefined-variable"];
    assert_variety(&seen, &[&failures[..], &["finished", "blocked"]].concat());
}

#[test]
fn ivl_means_the_same_interpreted_and_compiled() {
    let mut seen = Vec::new();
    for seed in seeds(400) {
        let mut random = Random::new(seed);
        let bench = Bench::new("ivl", &ivl_graphs::program(&mut random));
        seen.extend(
            (0..8).filter_map(|run| bench.run(&bench.inputs(&mut random), run)).map(|observed| observed.label()),
        );
    }
    assert_variety(
        &seen,
        &["finished", "blocked", "assertion", "precondition", "postcondition", "invariant", "variant"],
    );
}

/// Programs of each language in turn.
fn mixed(seed: u64) -> (Bench, Random) {
    let mut random = Random::new(seed);
    let bench = match seed % 2 {
        0 => Bench::new("while", &while_language::Program::generate(&mut random).to_string()),
        _ => Bench::new("ivl", &ivl_graphs::program(&mut random)),
    };
    (bench, random)
}

#[test]
fn executables_agree_with_the_interpreter() {
    let (scratch, mut seen) = (Scratch::new(), Vec::new());
    for (bench, mut random) in seeds(60).map(mixed) {
        let executable = scratch.path("program");
        ivl_backends::native::build_executable(bench.subject(), &Default::default(), &executable).unwrap();
        for run in 0..6 {
            let inputs = bench.inputs(&mut random);
            let Some(observed) = bench.run(&inputs, run) else { continue };
            let mut command = Command::new(&executable);
            command.args(["--format", "json", "--seed", &run.to_string()]).args(bench::arguments(&inputs));
            assert_eq!(support::outcome(&command.finish().json()), observed.outcome, "{inputs:?} in\n{}", bench.text);
            seen.push(observed.label());
        }
    }
    assert_variety(&seen, &["finished", "assertion"]);
}

#[test]
fn exploring_finds_the_outcome_of_every_run() {
    let mut complete = 0;
    for (bench, mut random) in seeds(150).map(mixed) {
        let inputs = bench.inputs(&mut random);
        // Exploring follows a loop that never ends for as long as it finds new states.
        let Some(runs) = (0..20).map(|seed| bench.run(&inputs, seed)).collect::<Option<Vec<_>>>() else { continue };
        let all = bench.explore(&inputs, 2_000);
        if !all.contains("exhausted") {
            assert!(runs.iter().all(|run| all.contains(&run.outcome)), "{runs:?} against {all:?} in\n{}", bench.text);
            complete += usize::from(all.len() > 1);
        }
    }
    assert!(complete >= 10, "only {complete} programs had several outcomes");
}

#[test]
fn ivl_text_round_trips() {
    for (bench, _) in seeds(400).map(mixed) {
        let printed = ivl_core::text::print(bench.subject().module, Some(bench.subject().files));
        assert_eq!(Bench::new("ivl", &printed).subject().module.program, bench.subject().module.program, "{printed}");
    }
}

#[test]
fn no_run_fails_a_verified_obligation_and_every_counterexample_fails() {
    let (mut solvers, mut seen) = (solvers(), Vec::new());
    for seed in seeds(300) {
        let (bench, mut random) = mixed(seed);
        let turn = (seed / 2) as usize % solvers.len();
        let report = bench.verify(&mut solvers[turn], 0.3);
        assert_ne!(report.verdict(), Verdict::Error, "{:?} in\n{}", report.diagnostics, bench.text);
        for run in 0..25 {
            let inputs = bench.inputs(&mut random);
            let Some(Observed { failed: Some(check), .. }) = bench.run(&inputs, run) else { continue };
            assert!(
                !bench.refutes(check, &report),
                "{check:?} is verified, but fails on {inputs:?} with seed {run} in\n{}",
                bench.text
            );
        }
        for obligation in &report.obligations {
            if let Status::Violated(found) = &obligation.status
                && found.replayed
                && let Some(observed) =
                    bench.run_with(&found.inputs, ivl_runtime::Choices::new(found.choices.clone(), 0))
            {
                assert_eq!(observed.failed, Some(obligation.id), "{found:?} in\n{}", bench.text);
            }
        }
        seen.push(report.verdict().name().to_owned());
    }
    assert_variety(&seen, &["verified", "violated", "unproved"]);
}

/// `bmc` must find each failure that a short run finds, and with no bound exceeded none may be left.
#[test]
fn bmc_agrees_with_runs() {
    let (mut solvers, mut seen) = (solvers(), Vec::new());
    for seed in seeds(240) {
        let (bench, mut random) = mixed(seed);
        let (turn, timeout) = ((seed / 2) as usize % solvers.len(), Duration::from_millis(300));
        let report = bench.verify_with(
            &mut solvers[turn],
            Settings { engine: Engine::Bmc, bound: Some(4), timeout, ..Settings::default() },
        );
        assert_ne!(report.verdict(), Verdict::Error, "{:?} in\n{}", report.diagnostics, bench.text);
        let runs = (0..25).filter_map(|run| bench.run(&bench.inputs(&mut random), run));
        let failure = runs.filter_map(|run| run.failed).find(|&check| !bench.is_precondition(check));
        assert!(report.verdict() != Verdict::Verified || failure.is_none(), "{failure:?} fails in\n{}", bench.text);
        // Only a recursive function, which is not unfolded in full, can make a model differ from its run.
        let spurious = report
            .gaps
            .iter()
            .any(|gap| gap.cause.contains("the run of that model") && !gap.cause.contains("does not finish"));
        assert!(!spurious || bench.text.contains("digits"), "{:?} in\n{}", report.gaps, bench.text);
        seen.push(report.verdict().name().to_owned());
    }
    assert_variety(&seen, &["verified", "violated", "bounded"]);
}

/// With its inputs pinned, a formula has one truth value, which a run and a proof must both find. This
/// compares each rounding, each simplification and each quantifier's range with the solvers' own logic.
#[test]
fn solvers_and_runs_agree_on_the_truth_of_formulas() {
    let (mut solvers, mut seen) = (solvers(), Vec::new());
    solvers.push(Solver::embedded());
    solvers.extend(self::solvers().into_iter().map(|solver| solver.only(Encoding::BitVectors)));
    for seed in seeds(600) {
        let mut random = Random::new(seed);
        let (text, inputs) = ivl_graphs::pinned_formula(&mut random);
        let bench = Bench::new("ivl", &text);
        let Some(observed) = bench.run(&inputs, 0) else { continue };
        let turn = seed as usize % solvers.len();
        let report = bench.verify(&mut solvers[turn], 0.5);
        match &report.obligations[0].status {
            Status::Unproved(reason) => assert!(!reason.summary().contains("model"), "{reason:?} in\n{text}"),
            status => assert_eq!(matches!(status, Status::Violated(_)), observed.failed.is_some(), "{text}"),
        }
        seen.push(report.verdict().name().to_owned());
    }
    assert_variety(&seen, &["verified", "violated"]);
}
