//! Executables beside twins in C, OCaml and Python, and how long compiling takes. Needs Z3, `gcc`, `python3`,
//! and Debian's `ocaml-nox` and `time`. Arguments choose the programs and tables whose names contain them.

#[path = "../support/mod.rs"]
mod support;

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

use support::{IVL, command, measure, row, table, time, write};

/// Each program is run this often, in turn with its twin, and its quickest run counts.
const ROUNDS: usize = 7;

/// Files in this folder, each with its input `n`. A twin has the same stem.
const WORDS: [(&str, u64); 7] = [
    ("collatz.while", 1_000_000),
    ("gcd.while", 3_000),
    ("trial-division.while", 2_000_000),
    ("sieve.while", 200_000),
    ("sort.while", 50_000),
    ("modular.nil", 150_000_000),
    ("reverse.impl", 200_001),
];
const HIGHER_ORDER: [(&str, u64); 6] = [
    ("closures.ml", 60_000_000),
    ("continuations.ml", 37),
    ("combinators.ml", 30_000),
    ("pipeline.ml", 300_000),
    ("cells.ml", 1_000_000),
    ("frames.ml", 10_000_000),
];
const BIG: [(&str, u64); 3] =
    [("factorial.while", 40_000), ("fibonacci.while", 250_000), ("generator.while", 2_000_000)];

#[derive(Clone, Copy)]
struct Cost {
    /// User and system time.
    seconds: f64,
    megabytes: f64,
}

struct Bench {
    scratch: tempfile::TempDir,
    wanted: Vec<String>,
}

fn source(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/native").join(name)
}

