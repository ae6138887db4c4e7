//! Lowers the check that a recursive function applies the functions of its group only to smaller arguments.

use std::sync::Arc;

use ivl_core::analysis::Executability;
use ivl_core::explicit::{Shown, decreases};
use ivl_core::ir::extensions::*;
use ivl_core::ir::{CheckId, ConstructorId, Expr, Fault, FunctionId, Kind, LocalId, Op, Type, Variable, source_name};

use super::catalogue::Lowered;
use super::routine::RoutineBuilder;
use crate::native::plan::Exit;

#[derive(Clone)]
pub(super) struct Descent {
    function: FunctionId,
    /// The functions of its group whose variants can be computed, in ascending order.
    measured: Arc<[FunctionId]>,
    /// Its own variant.
    before: Vec<LocalId>,
}

impl RoutineBuilder<'_, '_> {
    /// Computes the variant of the function being lowered, if a run can.
    pub(super) fn start_descent(
        &mut self,
        function: FunctionId,
        group: &[FunctionId],
        executability: &Executability,
    ) -> Lowered<()> {
        let measured: Arc<[FunctionId]> = group.iter().copied().filter(|&id| executability.has_variant(id)).collect();
        if executability.has_variant(function) {
            let before = self.locals(&self.program.functions[function].variant)?;
            self.descent = Some(Descent { function, measured, before });
        }
        Ok(())
    }

    /// Checks the variant if an application is recursive, and gives the arguments to pass.
    pub(super) fn descend(&mut self, callee: FunctionId, operands: &[Expr]) -> Lowered<Vec<Expr>> {
        let descent = self.descent.clone().filter(|descent| descent.measured.binary_search(&callee).is_ok());
        let Some(Descent { function, before, .. }) = descent else { return Ok(operands.to_vec()) };
        let (arguments, variant) = (self.locals(operands)?, &self.program.functions[callee].variant);
        let measures: Vec<Expr> =
            variant.iter().map(|measure| measure.with_locals(|local| arguments[local.index()].into())).collect();
        // A variant sees none of the quantifiers around the application.
        let bound = std::mem::take(&mut self.bound);
        let after = self.locals(&measures)?;
        self.bound = bound;

        let exprs = |locals: &[LocalId]| locals.iter().map(|&local| local.into()).collect::<Vec<Expr>>();
        let is_number = |local: &LocalId| matches!(self.types[local.index()], Type::Int(_));
        let smaller = match before.iter().chain(&after).all(is_number) {
            true => decreases(&exprs(&before), &exprs(&after)),
            false => {
                let written = arguments.iter().position(|&argument| argument == after[0]).map(|index| &operands[index]);
                self.has_part(before[0], after[0], written)
            }
        };
        let [holds, fails] = [(); 2].map(|()| self.block());
        self.branch(&smaller, [holds, fails], fails)?;
        let parameters = self.program.functions[function].parameters.iter().enumerate();
        let shown = parameters.filter(|(_, parameter)| !parameter.temporary).map(|(index, parameter)| Shown {
            name: source_name(&parameter.name).into(),
            variable: LocalId::new(index).into(),
            flag: None,
        });
        let shown = self.show(&shown.chain(Shown::measures(&before, &after)).collect::<Vec<_>>())?;
        let (id, message) = (CheckId::of_function(function), Fault::from(Kind::Variant).message().into());
        let stop = self.catalogue.stop((id.item, id.site), Some((id, Kind::Variant)), message, shown);
        self.exit(Exit::Stop(stop), holds);
        Ok(exprs(&arguments))
    }

    /// That `part` is of a datatype, and is a field of `whole`. `written` is how the program computes it.
    fn has_part(&self, whole: LocalId, part: LocalId, written: Option<&Expr>) -> Expr {
        let (&Type::Data(datatype), wanted @ Type::Data(_)) = (&self.types[whole.index()], &self.types[part.index()])
        else {
            return Expr::Bool(false);
        };
        let (of_whole, mut ways) = (|op| Expr::apply(op, [whole.into()]), Vec::new());
        for (index, constructor) in self.program.datatypes[datatype].constructors.iter().enumerate() {
            let id = ConstructorId { datatype, index };
            for at in (0..constructor.fields.len()).filter(|&at| constructor.fields[at].ty == *wanted) {
                let (is, field) = (of_whole(Op::Is(id)), of_whole(Op::Field(id, at)));
                // The usual case needs no comparison, and comes first.
                match written == Some(&field) {
                    true => ways.insert(0, is),
                    false => ways.push(is.with(Op::And, field.with(Op::Equal, part.into()))),
                }
            }
        }
        any(&ways)
    }

    /// Variables that have the values of the expressions.
    fn locals(&mut self, exprs: &[Expr]) -> Lowered<Vec<LocalId>> {
        let each = exprs.iter().map(|expr| match expr {
            Expr::Variable(Variable::Local(local)) => Ok(*local),
            _ => {
                let local = self.variable(self.representation(expr))?;
                self.assign(local.into(), expr).map(|()| local)
            }
        });
        each.collect()
    }
}

/// Halving keeps the disjunction shallow.
fn any(conditions: &[Expr]) -> Expr {
    match conditions {
        [] => Expr::Bool(false),
        [only] => only.clone(),
        _ => {
            let (first, second) = conditions.split_at(conditions.len() / 2);
            any(first).with(Op::Or, any(second))
        }
    }
}
