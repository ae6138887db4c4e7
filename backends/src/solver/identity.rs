//! Tells one solver from another in the keys of the cache, without having to start it.
//!
//! A solver is its kind and options, the version that it reports, and the contents of its executable.
//! The last two are remembered under what the file system says of that file.

use std::os::unix::fs::MetadataExt;
use std::path::Path;

use super::SolverKind;
use super::cache::{Cache, Digest};

/// One state of an executable file.
pub(super) struct Stamp<'s> {
    kind: SolverKind,
    executable: &'s Path,
    key: Digest,
}

impl<'s> Stamp<'s> {
    pub(super) fn new(kind: SolverKind, executable: &'s Path) -> Option<Self> {
        let path = which::which(executable).ok()?.canonicalize().ok()?;
        let file = path.metadata().ok()?;
        let times = [file.mtime(), file.mtime_nsec(), file.ctime(), file.ctime_nsec()];
        Some(Stamp { kind, executable, key: Digest::of(("executable", path, file.ino(), file.len(), times)) })
    }

    /// The digest of the contents, and the version.
    fn stored(&self, cache: &Cache) -> Option<(String, String)> {
        cache.get(self.key)?.text.split_once(' ').map(|(contents, version)| (contents.into(), version.into()))
    }

    fn identity(&self, contents: &str, version: &str) -> Digest {
        Digest::of((self.kind.name(), self.kind.profile().arguments, contents, version))
    }

    /// The identity that the solver had when it last ran.
    pub(super) fn recall(&self, cache: &Cache) -> Option<Digest> {
        self.stored(cache).map(|(contents, version)| self.identity(&contents, &version))
    }

    /// The identity of a process that was started from the file, and has reported this version.
    pub(super) fn learn(&self, cache: &Cache, version: &str) -> Option<Digest> {
        let contents = match self.stored(cache) {
            Some((contents, known)) if known == version => contents,
            _ => {
                let contents = Digest::of_file(&which::which(self.executable).ok()?).ok()?.to_string();
                cache.put(self.key, &format!("{contents} {version}"));
                contents
            }
        };
        Some(self.identity(&contents, version))
    }
}
