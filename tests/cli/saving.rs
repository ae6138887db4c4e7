//! Programs as people save and paste them: each way of doing so, in each language, gives the same result.

use std::ffi::OsStr;
use std::fs::File;
use std::os::unix::ffi::OsStrExt;
use std::process::Command;

use serde_json::{Value as Json, json};

use crate::client::Client;
use crate::support::{Finish, IVL, Scratch};

/// Each fails for one input alone, at a place that has some of everything before it on its line, and ends in a comment.
const PROGRAMS: [(&str, &str, &str); 8] = [
    (
        "while",
        "p.while",
        "-- café\nvars: [x]\nfirst := x * -2; (* it's - *)\nskip; #{first - 1 /= 13 \\/ x <= -9};\n-- end\n",
    ),
    (
        "nil",
        "p.nil",
        "// café\nMaxInt :: 15; VAR x : [0..15];\nVAR first : [0..15] := 0; POST x <= 9 -> first - 1 <> 6;\n\
         0 : first := x goto 1\n// end\n",
    ),
    (
        "horef",
        "p.ml",
        "(* café *)\nlet first = fun x' -> x' * -2\nlet main x = print_string \"a\"; assert (first x - 1 <> 13)\n\
         (* end *)\n",
    ),
    (
        "horef",
        "p.horef",
        "(* café *)\nMethods: first (x':Int) :Int = x' * -2;\n\
         Main (x:Int) :Unit: let (f:Int -> Int) = first in assert ((f -1) + (f x) - 1 != 15)\n(* end *)\n",
    ),
    ("horef", "p.txt", "(* café *)\nMain (x:Int) :Unit: let y' = x * -2 in assert (y' - 1 != 13)\n(* end *)\n"),
    (
        "impl",
        "p.maude",
        "--- café\n(declare-vars (X:Nat) U (X':Nat) U (K:Continuation) .)\n\
         (add-goal first-goal : (< x = (x *: 2) -: 14 ; ~> K | (x |-> TNat) & (x |-> X) >) | true\n\
         => (< K | (x |-> TNat) & (x |-> X') >) | (1 <= X') = (true) .)\n*** end\n",
    ),
    (
        "ivl",
        "p.ivl",
        "// café\nprocedure main(x: int) {\nvar first': int[-9..9]; first' := -2; \
         assert x * first' - 1 != 13 else division-by-zero \"a\";\n}\n// end\n",
    ),
    // A plain IMPL program cannot fail, so its final state stands for a verdict.
    ("impl", "p.impl", "--- café\nl =l 3 $: 4 ;\nm =l first(l) ; y = (2 *: 2) -: 7 ;\n*** end\n"),
];

/// What is replaced, with what, and whether that keeps the columns.
const RESPELLINGS: [(&str, &str, bool); 22] = [
    ("\n", "\r\n", true),
    ("\n", "\r", true),
    ("\n", " \u{c}\n", true),
    (" ", "\t", true),
    (" ", "\u{a0}", true),
    (" ", "\u{2009}", true),
    (" ", "\u{202f}", true),
    (" ", "\u{200b} \u{feff}", false),
    ("i", "i\u{200b}", false),
    ("-", "\u{2060}-\u{200b}", false),
    ("*", "*\u{200b}", false),
    ("-", "−", true),
    ("-", "\u{2010}", true),
    ("-", "\u{2011}", true),
    ("-", "–", true),
    ("-", "—", true),
    ("*", "∗", true),
    ("'", "’", true),
    ("'", "′", true),
    ("fi", "ﬁ", false),
    ("<=", "≤", false),
    ("\"a\"", "“a”", true),
];

fn encodings(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let utf16 = |text: &str, unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect();
    let utf32 = |text: &str, unit: fn(u32) -> [u8; 4]| text.chars().map(u32::from).flat_map(unit).collect();
    let windows = text.chars().map(|character| match character {
        ' ' => 0xa0,
        '-' => 0x96,
        '\'' => 0x92,
        latin => latin as u8,
    });
    vec![
        ("UTF-16LE", utf16(&marked, u16::to_le_bytes)),
        ("UTF-16BE", utf16(&marked, u16::to_be_bytes)),
        ("UTF-16LE unmarked", utf16(text, u16::to_le_bytes)),
        ("UTF-16BE unmarked", utf16(text, u16::to_be_bytes)),
        ("UTF-32LE", utf32(&marked, u32::to_le_bytes)),
        ("UTF-32BE", utf32(&marked, u32::to_be_bytes)),
        ("UTF-32LE unmarked", utf32(text, u32::to_le_bytes)),
        ("Latin-1", text.chars().map(|latin| latin as u8).collect()),
        ("Windows-1252", windows.collect()),
    ]
}

