//! A temporary file for a text that is not saved, so that the command that shows a failure runs what the editor shows.

use std::io;
use std::path::PathBuf;

use tempfile::NamedTempFile;

use crate::input::{Input, read_file};

pub(super) fn is_saved(input: &Input) -> bool {
    // The editor's text has a space in place of a byte-order mark, and may lack the last line break.
    let is_same = |saved: String| saved.trim_matches(' ').trim_end() == input.text().trim_matches(' ').trim_end();
    input.path.is_absolute() && input.path.is_file() && read_file(&input.path).is_ok_and(is_same)
}

/// Writes the text to `file`, which is made on first use, and which only the user can read.
pub(super) fn copy(input: &Input, file: &mut Option<NamedTempFile>) -> io::Result<PathBuf> {
    let file = match file {
        Some(file) => file,
        None => {
            let extension = input.path.extension().and_then(|extension| extension.to_str());
            let plain = extension.filter(|extension| extension.chars().all(char::is_alphanumeric));
            let suffix = plain.map(|extension| format!(".{extension}")).unwrap_or_default();
            file.insert(tempfile::Builder::new().prefix("ivl-unsaved-").suffix(&suffix).tempfile()?)
        }
    };
    std::fs::write(file.path(), input.text()).map(|()| file.path().into())
}
