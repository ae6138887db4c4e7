//! Lowers contracts and invariants. A formula becomes one expression, so it can neither call nor fail.

use ivl_core::diagnostic::Diagnostic;
use ivl_core::ir::extensions::*;
use ivl_core::ir::{self, Check, Expr, Kind, Op, Statement, Type};
use ivl_core::linear::conjuncts;
use ivl_core::source::Span;

use super::Lowered;
use super::datatypes::{constructor, field};
use super::primitives::choose;
use super::terms::{Emitter, Target};
use crate::horef::primitive::Primitive;
use crate::horef::typed::*;

pub(super) type Clauses = Vec<(Check, Span)>;

fn impure(span: Span) -> Diagnostic {
    Diagnostic::error("this cannot stand in a contract or an invariant")
        .at(span)
        .with_note("a formula is made of variables, `!r`, `old`, `if`, `List.length` and operators that cannot fail")
}

impl Emitter<'_, '_> {
    pub(super) fn clauses(&mut self, formulas: &[Term], kind: Kind) -> Lowered<Clauses> {
        let mut clauses = Clauses::new();
        for formula in formulas {
            self.body.formula = Some(None);
            let condition = self.value(formula)?;
            if let Some(Some(span)) = self.body.formula.take() {
                return Err(impure(span));
            }
            let parts = Some(conjuncts(&condition)).filter(|parts| !parts.is_empty()).unwrap_or(vec![condition]);
            clauses.extend(parts.into_iter().map(|part| (Check::new(part, kind), formula.span)));
        }
        Ok(clauses)
    }

    /// The value of a term of a formula, where that differs from its value in code.
    pub(super) fn formula_value(&mut self, term: &Term, ty: &Type) -> Lowered<Option<Expr>> {
        Ok(Some(match &term.kind {
            TermKind::If(parts) => choose(self.value(&parts[0])?, self.value(&parts[1])?, self.value(&parts[2])?),
            TermKind::Variable(id) if !self.values.contains_key(id) && !self.lowering.globals.contains_key(id) => {
                let error = Diagnostic::error("a contract can name only the parameters, and the parts of tuples");
                return Err(error.at(term.span));
            }
            TermKind::Primitive(Primitive::Old, _) if self.is_main => {
                return Err(
                    Diagnostic::error("`old` cannot be used in the main function, nor at the top level").at(term.span)
                );
            }
            TermKind::Primitive(Primitive::Old, operand) => {
                self.value(&operand[0])?.substitute(&mut |part| match part {
                    Expr::Variable(global @ ir::Variable::Global(_)) => Some(Expr::Old(*global)),
                    _ => None,
                })
            }
            TermKind::Primitive(Primitive::OfList(measure), list) => {
                let (datatype, count) =
                    (constructor(&self.type_of(&list[0])?, 0).datatype, self.lowering.measures.len());
                let module = &mut self.lowering.module;
                let function = *self.lowering.measures.entry((datatype, *measure)).or_insert_with(|| {
                    module.function(
                        measure.function(
                            format!("{measure:?}#{count}").to_lowercase(),
                            ir::FunctionId::new(count),
                            datatype,
                        ),
                        term.span,
                    )
                });
                Expr::apply(Op::Call(function), [self.value(&list[0])?])
            }
            TermKind::Primitive(Primitive::Ignore | Primitive::AnyBool | Primitive::AnyInt, _) => {
                return Err(impure(term.span));
            }
            TermKind::Primitive(primitive, operands) => self.primitive(primitive, operands, ty, term.span)?,
            TermKind::Int(_) | TermKind::Bool(_) | TermKind::Variable(_) | TermKind::Tuple(_) | TermKind::List(_) => {
                return Ok(None);
            }
            _ => return Err(impure(term.span)),
        }))
    }

    /// Names the parts of an argument without any statement.
    fn alias(&mut self, pattern: &Pattern, value: &Expr) -> Lowered<()> {
        match &pattern.kind {
            PatternKind::Variable(id) => _ = self.values.insert(*id, value.clone()),
            PatternKind::Both(parts) => parts.iter().try_for_each(|part| self.alias(part, value))?,
            PatternKind::Tuple(parts) => {
                let tuple = constructor(&self.lowering.monomorphic(pattern.ty, self.context, pattern.span)?, 0);
                parts.iter().enumerate().try_for_each(|(index, part)| self.alias(part, &field(value, tuple, index)))?;
            }
            _ => {}
        }
        Ok(())
    }

    /// The precondition and the postcondition.
    pub(super) fn contract(&mut self, function: &Function, arguments: &[Expr], result: Expr) -> Lowered<[Clauses; 2]> {
        let Contract { requires, ensures, names, .. } = &function.contract;
        if names.is_empty() {
            return Ok([Clauses::new(), Clauses::new()]);
        }
        let outside = self.values.clone();
        self.values.extend(names.iter().copied().zip(arguments.iter().cloned().chain([result])));
        function.parameters.iter().zip(arguments).try_for_each(|(pattern, argument)| self.alias(pattern, argument))?;
        let clauses = [self.clauses(requires, Kind::Precondition)?, self.clauses(ensures, Kind::Postcondition)?];
        self.values = outside;
        reject(&clauses[0], "a precondition cannot use `old`", |part| matches!(part, Expr::Old(_)))?;
        Ok(clauses)
    }

    /// Runs the main function in place. Its precondition is that of the whole program.
    pub(super) fn enter_main(
        &mut self,
        function: &Function,
        arguments: Vec<Expr>,
        target: Target,
        ty: Type,
    ) -> Lowered<()> {
        if function.contract.names.is_empty() {
            return self.enter(function, arguments, target);
        }
        let result = self.body.temporary(ty);
        let [requires, ensures] = self.contract(function, &arguments, result.into())?;
        let is_global = |part: &Expr| matches!(part, Expr::Variable(ir::Variable::Global(_)));
        let is_local = |part: &Expr| matches!(part, Expr::Variable(_)) && !self.body.parameters.contains(part);
        reject(&requires, "the main function's precondition can mention only its inputs", |part| {
            is_global(part) || is_local(part)
        })?;
        self.body.contract([requires, Clauses::new()]);
        self.enter(function, arguments, Some(result.into()))?;
        ensures.into_iter().for_each(|(check, span)| self.body.statement(Statement::Assert(check), span));
        target.into_iter().for_each(|target| self.body.assign(target, result.into(), function.span));
        Ok(())
    }
}

fn reject(clauses: &Clauses, message: &str, is_wrong: impl Fn(&Expr) -> bool) -> Lowered<()> {
    let wrong = clauses.iter().find(|(check, _)| check.condition.descendants().any(&is_wrong));
    wrong.map_or(Ok(()), |(_, span)| Err(Diagnostic::error(message).at(*span)))
}