/// Each variant's name, its text, and whether its columns are those of `text`.
fn variants(text: &str) -> Vec<(String, String, bool)> {
    let respelled = RESPELLINGS.map(|(old, new, same)| (format!("{old:?} as {new:?}"), text.replace(old, new), same));
    let ends = [
        ("a byte-order mark", format!("\u{feff}{text}")),
        ("no final newline", text.trim_end().to_owned()),
        ("a final Ctrl-Z", format!("{text}\u{1a}")),
    ];
    respelled.into_iter().chain(ends.map(|(name, text)| (name.into(), text, true))).collect()
}

/// What a report says of the program, with or without columns.
fn findings(report: &Json, columns: bool) -> Json {
    let obligations = report["obligations"].as_array().unwrap().iter();
    let places = obligations.map(|found| json!([found["kind"], found["line"], columns.then_some(&found["column"])]));
    json!([report["verdict"], report["counterexample"]["inputs"], Vec::from_iter(places)])
}

#[test]
fn every_way_of_saving_gives_the_same_result() {
    for (_, name, text) in PROGRAMS {
        let scratch = Scratch::with(name, text);
        let respelled = variants(text).into_iter().map(|(how, text, same)| (how, text.into_bytes(), same));
        let encoded = encodings(text).into_iter().map(|(how, bytes)| (how.to_owned(), bytes, true));
        let all = Vec::from_iter(respelled.chain(encoded));
        let paths = Vec::from_iter((10..).zip(&all).map(|(number, (_, bytes, _))| {
            scratch.write(&format!("mes données/{number} {}", name.to_uppercase()), bytes)
        }));
        if name == "p.impl" {
            for (path, (how, ..)) in paths.iter().zip(&all) {
                assert_eq!(scratch.ivl("run").arg(path).finish().stdout, "l = [3, 4]\nm = [3]\ny = 3\n", "{how}");
            }
            continue;
        }
        let plain = scratch.ivl("verify --format json").arg(name).finish().expect_exit(1).json();
        let reports = scratch.ivl("verify --format json").args(&paths).finish().json_lines();
        assert_eq!(reports.len(), all.len());
        for (report, (how, _, same)) in reports.iter().zip(&all) {
            assert_eq!(findings(report, *same), findings(&plain, *same), "{name} with {how}: {report}");
        }
    }
}

#[test]
fn standard_input_is_read_like_a_file() {
    for (language, name, text) in PROGRAMS {
        let scratch = Scratch::with(name, text);
        let plain = scratch.ivl("emit ivl --no-origins").arg(name).finish().expect_exit(0).stdout;
        for (how, bytes) in encodings(&text.replace("fi", "fi\u{200b}")).into_iter().take(2) {
            let piped = File::open(scratch.write("piped", bytes)).unwrap();
            let emitted = scratch.ivl("emit ivl --no-origins - --lang").arg(language).stdin(piped).finish();
            assert_eq!(emitted.stdout, plain, "{name} in {how}");
        }
    }
}

#[test]
fn the_editor_finds_the_same_failure_at_the_same_place() {
    let scratch = Scratch::new();
    let mut client = Client::start(&mut scratch.ivl("lsp"));
    for (_, name, text) in PROGRAMS {
        let mut judge = |text: &str| {
            client.open(&name.to_uppercase(), text);
            let (verdict, diagnostics) = client.verdict();
            (verdict, Vec::from_iter(diagnostics.iter().filter(|d| d["severity"] == 1).map(|d| d["range"].clone())))
        };
        let same_columns = RESPELLINGS.iter().filter(|respelling| respelling.2);
        let pasted = same_columns.fold(text.to_owned(), |text, (old, new, _)| text.replacen(old, new, 2));
        assert_eq!(judge(&format!("\u{feff}{}\u{1a}", pasted.replace("\r\r", "\r"))), judge(text), "{name}");
    }
    assert_eq!(client.exit(), Some(0));
}

