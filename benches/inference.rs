//! `ivl verify` on loops without invariants, beside Spacer on the same loop as Horn clauses and Boogie's own
//! inference. All three use the Z3 on PATH.

mod support;

use support::{IVL, command, measure, row, table, time, write};

const LIMIT: u32 = 20;

/// A loop over `n`, `x` and `y`: where `x` and `y` start, the test, their next values, and what holds afterward.
/// Each is a tree of an operator and operands, written as SMT-LIB has it.
type Case = (&'static str, [&'static str; 6]);

const CASES: [Case; 5] = [
    ("an interval", ["0", "0", "(< x 1000000)", "(+ x 1)", "y", "(= x 1000000)"]),
    ("an equation", ["0", "0", "(< x n)", "(+ x 1)", "(+ y 3)", "(= y (* 3 n))"]),
    ("an order", ["1", "0", "(< y 1000000)", "(+ x y)", "(+ y 1)", "(>= x y)"]),
    ("two cases", ["0", "n", "(< x n)", "(+ x 1)", "(- n x)", "(or (= n 0) (= y 1))"]),
    ("a polynomial", ["0", "0", "(< x n)", "(+ x 1)", "(+ y (+ (* 2 x) 1))", "(= y (* n n))"]),
];

/// The same with infix operators, as While and Boogie both read it.
fn infix(prefix: &str) -> String {
    let mut open: Vec<Vec<String>> = vec![Vec::new()];
    for token in prefix.replace('(', "( ").replace(')', " )").split_whitespace() {
        let done = match token {
            "(" => {
                open.push(Vec::new());
                continue;
            }
            ")" => open.pop().map(|parts| format!("({} {} {})", parts[1], parts[0], parts[2])).unwrap(),
            "=" => "==".into(),
            "or" => "||".into(),
            _ => token.into(),
        };
        open.last_mut().unwrap().push(done);
    }
    open.concat().concat()
}

fn sources(parts: [&str; 6]) -> [String; 3] {
    let [x, y, test, next_x, next_y, claim] = parts;
    let horn = format!(
        "(set-logic HORN) (declare-fun inv (Int Int Int) Bool)
         (assert (forall ((n Int)) (=> (>= n 0) (inv n {x} {y}))))
         (assert (forall ((n Int) (x Int) (y Int)) (=> (and (inv n x y) {test}) (inv n {next_x} {next_y}))))
         (assert (forall ((n Int) (x Int) (y Int)) (=> (and (inv n x y) (not {test})) {claim}))) (check-sat)"
    );
    let [x, y, test, next_x, next_y, claim] = parts.map(infix);
    let body = format!("x := {x}; y := {y}; while ({test}) {{ t := {next_x}; y := {next_y}; x := t; }}");
    let own = format!("vars: [n] requirements: {{n >= 0}} {body} #{{{claim}}};");
    let boogie = format!("procedure p(n: int) requires n >= 0; {{ var x, y, t: int; {body} assert {claim}; }}");
    [own, horn, boogie]
}

fn main() {
    let folder = tempfile::tempdir().unwrap();
    table(&["the invariant is", "ivl", "memory", "Spacer", "Boogie", "Spacer / ivl", "Boogie / ivl"]);
    for (name, parts) in CASES {
        let files = ["a.while", "a.smt2", "a.bpl"].into_iter().zip(sources(parts));
        let paths: Vec<String> = files.map(|(file, text)| write(folder.path(), file, &text)).collect();
        let mut ivl = command(IVL, ["verify", "--no-cache", &paths[0]]);
        let own = measure(ivl.env("IVL_Z3", "z3"), LIMIT, |said| said.contains(": verified")).expect("a proof");
        let peers = [
            measure(&mut command("z3", [&paths[1]]), LIMIT, |said| said.trim() == "sat"),
            measure(&mut command("boogie", ["/infer:j", &paths[2]]), LIMIT, |said| {
                said.contains("1 verified, 0 errors")
            }),
        ];
        let times = peers.map(|peer| peer.map_or("no proof".into(), |peer| time(peer.seconds)));
        let ratios = peers.map(|peer| peer.map_or("-".into(), |peer| format!("{:.1}", peer.seconds / own.seconds)));
        row(&[&[name.into(), time(own.seconds), format!("{:.0} MB", own.megabytes)][..], &times, &ratios].concat());
    }
}
