//! Runs each fuzz target on the inputs that fuzzing starts from, and on seeded mutations of them. What a
//! fuzzer finds is kept among those inputs: in `tests/files/`, or else in `inputs/` here.

#[path = "../support/mod.rs"]
mod support;
mod targets;

use std::panic::catch_unwind;
use std::path::Path;

use support::ROOT;
use support::random::{Random, seeds};
use targets::TARGETS;
use walkdir::WalkDir;

fn samples(extension: &str) -> Vec<Vec<u8>> {
    let files = ["examples", "tests"].map(|folder| WalkDir::new(Path::new(ROOT).join(folder)).sort_by_file_name());
    let paths = files.into_iter().flatten().map(|entry| entry.unwrap().into_path());
    let wanted = paths.filter(|path| path.extension().is_some_and(|found| found == extension));
    wanted.map(|path| std::fs::read(path).unwrap()).collect()
}

/// A sample with a stretch of it replaced by a stretch of another.
fn spliced(samples: &[Vec<u8>], random: &mut Random) -> Vec<u8> {
    let [mut input, donor] = [(); 2].map(|()| random.pick(samples));
    let [hole, piece] = [input.len(), donor.len()].map(|length| {
        let start = random.below(length + 1);
        start..length.min(start + random.below(12))
    });
    input.splice(hole, donor[piece].iter().copied());
    input
}

#[test]
fn no_sample_and_no_mutation_of_one_breaks_a_rule() {
    for (name, target) in TARGETS {
        let samples = samples(name);
        let mutations = seeds(300).map(|seed| spliced(&samples, &mut Random::new(seed)));
        let accepted = samples.iter().cloned().chain(mutations).map(|input| {
            catch_unwind(|| target.run(&input))
                .unwrap_or_else(|_| panic!("`{name}` fails on\n{}", String::from_utf8_lossy(&input)))
        });
        let accepted: Vec<bool> = accepted.collect();
        assert!(accepted.contains(&true) && accepted.contains(&false), "`{name}` treats every input alike");
    }
}
