//! mini-NIL against a direct implementation of its small-step rules, on seeded random programs.

#[path = "../support/mod.rs"]
mod support;

mod agreement;
mod kernel;
#[path = "../programs/mod.rs"]
mod programs;
mod sizes;
