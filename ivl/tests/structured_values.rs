//! Maps, sequences and datatypes in the text form, the validator and the interpreter.

use ivl_core::interpreter::{Outcome, World, run};
use ivl_core::ir::Module;
use ivl_core::text;

const DECLARATIONS: &str = "\
datatype List = Nil | Cons(head: int[1..], tail: List);
datatype Pair = `min`(first: bool, rest: List);
function length(list: List): int[0..] decreases list = if list is Nil then 0 else 1 + length(list.tail);
";

fn module(text: &str) -> Module {
    let translation = text::parse(text);
    let module = translation.module.unwrap_or_else(|| panic!("{:?} in {text}", translation.diagnostics));
    assert_eq!(ivl_core::validate(&module), [], "{text}");
    module
}

/// The truth of a formula, which must also survive printing.
fn holds(formula: &str) -> bool {
    let variables = "var s: seq<int>, m: map<int[0..1], int[2..]>, pair: Pair;";
    let parsed = module(&format!("{DECLARATIONS} procedure main() {{ {variables} assert {formula}; }}"));
    assert_eq!(module(&text::print(&parsed, None)).program, parsed.program);
    let mut world = World { choose: &mut |_| unreachable!(), steps: 1_000, output: String::new() };
    matches!(run(&parsed.program, parsed.program.entries[0], &[], &mut world), Outcome::Finished(_))
}

#[test]
fn operators_are_total_and_mean_what_the_reference_says() {
    for formula in [
        "len(s) == 0 && s[3] == 0 && s[0 := 1] == s",
        "(seq<int>(1, 2) ++ seq<int>(3))[1..9] == seq<int>(2, 3)",
        "seq<int>(1, 2)[1 := 5] == seq<int>(1, 5) && seq<int>(1, 2)[-1..1] == seq<int>(1)",
        "m[0] == 2 && m[0 := 7][0] == 7 && m[5 := 7][5] == 2 && m[5 := 7] == m",
        "m[0 := 9][1 := 9] == map<int[0..1], int[2..]>(9) && m[0 := 9] != map<int[0..1], int[2..]>(9)",
        "map<int, bool>(false)[3 := true] != map<int, bool>(true)",
        "pair == `min`(false, Nil) && Nil.head == 1 && Nil.tail is Nil",
        "length(Cons(4, Cons(5, Nil))) == 2 && Cons(4, Nil).head == 4 && Cons(4, Nil) != Cons(5, Nil)",
        "forall b: bool :: exists s: int[0..1] :: b == (s == 1)",
    ] {
        assert!(holds(formula) && !holds(&format!("!({formula})")), "{formula}");
    }
}

#[test]
fn a_datatype_needs_a_finite_default() {
    let module = text::parse("datatype Stream = More(rest: Stream) | Done; procedure main() {}").module.unwrap();
    assert!(ivl_core::validate(&module)[0].message.contains("must not be recursive"));
}
