//! What is special to native code: word code against the interpreter, and proved checks against all checks.

use std::process::Command;
use std::time::Duration;

use ivl_backends::native::{Mode, Options, build_executable};
use ivl_backends::schedule::erasure::Erasure;
use ivl_backends::schedule::{Engine, Settings};
use ivl_core::Integer;
use ivl_runtime::{Choices, Value};

use crate::programs::ivl_loops;
use crate::support::bench::{self, Bench};
use crate::support::random::{Random, assert_variety, seeds};
use crate::support::{Finish, Scratch};
use crate::{mixed, solvers};

fn looping(seed: u64) -> (Bench, Random) {
    let mut random = Random::new(seed);
    (Bench::new("ivl", &ivl_loops::program(&mut random)), random)
}

fn is_big(value: &Integer) -> bool {
    ivl_runtime::integers::small(value).is_none()
}

#[test]
fn loops_go_on_exactly_when_a_word_overflows() {
    let mut overflowed = 0;
    for (bench, mut random) in seeds(60).map(looping) {
        let counting = bench.compile(Options { mode: Mode::Replay, ..Options::default() });
        for _ in 0..20 {
            let inputs = bench.inputs_near_overflow(&mut random);
            let Some(observed) = bench.run(&inputs, 0) else { continue };
            assert_eq!(
                bench::run(&counting, &inputs, Choices::new(Vec::new(), 0)),
                observed,
                "{inputs:?} in\n{}",
                bench.text
            );
            let numbers = observed.outcome.split(|letter: char| !letter.is_ascii_digit());
            let grew = numbers.filter_map(|digits| digits.parse().ok()).any(|number| is_big(&number));
            overflowed +=
                usize::from(grew && !inputs.iter().any(|(_, input)| matches!(input, Value::Int(x) if is_big(x))));
        }
    }
    assert!(overflowed >= 50, "only {overflowed} runs began small and ended big");
}

/// Each range leads to other instructions, and they go wrong at its ends and beside multiples of the constant.
#[test]
fn arithmetic_with_constants_is_exact_in_every_range() {
    const WORD: i128 = 1 << 62;
    let operations = ["floor_div", "floor_mod", "trunc_div", "trunc_mod", "euclid_div", "euclid_mod"];
    let mut formulas: Vec<String> = operations.iter().map(|name| format!("{name}(x, C)")).collect();
    formulas.extend(
        ["x + C", "x - C", "C - x", "x * C", "floor_div(x, y)", "euclid_mod(y, x)", "x + y", "x - y", "y - x"]
            .map(String::from),
    );
    for constant in [1, 2, 3, 5, 7, 64, 1_000_003, (1 << 30) - 1, (1 << 31) + 1, WORD / 2 + 1, WORD - 1, -1, -6, -WORD]
    {
        let size = i128::abs(constant);
        for (low, high) in
            [(-WORD, WORD - 1), (0, WORD - 1), (-WORD, 0), (0, (1 << 30) - 1), (0, 2 * size - 1), (-size, size - 1)]
        {
            // A procedure of its own for each, which calls itself so that it keeps its own word code.
            let mut text =
                format!("entry procedure main(x: int[{low}..{high}], y: int) {{ var s: seq<int>, r: int; start:\n");
            let mut procedures = String::new();
            for (index, formula) in formulas.iter().enumerate() {
                text += &format!("call r := f{index}(x, y, false); s := s ++ seq<int>(r);\n");
                procedures += &format!(
                    "procedure f{index}(x: int[{low}..{high}], y: int, deeper: bool) returns (r: int) {{ start: r := {};
                     if deeper goto again else done; again: call y := f{index}(x, y, false); done: }}\n",
                    formula.replace('C', &format!("({constant})"))
                );
            }
            let (bench, multiple) = (Bench::new("ivl", &format!("{text}}}\n{procedures}")), high / size * size);
            let near = [low, high, 0, size, -size, multiple, -multiple]
                .into_iter()
                .flat_map(|edge| [edge - 1, edge, edge + 1]);
            for (x, y) in near.filter(|x| (low..=high).contains(x)).zip([-1, WORD - 1, 1, -WORD, 0].into_iter().cycle())
            {
                let inputs = [("x", x), ("y", y)].map(|(name, value)| (name.into(), Value::Int(value.into())));
                assert_eq!(bench.run(&inputs.into(), 0).unwrap().label(), "finished");
            }
        }
    }
}

