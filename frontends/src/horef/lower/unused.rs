//! What is said of functions that no run calls.

use std::sync::Arc;

use ivl_core::analysis::CallGraph;
use ivl_core::diagnostic::Diagnostic;
use ivl_core::ir::{self, ProcedureId};
use rustc_hash::FxHashSet;

use crate::horef::typed::*;

/// A warning for each function that claims something, but is left out because nothing names it.
pub(super) fn warnings(program: &Program, used: &FxHashSet<FunctionId>) -> Vec<Diagnostic> {
    let in_use: FxHashSet<&str> = used.iter().map(|id| &*program.functions[id.0].name).collect();
    let asserts = |term: &Term| matches!(term.kind, TermKind::Check(..) | TermKind::Fail(_));
    let claims = |function: &Function| !function.contract.names.is_empty() || function.body.descendants().any(asserts);
    let unused = (0..).map(FunctionId).zip(&program.functions).filter(|(id, _)| !used.contains(id));
    let each = unused.filter(|(_, function)| !function.helper && claims(function)).map(|(_, function)| {
        let which = if in_use.contains(&*function.name) { "this definition of " } else { "" };
        Diagnostic::warning(format!("{which}`{}` is never used, so it is not verified", function.name))
            .at(function.span)
            .with_note("a program is its top-level items and its main function, with what those use")
    });
    each.collect()
}

/// A function can have several procedures, and the main function's body is in the entry as well. One that is only
/// made into a closure, and never called, becomes a helper if another stands for the same function. Back ends then
/// do not say of that function that it is never called, or say it once.
pub(super) fn hide_spare_copies(
    module: &mut ir::Program,
    mut copies: Vec<(ProcedureId, FunctionId)>,
    main: Option<FunctionId>,
) {
    let mut shown: FxHashSet<FunctionId> = main.into_iter().collect();
    let mut distinct = shown.clone();
    if copies.iter().all(|&(_, function)| distinct.insert(function)) {
        return;
    }
    let verified = CallGraph::new(module).procedures_in_use(module);
    copies.sort_by_key(|&(procedure, _)| (!verified.contains(&procedure), procedure));
    for (procedure, function) in copies {
        if !shown.insert(function) && !verified.contains(&procedure) {
            Arc::make_mut(&mut module.procedures[procedure]).helper = true;
        }
    }
}
