//! HORef beyond what a file test can say: random programs, `--ensure`, output and limits.

mod agreement;
mod commands;
mod grammar;
mod limits;
#[path = "../programs/mod.rs"]
mod programs;
#[path = "../support/mod.rs"]
mod support;

/// Whether there is an OCaml to compare with. With `IVL_TEST_ALL_SOLVERS` set, there must be.
fn has_ocaml() -> bool {
    let found = std::process::Command::new("ocaml").arg("-version").output().is_ok();
    assert!(found || std::env::var_os("IVL_TEST_ALL_SOLVERS").is_none(), "`ocaml` is not installed");
    found
}
