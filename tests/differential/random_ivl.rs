//! Random IVL text: arbitrary graphs, calls, contracts, globals, functions, ranges and quantifiers.

use std::fmt::Write;

use ivl_backends::report::Values;
use ivl_runtime::Value;

use crate::support::random::Random;

const DIVISIONS: [&str; 6] = ["floor_div", "floor_mod", "trunc_div", "trunc_mod", "euclid_div", "euclid_mod"];
const RELATIONS: [&str; 7] = ["==", "!=", "!=", "<", "<=", ">", ">="];
const FUNCTIONS: &str = "\
function distance(x: int, y: int): int[0..] = max(max(x - y, y - x), 0);
function digits(x: int): int decreases x = if x < 10 then 1 else 1 + digits(floor_div(x, 10));
";

struct Generator<'r> {
    random: &'r mut Random,
    /// The integers and Booleans that may be read here.
    numbers: Vec<String>,
    truths: Vec<&'static str>,
    linear: bool,
    functions: bool,
    quantifiers: bool,
}

impl Generator<'_> {
    fn number(&mut self, depth: usize) -> String {
        let below = depth.saturating_sub(1);
        match self.random.below(if depth == 0 { 3 } else { 12 }) {
            0 => self.random.integer().to_string(),
            1..=3 => self.random.pick(&self.numbers),
            4 => format!("-({})", self.number(below)),
            5 => format!("{}({}, {})", self.random.pick(&["min", "max"]), self.number(below), self.number(below)),
            6 => format!("(if {} then {} else {})", self.truth(below), self.number(below), self.number(below)),
            7 => format!("({} * {})", self.number(below), self.factor(below)),
            8 => format!("{}({}, {})", self.random.pick(&DIVISIONS), self.number(below), self.factor(below)),
            9 if self.functions && self.random.one_in(3) => format!("digits({})", self.number(below)),
            9 if self.functions => format!("distance({}, {})", self.number(below), self.number(below)),
            _ => format!("({} {} {})", self.number(below), self.random.pick(&["+", "-"]), self.number(below)),
        }
    }

    fn factor(&mut self, depth: usize) -> String {
        if self.linear { self.random.integer().to_string() } else { self.number(depth) }
    }

    fn truth(&mut self, depth: usize) -> String {
        match self.random.below(if depth == 0 { 4 } else { 9 }) {
            0 if !self.truths.is_empty() => self.random.pick(&self.truths).into(),
            0..=3 => format!("({} {} {})", self.number(depth), self.random.pick(&RELATIONS), self.number(depth.min(1))),
            4 => format!("!{}", self.truth(depth - 1)),
            5 | 6 if self.quantifiers => self.quantified(depth - 1),
            _ => format!(
                "({} {} {})",
                self.truth(depth - 1),
                self.random.pick(&["&&", "||", "==>", "=="]),
                self.truth(depth - 1)
            ),
        }
    }

    /// A quantifier with a small range that is stated in one of many ways.
    fn quantified(&mut self, depth: usize) -> String {
        let (i, j) = (format!("i{}", self.numbers.len()), format!("j{}", self.numbers.len()));
        let (low, high, factor) = (self.random.small(), self.random.small(), self.random.pick(&[-3, -2, 2, 3]));
        let edge = format!("floor_mod({}, 5)", self.number(0));
        let (binders, range) = match self.random.below(8) {
            0 => (format!("{i}: int[-2..3]"), "true".into()),
            1 => (format!("{i}: int"), format!("{low} <= {i} && {i} < {edge}")),
            2 => (format!("{i}: int"), format!("!({i} * {factor} < {low} || {factor} * {i} + 1 > {edge})")),
            3 => (format!("{i}: int"), format!("({i} == {low} || {edge} == {factor} * {i})")),
            4 => (format!("{i}: int"), format!("{i} * {i} <= {edge}")),
            5 => (format!("{i}: int[0..]"), format!("{edge} - {i} >= {high}")),
            6 => (format!("{i}: int, {j}: int"), format!("{low} < {i} && {i} <= {j} && 2 * {j} < {edge} + {high}")),
            _ => (format!("{i}: int, {j}: int[0..2]"), format!("{i} + {j} == {edge}")),
        };
        self.numbers.extend([i.clone(), i]);
        let body = self.truth(depth);
        self.numbers.truncate(self.numbers.len() - 2);
        let (keyword, connective) = self.random.pick(&[("forall", "==>"), ("exists", "&&")]);
        format!("({keyword} {binders} :: {range} {connective} {body})")
    }

    /// A condition that is true more often than not.
    fn likely(&mut self) -> String {
        format!("{} || {} || {}", self.truth(1), self.truth(0), self.truth(0))
    }

    fn scope(&mut self, numbers: &[&str], truths: &[&'static str]) {
        (self.numbers, self.truths) = (numbers.iter().map(|&name| name.into()).collect(), truths.into());
    }

    /// Procedures call only those numbered from `first_callee` on, and themselves.
    fn procedure(&mut self, name: &str, first_callee: usize) -> String {
        let mut text = format!("procedure {name}(x: int, n: int[0..3]) returns (r: int, p: bool)\n");
        self.scope(&["x", "n", "g"], &[]);
        if self.random.one_in(3) {
            _ = writeln!(text, "  requires {};", self.likely());
        }
        self.scope(&["x", "r", "g", "old(g)"], &["p"]);
        if self.random.one_in(3) {
            _ = writeln!(text, "  ensures {};", self.likely());
        }
        let recursive = self.random.one_in(6);
        text += if recursive { "  decreases n;\n{\n" } else { "{\n" };
        text += "  var y: int, k: int[1..4];\n";
        self.scope(&["x", "x", "y", "r", "g", "n", "k", "old(x)"], &["p"]);
        let blocks = 1 + self.random.below(5);
        for block in 0..blocks {
            _ = writeln!(text, "{}b{block}:", if self.random.one_in(8) { "loop " } else { "" });
            if self.random.one_in(4) {
                _ = writeln!(text, "  invariant {};", self.likely());
            }
            for _ in 0..self.random.below(4) {
                _ = writeln!(text, "  {};", self.statement(first_callee));
            }
            let mut target = || {
                if self.random.one_in(4) {
                    self.random.below(blocks)
                } else {
                    block + 1 + self.random.below(blocks - block)
                }
            };
            let (a, b, c) = (target(), target(), target());
            _ = match self.random.below(20) {
                0 => writeln!(text, "  {};", self.random.pick(&["goto", "fail", "return"])),
                1..=3 => writeln!(text, "  goto b{a}, b{b}, b{c};"),
                4..=12 => writeln!(text, "  if {} goto b{a} else b{b};", self.truth(1)),
                _ => Ok(()),
            };
        }
        _ = writeln!(text, "b{blocks}:");
        if recursive {
            let next = self.random.pick(&["max(n - 1, 0)", "floor_mod(x, 4)"]);
            _ = writeln!(
                text,
                "  if n > 0 goto again else done;\nagain:\n  call r, p := {name}({}, {next});\ndone:",
                self.number(1)
            );
        }
        text + "}\n"
    }

    fn statement(&mut self, first_callee: usize) -> String {
        let target = self.random.pick(&["x", "y", "r", "g"]);
        match self.random.below(14) {
            0 => format!("havoc {}", self.random.pick(&["y", "k", "p", "g"])),
            1 => format!("assume {}", self.likely()),
            2 | 3 => format!("assert {}", self.likely()),
            4 => format!("p := {}", self.truth(2)),
            5 => format!("k := 1 + euclid_mod({}, 4)", self.number(1)),
            6 | 7 if first_callee < 2 => {
                format!(
                    "call {target}, p := p{}({}, k - 1)",
                    first_callee + self.random.below(2 - first_callee),
                    self.number(1)
                )
            }
            _ => format!("{target} := {}", self.number(2)),
        }
    }
}

