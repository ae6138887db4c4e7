//! `ivl completions` and `ivl man`, both made from the command line's grammar.

use std::io;

use clap::{Command, CommandFactory};
use clap_mangen::Man;

use super::Finished;
use crate::arguments::Arguments;
use crate::exit::Exit;
use crate::report::terminal;

const DESCRIPTION: &str = "ivl proves annotated programs correct or finds inputs on which they fail, runs them, and \
    compiles them to executables that check their contracts. It reads While (.while, .ifc), mini-NIL (.nil), HORef \
    (.ml, .horef), IMPL (.impl, .maude) and its own intermediate language (.ivl).";

const CLOSING: &str = r#".SH "EXIT STATUS"
Over several files, the first of 4, 2, 1, 3 and 0 that occurs.
.IP 0
\fBverified\fR: no run that meets the precondition fails a check. Or a run has finished.
.IP 1
\fBviolated\fR: there is an input on which the program fails. Or a run has failed a check.
.IP 2
\fBinvalid\fR: a file cannot be read, parsed or typed, or the command is wrong.
.IP 3
\fBunproved\fR or \fBbounded\fR: there is neither a proof nor a failure. Or a run is blocked.
.IP 4
\fBerror\fR: there is no solver, solvers disagree, a shard is missing or a resource ran out.
.SH ENVIRONMENT
.TP
\fBIVL_Z3\fR, \fBIVL_CVC5\fR, \fBIVL_YICES\fR
A solver's executable. Without it, the one that \fBivl solvers install\fR set up is used, and then PATH.
.TP
\fBIVL_CACHE_DIR\fR
Where results are stored, in place of \fI$XDG_CACHE_HOME/ivl\fR. It can be deleted at any time.
.TP
\fBXDG_DATA_HOME\fR
Solvers are installed in \fIivl\fR under it, or under \fI~/.local/share\fR.
.TP
\fBCC\fR
The linker for \fBivl build\fR.
.TP
\fBNO_COLOR\fR
Turns colour off.
"#;

fn print(text: &[u8]) -> Finished {
    terminal::print(&String::from_utf8_lossy(text)).map(|()| Exit::Success)
}

pub(super) fn completions(shell: clap_complete::Shell) -> Finished {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "ivl", &mut script);
    print(&script)
}

/// One page, with a section for each command.
pub(super) fn page() -> Finished {
    let mut root = Arguments::command().long_about(DESCRIPTION).disable_help_subcommand(true);
    root.build();
    let (mut page, man) = (Vec::new(), Man::new(root.clone()));
    let opening = [Man::render_title, Man::render_name_section, Man::render_synopsis_section];
    for render in opening.into_iter().chain([Man::render_description_section as Render]) {
        render(&man, &mut page).expect("memory takes any write");
    }
    page.extend(b".SH COMMANDS\n");
    root.get_subcommands().for_each(|command| section(command, &mut page));
    page.extend(CLOSING.as_bytes());
    print(&page)
}

type Render = fn(&Man, &mut dyn io::Write) -> io::Result<()>;

fn section(command: &Command, page: &mut Vec<u8>) {
    let man = Man::new(command.clone());
    page.extend(format!(".SS \"{}\"\n", command.get_bin_name().unwrap_or_default()).bytes());
    for render in [Man::render_description_section as Render, Man::render_synopsis_section, Man::render_options_section]
    {
        let mut part = Vec::new();
        render(&man, &mut part).expect("memory takes any write");
        // Turn this command's sections into paragraphs, and drop the roff definitions that the page already has.
        for line in part.split_inclusive(|&byte| byte == b'\n') {
            match line {
                [b'.', b'S', b'H', ..] => page.extend(b".PP\n"),
                [b'.', b'i', b'e', ..] | [b'.', b'e', b'l', ..] => {}
                _ => page.extend(line),
            }
        }
    }
    command.get_subcommands().for_each(|inner| section(inner, page));
}
