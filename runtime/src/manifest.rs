//! What the compiler tells the runtime about a program. Generated code refers to it by index.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::{Shapes, Value};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Manifest {
    pub inputs: Vec<Input>,
    /// The variables that a finished run reports.
    pub state: Vec<Slot>,
    pub stops: Vec<Stop>,
    /// The calls that a trace can hold, if the code keeps one.
    pub calls: Vec<CallSite>,
    pub shapes: Shapes,
    /// What the program prints.
    pub texts: Vec<String>,
    /// How many words lie outside the stack: globals, constants, and results passed through memory.
    pub static_words: usize,
    /// The static words to fill before a run, and with what. An absent value is the shape's default.
    pub constants: Vec<(usize, usize, Value)>,
    /// In code for exploring, the static words that make up a state.
    pub saved: Vec<usize>,
    /// The names and texts of the files that excerpts come from.
    pub files: Vec<(String, String)>,
    /// Warnings to print before a run.
    pub warnings: Vec<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Input {
    pub name: String,
    pub shape: usize,
    pub optional: bool,
    /// Whether its elements may be absent.
    pub partial: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct CallSite {
    /// None if the callee is a helper that the front end generated.
    pub callee: Option<String>,
    /// None if the caller is such a helper.
    pub line: Option<usize>,
    pub arguments: Vec<Slot>,
}

/// A value that generated code hands over to be shown.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Slot {
    pub name: String,
    pub shape: usize,
}

/// A place where a run can end without finishing.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Stop {
    /// The kind of the failure, or none if the run is only blocked.
    pub kind: Option<String>,
    pub message: String,
    pub file: String,
    pub line: usize,
    pub column: usize,
    /// An index into [`Manifest::files`], and the bytes to underline.
    pub excerpt: Option<(usize, Range<usize>)>,
    pub shown: Vec<Slot>,
}
