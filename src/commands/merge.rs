//! `ivl merge`. It always prints the records that it can read, and adds an error for each report or shard that is bad
//! or missing.

use std::collections::BTreeMap;
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use ivl_core::diagnostic::Diagnostic;

use super::Finished;
use crate::arguments::Merge;
use crate::exit::Exit;
use crate::input::STANDARD_INPUT;
use crate::report::human::counted;
use crate::report::output::{Entry, Output};
use crate::report::record::{Membership, Record};
use crate::report::terminal;

const MAX_LINE_BYTES: u64 = 1 << 30;
/// Beyond this many, incomplete shards are not named.
const MAX_NAMED: usize = 100;

#[derive(Default)]
struct Merger {
    /// Each record with its line. The key is the position in the batch for records from shards, which may spell paths
    /// differently, and otherwise the path.
    records: BTreeMap<Result<usize, PathBuf>, (Record, String)>,
    /// The first `shard` field that was read, and the report that it was in.
    batch: Option<(Membership, PathBuf)>,
    repeated: usize,
    problems: Vec<(Exit, String)>,
}

pub(super) fn merge(options: &Merge) -> Finished {
    let mut merger = Merger::default();
    for report in &options.reports {
        if let Err(cause) = merger.read(report) {
            merger.problems.push((Exit::Invalid, format!("cannot merge `{}`: {cause}", report.display())));
        }
    }
    let gaps = merger.gaps();
    let is_complete = gaps.is_empty();
    let Merger { records, repeated, mut problems, .. } = merger;
    problems.extend(gaps.into_iter().map(|gap| (Exit::Error, gap)));

    let mut output = Output::new(options.format);
    for (record, mut line) in records.into_values() {
        // A complete batch loses its `shard` fields. An incomplete one keeps them, so it can be merged again with the
        // rest.
        let ending = record.shard.as_ref().filter(|_| is_complete).map(Membership::line_ending);
        if let Some(start) = ending.and_then(|ending| line.strip_suffix(&ending)) {
            line = format!("{start}}}");
        }
        output.add(Entry::of_record(record, &line, options.format))?;
    }
    let (exits, problems): (Vec<Exit>, Vec<String>) = problems.into_iter().unzip();
    let exit = output.finish(&problems)?;
    if repeated > 0 {
        let warning = Diagnostic::warning(format!("the reports repeat {}", counted(repeated, "file")));
        terminal::diagnose([&warning.with_note("the gravest verdict of each is kept")], None);
    }
    terminal::diagnose(&problems.into_iter().map(Diagnostic::error).collect::<Vec<_>>(), None);
    Ok(exits.into_iter().fold(exit, Exit::max))
}

impl Merger {
    /// Adds the lines of a report, up to the first bad one.
    fn read(&mut self, report: &Path) -> Result<(), String> {
        let source: Box<dyn Read> = match report == Path::new(STANDARD_INPUT) {
            true => Box::new(io::stdin()),
            false => Box::new(std::fs::File::open(report).map_err(|error| error.to_string())?),
        };
        let mut source = BufReader::new(source);
        for number in 1_usize.. {
            let mut line = String::new();
            if source.by_ref().take(MAX_LINE_BYTES).read_line(&mut line).map_err(|error| error.to_string())? == 0 {
                break;
            }
            let line = line.trim_start_matches('\u{feff}').trim();
            let unreadable = |error: serde_json::Error| match error.is_eof() {
                true => format!("line {number} is cut short"),
                false => format!("line {number} is not from `verify --format json`"),
            };
            if !line.is_empty() {
                self.add(serde_json::from_str(line).map_err(unreadable)?, line, report)?;
            }
        }
        Ok(())
    }

    fn add(&mut self, record: Record, line: &str, report: &Path) -> Result<(), String> {
        if let Some(shard) = &record.shard {
            if !shard.is_consistent() {
                return Err(format!("the `shard` of `{}` makes no sense", record.file));
            }
            let (first, source) = self.batch.get_or_insert_with(|| (shard.clone(), report.into()));
            if first.count != shard.count {
                let (source, count) = (source.display(), first.count);
                return Err(format!("it is one of {} shards, but `{source}` is one of {count}", shard.count));
            } else if (&first.batch, first.files) != (&shard.batch, shard.files) {
                return Err(format!("it is a shard of other files than `{}` is", source.display()));
            }
        }
        let key = record.shard.as_ref().map(|shard| shard.position).ok_or_else(|| PathBuf::from(&record.file));
        let known = self.records.get(&key).map(|(known, _)| Exit::from(known.verdict));
        self.repeated += usize::from(known.is_some());
        if known < Some(record.verdict.into()) {
            self.records.insert(key, (record, line.into()));
        }
        Ok(())
    }

    /// A sentence for each shard that is missing or incomplete. A shard that has no files does not count as missing.
    fn gaps(&self) -> Vec<String> {
        let Some((batch, _)) = &self.batch else {
            let is_empty = self.records.is_empty() && self.problems.is_empty();
            return Vec::from_iter(is_empty.then(|| "the reports are empty".into()));
        };
        let mut found = BTreeMap::<usize, usize>::new();
        for shard in self.records.values().filter_map(|(record, _)| record.shard.as_ref()) {
            *found.entry(shard.index).or_default() += 1;
        }
        let gap = |index| match (found.get(&index), batch.files_in_shard(index), batch.count) {
            (None, _, count) => Some(format!("shard {index}/{count} is missing")),
            (Some(&found), due, _) if found == due => None,
            (Some(found), due, count) => Some(format!("shard {index}/{count} has only {found} of its {due} files")),
        };
        let mut gaps = (1..=batch.count.min(batch.files)).filter_map(gap);
        let mut named: Vec<String> = gaps.by_ref().take(MAX_NAMED).collect();
        named.extend(gaps.next().map(|_| "more shards are missing or incomplete".into()));
        named
    }
}
