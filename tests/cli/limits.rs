//! The limits on a program's size, in every language: what is long works, and what passes a limit is refused by name.

use crate::support::{Finish, Scratch};

const NIL: &str = "MaxInt :: 255; VAR x, y : [0..255];\n";

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (1..=count).map(|index| line(index) + "\n").collect()
}

/// A script with one goal, about `x`, which goes from `X` to `Y`.
fn script(program: &str, postcondition: &str) -> String {
    let side = |program: &str, value: &str| format!("(< {program} K:Cont | x |-> TNat & x |-> {value}:Nat >)");
    format!("(add-goal g : {} | true => {} | {postcondition} .)\n", side(program, "X"), side("", "Y"))
}

#[track_caller]
fn assert_refused(name: &str, source: &str, reason: &str) {
    Scratch::with(name, source).ivl("check").arg(name).finish().expect_exit(2).expect_stderr(reason);
}

/// Each is a file's name and a true program, in which `«a¦b¦c»` is `b` with `a` and `c` round it again and again.
fn nestings(depth: usize) -> Vec<(&'static str, String)> {
    let programs = [
        ("a.while", "vars: [x] #{«(¦x¦)» = x};".into()),
        ("a.while", "vars: [x] y := «¦x¦ + x»;".into()),
        ("a.while", "vars: [x] y := «- ¦x¦»;".into()),
        ("a.while", "vars: [x] #{«x > 0 => ¦x = x¦»};".into()),
        ("a.while", "vars: [x] «if x > 0 { ¦#{x > 0};¦}»".into()),
        ("a.while", "vars: [x] «if x > 0 {} else ¦{ #{x <= 0}; }¦»".into()),
        ("a.nil", format!("{NIL}POST «(¦x¦)» = old(x); 0 : y := «¦x¦ + 1» goto 1")),
        ("a.ml", "let main x = assert ((«if x > 0 then 1 else ¦1¦») = 1)".into()),
        ("a.horef", "Main (x:Int) :Unit: assert («(¦x¦)» == x)".into()),
        ("a.impl", "«if (0 <: x) ¦x = 1 ;¦»".into()),
        ("a.maude", script("x = «¦x¦ +: 1» ;", "X:Nat < Y:Nat")),
    ];
    let expanded = programs.map(|(name, pattern): (_, String)| {
        let parts = pattern.split(['«', '¦', '»']).enumerate();
        (name, parts.map(|(index, part)| part.repeat(if index % 2 == 1 { depth } else { 1 })).collect())
    });
    expanded.into()
}

#[test]
fn deep_nesting_works_up_to_the_limit() {
    for (name, source) in nestings(1_990) {
        let scratch = Scratch::with(name, source);
        scratch.ivl("verify --timeout 60").arg(name).finish().expect_exit(0);
        scratch.write("a.ivl", scratch.ivl("emit ivl").arg(name).finish().expect_exit(0).stdout);
        scratch.ivl("run a.ivl x=1").finish().expect_exit(0);
    }
}

#[test]
fn deeper_nesting_is_refused() {
    for (name, source) in nestings(50_000) {
        assert_refused(name, &source, "more than 2000 levels deep");
    }
    assert_refused("a.ivl", &format!("procedure main(s: {}int) {{}}", "seq<".repeat(50_000)), "6000 levels deep");
    assert_refused("a.ivl", &format!("procedure main() {{ assert {}", "(".repeat(50_000)), "6000 levels deep");
}

