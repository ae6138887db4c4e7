//! What the parts of a plan read, write and lead to.

use ivl_core::ir::{BlockId, LocalId, Variable};

use super::plan::{Action, Block, Exit, Operand, Routine, Tree};

pub(super) fn local(variable: Variable) -> Option<LocalId> {
    if let Variable::Local(local) = variable { Some(local) } else { None }
}

impl Tree {
    pub(super) fn size(&self) -> usize {
        if let Tree::Apply(_, operands) = self { 1 + operands.iter().map(Tree::size).sum::<usize>() } else { 1 }
    }

    /// Whether it reads a variable that passes the test. Defaults do not count.
    pub(super) fn reads_any(&self, test: &mut impl FnMut(Variable) -> bool) -> bool {
        match self {
            Tree::Variable(variable) => test(*variable),
            Tree::Apply(_, operands) => operands.iter().any(|operand| operand.reads_any(test)),
            Tree::Bool(_) | Tree::Word(_) => false,
        }
    }

    pub(super) fn each_read(&self, visit: &mut impl FnMut(LocalId)) {
        self.reads_any(&mut |variable| {
            local(variable).into_iter().for_each(&mut *visit);
            false
        });
    }

    /// Rebuilds the tree from the leaves up, with each part as `change` makes it.
    pub(super) fn rewritten(&self, change: &mut impl FnMut(Tree) -> Tree) -> Tree {
        let rebuilt = match self {
            Tree::Apply(operator, operands) => {
                Tree::Apply(operator.clone(), operands.iter().map(|operand| operand.rewritten(change)).collect())
            }
            leaf => leaf.clone(),
        };
        change(rebuilt)
    }
}

fn each_read(operands: &[Operand], visit: &mut impl FnMut(LocalId)) {
    for operand in operands {
        match operand {
            Operand::Copy(tree) => tree.each_read(visit),
            Operand::Move(variable) => local(*variable).into_iter().for_each(&mut *visit),
        }
    }
}

fn each_tree(operands: &mut [Operand], visit: &mut impl FnMut(&mut Tree)) {
    for operand in operands {
        if let Operand::Copy(tree) = operand {
            visit(tree);
        }
    }
}

fn size(operands: &[Operand]) -> usize {
    operands.iter().map(|operand| if let Operand::Copy(tree) = operand { tree.size() } else { 1 }).sum()
}

impl Action {
    pub(super) fn operands(&self) -> &[Operand] {
        match self {
            Action::Build(_, _, operands) | Action::Call { arguments: operands, .. } => operands,
            _ => &[],
        }
    }

    /// A `Know` action does not count as a read.
    pub(super) fn each_read(&self, visit: &mut impl FnMut(LocalId)) {
        match self {
            Action::Show(trees) => trees.iter().for_each(|tree| tree.each_read(visit)),
            Action::Print(_, tree) => tree.each_read(visit),
            Action::Release(local) => visit(*local),
            Action::Unpack(unpack) => visit(unpack.cell),
            _ => each_read(self.operands(), visit),
        }
    }

    pub(super) fn writes(&self) -> impl Iterator<Item = Variable> {
        let (named, fields, spare) = match self {
            Action::Build(target, ..) | Action::Runtime(_, _, Some(target)) => {
                (std::slice::from_ref(target), &[][..], None)
            }
            Action::Call { results, .. } => (&results[..], &[][..], None),
            Action::Unpack(unpack) => (&[][..], &unpack.targets[..], unpack.spare),
            _ => (&[][..], &[][..], None),
        };
        named.iter().copied().chain(fields.iter().flatten().copied().chain(spare).map(Variable::from))
    }

    pub(super) fn written_locals(&self) -> impl Iterator<Item = LocalId> {
        self.writes().filter_map(local)
    }

    /// The variables whose values it gives up.
    pub(super) fn emptied(&self) -> impl Iterator<Item = LocalId> {
        let released = match self {
            Action::Release(local) => Some(*local),
            Action::Unpack(unpack) => Some(unpack.cell),
            _ => None,
        };
        let moved = |operand: &Operand| if let Operand::Move(variable) = operand { local(*variable) } else { None };
        self.operands().iter().filter_map(moved).chain(released)
    }

