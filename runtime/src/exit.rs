//! The exit codes of a run.

use std::io::{self, Write};

pub(crate) const FINISHED: u8 = 0;
pub(crate) const FAILED: u8 = 1;
pub(crate) const BAD_INPUT: u8 = 2;
pub(crate) const BLOCKED: u8 = 3;
pub(crate) const EXHAUSTED: u8 = 4;
/// What a shell shows for SIGPIPE.
pub(crate) const CLOSED_PIPE: u8 = 141;

/// Prints an error, and returns `code`.
pub(crate) fn complain(message: &str, code: u8) -> u8 {
    _ = writeln!(io::stderr(), "error: {message}");
    code
}
