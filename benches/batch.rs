//! A batch of small files, beside Boogie and Why3 run once for each file, all with the Z3 on PATH and
//! on every core. The peers get the first `IVL_BENCH_SAMPLE` files (default 100), and their times are scaled.

mod support;

use std::collections::HashMap;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use support::{IVL, command, output, row, table, time, write};

const FILES: usize = 1_000;
const RUNS: usize = 5;

/// Programs in While, Boogie and WhyML. `K` stands for a number that differs from file to file, and is in
/// every obligation. With `E` as 0 they are right, and with 1 they are not.
const SHAPES: [[&str; 3]; 5] = [
    [
        "vars: [n] requirements: {n >= K} <!=_=!> i := K; s := 0;
        while i < n ?{K <= i /\\ i <= n /\\ s = 3 * (i - K)} { s := s + 3; i := i + 1; };
        #{s = 3 * (n - K) + E};",
        "procedure p(n: int) requires n >= K; { var i, s: int; i := K; s := 0;
        while (i < n) invariant K <= i && i <= n && s == 3 * (i - K); { s := s + 3; i := i + 1; }
        assert s == 3 * (n - K) + E; }",
        "let p (n: int) requires { n >= K } diverges = let i = ref K in let s = ref 0 in
        while !i < n do invariant { K <= !i <= n /\\ !s = 3 * (!i - K) } s := !s + 3; i := !i + 1 done;
        assert { !s = 3 * (n - K) + E }",
    ],
    [
        "vars: [x, y] m := x + K; if y > m { m := y; }; #{m >= y /\\ m >= x + K + E}; #{m = y \\/ m = x + K};",
        "procedure p(x: int, y: int) { var m: int; m := x + K; if (y > m) { m := y; }
        assert m >= y && m >= x + K + E; assert m == y || m == x + K; }",
        "let p (x y: int) = let m = ref (x + K) in if y > !m then m := y;
        assert { !m >= y /\\ !m >= x + K + E }; assert { !m = y \\/ !m = x + K }",
    ],
    [
        "vars: [a] requirements: {a >= K} <!=_=!> q := 0; r := a;
        while r >= K ?{a = K * q + r /\\ r >= 0} { r := r - K; q := q + 1; };
        #{a = K * q + r /\\ r < K /\\ r >= E};",
        "procedure p(a: int) requires a >= K; { var q, r: int; q := 0; r := a;
        while (r >= K) invariant a == K * q + r && r >= 0; { r := r - K; q := q + 1; }
        assert a == K * q + r && r < K && r >= E; }",
        "let p (a: int) requires { a >= K } diverges = let q = ref 0 in let r = ref a in
        while !r >= K do invariant { a = K * !q + !r /\\ !r >= 0 } r := !r - K; q := !q + 1 done;
        assert { a = K * !q + !r /\\ !r < K /\\ !r >= E }",
    ],
    [
        "vars: [x] procedure clamp(v) returns (c) ensures: {c <= K /\\ (v <= K => c = v)} { c := if v > K then K else v; };
        y := clamp(x); z := clamp(y - 1); #{z < K - E};",
        "procedure clamp(v: int) returns (c: int) ensures c <= K && (v <= K ==> c == v); { c := if v > K then K else v; }
        procedure p(x: int) { var y, z: int; call y := clamp(x); call z := clamp(y - 1); assert z < K - E; }",
        "let clamp (v: int) ensures { result <= K /\\ (v <= K -> result = v) } = if v > K then K else v
        let p (x: int) = let y = clamp x in let z = clamp (y - 1) in assert { z < K - E }",
    ],
    [
        "vars: [x, y] requirements: {x > y + K} <!=_=!> x := x + y; y := x - y; x := x - y; #{y - x > K + E};",
        "procedure p(a: int, b: int) requires a > b + K; { var x, y: int; x := a + b; y := x - b; x := x - y;
        assert y - x > K + E; }",
        "let p (a b: int) requires { a > b + K } = let x = a + b in let y = x - b in let z = x - y in
        assert { y - z > K + E }",
    ],
];

/// One file in 21 is wrong, so each shape has some.
fn is_wrong(index: usize) -> bool {
    index % 21 == 20
}

fn source(index: usize, language: usize) -> String {
    let error = if is_wrong(index) { "1" } else { "0" };
    let text = SHAPES[index % SHAPES.len()][language].replace('K', &(index + 2).to_string()).replace('E', error);
    if language == 2 { format!("use int.Int use ref.Ref\n{text}") } else { text }
}

/// Seconds for all the files, had they been run like the sample.
fn peer(sample: usize, verifies: impl Fn(usize) -> bool + Sync) -> f64 {
    let (next, start) = (AtomicUsize::new(0), Instant::now());
    let work = || {
        for index in std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed)).take_while(|&index| index < sample)
        {
            assert_eq!(verifies(index), !is_wrong(index), "file {index}");
        }
    };
    std::thread::scope(|scope| (0..cores()).for_each(|_| _ = scope.spawn(work)));
    start.elapsed().as_secs_f64() * FILES as f64 / sample as f64
}

fn cores() -> usize {
    std::thread::available_parallelism().unwrap().get()
}

