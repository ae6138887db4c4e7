//! Stored results: when they are used, and that they never stand for anything else.

use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::Stdio;

use serde_json::Value as Json;

use crate::stand_ins::{answering, any_alive, eventually, logging, take_count};
use crate::support::{Finish, Scratch, text, z3};
use crate::{SAFE, UNSAFE, WEAK};

/// The lines without `seconds` and `cached`, and what the latter were.
fn split(mut lines: Vec<Json>) -> (Vec<Json>, Vec<bool>) {
    let obligations = lines.iter_mut().flat_map(|line| line["obligations"].as_array_mut().unwrap());
    let cached = obligations.map(|obligation| (obligation["seconds"].take(), obligation["cached"].take() == true).1);
    let cached = cached.collect();
    (lines, cached)
}

fn files(folder: &Path) -> Vec<PathBuf> {
    let all = walkdir::WalkDir::new(folder).into_iter().flatten();
    all.map(walkdir::DirEntry::into_path).filter(|path| path.is_file()).collect()
}

#[test]
fn a_second_run_says_the_same_and_starts_no_solver() {
    let scratch = Scratch::with("safe.while", SAFE);
    scratch.write("unsafe.while", UNSAFE);
    scratch.write("weak.while", WEAK);
    scratch.write("vacuous.while", "vars: [x] requirements: {x > x + x /\\ x > 0} #{x = 5};");
    scratch.write("list.ml", "let main xs = match xs with [a; b] -> assert (a + b <> 3) | _ -> ()");
    scratch.write("finite.ivl", "procedure main(x: int[0..99]) { assert x * x != 49; }");
    let solver = logging(&scratch);
    for options in ["--engine vc", "--engine bmc --bound 3"] {
        _ = std::fs::remove_dir_all(scratch.path(".cache"));
        let run = |more: &str| {
            let mut command = scratch.ivl(&format!("verify . --format json {options} {more}"));
            let (lines, cached) = split(command.env("IVL_Z3", &solver).finish().expect_exit(1).json_lines());
            (lines, cached, take_count(&scratch, "pids", ""))
        };
        let ((first, cold, started), (second, warm, restarted)) = (run(""), run(""));
        assert!(started > 0 && !cold.contains(&true));
        assert_eq!((second, restarted, warm.contains(&false)), (first.clone(), 0, false), "{options}");
        // Now the files are new, and only their procedures and queries are known.
        for file in files(&scratch.path("")).into_iter().filter(|file| file.extension().is_some()) {
            std::fs::write(&file, std::fs::read_to_string(&file).unwrap() + "\n").unwrap();
        }
        assert_eq!(run(""), (first, warm, 0), "{options}");
        let (_, uncached, started) = run("--no-cache");
        assert!(started > 0 && !uncached.contains(&true));
    }
}

#[test]
fn a_proof_by_inference_is_stored_too() {
    let scratch = Scratch::with("a.while", WEAK);
    let solver = logging(&scratch);
    let run = || {
        let shown = scratch.ivl("verify a.while").env("IVL_Z3", &solver).finish().expect_exit(0);
        (shown.expect_stdout("inferred").stdout, take_count(&scratch, "pids", "") > 0)
    };
    let (shown, started) = run();
    assert_eq!((started, run()), (true, (shown, false)));
}

#[test]
fn a_stored_file_is_not_taken_for_one_with_other_options() {
    let scratch = Scratch::with("a.ml", "let rec f n = if n <= 0 then 0 else f (n - 1)\nlet main x = f 3 + x");
    scratch.ivl("verify a.ml --engine bmc").finish().expect_exit(0);
    scratch.ivl("verify a.ml --engine bmc --bound 1").finish().expect_exit(3);
    scratch.ivl("verify a.ml --engine bmc --ensure result<>5").finish().expect_exit(1);
    assert_eq!(scratch.ivl("verify a.ml --engine bmc --format json").finish().json()["verdict"], "verified");
    std::fs::rename(scratch.path("a.ml"), scratch.path("b.ml")).unwrap();
    scratch.ivl("verify b.ml --engine bmc").finish().expect_stdout("b.ml: verified");
}

#[test]
fn a_solver_that_gives_no_version_is_never_stored() {
    let scratch = Scratch::with("a.while", SAFE);
    let solver = scratch.script("z3", &answering("echo unsat").replace("get-info", "nothing"));
    scratch.ivl("verify a.while").env("IVL_Z3", solver).finish().expect_exit(0);
    assert!(!scratch.path(".cache").exists());
}

#[test]
fn no_cache_writes_nothing() {
    let scratch = Scratch::with("a.while", SAFE);
    scratch.ivl("verify a.while --no-cache").finish().expect_exit(0);
    assert!(!scratch.path(".cache").exists());
}

