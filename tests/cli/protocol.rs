//! `ivl lsp` and the rules of its protocol: bad messages, lost edits, progress, and the end of a session.

use std::process::{Command, Stdio};

use serde_json::{Value as Json, json};

use crate::client::{Client, range};
use crate::support::{Scratch, text};
use crate::{SAFE, UNSAFE};

fn start(scratch: &Scratch) -> Client {
    Client::start(scratch.ivl("lsp --stdio").stderr(Stdio::null()))
}

/// The next version's `didChange`, with the changes as they are given.
fn edit(client: &mut Client, changes: &[u8]) -> Vec<u8> {
    client.version += 1;
    let document = json!({"uri": client.uri, "version": client.version});
    let start = format!(r#"{{"jsonrpc":"2.0","method":"textDocument/didChange","params":{{"textDocument":{document}"#);
    [start.as_bytes(), br#","contentChanges":"#, changes, b"}}"].concat()
}

#[test]
fn a_malformed_message_gets_its_error_and_ends_nothing() {
    let scratch = Scratch::new();
    let mut client = start(&scratch);
    let error = |client: &Client| {
        json!(["/id", "/error/code"].map({
            let response = client.response();
            move |field| response.pointer(field).unwrap().clone()
        }))
    };
    for (body, id, code) in [
        ("{oops", json!(null), -32700),
        ("", json!(null), -32700),
        ("[]", json!(null), -32600),
        ("7", json!(null), -32600),
        (r#"{"jsonrpc":"2.0","id":"a"}"#, json!("a"), -32600),
        (r#"{"jsonrpc":"2.0","id":2,"method":5}"#, json!(2), -32600),
        (r#"{"jsonrpc":"1.0","id":3,"method":"shutdown"}"#, json!(3), -32600),
        (r#"{"jsonrpc":"2.0","id":{},"method":"shutdown"}"#, json!(null), -32600),
        (r#"{"jsonrpc":"2.0","id":4,"method":"shutdown","params":1}"#, json!(4), -32600),
        (r#"{"jsonrpc":"2.0","id":5000000000,"method":"$/unknown"}"#, json!(5_000_000_000_i64), -32601),
        (r#"{"jsonrpc":"2.0","id":6,"method":"textDocument/hover"}"#, json!(6), -32602),
        (
            r#"{"jsonrpc":"2.0","id":7,"method":"textDocument/codeAction","params":{"textDocument":1}}"#,
            json!(7),
            -32602,
        ),
    ] {
        client.send(body);
        assert_eq!(error(&client), json!([id, code]), "{body}");
    }
    for header in ["Content-Length: many\r\n\r\n", "Content-Type: text\r\n\r\n", "{}\r\n"] {
        client.write(header.as_bytes());
        assert_eq!(error(&client), json!([null, -32700]), "{header}");
    }
    // The rest of this body runs into the next header.
    client.write(b"Content-Length: 2\r\n\r\n{\"a\":1}");
    client.notify("textDocument/didOpen", json!({}));
    assert_eq!([error(&client), error(&client)], [json!([null, -32700]), json!([null, -32700])]);
    client.open("notes.md", "x");
    client.change(None, "y");
    assert_eq!(client.ask("hover", 0, 0), Json::Null);
    client.open("a.while", SAFE);
    assert_eq!(client.verdict().0, "verified");
    assert_eq!(client.exit(), Some(0));
}

#[test]
fn requests_belong_between_initialize_and_shutdown() {
    let scratch = Scratch::new();
    let mut client = Client::connect(&mut scratch.ivl("lsp"));
    assert_eq!(client.request("shutdown", Json::Null), Err(-32002));
    assert_eq!(client.request("initialize", json!({"processId": "me"})), Err(-32602));
    let capabilities =
        client.request("initialize", json!({"capabilities": {"window": []}})).unwrap()["capabilities"].take();
    assert_eq!(
        capabilities["textDocumentSync"],
        json!({"openClose": true, "change": 2, "save": {"includeText": true}})
    );
    assert_eq!(client.request("initialize", json!({})), Err(-32600));
    assert_eq!(client.request("shutdown", json!({})), Ok(Json::Null));
    assert_eq!(client.request("textDocument/hover", json!({})), Err(-32600));
    client.notify("exit", Json::Null);
    assert_eq!(client.server.wait().unwrap().code(), Some(0));
}

#[test]
fn a_change_that_is_not_unicode_is_applied_and_moves_no_position() {
    let scratch = Scratch::new();
    let mut client = start(&scratch);
    for (odd, units) in [
        (&br"\ud83d"[..], 1),
        (br"\udc7b\ud83d\ud83d\udc7b", 4),
        (br"\\ud83d", 6),
        (b"\xe9", 1),
        (b"\xe2\x82", 2),
        (b"\xed\xa0\xbd", 1),
    ] {
        client.open("a.while", SAFE);
        let start = format!(r#"[{{"range":{},"text":"(* "#, range([4, 0, 4, 0]));
        let message = edit(&mut client, &[start.as_bytes(), odd, br#" *) #{d > 1}; "}]"#].concat());
        client.send(message);
        let (verdict, found) = client.verdict();
        assert_eq!((&*verdict, &found[0]["range"]), ("violated", &range([4, units + 9, 4, units + 14])));
        client.change(Some([4, units + 13, 4, units + 14]), "0");
        assert_eq!(client.verdict(), ("verified".into(), Vec::new()));
    }
}

#[test]
fn after_a_lost_edit_there_is_no_verdict_until_the_whole_text_comes() {
    let scratch = Scratch::new();
    let mut client = start(&scratch);
    let reversed = format!(r#"[{{"range":{},"text":""}}]"#, range([2, 0, 1, 0]));
    // The last is so garbled that only the gap in the versions shows it to have been a change.
    let lost = [r#"[{"range":{"start":-1},"text":"skip;"}]"#, r#"[{"text":5}]"#, r#"[{"text":"#, &reversed, ""];
    for (number, changes) in lost.into_iter().enumerate() {
        client.open("a.while", SAFE);
        assert_eq!(client.verdict().0, "verified");
        let message = edit(&mut client, changes.as_bytes());
        client.send(if changes.is_empty() { b"?".into() } else { message });
        client.change(Some([0, 0, 0, 0]), " ");
        let first = client.wait(|message| (message["params"]["version"] == client.version).then_some(message));
        assert!(text(&first["params"]["diagnostics"][0]["message"]).starts_with("not verified"), "{changes}");
        if number % 2 == 0 {
            client.change(None, UNSAFE);
        } else {
            client.notify("textDocument/didSave", json!({"textDocument": {"uri": client.uri}, "text": UNSAFE}));
        }
        assert_eq!(client.wait(|message| message["params"].get("verdict").cloned()), "violated");
    }
}

#[test]
fn a_progress_token_is_used_only_once_it_is_granted() {
    let scratch = Scratch::new();
    let mut client = Client::with(&mut scratch.ivl("lsp"), &json!({"window": {"workDoneProgress": true}}));
    let mut requests = Vec::new();
    for source in [SAFE, UNSAFE] {
        client.open("a.while", source);
        client.wait(|message| {
            assert_ne!(message["method"], "$/progress");
            requests.extend((message["method"] == "window/workDoneProgress/create").then(|| message.clone()));
            message["params"].get("verdict").map(drop)
        });
    }
    client.send(
        json!({"jsonrpc": "2.0", "id": requests[0]["id"], "error": {"code": -32603, "message": "no"}}).to_string(),
    );
    client.send(json!({"jsonrpc": "2.0", "id": requests[1]["id"], "result": null}).to_string());
    for stage in [json!({"kind": "begin", "title": "verifying"}), json!({"kind": "end", "message": "violated"})] {
        assert_eq!(client.wait(Some)["params"], json!({"token": requests[1]["params"]["token"], "value": stage}));
    }
}

#[test]
fn the_server_ends_with_the_editors_process() {
    let scratch = Scratch::new();
    for flag in [Some("--clientProcessId="), Some("--clientProcessId "), None] {
        let mut editor = Command::new("cat").stdin(Stdio::piped()).spawn().unwrap();
        let option = flag.map(|flag| format!("{flag}{}", editor.id())).unwrap_or_default();
        let mut client = Client::connect(&mut scratch.ivl(&format!("lsp {option}")));
        client.request("initialize", json!({"processId": flag.is_none().then(|| editor.id())})).unwrap();
        client.open("a.while", SAFE);
        assert_eq!(client.verdict().0, "verified");
        // Waiting for a process closes its input, so the server's is kept open here.
        let _input = client.server.stdin.take();
        editor.wait().unwrap();
        assert_eq!(client.server.wait().unwrap().code(), Some(1));
    }
}
