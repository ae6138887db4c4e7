//! Programs without redundant brackets are read as OCaml reads them.

use std::process::Command;

use crate::programs::horef_grammar::{Generator, prelude};
use crate::support::random::{Random, seeds};
use crate::support::{Finish, Scratch};

/// How many statements share a program.
const STATEMENTS: usize = 40;
/// Ends what a statement prints.
const END: &str = "<end>";

fn item(statement: &str) -> String {
    // OCaml quotes an item that it refuses, so the mark must not stand in it as a whole.
    let (left, right) = END.split_at(1);
    format!("let () = r := 0; begin {statement} end; show !r; Printf.printf \"{left}%s\\n\" \"{right}\";;\n")
}

/// What each statement prints in OCaml's toplevel, which goes on after one that it refuses.
fn ocaml_outputs(scratch: &Scratch, prelude: &str, statements: &[String]) -> Vec<Option<String>> {
    let uses = statements.iter().enumerate().map(|(index, statement)| {
        scratch.write(&format!("{index}.ml"), item(statement));
        format!("print_string \"<start>\";;\n#use \"{index}.ml\";;\n")
    });
    let script = scratch.write("script.ml", format!("{prelude};;\n{}", uses.collect::<String>()));
    let mut ocaml = Command::new("ocaml");
    ocaml.args(["-w", "-a", "-alert", "-all", "-noprompt", "-noinit"]).current_dir(scratch.path(""));
    let said = ocaml.stdin(std::fs::File::open(script).unwrap()).finish().expect_exit(0).stdout;
    let each = said.split("<start>- : unit = ()\n").skip(1).map(|part| Some(part.split_once(END)?.0.to_owned()));
    each.collect()
}

fn compare(count: u64, careless: bool) {
    if !crate::has_ocaml() {
        return;
    }
    let (mut compared, mut refused) = (0, 0);
    for seed in seeds(count) {
        let (random, scratch, prelude) = (&mut Random::new(seed), Scratch::new(), prelude(seed % 3 == 2));
        let statements: Vec<_> = (0..STATEMENTS).map(|_| Generator::statement(random, careless)).collect();
        let outputs = ocaml_outputs(&scratch, &prelude, &statements);
        assert_eq!(outputs.len(), STATEMENTS, "seed {seed}");
        let mut accepted = Vec::new();
        for (statement, output) in statements.iter().zip(outputs) {
            assert!(careless || output.is_some(), "seed {seed}: OCaml refuses\n{statement}");
            accepted.extend(output.map(|output| (statement, output)));
        }
        let items: String = accepted.iter().map(|(statement, _)| item(statement)).collect();
        scratch.write("all.ml", prelude + &items);
        let said = scratch.ivl("run all.ml").finish().expect_exit(0).stdout;
        assert_eq!(said.matches(END).count(), accepted.len());
        for (ours, (statement, theirs)) in said.split(&format!("{END}\n")).zip(&accepted) {
            assert_eq!(ours, theirs, "seed {seed}, against OCaml, on\n{statement}");
        }
        (compared, refused) = (compared + accepted.len(), refused + STATEMENTS - accepted.len());
    }
    eprintln!("{compared} statements agree, and OCaml refuses {refused} more");
    assert!(compared > refused, "OCaml accepts only {compared} statements");
}

#[test]
fn the_brackets_that_the_manual_asks_for_are_enough() {
    compare(6, false);
}

/// The generator's own table of precedences then has no say.
#[test]
fn with_fewer_brackets_whatever_ocaml_accepts_means_the_same() {
    compare(6, true);
}
