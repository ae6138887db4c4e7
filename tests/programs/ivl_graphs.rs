//! Random IVL text: arbitrary graphs, calls, contracts, globals, functions, ranges and quantifiers.

use std::fmt::Write;

use ivl_backends::findings::Values;
use ivl_runtime::Value;

use crate::support::random::Random;

const DIVISIONS: [&str; 6] = ["floor_div", "floor_mod", "trunc_div", "trunc_mod", "euclid_div", "euclid_mod"];
const RELATIONS: [&str; 7] = ["==", "!=", "!=", "<", "<=", ">", ">="];
const FUNCTIONS: &str = "\
function distance(x: int, y: int): int[0..] = max(max(x - y, y - x), 0);
function digits(x: int): int decreases x = if x < 10 then 1 else 1 + digits(floor_div(x, 10));
";

const DATATYPES: &str = "\
datatype List as list = Nil | Cons(head: int, tail: List);
datatype Figure = Dot | Line(size: int) | Blank | Group(members: List, filled: bool);
";

#[derive(Clone, Copy)]
enum Object {
    Grid,
    Sequence,
    List,
    Figure,
}

impl Object {
    /// Its variable, and that variable's type.
    fn declaration(self) -> (&'static str, &'static str) {
        match self {
            Object::Grid => ("m", "map<int[-1..1], map<int[0..1], int>>"),
            Object::Sequence => ("s", "seq<int>"),
            Object::List => ("l", "List"),
            Object::Figure => ("f", "Figure"),
        }
    }
}

struct Generator<'r> {
    random: &'r mut Random,
    /// The integers and Booleans that may be read here.
    numbers: Vec<String>,
    truths: Vec<&'static str>,
    linear: bool,
    functions: bool,
    quantifiers: bool,
    /// Whether sequences are joined and sliced, which changes how solvers are told of them.
    joins: bool,
    /// The sorts of object that have a variable here.
    objects: &'static [Object],
}

