//! `ivl solvers`.

use ivl_backends::solver::{Solver, SolverKind};
use ivl_core::diagnostic::Diagnostic;

use super::{Finished, fail};
use crate::arguments::SolverAction;
use crate::exit::Exit;
use crate::report::terminal;
use crate::verifier::install;

pub(super) fn solvers(action: Option<SolverAction>) -> Finished {
    let kinds = match action {
        None => SolverKind::ALL.to_vec(),
        Some(SolverAction::Install { name }) => {
            install(name).map_err(|error| fail(&Diagnostic::error(error.0), Exit::Error))?;
            vec![name]
        }
    };
    for kind in kinds {
        let place = if kind == SolverKind::Sat {
            Ok("CaDiCaL, built in".into())
        } else {
            kind.locate().map(|path| path.display().to_string())
        };
        let found = place.and_then(|place| Ok(format!("{:<8} {place}", Solver::locate(kind)?.version()?)));
        terminal::print(&format!(
            "{:<6} {}\n",
            kind.name(),
            found.unwrap_or_else(|error| format!("{:<8} {error}", "-"))
        ))?;
    }
    Ok(Exit::Success)
}
