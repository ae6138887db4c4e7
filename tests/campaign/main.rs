//! The differential campaign. Each random program goes through the interpreter, the JIT, an executable, every
//! engine and every solver, and none may contradict another. Nor may a batch change its verdict.
//!
//! `IVL_CAMPAIGN=0..20000 cargo test --test campaign` tries that range of seeds.

mod batches;
mod cases;
#[path = "../programs/mod.rs"]
mod programs;
#[path = "../support/mod.rs"]
mod support;
mod tally;
mod trial;

use std::io::Write;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Mutex;
use std::thread;

use cases::FAMILIES;
use support::random::{Random, assert_variety};
use tally::Tally;
use trial::Laboratory;

const SHORT: Range<usize> = 0..80;
const PROGRESS_EVERY: usize = 500;

fn seeds() -> Range<usize> {
    let Ok(range) = std::env::var("IVL_CAMPAIGN") else { return SHORT };
    let ends = range.split_once("..").and_then(|(start, end)| Some(start.parse().ok()?..end.parse().ok()?));
    ends.expect("IVL_CAMPAIGN is a range of seeds, such as 0..20000")
}

/// The test harness would hold back what `eprint!` prints until the end.
fn tell(what: impl std::fmt::Display) {
    _ = writeln!(std::io::stderr(), "{what}");
}

fn work(seeds: &Mutex<Range<usize>>, tally: &Mutex<Tally>) {
    let mut laboratory = Laboratory::new();
    for seed in std::iter::from_fn(|| seeds.lock().unwrap().next()) {
        let ((family, generate), mut text) = (FAMILIES[seed % FAMILIES.len()], String::new());
        let attempt = catch_unwind(AssertUnwindSafe(|| {
            let case = generate(&mut Random::new(seed as u64));
            text.clone_from(&case.bench.text);
            laboratory.try_out(&case, seed / FAMILIES.len())
        }));
        let mut tally = tally.lock().unwrap();
        match attempt {
            Ok(findings) => tally.add(family, &findings),
            Err(panic) => {
                let cause = panic.downcast_ref::<String>().map_or("a panic", String::as_str);
                tell(format_args!("seed {seed} ({family}): {cause}\n{text}"));
                tally.failed_seeds.push(seed);
                laboratory = Laboratory::new();
            }
        }
        if (seed + 1).is_multiple_of(PROGRESS_EVERY) {
            tell(format_args!("at seed {}, {} have failed", seed + 1, tally.failed_seeds.len()));
        }
    }
}

fn on_every_core(work: impl Fn() + Sync) {
    thread::scope(|scope| {
        for _ in 0..thread::available_parallelism().map_or(1, usize::from) {
            ivl_backends::deep_thread().spawn_scoped(scope, &work).unwrap();
        }
    });
}

#[test]
fn batches_change_no_verdict() {
    let (pending, all) = (Mutex::new(seeds().step_by(batches::SIZE)), Mutex::new(batches::Comparison::default()));
    on_every_core(|| {
        for first in std::iter::from_fn(|| pending.lock().unwrap().next()) {
            let (found, mut all) =
                (batches::compare(first..seeds().end.min(first + batches::SIZE)), all.lock().unwrap());
            found.differences.iter().for_each(tell);
            all.verdicts.extend(found.verdicts);
            all.differences.extend(found.differences);
        }
    });
    let batches::Comparison { verdicts, differences } = all.into_inner().unwrap();
    let summary =
        format!("{} of {} verdicts in batches are not those of the files alone", differences.len(), verdicts.len());
    if seeds() != SHORT {
        tell(&summary);
    }
    assert!(differences.is_empty(), "{summary}");
    assert_variety(&verdicts, &["verified", "violated"]);
}

#[test]
fn nothing_contradicts_anything_else() {
    let (pending, tally) = (Mutex::new(seeds()), Mutex::default());
    on_every_core(|| work(&pending, &tally));
    let tally: Tally = tally.into_inner().unwrap();
    if seeds() != SHORT {
        tell(&tally);
    }
    assert!(tally.failed_seeds.is_empty(), "{tally}");
    // Engines that decide nothing would agree too.
    let decided = |column: usize| tally.families.values().map(|counts| counts[column]).sum::<usize>();
    assert!(decided(0).min(decided(1)) >= tally.programs / 20, "{tally}");
}
