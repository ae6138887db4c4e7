//! Writes to standard output and standard error, in colour on a terminal.

use std::io::{self, Write};

use anstream::stream::{AsLockedWrite, RawStream};
use anstream::{AutoStream, ColorChoice};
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

/// The text on one line, with its control characters escaped.
pub(crate) fn printable(text: &str) -> String {
    let shown = |character: char| match character.is_control() {
        true => character.escape_default().collect(),
        false => character.to_string(),
    };
    if text.contains(char::is_control) { text.chars().map(shown).collect() } else { text.into() }
}

fn printable_lines(text: &str) -> String {
    text.split('\n').map(printable).collect::<Vec<_>>().join("\n")
}

/// A place with its source text, and notes below it.
pub(super) fn quote(place: &Place, files: &Files, notes: &[String]) -> String {
    let source = place.excerpt.clone().map(|(file, range)| (&*files.all()[file].text, range));
    let notes: Vec<String> = notes.iter().map(|note| printable_lines(note)).collect();
    let quoted = ivl_runtime::excerpt((&printable(&place.file), place.start.line, place.start.column), source, &notes);
    printable_lines(&quoted)
}

pub(crate) fn render(diagnostic: &Diagnostic, files: Option<&Files>) -> String {
    let colour = match diagnostic.severity {
        Severity::Error => Colour::Red,
        Severity::Warning => Colour::Yellow,
        Severity::Note => Colour::Cyan,
    };
    let below = match diagnostic.origin.as_ref().zip(files) {
        Some((origin, files)) => quote(&files.place(origin), files, &diagnostic.notes) + "\n",
        None => diagnostic.notes.iter().map(|note| format!("  = {}\n", printable_lines(note))).collect(),
    };
    format!("{}: {}\n{below}", coloured(diagnostic.severity.name(), colour), printable_lines(&diagnostic.message))
}

/// A diagnostic without colour.
pub(crate) fn plain(diagnostic: &Diagnostic, files: &Files) -> String {
    anstream::adapter::strip_str(&render(diagnostic, Some(files))).to_string()
}

pub(crate) fn diagnose<'d>(diagnostics: impl IntoIterator<Item = &'d Diagnostic>, files: Option<&Files>) {
    for diagnostic in diagnostics {
        print_to_stderr(&render(diagnostic, files));
    }
}

/// Prints to standard error.
pub(crate) fn print_to_stderr(text: &str) {
    _ = write_styled(anstream::stderr(), text);
}

/// Strips colours first if they are not wanted. The stream could do that, but would make a separate write for each
/// piece between two colour codes.
fn write_styled<S: RawStream + AsLockedWrite>(stream: AutoStream<S>, text: &str) -> io::Result<()> {
    let is_plain = stream.current_choice() == ColorChoice::Never;
    let text = if is_plain { &anstream::adapter::strip_str(text).to_string() } else { text };
    write(&mut stream.into_inner(), text)
}

/// Prints text exactly as it is.
pub(crate) fn print(text: &str) -> Result<(), Exit> {
    checked(write(&mut io::stdout(), text))
}

pub(crate) fn print_styled(text: &str) -> Result<(), Exit> {
    checked(write_styled(anstream::stdout(), text))
}

fn write(stream: &mut dyn Write, text: &str) -> io::Result<()> {
    stream.write_all(text.as_bytes()).and_then(|()| stream.flush())
}

/// Turns a write error into an exit code. A closed pipe gets no message, but is not a success, since the work is
/// unfinished.
fn checked(written: io::Result<()>) -> Result<(), Exit> {
    written.map_err(|error| {
        if error.kind() == io::ErrorKind::BrokenPipe {
            return Exit::ClosedPipe;
        }
        diagnose([&Diagnostic::error(format!("cannot write the result: {error}"))], None);
        Exit::Error
    })
}
