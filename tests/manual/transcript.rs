//! Runs the commands of a `console` block, and compares what they print with what the block shows.

use std::process::Command;

use crate::support::Finish;

/// Each command runs in a new shell, which is given the exit code of the one before.
pub(crate) fn replay(transcript: &str, shell: impl Fn(&str) -> Command) -> Result<(), String> {
    let mut code = 0;
    for entry in format!("\n{transcript}").split("\n$ ").skip(1) {
        let (command, shown) = entry.split_once('\n').unwrap_or((entry, ""));
        let finished = shell(&format!("exec 2>&1; (exit {code}); {command}")).finish();
        code = finished.code.ok_or_else(|| format!("`{command}` was killed"))?;
        if !fits(&lines(shown), &lines(&finished.stdout)) {
            return Err(format!("`{command}` prints\n{}\nand not\n{shown}", finished.stdout));
        }
    }
    Ok(())
}

fn lines(text: &str) -> Vec<&str> {
    text.trim_end().lines().map(str::trim_end).collect()
}

/// A line of just `...` stands for any lines.
fn fits(shown: &[&str], printed: &[&str]) -> bool {
    match (shown, printed) {
        (["...", rest @ ..], _) => (0..=printed.len()).any(|skipped| fits(rest, &printed[skipped..])),
        ([first, rest @ ..], [line, others @ ..]) => line_fits(first, line) && fits(rest, others),
        _ => shown.is_empty() && printed.is_empty(),
    }
}

/// Within a line, `...` stands for any text.
fn line_fits(shown: &str, line: &str) -> bool {
    let Some((start, rest)) = shown.split_once("...") else { return shown == line };
    line.strip_prefix(start)
        .is_some_and(|line| (0..=line.len()).filter_map(|at| line.get(at..)).any(|end| line_fits(rest, end)))
}