#[test]
fn length_is_not_depth() {
    const COUNT: usize = 7_000;
    let many = |line: &str| line.repeat(COUNT);
    for (name, source) in [
        ("a.while", format!("vars: [x] y := x; {} #{{y > x}};", many("y := y + 1; -- a\n(* b *)\n"))),
        ("a.nil", format!("{NIL}POST y = x;\n{}", lines(COUNT, |i| format!("{} : y := x goto {i} // a", i - 1)))),
        ("a.ml", format!("let r = ref 0 let main x = r := x; {} assert (!r > x)", many("incr r; (* a *)\n"))),
        ("a.ml", format!("{}{} let main x = assert (x = x)", many("(*"), many("*)"))),
        ("a.horef", format!("Main (x:Int) :Unit: let y = x in {} assert (y > x)", many("let y = y + 1 in (* a *)\n"))),
        ("a.impl", many("x = x +: 1 ; --- a\n")),
        ("a.maude", script(&many("x = x +: 1 ; *** a\n"), "X:Nat < Y:Nat")),
        ("a.ivl", format!("procedure main(x: int) {{ {} assert x > old(x); }}", many("x := x + 1; // a\n"))),
    ] {
        Scratch::with(name, source).ivl("verify --timeout 60").arg(name).finish().expect_exit(0);
    }
}

#[test]
fn many_comments_keep_their_lines() {
    let scratch = Scratch::with("a.while", format!("{}{}", "-- line\n(* block *)\n".repeat(100_000), crate::UNSAFE));
    assert_eq!(scratch.ivl("run a.while x=7 --format json").finish().expect_exit(1).json()["line"], 200_003);
}

#[test]
fn too_many_tokens_and_digits_are_refused() {
    assert_refused("a.while", &";".repeat(4_000_001), "the file has more than 4000000 tokens");
    let digits = "7".repeat(100_001);
    for (name, source) in [
        ("a.while", format!("x := {digits};")),
        ("a.ml", format!("let x = {digits}")),
        ("a.horef", format!("Main () :Int: -{digits}")),
        ("a.impl", format!("x = {digits} ;")),
        ("a.ivl", format!("procedure main(x: int[0..{digits}]) {{}}")),
    ] {
        assert_refused(name, &source, "this numeral has more than 100000 digits");
    }
    assert_refused("a.nil", &format!("{NIL}0 : x := {digits} goto 1"), "greater than MaxInt");
}

#[test]
fn types_that_are_too_large_are_refused() {
    let chain = |count, fields: fn(usize) -> String| {
        let types = lines(count, |i| format!("datatype D{i} = C{i}({});", fields(i)));
        format!("datatype D0 = C0;\n{types}procedure main() {{}}")
    };
    for source in [
        chain(60, |i| format!("a{i}: D{0}, b{i}: D{0}", i - 1)),
        chain(5_000, |i| format!("a{i}: D{}", i - 1)),
        format!("procedure main(s: {}int{}) {{}}", "seq<".repeat(2_000), ">".repeat(2_000)),
    ] {
        assert_refused("a.ivl", &source, "this type has more than 2000 parts");
    }
}

#[test]
fn expressions_that_lowering_repeats_are_refused() {
    let (long, divisions) = ("x, ".repeat(10_000), "1 / x, ".repeat(1_000));
    let guarded = format!("vars: [x] #{{len([{long}x]) > 0 => len([{divisions}x]) > 0}};");
    assert_refused("a.while", &guarded, "the program unfolds to more than 10000000 terms");
    let nested = format!("let main x = x [@@ensures {}x{} >= 0]", "abs (".repeat(60), ")".repeat(60));
    assert_refused("a.ml", &nested, "grows too large");
    let unknowns = lines(501, |i| format!("A{i}:Nat +"));
    assert_refused("a.maude", &script("x = 1 ;", &format!("{unknowns} 0 < 1")), "more than 500 variables");
}

#[test]
fn no_goal_is_lost_in_what_a_script_skips() {
    let (right, wrong) = (script("x = 1 ;", "Y:Nat = 1"), script("x = 1 ;", "Y:Nat = 2").replace(" g ", " h "));
    let scratch = Scratch::with("a.maude", format!("{right}{}{wrong}", "(unheard-of .)\n".repeat(60)));
    scratch.ivl("verify a.maude").finish().expect_exit(1);
    assert_refused("a.maude", &format!("{right}***( a remark\n{wrong}"), "this comment is never closed");
    assert_refused("a.maude", &format!("{right}{}", wrong.replace("add-goal", "add\u{ad}goal")), "like a goal");
}
