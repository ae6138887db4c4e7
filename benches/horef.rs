//! HORef: the time of `bmc` against its bound, with and without points-to sets. Needs Z3 and Debian's `time`.

mod support;

use std::path::Path;

use support::{IVL, command, measure, row, table, time, write};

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

fn main() {
    let scratch = tempfile::tempdir().unwrap();
    bounded_model_checking(scratch.path());
}
