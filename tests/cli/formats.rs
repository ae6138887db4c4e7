//! JUnit, SARIF, completions and the manual, and that users' text stays text.

use std::process::Command;

use serde_json::{Value as Json, json};

use crate::support::{Finish, Scratch, text};
use crate::{SAFE, WEAK};

const NAME: &str = "a <b>&\"c\"\n\u{1b}é#%.ivl";
const MESSAGE: &str = "]]></failure><x a=\"1\">&amp; {0} [a](b) \u{1b}[2J\u{0b}👻";

fn batch() -> Scratch {
    let scratch = Scratch::with("safe.while", SAFE);
    scratch.write("weak.while", WEAK);
    scratch.write("wrong.while", "👻g := ;");
    scratch
        .write(NAME, format!("procedure main(x: int) {{ assert x != 7 else \"{}\"; }}", MESSAGE.replace('"', "\\\"")));
    scratch
}

#[test]
fn junit_is_xml_with_a_case_for_each_file() {
    let scratch = batch();
    let report =
        scratch.write("report", scratch.ivl("verify . --engine vc --format junit").finish().expect_exit(2).stdout);
    let reader = "import json, sys, xml.etree.ElementTree as tree
[suite] = tree.parse(sys.argv[1]).getroot()
cases = [[case.get('name'), *([part.tag, part.get('type'), part.get('message')] for part in case)] for case in suite]
print(json.dumps([[suite.get(count) for count in ['tests', 'failures', 'errors']], cases, suite[0][0].text]))";
    let read = Command::new("python3").args(["-c", reader]).arg(report).finish().expect_exit(0).json();
    let escaped = |text: &str| text.replace('\u{1b}', r"\u{1b}").replace('\u{0b}', r"\u{b}");
    assert_eq!(read[0], json!(["4", "2", "1"]));
    assert_eq!(read[1][0], json!([format!("./{}", escaped(NAME)), ["failure", "violated", escaped(MESSAGE)]]));
    assert_eq!(read[1][1], json!(["./safe.while"]));
    assert_eq!([&read[1][2][1][1], &read[1][3][1][0], &read[1][3][1][1]], ["unproved", "error", "invalid"]);
    assert!(text(&read[2]).contains("fails on this input: x = 7"));
}

#[test]
fn sarif_has_a_located_result_for_each_finding() {
    let printed = batch().ivl("verify . --engine vc --format sarif").finish().expect_exit(2).stdout;
    let log: Json = serde_json::from_str(&printed).unwrap();
    let run = &log["runs"][0];
    assert!(log["version"] == "2.1.0" && run["columnKind"] == "unicodeCodePoints");
    let summary = |result: &Json| {
        let place = &result["locations"][0]["physicalLocation"];
        let (uri, region) = (&place["artifactLocation"]["uri"], &place["region"]);
        json!([result["ruleId"], result["level"], uri, region["startLine"], region["startColumn"]])
    };
    let expected = json!([
        ["assertion", "error", "a%20%3Cb%3E%26%22c%22%0A%1B%C3%A9%23%25.ivl", 1, 33],
        ["assertion", "warning", "weak.while", 5, 3],
        ["invalid", "error", "wrong.while", 1, 7],
    ]);
    assert_eq!(run["results"].as_array().unwrap().iter().map(summary).collect::<Json>(), expected);
    let rules: Json =
        run["tool"]["driver"]["rules"].as_array().unwrap().iter().map(|rule| rule["id"].clone()).collect();
    assert_eq!(
        (rules, &run["artifacts"][1]["properties"]["verdict"]),
        (json!(["assertion", "invalid"]), &json!("verified"))
    );
    let message = text(&run["results"][0]["message"]["text"]);
    assert!(message.contains(r"{{0}} \[a\](b)") && message.contains("\nfails on this input: x = 7"), "{message}");
}

#[test]
fn json_and_the_terminal_keep_text_as_text() {
    let scratch = batch();
    let line = scratch.ivl("verify --format json").arg(NAME).finish().json();
    assert_eq!([&line["file"], &line["obligations"][0]["message"]], [NAME, MESSAGE]);
    let shown = scratch.ivl("verify").arg(NAME).env_remove("NO_COLOR").env("CLICOLOR_FORCE", "1").finish().stdout;
    assert!(!shown.contains("\u{1b}[2J") && !shown.contains("\u{1b}é") && shown.contains(r"\u{1b}[2J"), "{shown}");
}

