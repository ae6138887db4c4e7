//! Looks over the types and operators of a unit, to decide how its values are encoded.

use ivl_core::ir::{Datatype, Expr, Op, Type, unknown_construct};

use super::limits::{Encoded, Refusal};
use super::unit::Unit;
use crate::shapes::key_count;

/// A map with finitely many keys is a term for each element, so it can have only this many.
const MAX_TABLE: usize = 1 << 16;

fn declared_types(unit: &Unit) -> impl Iterator<Item = &Type> {
    let locals = unit.procedures.values().flat_map(|callee| &callee.procedure.variables);
    let variables = locals.chain(unit.globals.iter().map(|global| &global.declaration));
    let parameters = unit.functions.iter().flat_map(|function| &function.parameters);
    variables
        .chain(parameters)
        .map(|variable| &variable.ty)
        .chain(unit.functions.iter().map(|function| &function.result))
}

fn operators(unit: &Unit) -> impl Iterator<Item = &Op> {
    let in_functions = unit.functions.iter().flat_map(|function| function.variant.iter().chain([&function.body]));
    let in_procedures = unit.procedures.values().flat_map(|callee| callee.procedure.expressions());
    let all = in_functions.chain(in_procedures).chain(unit.globals.iter().map(|global| &global.initial));
    all.flat_map(Expr::descendants).filter_map(|expr| if let Expr::Apply(op, _) = expr { Some(op) } else { None })
}

/// Whether it has thousands of statements.
pub(super) fn is_long(unit: &Unit) -> bool {
    unit.procedures.values().flat_map(|callee| callee.procedure.statements()).nth(4_000).is_some()
}

/// Whether every variable has one of finitely many values.
pub(crate) fn is_finite(unit: &Unit) -> bool {
    let fields = unit.datatypes.iter().flat_map(Datatype::field_types);
    // Fields of datatypes are not followed further, which also rules out recursive ones.
    let mut types = declared_types(unit).map(|ty| (ty, true)).chain(fields.map(|ty| (ty, false)));
    types.all(|(ty, outermost)| {
        ty.layers().all(|layer| match layer {
            Type::Bool => true,
            Type::Int(range) | Type::Map(range, _) => range.bounds().is_some(),
            Type::Sequence(_) => false,
            Type::Data(_) => outermost,
            _ => unknown_construct(),
        })
    })
}

/// Whether sequences are only indexed and stand on their own, so that each can be a length and an array.
pub(super) fn sequences_are_windows(unit: &Unit) -> Encoded<bool> {
    let fields = unit.datatypes.iter().flat_map(Datatype::field_types);
    let results = unit
        .functions
        .iter()
        .zip(&unit.function_groups)
        .filter_map(|(function, group)| group.map(|_| &function.result));
    // Each type, and whether a solver must know its values as single terms.
    let written = operators(unit).filter_map(|op| match op {
        Op::Fill(map) => Some((&**map, false)),
        Op::Sequence(element) | Op::Repeat(element) => Some((&**element, true)),
        _ => None,
    });
    let inner = fields.chain(results).map(|ty| (ty, true));
    let mut windows = !operators(unit).any(|op| matches!(op, Op::Concatenate | Op::Slice));
    for (ty, nested) in declared_types(unit).map(|ty| (ty, false)).chain(inner).chain(written) {
        windows &= !ty.layers().skip(usize::from(!nested)).any(|layer| matches!(layer, Type::Sequence(_)));
        let finite = ty.layers().filter_map(|layer| {
            if let Type::Map(keys, _) = layer { keys.bounds().map(|_| key_count(keys)) } else { None }
        });
        if finite.fold(1, |size: usize, count| size.saturating_mul(count.unwrap_or(usize::MAX))) > MAX_TABLE {
            return Err(Refusal(format!(
                "a map with finitely many keys can have at most {MAX_TABLE} elements in a proof"
            )));
        }
    }
    Ok(windows)
}
