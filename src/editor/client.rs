//! The editor's capabilities, and the notifications and requests that the server sends it. Any thread may send them.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, AtomicI64, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use gen_lsp_types::json_rpc::{Id, RequestObject};
use gen_lsp_types::{
    ApplyWorkspaceEditParams, ApplyWorkspaceEditRequest, Diagnostic, MessageType, Notification, ProgressNotification,
    ProgressParams, ProgressToken, PublishDiagnosticsNotification, PublishDiagnosticsParams, Request,
    ShowMessageNotification, ShowMessageParams, Uri, WorkDoneProgressBegin, WorkDoneProgressCreateParams,
    WorkDoneProgressCreateRequest, WorkDoneProgressEnd, WorkspaceEdit,
};
use ivl_backends::findings::Verdict;
use serde::Serialize;
use serde_json::Value as Json;

use super::messages::{Concluded, Conclusion};
use super::transport::send;

/// Once the editor has left this many requests for progress tokens unanswered, the server sends no more.
const MAX_TOKENS: usize = 1_000;

fn notify<N: Notification>(parameters: N::Params) {
    send(&RequestObject::from_notification::<N>(parameters));
}

fn request<R: Request>(number: i64, parameters: R::Params) {
    send(&RequestObject::from_request::<R>(number.into(), parameters));
}

pub(super) struct Client {
    shows_progress: bool,
    /// Otherwise a code action must be a command.
    pub takes_action_literals: bool,
    pub applies_edits: bool,
    requests: AtomicI64,
    /// Progress tokens, by the id of the request that creates each.
    tokens: Mutex<BTreeMap<i64, Token>>,
    has_warned_of_cache: AtomicBool,
}

/// A progress token may be used only once the editor has agreed to it. The work does not wait for that.
enum Token {
    /// With the outcome, if the work has ended meanwhile.
    Requested(Option<&'static str>),
    Shown,
}

/// A progress indicator in the editor, which ends when this is dropped.
pub(super) struct Progress<'c> {
    client: &'c Client,
    token: Option<i64>,
    pub outcome: &'static str,
}

impl Client {
    pub(super) fn new(capabilities: &Json) -> Client {
        Client {
            shows_progress: capabilities["window"]["workDoneProgress"] == true,
            takes_action_literals: capabilities["textDocument"]["codeAction"]["codeActionLiteralSupport"].is_object(),
            applies_edits: capabilities["workspace"]["applyEdit"] == true,
            requests: AtomicI64::new(0),
            tokens: Mutex::default(),
            has_warned_of_cache: AtomicBool::new(false),
        }
    }

    pub(super) fn publish(&self, uri: &Uri, version: Option<i32>, diagnostics: Vec<Diagnostic>) {
        notify::<PublishDiagnosticsNotification>(PublishDiagnosticsParams { uri: uri.clone(), version, diagnostics });
    }

    /// Says that the diagnostics of this version are final.
    pub(super) fn conclude(&self, uri: &Uri, version: Option<i32>, verdict: Verdict) {
        notify::<Concluded>(Conclusion { uri: uri.clone(), version, verdict: verdict.name().into() });
    }

    pub(super) fn warn(&self, message: &str) {
        notify::<ShowMessageNotification>(ShowMessageParams { kind: MessageType::Warning, message: message.into() });
    }

    pub(super) fn warn_of_cache(&self, problem: &str) {
        if !self.has_warned_of_cache.swap(true, Ordering::Relaxed) {
            self.warn(problem);
        }
    }

    pub(super) fn apply(&self, edit: WorkspaceEdit) {
        let parameters = ApplyWorkspaceEditParams { edit, ..Default::default() };
        request::<ApplyWorkspaceEditRequest>(self.requests.fetch_add(1, Ordering::Relaxed), parameters);
    }

    pub(super) fn begin(&self) -> Progress<'_> {
        let mut tokens = self.tokens();
        let token = (self.shows_progress && tokens.len() < MAX_TOKENS).then(|| {
            let number = self.requests.fetch_add(1, Ordering::Relaxed);
            tokens.insert(number, Token::Requested(None));
            request::<WorkDoneProgressCreateRequest>(number, WorkDoneProgressCreateParams { token: token(number) });
            number
        });
        Progress { client: self, token, outcome: "cancelled" }
    }

    /// Takes the editor's response to a request.
    pub(super) fn handle_response(&self, id: &Id, is_success: bool) {
        let (&Id::Number(number), mut tokens) = (id, self.tokens()) else { return };
        let Some(&Token::Requested(outcome)) = tokens.get(&number) else { return };
        tokens.remove(&number);
        if is_success {
            report(number, WorkDoneProgressBegin { title: "verifying".into(), ..Default::default() });
            match outcome {
                Some(outcome) => end(number, outcome),
                None => _ = tokens.insert(number, Token::Shown),
            }
        }
    }

    fn tokens(&self) -> MutexGuard<'_, BTreeMap<i64, Token>> {
        self.tokens.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn token(number: i64) -> ProgressToken {
    format!("ivl-{number}").into()
}

fn report(number: i64, stage: impl Serialize) {
    let value = serde_json::to_value(stage).expect("all keys are strings");
    notify::<ProgressNotification>(ProgressParams { token: token(number), value });
}

fn end(number: i64, outcome: &str) {
    report(number, WorkDoneProgressEnd { message: Some(outcome.into()) });
}

impl Drop for Progress<'_> {
    fn drop(&mut self) {
        let (Some(number), mut tokens) = (self.token, self.client.tokens()) else { return };
        match tokens.remove(&number) {
            Some(Token::Requested(_)) => _ = tokens.insert(number, Token::Requested(Some(self.outcome))),
            Some(Token::Shown) => end(number, self.outcome),
            None => {}
        }
    }
}
