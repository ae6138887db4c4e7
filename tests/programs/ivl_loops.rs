//! Random IVL text of the kind that native code is tuned for: counted loops whose numbers grow past a word
//! and shrink again, ranged variables, constant divisors, guarded elements, lists, and checks that can be
//! proved. Some conditions are *leaps*, which a proof assumes and a run cannot check.

use crate::support::random::Random;

const DIVISIONS: [&str; 6] = ["floor_div", "floor_mod", "trunc_div", "trunc_mod", "euclid_div", "euclid_mod"];
const RELATIONS: [&str; 6] = ["==", "!=", "<", "<=", ">", ">="];
const CONSTANTS: [&str; 14] = [
    "0",
    "1",
    "1",
    "2",
    "2",
    "3",
    "-1",
    "-2",
    "7",
    "8",
    "1000003",
    "2147483647",
    "2305843009213693953",
    "4611686018427387903",
];
/// Variables, each with how a value is brought into its range.
const VARIABLES: [(&str, &str); 7] = [
    ("x", "E"),
    ("y", "E"),
    ("r", "E"),
    ("g", "E"),
    ("u", "max(E, 0)"),
    ("m", "floor_mod(E, 1000003)"),
    ("w", "floor_mod(E, 4611686018427387904)"),
];

struct Generator<'r> {
    random: &'r mut Random,
    text: String,
    labels: usize,
    /// How many loops are open. Their counters are `i0` and so on.
    depth: usize,
    may_call: bool,
    leaps: bool,
}

impl Generator<'_> {
    fn variable(&mut self) -> String {
        match self.random.below(3) {
            0 if self.depth > 0 => format!("i{}", self.random.below(self.depth)),
            _ => self.random.pick(&VARIABLES).0.into(),
        }
    }

    fn constant(&mut self) -> &'static str {
        self.random.pick(&CONSTANTS)
    }

    fn number(&mut self, depth: usize) -> String {
        let below = depth.saturating_sub(1);
        match self.random.below(if depth == 0 { 4 } else { 15 }) {
            0 => self.constant().into(),
            1..=4 => self.variable(),
            5..=7 => format!("({} {} {})", self.number(below), self.random.pick(&["+", "-"]), self.number(below)),
            8 => format!("({} * {})", self.number(below), self.constant()),
            // A square would soon take long to compute.
            9 => format!("({} * {})", self.number(below), self.random.pick(&["m", "w", "n"])),
            10 | 11 => format!("{}({}, {})", self.random.pick(&DIVISIONS), self.number(below), self.constant()),
            12 => format!("{}({}, {})", self.random.pick(&DIVISIONS), self.number(below), self.variable()),
            13 => format!("{}[{}]", self.random.pick(&["s", "t"]), self.key()),
            _ => self.random.pick(&["len(s)", "len(t)", "l.head", "min(x, y)"]).into(),
        }
    }

    fn key(&mut self) -> String {
        format!("{}{}", self.variable(), self.random.pick(&["", "", " + 1", " - 1"]))
    }

    fn truth(&mut self) -> String {
        format!("{} {} {}", self.number(1), self.random.pick(&RELATIONS), self.number(0))
    }

    fn line(&mut self, line: impl AsRef<str>) {
        self.text += &format!("  {};\n", line.as_ref());
    }

    fn labels<const N: usize>(&mut self) -> [String; N] {
        std::array::from_fn(|_| {
            self.labels += 1;
            format!("b{}", self.labels)
        })
    }

    fn when(&mut self, condition: &str, then: impl FnOnce(&mut Self), otherwise: impl FnOnce(&mut Self)) {
        let [yes, no, join] = self.labels();
        self.text += &format!("  if {condition} goto {yes} else {no};\n{yes}:\n");
        then(self);
        self.text += &format!("  goto {join};\n{no}:\n");
        otherwise(self);
        self.text += &format!("{join}:\n");
    }

    fn repeat(&mut self, budget: usize) {
        let ([head, body, exit], i) = (self.labels(), format!("i{}", self.depth));
        let (limit, upward) = (self.random.pick(&["n", "3", "9"]), !self.random.one_in(3));
        let (first, variant, guard, step) = match upward {
            true => ("0", format!("{limit} - {i}"), format!("{i} < {limit}"), "+"),
            false => (limit, i.clone(), format!("{i} != 0"), "-"),
        };
        self.text += &format!("  {i} := {first};\nloop {head}:\n");
        if !self.random.one_in(4) {
            self.text += &format!("  invariant 0 <= {i} && {i} <= {limit};\n  decreases {variant};\n");
        }
        self.text += &format!("  if {guard} goto {body} else {exit};\n{body}:\n");
        self.depth += 1;
        self.statements(budget);
        self.depth -= 1;
        self.text += &format!("  {i} := {i} {step} 1;\n  goto {head};\n{exit}:\n");
    }

    fn statements(&mut self, budget: usize) {
        for _ in 0..=self.random.below(4) {
            self.statement(budget);
        }
    }

    fn statement(&mut self, budget: usize) {
        let ([array, other], value) = (self.random.pick(&[["s", "t"], ["s", "t"], ["t", "s"]]), self.number(2));
        let (target, fitted) = self.random.pick(&VARIABLES);
        match self.random.below(if budget == 0 { 14 } else { 20 }) {
            0 => {
                let key = self.key();
                let inside = format!("0 <= {key} && {key} < len({array})");
                let store = |this: &mut Self| {
                    this.line(format!("assert {inside} else index-out-of-bounds"));
                    this.line(format!("{array} := {array}[{key} := {array}[{key}] + {value}]"));
                };
                self.when(&inside, store, |_| ());
            }
            1 => {
                let key = self.key();
                let changed = self.random.pick(&[
                    format!("{array}[{key} := {value}]"),
                    format!("{array} ++ seq<int>({value})"),
                    format!("{other}[0..1] ++ {array}"),
                    format!("{array}[1..len({array})] ++ {array}[0..1]"),
                    format!("{array}[{key}..n]"),
                    format!("seq<int>({value} times n)"),
                    other.into(),
                ]);
                self.line(format!("{array} := {changed}"));
            }
            2 => self.line(format!("l := Cons({value}, l)")),
            3 => {
                let after = self.random.pick(&["l := Cons(x + 1, l)", "k := l", "l := Cons(x, k)", "y := x"]);
                let unpack =
                    |this: &mut Self| ["x := l.head", "l := l.tail", after].iter().for_each(|line| this.line(line));
                self.when("l is Cons", unpack, |this| this.line("l := k"));
            }
            4 => {
                let (rounding, divisor) = (self.random.pick(&["floor", "trunc"]), self.random.pick(&[2, 4, 6]));
                let halve = |this: &mut Self| this.line(format!("x := {rounding}_div(x, {divisor})"));
                self.when(&format!("{rounding}_mod(x, {divisor}) == 0"), halve, |this| this.line("x := 3 * x + 1"));
            }
            5 if self.may_call => self.line(format!("call r, {array} := part({value}, n, {array}, l)")),
            6 if self.leaps => {
                let (claim, keyword) = (self.truth(), self.random.pick(&["assume", "assert"]));
                self.line(format!("{keyword} {}", leap(&claim)));
                self.line(format!("assert {claim}"));
            }
            7 if self.random.one_in(3) => {
                let claims = [self.truth(), self.truth()];
                self.line(format!("assert {}", claims.join(" || ")));
            }
            14..=16 if self.depth < 3 => self.repeat(budget - 1),
            14.. => {
                let condition = self.truth();
                let then = |this: &mut Self| {
                    this.line(format!("assert {condition}"));
                    this.statements(budget - 1);
                };
                self.when(&condition, then, |this| this.statement(budget - 1));
            }
            _ => self.line(format!("{target} := {}", fitted.replace('E', &value))),
        }
    }

    fn body(&mut self) {
        self.text += "{\n  var y: int, u: int[0..], m: int[0..1000002], w: int[0..4611686018427387903], k: List;\n";
        self.text += "  var i0: int, i1: int, i2: int;\nstart:\n";
        self.statement(0);
        self.repeat(2);
        self.statement(1);
    }
}