#[test]
fn dot_labels_hold_no_markup() {
    let scratch = Scratch::with("a.ivl", "procedure `a\"]; b -> c \\N&lt;\u{1b}`() { print \"\\\\l\"; }");
    let graph = scratch.ivl("emit dot a.ivl").finish().expect_exit(0);
    graph.expect_stdout(r#"label="a\"]; b -> c \\N&amp;lt;\\u{1b}";"#).expect_stdout(r#"print \"\\\\l\";\l"#);
}

#[test]
fn a_long_dot_label_is_broken_into_lines_and_strings() {
    let scratch = Scratch::with("a.ivl", format!("procedure main() {{ print \"{}\"; }}", "é".repeat(20_000)));
    let graph = scratch.ivl("emit dot a.ivl").finish().expect_exit(0).stdout;
    assert_eq!(graph.matches('é').count(), 20_000);
    assert!(graph.split("\" + \"").all(|string| string.len() < 16_384));
    assert!(graph.split("\\l").all(|line| line.matches('é').count() <= 240));
}

#[test]
fn completions_complete() {
    let scratch = Scratch::new();
    scratch.write("ivl.bash", scratch.ivl("completions bash").finish().expect_exit(0).stdout);
    let complete = r#". ./ivl.bash; COMP_WORDS=(ivl verify --format s); COMP_CWORD=3; _ivl ivl s --format; echo "${COMPREPLY[@]}""#;
    assert_eq!(Command::new("bash").args(["-c", complete]).current_dir(scratch.path("")).finish().stdout, "sarif\n");
    for shell in ["zsh", "fish"] {
        scratch.ivl(&format!("completions {shell}")).finish().expect_exit(0).expect_stdout("cross-check");
    }
}

#[test]
fn the_manual_has_every_command_and_its_options() {
    let scratch = Scratch::new();
    let (page, help) = (scratch.ivl("man").finish().expect_exit(0).stdout, scratch.ivl("-h").finish().stdout);
    let listed =
        help.lines().skip_while(|&line| line != "Commands:").skip(1).map_while(|line| line.split_whitespace().next());
    let commands: Vec<&str> = listed.filter(|&command| command != "help").collect();
    assert!(
        commands.contains(&"lsp") && commands.iter().all(|command| page.contains(&format!(".SS \"ivl {command}\"")))
    );
    assert!(page.contains(r"\-\-cross\-check") && page.contains("IVL_CACHE_DIR"));
}

fn sarif(scratch: &Scratch, arguments: &str) -> Json {
    let printed = scratch.ivl(&format!("{arguments} --format sarif")).finish().stdout;
    serde_json::from_str::<Json>(&printed).unwrap()["runs"][0].take()
}

fn regions(run: &Json) -> Json {
    let corners = |result: &Json| {
        let region = &result["locations"][0]["physicalLocation"]["region"];
        json!(["startLine", "startColumn", "endLine", "endColumn"].map(|corner| &region[corner]))
    };
    run["results"].as_array().unwrap().iter().map(corners).collect()
}

fn fingerprints(run: &Json) -> Vec<String> {
    let results = run["results"].as_array().unwrap().iter();
    results.map(|result| text(&result["partialFingerprints"]["primaryLocationLineHash"]).into()).collect()
}

#[test]
fn sarif_describes_its_rules_and_ends_its_regions() {
    let scratch = Scratch::with("a.while", "vars: [é] #{é\n /= 7};");
    scratch.write("b.while", "x := );");
    scratch.write("c.ivl", "source \"lines.calc\"; procedure main() { assert false @2:1-2:99; }");
    scratch.write("lines.calc", "one\nand two\n");
    let run = sarif(&scratch, "verify a.while b.while c.ivl missing.while");
    assert_eq!(regions(&run), json!([[1, 13, 2, 6], [1, 6, 1, 7], [2, 1, 2, 8], [1, 1, 1, 2]]));
    let rule = &run["tool"]["driver"]["rules"][0];
    assert_eq!(rule["shortDescription"]["text"], "An assertion must hold");
    assert!(text(&rule["fullDescription"]["text"]).starts_with("Each assertion must be true"), "{rule}");
    assert!(text(&rule["help"]["text"]).starts_with("Correct the code"), "{rule}");
}

#[test]
fn fingerprints_tell_twins_apart_and_survive_other_edits() {
    let of = |source: &str| fingerprints(&sarif(&Scratch::with("a.ivl", source), "verify a.ivl --engine vc"));
    let before = of("procedure main(x: int) { assert x != 1; x := x + 5; assert x != 1; }");
    assert!(before.len() == 2 && before[0] != before[1], "{before:?}");
    let moved = "// A comment.\nprocedure main(y: int, x: int) {\n  assert y * 0 == 0;\n  assert x!=1;\n  x := x + 6;\n  assert x != 1;\n}";
    assert_eq!(of(moved), before);
    assert_eq!(
        of("procedure main(x: int) requires x != 1; { assert x != 1; x := x + 5; assert x != 1; }"),
        before[1..]
    );
    assert!(!before.contains(&of("procedure main(x: int) { assert x != 2; }")[0]));
}

#[test]
fn a_report_without_ends_and_fingerprints_still_merges() {
    let open =
        json!({"kind": "assertion", "line": 3, "column": 5, "status": "violated", "seconds": 0, "message": "no"});
    let line = json!({"file": "a.while", "verdict": "violated", "obligations": [open, open], "diagnostics": []});
    let run = sarif(&Scratch::with("old.json", line.to_string()), "merge old.json");
    assert_eq!(regions(&run), json!([[3, 5, 3, 6], [3, 5, 3, 6]]));
    assert_eq!(fingerprints(&run)[0].replace(":1", ":2"), fingerprints(&run)[1]);
}
