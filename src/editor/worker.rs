//! Verifies one document on a thread of its own, after each edit.
//!
//! A brief round of `vc` comes first, and its findings are shown procedure by procedure. Only if that leaves the file
//! undecided do the engines get their full time.

use std::collections::BTreeSet;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use gen_lsp_types::{Diagnostic, Uri};
use ivl_backends::findings::Verdict;
use ivl_backends::schedule::{self, Engine, Progress};
use ivl_backends::solver::{Cache, Cancel};
use ivl_core::ir::Item;
use ivl_frontends::Frontend;
use tempfile::NamedTempFile;

use super::client::Client;
use super::concluded::Concluded;
use super::findings::{self, Fix, MAX_SHOWN};
use super::positions::{self, Lines};
use super::unsaved;
use crate::arguments::Language;
use crate::input::Input;
use crate::report::FileReport;
use crate::verifier::Verifier;

/// The solvers of a document that has been left alone for this long are stopped.
const IDLE: Duration = Duration::from_secs(60);

/// What stays the same while a document is open.
pub(super) struct Identity {
    pub uri: Uri,
    pub frontend: Arc<dyn Frontend>,
    /// What a command must say for the document to be read in that language.
    pub language: Language,
}

impl Identity {
    pub(super) fn empty_input(&self) -> Input {
        Input::new(&positions::path(&self.uri), String::new(), self.frontend.clone())
    }
}

/// One version of the document's text.
pub(super) struct Draft {
    pub version: Option<i32>,
    pub text: String,
}

/// The state of the latest draft. A thread holds its lock while it publishes, so diagnostics for an old text never
/// follow those for a newer one.
#[derive(Default)]
pub(super) struct Current {
    cancel: Cancel,
    fixes: Vec<Fix>,
    /// A temporary file with the text, if that is not saved.
    copy: Option<NamedTempFile>,
}

fn lock(current: &Mutex<Current>) -> MutexGuard<'_, Current> {
    current.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The thread ends when this is dropped.
pub(super) struct Worker {
    drafts: Sender<(Draft, Cancel)>,
    current: Arc<Mutex<Current>>,
}

impl Worker {
    pub(super) fn start(identity: Identity, client: Arc<Client>, verifier: Verifier) -> std::io::Result<Worker> {
        let ((drafts, incoming), current) = (mpsc::channel(), Arc::<Mutex<Current>>::default());
        let publisher = Publisher { identity, client, current: current.clone() };
        crate::deep_thread().spawn(move || work(&incoming, &publisher, verifier))?;
        Ok(Worker { drafts, current })
    }

    /// Cancels the work on the last draft, and starts on `draft`. The worker publishes nothing until the returned guard
    /// is dropped.
    pub(super) fn restart(&self, draft: Option<Draft>) -> MutexGuard<'_, Current> {
        let mut current = lock(&self.current);
        std::mem::take(&mut current.cancel).cancel();
        current.fixes.clear();
        if let Some(draft) = draft {
            _ = self.drafts.send((draft, current.cancel.clone()));
        }
        current
    }

    /// The fixes for the latest draft.
    pub(super) fn fixes(&self) -> Vec<Fix> {
        lock(&self.current).fixes.clone()
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        let mut current = lock(&self.current);
        current.cancel.cancel();
        // Delete the temporary file now, since the process may end before the thread does.
        current.copy = None;
    }
}

/// Where a worker's results go.
struct Publisher {
    identity: Identity,
    client: Arc<Client>,
    current: Arc<Mutex<Current>>,
}

