//! HORef: the time of `bmc` against its bound, with and without points-to sets, and executables beside
//! those of `ocamlopt`. Needs Z3 and Debian's `ocaml-nox` and `time`.

mod support;

use std::path::Path;

use support::{IVL, command, measure, output, row, table, time, write};

const LIMIT: u32 = 20;

/// Safe programs that some run takes beyond every bound, and the bounds to try.
const BOUNDED: [(&str, &str, &[u32]); 4] = [
    (
        "a closure for each call",
        "let rec total n = if n <= 0 then 0 else let add = fun rest -> n + rest in add (total (n - 1))
         let rec plain n = if n <= 0 then 0 else n + plain (n - 1)
         let main n = assert (total n = plain n)",
        &[4, 8, 16, 64],
    ),
    (
        "continuations",
        "let rec count n k =
           if n <= 0 then k 0
           else if n mod 2 = 0 then count (n - 1) (fun x -> k (x + 1))
           else count (n - 1) (fun x -> k (x + 2))
         let main n = count n (fun x -> assert (x >= n))",
        &[4, 8, 16, 32],
    ),
    (
        "handlers in a reference",
        "let handler = ref (fun x -> x)
         let wrap k = let inner = !handler in handler := (fun x -> inner x + k)
         let double () = let inner = !handler in handler := (fun x -> inner (x + x))
         let rec install n = if n > 0 then (wrap n; double (); install (n - 1))
         let main n x = install n; if x >= 0 then assert (!handler x >= x)",
        &[4, 8, 16, 64],
    ),
    (
        "nested recursion",
        "let rec settle x = if x >= 50 then x - 3 else settle (settle (x + 4))
         let main x = assert (settle x >= 47)",
        &[4, 6, 8, 10],
    ),
];

/// Programs, an input that is a hundred times smaller than the full one, and the result for an input.
type Native = (&'static str, &'static str, u64, fn(u64) -> u64);

const NATIVE: [Native; 3] = [
    (
        "closures",
        "let step = ref (fun x -> x)
         let rec go n total = if n = 0 then total else (step := (fun x -> x + n); go (n - 1) (!step total))
         let main n = go n 0",
        1_000_000,
        |n| n * (n + 1) / 2,
    ),
    (
        "list cells",
        "let rec make n list = if n = 0 then list else make (n - 1) (n :: list)
         let rec sum total = function [] -> total | x :: rest -> sum (total + x) rest
         let rec go n total = if n = 0 then total else go (n - 100) (sum total (make 100 []))
         let main n = go n 0",
        1_000_000,
        |n| n / 100 * 5050,
    ),
    (
        "stack frames",
        "let rec depth n = if n = 0 then 0 else 1 + depth (n - 1)
         let main n = depth n",
        100_000,
        |n| n,
    ),
];

fn bounded_model_checking(folder: &Path) {
    table(&["program", "bound", "with points-to", "memory", "without", "without / with"]);
    for (name, source, bounds) in BOUNDED {
        let (file, mut finished) = (write(folder, "case.ml", source), [true; 2]);
        for &bound in bounds {
            let [with, without] = [0, 1].map(|variant| {
                let mut verify = command(IVL, ["verify", &file, "--no-cache", "--format", "json", "--engine", "bmc"]);
                verify
                    .args(["--bound", &bound.to_string(), "--timeout", "600"])
                    .args((variant == 1).then_some("--no-points-to"));
                let reached = |said: &str| {
                    let report: serde_json::Value = serde_json::from_str(said).unwrap_or_default();
                    report["verdict"] == "bounded" && report["bound"] == bound
                };
                let measured = finished[variant].then(|| measure(&mut verify, LIMIT, reached)).flatten();
                finished[variant] = measured.is_some();
                measured
            });
            let [fast, slow] =
                [with, without].map(|run| run.map_or(format!("over {LIMIT} s"), |run| time(run.seconds)));
            let memory = with.map_or("-".into(), |run| format!("{:.0} MB", run.megabytes));
            let ratio = with.zip(without).map_or("-".into(), |(a, b)| format!("{:.1}", b.seconds / a.seconds));
            row(&[name.into(), bound.to_string(), fast, memory, slow, ratio]);
        }
    }
}

fn executables(folder: &Path) {
    table(&["made", "count", "ivl", "memory", "ocamlopt", "memory", "ivl / ocamlopt"]);
    let [own, peer] = ["own", "peer"].map(|name| folder.join(name).display().to_string());
    for (name, source, few, result) in NATIVE {
        output(&mut command(IVL, ["build", &write(folder, "case.ml", source), "-o", &own]));
        let driven = format!("{source}\nlet () = print_int (main (int_of_string Sys.argv.(1)))");
        output(&mut command("ocamlopt", [&write(folder, "driven.ml", &driven), "-o", &peer]));
        for count in [few, 100 * few] {
            let is_right = |said: &str| said.split_whitespace().any(|word| word.parse() == Ok(result(count)));
            // Both start through a shell, because OCaml needs a larger stack than the default.
            let [ours, theirs] = [format!("{own} n={count}"), format!("{peer} {count}")].map(|line| {
                let mut shell = command("sh", ["-c", &format!("ulimit -s unlimited; exec {line}")]);
                measure(&mut shell, LIMIT, is_right).unwrap_or_else(|| panic!("`{line}` gives the right result"))
            });
            let figures = [ours, theirs].map(|run| [time(run.seconds), format!("{:.0} MB", run.megabytes)]).concat();
            let ratio = format!("{:.1}", ours.seconds / theirs.seconds);
            row(&[vec![name.into(), count.to_string()], figures, vec![ratio]].concat());
        }
    }
}

fn main() {
    let scratch = tempfile::tempdir().unwrap();
    executables(scratch.path());
    bounded_model_checking(scratch.path());
}
