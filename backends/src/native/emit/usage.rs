//! How a region uses its routine's variables.

use std::collections::BTreeSet;

use ivl_core::ir::LocalId;

use crate::native::layout::Region;
use crate::native::plan::Routine;

/// Every exit of a loop must store the variables in [`Usage::kept_back`], so their number is limited.
const MAX_KEPT_BACK: usize = 12;

#[derive(Default)]
pub(super) struct Usage {
    /// In ascending order.
    pub touched: Vec<LocalId>,
    pub changed: BTreeSet<LocalId>,
    /// The variables that a loop changes and stores to the frame only when it exits. Any other is stored at each write,
    /// and so takes up a register only while the loop itself needs it.
    pub kept_back: BTreeSet<LocalId>,
}

impl Usage {
    pub(super) fn new(routine: &Routine, region: &Region) -> Self {
        let (mut read, mut usage, mut hot) = (BTreeSet::new(), Usage::default(), Vec::new());
        let first = routine.loops.partition_point(|cycle| cycle.blocks.start < region.blocks.start);
        let loops =
            &routine.loops[first..routine.loops.partition_point(|cycle| cycle.blocks.start < region.blocks.end)];
        for index in region.blocks.clone().filter(|&index| routine.is_in(region, index)) {
            let block = &routine.blocks[index];
            let around = loops.iter().rposition(|cycle| cycle.blocks.contains(&index));
            let innermost = around
                .is_some_and(|at| loops.get(at + 1).is_none_or(|next| !loops[at].blocks.contains(&next.blocks.start)));
            for action in &block.actions {
                action.each_read(&mut |local| _ = read.insert(local));
                usage.changed.extend(action.written_locals().chain(action.emptied()));
                hot.extend(action.written_locals().filter(|_| innermost));
            }
            block.exit.each_read(routine, &mut |local| _ = read.insert(local));
        }
        for local in hot.into_iter().filter(|local| read.contains(local)) {
            if usage.kept_back.len() < MAX_KEPT_BACK {
                usage.kept_back.insert(local);
            }
        }
        usage.kept_back.extend(usage.changed.iter().filter(|&&local| routine.class(local).is_object()));
        read.extend((0..routine.parameters).map(LocalId::new).filter(|_| region.is_whole()));
        Usage { touched: read.union(&usage.changed).copied().collect(), ..usage }
    }
}
