//! Writes to standard output and standard error, in colour on a terminal.

use std::io::{self, Write};

use ivl_core::diagnostic::{Diagnostic, Severity};
use ivl_core::source::{Files, Place};

use crate::exit::Exit;

#[derive(Clone, Copy)]
pub(super) enum Colour {
    Red = 31,
    Green = 32,
    Yellow = 33,
    Cyan = 36,
}

/// The text in bold and colour. The streams strip that again where it is not wanted.
pub(super) fn coloured(text: &str, colour: Colour) -> String {
    format!("\x1b[1;{}m{text}\x1b[0m", colour as u8)
}

/// A place with its source text, and notes below it.
pub(super) fn quote(place: &Place, files: &Files, notes: &[String]) -> String {
    let source = place.excerpt.clone().map(|(file, range)| (&*files.all()[file].text, range));
    ivl_runtime::excerpt((&place.file, place.start.line, place.start.column), source, notes)
}

fn render(diagnostic: &Diagnostic, files: Option<&Files>) -> String {
    let colour = match diagnostic.severity {
        Severity::Error => Colour::Red,
        Severity::Warning => Colour::Yellow,
        Severity::Note => Colour::Cyan,
    };
    let below = match diagnostic.origin.as_ref().zip(files) {
        Some((origin, files)) => quote(&files.place(origin), files, &diagnostic.notes) + "\n",
        None => diagnostic.notes.iter().map(|note| format!("  = {note}\n")).collect(),
    };
    format!("{}: {}\n{below}", coloured(diagnostic.severity.name(), colour), diagnostic.message)
}

/// A diagnostic without colour.
pub(crate) fn plain(diagnostic: &Diagnostic, files: &Files) -> String {
    anstream::adapter::strip_str(&render(diagnostic, Some(files))).to_string()
}

pub(crate) fn diagnose<'d>(diagnostics: impl IntoIterator<Item = &'d Diagnostic>, files: Option<&Files>) {
    for diagnostic in diagnostics {
        _ = anstream::stderr().write_all(render(diagnostic, files).as_bytes());
    }
}

/// Prints text exactly as it is.
pub(crate) fn print(text: &str) -> Result<(), Exit> {
    write(&mut io::stdout(), text)
}

pub(crate) fn print_styled(text: &str) -> Result<(), Exit> {
    write(&mut anstream::stdout(), text)
}

/// A reader that has gone away wants no more output and no complaint, but the work is unfinished.
fn write(stream: &mut dyn Write, text: &str) -> Result<(), Exit> {
    stream.write_all(text.as_bytes()).and_then(|()| stream.flush()).map_err(|error| {
        if error.kind() == io::ErrorKind::BrokenPipe {
            return Exit::ClosedPipe;
        }
        diagnose([&Diagnostic::error(format!("cannot write the result: {error}"))], None);
        Exit::Error
    })
}