#[test]
fn no_edit_leaves_a_stale_proof() {
    let program = "vars: [n] requirements: {n >= 3}
        function floor() = 4;
        function depth(k) !{k} = if k <= 0 then 0 else 1 + depth(k - 1);
        procedure next(a) returns (b) requirements: {a >= 0} ensures: {b > a} { b := a + 1; };
        procedure copy(a) returns (b) { b := a; };
        m := next(n); m := copy(m);
        #{m >= floor()}; #{depth(2) = 2};";
    let scratch = Scratch::with("a.while", program);
    let verdict = || scratch.ivl("verify a.while --engine vc --format json").finish().json()["verdict"].take();
    for (from, to, expected) in [
        ("ensures: {b > a}", "ensures: {b >= a}", "unproved"),
        ("{a >= 0}", "{a >= 4}", "violated"),
        ("b := a + 1", "b := a", "violated"),
        ("b := a;", "b := a - 1;", "violated"),
        ("floor() = 4", "floor() = 5", "violated"),
        ("1 + depth", "2 + depth", "violated"),
        ("!{k}", "!{0 - k}", "violated"),
        ("{n >= 3}", "{n >= 2}", "violated"),
    ] {
        scratch.write("a.while", program);
        assert_eq!(verdict(), "verified");
        assert_eq!(program.matches(from).count(), 1);
        scratch.write("a.while", program.replace(from, to));
        assert_eq!(verdict(), expected, "{to}");
    }
}

#[test]
fn a_caller_is_proved_again_when_its_callee_starts_to_write_a_global() {
    let scratch = Scratch::new();
    for (body, exit) in [("", 0), ("g := 1;", 1)] {
        let callee = format!("global g: int := 0;\nprocedure p(n: int) requires n > 0; {{ {body} }}");
        scratch.write("a.ivl", format!("{callee}\nentry procedure main() {{ call p(1); assert g == 0; }}"));
        scratch.ivl("verify a.ivl --engine vc").finish().expect_exit(exit);
    }
}

#[test]
fn every_digit_of_a_long_number_is_part_of_the_key() {
    let (scratch, zeros) = (Scratch::new(), "0".repeat(60));
    for (digit, exit) in [(5, 0), (6, 1)] {
        let program = format!("vars: [n] requirements: {{n < 1{zeros}{digit}{zeros}}} #{{n /= 1{zeros}5{zeros}}};");
        scratch.write("a.while", program);
        scratch.ivl("verify a.while").finish().expect_exit(exit);
    }
}

#[test]
fn what_one_solver_said_is_not_taken_for_another_s() {
    let scratch = Scratch::with("a.while", UNSAFE);
    let verify = |solver: &Path| scratch.ivl("verify a.while --engine vc").env("IVL_Z3", solver).finish();
    let liar = scratch.script("z3", &answering("echo unsat"));
    verify(&liar).expect_exit(0);
    verify(z3()).expect_exit(1);
    // The same path and the same version, but another executable.
    scratch.script("z3", &answering("echo unknown"));
    assert_ne!(verify(&liar).code, Some(0));
}

#[test]
fn a_new_version_behind_the_same_wrapper_is_noticed_when_it_runs() {
    let scratch = Scratch::with("a.while", SAFE);
    let wrapper = scratch.script("z3", "exec ./real");
    let verify = |file: &str| scratch.ivl(&format!("verify {file} --engine vc")).env("IVL_Z3", &wrapper).finish();
    scratch.script("real", &answering("echo unsat"));
    verify("a.while").expect_exit(0);
    scratch.script("real", &answering("echo unknown").replace("\"1\"", "\"2\""));
    scratch.write("b.while", "vars: [x] #{x * x >= x};");
    verify("b.while").expect_exit(3);
    verify("a.while").expect_exit(3);
}

#[test]
fn time_outs_and_failures_are_not_kept() {
    let scratch = Scratch::with("a.while", SAFE);
    let solver = scratch.script("z3", &answering(". ./mood"));
    for (mood, exit) in [("sleep 600", 3), ("echo unknown", 3), ("echo what", 4), ("echo unsat", 0)] {
        scratch.write("mood", mood);
        let timeout = if mood.starts_with("sleep") { 1 } else { 60 };
        let mut command = scratch.ivl(&format!("verify a.while --engine vc --timeout {timeout}"));
        command.env("IVL_Z3", &solver).finish().expect_exit(exit);
    }
}

