//! Verifies one document on a thread of its own, after each edit.
//!
//! A brief round of `vc` comes first, and its findings are shown procedure by procedure. Only if that
//! leaves the file open do the engines get their full time.

use std::collections::BTreeSet;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use ivl_backends::engine::Engine;
use ivl_backends::report::Verdict;
use ivl_backends::solver::{Cache, Cancel};
use ivl_backends::vc;
use ivl_core::ir::Item;
use ivl_frontends::Frontend;
use serde_json::Value as Json;

use super::client::Client;
use super::concluded::Concluded;
use super::findings::{self, Fix, MAX_SHOWN};
use super::positions::{self, Lines};
use crate::arguments::Language;
use crate::input::Input;
use crate::report::FileReport;
use crate::verifier::Verifier;

/// The solvers of a document that has been left alone for this long are stopped.
const IDLE: Duration = Duration::from_secs(60);

pub(super) struct Draft {
    pub version: Option<i64>,
    pub text: String,
}

/// Whoever publishes holds this, so nothing about an old text is said after anything about a newer one.
#[derive(Default)]
pub(super) struct Current {
    cancel: Cancel,
    fixes: Vec<Fix>,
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
    pub(super) fn start(
        uri: String,
        frontend: Arc<dyn Frontend>,
        client: Arc<Client>,
        verifier: Verifier,
    ) -> std::io::Result<Worker> {
        let ((drafts, incoming), current) = (mpsc::channel(), Arc::<Mutex<Current>>::default());
        let outlet = Outlet { uri, client, current: current.clone() };
        crate::deep_thread().spawn(move || work(&incoming, &outlet, &frontend, verifier))?;
        Ok(Worker { drafts, current })
    }

    /// Cancels the work on the last draft. That on this one publishes nothing until the result is dropped.
    pub(super) fn restart(&self, draft: Draft) -> MutexGuard<'_, Current> {
        let mut current = lock(&self.current);
        std::mem::take(&mut *current).cancel.cancel();
        _ = self.drafts.send((draft, current.cancel.clone()));
        current
    }

    /// Those for the latest draft.
    pub(super) fn fixes(&self) -> Vec<Fix> {
        lock(&self.current).fixes.clone()
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        lock(&self.current).cancel.cancel();
    }
}

/// Where a worker's results go.
struct Outlet {
    uri: String,
    client: Arc<Client>,
    current: Arc<Mutex<Current>>,
}

fn work(incoming: &Receiver<(Draft, Cancel)>, outlet: &Outlet, frontend: &Arc<dyn Frontend>, mut verifier: Verifier) {
    let empty = || Input::new(&positions::path(&outlet.uri), String::new(), frontend.clone());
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
        verifier.obey(&cancel);
        let job = Job { outlet, version, cancel };
        let attempt = || {
            input.edit(text);
            job.run(&input, &mut verifier, &mut memory);
        };
        if catch_unwind(AssertUnwindSafe(attempt)).is_err() {
            (input, verifier) = (empty(), verifier.fork());
            job.publish(vec![findings::of_fault()], Some((Verdict::Error, Vec::new())));
        }
        verifier.cache().and_then(Cache::problem).inspect(|problem| outlet.client.warn_of_cache(problem));
    }
}

/// What one draft leaves for the next.
#[derive(Default)]
struct Memory {
    slow: BTreeSet<Item>,
    concluded: Option<Concluded>,
}

/// The work on one draft.
struct Job<'j> {
    outlet: &'j Outlet,
    version: Option<i64>,
    cancel: Cancel,
}

impl Job<'_> {
    fn run(&self, input: &Input, verifier: &mut Verifier, memory: &mut Memory) {
        let Some((source, subject)) = input.program() else { return };
        let mut progress = self.outlet.client.begin("verifying");
        let (lines, language, settings) = (Lines::new(input.text()), &Language::default(), verifier.settings);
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
            let brief =
                solver.map(|solver| vc::verify_briefly(db, source, subject, solver, settings.timeout, slow, tell));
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

    /// False if the draft is stale. With a conclusion, these diagnostics are the last.
    fn publish(&self, diagnostics: Vec<Json>, conclusion: Option<(Verdict, Vec<Fix>)>) -> bool {
        let Outlet { uri, client, current } = self.outlet;
        let mut current = lock(current);
        if self.cancel.is_cancelled() {
            return false;
        }
        client.publish(uri, self.version, diagnostics);
        if let Some((verdict, fixes)) = conclusion {
            current.fixes = fixes;
            client.conclude(uri, self.version, verdict.name());
        }
        true
    }
}
