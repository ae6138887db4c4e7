//! What evaluating a term may do to the references and the console.

use std::collections::BTreeSet;

use ivl_core::ir::Op;
use rustc_hash::FxHashSet;

use super::callees::Callees;
use super::primitive::Primitive;
use super::typed::*;

/// Effects are passed from functions to their callers this many times at most. Any that are left are not seen.
const MAX_STEPS: usize = 2_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Effect {
    Read(VariableId),
    Write(VariableId),
    /// Adds to a reference, as `incr` does. The order of two additions makes no difference.
    Add(VariableId),
    Output,
    Input,
}

impl Effect {
    /// The effects whose order relative to this one matters.
    pub(super) fn conflicts(self) -> Vec<Effect> {
        use Effect::*;
        match self {
            Read(reference) => vec![Write(reference), Add(reference)],
            Write(reference) => vec![Read(reference), Write(reference), Add(reference)],
            Add(reference) => vec![Read(reference), Write(reference)],
            Output | Input => vec![self],
        }
    }
}

pub(super) struct Effects<'p> {
    program: &'p Program,
    callees: Callees,
    /// Those of each function's body, and of all that it calls.
    of_functions: Vec<BTreeSet<Effect>>,
}

impl<'p> Effects<'p> {
    pub(super) fn new(program: &'p Program) -> Self {
        let (callees, count) = (Callees::new(program), program.functions.len());
        let (mut callers, mut pending) = (vec![FxHashSet::default(); count], Vec::new());
        for (index, function) in program.functions.iter().enumerate() {
            let mut terms = vec![&function.body];
            while let Some(term) = terms.pop() {
                pending.extend(own_effect(program, term).map(|effect| (index, effect)));
                callees.of(term).for_each(|callee| _ = callers[callee.0].insert(index));
                terms.extend(evaluated_parts(term));
            }
        }
        let (mut of_functions, mut steps) = (vec![BTreeSet::new(); count], 0);
        while let Some((function, effect)) = pending.pop().filter(|_| steps < MAX_STEPS) {
            if of_functions[function].insert(effect) {
                steps += callers[function].len();
                pending.extend(callers[function].iter().map(|&caller| (caller, effect)));
            }
        }
        Effects { program, callees, of_functions }
    }

    /// What a term does once its [parts](evaluated_parts) have their values.
    pub(super) fn after_parts(&self, term: &Term) -> impl Iterator<Item = Effect> {
        let called = self.callees.of(term).flat_map(|callee| &self.of_functions[callee.0]);
        called.copied().chain(own_effect(self.program, term))
    }
}

/// The parts of a term whose effects are also its own. Invariants have no effects, and [`Effect::Add`] already includes
/// the read of the reference.
pub(super) fn evaluated_parts(term: &Term) -> Vec<&Term> {
    match &term.kind {
        TermKind::Apply(callee, arguments) => [&**callee].into_iter().chain(arguments).collect(),
        TermKind::While(parts, _) => parts.iter().collect(),
        TermKind::For { parts, .. } => parts.iter().collect(),
        TermKind::Write(reference, value) => addends(*reference, value).unwrap_or_else(|| vec![value]),
        _ => term.parts(),
    }
}

/// What is added to a reference or taken from it, if that is how its new value comes about. An addend that could
/// change the reference does not count, since the order of the two operands would then matter.
fn addends(reference: VariableId, value: &Term) -> Option<Vec<&Term>> {
    let TermKind::Primitive(primitive, operands) = &value.kind else { return None };
    let is_read = |term: &Term| matches!(term.kind, TermKind::Variable(read) if read == reference);
    match (primitive, &operands[..]) {
        (Primitive::Offset(_), [read]) if is_read(read) => Some(Vec::new()),
        (Primitive::Arithmetic(Op::Add | Op::Subtract), [read, addend]) if is_read(read) && addend.is_harmless() => {
            Some(vec![addend])
        }
        (Primitive::Arithmetic(Op::Add), [addend, read]) if is_read(read) && addend.is_harmless() => Some(vec![addend]),
        _ => None,
    }
}

fn own_effect(program: &Program, term: &Term) -> Option<Effect> {
    Some(match &term.kind {
        TermKind::Variable(id) if program.variables[id.0].storage == Storage::Reference => Effect::Read(*id),
        TermKind::Write(reference, value) if addends(*reference, value).is_some() => Effect::Add(*reference),
        TermKind::Write(reference, _) => Effect::Write(*reference),
        TermKind::Print(_) => Effect::Output,
        // `Random` has no effect here: in whichever order choices are made, the same outcomes are possible.
        TermKind::Primitive(Primitive::AnyInt, _) => Effect::Input,
        _ => return None,
    })
}