fn work(incoming: &Receiver<(Draft, Cancel)>, publisher: &Publisher, mut verifier: Verifier) {
    let empty = || publisher.identity.empty_input();
    let (mut input, mut memory) = (empty(), Memory::default());
    loop {
        let (Draft { version, text }, cancel) = match incoming.recv_timeout(IDLE) {
            Ok((_, cancel)) if cancel.is_cancelled() => continue,
            Ok(next) => next,
            Err(RecvTimeoutError::Disconnected) => return,
            Err(RecvTimeoutError::Timeout) => {
                verifier = verifier.fork();
                continue;
            }
        };
        verifier.set_cancel(&cancel);
        let job = Job { publisher, version, cancel };
        let attempt = || {
            input.edit(text);
            input.copy = job.copy(&input);
            job.run(&input, &mut verifier, &mut memory);
        };
        if catch_unwind(AssertUnwindSafe(attempt)).is_err() {
            (input, verifier) = (empty(), verifier.fork());
            job.publish(vec![findings::of_fault()], Some((Verdict::Error, Vec::new())));
        }
        verifier.cache().and_then(Cache::problem).inspect(|problem| publisher.client.warn_of_cache(problem));
    }
}

/// What the worker remembers from one draft to the next.
#[derive(Default)]
struct Memory {
    slow: BTreeSet<Item>,
    concluded: Option<Concluded>,
}

/// The work on one draft.
struct Job<'j> {
    publisher: &'j Publisher,
    version: Option<i32>,
    cancel: Cancel,
}

impl Job<'_> {
    /// Puts a valid text that is not saved where the command that shows a failure can read it.
    fn copy(&self, input: &Input) -> Option<PathBuf> {
        let needs_copy = input.program().is_some() && !unsaved::is_saved(input);
        let mut current = lock(&self.publisher.current);
        (needs_copy && !self.cancel.is_cancelled()).then(|| unsaved::copy(input, &mut current.copy).ok())?
    }

    fn run(&self, input: &Input, verifier: &mut Verifier, memory: &mut Memory) {
        let Some((source, subject)) = input.program() else { return };
        let mut progress = self.publisher.client.begin();
        let (lines, language, settings) =
            (Lines::new(input.text()), &self.publisher.identity.language, verifier.settings);
        let own = findings::of_diagnostics(&input.diagnostics, &input.files, &lines);
        let about = |report| FileReport { input, report: Some(report), language, answers: Vec::new() };
        let mut shown = own.clone();
        let tell = &mut |part| {
            let found = findings::of_report(&about(part), &lines);
            if !found.is_empty() && shown.len() < MAX_SHOWN {
                shown.extend(found);
                self.publish(shown.clone(), None);
            }
        };
        let known = memory.concluded.as_ref().and_then(|concluded| concluded.moved_to(subject));
        let file = known.map(about).unwrap_or_else(|| {
            let solver = verifier.solver.as_mut().ok().filter(|_| settings.engine != Engine::Bmc);
            let (db, slow) = (&input.db, &mut memory.slow);
            let brief = solver.map(|solver| {
                schedule::verify_briefly(db, source, subject, solver, settings.timeout, Progress { tell, slow })
            });
            let is_open = |verdict| matches!(verdict, Verdict::Unproved | Verdict::Bounded);
            match brief.filter(|brief| !is_open(brief.verdict()) || self.cancel.is_cancelled()) {
                Some(brief) => verifier.complete(about(brief)),
                None => verifier.verify(input, language),
            }
        });
        let ((notes, fixes), verdict) = (findings::of_inference(&file, &lines), file.verdict());
        if self.publish([own, findings::of_report(&file, &lines), notes].concat(), Some((verdict, fixes))) {
            progress.outcome = verdict.name();
            memory.concluded = file.report.filter(|_| verdict != Verdict::Error).map(|r| Concluded::new(subject, r));
        }
    }

    /// Publishes the diagnostics, or returns false if the draft is stale. A conclusion marks them as final.
    fn publish(&self, diagnostics: Vec<Diagnostic>, conclusion: Option<(Verdict, Vec<Fix>)>) -> bool {
        let Publisher { identity: Identity { uri, .. }, client, current } = self.publisher;
        let mut current = lock(current);
        if self.cancel.is_cancelled() {
            return false;
        }
        client.publish(uri, self.version, diagnostics);
        if let Some((verdict, fixes)) = conclusion {
            current.fixes = fixes;
            client.conclude(uri, self.version, verdict);
        }
        true
    }
}
