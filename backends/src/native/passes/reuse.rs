//! Takes apart a cell whose fields are read just before it is released, and keeps it for a new cell of the
//! same size. These are drop specialisation and reuse from Reinking, Xie, de Moura and Leijen, "Perceus:
//! garbage free reference counting with reuse".

use ivl_core::ir::{LocalId, Variable};

use super::{graph, ownership};
use crate::native::plan::{Action, Class, Operand, Operator, Recipe, Routine, Sort, Tree, Unpack};

/// Ownership must have been settled. Leaves the blocks out of order.
pub(super) fn reuse_cells(routine: &mut Routine, globals: &[Sort]) {
    let mut found = false;
    for block in &mut routine.blocks {
        for action in std::mem::take(&mut block.actions) {
            let unpack = if let Action::Release(cell) = action { take_reads(&mut block.actions, cell) } else { None };
            found |= unpack.is_some();
            block.actions.push(unpack.map_or(action, Action::Unpack));
        }
    }
    if found {
        graph::order(routine);
        pair_with_constructions(routine);
        ownership::settle_classes(routine, globals, |class| matches!(class, Class::Spare(_)));
    }
}

/// Removes the last actions, as far as they copy distinct fields of the cell to distinct variables.
fn take_reads(actions: &mut Vec<Action>, cell: LocalId) -> Option<Unpack> {
    let mut unpack: Option<Unpack> = None;
    while let Some(Action::Build(Variable::Local(target), Recipe::Itself, operands)) = actions.last()
        && let [Operand::Copy(Tree::Apply(Operator::Field { of, index, present: true, .. }, read))] = &operands[..]
        && read[0].as_local() == Some(cell)
        && *target != cell
    {
        let blank = || Unpack { cell, of: of.clone(), targets: vec![None; of.fields.len()], spare: None };
        let Unpack { of: made_by, targets, .. } = unpack.get_or_insert_with(blank);
        if made_by != of || targets[*index].is_some() || targets.contains(&Some(*target)) {
            break;
        }
        targets[*index] = Some(*target);
        actions.pop();
    }
    unpack
}

/// A construction takes a cell that every path to it has emptied, and none has used, in this iteration.
fn pair_with_constructions(routine: &mut Routine) {
    let mut arriving: Vec<Option<Vec<(usize, usize, usize)>>> = vec![None; routine.blocks.len()];
    routine.loops.iter().for_each(|cycle| arriving[cycle.blocks.start] = Some(Vec::new()));
    for index in 0..routine.blocks.len() {
        // Where each was unpacked, and its number of fields.
        let mut spares = arriving[index].take().unwrap_or_default();
        for position in 0..routine.blocks[index].actions.len() {
            match &routine.blocks[index].actions[position] {
                Action::Unpack(unpack) => spares.push((index, position, unpack.targets.len())),
                &Action::Build(target, Recipe::Construct(number), ref fields)
                    if let Some(latest) = spares.iter().rposition(|spare| spare.2 == fields.len()) =>
                {
                    let mut operands = fields.clone();
                    operands.push(Operand::Move(keep(routine, spares.remove(latest)).into()));
                    routine.blocks[index].actions[position] = Action::Build(target, Recipe::Rebuild(number), operands);
                }
                _ => {}
            }
        }
        for next in routine.blocks[index].exit.successors().iter().filter(|next| next.index() > index) {
            arriving[next.index()].get_or_insert_with(|| spares.clone()).retain(|spare| spares.contains(spare));
        }
    }
}

/// The variable in which an unpacking keeps its cell.
fn keep(routine: &mut Routine, (block, position, fields): (usize, usize, usize)) -> LocalId {
    let Action::Unpack(unpack) = &mut routine.blocks[block].actions[position] else { unreachable!("it unpacks") };
    *unpack.spare.get_or_insert_with(|| {
        routine.variables.push(Sort { class: Class::Spare(fields), range: Default::default() });
        LocalId::new(routine.variables.len() - 1)
    })
}
