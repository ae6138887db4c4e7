//! `ivl run` and `ivl build`.

use std::path::{Path, PathBuf};

use ivl_backends::Subject;
use ivl_backends::findings::Verdict;
use ivl_backends::native::{self, Jit, Mode, Options};
use ivl_backends::schedule::Engine;
use ivl_backends::schedule::erasure::Erasure;
use ivl_core::diagnostic::Diagnostic;
use ivl_frontends::{Lookup, Registry};
use ivl_runtime::Request;

use super::{Finished, fail, with_program};
use crate::arguments::{Build, Checking, Checks, Format, Language, Run};
use crate::exit::Exit;
use crate::input::Input;
use crate::report::terminal;
use crate::verifier::Verifier;

/// The options for compiling, and a warning for each condition that the program will not check. The program prints
/// those warnings at each run.
fn options(
    input: &Input,
    subject: Subject,
    language: &Language,
    verifier: Option<Verifier>,
    checks: Checks,
) -> (Options, Vec<Diagnostic>) {
    let (proved, warnings) = match verifier {
        Some(verifier) => {
            let erasure = prove(input, subject, language, verifier);
            let warnings = erasure.unchecked_conditions(subject);
            (erasure.proved, warnings)
        }
        None if checks == Checks::None => return (Options { unchecked: true, ..Options::default() }, Vec::new()),
        None => (Default::default(), subject.unchecked_conditions()),
    };
    let repeated = warnings.iter().map(|warning| terminal::plain(warning, subject.files)).collect();
    (Options { proved, warnings: repeated, ..Options::default() }, warnings)
}

fn verifier(checking: &Checking) -> Finished<Option<Verifier>> {
    (checking.checks == Checks::Unproved).then(|| super::verify::verifier(&checking.proving, false)).transpose()
}

/// Verifies the program, and says how many of its checks that removes.
fn prove(input: &Input, subject: Subject, language: &Language, mut verifier: Verifier) -> Erasure {
    let chosen = verifier.settings.engine;
    let mut verify = |engine| {
        verifier.settings.engine = engine;
        let report = verifier.verify(input, language).report.unwrap_or_default();
        (Erasure::new(subject, &report), report)
    };
    // A proof from the annotations says the most about single checks, but the other engines may prove them all.
    let (mut erasure, mut report) = verify(if chosen == Engine::Auto { Engine::Vc } else { chosen });
    if chosen == Engine::Auto && report.verdict() == Verdict::Unproved && erasure.erased < erasure.checks {
        let (other, last) = verify(chosen);
        (erasure, report) = (if other.erased > erasure.erased { other } else { erasure }, last);
    }

    let (erased, checks) = (erasure.erased, erasure.checks);
    let mut notes = vec![Diagnostic::note(format!("{erased} of {checks} checks are proved and left out"))];
    match report.verdict() {
        Verdict::Error => {
            let errors = report.diagnostics.iter().filter(|diagnostic| diagnostic.is_error());
            let warning = Diagnostic::warning("the program could not be verified");
            notes.insert(0, errors.fold(warning, |warning, error| warning.with_note(&error.message)));
        }
        Verdict::Violated => notes[0].notes.push("some input fails a check; `ivl verify` shows it".into()),
        _ if erased + erasure.held_back.map_or(0, |(count, _)| count) == checks => {}
        _ => notes[0].notes.push("`ivl verify` says why the others are not".into()),
    }
    notes.extend(erasure.held_back.map(|(count, (item, site))| {
        Diagnostic::note(format!(
            "{count} more would be, but their proofs may rest on what is neither proved nor checked"
        ))
        .at(subject.module.origins.get(item, site))
    }));
    terminal::diagnose(&notes, Some(subject.files));
    erasure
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
    let verifier = verifier(&run.checking)?;
    with_program(&run.file, registry, true, |input, _, subject| {
        let (options, _) = options(input, subject, &run.file.language, verifier, run.checking.checks);
        let mode = if request.all { Mode::Explore } else { Mode::Run };
        let jit = Jit::compile(subject, &Options { mode, ..options })?;
        Ok(Exit::Program(ivl_runtime::serve(jit.program(), request)))
    })
}

pub(super) fn build(build: &Build, registry: &Registry) -> Finished {
    let output = destination(&build.output, &build.file.path, registry).map_err(|problem| {
        fail(&Diagnostic::error(format!("cannot write `{}`: {problem}", build.output.display())), Exit::Invalid)
    })?;
    let verifier = verifier(&build.checking)?;
    with_program(&build.file, registry, true, |input, _, subject| {
        let (options, warnings) = options(input, subject, &build.file.language, verifier, build.checking.checks);
        terminal::diagnose(&warnings, Some(subject.files));
        native::build_executable(subject, &options, &output).map(|()| Exit::Success)
    })
}

/// The path to write the executable to, with links followed. Refuses to overwrite a source file, or anything but a
/// regular file.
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
