//! HORef beyond what a file test can say: random programs, `--ensure`, output and limits.

mod agreement;
mod commands;
mod limits;
#[path = "../programs/mod.rs"]
mod programs;
#[path = "../support/mod.rs"]
mod support;