#[test]
fn a_damaged_cache_is_a_miss() {
    let scratch = Scratch::with("safe.while", SAFE);
    scratch.write("unsafe.while", UNSAFE);
    let run = || split(scratch.ivl("verify . --format json").finish().expect_exit(1).json_lines());
    let (expected, _) = run();
    let damages: [fn(String) -> Vec<u8>; 4] = [
        |entries| entries.lines().flat_map(|line| line.bytes().take(line.len().max(1) - 1).chain(*b"\n")).collect(),
        |entries| entries.replace("[\"7\"]", "unsat").replace("[false,", "[true,").into(),
        |entries| entries.bytes().map(|byte| !byte).collect(),
        |_| Vec::new(),
    ];
    for damage in damages {
        for path in files(&scratch.path(".cache")) {
            std::fs::write(&path, damage(String::from_utf8_lossy(&std::fs::read(&path).unwrap()).into())).unwrap();
        }
        let (found, cached) = run();
        assert!(cached.contains(&false));
        let verdicts = |lines: &[Json]| lines.iter().map(|line| text(&line["verdict"]).into()).collect::<Vec<String>>();
        assert_eq!(verdicts(&found), verdicts(&expected));
        assert!(!run().1.contains(&false));
    }
}

#[test]
fn a_cache_that_cannot_be_written_is_one_warning() {
    let scratch = Scratch::with("a.while", SAFE);
    scratch.write("b.while", UNSAFE);
    scratch.write(".cache", "a file");
    let finished = scratch.ivl("verify .").finish().expect_exit(1);
    assert_eq!(finished.stderr.matches("warning: cannot store results").count(), 1, "{}", finished.stderr);
}

fn mode(path: &Path) -> u32 {
    path.metadata().unwrap().permissions().mode() & 0o777
}

#[test]
fn the_cache_is_private_to_its_user() {
    let scratch = Scratch::with("a.while", SAFE);
    let (results, run) = (scratch.path(".cache/results-2"), || scratch.ivl("verify a.while --format json").finish());
    let is_cached = |report: Json| report["obligations"][0]["cached"] == true;
    run().expect_exit(0);
    assert_eq!([mode(&scratch.path(".cache")), mode(&results)], [0o700; 2]);
    assert!(files(&results).iter().all(|file| mode(file) == 0o600));

    std::fs::set_permissions(&results, std::fs::Permissions::from_mode(0o755)).unwrap();
    assert_eq!((is_cached(run().json()), mode(&results)), (true, 0o700));
    std::fs::set_permissions(&results, std::fs::Permissions::from_mode(0o777)).unwrap();
    assert!(!is_cached(run().expect_exit(0).expect_stderr("other users can write to it").json()));
}

#[test]
fn what_the_first_release_stored_is_dropped() {
    let scratch = Scratch::with("a.while", SAFE);
    scratch.ivl("verify a.while").finish().expect_exit(0);
    std::fs::rename(scratch.path(".cache/results-2"), scratch.path(".cache/results-1")).unwrap();
    let other = scratch.write(".cache/results-1/notes.txt", "not the cache's");
    assert_eq!(scratch.ivl("verify a.while --format json").finish().json()["obligations"][0]["cached"], false);
    assert_eq!(files(&scratch.path(".cache/results-1")), [other]);
}

#[test]
fn concurrent_and_killed_runs_leave_a_cache_to_resume_from() {
    let scratch = Scratch::new();
    for number in 100..200 {
        let program = format!("vars: [x, y] requirements: {{x > y + {number}}} #{{x - y > {}}};", number + number % 2);
        scratch.write(&format!("{number}.while"), program);
    }
    // It answers for a while and then hangs, so the kill comes in the middle of the batch.
    let tiring = format!(
        "echo $$ >> pids; n=0; while IFS= read -r line; do case $line in '(check-sat'*) n=$((n + 1));; esac
         [ $n = 30 ] && [ ! -e rested ] && touch tired && sleep 600; printf '%s\\n' \"$line\"; done | '{}' \"$@\"",
        z3().display()
    );
    let solver = scratch.script("z3", &tiring);
    let start = || {
        let mut command = scratch.ivl("verify . -j 2 --timeout 600 --format json");
        command.env("IVL_Z3", &solver).stdout(Stdio::piped()).spawn().unwrap()
    };
    let mut killed = start();
    eventually("the solver does not get that far", || scratch.path("tired").exists());
    killed.kill().unwrap();
    killed.wait().unwrap();
    eventually("the solver is left behind", || !any_alive(&scratch));

    scratch.write("rested", "");
    for (index, resumed) in [start(), start(), start()].into_iter().enumerate() {
        let (lines, cached) = split(crate::support::Finished::from(resumed.wait_with_output().unwrap()).json_lines());
        let verdicts: Vec<&str> = lines.iter().map(|line| text(&line["verdict"])).collect();
        assert_eq!(verdicts, ["verified", "violated"].repeat(50), "{index}");
        assert!(cached.iter().filter(|&&cached| cached).count() >= 4);
    }
}
