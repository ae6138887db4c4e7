//! An editor's side of the Language Server Protocol.
#![allow(dead_code, reason = "the tests and the benchmark each use a part")]

use std::io::{BufReader, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use lsp_server::{Message, Notification, Request};
use serde_json::{Value as Json, json};

pub(crate) struct Client {
    server: Child,
    messages: Receiver<Message>,
    /// The document that was opened last.
    pub uri: String,
    version: i64,
}

impl Client {
    pub(crate) fn start(command: &mut Command) -> Client {
        let mut server = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (mut output, (sender, messages)) = (BufReader::new(server.stdout.take().unwrap()), mpsc::channel());
        std::thread::spawn(move || {
            while let Some(message) = Message::read(&mut output).expect("the output is all protocol") {
                _ = sender.send(message);
            }
        });
        let mut client = Client { server, messages, uri: String::new(), version: 0 };
        client.request("initialize", json!({"capabilities": {}})).unwrap();
        client.notify("initialized", json!({}));
        client
    }

    pub(crate) fn write(&mut self, bytes: &[u8]) {
        self.server.stdin.as_mut().unwrap().write_all(bytes).unwrap();
    }

    fn send(&mut self, message: Message) {
        let mut bytes = Vec::new();
        message.write(&mut bytes).unwrap();
        self.write(&bytes);
    }

    pub(crate) fn notify(&mut self, method: &str, parameters: Json) {
        self.send(Notification::new(method.into(), parameters).into());
    }

    /// Passes over messages until one is wanted.
    fn wait<T>(&self, mut wanted: impl FnMut(Message) -> Option<T>) -> T {
        loop {
            if let Some(found) =
                wanted(self.messages.recv_timeout(Duration::from_secs(60)).expect("the server answers"))
            {
                return found;
            }
        }
    }

    /// The result, or the error's code.
    pub(crate) fn request(&mut self, method: &str, parameters: Json) -> Result<Json, i32> {
        self.send(Request::new(1.into(), method.into(), parameters).into());
        let response =
            self.wait(|message| if let Message::Response(response) = message { Some(response) } else { None });
        response.response_result.map_err(|error| error.code)
    }

    /// Asks about a place in the document.
    pub(crate) fn ask(&mut self, method: &str, line: usize, character: usize) -> Json {
        let position = json!({"line": line, "character": character});
        let range = json!({"start": position, "end": position});
        let parameters = json!({"textDocument": {"uri": self.uri}, "position": position, "range": range});
        self.request(&format!("textDocument/{method}"), parameters).unwrap()
    }

    pub(crate) fn open(&mut self, name: &str, text: &str) {
        (self.uri, self.version) = (format!("file:///project/{name}"), self.version + 1);
        let document = json!({"uri": self.uri, "languageId": "", "version": self.version, "text": text});
        self.notify("textDocument/didOpen", json!({"textDocument": document}));
    }

    /// Replaces what lies between two pairs of a line and a column, or everything.
    pub(crate) fn change(&mut self, range: Option<[usize; 4]>, text: &str) {
        self.version += 1;
        let change = json!({"range": range.map(self::range), "text": text});
        let document = json!({"uri": self.uri, "version": self.version});
        self.notify("textDocument/didChange", json!({"textDocument": document, "contentChanges": [change]}));
    }

    /// The first diagnostics of the latest version that are wanted.
    pub(crate) fn diagnostics(&self, wanted: impl Fn(&[Json]) -> bool) -> Vec<Json> {
        self.wait(|message| self.about_latest(message)?["diagnostics"].as_array().filter(|list| wanted(list)).cloned())
    }

    /// The verdict on the latest version, and its final diagnostics.
    pub(crate) fn verdict(&self) -> (String, Vec<Json>) {
        let mut last = Vec::new();
        let verdict = self.wait(|message| {
            let parameters = self.about_latest(message)?;
            parameters["diagnostics"].as_array().inspect(|list| last.clone_from(list));
            parameters["verdict"].as_str().map(String::from)
        });
        (verdict, last)
    }

    fn about_latest(&self, message: Message) -> Option<Json> {
        let Message::Notification(Notification { params, .. }) = message else { return None };
        (params["version"] == self.version).then_some(params)
    }

    /// Ends the session as the protocol asks, and gives the exit code.
    pub(crate) fn exit(mut self) -> Option<i32> {
        self.request("shutdown", Json::Null).unwrap();
        self.notify("exit", Json::Null);
        self.server.wait().unwrap().code()
    }
}

/// An editor that goes away without a word.
impl Drop for Client {
    fn drop(&mut self) {
        _ = self.server.wait();
    }
}

pub(crate) fn range([line, character, last_line, last_character]: [usize; 4]) -> Json {
    json!({"start": {"line": line, "character": character}, "end": {"line": last_line, "character": last_character}})
}
