//! The engines, solvers and cache that the options ask for, ready to verify one file after another.

use std::path::PathBuf;
use std::sync::Arc;

use ivl_backends::findings::Report;
use ivl_backends::schedule::{self, Settings};
use ivl_backends::solver::{self, Cache, Cancel, Digest, Disagreement, Ledger, Solver, SolverError, SolverKind};
use ivl_core::diagnostic::Diagnostic;

use crate::arguments::{Engine, Language, Proving};
use crate::input::Input;
use crate::report::record::Answers;
use crate::report::{FileReport, terminal};

/// The error for a file on which the tool has panicked.
pub(crate) const FAULT: &str = "ivl has failed on this file, by a fault of its own";

pub(crate) struct Verifier {
    pub settings: Settings,
    /// Without a solver, each valid file gets the reason as its error.
    pub solver: Result<Solver, SolverError>,
    cache: Option<Arc<Cache>>,
    cross_check: bool,
    /// The solvers that answered `sat` or `unsat` for the last file. None if any solver failed.
    pub deciders: Option<Vec<SolverKind>>,
}

impl Verifier {
    /// A `long_lived` verifier caches results in memory if it may not use the disk. An error means that the options are
    /// wrong.
    pub(crate) fn new(options: &Proving, long_lived: bool) -> Result<Verifier, Diagnostic> {
        let Proving { timeout, bound, cross_check, .. } = *options;
        if cross_check && options.solvers.iter().min().is_some_and(|min| Some(min) == options.solvers.iter().max()) {
            return Err(Diagnostic::error("`--cross-check` needs at least two solvers")
                .with_note("give `--solver` again, or leave it out to use all that are found"));
        }
        let engine = match options.engine {
            Engine::Auto => schedule::Engine::Auto,
            Engine::Vc => schedule::Engine::Vc,
            Engine::Bmc => schedule::Engine::Bmc,
            Engine::Chc => schedule::Engine::Chc,
        };
        let stored = Cache::default_folder().filter(|_| !options.no_cache).map(|folder| Cache::in_folder(&folder));
        let cache = stored.or_else(|| long_lived.then(Cache::in_memory)).map(Arc::new);
        let solver = choose(options).map(|solver| cache.iter().cloned().fold(solver, Solver::caching));
        let settings = Settings { engine, timeout, bound, points_to: !options.no_points_to };
        let mut verifier = Verifier { settings, solver, cache, cross_check, deciders: None };
        verifier.set_threads(affordable_threads(cores()));
        Ok(verifier)
    }

    /// A verifier with the same settings and cache, for another thread. It has no solver processes yet.
    pub(crate) fn fork(&self) -> Verifier {
        let solver = self.solver.as_ref().map(Solver::fork_apart).map_err(Clone::clone);
        Verifier { solver, cache: self.cache.clone(), deciders: None, ..*self }
    }

    pub(crate) fn set_cancel(&mut self, cancel: &Cancel) {
        self.solver.iter_mut().for_each(|solver| solver.cancel = cancel.child());
    }

    /// Sets how many threads may work on one file.
    pub(crate) fn set_threads(&mut self, threads: usize) {
        self.solver.iter_mut().for_each(|solver| solver.threads = threads);
    }

    pub(crate) fn cache(&self) -> Option<&Cache> {
        self.cache.as_deref()
    }

    /// How many cores one file keeps busy.
    pub(crate) fn cores_per_file(&self) -> usize {
        let processes = self.solver.iter().flat_map(Solver::kinds).filter(|&kind| kind != SolverKind::Sat);
        if self.cross_check { processes.count().max(1) } else { 1 }
    }

    pub(crate) fn verify<'i>(&mut self, input: &'i Input, language: &'i Language) -> FileReport<'i> {
        let report = input.program().map(|(source, subject)| match &mut self.solver {
            Ok(solver) => schedule::verify(&input.db, source, subject, solver, self.settings),
            Err(SolverError(problem)) => failure(Diagnostic::error(&**problem)),
        });
        self.complete(FileReport { input, report, language, answers: Vec::new() })
    }

    /// The result for a file on which the tool has panicked. The solvers may be in any state, so they are replaced.
    pub(crate) fn recover<'i>(&mut self, input: &'i Input, language: &'i Language) -> FileReport<'i> {
        *self = self.fork();
        FileReport { input, report: Some(failure(Diagnostic::error(FAULT))), language, answers: Vec::new() }
    }

