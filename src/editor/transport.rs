//! JSON-RPC messages on standard input and output. A malformed message never keeps the next from being read.

use std::io::{self, BufRead, Read, Write};

use gen_lsp_types::ErrorCodes;
use gen_lsp_types::json_rpc::{Error, Id};
use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

use crate::input::decode_mixed;

/// Twice as large as a source file may be, to allow for escapes.
const MAX_BYTES: u64 = 128 << 20;
const LENGTH: &[u8] = b"content-length:";

pub(super) enum Incoming {
    Request {
        id: Id,
        method: String,
        parameters: Json,
    },
    Notification {
        method: String,
        parameters: Json,
    },
    Response {
        id: Id,
        is_success: bool,
    },
    /// `text` is what could be read of it.
    Malformed {
        id: Id,
        error: Error,
        text: String,
    },
}

pub(super) fn refusal(code: ErrorCodes, message: impl Into<String>) -> Error {
    Error { code, message: message.into(), data: None }
}

/// Write errors are ignored: if the editor has gone, the server's input ends too, which stops it.
pub(super) fn send(message: &impl Serialize) {
    let body = serde_json::to_string(message).expect("all keys are strings");
    let mut output = io::stdout().lock();
    _ = write!(output, "Content-Length: {}\r\n\r\n{body}", body.len()).and_then(|()| output.flush());
}

/// Passes on each message until the input ends.
pub(super) fn receive(mut input: impl BufRead, mut take: impl FnMut(Incoming)) -> io::Result<()> {
    let (mut length, mut in_header) = (None::<u64>, false);
    loop {
        let mut line = Vec::new();
        if input.by_ref().take(MAX_BYTES).read_until(b'\n', &mut line)? == 0 {
            return Ok(());
        }
        if !line.trim_ascii().is_empty() {
            // After a message with a wrong length or none, the next header starts in the middle of a line.
            let start = line.windows(LENGTH.len()).rposition(|part| part.eq_ignore_ascii_case(LENGTH));
            let before = line[..start.unwrap_or(line.len())].trim_ascii();
            let is_field = start.is_none() && before[0].is_ascii_alphabetic() && before.contains(&b':');
            if !is_field && !before.is_empty() {
                take(unreadable("expected a header", before));
            }
            if let Some(start) = start {
                length = str::from_utf8(line[start + LENGTH.len()..].trim_ascii()).ok().and_then(|n| n.parse().ok());
            }
            in_header |= is_field || start.is_some();
        } else if std::mem::take(&mut in_header) {
            take(match length.take() {
                Some(length) => read_body(input.by_ref().take(length))?,
                None => unreadable("the header has no valid `Content-Length`", b""),
            });
        }
    }
}

fn read_body(mut body: impl Read) -> io::Result<Incoming> {
    let mut bytes = Vec::new();
    body.by_ref().take(MAX_BYTES).read_to_end(&mut bytes)?;
    if io::copy(&mut body, &mut io::sink())? > 0 {
        return Ok(unreadable(&format!("the message is larger than {} MiB", MAX_BYTES >> 20), &bytes));
    }
    let text = without_lone_surrogates(&decoded(&bytes));
    Ok(match serde_json::from_str(&text) {
        Ok(message) => classify(message, text),
        Err(error) => unreadable(&error.to_string(), &bytes),
    })
}

fn unreadable(problem: &str, bytes: &[u8]) -> Incoming {
    let (error, text) = (refusal(ErrorCodes::ParseError, problem), String::from_utf8_lossy(bytes).into());
    Incoming::Malformed { id: Id::Null, error, text }
}

fn classify(mut message: Json, text: String) -> Incoming {
    let parameters = message.get_mut("params").map(Json::take).unwrap_or_default();
    let id = message.get("id").map(|id| Id::deserialize(id).unwrap_or(Id::Null));
    let is_response = message.get("result").or(message.get("error")).is_some();
    let problem = match (message.get("method"), id.clone()) {
        _ if !message.is_object() => "a message must be one object",
        // Never reply to a response, even a malformed one, or the two sides could exchange errors for ever.
        (None, id) if is_response => {
            return Incoming::Response { id: id.unwrap_or(Id::Null), is_success: message["error"].is_null() };
        }
        _ if message["jsonrpc"] != "2.0" => "`jsonrpc` must be \"2.0\"",
        _ if !matches!(parameters, Json::Object(_) | Json::Array(_) | Json::Null) => "`params` must be an object",
        (_, Some(Id::Null)) => "`id` must be an integer or a string",
        (Some(Json::String(method)), Some(id)) => return Incoming::Request { id, method: method.clone(), parameters },
        (Some(Json::String(method)), None) => return Incoming::Notification { method: method.clone(), parameters },
        _ => "`method` must be a string",
    };
    Incoming::Malformed { id: id.unwrap_or(Id::Null), error: refusal(ErrorCodes::InvalidRequest, problem), text }
}

/// Decodes bytes in the same way as a source file. What is not UTF-8 becomes as many UTF-16 code units as an editor
/// counts for it: one for a byte, and one for a surrogate that is encoded like a character.
fn decoded(mut bytes: &[u8]) -> String {
    let mut text = String::new();
    while let Some(at) = bytes.windows(3).position(|part| matches!(part, [0xed, 0xa0..0xc0, 0x80..0xc0])) {
        text += &decode_mixed(&bytes[..at]);
        text += &format!("\\u{:x}", 0xd000 | (u16::from(bytes[at + 1] & 0x3f) << 6) | u16::from(bytes[at + 2] & 0x3f));
        bytes = &bytes[at + 3..];
    }
    text + &decode_mixed(bytes)
}

/// Replaces each escape for half a surrogate pair by one for U+FFFD, which is one code unit too.
fn without_lone_surrogates(mut json: &str) -> String {
    let unit = |text: &str| u16::from_str_radix(text.strip_prefix("\\u")?.get(..4)?, 16).ok();
    let mut repaired = String::with_capacity(json.len());
    while let Some(at) = json.find('\\') {
        let (before, escape) = json.split_at(at);
        let (length, replacement) = match unit(escape) {
            Some(0xd800..0xdc00) if matches!(unit(&escape[6..]), Some(0xdc00..0xe000)) => (12, None),
            Some(0xd800..0xe000) => (6, Some("\\ufffd")),
            _ => (escape.ceil_char_boundary(2), None),
        };
        repaired.extend([before, replacement.unwrap_or(&escape[..length])]);
        json = &escape[length..];
    }
    repaired + json
}
