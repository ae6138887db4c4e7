//! `ivl lsp`, as an editor meets it.

use serde_json::{Value as Json, json};

use crate::client::{Client, range};
use crate::stand_ins::{HANGS, STALLS, allergic, any_alive, eventually, logging, take_count};
use crate::support::{Scratch, text, z3};
use crate::{SAFE, UNSAFE, WEAK, paste};

fn start(scratch: &Scratch) -> Client {
    Client::start(&mut scratch.ivl("lsp"))
}

#[test]
fn diagnostics_follow_the_text() {
    let scratch = Scratch::new();
    let mut client = start(&scratch);
    let path = scratch.write("a b.while", UNSAFE).display().to_string();
    client.open_as(&format!("file://{}", path.replace(' ', "%20")), "", UNSAFE);
    let message = format!(
        "the assertion does not hold\nfails on this input: x = 7\nwhere y = 8\nto see it: ivl run '{path}' x=7"
    );
    let expected =
        json!({"range": range([2, 2, 2, 8]), "severity": 1, "source": "ivl", "code": "assertion", "message": message});
    assert_eq!(client.verdict(), ("violated".into(), vec![expected]));
    client.change(Some([2, 7, 2, 8]), "");
    let (verdict, errors) = client.verdict();
    assert_eq!((&*verdict, &errors[0]["range"]), ("invalid", &range([2, 7, 2, 8])));
    client.change(Some([2, 7, 2, 7]), "x");
    assert_eq!(client.verdict(), ("verified".into(), Vec::new()));
    assert_eq!(client.exit(), Some(0));
}

#[test]
fn positions_count_utf16_units_whatever_the_line_ends() {
    let scratch = Scratch::new();
    let mut client = start(&scratch);
    client.open("a.while", "\u{feff}vars: [x]\r\n(* é *) 👻g := x; #{👻g /= 7};\r\n");
    assert_eq!(client.verdict().1[0]["range"], range([1, 20, 1, 28]));
    assert_eq!(
        client.ask("hover", 1, 22),
        json!({"contents": {"kind": "plaintext", "value": "$g: int"}, "range": range([1, 20, 1, 23])})
    );
    assert_eq!(client.ask("definition", 1, 20)["range"], range([1, 8, 1, 11]));
    assert_eq!(client.ask("definition", 1, 15)["range"], range([0, 8, 0, 9]));
    client.change(Some([1, 24, 1, 28]), "= x");
    assert_eq!(client.verdict().0, "verified");
    // Places beyond the text are the nearest that exist.
    client.change(Some([1, 8, 99, 99]), "#{x = x};");
    assert_eq!(client.verdict().0, "verified");
}

#[test]
fn an_edit_asks_the_solver_only_about_what_it_changed() {
    let scratch = Scratch::new();
    let procedure = |k| format!("procedure p{k}(x) returns (y) ensures: {{y > x + {k}}} {{ y := x + {k} + 1; }};\n");
    let program = (1..=200).map(procedure).collect::<String>() + "havoc z;\n#{z /= 3};";
    let mut client = Client::start(scratch.ivl("lsp --no-cache").env("IVL_Z3", logging(&scratch)));
    let outcome = |client: &Client| {
        let lines: Json = client.verdict().1.iter().map(|found| found["range"]["start"]["line"].clone()).collect();
        (lines, take_count(&scratch, "log", "(check-sat"))
    };
    client.open("a.while", &program);
    assert!(matches!(outcome(&client), (lines, 201..) if lines == json!([201])));
    client.change(Some([0, 0, 0, 0]), "-- A comment.\n");
    assert_eq!(outcome(&client), (json!([202]), 0));
    client.change(None, &program.replace("x + 100 + 1", "x + 100 + 2"));
    assert_eq!(outcome(&client), (json!([201]), 1));
}

#[test]
fn a_comment_moves_warnings_and_traces_and_repeats_no_time_out() {
    let scratch = Scratch::new();
    let mut client = Client::start(scratch.ivl("lsp --engine bmc").env("IVL_Z3", logging(&scratch)));
    client.open(
        "a.ivl",
        "procedure inner(k: int) { assert k != 8; }\nprocedure main(i: int) { call inner(i); }\nprocedure idle() {}",
    );
    client.verdict();
    client.change(Some([0, 0, 0, 0]), "// A comment.\n");
    let found = client.verdict().1;
    assert!(text(&found[0]["message"]).contains("line 3 calls inner(k = 8)"), "{found:?}");
    assert_eq!([&found[0]["range"]["start"]["line"], &found[1]["range"]["start"]["line"]], [1, 3]);

    let mut client = Client::start(scratch.ivl("lsp --timeout 1").env("IVL_Z3", scratch.script("z3", HANGS)));
    client.open("a.while", SAFE);
    assert_eq!((&*client.verdict().0, take_count(&scratch, "pids", "") > 0), ("unproved", true));
    client.change(Some([0, 0, 0, 0]), "-- A comment.\n");
    assert_eq!((&*client.verdict().0, take_count(&scratch, "pids", "")), ("unproved", 0));
}

