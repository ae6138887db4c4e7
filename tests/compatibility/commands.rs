//! Commands that worked in the release give the same exit codes and JSON fields.

use std::process::Command;

use serde_json::Value as Json;

use crate::support::{Finish, Scratch, outcome};
use crate::{ivl_beside_frozen, read_frozen};

/// Fields whose values depend on the solver, on timing or on wording, or may improve. Only their types must stay.
const FREE_VALUES: [&str; 14] = [
    "about",
    "allowed",
    "bound",
    "cached",
    "engine",
    "insert",
    "message",
    "notes",
    "reason",
    "seconds",
    "solver",
    "solvers",
    "termination",
    "text",
];

/// Whether `new` has all that `old` has. It may have more fields, and more elements in a list.
fn extends(new: &Json, old: &Json, same_values: bool) -> bool {
    match (new, old) {
        (Json::Object(new), Json::Object(old)) => old.iter().all(|(name, old)| {
            new.get(name).is_some_and(|new| extends(new, old, same_values && !FREE_VALUES.contains(&&**name)))
        }),
        (Json::Array(new), Json::Array(old)) => {
            old.iter().all(|old| new.iter().any(|new| extends(new, old, same_values)))
        }
        _ if same_values => new == old,
        _ => std::mem::discriminant(new) == std::mem::discriminant(old),
    }
}

/// In the transcript, each `$ ivl ARGUMENTS` is followed by the JSON that it printed, if any, and by `exit CODE`.
#[test]
fn the_transcript_can_be_replayed() {
    let (transcript, scratch) = (read_frozen("transcript.txt"), Scratch::new());
    let entries: Vec<&str> = transcript.split("\n$ ivl ").skip(1).collect();
    assert!(!entries.is_empty());
    for entry in entries {
        let arguments = entry.lines().next().unwrap();
        let code = entry.lines().find_map(|line| line.strip_prefix("exit ")).unwrap().parse().ok();
        let finished = ivl_beside_frozen(&scratch, arguments).finish();
        assert_eq!(finished.code, code, "ivl {arguments}\n{}{}", finished.stdout, finished.stderr);
        if arguments.ends_with("--format json") {
            let (old, new) =
                (Vec::from_iter(entry.lines().filter(|line| line.starts_with('{'))), finished.json_lines());
            assert_eq!(new.len(), old.len(), "ivl {arguments}\n{}", finished.stdout);
            for (new, old) in new.iter().zip(old) {
                let is_kept = extends(new, &serde_json::from_str(old).unwrap(), true);
                assert!(is_kept, "ivl {arguments}\nprinted {old}\nnow prints {new}");
            }
        }
    }
}

/// Each line of the file has a command, and the options and values that its help listed.
#[test]
fn every_option_is_still_offered() {
    let (options, scratch) = (read_frozen("options.txt"), Scratch::new());
    for (command, released) in options.lines().map(|line| line.split_once(": ").unwrap()) {
        let help = scratch.ivl(&format!("{command} -h")).finish().expect_exit(0).stdout;
        let words: Vec<&str> = help.split(|character: char| !character.is_alphanumeric() && character != '-').collect();
        for word in released.split(' ') {
            assert!(words.contains(&word), "`ivl {command}` has lost `{word}`");
        }
    }
}

#[test]
fn an_executable_takes_the_released_options() {
    let scratch = Scratch::new();
    let executable = scratch.path("choose");
    ivl_beside_frozen(&scratch, "build programs/choose.while --checks all -o").arg(&executable).finish().expect_exit(0);
    for (arguments, code, expected) in [
        ("x=3 --choices true --seed 1", 0, &["x=4"][..]),
        ("x=3 --all --max-states 100", 1, &["x=4", "assertion at 6"]),
    ] {
        let finished = Command::new(&executable).args(arguments.split(' ')).args(["--format", "json"]).finish();
        assert_eq!(Vec::from_iter(finished.expect_exit(code).json_lines().iter().map(outcome)), expected);
    }
}
