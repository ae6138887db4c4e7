//! Many files: jobs, shards, merging and watching.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use serde_json::Value as Json;

use crate::stand_ins::{STALLS, allergic, answering, any_alive, eventually};
use crate::support::{Finish, IVL, ROOT, Scratch, text, z3};
use crate::{SAFE, UNSAFE};

/// Ten files, of which the third is violated and the sixth invalid.
fn batch() -> Scratch {
    let scratch = Scratch::new();
    for number in 0..10 {
        let program =
            [(2, UNSAFE), (5, "x := ;")].into_iter().find(|&(at, _)| at == number).map_or(SAFE, |found| found.1);
        scratch.write(&format!("in/{}/{number}.while", number / 4), program);
    }
    scratch
}

fn verdicts(lines: &[Json]) -> Vec<(&str, &str)> {
    lines.iter().map(|line| (text(&line["file"]), text(&line["verdict"]))).collect()
}

#[test]
fn the_output_does_not_depend_on_the_number_of_jobs() {
    let scratch = batch();
    // The first file takes longest.
    scratch.write("in/0/0.while", format!("{SAFE}{}", "x := x + 1; #{x > y};".repeat(200)));
    let [one, many] =
        [1, 7].map(|jobs| scratch.ivl(&format!("verify in --no-cache -j {jobs}")).finish().expect_exit(2));
    assert_eq!((&one.stdout, &one.stderr), (&many.stdout, &many.stderr));
    let table = "verdict   files  obligations  proved\nverified      8          208     208\nviolated      1            1       0\n";
    many.expect_stdout(table).expect_stdout("10 files: 8 verified, 1 violated, 1 invalid");
    scratch.ivl("verify in -j 0").finish().expect_exit(2).expect_stderr("a positive whole number");
}

#[test]
fn jobs_run_side_by_side() {
    let scratch = batch();
    let meeting = scratch.script("z3", &answering("until [ $(wc -l < pids) -ge 3 ]; do sleep 0.01; done; echo unsat"));
    let mut command = scratch.ivl("verify in/0 -j 3 --no-cache --timeout 60");
    command.env("IVL_Z3", meeting).finish().expect_exit(0);
}

#[test]
fn a_solver_that_crashes_on_one_file_spoils_no_other() {
    let scratch = batch();
    scratch.write("in/0/1.while", "vars: [x] #{x * x /= 123457};");
    let solver = allergic(&scratch, "exit");
    let lines =
        scratch.ivl("verify in/0 -j 1 --format json").env("IVL_Z3", solver).finish().expect_exit(4).json_lines();
    let found: Vec<&str> = verdicts(&lines).into_iter().map(|(_, verdict)| verdict).collect();
    assert_eq!(found, ["verified", "error", "violated", "verified"]);
}

fn write_shards(scratch: &Scratch, count: usize) {
    for index in 1..=count {
        let report = scratch.ivl(&format!("verify in --shard {index}/{count} --format json")).finish().stdout;
        scratch.write(&format!("{index}-of-{count}"), report);
    }
}

#[test]
fn merged_shards_are_the_whole_batch() {
    let scratch = batch();
    let whole = scratch.ivl("verify in --format json").finish().json_lines();
    write_shards(&scratch, 3);
    let merged = scratch.ivl("merge 3-of-3 1-of-3 2-of-3 --format json").finish().expect_exit(2).json_lines();
    assert_eq!(verdicts(&merged), verdicts(&whole));
    assert!(merged.iter().all(|line| line.get("shard").is_none()));
    let sarif = |command: &str| scratch.ivl(&format!("{command} --format sarif")).finish().expect_exit(2).stdout;
    assert_eq!(sarif("merge 1-of-3 2-of-3 3-of-3"), sarif("verify in"));
    let shown =
        scratch.ivl("merge 1-of-3 2-of-3 3-of-3 2-of-3").finish().expect_exit(2).expect_stderr("repeat 3 files");
    shown
        .expect_stdout("2.while:3:3: violated: the assertion does not hold\n  = fails on this input: x = 7")
        .expect_stdout("10 files");

    // Some of these have no files.
    write_shards(&scratch, 12);
    let all = (1..=12).map(|index| format!("{index}-of-12"));
    assert_eq!(scratch.ivl("merge").args(all).finish().expect_exit(2).expect_stdout("10 files").stderr, "");
}

