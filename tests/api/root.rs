//! The items at the root of `ivl`.

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::ops::{Add, Mul, Neg, Range, Sub};
use std::path::Path;
use std::process::ExitCode;
use std::str::FromStr;
use std::sync::Arc;

use ivl::annotation::{Annotation, Spelling};
use ivl::ir::Module;
use ivl::{
    Diagnostic, Frontend, Integer, Interval, Origin, Position, Registry, Report, Span, Symbol, Translation, Verdict,
    Verifier,
};

use crate::entries::Auto;

const _: fn(Registry) -> ExitCode = ivl::main;

implements!(Verifier: Send + Unpin);
functions!([] Verifier {
    fn new(registry: Registry, flags: &[&str]) -> Result<Verifier, Diagnostic>;
    fn verify(this: &mut Verifier, name: impl AsRef<Path>, contents: impl AsRef<[u8]>) -> Report;
});

implements!(Report: Auto + Clone + Debug + Display);
functions!([] Report {
    fn verdict(this: &Report) -> Verdict;
    fn json(this: &Report) -> &str;
});

implements!(Verdict: Auto + Copy + Debug + Eq);
variants!(exactly Verdict { Verified, Violated, Unproved, Bounded, Invalid, Error });
functions!([] Verdict { fn name(this: Verdict) -> &'static str; });

#[test]
fn verdicts_keep_their_names() {
    use Verdict::*;
    let names = [Verified, Violated, Unproved, Bounded, Invalid, Error].map(Verdict::name);
    assert_eq!(names, ["verified", "violated", "unproved", "bounded", "invalid", "error"]);
}

implements!(Registry: Send + Sync + Unpin + Clone + Default);
functions!(['r] Registry {
    fn with(this: Registry, frontend: impl Frontend + 'static) -> Registry;
    fn named(this: &'r Registry, name: &str) -> Option<&'r Arc<dyn Frontend>>;
});

// `tests/compatibility` has a front end that overrides every method.
implements!(Box<dyn Frontend>: Send + Sync);
functions!([F: Frontend] F {
    fn name(this: &F) -> &str;
    fn extensions(this: &F) -> &[&str];
    fn translate(this: &F, text: &str) -> Translation;
    fn claims(this: &F, extension: &str, text: &str) -> bool;
    fn ensuring(this: &F, text: &str, formula: &str) -> Option<String>;
    fn annotate(this: &F, text: &str, module: &Module, annotation: &Annotation) -> Option<Spelling>;
    fn kernel(this: &F, text: &str) -> Option<Result<String, Diagnostic>>;
    fn symbol_at(this: &F, text: &str, module: &Module, offset: usize) -> Option<Symbol>;
});

/// Has only the required methods, and meets no bound but `Send + Sync`.
struct Minimal<'a>(&'a [&'a str]);

impl Frontend for Minimal<'_> {
    fn name(&self) -> &str {
        self.0[0]
    }

    fn extensions(&self) -> &[&str] {
        self.0
    }

    fn translate(&self, _: &str) -> Translation {
        Translation::default()
    }
}

implements!(Translation: Auto + Clone + Debug + Default + Eq);
fields!(Translation { module: Option<Module>, diagnostics: Vec<Diagnostic> });
functions!([] Translation { fn new(module: Option<Module>, diagnostics: Vec<Diagnostic>) -> Translation; });

implements!(Diagnostic, Symbol: Auto + Clone + Debug + Eq);
fields!(Diagnostic { message: String, origin: Option<Origin>, notes: Vec<String> });
functions!([] Diagnostic {
    fn error(message: impl Into<String>) -> Diagnostic;
    fn warning(message: impl Into<String>) -> Diagnostic;
    fn note(message: impl Into<String>) -> Diagnostic;
    fn at(this: Diagnostic, origin: impl Into<Origin>) -> Diagnostic;
    fn with_note(this: Diagnostic, note: impl Into<String>) -> Diagnostic;
    fn is_error(this: &Diagnostic) -> bool;
});

fields!(Symbol { span: Span, description: String, definition: Option<Span> });
functions!([] Symbol {
    fn new(span: Span, description: impl Into<String>) -> Symbol;
    fn defined_at(this: Symbol, definition: Span) -> Symbol;
});

implements!(Span: Auto + Copy + Debug + Default + Eq + Hash + From<Range<usize>>);
fields!(exactly Span { start: usize, end: usize });
functions!([] Span { fn to(this: Span, last: Span) -> Span; });

implements!(Position: Auto + Copy + Debug + Ord + Hash);
fields!(exactly Position { line: usize, column: usize });

implements!(Origin: Auto + Clone + Debug + Eq + Hash + From<Span>);
variants!(Origin { Text(Span) });
const _: fn(Arc<str>, Position, Position) -> Origin = |file, start, end| Origin::External { file, start, end };
const _: fn(Origin) = |(Origin::Text(_) | Origin::External { .. })| {};

implements!(Interval: Auto + Clone + Debug + Default + Eq + Hash);
fields!(exactly Interval { low: Option<Integer>, high: Option<Integer> });
const _: [Interval; 2] = [Interval::ALL, Interval::NATURAL];
functions!([] Interval { fn new(low: impl Into<Integer>, high: impl Into<Integer>) -> Interval; });

// The type is another crate's, so this lists only what a front end is likely to use.
implements!(Integer: Auto + Clone + Debug + Display + Default + Ord + Hash + FromStr);
implements!(Integer: From<i32> + From<i64> + From<u64> + From<usize> + TryInto<i64> + TryInto<usize>);
implements!(Integer: Neg<Output = Integer> + Add<Output = Integer> + Sub<Output = Integer> + Mul<Output = Integer>);
