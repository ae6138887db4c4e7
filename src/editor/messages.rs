//! The messages that `gen_lsp_types` lacks, and those that the server parses differently from it.

use gen_lsp_types::{
    CodeActionKind, CodeActionRequest, DidChangeTextDocumentNotification, DidOpenTextDocumentNotification,
    InitializeRequest, LspNotificationMethod, LspRequestMethod, MessageDirection, Notification, Range, Request,
    TextDocumentIdentifier, Uri,
};
use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

/// Says that the diagnostics of a version are final.
pub(super) enum Concluded {}

#[derive(Serialize, Deserialize)]
pub(super) struct Conclusion {
    pub uri: Uri,
    pub version: Option<i32>,
    pub verdict: String,
}

impl Notification for Concluded {
    type Params = Conclusion;
    const METHOD: LspNotificationMethod<'static> = LspNotificationMethod::new("$/ivl/verdict");
    const MESSAGE_DIRECTION: MessageDirection = MessageDirection::ServerToClient;
}

/// A message of the protocol, with parameters of another type.
pub(super) struct With<Message, Parameters>(Message, Parameters);

impl<R: Request, P: Serialize + for<'d> Deserialize<'d> + Send + Sync + 'static> Request for With<R, P> {
    type Params = P;
    type Result = R::Result;
    const METHOD: LspRequestMethod<'static> = R::METHOD;
    const MESSAGE_DIRECTION: MessageDirection = R::MESSAGE_DIRECTION;
}

impl<N: Notification, P: Serialize + for<'d> Deserialize<'d> + Send + Sync + 'static> Notification for With<N, P> {
    type Params = P;
    const METHOD: LspNotificationMethod<'static> = N::METHOD;
    const MESSAGE_DIRECTION: MessageDirection = N::MESSAGE_DIRECTION;
}

pub(super) type Initialize = With<InitializeRequest, Introduction>;
pub(super) type DidOpen = With<DidOpenTextDocumentNotification, Opening>;
pub(super) type DidChange = With<DidChangeTextDocumentNotification, Changes>;
pub(super) type CodeActions = With<CodeActionRequest, ActionQuery>;

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Introduction {
    pub process_id: Option<i32>,
    /// Untyped, so that a malformed capability that the server never uses does not fail `initialize`.
    #[serde(default)]
    pub capabilities: Json,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Opening {
    pub text_document: Opened,
}

/// Simple clients leave out the version and the language.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Opened {
    pub uri: Uri,
    pub version: Option<i32>,
    pub language_id: Option<String>,
    pub text: String,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Changes {
    pub text_document: Versioned,
    pub content_changes: Vec<Change>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Versioned {
    pub uri: Uri,
    pub version: Option<i32>,
}

/// The type in `gen_lsp_types` would read a change with a malformed range as one that replaces the whole text.
#[derive(Serialize, Deserialize)]
pub(super) struct Change {
    /// Without one, the text replaces everything.
    pub range: Option<Range>,
    pub text: String,
}

/// The context's diagnostics are left out, since they may come from any server.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct ActionQuery {
    pub text_document: TextDocumentIdentifier,
    pub range: Range,
    #[serde(default)]
    pub context: ActionContext,
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct ActionContext {
    pub only: Option<Vec<CodeActionKind>>,
}
