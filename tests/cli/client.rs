//! An editor's side of the Language Server Protocol.
#![allow(dead_code, reason = "the tests and the benchmark each use a part")]

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use serde_json::{Value as Json, json};

pub(crate) struct Client {
    pub server: Child,
    messages: Receiver<Json>,
    /// The document that was opened last.
    pub uri: String,
    pub version: i64,
}

/// None at the end of the output, all of which must be protocol.
fn read(output: &mut impl BufRead) -> Option<Json> {
    let header = output.lines().next()?.unwrap();
    let mut body = vec![0; header.strip_prefix("Content-Length: ").unwrap().parse::<usize>().unwrap() + 2];
    output.read_exact(&mut body).unwrap();
    Some(serde_json::from_slice(body.strip_prefix(b"\r\n").unwrap()).unwrap())
}

impl Client {
    /// One that has not introduced itself.
    pub(crate) fn connect(command: &mut Command) -> Client {
        let mut server = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (mut output, (sender, messages)) = (BufReader::new(server.stdout.take().unwrap()), mpsc::channel());
        std::thread::spawn(move || {
            std::iter::from_fn(|| read(&mut output)).for_each(|message| _ = sender.send(message))
        });
        Client { server, messages, uri: String::new(), version: 0 }
    }

    pub(crate) fn start(command: &mut Command) -> Client {
        let literals = json!({"codeActionLiteralSupport": {"codeActionKind": {"valueSet": ["quickfix"]}}});
        Client::with(command, &json!({"textDocument": {"codeAction": literals}}))
    }

    pub(crate) fn with(command: &mut Command, capabilities: &Json) -> Client {
        let mut client = Client::connect(command);
        client.request("initialize", json!({"capabilities": capabilities})).unwrap();
        client.notify("initialized", json!({}));
        client
    }

    pub(crate) fn write(&mut self, bytes: &[u8]) {
        self.server.stdin.as_mut().unwrap().write_all(bytes).unwrap();
    }

    pub(crate) fn send(&mut self, body: impl AsRef<[u8]>) {
        self.write(&[format!("Content-Length: {}\r\n\r\n", body.as_ref().len()).as_bytes(), body.as_ref()].concat());
    }

    pub(crate) fn notify(&mut self, method: &str, parameters: Json) {
        self.send(json!({"jsonrpc": "2.0", "method": method, "params": parameters}).to_string());
    }

    /// Passes over messages until one is wanted.
    pub(crate) fn wait<T>(&self, mut wanted: impl FnMut(Json) -> Option<T>) -> T {
        loop {
            if let Some(found) =
                wanted(self.messages.recv_timeout(Duration::from_secs(60)).expect("the server answers"))
            {
                return found;
            }
        }
    }

    pub(crate) fn response(&self) -> Json {
        self.wait(|message| message["method"].is_null().then_some(message))
    }

    /// The result, or the error's code.
    pub(crate) fn request(&mut self, method: &str, parameters: Json) -> Result<Json, i64> {
        self.send(json!({"jsonrpc": "2.0", "id": 1, "method": method, "params": parameters}).to_string());
        let response = self.response();
        response.get("result").cloned().ok_or_else(|| response["error"]["code"].as_i64().unwrap())
    }

    /// Asks about a place in the document.
    pub(crate) fn ask(&mut self, method: &str, line: usize, character: usize) -> Json {
        let position = json!({"line": line, "character": character});
        let range = json!({"start": position, "end": position});
        let parameters = json!({"textDocument": {"uri": self.uri}, "position": position, "range": range});
        self.request(&format!("textDocument/{method}"), parameters).unwrap()
    }

    pub(crate) fn open(&mut self, name: &str, text: &str) {
        self.open_as(&format!("file:///project/{name}"), "", text);
    }

    pub(crate) fn open_as(&mut self, uri: &str, language: &str, text: &str) {
        (self.uri, self.version) = (uri.into(), self.version + 1);
        let document = json!({"uri": self.uri, "languageId": language, "version": self.version, "text": text});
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

    fn about_latest(&self, mut message: Json) -> Option<Json> {
        (message["params"]["version"] == self.version).then(|| message["params"].take())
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
