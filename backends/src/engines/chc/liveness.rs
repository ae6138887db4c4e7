//! Which variables a procedure may still read, and which globals it touches at all.

use std::collections::BTreeSet;

use ivl_core::analysis::CallGraph;
use ivl_core::ir::extensions::*;
use ivl_core::ir::*;

/// The globals that a call may read or write.
pub(super) fn used_globals(program: &Program, calls: &CallGraph, id: ProcedureId) -> BTreeSet<GlobalId> {
    if program.globals.is_empty() {
        return BTreeSet::new();
    }
    let procedures = calls.reachable([id]).into_iter().map(|id| &program.procedures[id]);
    let parts = procedures.flat_map(|procedure| procedure.expressions()).flat_map(Expr::descendants);
    let read = parts.filter_map(|part| match part {
        Expr::Variable(Variable::Global(global)) | Expr::Old(Variable::Global(global)) => Some(*global),
        _ => None,
    });
    read.chain(calls.modified(id).iter().copied()).collect()
}

/// For each block, the locals whose values on arrival may be read.
pub(super) fn live_locals(procedure: &Procedure) -> Vec<BTreeSet<LocalId>> {
    let mut predecessors = vec![Vec::new(); procedure.blocks.len()];
    for (id, block) in procedure.block_ids().zip(&procedure.blocks) {
        block.terminator.successors().iter().for_each(|next| predecessors[next.index()].push(id));
    }
    let mut live = vec![BTreeSet::new(); procedure.blocks.len()];
    let mut pending: BTreeSet<BlockId> = procedure.block_ids().collect();
    while let Some(id) = pending.pop_last() {
        let block = &procedure.blocks[id];
        let after = block.terminator.successors().iter().flat_map(|next| &live[next.index()]);
        let before = live_before(procedure, block, after.copied().collect());
        if before != live[id.index()] {
            live[id.index()] = before;
            pending.extend(&predecessors[id.index()]);
        }
    }
    live
}

fn live_before(procedure: &Procedure, block: &Block, mut live: BTreeSet<LocalId>) -> BTreeSet<LocalId> {
    let local = |variable: Variable| if let Variable::Local(local) = variable { Some(local) } else { None };
    let read = |live: &mut BTreeSet<LocalId>, expr: &Expr| live.extend(expr.variables().filter_map(local));
    match block.terminator.view() {
        TerminatorView::Branch(condition, _) => read(&mut live, condition),
        TerminatorView::Return => live.extend(procedure.results()),
        TerminatorView::Goto(_) | TerminatorView::Fail(_) => {}
    }
    for statement in block.statements.iter().rev() {
        statement.targets().iter().copied().filter_map(local).for_each(|target| _ = live.remove(&target));
        statement.computed().iter().chain(statement.condition()).for_each(|expr| read(&mut live, expr));
    }
    let annotations = block.invariants.iter().map(|check| &check.condition).chain(&block.variant);
    annotations.for_each(|annotation| read(&mut live, annotation));
    live
}
