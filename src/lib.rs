//! Verifies, runs and compiles annotated programs through one intermediate verification language.
//!
//! A [`Frontend`] translates a source language to the IVL. Add it to a [`Registry`] and pass that
//! to [`main`], and the whole command line works for the new language. A [`Verifier`] proves
//! texts from within another program.
//!
//! What is documented here keeps working in every later release. Hidden items, and the packages that
//! this one is made of, are no part of that.
#![warn(missing_docs)]

mod arguments;
mod batch;
mod commands;
mod editor;
mod embedding;
mod exit;
#[cfg(test)]
#[path = "../tests/support/faulty.rs"]
mod faulty;
mod input;
mod report;
mod verifier;

use std::process::ExitCode;

use clap::Parser;
pub use embedding::{Report, Verifier};
use ivl_backends::deep_thread;
pub use ivl_backends::findings::Verdict;
pub use ivl_core::db::Translation;
pub use ivl_core::diagnostic::Diagnostic;
pub use ivl_core::source::{Origin, Position, Span};
pub use ivl_core::{Integer, annotation, builder, interval::Interval, syntax};
pub use ivl_frontends::{Frontend, Registry, Symbol};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

/// The parts of the intermediate verification language, from which a [`builder`] makes a program.
///
/// `docs/ivl.md` gives their meaning. Later releases may add variants and fields.
pub mod ir {
    pub use ivl_core::ir::{
        BlockId, Check, Constructor, ConstructorId, ContractUse, Datatype, DatatypeId, Declaration, Expr, Fault, Field,
        Function, FunctionId, Global, GlobalId, Kind, LocalId, Module, Notation, Op, Piece, ProcedureId, Quantified,
        Quantifier, Rounding, Statement, Terminator, Type, Variable,
    };
}

#[cfg(doctest)]
#[doc = include_str!("../docs/adding-a-language.md")]
struct Guide;

/// Runs the command line of this process with the given languages.
pub fn main(registry: Registry) -> ExitCode {
    ivl_runtime::memory::economise();
    let command = arguments::Arguments::parse().command;
    if command.starts_solvers() {
        stop_solvers_on_signals();
    }
    let worker = deep_thread().spawn(move || commands::execute(command, &registry));
    // A panic has printed its own message. It must not look like a verdict.
    worker.ok().and_then(|worker| worker.join().ok()).unwrap_or(exit::Exit::Error).into()
}

/// Makes sure that the solvers are gone by the time an interrupted process is.
fn stop_solvers_on_signals() {
    let Ok(mut signals) = signal_hook::iterator::Signals::new([SIGINT, SIGTERM, SIGHUP]) else { return };
    std::thread::spawn(move || {
        if let Some(signal) = signals.forever().next() {
            ivl_backends::solver::kill_all();
            _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    });
}
