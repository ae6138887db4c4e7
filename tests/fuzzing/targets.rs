//! One fuzz target for each parser. A target takes any bytes, and panics if a rule is broken.

use ivl::builder::{ModuleBuilder, ProcedureBuilder};
use ivl::ir::{Declaration, Expr, LocalId, Module, Type};
use ivl::{Origin, Registry, Span, Translation};
use ivl_core::source::{File, Files};
use ivl_core::text;
use ivl_runtime::Value;

#[derive(Clone, Copy)]
pub(crate) enum Target {
    /// Source text, in the language of this name.
    Source(&'static str),
    /// What a solver prints.
    Reply,
    /// The value of an input, or the list after `--choices`.
    Value,
}

/// Each target's name is the extension of the files that it starts from.
pub(crate) const TARGETS: [(&str, Target); 9] = [
    ("while", Target::Source("while")),
    ("nil", Target::Source("nil")),
    ("ml", Target::Source("horef")),
    ("horef", Target::Source("horef")),
    ("impl", Target::Source("impl")),
    ("maude", Target::Source("impl")),
    ("ivl", Target::Source("ivl")),
    ("reply", Target::Reply),
    ("value", Target::Value),
];

/// While's functions and variants are those of the IVL, so the validator keeps these rules for both. Any other
/// complaint of the validator about a translation would be a fault of the front end.
const RULES_OF_WHILE: [&str; 4] =
    ["needs a variant", "need variants of the same length", "a variant cannot apply", "this must be computed"];

impl Target {
    /// Whether the parser accepts the input.
    pub(crate) fn run(self, input: &[u8]) -> bool {
        match self {
            Target::Source(language) => source(language, &String::from_utf8_lossy(input)),
            Target::Reply => reply(input),
            Target::Value => value(&String::from_utf8_lossy(input)),
        }
    }
}

/// A text gives either an error at a place in it, or a valid program that survives being printed and read.
fn source(language: &str, text: &str) -> bool {
    let registry = Registry::default();
    let frontend = registry.named(language).unwrap();
    let Translation { module, diagnostics, .. } = frontend.translate(text);
    let assert_inside = |span: Span| assert!(text.get(span.start..span.end).is_some(), "{span:?} in {diagnostics:?}");
    for diagnostic in &diagnostics {
        if let Some(Origin::Text(span)) = diagnostic.origin {
            assert_inside(span);
        }
    }
    let is_refused = diagnostics.iter().any(|diagnostic| diagnostic.is_error() && diagnostic.origin.is_some());
    assert_eq!(module.is_none(), is_refused, "{diagnostics:?}");
    let Some(module) = module else { return false };
    let errors = ivl_core::validate(&module);
    for error in &errors {
        let is_shared = language == "while" && RULES_OF_WHILE.iter().any(|rule| error.message.contains(rule));
        assert!(language == "ivl" || is_shared, "{error:?}");
        let Some(Origin::Text(span)) = error.origin else { continue };
        assert_inside(span);
    }
    if !errors.is_empty() {
        return false;
    }
    assert_round_trip(&module, text);
    if let Some(symbol) = frontend.symbol_at(text, &module, text.floor_char_boundary(text.len() / 2)) {
        symbol.definition.into_iter().chain([symbol.span]).for_each(assert_inside);
    }
    if let Some(Ok(kernel)) = frontend.kernel(text) {
        let again = frontend.translate(&kernel);
        assert!(again.module.is_some(), "{:?} in\n{kernel}", again.diagnostics);
    }
    true
}

fn assert_round_trip(module: &Module, source: &str) {
    let printed = text::print(module, Some(&Files::new(File::new("input", source))));
    let Translation { module: again, diagnostics, .. } = text::parse(&printed);
    assert!(again.is_some_and(|again| again.program == module.program), "{diagnostics:?} in\n{printed}");
}

/// Whatever is read from a reply has the type that was asked for.
fn reply(output: &[u8]) -> bool {
    let types = [Type::INT, Type::INT, Type::INT, Type::Bool];
    let parameters: Vec<_> = types.into_iter().zip(0..).map(|(ty, n)| Declaration::new(format!("p{n}"), ty)).collect();
    let read = |indices: std::ops::Range<usize>| indices.map(|index| Expr::from(LocalId::new(index))).collect();
    let Ok(readings) = ivl_backends::fuzzing::read_reply(output, read(0..3), read(3..4)) else { return false };

    let mut module = ModuleBuilder::default();
    let entry = module.procedure(ProcedureBuilder::new("main", Vec::new(), Vec::new(), Span::default()));
    let program = module.finish([entry]).program;
    for conjunct in readings.conjuncts.iter().flatten() {
        assert!(ivl_core::is_condition(&program, &parameters, conjunct), "{conjunct:?}");
    }
    assert!(readings.values.iter().flatten().all(|value| matches!(value, Value::Bool(_) | Value::Int(_))));
    assert!(readings.version.iter().all(|version| !version.contains(char::is_control)));
    readings.version.is_some() || readings.values.is_some() || readings.conjuncts.is_some()
}

/// A value is read back from its own spelling, so that a counterexample can be pasted.
fn value(text: &str) -> bool {
    let values = text.parse().into_iter().chain(ivl_runtime::parse_choices(text).into_iter().flatten());
    values.map(|value: Value| assert_eq!(value.to_string().parse(), Ok(value))).count() > 0
}
