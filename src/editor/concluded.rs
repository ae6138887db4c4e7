//! The last finished report on a document. After an edit to comments or layout, it is reused with new positions.

use std::collections::HashMap;

use ivl_backends::Subject;
use ivl_backends::findings::{Report, Status};
use ivl_core::ir::Module;
use ivl_core::source::Files;

pub(super) struct Concluded {
    module: Module,
    files: Files,
    report: Report,
}

impl Concluded {
    pub(super) fn new(subject: Subject, report: Report) -> Concluded {
        Concluded { module: subject.module.clone(), files: subject.files.clone(), report }
    }

    /// The report with the positions of another text, if that is the same program and each old position maps to one new
    /// one.
    pub(super) fn moved_to(&self, subject: Subject) -> Option<Report> {
        if self.module.program != subject.module.program {
            return None;
        }
        let (mut origins, mut lines) = (HashMap::new(), HashMap::new());
        for (item, site, then) in self.module.origins.all() {
            let now = subject.module.origins.get(item, site);
            let line = Some(subject.files.place(&now).start.line);
            // A line that has been split maps to no single new line.
            let successor = lines.entry(self.files.place(then).start.line).or_insert(line);
            *successor = successor.filter(|_| *successor == line);
            origins.insert(then, now);
        }
        // Only diagnostics and traces hold positions. The rest of a report refers to sites, which stay the same.
        let mut report = self.report.clone();
        for origin in report.diagnostics.iter_mut().filter_map(|diagnostic| diagnostic.origin.as_mut()) {
            *origin = origins.get(origin)?.clone();
        }
        for obligation in &mut report.obligations {
            let Status::Violated(counterexample) = &mut obligation.status else { continue };
            for line in counterexample.trace.iter_mut().filter_map(|call| call.line.as_mut()) {
                *line = (*lines.get(line)?)?;
            }
        }
        Some(report)
    }
}
