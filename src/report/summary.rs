//! The tables at the end of a batch: what each solver said in a cross-check, and the verdicts.

use ivl_backends::findings::Verdict;

use super::human::{counted, label};
use super::record::{Answers, VERDICTS};
use super::terminal::{self, printable};
use crate::arguments::ReportFormat;
use crate::exit::Exit;

/// What the tables need to know of a file.
#[derive(Clone)]
pub(crate) struct Row {
    pub file: String,
    pub verdict: Verdict,
    pub obligations: usize,
    pub proved: usize,
    pub answers: Vec<Answers>,
}

#[derive(Default)]
pub(crate) struct Summary(Vec<Row>);

impl FromIterator<Row> for Summary {
    fn from_iter<Rows: IntoIterator<Item = Row>>(rows: Rows) -> Self {
        Summary(rows.into_iter().collect())
    }
}

impl Summary {
    pub(super) fn add(&mut self, row: Row) {
        self.0.push(row);
    }

    pub(super) fn exit(&self) -> Exit {
        self.0.iter().map(|row| Exit::from(row.verdict)).max().unwrap_or(Exit::Success)
    }

    /// With a format for machines, only a cross-check's table is printed, and to standard error.
    pub(crate) fn print(&self, format: ReportFormat) -> Result<(), Exit> {
        if format == ReportFormat::Human {
            return terminal::print_styled(&(self.answers() + &self.verdicts()));
        }
        terminal::print_to_stderr(&self.answers());
        Ok(())
    }

    fn answers(&self) -> String {
        let mut solvers: Vec<&str> = Vec::new();
        for answers in self.0.iter().flat_map(|row| &row.answers) {
            solvers.extend(Some(&*answers.solver).filter(|solver| !solvers.contains(solver)));
        }
        if solvers.is_empty() {
            return String::new();
        }
        let cell = |answers: &Answers| {
            let given = counts(answers).into_iter().filter(|&(count, _)| count > 0);
            let given: Vec<String> = given.map(|(count, answer)| format!("{count} {answer}")).collect();
            let time = if answers.seconds > 0.0 { format!(" in {:.3} s", answers.seconds) } else { String::new() };
            given.join(", ") + &time
        };
        let line = |row: &Row| {
            let of =
                |solver: &&str| row.answers.iter().find(|answers| answers.solver == *solver).map_or("-".into(), cell);
            [printable(&row.file), label(row.verdict)].into_iter().chain(solvers.iter().map(of)).collect()
        };
        let head = ["file", "verdict"].iter().chain(&solvers).map(|name| printable(name)).collect();
        table(std::iter::once(head).chain(self.0.iter().map(line)).collect(), false)
    }

    /// The table of verdicts. It is left out for a single file, whose own line has the same information.
    fn verdicts(&self) -> String {
        if self.0.len() == 1 {
            return String::new();
        } else if self.0.is_empty() {
            return "0 files\n".into();
        }
        let mut lines = vec![["verdict", "files", "obligations", "proved"].map(String::from).to_vec()];
        let mut parts = Vec::new();
        for verdict in VERDICTS {
            let rows = self.0.iter().filter(|row| row.verdict == verdict);
            let sums =
                rows.fold([0; 3], |[files, all, proved], row| [files + 1, all + row.obligations, proved + row.proved]);
            if sums[0] > 0 {
                lines.push(std::iter::once(label(verdict)).chain(sums.map(|sum| sum.to_string())).collect());
                parts.push(format!("{} {}", sums[0], label(verdict)));
            }
        }
        format!("{}\n{}: {}\n", table(lines, true), counted(self.0.len(), "file"), parts.join(", "))
    }
}

fn counts(answers: &Answers) -> [(usize, &'static str); 6] {
    [
        (answers.unsat, "unsat"),
        (answers.sat, "sat"),
        (answers.unknown, "unknown"),
        (answers.timeout, "timeout"),
        (answers.unsupported, "unsupported"),
        (answers.failed, "failed"),
    ]
}

/// Aligned columns, after an empty line. With `numbers`, all but the first are flush right.
fn table(lines: Vec<Vec<String>>, numbers: bool) -> String {
    let width = |cell: &String| anstream::adapter::strip_str(cell).flat_map(str::chars).count();
    let widest = |column: usize| lines.iter().map(|line| width(&line[column])).max().unwrap_or(0);
    let widths: Vec<usize> = (0..lines[0].len()).map(widest).collect();
    let padded = |(column, cell): (usize, &String)| {
        let padding = " ".repeat(widths[column] - width(cell));
        if numbers && column > 0 { format!("{padding}{cell}  ") } else { format!("{cell}{padding}  ") }
    };
    let lines = lines.iter().map(|line| line.iter().enumerate().map(padded).collect::<String>());
    lines.fold("\n".into(), |text, line| text + line.trim_end() + "\n")
}
