//! A run as the user sees it: arguments in, a report and an exit code out.

use std::io::{self, BufWriter, Write};

use crate::exit::{BAD_INPUT, BLOCKED, CLOSED_PIPE, EXHAUSTED, FAILED, FINISHED, complain};
use crate::explore::DEFAULT_MAX_STATES;
use crate::manifest::Stop;
use crate::report::{Line, Stopped};
use crate::{Choices, Inputs, Limits, Outcome, Output, Program, Value};

/// Over several outcomes, the first of these that occurs is the exit code.
const PRECEDENCE: [u8; 5] = [BAD_INPUT, EXHAUSTED, FAILED, FINISHED, BLOCKED];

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
    pub seed: Option<u64>,
    /// Asks for every outcome, and so needs code that was compiled for exploring.
    pub all: bool,
    pub max_states: Option<usize>,
    pub format: Format,
}

/// Runs the program as asked, prints the outcomes, and returns the exit code.
pub fn serve(program: Program, request: Request) -> u8 {
    let manifest = program.manifest;
    let inputs = match Inputs::parse(manifest, &request.inputs) {
        _ if request.all && (request.seed.is_some() || !request.choices.is_empty()) => {
            return complain("`--all` tries every choice, so it takes neither `--seed` nor `--choices`", BAD_INPUT);
        }
        _ if !request.all && request.max_states.is_some() => {
            return complain("`--max-states` needs `--all`", BAD_INPUT);
        }
        Ok(inputs) => inputs,
        Err(message) => return complain(&message, BAD_INPUT),
    };
    for warning in &manifest.warnings {
        _ = write!(io::stderr(), "{warning}");
    }
    let (mut output, mut written, mut seen) = (BufWriter::new(io::stdout()), Ok(()), [false; PRECEDENCE.len()]);
    let mut report = |outcome: Outcome| {
        let (line, code) = match &outcome {
            Outcome::BadChoice(message) => (None, complain(message, BAD_INPUT)),
            Outcome::Exhausted(message) => {
                _ = output.flush();
                (Some(Line::Exhausted { message }), complain(message, EXHAUSTED))
            }
            Outcome::Finished(state) => (Some(Line::Finished { state }), FINISHED),
            Outcome::Stopped(index, values) => match &manifest.stops[*index] {
                stop @ Stop { kind: Some(kind), .. } => {
                    (Some(Line::Failed { kind, at: Stopped::new(stop, values) }), FAILED)
                }
                stop => (Some(Line::Blocked(Stopped::new(stop, values))), BLOCKED),
            },
        };
        seen[usize::from(code)] = true;
        written = line.map_or(Ok(()), |line| match request.format {
            Format::Human => output.write_all(line.for_people(manifest, request.all).as_bytes()),
            Format::Json => {
                serde_json::to_writer(&mut output, &line).map_err(io::Error::from).and_then(|()| writeln!(output))
            }
        });
        written.is_ok()
    };
    if request.all {
        program.explore(&inputs, request.max_states.unwrap_or(DEFAULT_MAX_STATES), &mut report);
    } else {
        let limits = Limits {
            output: if request.format == Format::Json { Output::Error } else { Output::Standard },
            ..Limits::default()
        };
        let run = program.run(&inputs, Choices::new(request.choices, request.seed.unwrap_or(0)), limits);
        if run.choices.unused() > 0 && !matches!(run.outcome, Outcome::BadChoice(_)) {
            _ = writeln!(
                io::stderr(),
                "warning: the run ended with {} of the listed choices unused",
                run.choices.unused()
            );
        }
        report(run.outcome);
    }
    match (written.and_then(|()| output.flush()), PRECEDENCE.into_iter().find(|&code| seen[usize::from(code)])) {
        (Err(error), _) if error.kind() == io::ErrorKind::BrokenPipe => CLOSED_PIPE,
        (Err(error), _) => complain(&format!("cannot write the result: {error}"), EXHAUSTED),
        (_, Some(code)) => code,
        (_, None) => {
            _ = writeln!(io::stderr(), "note: there is no outcome, because every run goes on for ever");
            BLOCKED
        }
    }
}
