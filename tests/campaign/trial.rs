//! Puts one program through everything, and panics at the first disagreement.

use std::process::Command;
use std::time::Duration;

use ivl_backends::findings::{Report, Status, Verdict};
use ivl_backends::native::{Options, build_executable};
use ivl_backends::schedule::erasure::Erasure;
use ivl_backends::schedule::{Engine, Settings};
use ivl_backends::solver::{Solver, SolverKind};
use ivl_core::ir::ContractUse;
use ivl_runtime::Choices;

use crate::cases::Case;
use crate::support::bench::{self, Bench, Observed};
use crate::support::{self, Finish, Scratch};

const ENGINES: [(&str, Engine); 4] =
    [("vc", Engine::Vc), ("bmc", Engine::Bmc), ("chc", Engine::Chc), ("auto", Engine::Auto)];
const BOUND: usize = 4;
/// What a solver does not decide at once, it seldom decides at all.
const TIMEOUT: Duration = Duration::from_millis(200);
/// Starting a process costs more than all the other runs together.
const RUNS_OF_EXECUTABLE: usize = 3;

/// What a thread keeps from one program to the next.
pub(crate) struct Laboratory {
    /// The SMT solvers, and then the embedded one.
    solvers: Vec<(SolverKind, Solver)>,
    scratch: Scratch,
}

/// What has been compared.
pub(crate) struct Findings {
    pub runs: usize,
    pub erased: usize,
    pub verdicts: Vec<(&'static str, SolverKind, Verdict)>,
}

impl Laboratory {
    pub(crate) fn new() -> Self {
        let smt = support::solvers().into_iter().map(|(kind, path)| (kind, Solver::new(kind, path)));
        Laboratory { solvers: smt.chain([(SolverKind::Sat, Solver::embedded())]).collect(), scratch: Scratch::new() }
    }

    /// Each engine gets another solver. `turn` moves the pairs on, so that every pair occurs.
    pub(crate) fn try_out(&mut self, case: &Case, turn: usize) -> Findings {
        let (bench, runs) = (&case.bench, runs(case));
        let usable = self.solvers.len() - usize::from(bench.language != "nil");
        let (mut verdicts, mut erasures) = (Vec::new(), Vec::new());
        for (index, (name, engine)) in ENGINES.into_iter().enumerate() {
            let (kind, solver) = &mut self.solvers[(turn + index) % usable];
            let report = bench
                .verify_with(solver, Settings { engine, bound: Some(BOUND), timeout: TIMEOUT, ..Settings::default() });
            judge(case, &runs, &report, &format!("{name} with {}", kind.name()));
            verdicts.push((name, *kind, report.verdict()));
            erasures.push(Erasure::new(bench.subject(), &report));
        }
        let says = |verdict| verdicts.iter().any(|said| said.2 == verdict);
        // A proof takes an axiom on trust, but a search of runs goes into its body.
        assert!(
            bench.has_contract(ContractUse::Axiom) || !says(Verdict::Verified) || !says(Verdict::Violated),
            "the engines disagree: {verdicts:?}"
        );

        let Erasure { proved, erased, .. } = erasures.into_iter().max_by_key(|erasure| erasure.erased).unwrap();
        let (lean, all) = (Options { proved, ..Options::default() }, Options::default());
        // The JIT and the executable take turns to leave out the proved checks.
        let in_memory = (erased > 0 && turn.is_multiple_of(2)).then(|| bench.compile(lean.clone()));
        let executable = self.scratch.path("program");
        build_executable(bench.subject(), if in_memory.is_some() { &all } else { &lean }, &executable).unwrap();
        for (count, (run, observed)) in runs.iter().enumerate() {
            let inputs = &case.inputs[*run];
            if let Some(jit) = &in_memory {
                let found = bench::run(jit, inputs, Choices::new(Vec::new(), *run as u64));
                assert_eq!(found, *observed, "without the proved checks, on {inputs:?}");
            }
            if count < RUNS_OF_EXECUTABLE {
                let mut command = Command::new(&executable);
                command.args(["--format", "json", "--seed", &run.to_string()]).args(bench::arguments(inputs));
                assert_eq!(support::outcome(&command.finish().json()), observed.outcome, "built, on {inputs:?}");
            }
        }
        Findings { runs: runs.len(), erased, verdicts }
    }
}

/// The runs that end soon enough, on which the interpreter, the JIT and the oracle agree.
fn runs(case: &Case) -> Vec<(usize, Observed)> {
    let each = case.inputs.iter().enumerate().filter_map(|(run, inputs)| {
        let observed = case.bench.run(inputs, run as u64)?;
        let is_allowed = case.oracle.as_ref().is_none_or(|oracle| oracle(run, &observed.outcome));
        assert!(is_allowed, "the source language does not allow {observed:?} on {inputs:?} with seed {run}");
        Some((run, observed))
    });
    each.collect()
}

fn judge(case: &Case, runs: &[(usize, Observed)], report: &Report, who: &str) {
    let (bench, verdict) = (&case.bench, report.verdict());
    let wrong = case.can_fail.map(|fails| if fails { Verdict::Verified } else { Verdict::Violated });
    assert!(verdict != Verdict::Error && Some(verdict) != wrong, "{who} says {verdict:?}: {:?}", report.diagnostics);
    let failures = runs.iter().filter_map(|(run, observed)| Some((run, observed.failed?)));
    for (run, check) in failures.filter(|_| !case.has_leaps) {
        let inputs = &case.inputs[*run];
        assert!(!bench.refutes(check, report), "{who} proves {check:?}, which fails on {inputs:?} with seed {run}");
    }
    for obligation in &report.obligations {
        let Status::Violated(found) = &obligation.status else { continue };
        let elsewhere = (found.entry != bench.subject().entry).then(|| {
            let mut other = Bench::new(&bench.language, &bench.text);
            other.entry = Some(found.entry);
            other
        });
        let rerun =
            || elsewhere.as_ref().unwrap_or(bench).run_with(&found.inputs, Choices::new(found.choices.clone(), 0));
        if let Some(observed) = found.replayed.then(rerun).flatten() {
            assert_eq!(observed.failed, Some(obligation.id), "{who} gives {found:?}");
        }
    }
}
