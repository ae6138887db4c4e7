//! Finds the dispatchers of a program that marks none. The first release had no such mark, and knew them by their shape.

use std::sync::Arc;

use crate::ir::extensions::*;
use crate::ir::*;

/// The closure type that a procedure could be a dispatcher of.
pub(crate) fn applied_type(program: &Program, procedure: &Procedure) -> Option<DatatypeId> {
    let Type::Data(id) = procedure.variables[..procedure.parameter_count].first()?.ty else { return None };
    let is_closure = program.datatypes.get(id.index()).is_some_and(Datatype::is_closure);
    (is_closure && procedure.contract == Contract::default()).then_some(id)
}

/// Marks each procedure that takes a closure first and looks inside it. The program need not be valid.
pub(crate) fn mark_by_shape(program: &mut Program) {
    if program.procedures.iter().any(|procedure| procedure.dispatcher) {
        return;
    }
    let closure = [Expr::from(LocalId::new(0))];
    let inspects = |part: &Expr| matches!(part, Expr::Apply(Op::Is(_) | Op::Field(..), of) if **of == closure);
    for id in program.procedure_ids() {
        let procedure = &program.procedures[id];
        // Its expressions may share so much that they cannot be walked. The validator then refuses them.
        let mut parts = procedure.expressions().flat_map(Expr::descendants).take(crate::limits::MAX_TERMS);
        if applied_type(program, procedure).is_some() && (has_no_case(procedure) || parts.any(inspects)) {
            drop(parts);
            Arc::make_mut(&mut program.procedures[id]).dispatcher = true;
        }
    }
}

/// A dispatcher for a type of which no closure is ever made only blocks.
fn has_no_case(procedure: &Procedure) -> bool {
    let only_blocks = |block: &Block| block.statements.is_empty() && block.terminator == Terminator::Goto(Vec::new());
    procedure.helper && procedure.blocks.first().is_some_and(only_blocks)
}
