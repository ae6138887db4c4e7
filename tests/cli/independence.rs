//! A file's result depends neither on the other files nor on how quickly the solver's replies arrive.

use std::collections::BTreeSet;

use serde_json::Value as Json;

use crate::stand_ins::{delaying, logging, take_count};
use crate::support::{self, Finish, Scratch, text};
use crate::{SAFE, UNSAFE, WEAK};

/// All that a line of JSON says, but for times.
pub(crate) fn timeless(mut line: Json) -> Json {
    for obligation in line["obligations"].as_array_mut().unwrap() {
        obligation["seconds"].take();
    }
    line
}

/// Of three lists of one element, two are equal. That is so only if the elements are Booleans.
fn pigeonholes(element: &str) -> String {
    let single = ["p", "q", "r"].map(|list| format!("{list} is More && {list}.rest is End")).join(" && ");
    format!(
        "datatype List = End | More(first: {element}, rest: List);
        procedure main(p: List, q: List, r: List) requires {single}; {{ assert p == q || q == r || p == r; }}"
    )
}

#[test]
fn a_datatype_of_one_file_is_not_taken_for_that_of_the_next() {
    let scratch = Scratch::new();
    for (number, element) in ["bool", "int", "bool", "seq<int>"].into_iter().enumerate() {
        scratch.write(&format!("{number}.ivl"), pigeonholes(element));
    }
    for solver in support::solvers().into_iter().map(|(kind, _)| kind.name()).filter(|&name| name != "yices") {
        let lines = scratch.ivl(&format!("verify . -j 1 --solver {solver} --format json")).finish().json_lines();
        let verdicts: Vec<&str> = lines.iter().map(|line| text(&line["verdict"])).collect();
        assert_eq!(verdicts, ["verified", "violated", "verified", "violated"], "{solver}");
    }
}

/// Only older versions of Z3 give wrong answers for that, so this looks at what the solver is told.
#[test]
fn a_datatype_gets_a_new_meaning_only_after_a_reset() {
    let scratch = Scratch::with("a.ivl", pigeonholes("bool"));
    scratch.write("b.ivl", pigeonholes("int"));
    scratch.ivl("verify . -j 1").env("IVL_Z3", logging(&scratch)).finish().expect_exit(1);
    let log = std::fs::read_to_string(scratch.path("log")).unwrap();
    let declarations = |commands: &str| {
        BTreeSet::from_iter(commands.lines().filter(|line| line.starts_with("(declare-datatypes"))).len()
    };
    let between_resets = log.split("(reset)").flat_map(|commands| commands.split("(get-info"));
    assert_eq!((declarations(&log), between_resets.map(declarations).max()), (2, Some(1)));
}

#[test]
fn even_counterexamples_and_invariants_are_the_same_alone_as_in_a_batch() {
    let scratch = Scratch::new();
    let programs = [
        "vars: [x, y, z] requirements: {x + y > 40 /\\ y < z} #{x + 2 * z < 3 * y};",
        SAFE,
        "vars: [x, y] requirements: {x > 11 /\\ y > 5} #{x * y /= 1001};",
        "vars: [x, y, z] requirements: {z > x + 17} #{y - x > z \\/ y < 12};",
        "vars: [a[], i] requirements: {0 <= i /\\ i < len(a)} #{a[i] + a[0] < 90};",
        WEAK,
    ];
    let names: Vec<String> = (0..programs.len()).map(|number| format!("{number}.while")).collect();
    names.iter().zip(programs).for_each(|(name, program)| _ = scratch.write(name, program));
    let verify = |files: &str| {
        let mut command =
            scratch.ivl(&format!("verify {files} -j 1 --engine chc --timeout 600 --no-cache --format json"));
        Vec::from_iter(command.finish().json_lines().into_iter().map(timeless))
    };
    assert_eq!(verify(&names.join(" ")), Vec::from_iter(names.iter().flat_map(|name| verify(name))));
}