#[test]
fn results_arrive_before_slow_ones_and_an_edit_cancels_those() {
    let scratch = Scratch::new();
    let mut client = Client::start(scratch.ivl("lsp --timeout 600").env("IVL_Z3", allergic(&scratch, STALLS)));
    let slow = "procedure slow(x) ensures: {x * x /= 123457} { skip; };\n";
    client.open("a.while", &format!("{slow}procedure wrong(x) ensures: {{x /= 7}} {{ skip; }};"));
    client.diagnostics(|found| found.iter().any(|found| text(&found["message"]).contains("x = 7")));
    client.change(None, slow);
    client.diagnostics(|found| found.iter().any(|found| text(&found["message"]).contains("timed out")));
    eventually("the slow query is not tried again", || any_alive(&scratch));
    assert_eq!(client.ask("hover", 0, 15)["contents"]["value"], "x: int");
    client.change(None, SAFE);
    assert_eq!(client.verdict().0, "verified");
    eventually("stale work goes on", || !any_alive(&scratch));

    client.change(None, slow);
    eventually("the slow query is not tried", || any_alive(&scratch));
    drop(client);
    eventually("the solver outlives the editor", || !any_alive(&scratch));
}

#[test]
fn a_file_that_is_not_verified_never_looks_clean() {
    let scratch = Scratch::new();
    for (options, solver, verdict, said) in [
        ("--engine vc", z3(), "unproved", "the invariant allows this state"),
        ("--engine bmc --bound 2", z3(), "bounded", "no run fails within bound 2"),
        ("", "missing".as_ref(), "error", "IVL_Z3 names `missing`"),
    ] {
        let mut client = Client::start(scratch.ivl(&format!("lsp {options}")).env("IVL_Z3", solver));
        client.open("a.while", WEAK);
        let (found, diagnostics) = client.verdict();
        assert!(found == verdict && text(&diagnostics[0]["message"]).contains(said), "{found} {diagnostics:?}");
    }
}

#[test]
fn inferred_invariants_are_quick_fixes_that_complete_the_proof() {
    let scratch = Scratch::new();
    let counting = |name: &str| format!("(* 👻 *) {name} := 0; while {name} < n {{ {name} := {name} + 1; }};\n");
    let program =
        format!("vars: [n] requirements: {{n >= 0}}\n{}{}#{{i = n /\\ j = n}};", counting("i"), counting("j"));
    let mut client = start(&scratch);
    client.open("a.while", &program);
    let (verdict, notes) = client.verdict();
    assert!(verdict == "verified" && text(&notes[0]["message"]).starts_with("inferred invariant"), "{notes:?}");
    client.change(Some([0, 0, 0, 0]), "-- A comment.\n");
    client.verdict();
    assert_eq!(client.ask("codeAction", 0, 0), json!([]));
    let actions = client.ask("codeAction", 2, 0);
    assert!(actions[0]["isPreferred"] == true && text(&actions[1]["title"]).contains("invariant ?{"), "{actions}");

    let mut pasted = Client::start(&mut scratch.ivl("lsp --engine vc"));
    pasted.open("a.while", &format!("-- A comment.\n{program}"));
    assert_eq!(pasted.verdict().0, "unproved");
    for edit in actions[0]["edit"]["changes"][&client.uri].as_array().unwrap().iter().rev() {
        let [line, column] = ["line", "character"].map(|part| edit["range"]["start"][part].as_u64().unwrap() as usize);
        pasted.change(Some([line, column, line, column]), text(&edit["newText"]));
    }
    assert_eq!(pasted.verdict(), ("verified".into(), Vec::new()));
}

