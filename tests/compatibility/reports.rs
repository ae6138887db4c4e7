//! `ivl merge` reads the JSON reports that the release wrote.

use std::collections::BTreeMap;

use serde_json::Value as Json;

use crate::support::{Finish, Finished, Scratch, text};
use crate::{ivl_beside_frozen, read_frozen};

const SHARDS: &str = "reports/shard-1.json reports/shard-2.json";
/// Has inference, a trace, a cross-check, and the verdicts `bounded` and `error`.
const ENGINES: &str = "reports/engines.json";

fn merge(reports: &str, format: &str) -> Finished {
    ivl_beside_frozen(&Scratch::new(), &format!("merge {reports} --format {format}")).finish()
}

fn by_file(lines: impl IntoIterator<Item = Json>) -> BTreeMap<String, Json> {
    lines.into_iter().map(|line| (text(&line["file"]).to_owned(), line)).collect()
}

fn released(reports: &str) -> BTreeMap<String, Json> {
    let text: String = reports.split(' ').map(read_frozen).collect();
    by_file(text.lines().map(|line| serde_json::from_str(line).unwrap()))
}

#[test]
fn merging_keeps_every_field_but_the_shard() {
    for (reports, code) in [(SHARDS, 2), (ENGINES, 4)] {
        let mut expected = released(reports);
        expected.values_mut().for_each(|line| _ = line.as_object_mut().unwrap().remove("shard"));
        assert_eq!(by_file(merge(reports, "json").expect_exit(code).json_lines()), expected);
    }
}

#[test]
fn findings_are_shown_in_every_format() {
    for format in ["human", "junit", "sarif"] {
        merge(SHARDS, format)
            .expect_exit(2)
            .expect_stdout("fails on this input: x = 7")
            .expect_stdout("to see it: ivl run programs/double.maude --goal wrong n=0")
            .expect_stdout("at line 6, the invariant allows this state: ")
            .expect_stdout("expected an expression, found `;`")
            .expect_stdout("sums.calc");
        merge(ENGINES, format)
            .expect_exit(4)
            .expect_stdout("inferred invariant ?{")
            .expect_stdout("for action = fun")
            .expect_stdout("no run fails within bound 3")
            .expect_stdout("where x = 9");
    }
}

#[test]
fn a_released_shard_merges_with_a_new_one() {
    let scratch = Scratch::new();
    let new = ivl_beside_frozen(&scratch, "verify programs --engine vc --shard 2/2 --format json").finish();
    let mut merge = ivl_beside_frozen(&scratch, "merge --format json reports/shard-1.json");
    let merged = merge.arg(scratch.write("new.json", new.stdout)).finish().expect_exit(2);
    assert_eq!(Vec::from_iter(by_file(merged.json_lines()).into_keys()), Vec::from_iter(released(SHARDS).into_keys()));
}
