//! What the server tells the editor unasked. Any thread may do so.

use std::sync::atomic::{AtomicBool, AtomicI32, Ordering};

use lsp_server::{Message, Notification, Request};
use serde_json::{Value as Json, json};

/// If the editor has gone, the end of its input follows.
pub(super) fn send(message: impl Into<Message>) {
    _ = message.into().write(&mut std::io::stdout().lock());
}

fn notify(method: &str, parameters: Json) {
    send(Notification::new(method.into(), parameters));
}

pub(super) struct Client {
    shows_progress: bool,
    requests: AtomicI32,
    has_heard_of_cache: AtomicBool,
}

/// Work that the editor shows as going on, until this is dropped.
pub(super) struct Progress {
    token: Option<String>,
    pub outcome: &'static str,
}

impl Client {
    pub(super) fn new(capabilities: &Json) -> Client {
        let shows_progress = capabilities["window"]["workDoneProgress"] == true;
        Client { shows_progress, requests: AtomicI32::new(0), has_heard_of_cache: AtomicBool::new(false) }
    }

    pub(super) fn publish(&self, uri: &str, version: Option<i64>, diagnostics: Vec<Json>) {
        let mut parameters = json!({"uri": uri, "diagnostics": diagnostics});
        if let Some(version) = version {
            parameters["version"] = version.into();
        }
        notify("textDocument/publishDiagnostics", parameters);
    }

    /// Says that the diagnostics of this version are final.
    pub(super) fn conclude(&self, uri: &str, version: Option<i64>, verdict: &str) {
        notify("$/ivl/verdict", json!({"uri": uri, "version": version, "verdict": verdict}));
    }

    pub(super) fn warn(&self, message: &str) {
        notify("window/showMessage", json!({"type": 2, "message": message}));
    }

    pub(super) fn warn_of_cache(&self, problem: &str) {
        if !self.has_heard_of_cache.swap(true, Ordering::Relaxed) {
            self.warn(problem);
        }
    }

    pub(super) fn begin(&self, title: &str) -> Progress {
        let token = self.shows_progress.then(|| {
            let number = self.requests.fetch_add(1, Ordering::Relaxed);
            let token = format!("ivl-{number}");
            send(Request::new(number.into(), "window/workDoneProgress/create".into(), json!({"token": token})));
            notify("$/progress", json!({"token": token, "value": {"kind": "begin", "title": title}}));
            token
        });
        Progress { token, outcome: "cancelled" }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some(token) = &self.token {
            notify("$/progress", json!({"token": token, "value": {"kind": "end", "message": self.outcome}}));
        }
    }
}