/// In the text, `?` marks the cursor and `^` the definition.
fn check_symbol(client: &mut Client, name: &str, marked: &str, description: Option<&str>) {
    let position = |mark: char| {
        let before = marked[..marked.find(mark)?].replace(['?', '^'], "");
        Some((before.matches('\n').count(), before.rsplit('\n').next().unwrap().len()))
    };
    client.open(name, &marked.replace(['?', '^'], ""));
    let (line, column) = position('?').unwrap();
    assert_eq!(client.ask("hover", line, column)["contents"]["value"].as_str(), description, "{marked}");
    let expected = position('^').map(|(line, character)| json!({"line": line, "character": character}));
    assert_eq!(client.ask("definition", line, column)["range"]["start"], expected.unwrap_or_default(), "{marked}");
}

#[test]
fn names_have_types_and_definitions_in_every_language() {
    let scratch = Scratch::new();
    let mut client = Client::start(&mut scratch.ivl("lsp --engine vc"));
    let procedure = "procedure f(x: int) returns (y: int)";
    for (name, marked, description) in [
        ("a.while", "-- Of a.\nvars: [^a[]]\n#{len(?a) >= 0};", Some("a: seq<int>")),
        ("a.while", "vars: [a]\n-- Of ?a.\nb := a;", None),
        ("a.while", "vars: [a] a := 1;\nprocedure f(^a[]) { b := ?a; };\nc := a;", Some("a: seq<int>")),
        ("a.while", "procedure f(a[]) { b := a; };\n^a := 1;\nc := a?;", Some("a: int")),
        ("a.while", "f := ?f(1);\nprocedure ^f(x) returns (y) { y := x; };", Some(procedure)),
        ("a.while", "predicate ^odd(k) = k % 2 = 1;\n#{o?dd(3)};", Some("function odd(k: int): bool")),
        ("a.while", "k := 1;\npredicate odd(^k) = ?k % 2 = 1;", Some("k: int")),
        ("a.while", "#{forall k. k = k};\n#{forall ^k. ?k >= k};", Some("k: int")),
        ("a.while", "vars: [a[]]\n#{forall ^k. (0 <= k /\\ k < len(a) => a[?k] = a[k])};", Some("k: int")),
        (
            "a.while",
            "predicate p(a[]) = a[0] = a[1] /\\ forall ^k. (0 <= ?k /\\ k < len(a) => a[k] > 0);",
            Some("k: int"),
        ),
        ("a.while", "x := 1; ?skip;", None),
        ("a.nil", "// x is small.\nMaxInt :: 7;\nVAR ^x : [0..3];\n0 : ?x := 1 goto 1", Some("x: int[0..3]")),
        ("a.nil", "MaxInt :: 7;\nVAR x : [0..3];\n0 : x := 1 goto ?1\n^1 : x := 1 goto 2", Some("label 1")),
        ("a.nil", "MaxInt :: 7;\nVAR x : [0..3];\n0 : x := ?1 goto 1\n1 : x := 1 goto 2", None),
        ("a.impl", "^n = 0 ;\nm = ?n +: 1 ;", Some("n: int[0..]")),
        ("a.ivl", "procedure main() { var ^b: bool;\nassert ?b || true; }", Some("b: bool")),
        ("a.ivl", "procedure main() { goto ?end;\n^end: return; }", Some("label end")),
        ("a.ivl", "procedure main() { ?g := 1; }\nglobal ^g: int := 0;", Some("global g: int")),
        ("a.ivl", "datatype T = A | ^B(n: int);\nprocedure main() { assert ?B(1).n == 1; }", Some("B(n: int): T")),
        ("a.ml", "let ^i?d x = x\nlet main n = assert (id n = n + 0)", Some("id : 'a -> 'a")),
        ("a.ml", "let ^id x = x\nlet main n = assert (?id n = n + 0)", Some("id : int -> int")),
        ("a.ml", "let main x = let ^x = [x + 1] in\nassert (?x <> [])", Some("x : int list")),
        ("a.ml", "let ^r = ref 0\nlet main x = ?r := x", Some("r : int ref")),
        ("a.ml", "let ^top = 5\nlet main x = assert (x < ?top)", Some("top : int")),
        ("a.ml", "let main x = (* ?x *) assert (x + 1 > x)", None),
        ("a.horef", "Methods:\nf (^x:Int) :Int = ?x + 1;\nMain (n:Int) :Unit: assert (f n > n)", Some("x : Int")),
    ] {
        check_symbol(&mut client, name, marked, description);
    }
}

