//! `ivl lsp`: the Language Server Protocol, on standard input and output.
//!
//! This thread takes the editor's messages, and at once answers those that need no solver. Each open document has a
//! `worker` that verifies it. The next edit cancels that work.

mod actions;
mod buffer;
mod client;
mod concluded;
mod dispatch;
mod document;
mod findings;
mod messages;
mod positions;
mod server;
mod transport;
mod unsaved;
mod worker;

use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use gen_lsp_types::{ExitNotification, Notification};
use ivl_core::diagnostic::Diagnostic;
use ivl_frontends::Registry;
use rustix::io::Errno;
use rustix::process::{Pid, test_kill_process};

use self::server::Server;
use self::transport::Incoming;
use crate::exit::Exit;
use crate::report::terminal;
use crate::verifier::Verifier;

/// After this long without a message, the server checks that the editor's process still exists.
const LIVENESS_INTERVAL: Duration = Duration::from_millis(500);

/// Serves until the editor says `exit`, its input ends, or its process does.
pub(crate) fn serve(registry: &Registry, verifier: Verifier, mut editor: Option<i32>) -> Exit {
    let (mut server, (sender, messages)) = (Server::new(registry, verifier), mpsc::sync_channel(0));
    std::thread::spawn(move || {
        if let Err(error) = transport::receive(std::io::stdin().lock(), |message| _ = sender.send(message)) {
            terminal::diagnose([&Diagnostic::error(format!("cannot read the editor's messages: {error}"))], None);
        }
    });
    loop {
        match messages.recv_timeout(LIVENESS_INTERVAL) {
            Ok(Incoming::Notification { method, .. }) if method == ExitNotification::METHOD.as_str() => break,
            Ok(message) => server.take(message),
            Err(RecvTimeoutError::Timeout) if editor.is_none_or(exists) => {}
            Err(_) => break,
        }
        // An editor outside this container or machine sends a process id that does not exist here, which is ignored.
        editor = editor.or(server.editor.take().filter(|&process| exists(process)));
    }
    let exit = if server.is_shut_down() { Exit::Success } else { Exit::Program(1) };
    drop(server);
    // The workers are not waited for, since they may be in the middle of something long.
    ivl_backends::solver::kill_all();
    exit
}

fn exists(process: i32) -> bool {
    Pid::from_raw(process.max(0)).is_some_and(|process| test_kill_process(process) != Err(Errno::SRCH))
}
