//! Runs each program under `tests/files` against the expectations in its comments.
//!
//! | in a comment | expects |
//! | --- | --- |
//! | `@@ verify VERDICT [OPTIONS]` | that verdict, from each solver |
//! | `@@ solvers NAME...` | it of these solvers only, which may include `sat` |
//! | `@@ bound K` | that bound in the report |
//! | `@@ termination proved` or `not-proved` | that answer on termination |
//! | `@@ run ARGUMENTS => OUTCOME` | that outcome, from `ivl run` and from the built executable |
//! | `@@ violated KIND`, `@@ unproved KIND` | such an obligation on this line |
//! | `@@ error TEXT`, `@@ warning TEXT`, `@@ note TEXT` | a diagnostic with that text on this line |
//!
//! Any other diagnostic or open obligation fails the test. Each counterexample is run again, and each
//! valid program must give the same results after a trip through IVL text.

mod support;

use std::collections::BTreeSet;
use std::path::Path;
use std::process::Command;

use libtest_mimic::{Arguments, Trial};
use serde_json::Value as Json;
use support::{Finish, ROOT, Scratch, ivl, outcome, text};

fn main() -> std::process::ExitCode {
    let folder = Path::new(ROOT).join("tests/files");
    let entries = walkdir::WalkDir::new(&folder).sort_by_file_name().into_iter().map(Result::unwrap);
    let trials = entries.filter(|entry| entry.file_type().is_file()).map(|entry| {
        let name = entry.path().strip_prefix(&folder).unwrap().display().to_string();
        Trial::test(name, move || {
            check(entry.path().to_str().unwrap());
            Ok(())
        })
    });
    libtest_mimic::run(&Arguments::from_args(), trials.collect()).exit_code()
}

struct Directive<'t> {
    line: u64,
    word: &'t str,
    rest: &'t str,
}

fn directives(source: &str) -> Vec<Directive<'_>> {
    let each = source.lines().zip(1..).flat_map(|(text, line)| text.split("@@ ").skip(1).map(move |part| (part, line)));
    let parsed = each.map(|(part, line)| {
        let part = part.trim().trim_end_matches("*)").trim();
        let (word, rest) = part.split_once(' ').unwrap_or((part, ""));
        let known =
            ["verify", "solvers", "bound", "termination", "run", "violated", "unproved", "error", "warning", "note"];
        assert!(known.contains(&word), "line {line}: unknown directive `{word}`");
        Directive { line, word, rest }
    });
    parsed.collect()
}

fn check(path: &str) {
    let source = std::fs::read_to_string(path).unwrap();
    let directives = directives(&source);
    let find = |word: &str| directives.iter().find(|directive| directive.word == word).map(|found| found.rest);
    let mut options = find("verify").expect("a `@@ verify` directive").split_whitespace();
    let verdict = options.next().unwrap();
    let scratch = Scratch::new();
    let wanted = |name: &&str| find("solvers").is_none_or(|list| list.split(' ').any(|listed| listed == *name));
    let mut trips: Vec<(String, Option<&str>)> = vec![(path.into(), None)];
    if verdict != "invalid" {
        trips.extend(
            support::solvers().iter().map(|(kind, _)| kind.name()).filter(wanted).map(|name| (path.into(), Some(name))),
        );
        trips.extend(find("solvers").filter(|_| wanted(&"sat")).map(|_| (path.into(), Some("sat"))));
        let emitted = ivl(["emit", "ivl", path]).finish().expect_exit(0).stdout;
        let copy = scratch.write("copy.ivl", &emitted).display().to_string();
        assert_eq!(ivl(["emit", "ivl", &copy]).finish().expect_exit(0).stdout, emitted);
        trips.push((copy, None));
    }
    for (file, solver) in &trips {
        let solver = solver.iter().flat_map(|name| ["--solver", name]);
        let finished =
            ivl(["verify", file, "--format", "json", "--no-cache"]).args(options.clone()).args(solver).finish();
        let report = finished.json();
        assert_eq!(report["verdict"], verdict, "{report:#}");
        finished.expect_exit(match verdict {
            "verified" => 0,
            "violated" => 1,
            "invalid" => 2,
            _ => 3,
        });
        assert!(find("termination").is_none_or(|wanted| report["termination"] == wanted), "{report:#}");
        assert!(find("bound").is_none_or(|wanted| report["bound"].as_u64() == wanted.parse().ok()), "{report:#}");
        check_obligations(&report, &directives);
        check_counterexample(file, &report["counterexample"]);
        if file == path {
            check_diagnostics(&report, &directives);
        }
    }
    check_runs(path, &directives, &scratch);
}

