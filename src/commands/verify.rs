//! `ivl verify`.

use std::num::NonZeroUsize;

use ivl_backends::solver::Cancel;
use ivl_core::diagnostic::Diagnostic;
use ivl_frontends::Registry;

use super::{Finished, fail, loader};
use crate::arguments::{Proving, ReportFormat, Verify};
use crate::batch::{self, Batch, Task};
use crate::exit::Exit;
use crate::input::STANDARD_INPUT;
use crate::report::output::Output;
use crate::verifier::{Verifier, cores};

pub(super) fn verifier(options: &Proving, long_lived: bool) -> Finished<Verifier> {
    Verifier::new(options, long_lived).map_err(|error| fail(&error, Exit::Invalid))
}

pub(super) fn verify(options: &Verify, registry: &Registry) -> Finished {
    let (paths, language, format) = (&options.paths.paths, &options.paths.language, options.format);
    let misuse = |message: &str| Err(fail(&Diagnostic::error(message), Exit::Invalid));
    if options.watch && matches!(format, ReportFormat::Junit | ReportFormat::Sarif) {
        return misuse("`--watch` never finishes a report, so it needs `--format human` or `json`");
    } else if options.watch && paths.iter().any(|path| path.as_os_str() == STANDARD_INPUT) {
        return misuse("`--watch` cannot watch standard input");
    }
    let (loader, verifier) = (loader(registry, language)?, verifier(&options.proving, options.watch)?);
    if options.check_usage {
        // A Slurm job has no standard input, and a path that is missing now would be missing in the job too.
        return match paths.iter().find(|path| path.as_os_str() == STANDARD_INPUT || !path.exists()) {
            Some(path) => misuse(&format!("there is no file or folder `{}`", path.display())),
            None => Ok(Exit::Success),
        };
    }
    let jobs = options.jobs.map_or_else(|| cores().div_ceil(verifier.cores_per_file()), NonZeroUsize::get);
    let mut batch = Batch::new(&loader, language, verifier, format, jobs);
    if options.watch {
        return batch::watch(&mut batch, paths);
    }
    let files = loader.list(paths);
    let tasks = match options.shard {
        Some(shard) => batch::shard::select(shard, files),
        None => files.into_iter().map(Task::from).collect(),
    };
    let mut output = Output::new(format);
    batch.run(&tasks, &Cancel::default(), |_, entry| output.add(entry))?;
    output.finish(&[])
}
