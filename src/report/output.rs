//! Prints the results of a batch in one format: file by file if the format allows that, and otherwise at the end.

use ivl_backends::findings::Verdict;

use super::record::{Membership, Record};
use super::summary::{Row, Summary};
use super::terminal::{self, printable};
use super::{FileReport, human, json, junit, sarif};
use crate::arguments::ReportFormat;
use crate::exit::Exit;

/// One file's result, ready to print. It holds nothing of the program, so little memory is needed while it waits for
/// earlier files.
pub(crate) struct Entry {
    pub row: Row,
    /// For standard error.
    pub diagnostics: String,
    /// The text for people in the human format, and the JSON line in all others.
    pub text: String,
}

impl Entry {
    pub(crate) fn of_file(file: &FileReport, format: ReportFormat) -> Entry {
        let text = if format == ReportFormat::Human { human::file(file) } else { json::line(file) + "\n" };
        let statuses = file.obligations().iter().map(|obligation| obligation.status.verdict());
        let row = Row {
            file: file.input.name().into(),
            verdict: file.verdict(),
            obligations: statuses.len(),
            proved: statuses.filter(|&status| status == Verdict::Verified).count(),
            answers: file.answers.clone(),
        };
        let diagnostics = file.diagnostics().map(|diagnostic| terminal::render(diagnostic, Some(&file.input.files)));
        Entry { row, diagnostics: diagnostics.collect(), text }
    }

    /// Adds the `shard` field to a JSON line.
    pub(crate) fn in_shard(mut self, membership: Option<&Membership>, format: ReportFormat) -> Entry {
        if let Some(membership) = membership.filter(|_| format != ReportFormat::Human) {
            self.text.truncate(self.text.len() - "}\n".len());
            self.text += &(membership.line_ending() + "\n");
        }
        self
    }

    /// `line` is what the record was read from.
    pub(crate) fn of_record(record: Record, line: &str, format: ReportFormat) -> Entry {
        let text = match format {
            ReportFormat::Human => {
                format!(
                    "{}{}: {}\n",
                    record.described(printable),
                    printable(&record.file),
                    human::label(record.verdict)
                )
            }
            _ => format!("{line}\n"),
        };
        let Record { file, verdict, obligations, solvers: answers, .. } = record;
        let proved = obligations.iter().filter(|obligation| obligation.status == Verdict::Verified).count();
        let row = Row { file, verdict, obligations: obligations.len(), proved, answers };
        Entry { row, diagnostics: String::new(), text }
    }

    /// Prints the diagnostics, and the result if the format is printed file by file.
    pub(crate) fn print(&self, format: ReportFormat) -> Result<(), Exit> {
        if !self.diagnostics.is_empty() {
            terminal::print_to_stderr(&self.diagnostics);
        }
        match format {
            ReportFormat::Human => terminal::print_styled(&self.text),
            ReportFormat::Json => terminal::print(&self.text),
            ReportFormat::Junit | ReportFormat::Sarif => Ok(()),
        }
    }
}

pub(crate) struct Output {
    format: ReportFormat,
    summary: Summary,
    records: Vec<Record>,
}

impl Output {
    pub(crate) fn new(format: ReportFormat) -> Output {
        Output { format, summary: Summary::default(), records: Vec::new() }
    }

    pub(crate) fn add(&mut self, entry: Entry) -> Result<(), Exit> {
        entry.print(self.format)?;
        if matches!(self.format, ReportFormat::Junit | ReportFormat::Sarif) {
            self.records.push(serde_json::from_str(&entry.text).expect("a line that was written can be read"));
        }
        self.summary.add(entry.row);
        Ok(())
    }

    /// Prints the end of the report, and returns the exit code for its files. `problems` are errors about no particular
    /// file. JUnit and SARIF include them, so that an incomplete report does not look clean.
    pub(crate) fn finish(self, problems: &[String]) -> Result<Exit, Exit> {
        match self.format {
            ReportFormat::Junit => terminal::print(&junit::document(&self.records, problems))?,
            ReportFormat::Sarif => terminal::print(&sarif::document(&self.records, problems))?,
            ReportFormat::Human | ReportFormat::Json => {}
        }
        self.summary.print(self.format)?;
        Ok(self.summary.exit())
    }
}