fn check_obligations(report: &Json, directives: &[Directive]) {
    // `bmc` stops at the first failure, and says the same of all other obligations of the runs.
    let is_open = |obligation: &&Json| {
        let own_reason =
            report["engine"] != "bmc" || (report["verdict"] == "unproved" && obligation["allowed"].is_object());
        obligation["status"] == "violated" || (obligation["status"] == "unproved" && own_reason)
    };
    let open = report["obligations"].as_array().unwrap().iter().filter(is_open);
    let found: BTreeSet<_> =
        open.map(|o| (o["line"].as_u64().unwrap(), text(&o["status"]), text(&o["kind"]))).collect();
    let expected = directives.iter().filter(|directive| matches!(directive.word, "violated" | "unproved"));
    assert_eq!(
        found,
        expected.map(|directive| (directive.line, directive.word, directive.rest)).collect(),
        "{report:#}"
    );
}

fn check_diagnostics(report: &Json, directives: &[Directive]) {
    let mut found = report["diagnostics"].as_array().unwrap().clone();
    for Directive { line, word, rest } in directives.iter().filter(|d| matches!(d.word, "error" | "warning" | "note")) {
        let fits = |d: &Json| d["line"] == *line && d["severity"] == *word && text(&d["message"]).contains(rest);
        found.remove(
            found.iter().position(fits).unwrap_or_else(|| panic!("no {word} `{rest}` on line {line}: {report:#}")),
        );
    }
    assert!(found.is_empty(), "unexpected diagnostics: {found:#?}");
}

fn check_counterexample(file: &str, counterexample: &Json) {
    if counterexample["replayed"] != true {
        return;
    }
    let inputs =
        counterexample["inputs"].as_object().unwrap().iter().map(|(name, value)| format!("{name}={}", text(value)));
    let choices: Vec<&str> = counterexample["choices"].as_array().unwrap().iter().map(text).collect();
    let run = ivl(["run", file, "--format", "json", "--choices", &choices.join(",")])
        .args(inputs)
        .args(counterexample["goal"].as_str().iter().flat_map(|goal| ["--goal", goal]))
        .finish()
        .expect_exit(1);
    assert_eq!(outcome(&run.json()), format!("{} at {}", text(&counterexample["kind"]), counterexample["line"]));
}

fn check_runs(path: &str, directives: &[Directive], scratch: &Scratch) {
    for Directive { line, rest, .. } in directives.iter().filter(|directive| directive.word == "run") {
        let (arguments, expected) = rest.split_once("=>").expect("`=>` and an outcome");
        // An executable starts in the goal that it was built for, so that option must come first.
        let arguments: Vec<&str> = arguments.split_whitespace().collect();
        let (goal, arguments) = arguments.split_at(if arguments.first() == Some(&"--goal") { 2 } else { 0 });
        let executable = scratch.path(&format!("program{}", goal.concat()));
        if !executable.exists() {
            ivl(["build", path, "-o"]).arg(&executable).args(goal).finish().expect_exit(0);
        }
        let [jit, built] = [ivl([&["run", path], goal].concat()), Command::new(&executable)]
            .map(|mut command| command.args(arguments).args(["--format", "json"]).finish());
        assert_eq!((jit.code, &jit.stdout), (built.code, &built.stdout), "line {line}");
        assert_eq!(outcome(&jit.json()), expected.trim(), "line {line}");
    }
}
