//! From every start state of a random program, the rules, `run --all` and the kernel translation must
//! give the same outcomes. Verdicts must then be true, and without cycles exact.

use std::collections::{BTreeMap, BTreeSet};

use ivl_backends::findings::Values;
use ivl_backends::native::Options;
use ivl_backends::schedule::erasure::Erasure;
use ivl_backends::solver::Solver;
use ivl_runtime::Choices;

use crate::programs::mini_nil::Program;
use crate::programs::mini_nil_cases::{annotated_program, is_safe, number, values, written};
use crate::programs::mini_nil_rules::{Outcome, State, outcomes, places, start_states};
use crate::support::bench::{Bench, run};
use crate::support::random::{Random, seeds};
use crate::support::{Finish, Scratch, text};

const MAX_STATES: usize = 1_000_000;

fn kernel_of(program: &Program) -> String {
    ivl::Registry::default().named("nil").unwrap().kernel(&program.to_string()).unwrap().unwrap()
}

/// The name of a variable or element in the kernel program.
fn unfolded_name(name: &str, place: &[u8]) -> String {
    place.iter().fold(name.into(), |name, index| format!("{name}_{index}"))
}

/// Inputs for the kernel program. What should not matter is random: the value of an indefinite
/// element, and that of a variable that has an initial one.
fn unfolded(program: &Program, state: &State, random: &mut Random) -> Values {
    let mut inputs = Values::new();
    for declaration in &program.declarations {
        for place in places(declaration) {
            let name = unfolded_name(declaration.name, &place);
            let value = state.get(&(declaration.name, place.clone())).filter(|_| declaration.initial.is_none());
            let any = random.below(usize::from(declaration.high) + 1) as u8;
            inputs.push((name.clone(), number(*value.unwrap_or(&any))));
            inputs.extend((!place.is_empty()).then(|| (format!("{name}_def"), number(value.is_some().into()))));
        }
    }
    inputs
}

/// The state that a final state of the kernel program stands for.
fn folded(program: &Program, state: &str) -> State {
    let values: BTreeMap<&str, u8> = state
        .split(' ')
        .map(|pair| pair.split_once('=').unwrap())
        .map(|(name, value)| (name, value.parse().unwrap()))
        .collect();
    assert!(values.iter().all(|(name, &value)| !name.starts_with("tmp") || value == 0), "{state}");
    let entries = program.declarations.iter().flat_map(|declaration| {
        places(declaration).into_iter().filter_map(|place| {
            let name = unfolded_name(declaration.name, &place);
            let definite = place.is_empty() || values[&*format!("{name}_def")] == 1;
            definite.then(|| ((declaration.name, place), values[&*name]))
        })
    });
    entries.collect()
}

#[test]
fn run_all_gives_the_outcomes_of_the_rules() {
    let mut kinds = BTreeSet::new();
    for program in seeds(150).map(annotated_program) {
        let bench = Bench::new("nil", &program.to_string());
        for start in start_states(&program) {
            let (expected, inputs) = (outcomes(&program, &start), values(&program, &start, true));
            kinds
                .extend(expected.iter().map(|end| if let Outcome::Stopped(kind, _) = end { kind } else { "finished" }));
            let expected = expected.iter().map(|outcome| written(&program, outcome, true)).collect();
            assert_eq!(bench.explore(&inputs, MAX_STATES), expected, "from {start:?} in\n{program}");
        }
    }
    assert_eq!(kinds.len(), 6, "only {kinds:?} occur");
}

#[test]
fn a_run_has_an_outcome_of_the_rules_with_or_without_its_proved_checks() {
    let mut erased = 0;
    for program in seeds(80).map(annotated_program) {
        let bench = Bench::new("nil", &program.to_string());
        let erasure = Erasure::new(bench.subject(), &bench.verify(&mut Solver::embedded(), 1.0));
        erased += erasure.erased;
        let lean = bench.compile(Options { proved: erasure.proved, ..Options::default() });
        for (start, seed) in start_states(&program).into_iter().zip(0..12) {
            let inputs = values(&program, &start, true);
            let Some(observed) = bench.run(&inputs, seed) else { continue };
            let mut allowed = outcomes(&program, &start).into_iter().map(|outcome| written(&program, &outcome, true));
            assert!(allowed.any(|outcome| outcome == observed.outcome), "{observed:?} from {start:?} in\n{program}");
            assert_eq!(run(&lean, &inputs, Choices::new(Vec::new(), seed)), observed, "from {start:?} in\n{program}");
        }
    }
    assert!(erased >= 50, "only {erased} checks were left out");
}

#[test]
fn the_kernel_translation_has_the_outcomes_of_the_rules() {
    for seed in seeds(150) {
        let (program, random) = (annotated_program(seed), &mut Random::new(seed));
        let kernel = kernel_of(&program);
        assert!(!kernel.contains("VAR") && !kernel.contains("ARRAY"), "{kernel}");
        let (bench, lines) = (Bench::new("nil", &kernel), Vec::from_iter(kernel.lines()));
        let restored = |outcome: String| match outcome.split_once(" at ") {
            None => written(&program, &Outcome::Finished(folded(&program, &outcome)), false),
            Some((_, line)) if lines[line.parse::<usize>().unwrap() - 1].contains("// an indefinite value") => {
                "indefinite-value".into()
            }
            Some((kind, _)) => kind.into(),
        };
        for start in start_states(&program) {
            let expected =
                BTreeSet::from_iter(outcomes(&program, &start).iter().map(|end| written(&program, end, false)));
            let found = BTreeSet::from_iter(
                bench.explore(&unfolded(&program, &start, random), MAX_STATES).into_iter().map(restored),
            );
            assert_eq!(found, expected, "from {start:?} in\n{program}\n{kernel}");
        }
    }
}

#[test]
fn verdicts_follow_the_rules() {
    let (programs, scratch) = (Vec::from_iter(seeds(150).map(annotated_program)), Scratch::new());
    for (number, program) in programs.iter().enumerate() {
        scratch.write(&format!("{number:08}-kernel.nil"), kernel_of(program));
        scratch.write(&format!("{number:08}-source.nil"), program.to_string());
    }
    let truths = Vec::from_iter(programs.iter().map(|program| if is_safe(program) { "verified" } else { "violated" }));
    for solver in ["sat", "z3"] {
        let reports =
            scratch.ivl("verify . --engine vc --no-cache --format json --solver").arg(solver).finish().json_lines();
        assert_eq!(reports.len(), 2 * programs.len());
        let mut counts = BTreeMap::new();
        for ((program, &truth), pair) in programs.iter().zip(&truths).zip(reports.chunks(2)) {
            let [kernel, source] = [0, 1].map(|side| text(&pair[side]["verdict"]));
            // Random annotations seldom make a cycle's proof, but what proves the source proves its kernel.
            let allowed = |verdict, may_be_open| verdict == truth || verdict == "unproved" && may_be_open;
            let agree = allowed(source, program.may_loop) && allowed(kernel, program.may_loop && source != "verified");
            assert!(
                agree,
                "{solver} says {source}, and of the kernel {kernel}, but it is {truth}:\n{program}{pair:#?}"
            );
            *counts.entry(source).or_insert(0) += 1;
        }
        assert!(["verified", "violated"].iter().all(|verdict| counts[verdict] > programs.len() / 5), "{counts:?}");
    }
}
