//! What a run evaluates of a specification that it does not check.

use crate::support::{Finish, Finished, Scratch, outcome};

fn run(source: &str, arguments: &str) -> Finished {
    Scratch::with("a.while", source).ivl(&format!("run a.while --format json {arguments}")).finish()
}

/// No memory holds the stack that this needs for such an argument, so a run that applies it is exhausted.
const DEEP: &str = "vars: [n] requirements: {n >= 1}
    function deep(k) requirements: {k >= 0} !{k} = if k = 0 then 0 else deep(k - 1) + (k + 1) / (k + 1);";

fn run_deep(program: &str, arguments: &str) -> Finished {
    let scratch = Scratch::with("a.while", format!("{DEEP}\n{program}"));
    let command = format!("ivl run a.while --format json n=1000000000000 {arguments}");
    let solver = crate::support::z3().display();
    crate::paste(&scratch, &format!("ulimit -v 2000000; export IVL_Z3='{solver}' IVL_CACHE_DIR=cache; {command}"))
}

#[test]
fn a_specification_that_is_not_checked_applies_no_function() {
    run_deep("#{deep(n) = deep(n)};", "").expect_exit(4);
    for program in [
        "#{deep(n) = deep(n)};",
        "#{deep(n) = 1 => deep(n) + deep(n + 1) = deep(n + 1) + 1};",
        "a := [1]; #{a[deep(n) - deep(n)] = 1};",
        "i := 0; while i < 2 ?{deep(n) = deep(n)} !{deep(n) - deep(n) + 2 - i} { i := i + 1; };",
        "procedure p(k) requirements: {k >= 0 /\\ deep(k) = deep(k)} ensures: {deep(k) = deep(k)} !{deep(k)} { skip; }; p(n);",
        "procedure p(k) requirements: {k >= 1} { k := k + 1; #{deep(old(k)) = deep(k - 1)}; }; p(n);",
    ] {
        for options in ["--checks none", "--checks none --all", "--checks unproved", "--checks unproved --all"] {
            let finished = run_deep(program, options);
            assert_eq!(finished.code, Some(0), "{options} on {program}: {finished:?}");
        }
    }
}

#[test]
fn without_checks_only_the_operators_of_code_are_guarded() {
    let start = "vars: [x] function inverse(k) = 6 / k; function small(k) requirements: {k < 9} = k; a := [1]; if x > 0 { u := 1; };\n";
    for (statement, expected) in [
        ("#{6 / x > 0};", None),
        ("#{a[x + 1] > 0 /\\ u = 1};", None),
        ("#{x = 0 => inverse(x) > a[6 / x]};", None),
        ("#{forall k. (0 <= k /\\ k < 5 => a[k] > 0)};", None),
        ("while x < 1 !{a[x + 5]} { x := x + 1; }; x := 0;", None),
        ("y := 6 / x; #{6 / x > 0};", Some("division-by-zero at 2")),
        ("y := small(6 / x);", Some("division-by-zero at 2")),
        ("y := a[x + 1] + inverse(1); #{a[x + 1] > 0};", Some("index-out-of-bounds at 2")),
        ("y := inverse(x); #{inverse(x) > 0};", Some("division-by-zero at 1")),
        ("if u = 1 { #{u = 1}; };", Some("undefined-variable at 2")),
        ("while x < 1 !{a[x + 5]} { x := x + 1 + a[x + 5]; };", Some("index-out-of-bounds at 2")),
    ] {
        let source = format!("{start}{statement}");
        run(&source, "x=0").expect_exit(1);
        assert_eq!(outcome(&run(&source, "x=0 --checks none").json()), expected.unwrap_or("a=[1] x=0"), "{statement}");
    }
}

#[test]
fn a_functions_variant_is_checked_unless_it_is_proved() {
    let source =
        |variant: &str| format!("vars: [n] function f(k) !{{{variant}}} = if k <= 0 then 0 else f(k - 1);\ny := f(n);");
    run(&source("k"), "n=3 --checks unproved").expect_exit(0).expect_stderr("1 of 1 checks");
    let kept = run(&source("k - 2"), "n=3 --checks unproved").expect_exit(1).expect_stderr("0 of 1 checks").json();
    assert_eq!(outcome(&kept), "variant at 1");
    assert_eq!(kept["values"], serde_json::json!({"k": "1", "variant before": "-1", "variant after": "-2"}));
    assert_eq!(outcome(&run(&source("k - 2"), "n=3 --checks none").json()), "n=3 y=0");
}

#[test]
fn a_proved_check_stays_if_a_variant_can_fail_inside_it() {
    for rest in [
        "#{f(n) = f(n)};",
        "function g(k) = f(k); #{g(n) = g(n)};",
        "function g(k) !{k + f(k) - f(k)} = if k <= 0 then 0 else g(k - 1); y := g(n);",
        "i := 0; while i < 2 !{2 - i + f(n) - f(n)} { i := i + 1; };",
    ] {
        let source = format!("vars: [n] function f(k) !{{k}} = if k = 123456 then f(k) else 0;\n{rest}");
        assert_eq!(outcome(&run(&source, "n=123456 --checks unproved --engine vc").json()), "variant at 1", "{rest}");
    }
}