#[test]
fn a_merge_notices_what_is_missing_or_foreign() {
    let scratch = batch();
    write_shards(&scratch, 3);
    write_shards(&scratch, 2);
    let merge = |reports: &str| scratch.ivl(&format!("merge {reports}")).finish();
    merge("1-of-3").expect_exit(4).expect_stderr("shard 2/3 is missing").expect_stderr("shard 3/3 is missing");
    merge("1-of-3 2-of-3 --format junit")
        .expect_exit(4)
        .expect_stdout(r#"<error type="error" message="shard 3/3 is missing"/>"#);
    merge("1-of-3 2-of-3 --format sarif").expect_exit(4).expect_stdout(r#""executionSuccessful":false"#);
    scratch.write("partial", merge("1-of-3 2-of-3 --format json").stdout);
    merge("partial 3-of-3").expect_exit(2).expect_stdout("10 files");

    let last = std::fs::read_to_string(scratch.path("3-of-3")).unwrap();
    scratch.write("cut", &last[..last.len() - 10]);
    merge("partial cut").expect_exit(4).expect_stderr("line 3 is cut short").expect_stderr("has only 2 of its 3 files");
    merge("1-of-3 2-of-2").expect_exit(4).expect_stderr("it is one of 2 shards, but `1-of-3` is one of 3");
    std::fs::rename(scratch.path("in/0/0.while"), scratch.path("in/0/00.while")).unwrap();
    write_shards(&scratch, 3);
    merge("partial 3-of-3").expect_exit(4).expect_stderr("a shard of other files");
    scratch.write("empty", "");
    merge("empty").expect_exit(4).expect_stderr("the reports are empty");
    merge("absent").expect_exit(2).expect_stderr("cannot merge `absent`");
    merge("in/0/1.while").expect_exit(2).expect_stderr("line 1 is not from `verify --format json`");
    for shard in ["0/2", "3/2", "1/0", "1", "a/b"] {
        scratch.ivl(&format!("verify in --shard {shard}")).finish().expect_exit(2).expect_stderr("K from 1 to N");
    }
}

#[test]
fn the_slurm_script_runs_each_shard_and_merges_them() {
    let scratch = batch();
    // It runs a job at once, and loses the task that `LOST` names.
    let sbatch = r#"tasks=0
        while case $1 in --array=*) tasks=$(seq "${1#*1-}");; --*) ;; *) false;; esac; do shift; done
        [ "$tasks" = 0 ] && exec "$@"
        for task in $tasks; do [ "$task" = "$LOST" ] || SLURM_ARRAY_TASK_ID=$task "$@" || exit; done; echo 7"#;
    scratch.script("bin/sbatch", sbatch);
    let submit = |folder: &str, lost: &str| {
        let mut command = Command::new(format!("{ROOT}/scripts/ivl-slurm"));
        command.args(["3", folder, "in", "--no-cache"]).current_dir(scratch.path(""));
        let path = format!("{}:{}", scratch.path("bin").display(), std::env::var("PATH").unwrap());
        command.env("PATH", path).env("IVL", IVL).env("IVL_Z3", z3()).env("LOST", lost).finish()
    };
    submit("all of it", "").expect_exit(2).expect_stdout("10 files: 8 verified");
    assert_eq!(std::fs::read_to_string(scratch.path("all of it/report.json")).unwrap().lines().count(), 10);
    submit("some", "2").expect_exit(4).expect_stdout("shard 2/3 is missing");
    assert_eq!(submit("some", "").expect_exit(2).stdout, "");
}

#[test]
fn the_slurm_script_submits_nothing_after_a_usage_error() {
    let scratch = batch();
    scratch.script("bin/sbatch", "touch submitted");
    for (arguments, cpus, said) in [
        ("0 out in", "1", "usage: ivl-slurm"),
        ("3 --no-cache in", "1", "usage: ivl-slurm"),
        ("3 out --no-cache", "1", "<PATH>"),
        ("3 out in --fast", "1", "unexpected argument '--fast'"),
        ("3 out in --timeout never", "1", "expected a positive number of seconds"),
        ("3 out in --lang cobol", "1", "there is no language `cobol`"),
        ("3 out in --cross-check --solver z3", "1", "needs at least two solvers"),
        ("3 out in --format junit", "1", "cannot be used multiple times"),
        ("3 out in --watch", "1", "cannot be used with"),
        ("3 out in gone", "1", "there is no file or folder `gone`"),
        ("3 out in", "many", "expected a positive whole number"),
    ] {
        let mut command = Command::new(format!("{ROOT}/scripts/ivl-slurm"));
        command.args(arguments.split(' ')).current_dir(scratch.path("")).env("IVL", IVL).env("IVL_SLURM_CPUS", cpus);
        let path = format!("{}:{}", scratch.path("bin").display(), std::env::var("PATH").unwrap());
        command.env("PATH", path).finish().expect_exit(2).expect_stderr(said);
        assert!(!scratch.path("submitted").exists() && !scratch.path("out").exists(), "{arguments}");
    }
}

#[test]
fn watching_verifies_what_changes_and_drops_stale_work() {
    let scratch = Scratch::with("in/a.while", SAFE);
    scratch.write("in/b.while", SAFE);
    let solver = allergic(&scratch, STALLS);
    let mut command = scratch.ivl("verify in --watch --no-cache --timeout 600 --format json");
    let mut watcher = command.env("IVL_Z3", solver).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let mut lines = BufReader::new(watcher.stdout.take().unwrap()).lines();
    let mut expect = |file: &str, verdict: &str| {
        let line: Json = serde_json::from_str(&lines.next().unwrap().unwrap()).unwrap();
        assert_eq!(verdicts(std::slice::from_ref(&line)), [(file, verdict)]);
        line["obligations"][0].clone()
    };
    let save = |name: &str, text: &str| std::fs::rename(scratch.write("new", text), scratch.path(name)).unwrap();
    expect("in/a.while", "verified");
    expect("in/b.while", "verified");
    save("in/b.while", UNSAFE);
    expect("in/b.while", "violated");
    save("in/a.while", &format!("-- A comment.\n{SAFE}"));
    let moved = expect("in/a.while", "verified");
    assert!(moved["line"] == 6 && moved["cached"] == true, "{moved}");

    save("in/c.while", "vars: [x] #{x * x /= 123457};");
    eventually("the new file is not tried", || any_alive(&scratch));
    save("in/c.while", "?");
    expect("in/c.while", "invalid");
    eventually("stale work goes on", || !any_alive(&scratch));
    drop(lines);
    save("in/c.while", SAFE);
    assert_eq!(watcher.wait().unwrap().code(), Some(141));
    scratch.ivl("verify in --watch --format sarif").finish().expect_exit(2);
}
