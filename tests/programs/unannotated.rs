//! Programs with loops or recursion and no annotations, whose few inputs can all be run.

use ivl_backends::findings::Values;
use ivl_runtime::Value;

use crate::support::bench::Bench;
use crate::support::random::Random;

const MAX_STATES: usize = 20_000;
/// The inputs `a` and `b` range from 0 to this.
const LARGEST_INPUT: i32 = 3;
/// How many claims are tried for one that holds.
const ATTEMPTS: usize = 8;

/// All that the programs' preconditions allow.
pub(crate) fn all_inputs() -> impl Iterator<Item = Values> {
    let pairs = (0..=LARGEST_INPUT).flat_map(|a| (0..=LARGEST_INPUT).map(move |b| [("a", a), ("b", b)]));
    pairs.map(|pair| pair.map(|(name, value)| (name.into(), Value::Int(value.into()))).to_vec())
}

/// Whether some run fails. None if there are too many states to tell.
fn can_fail(bench: &Bench) -> Option<bool> {
    let mut fails = false;
    for outcome in all_inputs().flat_map(|inputs| bench.explore(&inputs, MAX_STATES)) {
        (outcome != "exhausted").then_some(())?;
        fails |= outcome.contains(" at ") && !outcome.starts_with("blocked");
    }
    Some(fails)
}

/// The program with `CLAIM` replaced by a comparison, mostly a true one, and whether some run fails.
pub(crate) fn with_claim(language: &str, program: &str, random: &mut Random) -> Option<(Bench, bool)> {
    let mut attempts = if random.one_in(4) { 1 } else { ATTEMPTS };
    loop {
        let bench = Bench::new(language, &program.replace("CLAIM", &comparison(random)));
        let fails = can_fail(&bench)?;
        attempts -= 1;
        if !fails || attempts == 0 {
            return Some((bench, fails));
        }
    }
}

/// These mean the same in each language, but for mini-NIL's wrapping around.
fn term(random: &mut Random) -> String {
    let [left, right] = [(); 2].map(|()| random.pick(&["x", "x", "y", "y", "a", "b"]));
    match random.below(6) {
        0 => random.below(12).to_string(),
        1 => format!("{left} + {right}"),
        2 => format!("{left} {} {}", random.pick(&["+", "-"]), 1 + random.below(3)),
        _ => left.into(),
    }
}

fn comparison(random: &mut Random) -> String {
    format!(
        "{} {} {}",
        random.pick(&["x", "y", "x + y", "x - y"]),
        random.pick(&["<", "<=", "=", ">=", ">"]),
        term(random)
    )
}

fn while_statements(random: &mut Random, depth: usize) -> String {
    let statement = |random: &mut Random| {
        let (target, limit) = (random.pick(&["x", "y"]), random.pick(&[5, 20, 60]));
        match random.below(if depth == 0 { 5 } else { 8 }) {
            0 => format!("if {target} < {limit} {{ {target} := {target} + {}; }};", 1 + random.below(3)),
            1 => format!("if {target} > 0 {{ {target} := {target} - 1; }};"),
            2 => format!("if x < {limit} && y < {limit} {{ x := x + 1; y := y + {}; }};", 1 + random.below(2)),
            3 => format!("{target} := ({}) % {};", term(random), 2 + random.below(6)),
            4 => format!("{target} := {};", random.pick(&["a", "b", "0", "x", "y"])),
            5 => format!(
                "if * {{ {} }} else {{ {} }};",
                while_statements(random, depth - 1),
                while_statements(random, 0)
            ),
            6 => format!("if {} {{ {} }};", comparison(random), while_statements(random, depth - 1)),
            _ => while_loop(random, depth - 1),
        }
    };
    (0..=random.below(2)).map(|_| statement(random)).collect::<Vec<_>>().join(" ")
}

fn while_loop(random: &mut Random, depth: usize) -> String {
    let (body, limit) = (while_statements(random, depth), random.pick(&["a", "b + 7", "40 * a", "150"]));
    match random.below(3) {
        0 => format!("i{depth} := 0; while i{depth} < {limit} {{ {body} i{depth} := i{depth} + 1; }};"),
        1 => format!("while {} {{ {body} }};", comparison(random)),
        _ => format!("while * {{ {body} }};"),
    }
}

pub(crate) fn while_program(random: &mut Random) -> String {
    let header =
        format!("vars: [a, b]\nrequirements: {{0 <= a && a <= {LARGEST_INPUT} && 0 <= b && b <= {LARGEST_INPUT}}}");
    let start = format!("x := {}; y := {};", random.pick(&["0", "a"]), random.pick(&["0", "1", "b"]));
    format!("{header}\n{start}\n{}\n{}\n#{{CLAIM}};\n", while_loop(random, 1), while_statements(random, 1))
}

pub(crate) fn nil_program(random: &mut Random) -> String {
    let (count, max) = (4 + random.below(4), random.pick(&[15, 15, 31, 63]));
    let operator = |label: usize| {
        let (next, any, target) = (label + 1, random.below(count + 1), random.pick(&["x", "y"]));
        let action = match random.below(7) {
            _ if next == count => format!("goto {{0, {count}}}"),
            0 | 1 => format!("if {} then {next} else {any}", comparison(random)),
            2 => format!("goto {{{next}, {any}}}"),
            3 => format!("{target} := {} goto {next}", term(random)),
            _ => format!(
                "{target} := {target} {} {} goto {next}",
                random.pick(&["+", "+", "-"]),
                random.pick(&["1", "2", "a"])
            ),
        };
        format!("{label} : {action}\n")
    };
    let operators: String = (0..count).map(operator).collect();
    format!("MaxInt :: {max};\nVAR a, b : [0..{LARGEST_INPUT}];\nVAR x, y : [0..{max}] := 0;\nPOST CLAIM;\n{operators}")
}

/// A function from numbers to numbers, which may use the function `f`, the number `n` and the references.
fn function(random: &mut Random) -> String {
    let offset = random.pick(&["1", "n", "!cell", "(-1)"]);
    let body = match random.below(8) {
        0 => format!("f (v + {offset})"),
        1 => format!("f v + {offset}"),
        2 => "f (f v)".into(),
        3 => format!("if v = n then {offset} else f v"),
        4 => "incr cell; f v".into(),
        5 => format!("assert (v >= {}); f v", random.pick(&["0", "(-9)", "n - 3"])),
        6 => "let w = f v in cell := w; w".into(),
        _ => "f (!hook v)".into(),
    };
    format!("(fun v -> {body})")
}

pub(crate) fn horef_program(random: &mut Random) -> String {
    let (first, second) = (function(random), function(random).replace("!hook", "f"));
    let step = match random.below(5) {
        0 => format!("grow (n - 1) {first}"),
        1 => format!("let f = grow (n - 1) f in {first}"),
        2 => format!("(let f = !hook in hook := {second}); grow (n - 1) {first}"),
        3 => format!("let (_, f) = (n, {first}) in cell := !cell + f n; grow (n - 1) f"),
        _ => format!("match [{first}; {second}] with [] -> f | g :: _ -> grow (n - 1) g"),
    };
    format!(
        "let cell = ref 0\nlet hook = ref (fun v -> v + 1)\nlet rec grow n f = if n <= 0 then f else ({step})\n\
         let main a b = if a >= 0 && a <= {LARGEST_INPUT} && b >= 0 && b <= {LARGEST_INPUT} then\n  \
         let x = grow a (fun v -> v + {}) b in let y = !cell in assert (CLAIM)\n",
        random.pick(&["0", "1", "a"])
    )
}
