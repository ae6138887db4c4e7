//! The `main` of a built executable.
#![allow(unsafe_code)]

use std::ffi::{CStr, OsStr, c_char, c_int};
use std::io::Write;
use std::os::unix::ffi::OsStrExt;

use lexopt::prelude::*;

use crate::exit::{BAD_INPUT, complain};
use crate::manifest::Manifest;
use crate::{Entry, Format, Program, Request, parse_choices, serve};

const OPTIONS: &str = "\
Options:
      --all                Print every distinct outcome
      --max-states N       With --all, how many states to visit at most
      --choices LIST       The first nondeterministic choices, with commas between them
      --seed N             Seeds the choices that are not listed [default: 0]
      --format human|json  How to print the outcome [default: human]
  -h, --help               Print this help
";

/// Called by the `main` that the compiler generates. It passes the program twice: for one run, and for exploring.
/// `manifests` is a JSON list of their manifests, of which only the first holds the source files.
///
/// # Safety
/// The first two arguments must be `main`'s own, and the rest must come from one compilation.
#[unsafe(no_mangle)]
unsafe extern "C" fn ivl_main(
    count: c_int,
    arguments: *const *const c_char,
    single: Entry,
    exploring: Entry,
    manifests: *const u8,
    length: usize,
) -> c_int {
    // SAFETY: the caller passes `count` C strings and `length` bytes, which last as long as the process.
    let (arguments, manifests) = unsafe {
        let arguments =
            (0..count as usize).map(|index| OsStr::from_bytes(CStr::from_ptr(*arguments.add(index)).to_bytes()));
        (arguments.collect::<Vec<_>>(), std::slice::from_raw_parts(manifests, length))
    };
    let mut manifests: Vec<Manifest> = serde_json::from_slice(manifests).expect("the compiler wrote the manifests");
    let mut parser = lexopt::Parser::from_iter(arguments);
    let code = match read_request(&mut parser) {
        Ok(Some(request)) => {
            let (entry, chosen) = if request.all { (exploring, manifests.len() - 1) } else { (single, 0) };
            manifests[chosen].files = std::mem::take(&mut manifests[0].files);
            // SAFETY: the caller guarantees that the code belongs to the manifest.
            serve(unsafe { Program::new(entry, &manifests[chosen], None) }, request)
        }
        Ok(None) => {
            _ = write!(std::io::stdout(), "{}", help(parser.bin_name().unwrap_or("program"), &manifests[0]));
            0
        }
        Err(error) => complain(&format!("{error}; try --help"), BAD_INPUT),
    };
    // Free these, so that a leak checker finds nothing, not even memory that is still reachable.
    drop((manifests, parser));
    // Unlike returning to C, this lets the standard library clean up.
    std::process::exit(code.into())
}

/// The request, or none if help is wanted.
fn read_request(parser: &mut lexopt::Parser) -> Result<Option<Request>, lexopt::Error> {
    let mut request = Request::default();
    while let Some(argument) = parser.next()? {
        match argument {
            Long("choices") => request.choices = parser.value()?.parse_with(parse_choices)?,
            Long("seed") => request.seed = Some(parser.value()?.parse()?),
            Long("all") => request.all = true,
            Long("max-states") => request.max_states = Some(parser.value()?.parse()?),
            Long("format") => {
                request.format = parser.value()?.parse_with(|name| match name {
                    "human" => Ok(Format::Human),
                    "json" => Ok(Format::Json),
                    _ => Err("the formats are `human` and `json`"),
                })?;
            }
            Long("help") | Short('h') => return Ok(None),
            Value(input) => request.inputs.push(input.string()?),
            _ => return Err(argument.unexpected()),
        }
    }
    Ok(Some(request))
}

fn help(name: &str, manifest: &Manifest) -> String {
    let inputs = manifest.inputs.iter().map(|input| {
        format!(
            "  {}: {}{}\n",
            input.name,
            manifest.shapes.describe(input.shape),
            if input.optional { " (optional)" } else { "" }
        )
    });
    let inputs =
        if manifest.inputs.is_empty() { String::new() } else { format!("Inputs:\n{}\n", inputs.collect::<String>()) };
    format!("Usage: {name} [NAME=VALUE]... [OPTIONS]\n\n{inputs}{OPTIONS}")
}
