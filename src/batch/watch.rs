//! `verify --watch`. It polls the files, which works alike on every file system and with every editor's way of saving.

use std::collections::BTreeMap;
use std::os::unix::fs::MetadataExt;
use std::path::PathBuf;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use ivl_backends::solver::Cancel;
use ivl_core::diagnostic::Diagnostic;

use super::{Batch, Task};
use crate::arguments::ReportFormat;
use crate::exit::Exit;
use crate::input::{Listed, Loader};
use crate::report::summary::{Row, Summary};
use crate::report::terminal;

const INTERVAL: Duration = Duration::from_millis(100);
/// A file is read only after it has not changed for this long, to avoid reading it half-written.
const SETTLING_TIME: Duration = Duration::from_millis(25);

/// What the file system says of a file. It changes with each write.
type Stamp = Option<(u64, u64, [i64; 4])>;

struct Scan {
    stamps: BTreeMap<PathBuf, Stamp>,
    files: Vec<Listed>,
    /// How long to wait before the next scan, so that a large tree does not keep a core busy.
    pause: Duration,
}

impl Scan {
    fn new(loader: &Loader, paths: &[PathBuf]) -> Scan {
        let (start, files) = (Instant::now(), loader.list(paths));
        let stamp = |Listed { path, .. }: &Listed| {
            let file = path.metadata().ok().filter(|file| file.is_file());
            let stamp = file.map(|f| (f.ino(), f.len(), [f.mtime(), f.mtime_nsec(), f.ctime(), f.ctime_nsec()]));
            (path.clone(), stamp)
        };
        Scan { stamps: files.iter().map(stamp).collect(), files, pause: INTERVAL.max(10 * start.elapsed()) }
    }

    /// The first scan that differs from this one, unless `wait` says to give up before that.
    fn next(&self, loader: &Loader, paths: &[PathBuf], wait: impl Fn(Duration) -> bool) -> Option<Scan> {
        let mut scans = std::iter::from_fn(|| wait(self.pause).then(|| Scan::new(loader, paths)));
        let mut changed = scans.find(|scan| scan.stamps != self.stamps)?;
        // A file that is written without pause must not hold up the others for ever.
        for _ in 0..20 {
            std::thread::sleep(SETTLING_TIME);
            let earlier = std::mem::replace(&mut changed, Scan::new(loader, paths));
            if earlier.stamps == changed.stamps {
                break;
            }
        }
        Some(changed)
    }
}

/// Ends only if the output can no longer be written.
pub(crate) fn watch(batch: &mut Batch, paths: &[PathBuf]) -> Result<Exit, Exit> {
    let (loader, format) = (batch.file_options.loader, batch.file_options.format);
    // The results that are up to date.
    let mut rows: BTreeMap<PathBuf, Row> = BTreeMap::new();
    let (mut scan, mut edited) = (Scan::new(loader, paths), Vec::new());
    loop {
        // Files that were just edited go first. Files whose verification an edit interrupted wait until those are done.
        if edited.is_empty() {
            edited.extend(scan.files.iter().filter(|file| !rows.contains_key(&file.path)).cloned());
        }
        let tasks: Vec<Task> = edited.drain(..).map(Task::from).collect();
        let (cancel, (running, finished)) = (Cancel::default(), mpsc::channel::<()>());
        let changed = std::thread::scope(|scope| {
            let (scan, cancel) = (&scan, &cancel);
            let watcher = scope.spawn(move || {
                let wait = |pause| finished.recv_timeout(pause) == Err(RecvTimeoutError::Timeout);
                scan.next(loader, paths, wait).inspect(|_| cancel.cancel())
            });
            let delivered = batch.run(&tasks, cancel, |task, entry| {
                entry.print(format)?;
                rows.insert(task.file.path.clone(), entry.row);
                Ok(())
            });
            drop(running);
            delivered.map(|()| watcher.join().ok().flatten())
        })?;
        let changed = match changed {
            None if rows.len() == scan.files.len() => {
                rows.values().cloned().collect::<Summary>().print(format)?;
                if format == ReportFormat::Human {
                    terminal::diagnose([&Diagnostic::note("waiting for changes")], None);
                }
                let sleep = |pause| {
                    std::thread::sleep(pause);
                    true
                };
                scan.next(loader, paths, sleep)
            }
            changed => changed,
        };
        if let Some(new) = changed {
            let is_same = |path: &PathBuf| scan.stamps.get(path) == new.stamps.get(path);
            rows.retain(|path, _| is_same(path));
            edited.extend(new.files.iter().filter(|file| !is_same(&file.path)).cloned());
            scan = new;
        }
    }
}
