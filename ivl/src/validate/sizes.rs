//! Refuses what is too deep or too large for later passes to go through. Nothing here recurses.

use crate::analysis::components;
use crate::diagnostic::Diagnostic;
use crate::ir::extensions::*;
use crate::ir::*;
use crate::limits::{MAX_DEPTH, MAX_TERMS, MAX_TYPE_SIZE, too_many_terms};

pub(super) enum Excess {
    Depth,
    Terms,
}

/// Takes an expression's terms from `room`.
pub(super) fn measure(expr: &Expr, room: &mut usize) -> Result<(), Excess> {
    let mut pending = vec![(expr, 0)];
    while let Some((expr, depth)) = pending.pop() {
        *room = room.checked_sub(1).ok_or(Excess::Terms)?;
        if depth > MAX_DEPTH {
            return Err(Excess::Depth);
        }
        pending.extend(expr.operands().iter().map(|operand| (operand, depth + 1)));
    }
    Ok(())
}

/// The first place at which the program's expressions pass a limit.
pub(super) fn expressions(Module { program, origins }: &Module) -> Result<(), Diagnostic> {
    let mut room = MAX_TERMS;
    let mut admit = |item: Item, site: Site, exprs: &[Expr]| {
        exprs.iter().try_for_each(|expr| measure(expr, &mut room)).map_err(|excess| match excess {
            Excess::Terms => too_many_terms(origins.get(item, site)),
            Excess::Depth => Diagnostic::error(format!("this is nested more than {MAX_DEPTH} levels deep"))
                .at(origins.get(item, site)),
        })
    };
    let one = std::slice::from_ref;
    for (index, global) in program.globals.iter().enumerate() {
        admit(Item::Global(GlobalId::new(index)), Site::Header, one(&global.initial))?;
    }
    for (index, function) in program.functions.iter().enumerate() {
        admit(Item::Function(FunctionId::new(index)), Site::Header, one(&function.body))?;
        admit(Item::Function(FunctionId::new(index)), Site::Header, &function.variant)?;
    }
    for (item, procedure) in program.procedure_ids().map(Item::Procedure).zip(&program.procedures) {
        procedure.conditions().try_for_each(|(site, condition)| admit(item, site, one(condition)))?;
        admit(item, Site::Decreases, &procedure.contract.variant)?;
        for (id, block) in procedure.block_ids().zip(&procedure.blocks) {
            admit(item, Site::Variant(id), &block.variant)?;
            for (index, statement) in block.statements.iter().enumerate() {
                admit(item, Site::Statement(id, index), statement.computed())?;
            }
            if let Some(condition) = block.terminator.test() {
                admit(item, Site::Terminator(id), one(condition))?;
            }
        }
    }
    Ok(())
}

pub(super) fn too_large() -> String {
    format!("this type has more than {MAX_TYPE_SIZE} parts")
}

/// The datatypes whose default values are endless or too large, each with what to say of it.
pub(super) fn default_values(datatypes: &[Datatype]) -> Vec<(DatatypeId, String)> {
    // The types of a default value's fields, and of their elements. A default sequence has none.
    let parts = |index: usize| {
        let fields = datatypes[index].constructors[0].fields.iter();
        fields.flat_map(|field| {
            std::iter::successors(
                Some(&field.ty),
                |ty| if let Type::Map(_, element) = ty { Some(element) } else { None },
            )
        })
    };
    let number = |ty: &Type| if let Type::Data(id) = ty { Some(id.index()) } else { None };
    let edges = (0..datatypes.len()).flat_map(|from| parts(from).filter_map(number).map(move |to| (from, to)));
    // One that is refused counts as empty, so that those which hold it are not blamed too.
    let (mut sizes, mut refused) = (vec![0; datatypes.len()], Vec::new());
    for component in components(datatypes.len(), edges) {
        for index in component.members {
            let size = 1 + parts(index).map(|ty| number(ty).map_or(1, |inner| sizes[inner])).sum::<usize>();
            if component.cyclic {
                let message = "the first constructor gives the default value, so it must not be recursive";
                refused.push((DatatypeId::new(index), message.into()));
            } else if size > MAX_TYPE_SIZE {
                return vec![(DatatypeId::new(index), too_large())];
            } else {
                sizes[index] = size;
            }
        }
    }
    refused.sort();
    refused
}