pub(crate) fn program(random: &mut Random) -> String {
    let (linear, functions, quantifiers) = (!random.one_in(3), random.one_in(3), random.one_in(3));
    let mut generator = Generator { random, numbers: Vec::new(), truths: Vec::new(), linear, functions, quantifiers };
    let procedures =
        [("main", 0), ("p0", 1), ("p1", 2)].map(|(name, first_callee)| generator.procedure(name, first_callee));
    format!(
        "global g: int := {};\n{}{}",
        generator.random.integer(),
        if functions { FUNCTIONS } else { "" },
        procedures.concat()
    )
}

/// A program that asserts one formula, and the only inputs that its precondition allows.
pub(crate) fn pinned_formula(random: &mut Random) -> (String, Values) {
    let inputs: Values = ["x", "y"].map(|name| (name.into(), Value::Int(random.integer()))).into();
    let (linear, quantifiers) = (random.one_in(2), random.one_in(2));
    let mut generator = Generator {
        random,
        numbers: vec!["x".into(), "y".into()],
        truths: Vec::new(),
        linear,
        functions: false,
        quantifiers,
    };
    let formula = if quantifiers { generator.quantified(1) } else { generator.truth(3) };
    (
        format!(
            "procedure main(x: int, y: int) requires x == {} && y == {}; {{ assert {formula}; }}",
            inputs[0].1, inputs[1].1
        ),
        inputs,
    )
}