    /// Adds to the result what the solvers' ledger has recorded: cache hits, disagreements, failures and counts of
    /// answers.
    pub(crate) fn complete<'i>(&mut self, mut file: FileReport<'i>) -> FileReport<'i> {
        let (Some(report), Ok(solver)) = (&mut file.report, &self.solver) else { return file };
        let Ledger { tallies, recalled, fresh, disagreement } = solver.take_ledger();
        let decided = tallies.iter().filter(|(_, tally)| tally.satisfiable + tally.unsatisfiable > 0);
        let is_clean = tallies.iter().all(|(_, tally)| tally.failure.is_none());
        self.deciders = is_clean.then(|| decided.map(|(solver, _)| *solver).collect());
        if fresh == 0 && recalled > 0 {
            report.obligations.iter_mut().for_each(|obligation| obligation.cached = true);
        }
        if let Some(disagreement) = disagreement {
            // One of them is wrong, so nothing that either has said counts.
            let error = Diagnostic::error(&disagreement.summary).with_note(save(&disagreement));
            *report = Report { engine: report.engine, ..failure(error) };
        }
        for what in tallies.iter().filter_map(|(_, tally)| tally.failure.as_ref()) {
            if report.diagnostics.iter().all(|known| known.message != *what) {
                report
                    .diagnostics
                    .push(Diagnostic::warning(what).with_note("the verdict does not rest on that answer"));
            }
        }
        file.answers.extend(tallies.iter().filter(|_| self.cross_check).map(Answers::new));
        file
    }
}

pub(crate) fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// Each reserves the stacks of two threads and their replays, and needs room for its terms as well.
pub(crate) fn affordable_threads(wanted: usize) -> usize {
    ivl_runtime::memory::address_space().map_or(wanted, |bytes| wanted.min(bytes / (768 << 20)).max(1))
}

/// The report on a file that the tool could not work on.
fn failure(error: Diagnostic) -> Report {
    Report { diagnostics: vec![error], ..Report::default() }
}

/// Saves the query, and says where.
fn save(disagreement: &Disagreement) -> String {
    let write = |folder: PathBuf| {
        let path = folder.join(format!("disagreement-{}.smt2", Digest::of(&disagreement.script)));
        solver::create_private_folder(&folder)?;
        let scratch = tempfile::NamedTempFile::new_in(folder)?;
        std::fs::write(&scratch, &disagreement.script)?;
        scratch.persist(&path)?;
        std::io::Result::Ok(path)
    };
    let saved = Cache::default_folder().and_then(|folder| write(folder).ok());
    match saved.map_or_else(|| write(std::env::temp_dir()), Ok) {
        Ok(path) => format!("the query is saved as {}", path.display()),
        Err(error) => format!("the query could not be saved: {error}"),
    }
}

fn choose(options: &Proving) -> Result<Solver, SolverError> {
    let provide = |kind: Result<SolverKind, SolverError>| {
        kind.clone().and_then(Solver::locate).or_else(|missing| {
            let kind = kind.unwrap_or(SolverKind::Z3);
            // Someone who has named an executable means that one.
            if options.install_solver && kind.configured().is_none() { install(kind) } else { Err(missing) }
        })
    };
    let (first, others) = match options.solvers.split_first() {
        Some((&first, others)) => (provide(Ok(first))?, others.to_vec()),
        None if !options.cross_check => return Ok(Solver::automatic(provide(SolverKind::preferred()))),
        None => {
            let present = |kind: &SolverKind| kind.configured().is_some() || Solver::locate(*kind).is_ok();
            (provide(SolverKind::preferred())?, SolverKind::ALL.into_iter().filter(present).collect())
        }
    };
    let team = Solver::racing(first, others.into_iter().map(|kind| provide(Ok(kind))).collect::<Result<Vec<_>, _>>()?);
    Ok(if options.cross_check { team.cross_checking() } else { team })
}

pub(crate) fn install(kind: SolverKind) -> Result<Solver, SolverError> {
    let announce = || terminal::diagnose([&Diagnostic::note(format!("installing {} with pip", kind.name()))], None);
    Ok(Solver::new(kind, solver::install(kind, announce)?))
}
