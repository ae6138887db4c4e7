//! The store of results: a map from digests to lines of text, shared by threads, runs and machines.
//!
//! Each entry is one checksummed line, appended to the file that its key selects. There are no locks
//! and no index. Whatever a crash, a full disk or another writer does to a line, its checksum fails and
//! it is a miss. A file that grows too large loses its older entries, which bounds the whole.

use std::fs::{self, OpenOptions};
use std::hash::{BuildHasher, Hash, Hasher, RandomState};
use std::io::{self, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, OnceLock, PoisonError};

use rustc_hash::FxHashMap;

use super::cache_folder::Folder;

/// This many hexadecimal digits of a key name its file.
pub(super) const BUCKET_DIGITS: usize = 3;
const MAX_BUCKET_BYTES: usize = 32 << 10;
const MAX_ENTRY_BYTES: usize = 1 << 20;

/// A collision-resistant hash.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Digest(u128);

impl Digest {
    pub fn of(value: impl Hash) -> Digest {
        /// Most writes are a few bytes, which BLAKE3 is slow to take one by one.
        struct Sink(Vec<u8>);
        impl Hasher for Sink {
            fn write(&mut self, bytes: &[u8]) {
                self.0.extend_from_slice(bytes);
            }

            fn finish(&self) -> u64 {
                Digest::from(blake3::hash(&self.0)).0 as u64
            }
        }
        let mut sink = Sink(Vec::with_capacity(1024));
        value.hash(&mut sink);
        blake3::hash(&sink.0).into()
    }

    pub(super) fn of_file(path: &Path) -> io::Result<Digest> {
        Ok(blake3::Hasher::new().update_reader(fs::File::open(path)?)?.finalize().into())
    }
}

impl From<blake3::Hash> for Digest {
    fn from(hash: blake3::Hash) -> Digest {
        Digest(u128::from_be_bytes(hash.as_bytes().as_chunks().0[0]))
    }
}

impl std::fmt::Display for Digest {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{:032x}", self.0)
    }
}

enum Store {
    Folder(Folder),
    Memory(Mutex<FxHashMap<String, Vec<u8>>>),
}

pub struct Cache {
    store: Store,
    /// Marks the entries that this run has made.
    run: AtomicU64,
    /// Stands for this build of the tool, in the keys of results that rest on its code.
    pub(super) build: Digest,
    problem: OnceLock<String>,
}

pub(super) struct Entry {
    pub text: String,
    /// Whether an earlier run made it.
    pub is_old: bool,
}

impl Cache {
    /// What `IVL_CACHE_DIR` names, or else the user's folder for caches.
    pub fn default_folder() -> Option<PathBuf> {
        let named = std::env::var_os("IVL_CACHE_DIR").filter(|name| !name.is_empty());
        named.map(PathBuf::from).or_else(|| Some(dirs::cache_dir()?.join("ivl")))
    }

    /// The folder is made when there is something to put in it.
    pub fn in_folder(folder: &Path) -> Cache {
        Cache::new(Store::Folder(Folder::inside(folder)))
    }

    /// A cache that ends with the process.
    pub fn in_memory() -> Cache {
        Cache::new(Store::Memory(Mutex::default()))
    }

    fn new(store: Store) -> Cache {
        let run = RandomState::new().hash_one(std::process::id());
        let file = std::env::current_exe().and_then(fs::metadata).and_then(|file| Ok((file.len(), file.modified()?)));
        // A build that cannot be told from others shares nothing with them.
        let build = Digest::of((env!("CARGO_PKG_VERSION"), file.map_err(|_| run)));
        Cache { store, run: run.into(), build, problem: OnceLock::new() }
    }

    /// From now on, all that has been stored counts as the work of an earlier run.
    pub fn start_run(&self) {
        self.run.fetch_add(1, Ordering::Relaxed);
    }

    /// Why something could not be stored.
    pub fn problem(&self) -> Option<&str> {
        self.problem.get().map(|problem| &**problem)
    }

    pub(super) fn get(&self, key: Digest) -> Option<Entry> {
        let key = key.to_string();
        let lines = match &self.store {
            Store::Folder(folder) => fs::read(folder.for_reading()?.join(&key[..BUCKET_DIGITS])).ok()?,
            Store::Memory(buckets) => {
                buckets.lock().unwrap_or_else(PoisonError::into_inner).get(&key[..BUCKET_DIGITS])?.clone()
            }
        };
        lines.rsplit(|&byte| byte == b'\n').filter(|line| line.starts_with(key.as_bytes())).find_map(|line| {
            let (body, checksum) = str::from_utf8(line).ok()?.rsplit_once(' ')?;
            let (run, text) = body.strip_prefix(&key)?.strip_prefix(' ')?.split_once(' ')?;
            let is_old = u64::from_str_radix(run, 16).ok()? != self.run.load(Ordering::Relaxed);
            (Digest::of(body).to_string() == checksum).then(|| Entry { text: text.into(), is_old })
        })
    }

