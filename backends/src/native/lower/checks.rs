//! Lowers checks, and the values and open calls that are reported when one fails.

use ivl_core::explicit::{Assertion, Shown};
use ivl_core::ir::extensions::*;
use ivl_core::ir::{BlockId, Expr, LocalId, ProcedureId, Quantifier, Site, source_name};
use ivl_runtime::Doubt;
use ivl_runtime::intrinsics::Intrinsic;
use ivl_runtime::manifest::{CallSite, Slot};

use super::Lowering;
use super::catalogue::{Job, Lowered};
use super::routine::RoutineBuilder;
use crate::native::plan::{Action, Exit, Tree};

impl Lowering<'_, '_> {
    /// Puts a call on the trace, and returns its number in the manifest.
    pub(super) fn enter(&mut self, callee: ProcedureId, arguments: &[LocalId], site: Site) -> Lowered<usize> {
        let procedures = &self.builder.program.procedures;
        let (callee, in_helper) =
            (&procedures[callee], matches!(self.job, Job::Procedure(id) if procedures[id].helper));
        let shown = if callee.helper { Vec::new() } else { Shown::arguments(callee, arguments) };
        let call = CallSite {
            callee: (!callee.helper).then(|| source_name(&callee.name).into()),
            line: (!in_helper).then(|| self.builder.catalogue.place((self.builder.item, site)).start.line),
            arguments: self.builder.show(&shown)?,
        };
        let number = self.builder.catalogue.manifest.calls.len();
        self.builder.catalogue.manifest.calls.push(call);
        self.builder.push(Action::Runtime(Intrinsic::Enter, number, None));
        Ok(number)
    }

    /// Leaves the builder where the condition is false, and returns the block where it is true.
    pub(super) fn test(&mut self, condition: &Expr) -> Lowered<BlockId> {
        let [holds, fails] = [(); 2].map(|()| self.builder.block());
        self.builder.branch(condition, [holds, fails], fails).map(|()| holds)
    }

    pub(super) fn assert(&mut self, assertion: &Assertion) -> Lowered<()> {
        if self.proved.contains(&assertion.id) {
            return self.builder.know(&assertion.check.condition);
        }
        let condition = self.executability.checkable_part(&assertion.check.condition);
        if condition == Expr::Bool(true) {
            return Ok(());
        }
        self.builder.searched.clear();
        let next = self.test(&condition)?;
        // When a leading `forall` fails, its variable still holds the value that refuted it.
        let leading = std::iter::successors(Some(&condition), |outer| outer.operands().first());
        let names = leading.map_while(|expr| match expr {
            Expr::Quantified(quantified) if quantified.quantifier == Quantifier::Forall => {
                Some(quantified.name.clone())
            }
            _ => None,
        });
        let witnesses =
            names.zip(&self.builder.searched).map(|(name, &local)| Shown { name, variable: local.into(), flag: None });
        let shown = self.builder.show(&assertion.shown.iter().cloned().chain(witnesses).collect::<Vec<_>>())?;
        let (id, kind) = (assertion.id, assertion.check.fault.kind);
        let stop = self.builder.catalogue.stop((id.item, id.site), Some((id, kind)), assertion.message(), shown);
        self.builder.exit(Exit::Stop(stop), next);
        Ok(())
    }

    pub(super) fn doubt_unless_executable(&mut self, condition: &Expr, doubt: Doubt) {
        if !self.executability.is_executable(condition) {
            self.builder.push(Action::Runtime(Intrinsic::Doubt, doubt as usize, None));
        }
    }
}

impl RoutineBuilder<'_, '_> {
    pub(super) fn show(&mut self, shown: &[Shown]) -> Lowered<Vec<Slot>> {
        let slots = shown.iter().map(|Shown { name, variable, flag }| {
            self.push(Action::Show([Tree::Variable(*variable), flag.map_or(Tree::Bool(true), Tree::local)]));
            let ty = self.type_of(*variable).clone();
            Ok(Slot { name: name.clone(), shape: self.catalogue.shape(&ty, self.item)? })
        });
        slots.collect()
    }
}
