//! Lowers the places at which code for exploring stops and resumes.

use ivl_core::interval::Interval;
use ivl_core::ir::{BlockId, LocalId, Type};
use ivl_runtime::intrinsics::Intrinsic;

use super::Lowering;
use super::catalogue::Lowered;
use crate::native::passes::liveness::Liveness;
use crate::native::plan::{Action, Exit};

impl Lowering<'_, '_> {
    /// While exploring, ends a stretch of the entry procedure here.
    pub(super) fn checkpoint(&mut self, resumption: BlockId) {
        self.builder.exit(Exit::Checkpoint(self.resumptions.len(), resumption), resumption);
        self.resumptions.push(resumption);
    }

    /// Makes the routine start by going to the checkpoint that the runtime names. Returns the
    /// variables that a resumed stretch may read.
    pub(super) fn dispatch(&mut self) -> Lowered<Vec<LocalId>> {
        if self.resumptions.is_empty() {
            return Ok(Vec::new());
        }
        let declared = &self.builder.program.procedures[self.subject.entry].variables;
        let in_state = |local: LocalId| {
            declared.get(local.index()).is_some_and(|variable| !variable.temporary && !variable.transient)
        };
        let live = Liveness::of(&self.builder.routine, |local| !in_state(local)).at_start;
        let needed = self.resumptions.iter().flat_map(|block| &live[block.index()]).copied();
        let saved: std::collections::BTreeSet<_> =
            (0..declared.len()).map(LocalId::new).filter(|&local| in_state(local)).chain(needed).collect();
        self.builder.current = BlockId::FIRST;
        let point = self.builder.variable(Type::Int(Interval::new(0, self.resumptions.len())))?;
        self.builder.push(Action::Runtime(Intrinsic::Resume, 0, Some(point.into())));
        self.switch(point, 0, &self.resumptions.clone(), BlockId::FIRST)?;
        Ok(saved.into_iter().collect())
    }
}
