//! The state of a session, and a handler for each method.

use std::collections::HashMap;
use std::sync::Arc;

use gen_lsp_types::json_rpc::{Id, ResponseObject};
use gen_lsp_types::{
    CodeActionKind, CodeActionOptions, CodeActionResponse, Definition, DefinitionParams, DefinitionRequest,
    DefinitionResponse, DidCloseTextDocumentNotification, DidCloseTextDocumentParams, DidSaveTextDocumentNotification,
    DidSaveTextDocumentParams, ErrorCodes, ExecuteCommandOptions, ExecuteCommandParams, ExecuteCommandRequest, Hover,
    HoverParams, HoverRequest, InitializeResult, Notification, PositionEncodingKind, Request, SaveOptions,
    ServerCapabilities, ServerInfo, ShutdownRequest, TextDocumentPositionParams, TextDocumentSyncKind,
    TextDocumentSyncOptions, Uri,
};
use ivl_core::diagnostic::Diagnostic;
use ivl_frontends::{Lookup, Registry};
use serde::Deserialize;
use serde_json::Value as Json;

use super::actions::{self, Application};
use super::client::Client;
use super::dispatch::{Dispatcher, Handled};
use super::document::Document;
use super::messages::{
    ActionQuery, Change, Changes, CodeActions, DidChange, DidOpen, Initialize, Introduction, Opened, Opening, Versioned,
};
use super::positions;
use super::transport::{Incoming, refusal, send};
use super::worker::Identity;
use crate::arguments::Language;
use crate::report::terminal;
use crate::verifier::Verifier;

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    New,
    Serving,
    ShutDown,
}

pub(super) struct Server<'r> {
    registry: &'r Registry,
    verifier: Verifier,
    stage: Stage,
    client: Arc<Client>,
    /// The process id that the editor sent in `initialize`.
    pub editor: Option<i32>,
    documents: HashMap<Uri, Document>,
}

fn complain(problem: String) {
    terminal::diagnose([&Diagnostic::error(problem)], None);
}

impl<'r> Server<'r> {
    pub(super) fn new(registry: &'r Registry, verifier: Verifier) -> Self {
        let client = Arc::new(Client::new(&Json::Null));
        Server { registry, verifier, stage: Stage::New, client, editor: None, documents: HashMap::new() }
    }

    pub(super) fn is_shut_down(&self) -> bool {
        self.stage == Stage::ShutDown
    }

    pub(super) fn take(&mut self, message: Incoming) {
        match message {
            Incoming::Request { id, method, parameters } => {
                send(&self.answer(&id, &method, &parameters).unwrap_or_else(|error| {
                    self.handle_dropped(&method, &parameters);
                    ResponseObject::from_error(id, error)
                }));
            }
            Incoming::Notification { method, parameters } => {
                if let Err(error) = self.handle_notification(&method, &parameters) {
                    complain(format!("`{method}` is ignored: {}", error.message));
                    self.handle_dropped(&method, &parameters);
                }
            }
            Incoming::Response { id, is_success } => self.client.handle_response(&id, is_success),
            Incoming::Malformed { id, error, text } => {
                complain(format!("cannot read the editor's message: {}", error.message));
                let is_edit = ["didChange\"", "didOpen\"", "\"contentChanges\""].iter().any(|word| text.contains(word));
                for document in self.documents.values_mut() {
                    if is_edit { document.lose_sync() } else { document.may_have_missed_edit = true }
                }
                send(&ResponseObject::from_error(id, error));
            }
        }
    }

    fn answer(&mut self, id: &Id, method: &str, parameters: &Json) -> Handled<ResponseObject> {
        match (self.stage, method == Initialize::METHOD.as_str()) {
            (Stage::New, true) | (Stage::Serving, false) => Dispatcher::new(self, method, parameters)
                .request::<Initialize>(id, Self::initialize)
                .request::<ShutdownRequest>(id, Self::shut_down)
                .request::<HoverRequest>(id, Self::hover)
                .request::<DefinitionRequest>(id, Self::definition)
                .request::<CodeActions>(id, Self::code_actions)
                .request::<ExecuteCommandRequest>(id, Self::execute)
                .response(),
            (Stage::New, false) => Err(refusal(ErrorCodes::ServerNotInitialized, "`initialize` comes first")),
            _ => Err(refusal(ErrorCodes::InvalidRequest, format!("it is too late for `{method}`"))),
        }
    }

    fn handle_notification(&mut self, method: &str, parameters: &Json) -> Handled {
        if self.stage != Stage::Serving {
            return Ok(());
        }
        Dispatcher::new(self, method, parameters)
            .notification::<DidOpen>(Self::open)
            .notification::<DidChange>(Self::change)
            .notification::<DidSaveTextDocumentNotification>(Self::save)
            .notification::<DidCloseTextDocumentNotification>(Self::close)
            .finish()
    }

    /// Called after a message was not acted on. If it carried text, its document is now out of sync. If it is an edit
    /// that names no document, all of them are.
    fn handle_dropped(&mut self, method: &str, parameters: &Json) {
        if ![DidOpen::METHOD.as_str(), DidChange::METHOD.as_str()].contains(&method) {
            return;
        }
        let named = &parameters["textDocument"];
        for (uri, document) in &mut self.documents {
            if named["uri"] == uri.as_ref() {
                document.version = i32::deserialize(&named["version"]).ok().or(document.version);
                document.lose_sync();
            } else if !named["uri"].is_string() && method == DidChange::METHOD.as_str() {
                document.lose_sync();
            }
        }
    }

