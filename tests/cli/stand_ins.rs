//! Scripts that take a solver's place, and ways to see what became of them.

use std::path::PathBuf;
use std::process::Command;
use std::time::{Duration, Instant};

use crate::support::{Finish, Scratch, z3};

/// A wrapper whose child never answers.
pub(crate) const HANGS: &str = "sleep 600 & echo $$ $! >> pids; wait";

/// The same with a child that works without end, as on a hard query. The script has other work before, and so is not listed.
pub(crate) const STALLS: &str = "yes > /dev/null & echo $! >> pids; wait";

/// A solver that gives its version, and runs `answer` for each query.
pub(crate) fn answering(answer: &str) -> String {
    let version = r#"'(get-info'*) echo '(:version "1")';;"#;
    let cases = format!("{version} '(check-sat'*) {answer};; '(echo'*) echo ivl-end-of-reply;;");
    format!("echo $$ >> pids; while read -r line; do case $line in {cases} esac; done")
}

/// The real Z3, which lists its processes in `pids` and what it is told in `log`.
pub(crate) fn logging(scratch: &Scratch) -> PathBuf {
    let copy = r#"while IFS= read -r line; do printf '%s\n' "$line" >> log; printf '%s\n' "$line"; done"#;
    scratch.script("z3", &format!("echo $$ >> pids; {copy} | '{}' \"$@\"", z3().display()))
}

/// The real Z3, each of whose replies arrives this many seconds late.
pub(crate) fn delaying(scratch: &Scratch, seconds: &str) -> PathBuf {
    let wait = format!("case $line in *ivl-end-of-reply*) sleep {seconds};; esac");
    let copy = format!(r#"while IFS= read -r line; do {wait}; printf '%s\n' "$line"; done"#);
    scratch.script("z3", &format!("'{}' \"$@\" | {copy}", z3().display()))
}

/// The real Z3, but it runs `action` when it is told the number 123457.
pub(crate) fn allergic(scratch: &Scratch, action: &str) -> PathBuf {
    let filter =
        format!(r#"while IFS= read -r line; do case $line in *123457*) {action};; esac; printf '%s\n' "$line"; done"#);
    scratch.script("z3", &format!("{filter} | '{}' \"$@\"", z3().display()))
}

/// How many lines of a file start so. The file is emptied.
pub(crate) fn take_count(scratch: &Scratch, name: &str, start: &str) -> usize {
    let text = std::fs::read_to_string(scratch.path(name)).unwrap_or_default();
    scratch.write(name, "");
    text.lines().filter(|line| line.starts_with(start)).count()
}

pub(crate) fn eventually(what: &str, holds: impl Fn() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < Duration::from_secs(60), "{what}");
        std::thread::sleep(Duration::from_millis(5));
    }
}

/// Whether any process that a stand-in solver listed in `pids` still runs.
pub(crate) fn any_alive(scratch: &Scratch) -> bool {
    std::fs::read_to_string(scratch.path("pids")).unwrap_or_default().split_whitespace().any(|pid| {
        let state = match std::fs::read_to_string(format!("/proc/{pid}/stat")) {
            Ok(stat) => stat.rsplit(") ").next().unwrap().to_owned(),
            Err(_) if cfg!(target_os = "linux") => String::new(),
            Err(_) => Command::new("ps").args(["-o", "stat=", "-p", pid]).finish().stdout,
        };
        !state.is_empty() && !state.starts_with(['Z', 'X'])
    })
}