/// The standard output and standard error of a command that must succeed.
fn succeed(command: &mut Command) -> [String; 2] {
    let finished = command.output().unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
    let said = [finished.stdout, finished.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    assert!(finished.status.success(), "{command:?} failed: {}", said[1]);
    said
}

/// Runs a command line, and gives the number that it prints as its result.
fn cost(line: &str) -> (String, Cost) {
    // OCaml needs a larger stack than the default. The shell's clock is finer than that of GNU time.
    let script = format!("ulimit -s unlimited; TIMEFORMAT='%3U %3S'; time command time -f %M {line}");
    let [said, figures] = succeed(command("bash", ["-c", &script]).env("LC_ALL", "C"));
    let figures: Vec<f64> = figures.split_whitespace().map(|figure| figure.parse().expect("a figure")).collect();
    let result = said.lines().find_map(|line| line.trim().strip_prefix("result = ")).unwrap_or(&said);
    (
        result.trim().trim_matches(['[', ']']).into(),
        Cost { seconds: figures[1] + figures[2], megabytes: figures[0] / 1024.0 },
    )
}

/// The costs of command lines that must agree on their result.
fn race<const N: usize>(lines: [String; N]) -> [Cost; N] {
    let rounds: Vec<_> = (0..ROUNDS).map(|_| lines.each_ref().map(|line| cost(line))).collect();
    assert!(rounds.iter().flatten().all(|run| run.0 == rounds[0][0].0), "the results of {lines:?} differ");
    std::array::from_fn(|index| {
        rounds.iter().map(|round| round[index].1).min_by(|a, b| a.seconds.total_cmp(&b.seconds)).unwrap()
    })
}

/// Prints rows that end in ratios, and then the geometric means of those.
fn print_with_means<const N: usize>(columns: &[&str], rows: impl Iterator<Item = (Vec<String>, [f64; N])>) {
    let (mut logarithms, mut count) = ([0.0; N], 0.0);
    for (cells, ratios) in rows {
        if count == 0.0 {
            table(columns);
        }
        row(&[cells, ratios.map(|ratio| format!("{ratio:.2}")).into()].concat());
        logarithms.iter_mut().zip(ratios).for_each(|(sum, ratio)| *sum += ratio.ln());
        count += 1.0;
    }
    if count > 0.0 {
        let means = logarithms.map(|sum: f64| format!("{:.2}", (sum / count).exp()));
        row(&[vec!["geometric mean".into()], vec![String::new(); columns.len() - N - 1], means.into()].concat());
    }
}

impl Bench {
    fn wants(&self, name: &str) -> bool {
        self.wanted.is_empty() || self.wanted.iter().any(|part| name.contains(part))
    }

    fn path(&self, name: &str) -> String {
        self.scratch.path().join(name).display().to_string()
    }

    /// A command line that runs the program, and what the compiler said.
    fn build(&self, name: &str, checks: &str, n: u64) -> (String, String) {
        let [_, said] =
            succeed(command(IVL, ["build", "--checks", checks, "-o", &self.path(checks)]).arg(source(name)));
        (format!("'{}' n={n}", self.path(checks)), said)
    }

    fn beside_c(&self) {
        let rows = WORDS.into_iter().filter(|(name, _)| self.wants(name)).map(|(name, n)| {
            let [(all, _), (unproved, said)] = ["all", "unproved"].map(|checks| self.build(name, checks, n));
            let [checked, bare] = ["CHECKED", "PROVED"].map(|variant| {
                let twin = self.path(variant);
                succeed(command("gcc", ["-O2", "-D", variant, "-o", &twin]).arg(source(name).with_extension("c")));
                format!("'{twin}' {n}")
            });
            let [all, checked, unproved, bare] = race([all, checked, unproved, bare]).map(|cost| cost.seconds);
            let erased = said.split_whitespace().skip(1).take(3).collect::<Vec<_>>().join(" ");
            let cells = vec![name.into(), erased, time(all), time(unproved), time(checked), time(bare)];
            (cells, [all / checked, unproved / checked, unproved / bare])
        });
        let columns = [
            "program",
            "proved",
            "all",
            "unproved",
            "checked C",
            "bare C",
            "all / checked",
            "unproved / checked",
            "unproved / bare",
        ];
        print_with_means(&columns, rows);
    }

    fn beside_ocaml(&self) {
        let rows = HIGHER_ORDER.into_iter().filter(|(name, _)| self.wants(name)).map(|(name, n)| {
            let text = std::fs::read_to_string(source(name)).unwrap()
                + "let () = print_int (main (int_of_string Sys.argv.(1)))";
            succeed(&mut command(
                "ocamlopt",
                [&write(self.scratch.path(), "twin.ml", &text), "-o", &self.path("twin")],
            ));
            let [own, peer] = race([self.build(name, "all", n).0, format!("'{}' {n}", self.path("twin"))]);
            let figures = [own, peer].map(|cost| [time(cost.seconds), format!("{:.0} MB", cost.megabytes)]).concat();
            ([vec![name.into()], figures].concat(), [own.seconds / peer.seconds, own.megabytes / peer.megabytes])
        });
        print_with_means(
            &["program", "ivl", "memory", "ocamlopt", "memory", "time / ocamlopt", "memory / ocamlopt"],
            rows,
        );
    }

    fn beside_python(&self) {
        let rows = BIG.into_iter().filter(|(name, _)| self.wants(name)).map(|(name, n)| {
            // `python3` may be a script that takes a while to find the interpreter.
            let [python, _] = succeed(&mut command("python3", ["-c", "import sys; print(sys.executable)"]));
            let twin = format!("'{}' '{}' {n}", python.trim(), source(name).with_extension("py").display());
            let [own, peer] = race([self.build(name, "all", n).0, twin]).map(|cost| cost.seconds);
            (vec![name.into(), time(own), time(peer)], [own / peer])
        });
        print_with_means(&["program", "ivl", "CPython", "ivl / CPython"], rows);
    }

    fn small_programs(&self) {
        let seconds = |arguments: &[&str]| {
            let cost =
                measure(&mut command(IVL, arguments), 20, |said| arguments[0] == "build" || said.contains("result"));
            cost.expect("it finishes").seconds * 1e3
        };
        let names = WORDS.iter().chain(&HIGHER_ORDER).chain(&BIG).map(|(name, _)| *name);
        // These two do much work whatever their input.
        let rows = names.filter(|&name| name != "sieve.while" && name != "combinators.ml").map(|name| {
            let path = source(name).display().to_string();
            (
                vec![name.into()],
                [seconds(&["run", &path, "n=3"]), seconds(&["build", &path, "-o", &self.path("small")])],
            )
        });
        print_with_means(&["program", "ivl run, ms", "ivl build, ms"], rows);
    }

    fn long_programs(&self) {
        table(&["statements", "command", "10,000", "100,000", "growth", "memory at 100,000"]);
        for (name, statement, count) in LONG {
            let files = [10_000, 100_000].map(|statements| {
                let mut text = String::from("vars: [n] result := n; y := 0;\n");
                (0..statements / count)
                    .for_each(|index| _ = writeln!(text, "{}", statement.replace('K', &index.to_string())));
                write(self.scratch.path(), &format!("{statements}.while"), &text)
            });
            for (verb, rest) in [("run", "n=3".to_owned()), ("build", format!("-o '{}'", self.path("long")))] {
                let [short, long] = files.each_ref().map(|file| {
                    let costs = (0..3).map(|_| cost(&format!("'{IVL}' {verb} '{file}' {rest} > /dev/null")).1);
                    costs.min_by(|a, b| a.seconds.total_cmp(&b.seconds)).unwrap()
                });
                let (growth, memory) =
                    (format!("{:.1}", long.seconds / short.seconds), format!("{:.0} MB", long.megabytes));
                row(&[name.into(), verb.into(), time(short.seconds), time(long.seconds), growth, memory]);
            }
        }
    }
}

/// Text to repeat, with a new number for each `K`, and how many statements it has.
const LONG: [(&str, &str, usize); 3] = [
    ("assignments", "vK := result + K; result := vK - y;", 2),
    ("branches", "if result > K { y := y + 1; } else { y := y + 2; }; #{y > 0};", 4),
    ("loops", "i := 0; while i < n ?{i <= n} { y := y + K; i := i + 1; };", 4),
];

fn main() {
    let wanted = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    let bench = Bench { scratch: tempfile::tempdir().unwrap(), wanted };
    bench.beside_c();
    bench.beside_ocaml();
    bench.beside_python();
    if bench.wants("small") {
        bench.small_programs();
    }
    if bench.wants("long") {
        bench.long_programs();
    }
}
