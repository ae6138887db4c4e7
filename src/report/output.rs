//! Prints the results of a batch in one format: line by line where that can be, and otherwise at the end.

use ivl_backends::report::Verdict;

use super::record::{Membership, Record};
use super::summary::{Row, Summary};
use super::terminal::{self, printable};
use super::{FileReport, human, json, junit, sarif};
use crate::arguments::ReportFormat;
use crate::exit::Exit;

/// One file's result, ready to print. It holds nothing of the program, so many can wait for their turn.
pub(crate) struct Entry {
    pub row: Row,
    /// For standard error.
    pub diagnostics: String,
    /// For people, or else the JSON line.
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

    /// Prints what need not wait for the other files.
    pub(crate) fn print(&self, format: ReportFormat) -> Result<(), Exit> {
        if !self.diagnostics.is_empty() {
            terminal::print_aside(&self.diagnostics);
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

    /// Gives the exit code of the files. `problems` are errors that concern none, which a document must not hide.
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