    fn initialize(&mut self, introduction: Introduction) -> Handled<InitializeResult> {
        (self.stage, self.editor) = (Stage::Serving, introduction.process_id);
        self.client = Arc::new(Client::new(&introduction.capabilities));
        let synchronisation = TextDocumentSyncOptions {
            open_close: Some(true),
            change: Some(TextDocumentSyncKind::Incremental),
            save: Some(SaveOptions { include_text: Some(true) }.into()),
            ..Default::default()
        };
        let kinds = CodeActionOptions { code_action_kinds: Some(vec![CodeActionKind::QuickFix]), ..Default::default() };
        let commands = ExecuteCommandOptions { commands: vec![actions::APPLY.into()], ..Default::default() };
        let Client { takes_action_literals, applies_edits, .. } = *self.client;
        let capabilities = ServerCapabilities {
            position_encoding: Some(PositionEncodingKind::UTF16),
            text_document_sync: Some(synchronisation.into()),
            hover_provider: Some(true.into()),
            definition_provider: Some(true.into()),
            code_action_provider: Some(if takes_action_literals { kinds.into() } else { applies_edits.into() }),
            execute_command_provider: (applies_edits && !takes_action_literals).then_some(commands),
            ..Default::default()
        };
        let server_info = Some(ServerInfo { name: "ivl".into(), version: Some(env!("CARGO_PKG_VERSION").into()) });
        Ok(InitializeResult { capabilities, server_info })
    }

    fn shut_down(&mut self, (): ()) -> Handled {
        self.stage = Stage::ShutDown;
        self.documents.clear();
        Ok(())
    }

    /// The document, if it is open and its text is known.
    fn document(&self, uri: &Uri) -> Option<&Document> {
        self.documents.get(uri).filter(|document| document.is_in_sync())
    }

    fn hover(&mut self, asked: HoverParams) -> Handled<Option<Hover>> {
        let TextDocumentPositionParams { text_document, position } = asked.text_document_position_params;
        Ok(self.document(&text_document.uri).and_then(|document| document.hover(position)))
    }

    fn definition(&mut self, asked: DefinitionParams) -> Handled<Option<DefinitionResponse>> {
        let TextDocumentPositionParams { text_document, position } = asked.text_document_position_params;
        let found = self.document(&text_document.uri).and_then(|document| document.definition(position));
        Ok(found.map(|location| Definition::from(location).into()))
    }

    fn code_actions(&mut self, asked: ActionQuery) -> Handled<Option<Vec<CodeActionResponse>>> {
        let uri = &asked.text_document.uri;
        let Some(document) = self.document(uri) else { return Ok(None) };
        let includes_fixes = |kind: &CodeActionKind| matches!(kind, CodeActionKind::QuickFix | CodeActionKind::Empty);
        let is_wanted = asked.context.only.is_none_or(|kinds| kinds.iter().any(includes_fixes));
        let offered = document.actions(asked.range).into_iter().filter_map(|action| match *self.client {
            _ if !is_wanted => None,
            Client { takes_action_literals: true, .. } => Some(action.into()),
            Client { applies_edits, .. } => applies_edits.then(|| actions::as_command(action, uri, document.version)),
        });
        Ok(Some(offered.collect()))
    }

    fn execute(&mut self, asked: ExecuteCommandParams) -> Handled<Option<Json>> {
        let invalid = |problem: String| refusal(ErrorCodes::InvalidParams, problem);
        if asked.command != actions::APPLY || !self.client.applies_edits {
            return Err(invalid(format!("there is no command `{}`", asked.command)));
        }
        let argument = asked.arguments.into_iter().flatten().next().unwrap_or_default();
        let Application { uri, version, edit } =
            serde_json::from_value(argument).map_err(|error| invalid(error.to_string()))?;
        if self.document(&uri).is_none_or(|document| document.version != version) {
            return Err(invalid("the text has changed since this fix was offered".into()));
        }
        self.client.apply(edit);
        Ok(None)
    }

    fn open(&mut self, opening: Opening) -> Handled {
        let Opened { uri, version, language_id, text } = opening.text_document;
        let (path, by_name) = (positions::path(&uri), || self.registry.named(language_id.as_deref()?));
        self.documents.remove(&uri);
        let Some(frontend) = self.registry.for_file(&path, &text).or_else(by_name).cloned() else {
            self.client.warn(&format!("cannot tell the language of `{}`", path.display()));
            return Ok(());
        };
        let name = self.registry.for_path(&path).is_none().then(|| frontend.name().into());
        let identity = Identity { uri: uri.clone(), frontend, language: Language { name, ensure: None } };
        let document = Document::new(identity, self.client.clone(), self.verifier.fork())
            .map_err(|error| refusal(ErrorCodes::InternalError, error.to_string()))?;
        self.documents.entry(uri).or_insert(document).change(version, [Change { range: None, text }]);
        Ok(())
    }

    fn change(&mut self, changes: Changes) -> Handled {
        let Versioned { uri, version } = changes.text_document;
        if let Some(document) = self.documents.get_mut(&uri) {
            document.change(version, changes.content_changes);
        }
        Ok(())
    }

    /// The saved text brings a document back in sync.
    fn save(&mut self, saved: DidSaveTextDocumentParams) -> Handled {
        let lost = self.documents.get_mut(&saved.text_document.uri).filter(|document| !document.is_in_sync());
        if let Some((document, text)) = lost.zip(saved.text) {
            document.change(document.version, [Change { range: None, text }]);
        }
        Ok(())
    }

    fn close(&mut self, closed: DidCloseTextDocumentParams) -> Handled {
        self.documents.remove(&closed.text_document.uri);
        self.client.publish(&closed.text_document.uri, None, Vec::new());
        Ok(())
    }
}