    /// The text must be one line.
    pub(super) fn put(&self, key: Digest, text: &str) {
        if text.len() > MAX_ENTRY_BYTES {
            return;
        }
        let body = format!("{key} {:x} {text}", self.run.load(Ordering::Relaxed));
        // With the line break first, an entry that was cut short does not spoil the next.
        let (line, bucket) = (format!("\n{body} {}", Digest::of(&*body)), &body[..BUCKET_DIGITS]);
        match &self.store {
            Store::Folder(folder) => {
                if let Err(error) = folder.write(|path| append(&path.join(bucket), &line)) {
                    _ = self.problem.set(format!("cannot store results in `{}`: {error}", folder.path.display()));
                }
            }
            Store::Memory(buckets) => {
                let mut buckets = buckets.lock().unwrap_or_else(PoisonError::into_inner);
                let lines = buckets.entry(bucket.into()).or_default();
                lines.extend(line.as_bytes());
                if lines.len() > MAX_BUCKET_BYTES {
                    *lines = newest(lines).to_vec();
                }
            }
        }
    }
}

fn append(bucket: &Path, line: &str) -> io::Result<()> {
    let mut file = OpenOptions::new().append(true).create(true).mode(0o600).open(bucket)?;
    file.write_all(line.as_bytes())?;
    if file.metadata()?.len() > MAX_BUCKET_BYTES as u64 {
        // Another writer may be doing the same. Then entries are lost, which is only a matter of time spent.
        let shorter = bucket.with_extension("new");
        let mut file = OpenOptions::new().write(true).truncate(true).create(true).mode(0o600).open(&shorter)?;
        file.write_all(newest(&fs::read(bucket)?))?;
        _ = fs::rename(shorter, bucket);
    }
    Ok(())
}

/// The last entries that fill half a bucket, or at least the very last.
fn newest(lines: &[u8]) -> &[u8] {
    let (from, is_break) = (lines.len().saturating_sub(MAX_BUCKET_BYTES / 2), |&byte: &u8| byte == b'\n');
    let first = lines[from..].iter().position(is_break).map(|at| from + at);
    &lines[first.or_else(|| lines.iter().rposition(is_break)).unwrap_or(lines.len())..]
}

#[cfg(test)]
mod tests {
    use super::*;

    fn text(cache: &Cache, key: u128) -> Option<String> {
        cache.get(Digest(key)).map(|entry| entry.text)
    }

    #[test]
    fn any_damage_to_an_entry_is_a_miss_and_spares_later_ones() {
        let folder = tempfile::tempdir().unwrap();
        let (cache, bucket) = (Cache::in_folder(folder.path()), Folder::inside(folder.path()).path.join("000"));
        cache.put(Digest(2), "unsat");
        let whole = fs::read(&bucket).unwrap();
        assert_eq!(text(&cache, 2).as_deref(), Some("unsat"));
        for at in 1..whole.len() {
            let mut flipped = whole.clone();
            flipped[at] ^= 1;
            for damaged in [&whole[..at], &flipped] {
                fs::write(&bucket, damaged).unwrap();
                cache.put(Digest(9), "later");
                // One flip turns the key 2 into 3.
                assert_eq!([2, 3, 9].map(|key| text(&cache, key)), [None, None, Some("later".into())], "{at}");
            }
        }
    }

    #[test]
    fn a_full_bucket_keeps_its_newest_entries() {
        let folder = tempfile::tempdir().unwrap();
        for cache in [Cache::in_folder(folder.path()), Cache::in_memory()] {
            (0..2_000).for_each(|key| cache.put(Digest(key), &key.to_string()));
            assert_eq!(
                [0, 1_900, 1_999].map(|key| text(&cache, key)),
                [None, Some("1900".into()), Some("1999".into())]
            );
            cache.put(Digest(7), &"x".repeat(2 * MAX_BUCKET_BYTES));
            assert_eq!(text(&cache, 7).map(|text| text.len()), Some(2 * MAX_BUCKET_BYTES));
        }
    }

    #[test]
    fn concurrent_writers_never_give_a_wrong_entry() {
        let folder = tempfile::tempdir().unwrap();
        let hits = AtomicU64::new(0);
        let write = |writer: u128| {
            let cache = Cache::in_folder(folder.path());
            for key in (0..500).map(|number| 4 * number + writer) {
                cache.put(Digest(key), &key.to_string());
                for (key, found) in [key, key ^ 1].into_iter().filter_map(|key| Some((key, text(&cache, key)?))) {
                    assert_eq!(found, key.to_string());
                    hits.fetch_add(1, Ordering::Relaxed);
                }
            }
            assert_eq!(cache.problem(), None);
        };
        std::thread::scope(|scope| (0..4).for_each(|writer| _ = scope.spawn(move || write(writer))));
        assert!(hits.into_inner() > 1_000);
    }
}
