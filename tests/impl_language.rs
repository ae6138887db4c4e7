//! Random IMPL programs, evaluated directly and compared with what the front end makes of them.

mod programs;
mod support;

use programs::impl_language::{Program, goal, store, values};
use support::bench::{Bench, finished};
use support::random::{Random, seeds};

/// Whichever goals stand in for its loops, a program must compute what it does without them.
#[test]
fn programs_and_goals_compute_what_the_statements_mean() {
    let mut compared = 0;
    for seed in seeds(100) {
        let mut random = Random::new(seed);
        let program = Program::generate(&mut random, 3);
        let Program { text, loops, .. } = &program;
        let mut script = goal("main", text, "true");
        for (number, program) in loops.iter().chain(loops).enumerate().filter(|_| random.one_in(2)) {
            script += &goal(&format!("loop-{number}"), program, "true");
        }
        let plain = format!("i = i ; j, = j, ; x =l x ; y =l y ; {text}");
        let benches = [Bench::new("impl", &plain), Bench::new("impl", &script)];
        for _ in 0..4 {
            let start = store(&mut random);
            let inputs = values(&start);
            let Some(store) = program.evaluate(start) else { continue };
            for bench in &benches {
                let Some(observed) = bench.run(&inputs, 0) else { continue };
                assert_eq!(observed.outcome, finished(values(&store)), "on {inputs:?} in\n{}", bench.text);
                compared += 1;
            }
        }
    }
    assert!(compared > 500, "only {compared} runs were compared");
}
