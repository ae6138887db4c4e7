//! Warns of operands whose order matters. HORef evaluates them from left to right. OCaml promises no order, and in
//! fact goes from right to left, except in the places that `Walk::term` and `is_ordered` list.

use std::collections::{BTreeMap, BTreeSet};

use ivl_core::diagnostic::Diagnostic;
use ivl_core::limits::MAX_ERRORS;

use super::effects::{Effect, Effects, evaluated_parts};
use super::primitive::Primitive;
use super::typed::*;

/// How many effects are looked at in all, so that a huge program takes no more than linear time.
const MAX_STEPS: usize = 5_000_000;

pub(super) fn warnings(program: &Program) -> Vec<Diagnostic> {
    let mut walk = Walk { program, effects: Effects::new(program), steps: 0, warnings: BTreeMap::new() };
    // The library's functions keep the order that OCaml's have.
    for function in program.functions.iter().filter(|function| !function.helper) {
        walk.term(&function.body, false);
    }
    // A `let` at the top level is never made into a `match`, so these are not taken as the steps of a block.
    program.body.parts().into_iter().for_each(|item| _ = walk.term(item, false));
    walk.warnings.into_values().collect()
}

/// Whether OCaml, too, evaluates the parts of this in the order of the text.
fn is_ordered(program: &Program, term: &Term) -> bool {
    match &term.kind {
        TermKind::Apply(callee, _) => matches!(&callee.kind, TermKind::Function(used)
            if program.functions[used.function.0].helper && program.functions[used.function.0].name == "|>"),
        TermKind::Primitive(primitive, _) => matches!(primitive, Primitive::ShortCircuit(_)),
        kind => !matches!(kind, TermKind::Tuple(_) | TermKind::List(_) | TermKind::Print(_)),
    }
}

/// OCaml reads a `let` with such a pattern as a `match`. Lists, Booleans and `()` are its constructors.
fn has_constructor(pattern: &Pattern) -> bool {
    match &pattern.kind {
        PatternKind::Any | PatternKind::Variable(_) | PatternKind::Int(_) => false,
        PatternKind::Bool(_) | PatternKind::List(..) => true,
        PatternKind::Tuple(parts) => parts.is_empty() || parts.iter().any(has_constructor),
        PatternKind::Either(parts) | PatternKind::Both(parts) => parts.iter().any(has_constructor),
    }
}

struct Walk<'p> {
    program: &'p Program,
    effects: Effects<'p>,
    steps: usize,
    /// By the offset at which each starts.
    warnings: BTreeMap<usize, Diagnostic>,
}

impl Walk<'_> {
    /// Gives the effects of a term. A tuple that `is_matched` is never built, and its components go in order.
    fn term(&mut self, term: &Term, is_matched: bool) -> BTreeSet<Effect> {
        let parts: Vec<(&Term, bool)> = match &term.kind {
            TermKind::Match(subject, _) => {
                term.parts().into_iter().map(|part| (part, std::ptr::eq(part, &**subject))).collect()
            }
            TermKind::Block(steps, last) => steps
                .iter()
                .map(|(pattern, value)| (value, has_constructor(pattern)))
                .chain([(&**last, false)])
                .collect(),
            _ => evaluated_parts(term).into_iter().map(|part| (part, false)).collect(),
        };
        let is_ordered = is_ordered(self.program, term) || (is_matched && matches!(term.kind, TermKind::Tuple(_)));
        let (mut all, mut conflict) = (BTreeSet::new(), None);
        for (part, is_matched) in parts {
            let mut some = self.term(part, is_matched);
            if some.len() > all.len() {
                std::mem::swap(&mut some, &mut all);
            }
            let clashes = |effect: &&Effect| effect.conflicts().iter().any(|other| all.contains(other));
            if !is_ordered {
                conflict = conflict.or_else(|| some.iter().find(clashes).copied());
            }
            all.extend(some);
        }
        conflict.into_iter().for_each(|effect| self.warn(term, effect));
        all.extend(self.effects.after_parts(term).take(MAX_STEPS - self.steps).inspect(|_| self.steps += 1));
        all
    }

    fn warn(&mut self, term: &Term, effect: Effect) {
        let what = match &term.kind {
            TermKind::Tuple(_) => "components",
            TermKind::List(_) => "elements",
            TermKind::Apply(..) | TermKind::Print(_) => "arguments",
            _ => "operands",
        };
        let reason = match effect {
            Effect::Read(id) | Effect::Write(id) | Effect::Add(id) => {
                format!("one may change `{}`, which another uses", self.program.variables[id.0].name)
            }
            Effect::Output => "more than one may print".into(),
            Effect::Input => "more than one may read input".into(),
        };
        let warning = Diagnostic::warning(format!("the order of these {what} matters, because {reason}"))
            .at(term.span)
            .with_note("they are evaluated from left to right here, but OCaml usually goes from right to left")
            .with_note("to settle the order, compute one of them beforehand with `let`");
        // A chain such as `a + b + c` gets one warning.
        if self.warnings.len() < MAX_ERRORS {
            self.warnings.entry(term.span.start).or_insert(warning);
        }
    }
}
