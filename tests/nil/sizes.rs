//! Programs that are long or deep: each is translated in polynomial size, or refused at a place.

use crate::support::{Finish, Finished, Scratch, outcome};

const HEAD: &str = "MaxInt :: 255; VAR x, y, z : [0..255]; ARRAY a[255] : [0..255];\n";

fn ivl(command: &str, body: &str) -> Finished {
    Scratch::with("p.nil", format!("{HEAD}{body}\n")).ivl(command).finish()
}

fn nested(depth: usize, innermost: &str, around: impl Fn(String) -> String) -> String {
    (0..depth).fold(innermost.into(), |inner, _| around(inner))
}

#[test]
fn nested_reads_in_an_operator_lower_to_linear_size() {
    let body = format!("0 : y := {} goto 1", nested(1_000, "x", |inner| format!("a[{inner}]")));
    let size = ivl("emit ivl p.nil --no-origins", &body).expect_exit(0).stdout.len();
    assert!(size < 300 * 1_000, "{size} bytes");
    assert_eq!(outcome(&ivl("run p.nil --format json", &body).json()), "indefinite-value at 2");
}

#[test]
fn a_chain_of_equivalences_lowers_to_linear_size() {
    let body = format!("POST {};\n0 : goto 1", nested(500, "a[x] < 1", |inner| format!("{inner} <-> a[y] < 1")));
    let size = ivl("emit ivl p.nil --no-origins", &body).expect_exit(0).stdout.len();
    assert!(size < 100 * 500, "{size} bytes");
}

#[test]
fn an_annotation_that_would_explode_is_refused() {
    let formula = nested(100, "a[x] < 1", |inner| format!("({inner} <-> a[y] < 1) | a[z] < 1"));
    let refused = ivl("check p.nil", &format!("POST {formula};\n0 : goto 1")).expect_exit(2);
    refused.expect_stderr("unfolds to more than 10000000 terms").expect_stderr("p.nil:2:6");
}

#[test]
fn a_kernel_that_would_explode_is_refused() {
    let refused = ivl("emit kernel p.nil", "POST a[x] + a[y] < a[z];\n0 : goto 1").expect_exit(4);
    refused.expect_stderr("more than 4000000 terms").expect_stderr("p.nil:2:6");
}

#[test]
fn an_index_is_split_once_in_an_atom() {
    let kernel = ivl("emit kernel p.nil", "POST a[x] + a[x + 1] < a[x] + a[x - 1];\n0 : goto 1").expect_exit(0).stdout;
    assert!(kernel.len() < 256 * 200, "{} bytes", kernel.len());
}

#[test]
fn nesting_beyond_the_limit_is_an_error() {
    let names = Vec::from_iter((0..100_000).map(|number| format!("k{number}"))).join(",");
    for opening in
        ["(".repeat(100_000), "~".repeat(100_000), "a[".repeat(100_000), format!("forall {names} in [0..1] :")]
    {
        ivl("check p.nil", &format!("POST {opening} true")).expect_exit(2).expect_stderr("levels deep");
    }
}

#[test]
fn the_largest_array_has_a_kernel() {
    let body = "ARRAY m[255, 255] : [0..1]; POST forall i, j in [0..255] : m[i, j] <> 2;\n0 : m[x, y] := 1 goto 1";
    ivl("emit kernel p.nil", body).expect_exit(0).expect_stdout("m_255_255_def := 1");
}
