//! Lists and arrays in executables built with `--checks none`, beside the same work in Rust.

mod support;

use std::collections::VecDeque;
use std::hint::black_box;

use support::{IVL, command, measure, output, row, table, time, write};

const LIMIT: u32 = 60;

/// Each makes the numbers below `n`, reverses them, and leaves the last of the result in `end`.
const PROGRAMS: [(&str, &str, &str); 2] = [
    (
        "IMPL list",
        "reverse.impl",
        "i = 0 ; x =l nil ; y =l nil ;
         while (i <: n) { x =l x $: i ; i = i +: 1 ; }
         while (! empty(x)) { y =l first(x) $: y ; x =l rest(x) ; }
         end =l last(y) ; y =l nil ;",
    ),
    (
        "While array",
        "reverse.while",
        "vars: [n] a := array(n); i := 0;
         while i < n { a[i] := i; i := i + 1; };
         i := 0;
         while 2 * i < n { t := a[i]; a[i] := a[n - 1 - i]; a[n - 1 - i] := t; i := i + 1; };
         end := [a[n - 1]]; a := [];",
    ),
];

fn reverse(length: u64) {
    let (mut forward, mut backward) = (VecDeque::new(), VecDeque::new());
    (0..length).for_each(|number| forward.push_back(black_box(number)));
    while let Some(number) = forward.pop_front() {
        backward.push_front(black_box(number));
    }
    println!("end = {:?}", Vec::from_iter(backward.back()));
}

fn main() {
    if let Some(length) = std::env::args().nth(1).and_then(|argument| argument.parse().ok()) {
        return reverse(length);
    }
    let scratch = tempfile::tempdir().unwrap();
    table(&["reversed", "elements", "ivl", "memory", "Rust", "ivl / Rust"]);
    for (name, file, text) in PROGRAMS {
        let (source, built) = (write(scratch.path(), file, text), format!("{}/reverse", scratch.path().display()));
        output(&mut command(IVL, ["build", &source, "--checks", "none", "-o", &built]));
        for length in ["1000000", "10000000"] {
            let is_right = |said: &str| said.contains("end = [0]");
            let own = measure(&mut command(&built, [format!("n={length}")]), LIMIT, is_right).expect("it ends");
            let peer = measure(&mut command(std::env::current_exe().unwrap(), [length]), LIMIT, is_right).unwrap();
            let (memory, ratio) = (format!("{:.0} MB", own.megabytes), format!("{:.1}", own.seconds / peer.seconds));
            row(&[name.into(), length.into(), time(own.seconds), memory, time(peer.seconds), ratio]);
        }
    }
}
