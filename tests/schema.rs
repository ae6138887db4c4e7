//! `docs/report.schema.json` describes exactly the fields that `ivl verify --format json` writes.

mod support;

use std::collections::BTreeSet;
use std::path::Path;

use boon::{Compiler, Schemas};
use serde_json::{Value as Json, json};
use support::{Finish, ROOT, Scratch, text};

/// Has programs with every verdict but `error`, and the reports of the first release.
const SAMPLES: &str = "tests/compatibility/0.1.0";

/// Its findings are in another file, which is the only way for a location to get a `file`.
const ELSEWHERE: &str = r#"source "other.calc";
procedure main(n: int[0..]) {
  var i: int;
loop head: @2:1-2:5
  if i < n goto body else done;
body:
  i := i + 1;
  goto head;
done:
  assert i == n @3:1-3:5;
}"#;

fn read(path: &str) -> String {
    std::fs::read_to_string(Path::new(ROOT).join(path)).unwrap()
}

fn schema() -> Json {
    serde_json::from_str(&read("docs/report.schema.json")).unwrap()
}

/// The JSON pointer of each part of the schema that describes an object with named fields.
fn object_pointers(schema: &Json) -> Vec<String> {
    let definitions = schema["$defs"].as_object().unwrap().iter();
    let objects = definitions.filter(|(_, definition)| definition.get("properties").is_some());
    objects.map(|(name, _)| format!("/$defs/{name}")).chain([String::new()]).collect()
}

/// The JSON pointer of each field's description in the schema.
fn field_pointers(schema: &Json) -> BTreeSet<String> {
    let fields = |object: String| {
        let names = schema.pointer(&object).unwrap()["properties"].as_object().unwrap().keys();
        names.map(move |name| format!("{object}/properties/{name}"))
    };
    object_pointers(schema).into_iter().flat_map(fields).collect()
}

/// Validates a line. The published schema leaves room for later fields, but here an unknown field is an error.
fn strict_validator() -> impl Fn(&Json) -> Result<(), String> {
    let mut schema = schema();
    for object in object_pointers(&schema) {
        schema.pointer_mut(&object).unwrap()["additionalProperties"] = false.into();
    }
    let (mut compiler, mut compiled, name) = (Compiler::new(), Schemas::new(), "urn:ivl:report");
    compiler.add_resource(name, schema).unwrap();
    let index = compiler.compile(name, &mut compiled).unwrap_or_else(|error| panic!("{error:#}"));
    move |line| compiled.validate(line, index).map_err(|error| format!("{error:#}\nin {line}"))
}

/// Removes from `unseen` the fields that `value` has. `pointer` leads to the part of the schema that describes it.
fn tick_off(schema: &Json, pointer: &str, value: &Json, unseen: &mut BTreeSet<String>) {
    let Some(part) = schema.pointer(pointer) else { return };
    unseen.remove(pointer);
    if let Some(target) = part["$ref"].as_str() {
        tick_off(schema, target.trim_start_matches('#'), value, unseen);
    }
    for element in value.as_array().into_iter().flatten() {
        tick_off(schema, &format!("{pointer}/items"), element, unseen);
    }
    for (name, field) in value.as_object().into_iter().flatten() {
        tick_off(schema, &format!("{pointer}/properties/{name}"), field, unseen);
    }
}

fn real_output() -> Vec<Json> {
    let (scratch, mut lines) = (Scratch::with("elsewhere.ivl", ELSEWHERE), Vec::new());
    scratch.write("ill-typed.ivl", ELSEWHERE.replace("i == n", "i + n"));
    std::os::unix::fs::symlink(Path::new(ROOT).join(SAMPLES).join("programs"), scratch.path("programs")).unwrap();
    let verify = |arguments: &str| scratch.ivl(&format!("verify {arguments} --timeout 60 --format json"));
    for arguments in [
        "programs elsewhere.ivl ill-typed.ivl --engine vc",
        // This time the results come from the cache.
        "programs --engine vc --shard 2/3",
        "programs/nested.ml programs/count.while --engine bmc --bound 3",
        "programs/repeat.ml programs/count.while elsewhere.ivl --engine chc",
        "programs/wrap.nil programs/divide.while --solver z3,sat --cross-check",
    ] {
        lines.extend(verify(arguments).finish().json_lines());
    }
    lines.push(verify("programs/square.while --solver z3").env("IVL_Z3", "missing").finish().json());
    lines
}

#[test]
fn real_output_has_the_fields_of_the_schema_and_no_others() {
    let (schema, lines, validate) = (schema(), real_output(), strict_validator());
    let mut unseen = field_pointers(&schema);
    // An insertion shares its form with other locations, but is always in the record's own file.
    unseen.remove("/$defs/insertion/properties/file");
    for line in &lines {
        validate(line).unwrap_or_else(|error| panic!("{error}"));
        tick_off(&schema, "", line, &mut unseen);
    }
    assert!(unseen.is_empty(), "no command of this test writes {unseen:?}");
    let verdicts: BTreeSet<&str> = lines.iter().map(|line| text(&line["verdict"])).collect();
    assert_eq!(verdicts, schema["properties"]["verdict"]["enum"].as_array().unwrap().iter().map(text).collect());
}

#[test]
fn released_reports_fit_the_schema() {
    let validate = strict_validator();
    for name in ["shard-1", "shard-2", "engines"] {
        for line in read(&format!("{SAMPLES}/reports/{name}.json")).lines() {
            validate(&serde_json::from_str(line).unwrap()).unwrap_or_else(|error| panic!("{error}"));
        }
    }
}

#[test]
fn a_field_that_the_schema_lacks_is_an_error() {
    let validate = strict_validator();
    let note = json!({"severity": "note", "message": "", "notes": []});
    let line = json!({"file": "a.ivl", "verdict": "verified", "obligations": [], "diagnostics": [note]});
    assert_eq!(validate(&line), Ok(()));
    for object in ["", "/diagnostics/0"] {
        let mut extended = line.clone();
        extended.pointer_mut(object).unwrap()["novelty"] = 1.into();
        assert!(validate(&extended).is_err_and(|error| error.contains("'novelty' not allowed")));
    }
}

#[test]
fn every_field_has_a_description() {
    let schema = schema();
    for field in field_pointers(&schema) {
        assert!(schema.pointer(&field).unwrap()["description"].is_string(), "{field}");
    }
}
