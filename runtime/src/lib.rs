//! What compiled programs link against: big integers, inputs, choices and reports.
//!
//! The JIT calls this crate in process and executables carry a copy, so both behave alike. Its
//! interface to generated code is private to one version of `ivl`.

mod choices;
mod excerpt;
mod inputs;
pub mod integers;
pub mod intrinsics;
mod machine;
pub mod manifest;
mod report;
mod standalone;
mod value;

pub use choices::{Choices, parse_choices};
pub use excerpt::excerpt;
pub use inputs::Inputs;
pub use machine::{Doubt, Entry, Limits, Machine, Outcome, Run, execute};
pub use report::{Format, Request, as_object, serve};
pub use value::{Shape, Value};
