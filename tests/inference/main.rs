//! Proofs without annotations: that they are found, can be pasted back, and are never false.

mod pasting;
#[path = "../programs/mod.rs"]
mod programs;
mod random;
mod reports;
#[path = "../support/mod.rs"]
mod support;

use std::path::{Path, PathBuf};

use serde_json::Value as Json;
use support::{Finish, ROOT, Scratch, ivl, text};

/// A program of one of the folders here. A comment in it says how to make it faulty: `twin: OLD => NEW`
/// replaces the last OLD before the comment.
struct Sample {
    name: String,
    source: String,
}

fn samples(folder: &str) -> Vec<Sample> {
    let entries = std::fs::read_dir(Path::new(ROOT).join("tests/inference").join(folder)).unwrap();
    let mut paths: Vec<PathBuf> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths.iter().map(|path| Sample::read(path)).collect()
}

impl Sample {
    fn read(path: &Path) -> Sample {
        let name = path.file_name().unwrap().to_str().unwrap().into();
        Sample { name, source: std::fs::read_to_string(path).unwrap() }
    }

    fn named(name: &str) -> Sample {
        Sample::read(&Path::new(ROOT).join("tests/inference/programs").join(name))
    }

    fn twin(&self) -> Sample {
        let (before, comment) = self.source.split_once(" twin: ").expect("a comment that makes a twin");
        let (old, new) = comment.lines().next().unwrap().trim_end_matches(" *)").split_once(" => ").unwrap();
        let (start, end) = before.rsplit_once(old).unwrap();
        Sample { name: self.name.clone(), source: format!("{start}{new}{end} {comment}") }
    }

    fn verify(&self, options: &str) -> Json {
        let scratch = Scratch::with(&self.name, &self.source);
        let mut command = ivl(["verify", "--format", "json", "--no-cache", "--timeout", "100"]);
        command.arg(scratch.path(&self.name)).args(options.split_whitespace()).finish().json()
    }

    #[track_caller]
    fn expect(&self, options: &str, verdict: &str) -> Json {
        let report = self.verify(options);
        assert_eq!(report["verdict"], verdict, "with `{options}`:\n{}\n{report:#}", self.source);
        report
    }

    /// The program with all that a report has inferred, unless some of that has no place.
    fn pasted(&self, report: &Json) -> Option<Sample> {
        let inferred = report["inferred"].as_array().map_or(&[][..], Vec::as_slice);
        let offset = |insert: &Json| {
            let lines = self.source.split_inclusive('\n').take(insert["line"].as_u64()? as usize - 1);
            Some(lines.map(str::len).sum::<usize>() + insert["column"].as_u64()? as usize - 1)
        };
        let insertions = inferred.iter().map(|each| Some((offset(&each["insert"])?, text(&each["insert"]["text"]))));
        let (mut insertions, mut source) = (insertions.collect::<Option<Vec<_>>>()?, self.source.clone());
        insertions.sort_by_key(|&(offset, _)| offset);
        insertions.iter().rev().for_each(|&(offset, text)| source.insert_str(offset, text));
        Some(Sample { name: self.name.clone(), source })
    }
}
