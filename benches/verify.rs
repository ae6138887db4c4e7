//! `ivl verify` beside Boogie and Why3, all three with the Z3 on PATH, and how it grows with the program.

mod support;

use std::path::Path;

use support::{IVL, Measurement, command, measure, output, row, table, time, write};

const LIMIT: u32 = 60;

/// One program in While, Boogie and WhyML.
struct Case {
    name: String,
    sources: [String; 3],
}

fn small_loop() -> Case {
    let boogie = "procedure square(n: int) requires n >= 0; { var i, square: int; i := 0; square := 0;
        while (i < n) invariant i <= n && square == i * i; { square := square + 2 * i + 1; i := i + 1; }
        assert square == n * n; }";
    let why3 = "use int.Int use ref.Ref
        let square (n: int) requires { n >= 0 } = let i = ref 0 in let s = ref 0 in
        while !i < n do invariant { !i <= n /\\ !s = !i * !i } variant { n - !i } s := !s + 2 * !i + 1; i := !i + 1 done;
        assert { !s = n * n }";
    Case {
        name: "small loop".into(),
        sources: [include_str!("../examples/while/square.while"), boogie, why3].map(String::from),
    }
}

/// A branch's test, the variable that it sets, its two values, and the assertion after it. `#` is
/// the branch's number. Ranges alone prove neither shape, so each obligation is work for the solver.
type Shape = (&'static str, [&'static str; 5]);
const INDEPENDENT: Shape = ("independent", ["x > #", "z", "x - #", "# - x + y", "z >= 0"]);
const CHAINED: Shape = ("chained", ["y > #", "y", "y - 1", "y + 2", "y >= 0"]);

fn branches((name, parts): Shape, count: usize) -> Case {
    let [test, target, yes, no, claim] = parts;
    let repeat =
        |line: String| (0..count).map(|number| line.replace('#', &number.to_string()) + "\n").collect::<String>();
    let read = |expr: &str| expr.replace('y', "!y").replace('z', "!z");
    let own = repeat(format!("if {test} {{ {target} := {yes}; }} else {{ {target} := {no}; }}; ASSERT{{{claim}}};"));
    let boogie = repeat(format!("if ({test}) {{ {target} := {yes}; }} else {{ {target} := {no}; }} assert {claim};"));
    let why3 = repeat(format!(
        "if {} then {target} := {} else {target} := {}; assert {{ {} }};",
        read(test),
        read(yes),
        read(no),
        read(claim)
    ));
    let sources = [
        format!("vars: [x, y] requirements: {{y >= 0}} <!=_=!>\n{}", own.replace("ASSERT", "#")),
        format!("procedure p(x: int, y0: int) requires y0 >= 0; {{ var y, z: int; y := y0;\n{boogie}}}"),
        format!(
            "use int.Int use ref.Ref let p (x y0: int) requires {{ y0 >= 0 }} = let y = ref y0 in let z = ref 0 in\n{why3}()"
        ),
    ];
    Case { name: format!("{count} {name} branches"), sources }
}

fn ivl(folder: &Path, case: &Case) -> Measurement {
    let mut verify =
        command(IVL, ["verify", "--no-cache", "--timeout", "60", &write(folder, "case.while", &case.sources[0])]);
    measure(verify.env("IVL_Z3", "z3"), LIMIT, |said| said.contains(": verified")).expect("ivl verifies the case")
}

fn main() {
    let scratch = tempfile::tempdir().unwrap();
    let (folder, configuration) = (scratch.path(), scratch.path().join("why3.conf").display().to_string());
    output(&mut command("why3", ["config", "detect", "-C", &configuration]));
    print!("{}", output(&mut command("z3", ["--version"])));

    table(&["program", "ivl", "Boogie", "Why3", "Boogie / ivl", "Why3 / ivl"]);
    let sizes = [100, 300].into_iter().flat_map(|count| [INDEPENDENT, CHAINED].map(|shape| branches(shape, count)));
    for case in std::iter::once(small_loop()).chain(sizes) {
        let own = ivl(folder, &case).seconds;
        let boogie = measure(&mut command("boogie", [write(folder, "case.bpl", &case.sources[1])]), LIMIT, |said| {
            said.contains("1 verified, 0 errors")
        });
        let file = write(folder, "case.mlw", &case.sources[2]);
        let why3 = measure(
            &mut command("why3", ["prove", "-C", &configuration, "-P", "z3", "-t", "50", &file]),
            LIMIT,
            |said| said.contains("Valid"),
        );
        let times = [boogie, why3].map(|peer| peer.map_or("no proof in 60 s".into(), |peer| time(peer.seconds)));
        let ratios = [boogie, why3].map(|peer| peer.map_or("-".into(), |peer| format!("{:.0}", peer.seconds / own)));
        row(&[[case.name, time(own)], times, ratios].concat());
    }

    table(&["branches", "1,000", "10,000", "growth", "memory at 10,000"]);
    for shape in [INDEPENDENT, CHAINED] {
        let [few, many] = [1_000, 10_000].map(|count| ivl(folder, &branches(shape, count)));
        let growth = format!("{:.1}", many.seconds / few.seconds);
        row(&[shape.0.into(), time(few.seconds), time(many.seconds), growth, format!("{:.0} MB", many.megabytes)]);
    }
}
