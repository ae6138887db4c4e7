//! After an edit, only the queries that depend on it run again.

mod support;

use std::sync::{Arc, Mutex};
use std::time::Duration;

use ivl_backends::solver::{Solver, SolverKind};
use ivl_backends::{Subject, vc};
use ivl_core::db::{self, Database, Source};
use ivl_core::source::{File, Files};

const PROGRAM: &str = "\
function limit(): int = 10;
procedure inlined(x: int) returns (y: int) { y := x + 1; }
procedure next(x: int) returns (y: int) ensures y > x; { call y := inlined(x); }
procedure other(x: int) returns (y: int) ensures y == x; { y := x; }
procedure main(x: int) requires x >= limit(); { call x := next(x); assert x > 10; }
";

/// Verifies the program and then its edited form. Says what the second time gave: the verdict, the
/// line of the last obligation, and how many procedures had their conditions generated again.
fn after_edit(from: &str, to: &str) -> (&'static str, usize, usize) {
    let executed = Arc::new(Mutex::new(Vec::new()));
    let log = executed.clone();
    let mut db = Database::observed(move |query| log.lock().unwrap().push(query));
    let source = Source::new(&db, PROGRAM.into(), Arc::new(ivl_core::text::parse));
    let mut solver = Solver::new(SolverKind::Z3, support::z3().into());
    let mut verify = |db: &Database| {
        let (module, files) =
            (db::translation(db, source).module.as_ref().unwrap(), Files::new(File::new("a", source.text(db))));
        let subject = Subject {
            module,
            entry: module.program.entries[0],
            calls: &db::program(db, source).as_ref().unwrap().1,
            files: &files,
        };
        let report = vc::verify(db, source, subject, &mut solver, Duration::from_secs(60));
        let line = files.place(&module.origins.of_check(report.obligations.last().unwrap().id)).start.line;
        (
            report.verdict().name(),
            line,
            executed.lock().unwrap().drain(..).filter(|query| query.starts_with("conditions_of")).count(),
        )
    };
    assert_eq!(verify(&db), ("verified", 5, 3));
    assert!(PROGRAM.contains(from));
    db.edit(source, PROGRAM.replace(from, to));
    verify(&db)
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
fn a_changed_function_leaves_no_stale_proof() {
    assert_eq!(after_edit("int = 10", "int = 9").0, "violated");
}
