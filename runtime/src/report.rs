//! A run as the user sees it: arguments in, a report and an exit code out.

use std::io::{self, Write};

use serde::Serialize;

use crate::manifest::{Manifest, Stop};
use crate::{Choices, Inputs, Outcome, Run, Value, excerpt};

const FINISHED: u8 = 0;
const FAILED: u8 = 1;
pub(crate) const BAD_INPUT: u8 = 2;
const BLOCKED: u8 = 3;
const EXHAUSTED: u8 = 4;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Format {
    #[default]
    Human,
    Json,
}

/// What `ivl run` and a built executable are asked to do.
#[derive(Clone, Debug, Default)]
pub struct Request {
    /// `NAME=VALUE` arguments.
    pub inputs: Vec<String>,
    pub choices: Vec<Value>,
    pub seed: u64,
    pub format: Format,
}

/// Serves a request by calling `run`, prints the outcome, and returns the exit code.
pub fn serve(manifest: &Manifest, request: Request, run: impl FnOnce(&Inputs, Choices) -> Run) -> u8 {
    let inputs = match Inputs::parse(&manifest.inputs, &request.inputs) {
        Ok(inputs) => inputs,
        Err(message) => return complain(&message, BAD_INPUT),
    };
    for warning in &manifest.warnings {
        _ = write!(io::stderr(), "{warning}");
    }
    let Run { outcome, choices, .. } = run(&inputs, Choices::new(request.choices, request.seed));
    let (line, code) = match &outcome {
        Outcome::BadChoice(message) => return complain(message, BAD_INPUT),
        Outcome::Exhausted(message) => (Line::Exhausted { message }, complain(message, EXHAUSTED)),
        Outcome::Finished(state) => (Line::Finished { state }, FINISHED),
        Outcome::Stopped(index, values) => match &manifest.stops[*index] {
            stop @ Stop { kind: Some(kind), .. } => (Line::Failed { kind, at: Stopped::new(stop, values) }, FAILED),
            stop => (Line::Blocked(Stopped::new(stop, values)), BLOCKED),
        },
    };
    if choices.unused() > 0 {
        _ = writeln!(io::stderr(), "warning: the run ended with {} of the listed choices unused", choices.unused());
    }
    let text = match request.format {
        Format::Human => line.for_people(manifest),
        Format::Json => serde_json::to_string(&line).expect("all keys are strings") + "\n",
    };
    let mut output = io::stdout().lock();
    match output.write_all(text.as_bytes()).and_then(|()| output.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            complain(&format!("cannot write the result: {error}"), EXHAUSTED)
        }
        _ => code,
    }
}

pub(crate) fn complain(message: &str, code: u8) -> u8 {
    _ = writeln!(io::stderr(), "error: {message}");
    code
}

type Values = [(String, Value)];

/// Serialises named values as an object, in their order.
pub fn as_object<S: serde::Serializer>(values: &Values, to: S) -> Result<S::Ok, S::Error> {
    to.collect_map(values.iter().map(|(name, value)| (name, value)))
}

#[derive(Serialize)]
#[serde(tag = "outcome", rename_all = "lowercase")]
enum Line<'r> {
    Finished {
        #[serde(serialize_with = "as_object")]
        state: &'r Values,
    },
    Failed {
        kind: &'r str,
        #[serde(flatten)]
        at: Stopped<'r>,
    },
    Blocked(Stopped<'r>),
    Exhausted {
        message: &'r str,
    },
}

#[derive(Serialize)]
struct Stopped<'r> {
    line: usize,
    column: usize,
    file: &'r str,
    message: &'r str,
    #[serde(serialize_with = "as_object")]
    values: &'r Values,
    #[serde(skip)]
    stop: &'r Stop,
}

impl<'r> Stopped<'r> {
    fn new(stop: &'r Stop, values: &'r Values) -> Self {
        Stopped { line: stop.line, column: stop.column, file: &stop.file, message: &stop.message, values, stop }
    }

    fn for_people(&self, label: &str, manifest: &Manifest) -> String {
        let values: Vec<String> = self.values.iter().map(|(name, value)| format!("{name} = {value}")).collect();
        let notes = Vec::from_iter((!values.is_empty()).then(|| format!("where {}", values.join(", "))));
        let source = self.stop.excerpt.clone().map(|(file, range)| (&*manifest.files[file].1, range));
        format!("{label}: {}\n{}", self.message, excerpt((self.file, self.line, self.column), source, &notes))
    }
}

impl Line<'_> {
    fn for_people(&self, manifest: &Manifest) -> String {
        match self {
            Line::Finished { state } => state.iter().map(|(name, value)| format!("{name} = {value}\n")).collect(),
            Line::Failed { kind, at } => at.for_people(&format!("failed ({kind})"), manifest),
            Line::Blocked(at) => at.for_people("blocked", manifest),
            Line::Exhausted { .. } => String::new(),
        }
    }
}
