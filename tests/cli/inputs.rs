//! Arguments and source files, good and bad.

use std::fs::File;

use crate::support::{Finish, Scratch};
use crate::{SAFE, UNSAFE};

#[test]
fn usage_errors_name_the_argument() {
    let scratch = Scratch::with("a.while", SAFE);
    for (arguments, message) in [
        ("verify a.while --fast", "unexpected argument '--fast'"),
        ("verify a.while --solver magic", "invalid value 'magic'"),
        ("verify a.while --timeout -1", "expected a positive number of seconds"),
        ("verify a.while --timeout nan", "expected a positive number of seconds"),
        ("verify", "<PATH>"),
        ("check a.while --lang cobol", "there is no language `cobol`"),
        ("check missing.while", "cannot read `missing.while`"),
        ("check a.while x=1", "inputs follow the file in `ivl run`"),
        ("check -", "standard input needs `--lang`"),
        ("run .", "it is a folder"),
        ("build a.while", "--output"),
        ("emit wasm a.while", "invalid value 'wasm'"),
    ] {
        assert_eq!(scratch.ivl(arguments).finish().expect_exit(2).expect_stderr(message).stdout, "");
    }
}

#[test]
fn a_syntax_error_shows_its_line_in_every_command() {
    let scratch = Scratch::with("a.while", "x := 1;\n\t$é := (x + ;\n");
    for command in ["check", "run", "verify", "emit ivl", "build -o out"] {
        let finished = scratch.ivl(command).arg("a.while").finish().expect_exit(2);
        finished
            .expect_stderr("error: expected an expression, found `;`")
            .expect_stderr("a.while:2:13")
            .expect_stderr("$é := (x + ;");
    }
    assert!(!scratch.path("out").exists());
}

#[test]
fn the_language_comes_from_the_extension_or_the_flag() {
    let scratch = Scratch::with("my programs/é.IFC", SAFE);
    scratch.ivl("verify").arg("my programs/é.IFC").finish().expect_exit(0);
    let other = scratch.write("program.text", UNSAFE);
    scratch
        .ivl("check program.text")
        .finish()
        .expect_exit(2)
        .expect_stderr("cannot tell the language of `program.text`");
    scratch
        .ivl("verify program.text --lang while")
        .finish()
        .expect_exit(1)
        .expect_stdout("ivl run program.text --lang while x=7");
    let piped = scratch.ivl("run - --lang while x=1").stdin(File::open(other).unwrap()).finish().expect_exit(0);
    assert_eq!(piped.stdout, "x = 1\ny = 2\n");
}

#[test]
fn a_folder_is_searched_in_path_order_and_a_bad_file_stops_nothing() {
    let scratch = Scratch::with("all/c.while", SAFE);
    scratch.write("all/a/deep.while", UNSAFE);
    scratch.write("all/b.while", b"\x7fELF\0\0");
    scratch.write("all/notes.md", "not a program");
    scratch.write("all/.hidden/d.while", "not searched");
    let reports = scratch.ivl("verify all all/c.while --format json").finish().expect_exit(2).json_lines();
    let found: Vec<String> = reports.iter().map(|report| format!("{} {}", report["file"], report["verdict"])).collect();
    assert_eq!(
        found,
        [r#""all/a/deep.while" "violated""#, r#""all/b.while" "invalid""#, r#""all/c.while" "verified""#]
    );
    scratch.write("empty/notes.md", "");
    scratch.ivl("verify empty").finish().expect_exit(2).expect_stderr("there is no source file in `empty`");
}
