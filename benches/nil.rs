//! mini-NIL: the embedded SAT solver beside Z3 on the same obligations, integers beside bit-vectors,
//! and `run --all` beside a search written in Rust.

mod support;

use std::collections::HashSet;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use ivl_backends::Subject;
use ivl_backends::findings::Verdict;
use ivl_backends::schedule::{self, Engine, Settings};
use ivl_backends::solver::{Encoding, Solver, SolverKind};
use ivl_core::db::{self, Database, Source};
use ivl_core::source::{File, Files};
use support::{IVL, Measurement, command, measure, row, table, time, write};

const LIMIT: u32 = 10;
/// The grid that `--all` explores has this many points a side.
const SIDE: u32 = 1_000;

/// `count` tests in a row, each of which may move one from `rest` to `sum`. There are no annotations
/// between them, and ranges alone do not prove the postcondition, so it is work for the solver.
fn branches(count: usize, max_int: u64) -> String {
    let operators = (0..count).map(|number| {
        let [test, add, take, next] = [0, 1, 2, 3].map(|offset| 3 * number + offset);
        format!(
            "VAR x{number} : [0..MaxInt];\n{test} : if x{number} > sum then {add} else {next}\n\
             {add} : sum := sum + 1 goto {take}\n{take} : rest := rest - 1 goto {next}\n"
        )
    });
    let declarations = format!("MaxInt :: {max_int}; VAR sum : [0..MaxInt] := 0; VAR rest : [0..MaxInt] := {count};");
    format!("{declarations}\nPOST sum + rest = {count};\n{}", String::from_iter(operators))
}

/// Moves one 32-bit word into another, in steps of two sizes.
const TRANSFER: &str = "MaxInt :: 4294967295;
    POST to = old(from + to) & from = 0;
    AT 0 : from + to = old(from + to);
    0 : if from = 0 then 9 else {1, 3}
    1 : from := from - 1 goto 2
    2 : to := to + 1 goto 0
    3 : if step <= from then 4 else {}
    4 : from := from - step goto 5
    5 : to := to + step goto 0";

fn verify(file: &str, solver: &str) -> Option<Measurement> {
    let mut verify = command(
        IVL,
        ["verify", file, "--engine", "vc", "--no-cache", "--timeout", &LIMIT.to_string(), "--solver", solver],
    );
    measure(&mut verify, LIMIT, |said| said.contains(": verified"))
}

/// One proof in this process, by Z3 with one encoding.
fn encoded(file: &str, encoding: Encoding) -> Option<f64> {
    let (db, text) = (Database::default(), std::fs::read_to_string(file).unwrap());
    let (frontend, files) = (ivl::Registry::default().named("nil")?.clone(), Files::new(File::new(file, &text)));
    let source = Source::new(&db, text, Arc::new(move |text| frontend.translate(text)));
    let (module, calls) = (db::translation(&db, source).module.as_ref()?, &db::program(&db, source).as_ref()?.1);
    let subject = Subject { module, entry: module.program.default_entry()?, calls, files: &files };
    let (mut solver, start) = (Solver::locate(SolverKind::Z3).unwrap().only(encoding), Instant::now());
    let settings = Settings { engine: Engine::Vc, timeout: Duration::from_secs(LIMIT.into()), ..Settings::default() };
    let report = schedule::verify(&db, source, subject, &mut solver, settings);
    (report.verdict() == Verdict::Verified).then(|| start.elapsed().as_secs_f64())
}

fn proofs(folder: &Path) {
    let examples = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/nil")).unwrap();
    let mut cases = Vec::from_iter(
        examples
            .map(|entry| entry.unwrap())
            .map(|entry| (entry.file_name().display().to_string(), entry.path().display().to_string())),
    );
    cases.sort();
    cases.extend([
        ("30 branches, 8 bits".into(), write(folder, "branches8.nil", &branches(30, 255))),
        ("30 branches, 32 bits".into(), write(folder, "branches32.nil", &branches(30, u32::MAX.into()))),
        ("loop over 32 bits".into(), write(folder, "transfer.nil", TRANSFER)),
    ]);
    table(&["program", "sat", "Z3", "Z3 / sat", "Z3, integers", "Z3, bit-vectors"]);
    let mut totals = [0.0; 2];
    for (name, file) in cases {
        let seconds = ["sat", "z3"].map(|solver| verify(&file, solver).map(|measured| measured.seconds));
        let shown = |seconds: Option<f64>| seconds.map_or(format!("no proof in {LIMIT} s"), time);
        let [sat, z3] = seconds.map(shown);
        let [integers, bits] = [Encoding::Integers, Encoding::BitVectors].map(|only| shown(encoded(&file, only)));
        let both = seconds[0].zip(seconds[1]).inspect(|(sat, z3)| totals = [totals[0] + sat, totals[1] + z3]);
        row(&[name, sat, z3, both.map_or("-".into(), |(sat, z3)| format!("{:.1}", z3 / sat)), integers, bits]);
    }
    row(&["all that both prove".into(), time(totals[0]), time(totals[1]), format!("{:.1}", totals[1] / totals[0])]);
}

/// The peer of `--all`: the same walk over the grid, with the standard library's hash set.
fn walk() {
    let (mut pending, mut seen) = (vec![(0, 0)], HashSet::new());
    while let Some((x, y)) = pending.pop() {
        if seen.insert((x, y)) {
            pending.extend([((x + 1) % SIDE, y), (x, (y + 1) % SIDE)]);
        }
    }
    println!("{} states", seen.len());
}

fn exploration(folder: &Path) {
    let last = SIDE - 1;
    let grid = format!(
        "MaxInt :: {last}; VAR x, y : [0..MaxInt] := 0;
         0 : if x = {last} & y = {last} then 9 else {{1, 2}}
         1 : x := x + 1 goto 0
         2 : y := y + 1 goto 0"
    );
    let file = write(folder, "grid.nil", &grid);
    let mut all = command(IVL, ["run", &file, "--all", "--format", "json"]);
    let own = measure(&mut all, LIMIT, |said| said.lines().count() == 1 && said.contains("finished"));
    let mut peer = command(std::env::current_exe().unwrap(), ["walk"]);
    let peer = measure(&mut peer, LIMIT, |said| said.starts_with(&(SIDE * SIDE).to_string()));
    let (own, peer) = (own.expect("the search ends"), peer.expect("the walk ends"));
    table(&["a million states", "time", "memory", "time / Rust"]);
    for (name, Measurement { seconds, megabytes }) in [("`ivl run --all`", own), ("a search in Rust", peer)] {
        row(&[name.into(), time(seconds), format!("{megabytes:.0} MB"), format!("{:.1}", seconds / peer.seconds)]);
    }
}

fn main() {
    if std::env::args().nth(1).as_deref() == Some("walk") {
        return walk();
    }
    let scratch = tempfile::tempdir().unwrap();
    proofs(scratch.path());
    exploration(scratch.path());
}
