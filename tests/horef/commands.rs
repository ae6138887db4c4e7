//! What the command line does with HORef files: telling the syntax, inputs, output and `--ensure`.

use crate::support::{Finish, Scratch, outcome, text};

const COUNTER: [(&str, &str); 2] = [
    ("counter.ml", "let count = ref 0\nlet bump k = count := !count + k\nlet main n = bump n; bump n; n + 1 (* end *)"),
    (
        "counter.horef",
        "Store: count:Int := 0;\nMethods: bump (k:Int) :Unit = count := (!count + k);\nMain (n:Int) :Int: (bump n; bump n; n + 1)",
    ),
];

#[test]
fn ensure_checks_the_result_and_the_store() {
    for (name, source) in COUNTER {
        let scratch = Scratch::with(name, source);
        let verify = |formula| scratch.ivl("verify --engine bmc --format json --ensure").args([formula, name]).finish();
        verify("result > n && !count = 2 * n").expect_exit(0);
        let report = verify("!count >= result || n < 0").expect_exit(1).json();
        assert_eq!(report["counterexample"]["kind"], "postcondition");
        assert_eq!(report["counterexample"]["inputs"]["n"], "0");
        let report = verify("missing > 0").expect_exit(2).json();
        assert_eq!(report["diagnostics"][0]["message"], "`missing` is not defined");
        verify("result >").expect_exit(2);
    }
}

#[test]
fn a_txt_file_is_claimed_only_if_it_starts_like_a_program() {
    let scratch = Scratch::with("program.txt", "(* a comment *)\nMain (n:Int) :Int: n * 2");
    assert_eq!(outcome(&scratch.ivl("run program.txt n=4 --format json").finish().json()), "result=8");
    scratch.write("notes.txt", "Main points of the meeting");
    scratch.ivl("check notes.txt").finish().expect_exit(2).expect_stderr("cannot tell the language");
}

#[test]
fn a_program_prints_as_in_ocaml() {
    let source = r#"let () = print_string "a\tb\065\
                      c"; print_char '\n'
        let main n =
          List.iter print_int [n; -n]; print_newline ();
          print_endline (if n > 0 then "up " ^ string_of_int n else "down");
          Printf.printf "%d%% is %b, %s\n%!" n (n > 5) "so""#;
    let (scratch, printed) = (Scratch::with("print.ml", source), "a\tbAc\n3-3\nup 3\n3% is false, so\n");
    scratch.ivl("run print.ml n=3").finish().expect_exit(0).expect_stdout(printed);
    let json = scratch.ivl("run print.ml n=3 --format json").finish().expect_stderr(printed).json();
    assert_eq!(outcome(&json), "result=()");
}

#[test]
fn inputs_are_named_after_the_parameters() {
    for (source, inputs, expected) in [
        ("let main (x, (y, _)) () z = x + y + z", "x=1 y=2 arg3=9 z=4", "result=7"),
        ("let main = function [] -> 0 | x :: _ -> x", "arg1=[5,6]", "result=5"),
        ("let sub x y = x - y let main n = sub n", "n=5 arg2=3", "result=2"),
        ("let first (pair : int * bool) = fst pair", "pair=(4,true)", "result=4"),
        ("let n = ref 1 let main n result = n + result", "n=2 result=3", "n=1 result=5"),
        ("let result = ref 1 let r = ref 2 let r = ref 3 let main () = 4", "", "!result=1 r=3 result=4"),
        ("let f x = x let r = ref 0;; r := f 2", "", "r=2 result=()"),
        ("let rec main n = if n = 0 then 0 else 2 + main (n - 1)", "n=4", "result=8"),
        ("", "", "result=()"),
    ] {
        let finished = Scratch::with("main.ml", source).ivl(&format!("run main.ml --format json {inputs}")).finish();
        assert_eq!(outcome(&finished.expect_exit(0).json()), expected, "{source}");
    }
}

#[test]
fn a_type_error_points_at_the_part_that_does_not_fit() {
    let scratch = Scratch::with("wrong.ml", "let twice f x = f (f x)\nlet main n = twice not (n + 1)");
    let report = scratch.ivl("verify wrong.ml --format json").finish().expect_exit(2).json();
    let error = &report["diagnostics"][0];
    assert_eq!(text(&error["message"]), "this has type `int`, but `bool` is expected");
    assert_eq!((&error["line"], &error["column"]), (&2.into(), &24.into()));
}
