//! What the random programs are too small or too plain to show of the kernel translation.

use std::path::Path;

use crate::support::{Finish, ROOT, Scratch, ivl, outcome};

/// A folder with the translation in `kernel.nil`.
fn translated(source: &str) -> Scratch {
    let scratch = Scratch::with("source.nil", source);
    scratch.write("kernel.nil", scratch.ivl("emit kernel source.nil").finish().expect_exit(0).stdout);
    scratch
}

fn verdict(scratch: &Scratch, file: &str) -> serde_json::Value {
    scratch.ivl("verify --engine vc --timeout 60 --format json").arg(file).finish().json()["verdict"].clone()
}

#[test]
fn the_proofs_of_the_examples_carry_over() {
    for entry in std::fs::read_dir(Path::new(ROOT).join("examples/nil")).unwrap() {
        let path = entry.unwrap().path();
        let kernel = ivl(["emit", "kernel"]).arg(&path).finish().expect_exit(0).stdout;
        assert_eq!(verdict(&Scratch::with("kernel.nil", kernel), "kernel.nil"), "verified", "{}", path.display());
    }
}

#[test]
fn ranges_survive_cycles_with_and_without_annotations() {
    let scratch = translated(
        "MaxInt :: 15; VAR i, j : [0..3]; ARRAY a[1] : [0..2];
         POST i + j <= 6 & (defined(a[0]) -> a[0] <= 2);
         AT 1 : j <= 3;
         0 : a[0] := a[0] + 1 goto {1, 9}
         1 : if j < 3 then 2 else 3
         2 : j := j + 1 goto 1
         3 : i := j goto {0, 4}
         4 : if i > 0 then 5 else 9
         5 : i := i - 1 goto {4, 9}",
    );
    assert_eq!([verdict(&scratch, "source.nil"), verdict(&scratch, "kernel.nil")], ["verified"; 2]);
}

#[test]
fn new_names_and_labels_avoid_those_of_the_source() {
    let scratch = translated(
        "MaxInt :: 3; VAR a_0, a_1_def, tmp0 : [0..3]; VAR unused : [0..2] := 2; ARRAY a[1] : [0..3];
         POST forall a_1 in [0..3] : exists a_1_ in [0..3] : a_1_ = a_1 + a[1] | a[1] = a[2];
         0 : a[tmp0] := a_0 goto 18446744073709551615
         18446744073709551615 : a_1_def := a[tmp0] goto 1",
    );
    let run = scratch.ivl("run kernel.nil a_0=3 tmp0=1 --format json").finish().json();
    let expected = "a_0=3 a_0_=0 a_0_def=0 a_1=3 a_1_def=3 a_1_def_=1 tmp0=1 tmp0_=0 tmp1=0 unused=2";
    assert_eq!(outcome(&run), expected);
}

#[test]
fn an_input_outside_its_range_fails_the_precondition() {
    let scratch = translated("MaxInt :: 7; VAR x : [0..2]; ARRAY a[0] : [0..3]; 0 : goto 1");
    for input in ["x=3", "a_0=4", "a_0_def=2"] {
        let run = scratch.ivl("run kernel.nil --format json").arg(input).finish().expect_exit(1).json();
        assert_eq!(run["kind"], "precondition", "{input}");
    }
}

#[test]
fn a_quantifier_over_a_vast_range_is_not_written_out() {
    let scratch = translated(
        "MaxInt :: 4294967295; ARRAY a[1] : [0..9];
         POST forall k in [0..MaxInt] : defined(a[k]) <-> k < 2;
         0 : a[0] := 1 goto 1
         1 : a[1] := 2 goto 2",
    );
    let verify = scratch.ivl("verify kernel.nil --engine vc --solver z3 --format json").finish().json();
    assert_eq!(verify["verdict"], "verified");
}
