//! `--checks`, and runs that are long enough or large enough to pass between the pieces of compiled code.

use crate::support::{Finish, Finished, Scratch, outcome};
use crate::{SAFE, UNSAFE, WEAK};

fn unproved(name: &str, text: &str, arguments: &str) -> Finished {
    Scratch::with(name, text).ivl(&format!("run {name} --format json --checks unproved {arguments}")).finish()
}

#[test]
fn proved_checks_go_and_are_counted() {
    let run =
        unproved("a.while", SAFE, "x=5 y=2").expect_exit(0).expect_stderr("1 of 1 checks are proved and left out");
    assert_eq!(outcome(&run.json()), "d=3 x=5 y=2");
    unproved("a.while", WEAK, "n=3 --engine vc").expect_exit(0).expect_stderr("2 of 3 checks").expect_stderr("why");
    let run =
        unproved("a.while", UNSAFE, "x=7").expect_exit(1).expect_stderr("0 of 1 checks").expect_stderr("some input");
    assert_eq!(outcome(&run.json()), "assertion at 3");
}

#[test]
fn an_executable_still_checks_its_precondition() {
    let scratch = Scratch::with("a.while", SAFE);
    scratch.ivl("build a.while --checks unproved -o a").finish().expect_exit(0).expect_stderr("1 of 1 checks");
    let mut run = std::process::Command::new(scratch.path("a"));
    assert_eq!(outcome(&run.args(["x=1", "y=1", "--format", "json"]).finish().json()), "precondition at 2");
}

#[test]
fn without_a_solver_every_check_stays() {
    let scratch = Scratch::with("a.while", UNSAFE);
    let run = scratch.ivl("run a.while --checks unproved x=7").env("IVL_Z3", scratch.path("missing")).finish();
    run.expect_exit(1).expect_stderr("0 of 1 checks");
    let scratch = Scratch::with("a.while", SAFE);
    let run =
        scratch.ivl("run a.while --checks unproved --no-cache x=7 y=1").env("IVL_Z3", scratch.path("missing")).finish();
    run.expect_exit(0).expect_stderr("could not be verified").expect_stderr("0 of 1 checks");
}

/// In each, the proof of the last line rests on something that a run passes over, and that is false for `x = 0`.
#[test]
fn a_check_stays_if_its_proof_assumed_what_is_not_checked() {
    let claim = "(exists k: int :: k > 0 && x > 0)";
    let calling = "entry procedure main(x: int) { start: call p(x);";
    let mut held_back = 0;
    for before in [
        format!("procedure main(x: int) requires {claim}; {{ start:"),
        format!("procedure main(x: int) {{ start: assume {claim};"),
        format!("procedure main(x: int) {{ start: assert {claim};"),
        format!("procedure main(x: int) {{ loop head: invariant {claim}; if x > 9 goto less else end; less: x := x - 1; goto head; end:"),
        format!("procedure p(x: int) ensures {claim}; {{ }} {calling}"),
        format!("procedure p(x: int) {{ assume {claim}; }} {calling}"),
        format!("procedure p(x: int) hint; ensures x > 0; {{ }} {calling}"),
        format!("procedure p(x: int) hint; requires x > 0; {{ }} {calling}"),
        format!("procedure p(x: int) axiom; ensures x > 0; {{ }} {calling}"),
        format!("entry procedure main(x: int) {{ call p(x); }} procedure p(x: int) requires {claim}; {{"),
        "entry procedure main(x: int) { call p(1); call q(x); } procedure q(x: int) axiom; { call p(x); } procedure p(x: int) {".into(),
    ] {
        let run = unproved("a.ivl", &format!("{before}\nassert x > 0; }}"), "x=0 --engine vc").expect_exit(1);
        assert_eq!(outcome(&run.json()), "assertion at 2", "{before}");
        held_back += usize::from(run.stderr.contains("neither proved nor checked"));
    }
    // In the others, the verifier happens to replay a run that fails the last line.
    assert!(held_back >= 6, "only {held_back} proofs were held back");
}

/// What a run passes over can also lie further away. Each program has one check, which is proved.
#[test]
fn a_leap_holds_checks_back_through_calls_and_round_loops() {
    let (leap, check) = ("assume (exists k: int :: k > 0 && x != 7);", "assert x != 7;");
    let main = "entry procedure main(x: int)";
    for program in [
        format!(
            "procedure p(x: int) {{ {leap} }} procedure q(x: int) {{ call p(x); }} {main} {{ call q(x); {check} }}"
        ),
        format!("procedure p(x: int) {{ {check} }} {main} {{ goto a, b; a: call p(0); return; b: {leap} call p(x); }}"),
        format!("procedure p(x: int) {{ {check} }} {main} {{ goto b, a; b: {leap} call p(x); return; a: call p(0); }}"),
        format!(
            "{main} {{ loop head: goto body, end; body: assert x * 0 == 0; goto last; last: {leap} goto head; end: }}"
        ),
    ] {
        unproved("a.ivl", &program, "x=1 --engine vc")
            .expect_exit(0)
            .expect_stderr("0 of 1 checks")
            .expect_stderr("1 more would be");
    }
}

