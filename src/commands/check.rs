//! `ivl check`.

use ivl_frontends::Registry;

use super::{Finished, loader};
use crate::arguments::Paths;
use crate::exit::Exit;
use crate::report::terminal;

pub(super) fn check(paths: &Paths, registry: &Registry) -> Finished {
    let mut exit = Exit::Success;
    let loader = loader(registry, &paths.language)?;
    for input in loader.list(&paths.paths).iter().map(|listed| loader.load_listed(listed)) {
        terminal::diagnose(&input.diagnostics, Some(&input.files));
        match input.program() {
            Some((_, subject)) => terminal::diagnose(&subject.unchecked_conditions(), Some(&input.files)),
            None => exit = Exit::Invalid,
        }
    }
    Ok(exit)
}