/// The sum of the peak resident sizes of a process and its children, in megabytes.
fn megabytes(mut command: Command) -> f64 {
    let (mut child, mut most) = (command.stdout(Stdio::null()).spawn().unwrap(), 0.0_f64);
    let read = |path: &Path| std::fs::read_to_string(path).unwrap_or_default();
    while child.try_wait().unwrap().is_none() {
        let threads = std::fs::read_dir(format!("/proc/{}/task", child.id())).into_iter().flatten().flatten();
        let mut pids: String = threads.map(|thread| read(&thread.path().join("children"))).collect();
        pids += &format!(" {}", child.id());
        let peak = |pid: &str| {
            let status = read(&Path::new("/proc").join(pid).join("status"));
            let fields: HashMap<_, _> = status.lines().filter_map(|line| line.split_once(':')).collect();
            fields.get("VmHWM")?.trim().trim_end_matches(" kB").parse::<f64>().ok()
        };
        most = most.max(pids.split_whitespace().filter_map(peak).sum());
        std::thread::sleep(Duration::from_millis(10));
    }
    most / 1024.0
}

fn main() {
    let scratch = tempfile::tempdir().unwrap();
    let (folder, path) = (scratch.path(), |name: &str| scratch.path().join(name));
    let sample = std::env::var("IVL_BENCH_SAMPLE").map_or(100, |sample| sample.parse().unwrap());
    let counting = write(folder, "z3", &format!("#!/bin/sh\necho >> '{}'\nexec z3 \"$@\"\n", path("starts").display()));
    std::fs::set_permissions(&counting, std::fs::Permissions::from_mode(0o755)).unwrap();
    std::fs::create_dir(path("files")).unwrap();
    let generate = |count, comment: &str| {
        for index in 0..count {
            write(&path("files"), &format!("{index}.while"), &(comment.to_owned() + &source(index, 0)));
        }
    };
    let verify = |cache: &str, options: &[&str]| {
        let mut verify = command(IVL, [&["verify", "files"], options].concat());
        verify.current_dir(folder).env("IVL_Z3", &counting).env("IVL_CACHE_DIR", cache);
        verify
    };

    generate(FILES, "");
    let wrong = (0..FILES).filter(|&index| is_wrong(index)).count();
    let timed = |cache: &str, options: &[&str]| {
        std::fs::write(path("starts"), "").unwrap();
        let start = Instant::now();
        let said = output(&mut verify(cache, options));
        let seconds = start.elapsed().as_secs_f64();
        assert!(said.ends_with(&format!("{FILES} files: {} verified, {wrong} violated\n", FILES - wrong)), "{said}");
        (seconds, path("starts").metadata().unwrap().len())
    };
    let round = |run: usize| {
        let cache = format!("cache{run}");
        let [uncached, cold, warm] = [&["--no-cache"][..], &[], &[]].map(|options| timed(&cache, options));
        generate(FILES, &format!("-- Round {run}.\n"));
        [uncached, cold, warm, timed(&cache, &[])]
    };
    let rounds: Vec<_> = (0..RUNS).map(round).collect();
    let [uncached, cold, warm, commented] = [0, 1, 2, 3].map(|column| {
        let mut times: Vec<f64> = rounds.iter().map(|round| round[column].0).collect();
        times.sort_by(f64::total_cmp);
        (times[RUNS / 2], rounds.iter().map(|round| round[column].1).max().unwrap())
    });

    let boogie = peer(sample, |index| {
        output(&mut command("boogie", [write(folder, &format!("{index}.bpl"), &source(index, 1))]))
            .contains(" verified, 0 errors")
    });
    let configuration = path("why3.conf").display().to_string();
    output(&mut command("why3", ["config", "detect", "-C", &configuration]));
    let why3 = peer(sample, |index| {
        // Why3 gives Z3 quantified axioms, with which it can spend all its time on a wrong program.
        let file = write(folder, &format!("f{index}.mlw"), &source(index, 2));
        let said = output(&mut command("why3", ["prove", "-C", &configuration, "-P", "z3", "-t", "1", &file]));
        said.contains("Valid") && said.matches("Valid").count() == said.matches("Prover result").count()
    });

    print!("{}", output(&mut command("z3", ["--version"])));
    println!("{} cores; the peers ran on {sample} files", cores());
    table(&["1,000 files", "time", "solvers started", "Boogie / this", "Why3 / this", "first run / this"]);
    for (name, (seconds, starts)) in [
        ("ivl, first run", cold),
        ("ivl, again", warm),
        ("ivl, after a comment in each file", commented),
        ("ivl --no-cache", uncached),
    ] {
        // A run that finds everything in the cache does other work than the peers, so it is not compared with them.
        let beside = |peer: f64| if starts == 0 { "-".into() } else { format!("{:.0}", peer / seconds) };
        let ratios = [beside(boogie), beside(why3), format!("{:.1}", cold.0 / seconds)];
        row(&[[name.into(), time(seconds), starts.to_string()], ratios].concat());
    }
    println!("\nBoogie: {}; Why3: {}", time(boogie), time(why3));

    generate(10 * FILES, "");
    table(&["10,000 files", "time", "memory with the solvers"]);
    for format in ["human", "json", "junit", "sarif"] {
        let start = Instant::now();
        let megabytes = megabytes(verify(format, &["--format", format]));
        row(&[format!("--format {format}"), time(start.elapsed().as_secs_f64()), format!("{megabytes:.0} MB")]);
    }
}