#[test]
fn names_are_still_known_while_the_text_has_an_error() {
    let scratch = Scratch::new();
    let mut client = start(&scratch);
    client.open("a.while", SAFE);
    client.change(Some([3, 0, 3, 0]), "if if\n");
    assert_eq!(client.verdict().0, "invalid");
    assert_eq!(client.ask("definition", 4, 5)["range"], range([0, 7, 0, 8]));
    assert_eq!(client.ask("definition", 5, 2)["range"], range([4, 0, 4, 1]));
}

/// The command in the first diagnostic.
fn command(client: &Client) -> String {
    text(&client.verdict().1[0]["message"]).rsplit("to see it: ").next().unwrap().into()
}

#[test]
fn a_local_file_has_several_spellings() {
    let scratch = Scratch::new();
    let (mut client, path) = (start(&scratch), scratch.write("a.while", UNSAFE).display().to_string());
    for start in ["file:", "file://", "file://localhost", "FILE://LocalHost"] {
        client.open_as(&format!("{start}{path}"), "", UNSAFE);
        assert_eq!(command(&client), format!("ivl run {path} x=7"));
    }
}

#[test]
fn the_command_runs_the_text_that_the_editor_has() {
    let scratch = Scratch::with("notes", UNSAFE);
    let (mut client, uri) = (start(&scratch), |name: &str| format!("file://{}", scratch.path(name).display()));
    client.open_as(&uri("notes"), "while", UNSAFE);
    assert_eq!(command(&client), format!("ivl run {} --lang while x=7", scratch.path("notes").display()));
    scratch.write("stale.while", SAFE);
    let mut commands = Vec::new();
    for uri in [uri("stale.while"), uri("new.while"), "untitled:Untitled-1".into(), "file://far/away.while".into()] {
        client.open_as(&uri, "while", UNSAFE);
        paste(&scratch, &command(&client)).expect_exit(1).expect_stdout("y = 8");
        client.change(Some([2, 7, 2, 8]), "9");
        paste(&scratch, commands.push_mut(command(&client))).expect_exit(1).expect_stdout("y = 9");
    }
    client.exit();
    for command in commands {
        paste(&scratch, &command).expect_exit(2).expect_stderr("cannot read");
    }
}

#[test]
fn a_change_may_join_or_split_a_line_break_or_a_character() {
    let scratch = Scratch::new();
    let mut client = start(&scratch);
    client.open("a.while", UNSAFE);
    client.change(Some([0, 9, 0, 9]), "\r");
    assert_eq!(client.verdict().1[0]["range"], range([2, 2, 2, 8]));
    client.change(None, "vars: [x]\r(* 👻 *)\n#{x /= 8};");
    client.change(Some([1, 4, 1, 5]), "");
    client.change(Some([1, 7, 1, 7]), "#{x /= 9};");
    assert_eq!(client.verdict().1[0]["range"], range([1, 9, 1, 15]));
    client.change(Some([1, 0, 1, 99]), "");
    assert_eq!(client.verdict().1[0]["range"], range([1, 2, 1, 8]));
}

#[test]
fn an_editor_without_action_literals_gets_commands() {
    let (scratch, program) = (Scratch::new(), WEAK.replace("?{i >= 0}", ""));
    let offered = |client: &mut Client| {
        client.open("a.while", &program);
        client.verdict();
        client.ask("codeAction", 3, 0)
    };
    assert_eq!(offered(&mut Client::with(&mut scratch.ivl("lsp"), &json!({}))), json!([]));
    let mut literal = start(&scratch);
    let edit = offered(&mut literal)[0]["edit"].take();
    let asked =
        json!({"textDocument": {"uri": literal.uri}, "range": range([3, 0, 3, 0]), "context": {"only": ["refactor"]}});
    assert_eq!(literal.request("textDocument/codeAction", asked), Ok(json!([])));

    let mut client = Client::with(&mut scratch.ivl("lsp"), &json!({"workspace": {"applyEdit": true}}));
    let command = offered(&mut client)[0].take();
    assert!(command["command"] == "ivl.applyFix" && command["edit"].is_null() && edit.is_object(), "{command}");
    client
        .send(json!({"jsonrpc": "2.0", "id": 2, "method": "workspace/executeCommand", "params": command}).to_string());
    let sent = client.wait(|message| (message["method"] == "workspace/applyEdit").then_some(message));
    assert_eq!((&sent["params"]["edit"], &client.response()["id"]), (&edit, &json!(2)));
    client.change(Some([0, 0, 0, 0]), "\n");
    assert_eq!(client.request("workspace/executeCommand", command), Err(-32602));
}
