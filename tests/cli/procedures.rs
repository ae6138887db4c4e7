//! A file of many procedures, which are proved in bunches and on several threads.

use serde_json::Value as Json;

use crate::independence::timeless;
use crate::stand_ins::{answering, logging, take_count};
use crate::support::{self, Finish, Scratch, text};

const COUNT: usize = 200;

/// Most are simple and right. Among them stand wrong ones, nonlinear ones and ones with unreachable claims.
fn program() -> String {
    let procedure = |k: usize| {
        let body = match k % 50 {
            7 => format!("y := x + {k}; if x + y = 3 * {k} {{ y := 0; }};"),
            19 => format!("y := x * x + {k} + 1;"),
            31 => format!("y := x + {k}; if x < 0 {{ #{{y = 0}}; }};"),
            43 => format!("y := x + {k}; {}", "#{y > x}; ".repeat(9) + "#{y < 9 * x};"),
            _ => format!("y := x + {k} + 1; #{{y > x}};"),
        };
        format!("procedure p{k}(x) returns (y) requirements: {{x >= 0}} ensures: {{y >= x + {k}}} {{ {body} }};\n")
    };
    (0..COUNT).map(procedure).collect()
}

fn lines_of(findings: &Json, is_wanted: impl Fn(&Json) -> bool) -> Vec<usize> {
    let wanted = findings.as_array().unwrap().iter().filter(|finding| is_wanted(finding));
    wanted.map(|finding| finding["line"].as_u64().unwrap() as usize - 1).collect()
}

#[test]
fn the_report_is_right_and_the_same_on_any_number_of_threads() {
    let scratch = Scratch::with("a.while", program());
    for (solver, _) in support::solvers() {
        let verify = |jobs: usize| {
            let arguments =
                format!("verify a.while -j {jobs} --solver {} --timeout 60 --no-cache --format json", solver.name());
            timeless(scratch.ivl(&arguments).finish().expect_exit(1).json())
        };
        let report = verify(1);
        let violated = lines_of(&report["obligations"], |obligation| obligation["status"] == "violated");
        assert_eq!(violated, Vec::from_iter((0..COUNT).filter(|k| [7, 43].contains(&(k % 50)))));
        let unreachable = lines_of(&report["diagnostics"], |warning| text(&warning["message"]).contains("unreachable"));
        assert_eq!(unreachable, Vec::from_iter((31..COUNT).step_by(50)));
        assert_eq!(verify(4), report);
    }
}

fn simple_program() -> String {
    (0..COUNT)
        .map(|k| format!("procedure p{k}(x) returns (y) ensures: {{y + y > x + x}} {{ y := x + {k} + 1; }};\n"))
        .collect()
}

#[test]
fn simple_procedures_take_few_exchanges() {
    let scratch = Scratch::with("a.while", simple_program());
    scratch.ivl("verify a.while -j 1 --no-cache").env("IVL_Z3", logging(&scratch)).finish().expect_exit(0);
    assert!(take_count(&scratch, "log", "(echo") <= COUNT / 10);
}

#[test]
fn only_a_clear_answer_to_each_query_of_a_bunch_counts() {
    for (answer, verdict) in
        [("echo unknown", "unproved"), ("echo unsat; echo unsat", "error"), ("echo '(error \"no\")'", "error")]
    {
        let scratch = Scratch::with("a.while", simple_program().lines().take(40).collect::<String>());
        let mut command = scratch.ivl("verify a.while --engine vc --timeout 60 --format json");
        let report = command.env("IVL_Z3", scratch.script("z3", &answering(answer))).finish().json();
        assert_eq!(report["verdict"], verdict, "{answer}");
        assert_eq!(
            lines_of(&report["obligations"], |obligation| obligation["status"] == "verified"),
            [0; 0],
            "{answer}"
        );
    }
}
