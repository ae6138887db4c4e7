//! One module for each command.

mod check;
mod emit;
mod manual;
mod merge;
mod native;
mod solvers;
mod verify;

use ivl_backends::Subject;
use ivl_core::db::Source;
use ivl_core::diagnostic::Diagnostic;
use ivl_core::ir::{ProcedureId, Program};
use ivl_frontends::Registry;

use crate::arguments::{Command, Language, OneFile};
use crate::exit::Exit;
use crate::input::{Input, Loader};
use crate::report::terminal;

/// `Err` holds the exit code of an error that has already been printed.
type Finished<T = Exit> = Result<T, Exit>;

pub(crate) fn execute(command: Command, registry: &Registry) -> Exit {
    let finished = match command {
        Command::Check(paths) => check::check(&paths, registry),
        Command::Run(run) => native::run(run, registry),
        Command::Build(build) => native::build(&build, registry),
        Command::Verify(verify) => verify::verify(&verify, registry),
        Command::Merge(merge) => merge::merge(&merge),
        Command::Lsp(lsp) => verify::verifier(&lsp.proving, true)
            .map(|verifier| crate::editor::serve(registry, verifier, lsp.client_process_id)),
        Command::Completions { shell } => manual::completions(shell),
        Command::Man => manual::page(),
        Command::Emit(emit) => emit::emit(&emit, registry),
        Command::Solvers { action } => solvers::solvers(action),
    };
    finished.unwrap_or_else(|exit| exit)
}

/// Prints an error that concerns no file.
fn fail(error: &Diagnostic, exit: Exit) -> Exit {
    terminal::diagnose([error], None);
    exit
}

fn loader<'r>(registry: &'r Registry, language: &'r Language) -> Finished<Loader<'r>> {
    Loader::new(registry, language).map_err(|error| fail(&error, Exit::Invalid))
}

/// Loads one file and prints its diagnostics. If it is valid, calls `act`, whose errors count as failures of the tool.
/// `starts` says that the action needs to know where the program starts.
fn with_program(
    file: &OneFile,
    registry: &Registry,
    starts: bool,
    act: impl FnOnce(&Input, Source, Subject) -> Result<Exit, Diagnostic>,
) -> Finished {
    let input = loader(registry, &file.language)?.load(&file.path);
    terminal::diagnose(&input.diagnostics, Some(&input.files));
    let (source, mut subject) = input.program().ok_or(Exit::Invalid)?;
    if starts || file.goal.is_some() {
        subject.entry =
            entry(&subject.module.program, file.goal.as_deref()).map_err(|error| fail(&error, Exit::Invalid))?;
    }
    act(&input, source, subject).map_err(|error| {
        terminal::diagnose([&error], Some(&input.files));
        Exit::Error
    })
}

fn entry(program: &Program, goal: Option<&str>) -> Result<ProcedureId, Diagnostic> {
    let name = |&id: &ProcedureId| &*program.procedures[id].name;
    let (found, problem) = match goal {
        Some(goal) => {
            (program.entries.iter().copied().find(|id| name(id) == goal), format!("there is no goal `{goal}`"))
        }
        None => (program.default_entry(), "the program has several goals".into()),
    };
    let names: Vec<&str> = program.entries.iter().map(name).collect();
    found.ok_or_else(|| Diagnostic::error(problem).with_note(format!("`--goal` takes {}", names.join(", "))))
}
