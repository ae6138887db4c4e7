//! SARIF 2.1.0: an artifact for each file, and a result for each finding.

use std::collections::BTreeSet;
use std::fmt::Write;

use ivl_backends::report::Verdict;
use serde_json::{Value as Json, json};

use super::record::{Finding, Record};

const SCHEMA: &str = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";

fn uri(path: &str) -> String {
    let mut uri = String::from(if path.starts_with('/') { "file://" } else { "" });
    let relative = path.strip_prefix("./").filter(|rest| !rest.is_empty() && !rest.starts_with('/'));
    for byte in relative.unwrap_or(path).bytes() {
        if byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) {
            uri.push(byte.into());
        } else {
            _ = write!(uri, "%{byte:02X}");
        }
    }
    uri
}

/// Even in plain text, braces are placeholders and `[a](b)` is a link.
fn message(text: &str) -> Json {
    let mut text = text.replace('{', "{{").replace('}', "}}");
    if text.contains("](") {
        text = text.replace('\\', r"\\").replace('[', r"\[").replace(']', r"\]");
    }
    json!({"text": text})
}

fn rule(id: &str) -> Json {
    let description = match id {
        "invalid" => "The file cannot be read, parsed or typed.".into(),
        "error" => "The tool could not work.".into(),
        "unproved" => "The file is neither proved nor refuted.".into(),
        "bounded" => "No run fails within the bound, which some run exceeds.".into(),
        "inferred" => "The proof uses an annotation that the file lacks.".into(),
        "warning" | "note" => format!("A {id} that does not affect the verdict."),
        kind => format!("No run may fail a check of the kind {kind}."),
    };
    json!({"id": id, "shortDescription": message(&description)})
}

fn result(record: &Record, finding: Finding) -> Json {
    let file = finding.location.and_then(|location| location.file.as_ref()).unwrap_or(&record.file);
    let mut place = json!({"artifactLocation": {"uri": uri(file)}});
    if let Some(location) = finding.location {
        place["region"] = json!({"startLine": location.line.max(1), "startColumn": location.column.max(1)});
    }
    json!({
        "ruleId": finding.rule,
        "level": finding.severity.name(),
        "message": message(&[vec![finding.headline], finding.notes].concat().join("\n")),
        "locations": [{"physicalLocation": place}],
        "properties": {"verdict": record.verdict.name()},
    })
}

/// The `problems` concern no file. Results and artifacts get a line each, and are never all held as JSON values.
pub(super) fn document(records: &[Record], problems: &[String]) -> String {
    let (mut rules, mut results, mut artifacts) = (BTreeSet::new(), Vec::new(), Vec::new());
    let mut named = BTreeSet::new();
    for record in records {
        for finding in record.findings() {
            rules.insert(finding.rule);
            results.push(result(record, finding).to_string());
        }
        let artifact =
            json!({"location": {"uri": uri(&record.file)}, "properties": {"verdict": record.verdict.name()}});
        artifacts.extend(named.insert(uri(&record.file)).then(|| artifact.to_string()));
    }
    let rules: Json = rules.into_iter().map(rule).collect();
    let tool = json!({"driver": {"name": "ivl", "version": env!("CARGO_PKG_VERSION"), "rules": rules}});
    let notifications: Json = problems.iter().map(|text| json!({"level": "error", "message": message(text)})).collect();
    let invocations = json!([{
        "executionSuccessful": problems.is_empty() && records.iter().all(|record| record.verdict != Verdict::Error),
        "toolExecutionNotifications": notifications,
    }]);
    let (artifacts, results) = (artifacts.join(",\n"), results.join(",\n"));
    format!(
        r#"{{"$schema":"{SCHEMA}","version":"2.1.0","runs":[{{
"tool":{tool},
"invocations":{invocations},
"columnKind":"unicodeCodePoints",
"artifacts":[
{artifacts}],
"results":[
{results}]}}]}}
"#
    )
}
