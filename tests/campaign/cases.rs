//! The families of programs, and what is known of each program without `ivl`'s engines.

use ivl_backends::findings::Values;

use crate::programs::impl_language::{self, Claim};
use crate::programs::{
    horef, ivl_datatypes, ivl_graphs, ivl_loops, mini_nil_cases, mini_nil_rules, unannotated, while_language,
};
use crate::support::bench::{Bench, finished};
use crate::support::random::Random;

/// How many runs a program gets, unless all its inputs are tried.
const RUNS: usize = 12;

type Generator = fn(&mut Random) -> Case;

pub(crate) const DATATYPES: (&str, Generator) =
    ("IVL, datatypes", |random| sampled(Bench::new("ivl", &ivl_datatypes::program(random)), random));

/// The seeds go to these in turn.
pub(crate) const FAMILIES: [(&str, Generator); 11] = [
    ("While, annotated", annotated_while),
    ("While, bare loops", |random| bare("while", unannotated::while_program, random)),
    ("mini-NIL, annotated", annotated_nil),
    ("mini-NIL, bare loops", |random| bare("nil", unannotated::nil_program, random)),
    ("HORef, both syntaxes", typed_horef),
    ("HORef, bare closures", |random| bare("horef", unannotated::horef_program, random)),
    ("IMPL, one goal", |random| goals(random, false)),
    ("IMPL, loop goals", |random| goals(random, true)),
    ("IVL, graphs", |random| sampled(Bench::new("ivl", &ivl_graphs::program(random)), random)),
    ("IVL, loops", tuned_loops),
    DATATYPES,
];

/// Given the number of a run, which is also its seed, whether an evaluator of the source language allows an outcome.
type Oracle = Box<dyn Fn(usize, &str) -> bool>;

pub(crate) struct Case {
    pub bench: Bench,
    pub inputs: Vec<Values>,
    pub oracle: Option<Oracle>,
    /// Whether any run fails, if every run has been tried.
    pub can_fail: Option<bool>,
    /// Whether a run can pass a false assumption unawares. Then it may fail a check that is rightly proved.
    pub has_leaps: bool,
}

fn sampled(bench: Bench, random: &mut Random) -> Case {
    let inputs =
        (0..RUNS).map(|run| if run % 4 == 3 { bench.inputs_near_overflow(random) } else { bench.inputs(random) });
    Case { inputs: inputs.collect(), bench, oracle: None, can_fail: None, has_leaps: false }
}

fn annotated_while(random: &mut Random) -> Case {
    let program = while_language::Program::generate(random);
    let case = sampled(Bench::new("while", &program.to_string()), random);
    let inputs = case.inputs.clone();
    Case { oracle: Some(Box::new(move |run, outcome| program.evaluate(&inputs[run], run as u64) == outcome)), ..case }
}

fn bare(language: &str, generate: fn(&mut Random) -> String, random: &mut Random) -> Case {
    let mut attempts = std::iter::repeat_with(|| unannotated::with_claim(language, &generate(random), random));
    let (bench, fails) = attempts.find_map(|explored| explored).unwrap();
    Case { bench, inputs: unannotated::all_inputs().collect(), oracle: None, can_fail: Some(fails), has_leaps: false }
}

fn annotated_nil(random: &mut Random) -> Case {
    let program = mini_nil_cases::annotated_program(random.below(1 << 30) as u64);
    let all = mini_nil_rules::start_states(&program);
    let starts: Vec<_> = (0..RUNS).map(|_| random.pick(&all)).collect();
    Case {
        bench: Bench::new("nil", &program.to_string()),
        inputs: starts.iter().map(|start| mini_nil_cases::values(&program, start, true)).collect(),
        can_fail: Some(!mini_nil_cases::is_safe(&program)),
        has_leaps: false,
        oracle: Some(Box::new(move |run, outcome| {
            let allowed = mini_nil_rules::outcomes(&program, &starts[run]);
            allowed.iter().any(|allowed| mini_nil_cases::written(&program, allowed, true) == outcome)
        })),
    }
}

fn tuned_loops(random: &mut Random) -> Case {
    let text = ivl_loops::program(random);
    Case { has_leaps: ivl_loops::has_leaps(&text), ..sampled(Bench::new("ivl", &text), random) }
}

fn typed_horef(random: &mut Random) -> Case {
    let is_ocaml = !random.one_in(3);
    sampled(Bench::new("horef", &horef::Program::generate(random, is_ocaml).text()), random)
}

/// A goal whose claim mostly holds on the runs, with or without goals for its loops, whose claims are guesses.
fn goals(random: &mut Random, for_loops: bool) -> Case {
    let program = loop {
        let program = impl_language::Program::generate(random, 2);
        if !for_loops || !program.loops.is_empty() {
            break program;
        }
    };
    let starts = (0..RUNS).map(|_| impl_language::store(random));
    let runs: Vec<_> = starts.filter_map(|start| Some((start.clone(), program.evaluate(start)?))).collect();
    let mut claims: Vec<_> = (0..=random.below(6)).map(|_| Claim::generate(random)).collect();
    let likely = claims.iter().position(|claim| runs.iter().all(|(start, end)| (claim.holds)(start, end)));
    let claim = claims.swap_remove(likely.unwrap_or(0));
    let mut script = impl_language::DECLARATIONS.to_owned() + &impl_language::goal("main", &program.text, claim.text);
    for (number, text) in program.loops.iter().enumerate().filter(|_| for_loops) {
        let guesses = [claim.text, claim.text, impl_language::AFTER_ANY_LOOP, Claim::generate(random).text];
        let guess = random.pick(&guesses);
        script += &impl_language::goal(&format!("loop-{number}"), text, guess);
    }
    Case {
        bench: Bench::new("impl", &script),
        inputs: runs.iter().map(|(start, _)| impl_language::values(start)).collect(),
        can_fail: None,
        has_leaps: false,
        oracle: Some(Box::new(move |run, outcome| match &runs[run] {
            (start, end) if (claim.holds)(start, end) => outcome == finished(impl_language::values(end)),
            _ => outcome == "postcondition at 1",
        })),
    }
}
