//! `ivl verify`.

use ivl_backends::engine::{self, Settings};
use ivl_backends::report::Report;
use ivl_backends::solver::{Solver, SolverError, SolverKind};
use ivl_core::diagnostic::Diagnostic;
use ivl_frontends::Registry;

use super::{Finished, loader, solvers};
use crate::arguments::{Engine, Format, Verify};
use crate::exit::Exit;
use crate::report::{FileReport, human, json, terminal};

pub(super) fn verify(options: &Verify, registry: &Registry) -> Finished {
    let loader = loader(registry, &options.paths.language)?;
    let engine = match options.engine {
        Engine::Auto => engine::Engine::Auto,
        Engine::Vc => engine::Engine::Vc,
        Engine::Bmc => engine::Engine::Bmc,
        Engine::Chc => engine::Engine::Chc,
    };
    let settings =
        Settings { engine, timeout: options.timeout, bound: options.bound, points_to: !options.no_points_to };
    let (mut solver, mut verdicts) = (None, Vec::new());
    for input in loader.load_all(&options.paths.paths) {
        let report =
            input.program().map(|(source, subject)| match solver.get_or_insert_with(|| choose_solver(options)) {
                Ok(solver) => engine::verify(&input.db, source, subject, solver, settings),
                Err(SolverError(problem)) => {
                    Report { diagnostics: vec![Diagnostic::error(&**problem)], ..Report::default() }
                }
            });
        let file = FileReport { input: &input, report, language: &options.paths.language };
        terminal::diagnose(file.diagnostics(), Some(&input.files));
        match options.format {
            Format::Human => terminal::print_styled(&human::file(&file))?,
            Format::Json => terminal::print(&json::line(&file))?,
        }
        verdicts.push(file.verdict());
    }
    if options.format == Format::Human && verdicts.len() > 1 {
        terminal::print_styled(&human::summary(&verdicts))?;
    }
    Ok(verdicts.into_iter().map(Exit::from).max().unwrap_or(Exit::Success))
}

fn choose_solver(options: &Verify) -> Result<Solver, SolverError> {
    let kind = options.solver.map_or_else(SolverKind::preferred, Ok);
    let found = kind.clone().and_then(Solver::locate).or_else(|missing| {
        let kind = kind.unwrap_or(SolverKind::Z3);
        // Someone who has named an executable means that one.
        if options.install_solver && kind.configured().is_none() { solvers::install(kind) } else { Err(missing) }
    });
    if options.solver.is_some() { found } else { Ok(Solver::automatic(found)) }
}
