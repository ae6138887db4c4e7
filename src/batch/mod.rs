//! Verifies many files on several threads, and hands the results on in the order of the files.

pub(crate) mod shard;
mod stored;
mod watch;

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use ivl_backends::findings::Verdict;
use ivl_backends::solver::{Cache, Cancel};
use ivl_core::diagnostic::Diagnostic;
pub(crate) use watch::watch;

use self::stored::Key;
use crate::arguments::{Language, ReportFormat};
use crate::exit::Exit;
use crate::input::{Input, Listed, Loader};
use crate::report::output::Entry;
use crate::report::record::Membership;
use crate::report::terminal;
use crate::verifier::{Verifier, affordable_threads};

/// A file to verify.
pub(crate) struct Task {
    pub file: Listed,
    membership: Option<Membership>,
}

impl From<Listed> for Task {
    fn from(file: Listed) -> Task {
        Task { file, membership: None }
    }
}

pub(crate) struct Batch<'b> {
    file_options: FileOptions<'b>,
    jobs: usize,
    /// One for each thread so far. They keep their solvers running from one run to the next.
    verifiers: Vec<Verifier>,
    has_warned: bool,
}

/// How files are read, and their results written.
#[derive(Clone, Copy)]
struct FileOptions<'b> {
    loader: &'b Loader<'b>,
    language: &'b Language,
    format: ReportFormat,
}

impl<'b> Batch<'b> {
    pub(crate) fn new(
        loader: &'b Loader,
        language: &'b Language,
        verifier: Verifier,
        format: ReportFormat,
        jobs: usize,
    ) -> Self {
        let jobs = affordable_threads(jobs);
        Batch {
            file_options: FileOptions { loader, language, format },
            jobs,
            verifiers: vec![verifier],
            has_warned: false,
        }
    }

    /// Gives each task's result to `deliver`, in order. Stops early if `deliver` fails or the work is cancelled.
    pub(crate) fn run(
        &mut self,
        tasks: &[Task],
        cancel: &Cancel,
        mut deliver: impl FnMut(&Task, Entry) -> Result<(), Exit>,
    ) -> Result<(), Exit> {
        while self.verifiers.len() < self.jobs.min(tasks.len()) {
            self.verifiers.push(self.verifiers[0].fork());
        }
        // With fewer files than jobs, the procedures of each file share the rest.
        let threads = (self.jobs / tasks.len().max(1)).max(1);
        self.verifiers.iter_mut().for_each(|verifier| verifier.set_threads(threads));
        self.verifiers[0].cache().inspect(|cache| cache.start_run());
        let (file_options, next, (sender, results)) = (self.file_options, &AtomicUsize::new(0), mpsc::channel());
        let progress = progress_bar(tasks.len());
        let delivered = std::thread::scope(|scope| {
            let start = |verifier: &'_ mut Verifier, sender: mpsc::Sender<_>| {
                verifier.set_cancel(cancel);
                let claim = || Some(next.fetch_add(1, Ordering::Relaxed)).filter(|&index| index < tasks.len());
                for index in std::iter::from_fn(claim) {
                    let entry = file_options.verify(&tasks[index], verifier);
                    // A cancelled verification may be incomplete, so its result is dropped.
                    if cancel.is_cancelled() || sender.send((index, entry)).is_err() {
                        return;
                    }
                }
            };
            // If the system allows fewer threads than were asked for, those do all the work.
            let threads = self.verifiers.iter_mut().map(|verifier| {
                let sender = sender.clone();
                crate::deep_thread().spawn_scoped(scope, move || start(verifier, sender))
            });
            if threads.flatten().count() == 0 {
                terminal::diagnose([&Diagnostic::error("cannot start a thread")], None);
                return Err(Exit::Error);
            }
            drop(sender);
            let (mut waiting, mut due, mut open) = (BTreeMap::new(), 0, 0);
            for (index, entry) in results {
                open += usize::from(entry.row.verdict != Verdict::Verified);
                progress.set_message(format!("{open} not verified"));
                progress.inc(1);
                waiting.insert(index, entry);
                while let Some(entry) = waiting.remove(&due) {
                    progress.suspend(|| deliver(&tasks[due], entry)).inspect_err(|_| cancel.cancel())?;
                    due += 1;
                }
            }
            Ok(())
        });
        progress.finish_and_clear();
        if let Some(problem) = self.verifiers[0].cache().and_then(Cache::problem).filter(|_| !self.has_warned) {
            let note = "`IVL_CACHE_DIR` moves the cache, and `--no-cache` turns it off";
            terminal::diagnose([&Diagnostic::warning(problem).with_note(note)], None);
            self.has_warned = true;
        }
        delivered
    }
}

