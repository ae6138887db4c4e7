//! Long programs are accepted, and those that are too deep or that explode are refused with a reason.

use crate::support::{Finish, Scratch, outcome};

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (1..=count).map(|index| line(index) + "\n").collect()
}

#[track_caller]
fn assert_refused(source: &str, reason: &str) {
    Scratch::with("large.ml", source).ivl("check large.ml").finish().expect_exit(2).expect_stderr(reason);
}

#[test]
fn types_that_double_are_refused() {
    let pairs = lines(60, |i| format!("let p{i} = (p{}, p{})", i - 1, i - 1));
    assert_refused(&format!("let p0 = 1\n{pairs}"), "has more than 2000 parts");
    let squares = lines(60, |i| format!("let f{i} x = f{0} (f{0} x)", i - 1));
    assert_refused(&format!("let f0 x = (x, x)\n{squares}"), "has more than 2000 parts");
    let hidden = lines(60, |i| format!("let f{i} x = f{} (x, x)", i - 1));
    assert_refused(&format!("let f0 x = 0\n{hidden}let main n = f60 n"), "has more than 2000 parts");
}

#[test]
fn copies_that_double_are_refused() {
    let copies = lines(60, |i| format!("let f{i} x = f{0} (x, 0) + f{0} (x, true)", i - 1));
    assert_refused(&format!("let f0 x = 0\n{copies}let main n = f60 n"), "grows too large");
}

#[test]
fn copies_of_the_library_are_limited() {
    assert_refused(&"let _ = succ\n".repeat(50_001), "more than 50000 times");
}

#[test]
fn deep_nesting_is_refused_and_the_limit_itself_is_not() {
    for (start, open, middle, close) in [
        ("let main x = ", "(", "x", ")"),
        ("let main x = ", "1 + ", "x", ""),
        ("let main x = ", "x > 0 && ", "true", ""),
        ("let main x = ", "x :: ", "[]", ""),
        ("let main x = ", "if x > 0 then 1 else ", "x", ""),
        ("let main x = ", "match x with 0 -> 1 | x -> ", "x", ""),
        ("let main x = ", "let f y = ", "x", " in f 0"),
        ("let main ", "(", "x", ")"),
        ("let main x = match x with ", "1 | ", "0 -> 0", ""),
        ("let main (x : ", "(", "int", ")"),
        ("Main (x:Int) :Int: ", "(", "x", ")"),
        ("Methods: f (x:Int) :Int = x; Main (x:Int) :Int: ", "f ", "x", ""),
        ("Main (x:Int) :Int: ", "x && ", "x", ""),
    ] {
        let end = match start {
            "let main " => " = x",
            "let main (x : " => ") = x",
            _ => "",
        };
        let nested = |depth| format!("{start}{}{middle}{}{end}", open.repeat(depth), close.repeat(depth));
        assert_refused(&nested(50_000), "nested more than");
        Scratch::with("deep.ml", nested(950)).ivl("check deep.ml").finish().expect_exit(0);
    }
}

#[test]
fn length_is_not_depth() {
    const COUNT: usize = 5_000;
    let definitions = lines(COUNT, |i| format!("let f{i} x = f{} x + 1", i - 1));
    let steps = lines(COUNT, |_| "let n = n + 1 in r := !r + 1;".into());
    let elements = lines(COUNT, |i| format!("{i};"));
    let comments = "(* (* nested *) *)\n".repeat(COUNT);
    let source = format!(
        "let r = ref 0 let f0 x = x\n{definitions}{comments}let main n = {steps} f{COUNT} n + List.length [{elements}]"
    );
    Scratch::with("long.ml", source).ivl("check long.ml").finish().expect_exit(0);
}

#[test]
fn tail_calls_through_closures_need_no_stack() {
    let source = "let next = ref (fun n -> n)
        let step n = if n <= 0 then 0 else if n mod 2 = 0 then !next (n - 1) else match n with m -> !next (m - 1)
        let rec all n = n <= 0 || (n > 0 && all (n - 1))
        let main n = next := step; assert (all n); step n";
    let finished = Scratch::with("tail.ml", source).ivl("run tail.ml n=100000000 --format json").finish();
    assert_eq!(outcome(&finished.json()), "next=<fun> result=0");
}
