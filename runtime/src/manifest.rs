//! What the compiler tells the runtime about a program. Generated code refers to it by index.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::{Shape, Value};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Manifest {
    pub inputs: Vec<Input>,
    /// The variables that a finished run reports.
    pub state: Vec<Slot>,
    pub stops: Vec<Stop>,
    pub shapes: Vec<Shape>,
    /// The constants that do not fit a word. They take the first handles, in this order.
    pub constants: Vec<Value>,
    /// How many words the globals, and results passed through memory, need.
    pub static_words: usize,
    /// The names and texts of the files that excerpts come from.
    pub files: Vec<(String, String)>,
    /// To show before a run.
    pub warnings: Vec<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Input {
    pub name: String,
    pub shape: Shape,
    /// Its value when left out, if that is allowed.
    pub default: Option<Value>,
}

/// A value that generated code hands over to be shown.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Slot {
    pub name: String,
    /// An index into [`Manifest::shapes`].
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