#[test]
fn leaving_out_proved_checks_changes_no_outcome() {
    let (mut solvers, mut seen) = (solvers(), Vec::new());
    for seed in seeds(120) {
        let (bench, mut random) = if seed % 3 == 0 { mixed(seed / 3) } else { looping(seed) };
        let engine = if seed % 5 == 0 { Engine::Auto } else { Engine::Vc };
        let settings = Settings { engine, timeout: Duration::from_millis(100), ..Settings::default() };
        let erasure = Erasure::new(bench.subject(), &bench.verify_with(&mut solvers[0], settings));
        let lean = bench.compile(Options { proved: erasure.proved.clone(), ..Options::default() });
        for run in 0..20 {
            let inputs = bench.inputs_near_overflow(&mut random);
            let Some(observed) = bench.run(&inputs, run) else { continue };
            // Without its check, such a run could do anything, so this is the clearer failure.
            assert!(
                observed.failed.is_none_or(|check| !erasure.proved.contains(&check)),
                "{observed:?} on {inputs:?} in\n{}",
                bench.text
            );
            assert_eq!(
                bench::run(&lean, &inputs, Choices::new(Vec::new(), run)),
                observed,
                "{inputs:?} in\n{}",
                bench.text
            );
            seen.push(match (erasure.erased, erasure.held_back) {
                (_, Some(_)) => format!("held back, {}", observed.label()),
                (0, _) => continue,
                _ => format!("erased, {}", observed.label()),
            });
        }
    }
    assert_variety(&seen, &["erased, finished", "erased, assertion", "held back, finished", "held back, assertion"]);
}

/// Cells come from the runtime's own chunks, so Valgrind sees only those. That every cell is freed is
/// asserted at the end of each finished run in the other tests.
#[test]
fn valgrind_finds_no_error_and_no_leak() {
    if Command::new("valgrind").arg("--version").output().is_err() {
        return assert!(std::env::var_os("IVL_TEST_ALL_SOLVERS").is_none(), "valgrind is not installed");
    }
    let (scratch, mut solvers) = (Scratch::new(), solvers());
    for (bench, mut random) in seeds(3).map(looping) {
        let proved = Erasure::new(bench.subject(), &bench.verify(&mut solvers[0], 0.2)).proved;
        build_executable(bench.subject(), &Options { proved, ..Options::default() }, &scratch.path("program")).unwrap();
        let inputs = bench.inputs(&mut random);
        let Some(observed) = bench.run(&inputs, 0) else { continue };
        // Valgrind takes seconds over the full stack that a run reserves, and under a limit it reserves less.
        let mut command = Command::new("sh");
        command.args(["-c", r#"ulimit -v 1000000; exec valgrind "$@""#, "sh", "--quiet", "--error-exitcode=99"]);
        command.args(["--leak-check=full", "--errors-for-leak-kinds=all"]).arg(scratch.path("program"));
        let finished = command.args(["--format", "json"]).args(bench::arguments(&inputs)).finish();
        assert!(
            finished.code != Some(99) && !finished.stderr.contains("=="),
            "{} on {inputs:?} in\n{}",
            finished.stderr,
            bench.text
        );
        assert_eq!(crate::support::outcome(&finished.json()), observed.outcome);
    }
}

/// All variants but one are wrong for some arguments, so the order in which applications are evaluated decides the outcome.
#[test]
fn the_same_function_fails_its_variant_interpreted_and_compiled() {
    const FUNCTIONS: &str = "datatype List = Nil | Cons(head: int, tail: List);
        function f(n: int): int decreases n = if n == 1 then f(n) else if n <= 0 then n else f(n - 2);
        function g(n: int): int decreases n, 1 = if n <= -2 then 1 else h(n);
        function h(n: int): int decreases n, f(n - 3) = if n == 0 then 0 else g(n - 3);
        function walk(l: List): int decreases l = if l is Nil then 0 else walk(if l.head == 2 then l else l.tail);
        function below(n: int): bool decreases n = forall i: int :: 0 <= i && i < n + g(n) ==> below(i);\n";
    let mut failures = std::collections::BTreeSet::new();
    for statement in [
        "r := f(x) + g(y);",
        "s := seq<int>(f(x), g(y));",
        "s := seq<int>(f(x)) ++ (s ++ seq<int>(g(y)));",
        "s := s[g(x) := f(y)][f(x) := g(y)];",
        "r := walk(Cons(g(x), Cons(f(y) + y, Nil)));",
        "assert below(x) || forall i: int :: x <= i && i < f(y) ==> g(i) >= 0;",
        "call p(x, y);",
    ] {
        let callee = "procedure p(x: int, y: int) requires f(x) != 0; decreases g(y); {}";
        let main = format!("entry procedure main(x: int, y: int) {{ var r: int, s: seq<int>; {statement} }}");
        let bench = Bench::new("ivl", &format!("{FUNCTIONS}{callee}\n{main}"));
        for (x, y) in (-2..5).flat_map(|x| (-2..5).map(move |y| (x, y))) {
            let inputs = [("x", x), ("y", y)].map(|(name, value)| (name.into(), Value::Int(value.into())));
            failures.extend(bench.run(&inputs.into(), 0).unwrap().failed.map(|check| check.item));
        }
    }
    assert_eq!(failures.iter().filter(|item| matches!(item, ivl_core::ir::Item::Function(_))).count(), 4);
}