#[test]
fn simple_proofs_share_a_process_without_a_reset() {
    let scratch = Scratch::new();
    (0..6).for_each(|gap| _ = scratch.write(&format!("{gap}.while"), SAFE.replace("x > y", &format!("x > y + {gap}"))));
    let solver = logging(&scratch);
    scratch.ivl("verify . -j 1 --no-cache").env("IVL_Z3", &solver).finish().expect_exit(0);
    assert_eq!((take_count(&scratch, "pids", ""), take_count(&scratch, "log", "(reset)")), (1, 0));
}

#[test]
fn what_a_warm_process_does_not_decide_goes_to_a_fresh_one() {
    // Each of these solvers can answer only the first query after its start, or after a reset.
    for later in ["echo unknown", "echo '(error \"tired\")'", "exit 1", "while :; do :; done"] {
        let scratch = Scratch::with("a.while", "vars: [x] #{x + x /= 1};");
        scratch.write("b.while", "vars: [x] #{x + x /= 3};");
        let check = format!("if [ -z \"$used\" ]; then echo unsat; else {later}; fi; used=1");
        let cases = format!("'(reset)') used=;; '(check-sat'*) {check};; '(echo'*) echo ivl-end-of-reply;;");
        let solver = scratch.script("z3", &format!("while read -r line; do case $line in {cases} esac; done"));
        let mut command = scratch.ivl("verify . -j 1 --engine vc --timeout 600 --format json");
        let lines = command.env("IVL_Z3", solver).finish().expect_exit(0).json_lines();
        assert!(lines.iter().all(|line| line["diagnostics"] == Json::Array(Vec::new())), "{later}: {lines:?}");
    }
}

#[test]
fn late_replies_change_no_verdict() {
    let programs = [
        ("safe.while", SAFE, "verified"),
        ("unsafe.while", UNSAFE, "violated"),
        ("weak.while", WEAK, "verified"),
        ("vacuous.while", "vars: [x, y] requirements: {x > y} if y > x { #{x = 5}; };", "verified"),
        ("short.while", "vars: [n] i := 0; while i < n && i < 2 { i := i + 1; }; #{i < 3};", "verified"),
        ("deep.while", "vars: [n] i := 0; while i < n { i := i + 1; }; #{i /= 2};", "violated"),
        ("product.while", "vars: [x, y] requirements: {x > 0 /\\ y > 0} #{x * y >= x};", "verified"),
        ("list.ml", "let main xs = match xs with [a; b] -> assert (a + b <> 3) | _ -> ()", "violated"),
    ];
    let scratch = Scratch::new();
    programs.iter().for_each(|(name, program, _)| _ = scratch.write(name, program));
    let names = programs.map(|(name, ..)| name).join(" ");
    let verify = || scratch.ivl(&format!("verify {names} -j 8 --timeout 3600 --no-cache --format json"));
    let gist = |lines: Vec<Json>| {
        let fields = ["file", "verdict", "termination", "diagnostics"];
        Vec::from_iter(lines.iter().map(|line| fields.map(|field| line[field].clone())))
    };
    let prompt = gist(verify().finish().json_lines());
    for (name, _, verdict) in programs {
        assert!(prompt.iter().any(|[file, found, ..]| file == name && found == verdict), "{name}: {prompt:?}");
    }
    // That is longer than any first try is given.
    assert_eq!(gist(verify().env("IVL_Z3", delaying(&scratch, "0.3")).finish().json_lines()), prompt);
}

#[test]
fn the_work_of_a_solver_behind_a_wrapper_is_counted() {
    let cubes = "vars: [x, y, z]\nif * { #{x * x * x + y * y * y + z * z * z /= 114}; };\n#{x * y /= 6};";
    let scratch = Scratch::with("a.while", cubes);
    let mut command = scratch.ivl("verify a.while --engine vc --timeout 120 --format json");
    let report = command.env("IVL_Z3", delaying(&scratch, "0")).finish().expect_exit(1).json();
    assert_eq!(report["obligations"][1]["status"], "violated");
}
