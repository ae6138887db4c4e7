//! Which variables may still be read.

use ivl_core::ir::LocalId;
use rustc_hash::FxHashSet;

use crate::native::plan::{Action, Block, Class, Routine};

/// A variable that is not tracked counts as live everywhere.
pub(in crate::native) struct Liveness {
    tracked: Vec<bool>,
    /// For each block, the tracked variables that are live at its start, in ascending order.
    pub at_start: Vec<Vec<LocalId>>,
}

/// What is live at one point.
pub(in crate::native) struct Live<'l> {
    tracked: &'l [bool],
    pub variables: FxHashSet<LocalId>,
}

impl Live<'_> {
    pub(in crate::native) fn contains(&self, local: LocalId) -> bool {
        self.tracked.get(local.index()) == Some(&false) || self.variables.contains(&local)
    }

    pub(in crate::native) fn insert(&mut self, local: LocalId) {
        if self.tracked.get(local.index()) != Some(&false) {
            self.variables.insert(local);
        }
    }

    /// Turns what is live after the action into what is live before it.
    pub(in crate::native) fn step_back(&mut self, action: &Action) {
        action.written_locals().for_each(|written| _ = self.variables.remove(&written));
        action.each_read(&mut |read| self.insert(read));
    }
}

impl Liveness {
    /// Tracks every variable, or in a large routine only the objects.
    pub(in crate::native) fn new(routine: &Routine) -> Self {
        let large = routine.is_large();
        Liveness::of(routine, |local| !large || routine.class(local).is_object())
    }

    pub(super) fn of_classes(routine: &Routine, tracked: fn(Class) -> bool) -> Self {
        Liveness::of(routine, |local| tracked(routine.class(local)))
    }

    /// Each variable is followed back from its reads, so the work is the size of the answer.
    pub(in crate::native) fn of(routine: &Routine, tracked: impl Fn(LocalId) -> bool) -> Self {
        let locals = || (0..routine.variables.len()).map(LocalId::new);
        let tracked: Vec<bool> = locals().map(tracked).collect();
        // The blocks that read each variable before they write it, and those that write it.
        let [mut readers, mut writers] = [(); 2].map(|()| vec![Vec::new(); tracked.len()]);
        for (index, block) in routine.blocks.iter().enumerate() {
            let mut read = |writers: &[Vec<usize>], local: LocalId| {
                if tracked[local.index()] && writers[local.index()].last() != Some(&index) {
                    readers[local.index()].push(index);
                }
            };
            for action in &block.actions {
                action.each_read(&mut |local| read(&writers, local));
                action.written_locals().for_each(|local| writers[local.index()].push(index));
            }
            block.exit.each_read(routine, &mut |local| read(&writers, local));
        }
        let predecessors = routine.predecessors();
        let (mut at_start, mut written) = (vec![Vec::new(); predecessors.len()], vec![None; predecessors.len()]);
        for (local, mut pending) in locals().zip(readers).filter(|(_, readers)| !readers.is_empty()) {
            writers[local.index()].iter().for_each(|&block| written[block] = Some(local));
            while let Some(block) = pending.pop() {
                if at_start[block].last() != Some(&local) {
                    at_start[block].push(local);
                    pending.extend(predecessors[block].iter().filter(|&&before| written[before] != Some(local)));
                }
            }
        }
        Liveness { tracked, at_start }
    }

    pub(in crate::native) fn is_live_at_start(&self, block: usize, local: LocalId) -> bool {
        !self.tracked[local.index()] || self.at_start[block].binary_search(&local).is_ok()
    }

    /// What is live after a block's last action.
    pub(in crate::native) fn before_exit(&self, routine: &Routine, block: &Block) -> Live<'_> {
        let after = block.exit.successors().iter().flat_map(|next| &self.at_start[next.index()]);
        let mut live = Live { tracked: &self.tracked, variables: after.copied().collect() };
        block.exit.each_read(routine, &mut |read| live.insert(read));
        live
    }
}