#[test]
fn strings_and_comments_stay_as_they_are_written() {
    const TEXT: &str = "ﬁn – it’s −1\u{200b}∗\u{a0}“x”";
    for (name, source) in [
        ("p.ml", format!("(* (∗) *) let () = print_string \"{TEXT}\"; print_int (−1)")),
        ("p.ivl", format!("procedure main() {{ print \"{TEXT}\"; print −1; }}")),
    ] {
        let scratch = Scratch::with(name, source);
        scratch.write("again.ivl", scratch.ivl("emit ivl").arg(name).finish().expect_exit(0).stdout);
        for file in [name, "again.ivl"] {
            scratch.ivl("run").arg(file).finish().expect_exit(0).expect_stdout(&format!("{TEXT}-1"));
        }
    }
}

#[test]
fn what_may_be_misread_is_named() {
    for (source, code, message) in [
        ("x := 3 – 1;", 0, "this dash, and any like it, is read as one `-`"),
        ("x := 3; – a remark\n", 2, "U+2013 is a dash; type `-`, or as many hyphens as it stands for"),
        ("x := \u{ad}1;", 2, "U+00AD is a soft hyphen"),
        ("cafe\u{301} := 1;", 2, "U+0301 is a combining accent"),
        ("x := 2 · 3;", 2, "U+00B7 is not in the language"),
    ] {
        Scratch::with("p.while", source).ivl("check p.while").finish().expect_exit(code).expect_stderr(message);
    }
    assert_eq!(Scratch::with("p.while", "x := 3 − 1; –– a – b").ivl("check p.while").finish().stderr, "");
}

#[test]
fn a_file_without_code_gets_a_warning() {
    for (_, name, text) in PROGRAMS.into_iter().filter(|program| program.1 != "p.txt") {
        for source in ["", text.lines().next().unwrap()] {
            Scratch::with(name, source).ivl("verify").arg(name).finish().expect_stderr("there is nothing to verify");
        }
    }
}

#[test]
fn inputs_may_be_pasted_too() {
    let scratch = Scratch::with("p.ml", "let main first x' l = (first + x', 0 :: l)");
    scratch.ivl("build p.ml -o p").finish().expect_exit(0);
    for mut command in [scratch.ivl("run p.ml"), Command::new(scratch.path("p"))] {
        let pasted = command.args(["ﬁrst=−1\u{a0}x′=–2\u{200b}", "l=[\u{2011}3,\u{2009}4]"]);
        pasted.finish().expect_exit(0).expect_stdout("result = (-3, [0, -3, 4])");
    }
}

#[test]
fn the_suggested_command_pastes_into_a_shell() {
    let scratch = Scratch::new();
    for name in ["my café's $HOME*.while".as_bytes(), b"caf\xe9 100%\\n.while", b"-a\tb\n.while"] {
        let name = OsStr::from_bytes(name);
        std::fs::write(scratch.path("").join(name), crate::UNSAFE).unwrap();
        let report = scratch.ivl("verify --").arg(name).finish().expect_exit(1).stdout;
        let suggested = report.lines().find_map(|line| line.split_once("to see it: ivl ")).unwrap().1;
        let mut shell = Command::new("sh");
        shell.args(["-c", &format!("\"$0\" {suggested}"), IVL]).current_dir(scratch.path(""));
        shell.finish().expect_exit(1).expect_stdout("failed (assertion)");
    }
}

#[test]
fn carets_stand_under_their_text() {
    // A tab reaches column 4, `漢字` and `👻` are two columns a character, and the accent has none.
    let scratch = Scratch::with("p.while", "\t(* 漢字 e\u{301}\u{c}\u{1b} *) 👻a := 1; #{\tfalse};\n");
    scratch.ivl("build p.while -o p").finish().expect_exit(0);
    let expected = format!("1 │     (* 漢字 e\u{301} ? *) 👻a := 1; #{{ false}};\n  │ {}^^^^^\n", " ".repeat(32));
    for mut command in [scratch.ivl("verify p.while"), scratch.ivl("run p.while"), Command::new(scratch.path("p"))] {
        command.finish().expect_exit(1).expect_stdout(&expected);
    }
}
