//! Exit codes.

use std::process::ExitCode;

use ivl_backends::findings::Verdict;

/// In order of precedence: over several files, the greatest wins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Exit {
    Success,
    Undecided,
    Violated,
    Invalid,
    Error,
    /// Standard output was closed. The code is the one that a shell shows for SIGPIPE.
    ClosedPipe,
    /// The code that a run of the user's program ended with.
    Program(u8),
}

impl From<Exit> for ExitCode {
    fn from(exit: Exit) -> ExitCode {
        ExitCode::from(match exit {
            Exit::Success => 0,
            Exit::Violated => 1,
            Exit::Invalid => 2,
            Exit::Undecided => 3,
            Exit::Error => 4,
            Exit::ClosedPipe => 141,
            Exit::Program(code) => code,
        })
    }
}

impl From<Verdict> for Exit {
    fn from(verdict: Verdict) -> Exit {
        match verdict {
            Verdict::Verified => Exit::Success,
            Verdict::Violated => Exit::Violated,
            Verdict::Unproved | Verdict::Bounded => Exit::Undecided,
            Verdict::Invalid => Exit::Invalid,
            Verdict::Error => Exit::Error,
        }
    }
}
