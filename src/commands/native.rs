//! `ivl run` and `ivl build`.

use std::path::{Path, PathBuf};

use ivl_backends::Subject;
use ivl_backends::native::{self, Jit, Mode, Options};
use ivl_core::diagnostic::Diagnostic;
use ivl_frontends::Registry;
use ivl_runtime::Request;

use super::{Finished, fail, with_program};
use crate::arguments::{Build, Checks, Format, Run};
use crate::exit::Exit;
use crate::report::terminal;

/// The compiled program repeats at each run which conditions it does not check.
fn options(subject: Subject, checks: Checks) -> Options {
    if checks == Checks::None {
        return Options { unchecked: true, ..Options::default() };
    }
    let warnings = subject.unchecked_conditions().into_iter().map(|warning| terminal::plain(&warning, subject.files));
    Options { warnings: warnings.collect(), ..Options::default() }
}

pub(super) fn run(run: Run, registry: &Registry) -> Finished {
    let format = match run.format {
        Format::Human => ivl_runtime::Format::Human,
        Format::Json => ivl_runtime::Format::Json,
    };
    let request = Request {
        inputs: run.inputs,
        choices: run.choices.unwrap_or_default(),
        seed: run.seed,
        all: run.all,
        max_states: run.max_states,
        format,
    };
    with_program(&run.file, registry, true, |_, _, subject| {
        let jit = Jit::compile(
            subject,
            &Options { mode: if request.all { Mode::Explore } else { Mode::Run }, ..options(subject, run.checks) },
        )?;
        Ok(Exit::Program(ivl_runtime::serve(jit.program(), request)))
    })
}

pub(super) fn build(build: &Build, registry: &Registry) -> Finished {
    let output = destination(&build.output, &build.file.path, registry).map_err(|problem| {
        fail(&Diagnostic::error(format!("cannot write `{}`: {problem}", build.output.display())), Exit::Invalid)
    })?;
    with_program(&build.file, registry, true, |_, _, subject| {
        terminal::diagnose(
            subject.unchecked_conditions().iter().filter(|_| build.checks != Checks::None),
            Some(subject.files),
        );
        native::build_executable(subject, &options(subject, build.checks), &output).map(|()| Exit::Success)
    })
}

/// The file to replace, with links followed, if replacing it loses nothing.
fn destination(output: &Path, source: &Path, registry: &Registry) -> Result<PathBuf, &'static str> {
    let Ok(existing) = output.canonicalize() else {
        let folder = output.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        return if folder.is_dir() { Ok(output.into()) } else { Err("its folder does not exist") };
    };
    if !existing.is_file() {
        Err("it exists, and is not a regular file")
    } else if source.canonicalize().is_ok_and(|source| source == existing) || registry.for_path(&existing).is_some() {
        Err("that would overwrite a source file")
    } else {
        Ok(existing)
    }
}
