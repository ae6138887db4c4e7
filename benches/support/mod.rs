//! Times whole processes. Figures mean something only beside a peer's from the same run.
#![allow(dead_code, reason = "each benchmark uses a part")]

use std::ffi::OsStr;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

pub(crate) const IVL: &str = env!("CARGO_BIN_EXE_ivl");

/// A command is repeated until it has had this much time, or this many runs.
const BUDGET: Duration = Duration::from_secs(3);
const MAX_RUNS: usize = 21;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Measurement {
    /// The median wall time.
    pub seconds: f64,
    /// The peak resident size of the largest process.
    pub megabytes: f64,
}

pub(crate) fn command<S: AsRef<OsStr>>(program: impl AsRef<OsStr>, arguments: impl IntoIterator<Item = S>) -> Command {
    let mut command = Command::new(program);
    command.args(arguments).stdin(Stdio::null());
    command
}

/// The standard output of a command that must exist.
pub(crate) fn output(command: &mut Command) -> String {
    let finished = command.output().unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
    String::from_utf8_lossy(&finished.stdout).into_owned()
}

/// Measures a command whose output must pass `is_right`. Nothing if it does not, or if the command
/// needs more than `limit` seconds. Needs GNU `time` and `timeout`.
pub(crate) fn measure(subject: &mut Command, limit: u32, is_right: impl Fn(&str) -> bool) -> Option<Measurement> {
    let sizes = tempfile::NamedTempFile::new().unwrap();
    let mut first = command("time", ["-f", "%M", "-o"]);
    first.arg(sizes.path()).args(["timeout", &limit.to_string()]).arg(subject.get_program()).args(subject.get_args());
    first.envs(subject.get_envs().filter_map(|(name, value)| Some((name, value?))));
    let start = Instant::now();
    if !is_right(&output(&mut first)) {
        return None;
    }
    let mut times = Vec::from_iter(Some(start.elapsed()).filter(|&time| time > BUDGET));
    let kilobytes: f64 = std::fs::read_to_string(sizes.path()).unwrap().lines().last()?.parse().ok()?;
    while times.len() < MAX_RUNS && times.iter().sum::<Duration>() < BUDGET {
        let start = Instant::now();
        output(subject);
        times.push(start.elapsed());
    }
    times.sort();
    Some(Measurement { seconds: times[times.len() / 2].as_secs_f64(), megabytes: kilobytes / 1024.0 })
}

pub(crate) fn write(folder: &Path, name: &str, text: &str) -> String {
    std::fs::write(folder.join(name), text).unwrap();
    folder.join(name).display().to_string()
}

/// Prints the head of a Markdown table.
pub(crate) fn table(columns: &[&str]) {
    println!("\n| {} |\n|{}", columns.join(" | "), " --- |".repeat(columns.len()));
}

pub(crate) fn row(cells: &[String]) {
    println!("| {} |", cells.join(" | "));
}

pub(crate) fn time(seconds: f64) -> String {
    if seconds < 1.0 { format!("{:.0} ms", seconds * 1e3) } else { format!("{seconds:.2} s") }
}
