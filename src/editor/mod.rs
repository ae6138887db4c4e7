//! `ivl lsp`: the Language Server Protocol, on standard input and output.
//!
//! This thread reads the editor's messages, and answers at once with what needs no solver. Each open
//! document has a `worker` that verifies it, and whose work the next edit cancels.

mod client;
mod concluded;
mod document;
mod findings;
mod positions;
mod worker;

use std::collections::BTreeMap;
use std::io::{self, ErrorKind};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use ivl_core::diagnostic::Diagnostic;
use ivl_frontends::{Lookup, Registry};
use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value as Json, json};

use self::client::Client;
use self::document::{Change, Document};
use self::positions::{Position, Range};
use crate::exit::Exit;
use crate::report::terminal;
use crate::verifier::Verifier;

struct Server<'r> {
    registry: &'r Registry,
    verifier: Verifier,
    /// Present once the editor has introduced itself.
    client: Option<Arc<Client>>,
    documents: BTreeMap<String, Document>,
    is_shut_down: bool,
}

/// The parts of a message about a document. Each method has some of them.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Parameters {
    text_document: TextDocument,
    #[serde(default)]
    content_changes: Vec<Change>,
    position: Option<Position>,
    range: Option<Range>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct TextDocument {
    uri: String,
    version: Option<i64>,
    language_id: Option<String>,
    text: Option<String>,
}

type Refusal = (ErrorCode, String);

pub(crate) fn serve(registry: &Registry, verifier: Verifier) -> Exit {
    let mut server = Server { registry, verifier, client: None, documents: BTreeMap::new(), is_shut_down: false };
    let (mut input, complain) =
        (io::stdin().lock(), |what: String| terminal::diagnose([&Diagnostic::error(what)], None));
    loop {
        match Message::read(&mut input) {
            Ok(None) => break,
            Ok(Some(Message::Notification(notification))) if notification.method == "exit" => break,
            Ok(Some(Message::Notification(notification))) => {
                let method = notification.method.clone();
                if let Err((_, problem)) = guarded(|| server.notice(notification)) {
                    complain(format!("`{method}` is ignored: {problem}"));
                }
            }
            Ok(Some(Message::Request(Request { id, method, params }))) => {
                client::send(match guarded(|| server.answer(&method, params)) {
                    Ok(result) => Response::new_ok(id, result),
                    Err((code, message)) => Response::new_err(id, code as i32, message),
                });
            }
            Ok(Some(Message::Response(_))) => {}
            Err(error) => {
                complain(format!("cannot read the editor's message: {error}"));
                if error.kind() != ErrorKind::InvalidData {
                    break;
                }
            }
        }
    }
    server.documents.clear();
    // The workers are not waited for, since they may be in the middle of something long.
    ivl_backends::solver::kill_all();
    if server.is_shut_down { Exit::Success } else { Exit::Program(1) }
}

/// A fault in the tool spoils one message, and not the session.
fn guarded<T>(handle: impl FnOnce() -> Result<T, Refusal>) -> Result<T, Refusal> {
    let fault = |_| Err((ErrorCode::InternalError, "ivl has failed, by a fault of its own".into()));
    catch_unwind(AssertUnwindSafe(handle)).unwrap_or_else(fault)
}

fn read<T: DeserializeOwned>(parameters: Json) -> Result<T, Refusal> {
    serde_json::from_value(parameters).map_err(|error| (ErrorCode::InvalidParams, error.to_string()))
}

fn required<T>(field: Option<T>, name: &str) -> Result<T, Refusal> {
    field.ok_or_else(|| (ErrorCode::InvalidParams, format!("missing field `{name}`")))
}

impl Server<'_> {
    fn answer(&mut self, method: &str, parameters: Json) -> Result<Json, Refusal> {
        let query: fn(&Document, Parameters) -> Result<Option<Json>, Refusal> = match method {
            "initialize" if self.client.is_none() => return Ok(self.initialize(&parameters)),
            _ if self.client.is_none() => {
                return Err((ErrorCode::ServerNotInitialized, "`initialize` comes first".into()));
            }
            _ if self.is_shut_down || method == "initialize" => {
                return Err((ErrorCode::InvalidRequest, format!("it is too late for `{method}`")));
            }
            "shutdown" => {
                self.is_shut_down = true;
                self.documents.clear();
                return Ok(Json::Null);
            }
            "textDocument/hover" => |document, asked| Ok(document.hover(required(asked.position, "position")?)),
            "textDocument/definition" => {
                |document, asked| Ok(document.definition(required(asked.position, "position")?))
            }
            "textDocument/codeAction" => |document, asked| Ok(Some(document.actions(required(asked.range, "range")?))),
            _ => return Err((ErrorCode::MethodNotFound, format!("`{method}` is not supported"))),
        };
        let parameters: Parameters = read(parameters)?;
        let document = self.documents.get(&parameters.text_document.uri);
        Ok(document.map_or(Ok(None), |document| query(document, parameters))?.unwrap_or_default())
    }

    fn initialize(&mut self, parameters: &Json) -> Json {
        self.client = Some(Arc::new(Client::new(&parameters["capabilities"])));
        json!({
            "serverInfo": {"name": "ivl", "version": env!("CARGO_PKG_VERSION")},
            "capabilities": {
                "positionEncoding": "utf-16",
                "textDocumentSync": {"openClose": true, "change": 2},
                "hoverProvider": true,
                "definitionProvider": true,
                "codeActionProvider": {"codeActionKinds": ["quickfix"]},
            },
        })
    }

    fn notice(&mut self, Notification { method, params }: Notification) -> Result<(), Refusal> {
        let Some(client) = self.client.as_ref().filter(|_| !self.is_shut_down) else { return Ok(()) };
        match &*method {
            "textDocument/didOpen" => {
                let TextDocument { uri, version, language_id, text } = read::<Parameters>(params)?.text_document;
                let (text, path) = (required(text, "text")?, positions::path(&uri));
                let by_name = || self.registry.named(language_id.as_deref()?);
                self.documents.remove(&uri);
                match self.registry.for_file(&path, &text).or_else(by_name) {
                    Some(frontend) => {
                        let (client, verifier) = (client.clone(), self.verifier.fork());
                        let document = Document::open(uri.clone(), version, &text, frontend.clone(), client, verifier);
                        self.documents.insert(uri, document.map_err(|e| (ErrorCode::InternalError, e.to_string()))?);
                    }
                    None => client.warn(&format!("cannot tell the language of `{}`", path.display())),
                }
            }
            "textDocument/didChange" => {
                let Parameters { text_document: TextDocument { uri, version, .. }, content_changes, .. } =
                    read(params)?;
                if let Some(document) = self.documents.get_mut(&uri) {
                    document.change(version, content_changes);
                }
            }
            "textDocument/didClose" => {
                let uri = read::<Parameters>(params)?.text_document.uri;
                self.documents.remove(&uri);
                client.publish(&uri, None, Vec::new());
            }
            _ => {}
        }
        Ok(())
    }
}