impl Generator<'_> {
    fn number(&mut self, depth: usize) -> String {
        let below = depth.saturating_sub(1);
        if depth > 0 && !self.objects.is_empty() && self.random.one_in(3) {
            let sort = self.random.pick(self.objects);
            let object = self.object(sort, below);
            return match sort {
                Object::Grid => format!("{object}[{}][{}]", self.key(), self.key()),
                Object::Sequence if self.random.one_in(3) => format!("len({object})"),
                Object::Sequence => format!("{object}[{}]", self.key()),
                Object::List => format!("{object}.head"),
                Object::Figure => format!("{object}.{}", self.random.pick(&["size", "members.head"])),
            };
        }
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

    /// Often within range of a small array.
    fn key(&mut self) -> String {
        if self.random.one_in(2) { self.random.pick(&["-1", "0", "0", "1", "1", "2"]).into() } else { self.number(0) }
    }

    fn object(&mut self, sort: Object, depth: usize) -> String {
        if depth == 0 || self.random.one_in(4) {
            return sort.declaration().0.into();
        }
        let (inner, value) = (self.object(sort, depth - 1), self.number(depth - 1));
        match (sort, self.random.below(5)) {
            (_, 0) => format!("(if {} then {inner} else {})", self.truth(0), self.object(sort, depth - 1)),
            (Object::Grid, 1) => format!("{inner}[{} := map<int[0..1], int>({value})]", self.key()),
            (Object::Grid, 2) => format!("{inner}[{} := m[{}]]", self.key(), self.key()),
            (Object::Grid, _) => format!("{inner}[{0} := {inner}[{0}][{1} := {value}]]", self.key(), self.key()),
            (Object::Sequence, kind) if kind == 1 || !self.joins => format!("{inner}[{} := {value}]", self.key()),
            (Object::Sequence, 2) => format!("{inner}[{}..{}]", self.key(), self.number(1)),
            (Object::Sequence, 3) if self.random.one_in(4) => format!("seq<int>({value} times n)"),
            (Object::Sequence, 3) => format!("(seq<int>({value}, 7) ++ {inner})"),
            (Object::Sequence, _) => format!("({inner} ++ {})[0..9]", self.object(sort, depth - 1)),
            (Object::List, 1) => self.random.pick(&[format!("{inner}.tail"), "Nil".into(), "f.members".into()]),
            (Object::List, _) => format!("Cons({value}, {inner})"),
            (Object::Figure, 1) => self.random.pick(&["Dot", "Blank"]).into(),
            (Object::Figure, 2) => format!("Line({value})"),
            (Object::Figure, _) => format!("Group({}, {})", self.object(Object::List, depth - 1), self.truth(0)),
        }
    }

    fn factor(&mut self, depth: usize) -> String {
        if self.linear { self.random.integer().to_string() } else { self.number(depth) }
    }

    fn truth(&mut self, depth: usize) -> String {
        if !self.objects.is_empty() && self.random.one_in(6) {
            let sort = self.random.pick(self.objects);
            return match (sort, self.object(sort, depth)) {
                (Object::List, list) if self.random.one_in(2) => {
                    format!("{list} is {}", self.random.pick(&["Nil", "Cons"]))
                }
                (Object::Figure, figure) if self.random.one_in(2) => {
                    format!("{figure} is {}", self.random.pick(&["Blank", "Line", "Group"]))
                }
                (_, object) => format!("({object} != {})", self.object(sort, depth.min(1))),
            };
        }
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
        let parameters: String =
            self.objects.iter().map(|sort| sort.declaration()).map(|(name, ty)| format!(", {name}: {ty}")).collect();
        let mut text = format!("procedure {name}(x: int, n: int[0..3]{parameters}) returns (r: int, p: bool)\n");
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
                "  if n > 0 goto again else done;\nagain:\n  call r, p := {name}({}, {next}{});\ndone:",
                self.number(1),
                self.object_arguments()
            );
        }
        text + "}\n"
    }

    fn object_arguments(&mut self) -> String {
        self.objects.iter().map(|&sort| format!(", {}", self.object(sort, 1))).collect()
    }

    fn statement(&mut self, first_callee: usize) -> String {
        if !self.objects.is_empty() && self.random.one_in(2) {
            let sort = self.random.pick(self.objects);
            let variable = sort.declaration().0;
            return if self.random.one_in(12) {
                format!("havoc {variable}")
            } else {
                format!("{variable} := {}", self.object(sort, 2))
            };
        }
        let target = self.random.pick(&["x", "y", "r", "g"]);
        match self.random.below(14) {
            0 => format!("havoc {}", self.random.pick(&["y", "k", "p", "g"])),
            1 => format!("assume {}", self.likely()),
            2 | 3 => format!("assert {}", self.likely()),
            4 => format!("p := {}", self.truth(2)),
            5 => format!("k := 1 + euclid_mod({}, 4)", self.number(1)),
            6 | 7 if first_callee < 2 => {
                format!(
                    "call {target}, p := p{}({}, k - 1{})",
                    first_callee + self.random.below(2 - first_callee),
                    self.number(1),
                    self.object_arguments()
                )
            }
            _ => format!("{target} := {}", self.number(2)),
        }
    }
}

pub(crate) fn program(random: &mut Random) -> String {
    let (linear, functions, quantifiers) = (!random.one_in(3), random.one_in(3), random.one_in(3));
    let mut generator = Generator {
        random,
        numbers: Vec::new(),
        truths: Vec::new(),
        linear,
        functions,
        quantifiers,
        joins: linear,
        objects: &[],
    };
    generator.objects = generator.random.pick(&[
        &[][..],
        &[],
        &[],
        &[Object::Grid],
        &[Object::Sequence],
        &[Object::List, Object::Figure],
    ]);
    let procedures =
        [("main", 0), ("p0", 1), ("p1", 2)].map(|(name, first_callee)| generator.procedure(name, first_callee));
    format!(
        "{DATATYPES}global g: int := {};\n{}{}",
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
        joins: linear,
        objects: &[],
    };
    let formula = if quantifiers { generator.quantified(1) } else { generator.truth(3) };
    // A finite type lets `sat` take part.
    let ty = generator.random.pick(&["int".into(), format!("int[-{0}..{0}]", ivl_core::Integer::ONE << 127)]);
    let (x, y) = (&inputs[0].1, &inputs[1].1);
    (format!("procedure main(x: {ty}, y: {ty}) requires x == {x} && y == {y}; {{ assert {formula}; }}"), inputs)
}
