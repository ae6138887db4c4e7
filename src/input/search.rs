//! Expands folders into the source files in them.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

/// The files that the paths name, and the wanted ones in the folders that they name. A folder that
/// cannot be read or has no wanted file is listed too, with its problem.
pub(super) fn files(paths: &[PathBuf], wanted: impl Fn(&Path) -> bool) -> BTreeMap<PathBuf, Option<String>> {
    let mut found = BTreeMap::new();
    for path in paths {
        if !path.is_dir() {
            found.insert(path.clone(), None);
            continue;
        }
        let visible =
            |entry: &walkdir::DirEntry| entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".");
        let entries = WalkDir::new(path).into_iter().filter_entry(visible).filter_map(|entry| match entry {
            // A link to a file counts, even a broken one, which is reported when it is read.
            Ok(entry) => (wanted(entry.path()) && (entry.path().is_file() || !entry.path().exists()))
                .then(|| (entry.into_path(), None)),
            Err(error) => {
                Some((error.path().unwrap_or(path).to_owned(), Some(format!("cannot search a folder: {error}"))))
            }
        });
        let mut entries = entries.peekable();
        if entries.peek().is_none() {
            found.insert(path.clone(), Some(format!("there is no source file in `{}`", path.display())));
        }
        found.extend(entries);
    }
    found
}
