//! What compiled programs link against: the heap, inputs, choices and reports.
//!
//! The JIT calls this crate in process and executables carry a copy, so both behave alike. Its
//! interface to generated code is private to one version of `ivl`.

mod arrays;
mod branching;
mod choices;
mod convert;
mod excerpt;
mod exit;
mod explore;
pub mod heap;
mod inputs;
pub mod integers;
pub mod intrinsics;
mod machine;
pub mod manifest;
pub mod memory;
mod report;
mod serve;
mod shape;
mod snapshot;
mod standalone;
mod value;
mod word;

pub use arrays::End;
pub use choices::{Choices, parse_choices};
pub use excerpt::excerpt;

pub use inputs::Inputs;
pub use machine::{Call, Compiler, Doubt, Entry, Limits, Machine, Outcome, Output, Program, Run};
pub use report::{as_object, listed};
pub use serve::{Format, Request, serve};
pub use shape::{Notation, Shape, Shapes};
pub use value::Value;
