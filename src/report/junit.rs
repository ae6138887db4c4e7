//! JUnit XML: one test case for each file, which passes only if the file is verified.

use std::fmt::Write;

use ivl_backends::findings::Verdict;

use super::record::Record;

/// Text for an attribute or an element. What XML cannot hold at all is written as an escape, like `\u{1b}`.
fn escaped(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '&' => escaped += "&amp;",
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            '"' => escaped += "&quot;",
            '\t' | '\n' | '\r' => _ = write!(escaped, "&#{};", character as u32),
            '\0'..' ' | '\u{fffe}' | '\u{ffff}' => escaped.extend(character.escape_unicode()),
            _ => escaped.push(character),
        }
    }
    escaped
}

/// Each of the `problems`, which concern no file, is a test case in error.
pub(super) fn document(records: &[Record], problems: &[String]) -> String {
    let (mut cases, mut failures, mut errors, mut total) = (String::new(), 0, problems.len(), 0.0);
    for record in records {
        let seconds = record.obligations.iter().fold(0.0, |sum, obligation| sum + obligation.seconds);
        let (name, described) = (escaped(&record.file), record.described(escaped));
        total += seconds;
        _ = write!(cases, r#"    <testcase classname="ivl" name="{name}" file="{name}" time="{seconds:.3}""#);
        let (element, count) = match record.verdict {
            Verdict::Verified if described.is_empty() => {
                cases += "/>\n";
                continue;
            }
            Verdict::Verified => {
                _ = writeln!(cases, ">\n      <system-out>{described}</system-out>\n    </testcase>");
                continue;
            }
            Verdict::Violated | Verdict::Unproved | Verdict::Bounded => ("failure", &mut failures),
            Verdict::Invalid | Verdict::Error => ("error", &mut errors),
        };
        *count += 1;
        let message = record.findings().into_iter().next().map(|first| escaped(&first.headline)).unwrap_or_default();
        let start = format!(r#"<{element} type="{}" message="{message}">"#, record.verdict.name());
        _ = writeln!(cases, ">\n      {start}{described}</{element}>\n    </testcase>");
    }
    for problem in problems.iter().map(|problem| escaped(problem)) {
        let error = format!(r#"<error type="error" message="{problem}"/>"#);
        _ = writeln!(cases, "    <testcase classname=\"ivl\" name=\"{problem}\">\n      {error}\n    </testcase>");
    }
    let tests = records.len() + problems.len();
    let totals = format!(r#"name="ivl" tests="{tests}" failures="{failures}" errors="{errors}" time="{total:.3}""#);
    let suite = format!("  <testsuite {totals} skipped=\"0\">\n{cases}  </testsuite>\n");
    format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {totals}>\n{suite}</testsuites>\n")
}