/// A condition that means the same, but that no run can evaluate.
fn leap(claim: &str) -> String {
    format!("(exists any: int :: any > 0 && {claim})")
}

pub(crate) fn has_leaps(program: &str) -> bool {
    program.contains("exists any") || program.contains("axiom;")
}

pub(crate) fn program(random: &mut Random) -> String {
    let leaps = random.one_in(3);
    let mut generator = Generator { random, text: String::new(), labels: 0, depth: 0, may_call: false, leaps };
    let signature = "(x: int, n: int[0..6], s: seq<int>, l: List) returns (r: int, t: seq<int>)\n";
    generator.text += "datatype List as list = Nil | Cons(head: int, tail: List);\nglobal g: int := 1;\n";
    generator.text += &format!("procedure part{signature}");
    let contract = match generator.random.below(if leaps { 6 } else { 3 }) {
        0 => String::new(),
        1 => "ensures r >= 0;".into(),
        2 => "requires x != 3; ensures r >= 0;".into(),
        3 => "hint; ensures r >= 0;".into(),
        4 => "axiom; ensures r >= 0;".into(),
        _ => format!("requires {}; ensures {};", leap("x >= 0"), leap("r >= 0")),
    };
    generator.text += &contract;
    generator.body();
    if !leaps {
        generator.line("r := max(r, -r)");
    }
    generator.text += &format!("}}\nentry procedure main{signature}");
    if leaps && generator.random.one_in(4) {
        generator.text += &format!("requires {};", leap("x >= 0"));
    }
    generator.may_call = true;
    generator.body();
    let last = generator.random.pick(&["r >= 0", "r >= 0", "old(x) >= 0", "u >= 0"]);
    generator.text + &format!("  call r, t := part(x, n, t, k);\n  assert {last};\n}}\n")
}
