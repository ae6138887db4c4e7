//! How long after an edit to one procedure of 200 the editor has its diagnostics, beside Boogie on the
//! whole file. Both use the Z3 on PATH. The main program calls every procedure.

#[path = "../tests/cli/client.rs"]
mod client;
mod support;

use std::time::Instant;

use client::Client;
use support::{IVL, command, measure, row, table, time, write};

const PROCEDURES: usize = 200;
const EDITS: usize = 40;

/// One line. `start` is right if it is at least `number`.
fn procedure(number: usize, start: &str) -> String {
    let contract = format!("requirements: {{n >= 0}} ensures: {{s >= 2 * n + {number}}}");
    let head = format!("while i < n ?{{i <= n /\\ s >= 2 * i + {number}}} !{{n - i}}");
    format!(
        "procedure p{number}(n) returns (s) {contract} {{ i := 0; s := {start}; {head} {{ s := s + 2; i := i + 1; }}; }};\n"
    )
}

fn in_boogie(number: usize) -> String {
    format!(
        "procedure p{number}(n: int) returns (s: int) requires n >= 0; ensures s >= 2 * n + {number}; {{ var i: int;
        i := 0; s := {number}; while (i < n) invariant i <= n && s >= 2 * i + {number}; {{ s := s + 2; i := i + 1; }} }}\n"
    )
}

fn main() {
    let scratch = tempfile::tempdir().unwrap();
    let all = |each: fn(usize) -> String| (0..PROCEDURES).map(each).collect::<String>();
    let calls = all(|number| format!("call t := p{number}(t); "));
    let peer = format!("{}procedure main() {{ var t: int; t := 0; {calls} assert t > 0; }}", all(in_boogie));
    let peer = write(scratch.path(), "all.bpl", &peer);
    let boogie = measure(&mut command("boogie", [peer]), 120, |said| said.contains("201 verified, 0 errors")).unwrap();
    let mut client = Client::start(command(IVL, ["lsp"]).env("IVL_Z3", "z3").env("IVL_CACHE_DIR", scratch.path()));
    let line = |name: &str, mut times: Vec<f64>| {
        times.sort_by(f64::total_cmp);
        let [median, worst] = [times[times.len() / 2], times[times.len() - 1]];
        row(&[name.into(), time(median), time(worst), format!("{:.0}", boogie.seconds / median)]);
    };
    println!("Boogie on the whole file: {}", time(boogie.seconds));
    table(&["edit", "median", "worst", "Boogie / median"]);

    let (procedures, calls) =
        (all(|number| procedure(number, &number.to_string())), all(|number| format!("t := p{number}(t); ")));
    let start = Instant::now();
    client.open("all.while", &format!("{procedures}t := 0; {calls}#{{t > 0}};"));
    assert_eq!(client.verdict().0, "verified");
    line("opening the file, with an empty cache", vec![start.elapsed().as_secs_f64()]);

    // No text is used twice, so the edited procedure is never found in the cache.
    type Edit = fn(usize) -> String;
    let edits: [(&str, Edit, &str); 4] = [
        ("a comment", |number| format!("(* {number} *) {}", procedure(number, &number.to_string())), "verified"),
        ("a syntax error", |number| procedure(number, "+"), "invalid"),
        ("a change that is right", |number| procedure(number, &format!("{number} + n")), "verified"),
        (
            "a change that is wrong, with its counterexample",
            |number| procedure(number, &format!("{number} - n")),
            "violated",
        ),
    ];
    for (name, edit, expected) in edits {
        let timed = |number: usize| {
            let (start, whole_line) = (Instant::now(), Some([number, 0, number + 1, 0]));
            client.change(whole_line, &edit(number));
            let (verdict, diagnostics) = client.verdict();
            let seconds = start.elapsed().as_secs_f64();
            assert_eq!((&*verdict, diagnostics.is_empty()), (expected, expected == "verified"));
            client.change(whole_line, &procedure(number, &number.to_string()));
            assert_eq!(client.verdict().0, "verified");
            seconds
        };
        line(name, (0..PROCEDURES).step_by(PROCEDURES / EDITS).map(timed).collect());
    }
    client.exit();
}
