//! Quick fixes, as code actions or, for an editor that takes none, as commands.

use gen_lsp_types::{CodeAction, CodeActionKind, CodeActionResponse, Command, Range, Uri, WorkspaceEdit};
use serde::{Deserialize, Serialize};

use super::findings::Fix;

/// The name of the command that has the editor apply a fix.
pub(super) const APPLY: &str = "ivl.applyFix";

/// That command's argument.
#[derive(Serialize, Deserialize)]
pub(super) struct Application {
    pub uri: Uri,
    /// The version of the document that the edit applies to.
    pub version: Option<i32>,
    pub edit: WorkspaceEdit,
}

/// The actions for some lines. One annotation may depend on others, so adding them all is offered first.
pub(super) fn near(range: Range, fixes: &[Fix], uri: &Uri) -> Vec<CodeAction> {
    let is_near = |fix: &&Fix| fix.lines.start() <= &range.end.line && &range.start.line <= fix.lines.end();
    let action = |title: &str, applied: &[Fix]| {
        let edits = applied.iter().map(|fix| fix.edit.clone()).collect();
        CodeAction {
            title: title.into(),
            kind: Some(CodeActionKind::QuickFix),
            is_preferred: Some(applied.len() == fixes.len()),
            diagnostics: Some(applied.iter().map(|fix| fix.diagnostic.clone()).collect()),
            edit: Some(WorkspaceEdit { changes: Some([(uri.clone(), edits)].into()), ..Default::default() }),
            ..Default::default()
        }
    };
    let near: Vec<_> = fixes.iter().filter(is_near).map(|fix| action(&fix.title, std::slice::from_ref(fix))).collect();
    let all = (fixes.len() > 1 && !near.is_empty()).then(|| action("Add all the inferred annotations", fixes));
    all.into_iter().chain(near).collect()
}

pub(super) fn as_command(action: CodeAction, uri: &Uri, version: Option<i32>) -> CodeActionResponse {
    let application = Application { uri: uri.clone(), version, edit: action.edit.unwrap_or_default() };
    let arguments = Some(vec![serde_json::to_value(application).expect("all keys are strings")]);
    Command { title: action.title, command: APPLY.into(), arguments, ..Default::default() }.into()
}
