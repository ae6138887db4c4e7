//! The two languages of `docs/adding-a-language.md` work as it says.

#[path = "cli/client.rs"]
mod client;
mod support;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use serde_json::json;
use support::{Finish, IVL, ROOT, Scratch, z3};

fn guide(path: &str) -> String {
    fs::read_to_string(Path::new(ROOT).join("guide").join(path)).unwrap()
}

/// The Rust example is compiled as an example of this package, which saves building its dependencies again.
/// `cargo test` builds examples only if no target is named.
static GCL: LazyLock<PathBuf> = LazyLock::new(|| {
    let path = Path::new(IVL).with_file_name("examples").join("gcl");
    assert!(path.exists(), "run `cargo build --example gcl` first");
    path
});

fn gcl(scratch: &Scratch, arguments: &str) -> Command {
    let mut command = Command::new(&*GCL);
    command.args(arguments.split(' ')).current_dir(scratch.path(".")).env("IVL_Z3", z3());
    command.env("IVL_CACHE_DIR", scratch.path(".cache"));
    command
}

#[test]
fn the_rust_language_gets_the_editor_for_nothing() {
    let scratch = Scratch::new();
    let mut client = client::Client::start(&mut gcl(&scratch, "lsp"));
    client.open("a.gcl", "given a, b;\n{ a <= b }");
    let (verdict, diagnostics) = client.verdict();
    assert!(verdict == "violated" && diagnostics[0]["range"]["start"]["line"] == 1, "{diagnostics:?}");
    assert_eq!(client.ask("hover", 1, 7)["contents"]["value"], "b: int");
    assert_eq!(client.ask("definition", 1, 7)["range"], client::range([0, 9, 0, 10]));
}

#[test]
fn the_rust_language_names_none_of_the_inner_packages() {
    assert!(!guide("gcl/src/main.rs").contains("ivl_"));
}

#[test]
fn the_rust_language_verifies_runs_and_builds() {
    let scratch = Scratch::with("sort.gcl", guide("gcl/sort.gcl"));
    let report = gcl(&scratch, "verify . --format json").finish().expect_exit(0).json();
    assert_eq!(report["termination"], "proved");
    let sorted = "a = 1\nb = 5\nc = 9\nsum = 15\n";
    for seed in 0..4 {
        gcl(&scratch, &format!("run sort.gcl a=9 b=5 c=1 --seed {seed}")).finish().expect_exit(0).expect_stdout(sorted);
    }
    gcl(&scratch, "build sort.gcl -o sort").finish().expect_exit(0);
    Command::new(scratch.path("sort")).args(["a=5", "b=9", "c=1"]).finish().expect_exit(0).expect_stdout(sorted);
    scratch.write("sort.ivl", gcl(&scratch, "emit ivl sort.gcl").finish().expect_exit(0).stdout);
    scratch.ivl("verify sort.ivl").finish().expect_exit(0);
}

#[test]
fn the_rust_language_has_counterexamples_for_every_arm() {
    for (arms, choices) in
        [("[] 0 <= x -> x := 0 [] x <= 0 -> x := 1", true), ("[] x <= 0 -> x := 1 [] 0 <= x -> x := 0", false)]
    {
        let scratch = Scratch::with("a.gcl", format!("given x where x = 0;\nif {arms} fi;\n{{ x = 0 }}"));
        let found = &gcl(&scratch, "verify a.gcl --format json").finish().expect_exit(1).json()["counterexample"];
        assert_eq!([&found["line"], &found["replayed"]], [&json!(3), &json!(true)]);
        assert_eq!(found["choices"], json!([choices.to_string()]));
    }
    let scratch = Scratch::with("a.gcl", "given x;\nif [] x < 0 -> skip [] 0 < x -> skip fi");
    gcl(&scratch, "verify a.gcl").finish().expect_exit(1).expect_stdout("no guard is true").expect_stdout("x = 0");
}

#[test]
fn the_rust_language_spells_inferred_invariants_that_can_be_pasted() {
    let mut source = "given n where 0 <= n; var i; do [] i < n -> i := i + 1 od; { i = n }".to_owned();
    let scratch = Scratch::with("a.gcl", &source);
    gcl(&scratch, "verify a.gcl --engine vc").finish().expect_exit(3);
    let report = gcl(&scratch, "verify a.gcl --engine chc --timeout 60 --format json").finish().expect_exit(0).json();
    let insert = &report["inferred"][0]["insert"];
    source.insert_str(insert["column"].as_u64().unwrap() as usize - 1, support::text(&insert["text"]));
    scratch.write("a.gcl", source);
    gcl(&scratch, "verify a.gcl --engine vc").finish().expect_exit(0);
}

#[test]
fn the_rust_language_locates_its_errors() {
    for (source, place, message) in [
        ("given x;\nx := y", "a.gcl:2:6", "`y` is not declared"),
        ("given x;\nx := 1 +", "a.gcl:2:9", "expected an expression"),
        ("given x;\n{ x + 1 }", "a.gcl:2:3", "bool"),
    ] {
        let scratch = Scratch::with("a.gcl", source);
        gcl(&scratch, "check a.gcl").finish().expect_exit(2).expect_stderr(place).expect_stderr(message);
    }
}

fn calc(scratch: &Scratch) -> support::Finished {
    let script = Path::new(ROOT).join("guide/calc/calc.py");
    Command::new("python3").arg(script).arg("share.calc").current_dir(scratch.path(".")).finish()
}

/// A folder with the calculation as `share.calc`, and its translation as `share.ivl`.
fn translated(calculation: &str) -> Scratch {
    let scratch = Scratch::with("share.calc", calculation);
    scratch.write("share.ivl", calc(&scratch).expect_exit(0).stdout);
    scratch
}

#[test]
fn the_script_emits_a_program_that_verifies_and_runs() {
    let scratch = translated(&guide("calc/share.calc"));
    scratch.ivl("verify share.ivl").finish().expect_exit(0);
    scratch.ivl("run share.ivl bill=100 guests=7").finish().expect_exit(0).expect_stdout("each = 14\nhost = 2\n");
}

#[test]
fn counterexamples_and_errors_point_into_the_calculation() {
    let faulty = translated(&guide("calc/share.calc").replace("guests > 0", "guests >= 0"));
    let report = faulty.ivl("verify share.ivl").finish().expect_exit(1);
    report.expect_stdout("share.calc:3:8").expect_stdout("each = bill // guests").expect_stdout("guests = 0");

    let ill_typed = translated("größe = 1; x = größe < 2\n");
    ill_typed.ivl("check share.ivl").finish().expect_exit(2).expect_stderr("share.calc:1:12");
    calc(&Scratch::with("share.calc", "x = 1\ny = f(x)\n")).expect_exit(1).expect_stderr("share.calc:2:5");
}
