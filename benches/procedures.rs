//! One file of many small procedures with contracts, on one core and on two. It needs `taskset`.

mod support;

use support::{IVL, command, measure, row, table, time, write};

const PROCEDURES: usize = 10_000;

fn procedure(number: usize) -> String {
    let contract = format!("requirements: {{x >= {number}}} ensures: {{y > x + z /\\ y > z + {number}}}");
    format!("procedure p{number}(x, z) returns (y) {contract} {{ y := x + z + 1; }};\n")
}

fn main() {
    let scratch = tempfile::tempdir().unwrap();
    let file = write(scratch.path(), "many.while", &(0..PROCEDURES).map(procedure).collect::<String>());
    let seconds = ["0", "0,1"].map(|cores| {
        let mut verify = command("taskset", ["-c", cores, IVL, "verify", "--no-cache", &file]);
        measure(&mut verify, 120, |said| said.contains(": verified")).unwrap().seconds
    });
    table(&["procedures", "one core", "two cores", "two / one"]);
    row(&[PROCEDURES.to_string(), time(seconds[0]), time(seconds[1]), format!("{:.2}", seconds[1] / seconds[0])]);
}
