//! SARIF 2.1.0: an artifact for each file, and a result for each finding.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use ivl_backends::findings::Verdict;
use serde_json::{Value as Json, json};

use super::findings::Finding;
use super::fingerprint::digest;
use super::record::Record;
use super::rules::Rule;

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
    let Rule { level, summary, description, help } = Rule::named(id);
    json!({
        "id": id,
        "name": id.split('-').flat_map(capitalised).collect::<String>(),
        "shortDescription": message(summary),
        "fullDescription": message(description),
        "help": message(&help.join(" ")),
        "defaultConfiguration": {"level": level.name()},
        "properties": {"tags": ["correctness"]},
    })
}

fn capitalised(word: &str) -> impl Iterator<Item = char> {
    word.chars().take(1).flat_map(char::to_uppercase).chain(word.chars().skip(1))
}

/// Code scanning shows no result without a region. So a finding without a position is put at the start of its file, and
/// one that is empty or has no end covers one character.
fn region(finding: &Finding) -> Json {
    let start = finding.location.map_or((1, 1), |location| (location.line.max(1), location.column.max(1)));
    let end = finding.extent.and_then(|extent| extent.end_line.zip(extent.end_column)).filter(|&end| end > start);
    let end = end.unwrap_or((start.0, start.1.saturating_add(1)));
    json!({"startLine": start.0, "startColumn": start.1, "endLine": end.0, "endColumn": end.1})
}

/// `repeats` counts the results so far that have each file and digest.
fn result(record: &Record, finding: Finding, repeats: &mut BTreeMap<(String, String), usize>) -> Json {
    let file = uri(finding.location.and_then(|location| location.file.as_ref()).unwrap_or(&record.file));
    let place = json!({"artifactLocation": {"uri": file}, "region": region(&finding)});
    let fingerprint = finding.extent.and_then(|extent| extent.fingerprint.as_deref());
    // A finding about the whole file keeps its fingerprint when its bound or reason changes.
    let fallback = if finding.extent.is_some() { &finding.headline } else { "" };
    let digest = digest(&[finding.rule, fingerprint.unwrap_or(fallback)]);
    let number = repeats.entry((file, digest.clone())).and_modify(|number| *number += 1).or_insert(1);
    json!({
        "ruleId": finding.rule,
        "level": finding.severity.name(),
        "message": message(&[vec![finding.headline], finding.notes].concat().join("\n")),
        "locations": [{"physicalLocation": place}],
        "partialFingerprints": {"primaryLocationLineHash": format!("{digest}:{number}")},
        "properties": {"verdict": record.verdict.name()},
    })
}

/// `problems` are errors about no particular file. Results and artifacts get a line each, and are never all held as
/// JSON values.
pub(super) fn document(records: &[Record], problems: &[String]) -> String {
    let (mut rules, mut results, mut artifacts) = (BTreeSet::new(), Vec::new(), Vec::new());
    let (mut named, mut repeats) = (BTreeSet::new(), BTreeMap::new());
    for record in records {
        for finding in record.findings() {
            rules.insert(finding.rule);
            results.push(result(record, finding, &mut repeats).to_string());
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