#[test]
fn a_proved_condition_that_cannot_be_executed_holds_nothing_back() {
    let text = "procedure main(x: int) requires x > 0; { assert (exists k: int :: k > x); assert x >= 0; }";
    let run = unproved("a.ivl", text, "x=1").expect_exit(0).expect_stderr("1 of 1 checks");
    assert!(!run.stderr.contains("warning"), "{}", run.stderr);
}

/// Running this lemma would take longer than anyone waits, and without a variant it might not end at all.
#[test]
fn a_proved_lemma_is_not_run() {
    let lemma = |variant: &str| {
        format!(
            "vars: [n] requirements: {{n >= 0}}
                 procedure lemma(k) returns (r) requirements: {{k >= 0}} ensures: {{r = k}} {variant}
                 {{ if k = 0 {{ r := 0; }} else {{ r := lemma(k - 1); r := r + 1; }}; }};
                 procedure use(k) requirements: {{k >= 0}} {{ r := lemma(k); #{{r >= 0}}; }};
                 use(n);"
        )
    };
    unproved("a.while", &lemma("!{k}"), "n=1000000000000").expect_exit(0);
    let scratch = Scratch::with("a.while", lemma(""));
    let limited =
        format!("ulimit -v 2000000; exec '{}' run a.while --checks unproved n=1000000000000", crate::support::IVL);
    let mut run = std::process::Command::new("sh");
    run.args(["-c", &limited])
        .current_dir(scratch.path(""))
        .env("IVL_Z3", crate::support::z3())
        .env("IVL_CACHE_DIR", scratch.path("cache"));
    run.finish().expect_exit(4);
}

#[test]
fn without_checks_an_index_is_still_tested() {
    let text = "vars: [i] requirements: {i = 0}\na := [1]; #{i = 0};\nk := 0; while k < 99999 ?{i = 0} { a[i * (k / 99998)] := 2; k := k + 1; };";
    let run = Scratch::with("a.while", text).ivl("run a.while --checks none --format json i=100000000").finish();
    assert_eq!(outcome(&run.json()), "index-out-of-bounds at 3");
}

/// The loop and the procedure get their word code in mid-run, and then overflow and recover many times.
#[test]
fn hot_code_takes_over_and_hands_back() {
    let text = "vars: [n]
        procedure sum(k, x) returns (r) { if k = 0 { r := 0; } else { r := sum(k - 1, x); r := r + x; }; };
        x := 1; total := 0; i := 0;
        while i < n { x := x * 3 + i; if i % 50 = 49 { x := x % 1000; }; s := sum(3, x); total := (total + s) % 1000003; i := i + 1; };";
    let (mut x, mut total) = (1_u128, 0);
    for i in 0..50_000 {
        x = if i % 50 == 49 { (x * 3 + i) % 1000 } else { x * 3 + i };
        total = (total + 3 * x) % 1_000_003;
    }
    let run = Scratch::with("a.while", text).ivl("run a.while --format json n=50000").finish();
    assert_eq!(outcome(&run.json()), format!("i=50000 n=50000 s={} total={total} x={x}", 3 * x));
}

/// The loop is too long for one function of either kind of code, and stands in a procedure that is too.
#[test]
fn a_long_loop_is_compiled_in_pieces() {
    let step = |k: u128| {
        format!(
            "if x % 7 = 0 {{ x := x * 5 + {k}; }} else {{ x := x / 2 + a[{}]; }}; a[{}] := x % 1000;\n",
            k % 4,
            (k + 1) % 4
        )
    };
    let body: String = (0..150).map(step).collect();
    let text = format!(
        "vars: [n] procedure p(n) returns (x) {{ x := 1; a := array(4);
         while n > 0 {{ x := x % 1000 + n % 2 * 4611686018427387904; {body} n := n - 1; }}; }}; x := p(n);"
    );
    let (mut x, mut a) = (1_u128, [0; 4]);
    for n in (1..=10_101).rev() {
        x = x % 1000 + n % 2 * (1 << 62);
        for k in 0..150 {
            x = if x % 7 == 0 { x * 5 + k as u128 } else { x / 2 + a[k % 4] };
            a[(k + 1) % 4] = x % 1000;
        }
    }
    let scratch = Scratch::with("a.while", text);
    scratch.ivl("build a.while -o a").finish().expect_exit(0);
    for mut run in [scratch.ivl("run a.while"), std::process::Command::new(scratch.path("a"))] {
        assert_eq!(outcome(&run.args(["--format", "json", "n=10101"]).finish().json()), format!("n=10101 x={x}"));
    }
}
