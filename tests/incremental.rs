//! After an edit, only the queries that depend on it run again.

mod support;

use std::sync::{Arc, Mutex};
use std::time::Duration;

use ivl_backends::Subject;
use ivl_backends::schedule::{self, Engine, Settings};
use ivl_backends::solver::{Cache, Solver, SolverKind};
use ivl_core::db::{self, Database, Source};
use ivl_core::source::{File, Files};

const PROGRAM: &str = "\
function limit(): int = 10;
procedure inlined(x: int) returns (y: int) { y := x + 1; }
procedure next(x: int) returns (y: int) ensures y > x; { call y := inlined(x); }
procedure other(x: int) returns (y: int) ensures y == x; { y := x; }
procedure main(x: int) requires x >= limit(); { call x := next(x); assert x > 10; }
";

/// What a verification gave, and what it took.
#[derive(Debug, PartialEq)]
struct Work {
    verdict: &'static str,
    /// That of the last obligation.
    line: usize,
    /// How many procedures had their conditions generated.
    generated: usize,
    /// How many obligations were not answered from the cache, and how many queries the solver got.
    obligations: usize,
    queries: usize,
}

/// Verifies a program and then its edited form, with one database and one cache.
fn before_and_after(program: &str, from: &str, to: &str) -> [Work; 2] {
    let (executed, cache) = (Arc::new(Mutex::new(Vec::new())), Arc::new(Cache::in_memory()));
    let log = executed.clone();
    let mut db = Database::observed(move |query| log.lock().unwrap().push(query));
    let source = Source::new(&db, String::new(), Arc::new(ivl_core::text::parse));
    let mut solver = Solver::new(SolverKind::Z3, support::z3().into()).caching(cache.clone());
    assert_eq!(program.matches(from).count(), 1);
    [program.into(), program.replace(from, to)].map(|text| {
        db.edit(source, text);
        cache.start_run();
        let (module, files) =
            (db::translation(&db, source).module.as_ref().unwrap(), Files::new(File::new("a", source.text(&db))));
        let calls = &db::program(&db, source).as_ref().unwrap().1;
        let subject = Subject { module, entry: module.program.entries[0], calls, files: &files };
        let settings = Settings { engine: Engine::Vc, timeout: Duration::from_secs(60), ..Settings::default() };
        let report = schedule::verify(&db, source, subject, &mut solver, settings);
        Work {
            verdict: report.verdict().name(),
            line: files.place(&module.origins.of_check(report.obligations.last().unwrap().id)).start.line,
            generated: executed.lock().unwrap().drain(..).filter(|query| query.starts_with("conditions_of")).count(),
            obligations: report.obligations.iter().filter(|obligation| !obligation.cached).count(),
            queries: solver
                .take_ledger()
                .tallies
                .iter()
                .map(|(_, tally)| tally.satisfiable + tally.unsatisfiable)
                .sum(),
        }
    })
}

/// The verdict, line and number of generated procedures after an edit to [`PROGRAM`].
fn after_edit(from: &str, to: &str) -> (&'static str, usize, usize) {
    let [before, after] = before_and_after(PROGRAM, from, to).map(|work| (work.verdict, work.line, work.generated));
    assert_eq!(before, ("verified", 5, 3));
    after
}

/// 200 procedures with two obligations each, and one that calls the first.
fn long_program() -> String {
    let procedure = |k| {
        format!("procedure p{k}(x: int) returns (y: int) ensures y > x; ensures y >= x + {k}; {{ y := x + {k}; }}\n")
    };
    (1..=200).map(procedure).collect::<String>() + "procedure main(x: int) { call x := p1(x * x); assert x > 0; }"
}

#[test]
fn an_edit_to_one_procedure_of_200_redoes_only_its_own_work() {
    let [before, after] = before_and_after(&long_program(), "y := x + 100;", "y := x + 101;");
    // One query for each procedure, and one for whether the assertion can be reached.
    assert_eq!(before, Work { verdict: "verified", line: 201, generated: 201, obligations: 401, queries: 202 });
    assert_eq!(after, Work { generated: 1, obligations: 2, queries: 1, ..before });
}

#[test]
fn a_comment_among_200_procedures_redoes_no_proof() {
    let [_, after] = before_and_after(&long_program(), "procedure p7(", "// A comment.\nprocedure p7(");
    assert_eq!(after, Work { verdict: "verified", line: 202, generated: 0, obligations: 0, queries: 0 });
}

#[test]
fn a_new_procedure_renumbers_the_others_but_repeats_none_of_their_queries() {
    let added = "procedure new(x: int) returns (y: int) ensures y < x; { y := x - 1; }\nprocedure p7(";
    let [_, after] = before_and_after(&long_program(), "procedure p7(", added);
    assert_eq!((after.verdict, after.obligations, after.queries), ("verified", 1, 1));
}

#[test]
fn a_comment_moves_positions_and_recomputes_nothing() {
    assert_eq!(after_edit("procedure inlined", "// A comment.\n\nprocedure inlined"), ("verified", 7, 0));
}

#[test]
fn a_body_concerns_only_its_own_procedure() {
    assert_eq!(after_edit("{ y := x; }", "{ y := x + 0; }"), ("verified", 5, 1));
}

#[test]
fn an_inlined_body_concerns_its_callers() {
    assert_eq!(after_edit("y := x + 1", "y := x + 2"), ("verified", 5, 1));
}

#[test]
fn a_contract_concerns_its_callers() {
    assert_eq!(after_edit("ensures y > x", "ensures y >= x"), ("unproved", 5, 2));
}

#[test]
fn a_function_a_datatype_or_a_global_concerns_only_the_procedures_that_reach_it() {
    let program = "datatype Box = Box(content: int[0..8]); datatype Crate = Crate(inner: Box); global level: int := 1;
        function base(): int = 4; function double(): int = 2 * base();
        procedure applies(x: int) returns (y: int) ensures y > x; { y := x + double(); }
        procedure opens(c: Crate, x: int) returns (y: int) ensures y >= x; { y := x + c.inner.content; }
        procedure writes(x: int) ensures level > x; { level := x + 1; }
        entry procedure main(x: int) { assert x + 1 > x; }";
    for (from, to) in [("= 4", "= 5"), ("0..8", "0..9"), (":= 1;", ":= 2;")] {
        let [before, after] = before_and_after(program, from, to);
        assert_eq!((before.generated, after.generated, after.verdict), (4, 1, "verified"), "{from}");
    }
}

#[test]
fn a_changed_function_leaves_no_stale_proof() {
    assert_eq!(after_edit("int = 10", "int = 9").0, "violated");
}
