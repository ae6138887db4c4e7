//! The folder that holds the cache. Whoever can write to it can forge a proof, and its entries quote the user's
//! programs, so it is used only if it is private.

use std::fs::{self, DirBuilder, Permissions};
use std::io;
use std::os::unix::fs::{DirBuilderExt, MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use super::cache::BUCKET_DIGITS;

/// Changes with the layout of entries and the meaning of keys, and whenever stored answers may be wrong.
const NAME: &str = "results-2";
/// Its answers may come from a solver that remembered another file's datatypes.
const OBSOLETE_NAME: &str = "results-1";

pub(super) struct Folder {
    pub path: PathBuf,
    is_checked: AtomicBool,
}

/// Makes a folder, and those above it that are missing, for this user alone.
pub fn create_private_folder(path: &Path) -> io::Result<()> {
    DirBuilder::new().recursive(true).mode(0o700).create(path)
}

impl Folder {
    pub(super) fn inside(parent: &Path) -> Folder {
        Folder { path: parent.join(NAME), is_checked: AtomicBool::new(false) }
    }

    /// The path, if the folder exists and is private.
    pub(super) fn for_reading(&self) -> Option<&Path> {
        self.check().ok().map(|()| &*self.path)
    }

    /// Does something with the path. The folder is made if it is missing, as it may be at any time.
    pub(super) fn write(&self, action: impl Fn(&Path) -> io::Result<()>) -> io::Result<()> {
        self.check().and_then(|()| action(&self.path)).or_else(|_| {
            self.is_checked.store(false, Ordering::Relaxed);
            create_private_folder(&self.path)?;
            remove_buckets(&self.path.with_file_name(OBSOLETE_NAME));
            self.check().and_then(|()| action(&self.path))
        })
    }

    fn check(&self) -> io::Result<()> {
        if self.is_checked.load(Ordering::Relaxed) {
            return Ok(());
        }
        let folder = fs::metadata(&self.path)?;
        if folder.uid() != rustix::process::geteuid().as_raw() {
            return Err(io::Error::other("it belongs to another user, who could forge proofs"));
        } else if folder.mode() & 0o022 != 0 {
            return Err(io::Error::other("other users can write to it, and so forge proofs; delete it"));
        } else if folder.mode() & 0o077 != 0 {
            // A folder that is restored from an archive often comes back readable by all.
            fs::set_permissions(&self.path, Permissions::from_mode(0o700))?;
        }
        self.is_checked.store(true, Ordering::Relaxed);
        Ok(())
    }
}

/// Removes a cache's files, and then its folder unless something else is in it.
fn remove_buckets(folder: &Path) {
    let is_bucket = |name: &str| name.len() == BUCKET_DIGITS && name.bytes().all(|digit| digit.is_ascii_hexdigit());
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        if entry.file_name().to_str().is_some_and(|name| is_bucket(name.trim_end_matches(".new"))) {
            _ = fs::remove_file(entry.path());
        }
    }
    _ = fs::remove_dir(folder);
}
