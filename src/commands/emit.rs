//! `ivl emit`.

use ivl_backends::native;
use ivl_core::diagnostic::Diagnostic;
use ivl_core::text;
use ivl_frontends::Registry;

use super::{Finished, fail, with_program};
use crate::arguments::{Emit, Stage};
use crate::exit::Exit;
use crate::report::terminal;

pub(super) fn emit(emit: &Emit, registry: &Registry) -> Finished {
    with_program(&emit.file, registry, false, |input, source, subject| {
        let text = match emit.stage {
            Stage::Ivl => text::print(subject.module, Some(subject.files).filter(|_| !emit.no_origins)),
            Stage::Smt2 => ivl_backends::smt2(&input.db, source, subject)?,
            Stage::Dimacs => match ivl_backends::dimacs(&input.db, source, subject)? {
                Some(clauses) => clauses,
                None => {
                    return Ok(fail(
                        &Diagnostic::error("only a program over finite types has clauses; try `emit smt2`"),
                        Exit::Invalid,
                    ));
                }
            },
            Stage::Clif => native::clif(subject)?,
            Stage::Dot => text::dot(subject.module),
            Stage::Kernel => match input.frontend().and_then(|frontend| frontend.kernel(source.text(&input.db))) {
                Some(kernel) => kernel?,
                None => return Ok(fail(&Diagnostic::error("this language has no kernel"), Exit::Invalid)),
            },
        };
        Ok(terminal::print(&text).err().unwrap_or(Exit::Success))
    })
}