impl FileOptions<'_> {
    /// A panic becomes the verdict `error` for this file, and the other files go on.
    fn verify(self, task: &Task, verifier: &mut Verifier) -> Entry {
        let attempt = || self.recall_or_verify(&task.file, verifier);
        let entry = catch_unwind(AssertUnwindSafe(attempt)).unwrap_or_else(|_| {
            let input = Input::unreadable(&task.file.path, Diagnostic::note("the other files are not affected"));
            Entry::of_file(&verifier.recover(&input, self.language), self.format)
        });
        entry.in_shard(task.membership.as_ref(), self.format)
    }

    fn recall_or_verify(self, listed: &Listed, verifier: &mut Verifier) -> Entry {
        let read = self.loader.read(listed);
        let key = read.as_ref().ok().and_then(|text| Key::new(&listed.path, text, self, verifier));
        key.and_then(|key| key.recall(&listed.path, verifier)).unwrap_or_else(|| {
            let input = Input::of(&listed.path, read);
            let file = verifier.verify(&input, self.language);
            let entry = Entry::of_file(&file, self.format);
            if let Some(key) = key {
                key.store(file, self.format, verifier);
            }
            entry
        })
    }
}

/// The bar is drawn on standard error, if that is a terminal.
fn progress_bar(files: usize) -> ProgressBar {
    let bar = if files > 1 { ProgressBar::new(files as u64) } else { ProgressBar::hidden() };
    let style = ProgressStyle::with_template("[{bar:30}] {pos}/{len} files, {elapsed}  {wide_msg}");
    bar.set_style(style.expect("the template is valid").progress_chars("=> "));
    if !bar.is_hidden() {
        bar.enable_steady_tick(Duration::from_millis(200));
    }
    bar
}

#[cfg(test)]
mod tests {
    use clap::Parser;
    use ivl_frontends::Registry;

    use super::*;
    use crate::arguments::{Arguments, Command};
    use crate::faulty::Faulty;

    #[test]
    fn a_panic_is_the_error_of_one_file() {
        let folder = tempfile::tempdir().unwrap();
        for name in ["a.ivl", "b.faulty", "c.ivl"] {
            std::fs::write(folder.path().join(name), "procedure main(b: bool) { assert b || !b; }").unwrap();
        }
        let arguments = Arguments::parse_from(["ivl", "verify", "-", "--no-cache", "--solver", "sat"]);
        let Command::Verify(options) = arguments.command else { unreachable!() };
        let (registry, language) = (Registry::default().with(Faulty), &options.paths.language);
        let (loader, mut verdicts) = (Loader::new(&registry, language).unwrap(), Vec::new());
        let tasks: Vec<Task> = loader.list(&[folder.path().into()]).into_iter().map(Task::from).collect();
        let verifier = Verifier::new(&options.proving, false).unwrap();
        let collect = |_: &Task, entry: Entry| {
            verdicts.push(entry.row.verdict);
            Ok(())
        };
        Batch::new(&loader, language, verifier, options.format, 1).run(&tasks, &Cancel::default(), collect).unwrap();
        assert_eq!(verdicts, [Verdict::Verified, Verdict::Error, Verdict::Verified]);
    }
}