    /// The variables that it writes, unless it unpacks.
    pub(super) fn targets_mut(&mut self) -> &mut [Variable] {
        match self {
            Action::Build(target, ..) | Action::Runtime(_, _, Some(target)) => std::slice::from_mut(target),
            Action::Call { results, .. } => results,
            _ => &mut [],
        }
    }

    pub(super) fn each_tree(&mut self, visit: &mut impl FnMut(&mut Tree)) {
        match self {
            Action::Build(_, _, operands) | Action::Call { arguments: operands, .. } => each_tree(operands, visit),
            Action::Show(trees) => trees.iter_mut().for_each(visit),
            Action::Print(_, tree) | Action::Know(tree, _) => visit(tree),
            Action::Runtime(..) | Action::CountStep | Action::Release(_) | Action::Unpack(_) => {}
        }
    }

    pub(super) fn size(&self) -> usize {
        1 + size(self.operands())
    }
}

impl Exit {
    pub(super) fn successors(&self) -> &[BlockId] {
        match self {
            Exit::Jump(next) | Exit::Checkpoint(_, next) => std::slice::from_ref(next),
            Exit::Branch(_, targets) => targets,
            Exit::Stop(_) | Exit::TailCall(..) | Exit::Return | Exit::Unreachable => &[],
        }
    }

    pub(super) fn successors_mut(&mut self) -> &mut [BlockId] {
        match self {
            Exit::Jump(next) | Exit::Checkpoint(_, next) => std::slice::from_mut(next),
            Exit::Branch(_, targets) => targets,
            Exit::Stop(_) | Exit::TailCall(..) | Exit::Return | Exit::Unreachable => &mut [],
        }
    }

    pub(super) fn each_read(&self, routine: &Routine, visit: &mut impl FnMut(LocalId)) {
        match self {
            Exit::Branch(condition, _) => condition.each_read(visit),
            Exit::TailCall(_, arguments) => each_read(arguments, visit),
            Exit::Return => routine.result_variables().for_each(visit),
            _ => {}
        }
    }

    pub(super) fn each_tree(&mut self, visit: &mut impl FnMut(&mut Tree)) {
        match self {
            Exit::Branch(condition, _) => visit(condition),
            Exit::TailCall(_, arguments) => each_tree(arguments, visit),
            _ => {}
        }
    }
}

impl Block {
    /// About how many instructions it takes.
    pub(super) fn size(&self) -> usize {
        let exit = match &self.exit {
            Exit::Branch(condition, _) => condition.size(),
            Exit::TailCall(_, arguments) => 1 + size(arguments),
            _ => 1,
        };
        exit + self.actions.iter().map(Action::size).sum::<usize>()
    }

    /// Whether the run ends here without finishing, so that nothing needs releasing.
    pub(super) fn is_doomed(&self) -> bool {
        matches!(self.exit, Exit::Stop(_) | Exit::Unreachable)
    }

    /// The routines that it calls, with repeats.
    pub(super) fn callees(&self) -> impl Iterator<Item = usize> {
        let called = |action: &Action| if let Action::Call { routine, .. } = action { Some(*routine) } else { None };
        let last = if let Exit::TailCall(routine, _) = self.exit { Some(routine) } else { None };
        self.actions.iter().filter_map(called).chain(last)
    }
}

impl Routine {
    pub(super) fn size(&self) -> usize {
        self.blocks.iter().map(Block::size).sum()
    }

    pub(super) fn callees(&self) -> impl Iterator<Item = usize> {
        self.blocks.iter().flat_map(Block::callees)
    }

    /// For each block, the blocks that lead to it, once for each edge.
    pub(super) fn predecessors(&self) -> Vec<Vec<usize>> {
        let mut predecessors = vec![Vec::new(); self.blocks.len()];
        for (index, block) in self.blocks.iter().enumerate() {
            block.exit.successors().iter().for_each(|next| predecessors[next.index()].push(index));
        }
        predecessors
    }
}
