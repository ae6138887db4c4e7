//! Lowers patterns to tests and assignments. Cases are tried in order.

use ivl_core::ir::{self, Expr, Fault, Kind, Op, Terminator};
use ivl_core::source::Span;

use super::Lowered;
use super::body::Jumps;
use super::datatypes::{CONS, NIL, constructor, field, is};
use super::terms::{Emitter, Target};
use crate::horef::coverage::is_exhaustive;
use crate::horef::typed::*;

impl Emitter<'_, '_> {
    /// Where a variable is kept.
    pub(super) fn place(&mut self, id: VariableId) -> Lowered<ir::Variable> {
        if let Some(&global) = self.lowering.globals.get(&id) {
            return Ok(global.into());
        }
        if let Some(Expr::Variable(known)) = self.values.get(&id) {
            return Ok(*known);
        }
        let Variable { name, ty, span, .. } = &self.lowering.program.variables[id.0];
        let ty = self.lowering.monomorphic(*ty, self.context, *span)?;
        let local = self.body.variable(name, ty);
        self.values.insert(id, local.into());
        Ok(local.into())
    }

    /// Lowers `let pattern = term`.
    pub(super) fn bind(&mut self, pattern: &Pattern, term: &Term) -> Lowered<()> {
        match pattern.kind {
            PatternKind::Any => self.store(term, None),
            PatternKind::Variable(id) => self.place(id).and_then(|place| self.store(term, Some(place))),
            _ => self.subject(term).and_then(|value| self.destructure(pattern, value)),
        }
    }

    /// A parameter that is a name stands for the argument itself.
    pub(super) fn bind_parameter(&mut self, pattern: &Pattern, argument: Expr) -> Lowered<()> {
        match (&pattern.kind, &argument) {
            (PatternKind::Variable(id), Expr::Variable(_)) => _ = self.values.insert(*id, argument),
            (PatternKind::Tuple(parts), Expr::Apply(Op::Construct(_), components)) => {
                parts
                    .iter()
                    .zip(components.iter())
                    .try_for_each(|(part, value)| self.bind_parameter(part, value.clone()))?;
            }
            _ => self.destructure(pattern, argument)?,
        }
        Ok(())
    }

    fn destructure(&mut self, pattern: &Pattern, value: Expr) -> Lowered<()> {
        let mismatch = self.test(pattern, value, is_exhaustive([pattern]))?;
        let matched = self.fail_at(mismatch, "the value does not match this pattern", pattern.span);
        self.body.join(matched, pattern.span);
        Ok(())
    }

    /// Sends the jumps to a failure, and gives the jump by which other paths skip that failure.
    fn fail_at(&mut self, mismatch: Jumps, message: &str, span: Span) -> Jumps {
        if mismatch.is_empty() {
            return mismatch;
        }
        let past = self.body.jump(span);
        self.body.join(mismatch, span);
        self.body.terminate(Terminator::Fail(Fault::new(Kind::MatchFailure, message)), span);
        past
    }

    /// A value that is cheap to look at again and again. `match a, b with` thus makes no tuple.
    fn subject(&mut self, term: &Term) -> Lowered<Expr> {
        let TermKind::Tuple(parts) = &term.kind else { return self.atom(term) };
        let parts = parts.iter().map(|part| self.subject(part)).collect::<Lowered<Vec<_>>>()?;
        Ok(super::datatypes::construct(&self.type_of(term)?, 0, parts))
    }

    pub(super) fn cases(&mut self, subject: &Term, cases: &[Case], target: Target, span: Span) -> Lowered<()> {
        let value = self.subject(subject)?;
        let exhaustive = is_exhaustive(cases.iter().filter(|case| case.guard.is_none()).map(|case| &case.pattern));
        let (mut done, mut mismatch) = (Jumps::default(), Jumps::default());
        for (index, case) in cases.iter().enumerate() {
            self.body.join(mismatch, case.pattern.span);
            // What reaches the last case of an exhaustive match matches it.
            mismatch = self.test(&case.pattern, value.clone(), exhaustive && index + 1 == cases.len())?;
            if let Some(guard) = &case.guard {
                let holds = self.value(guard)?;
                mismatch.add(self.body.guard(holds, guard.span));
            }
            self.store(&case.body, target)?;
            done.add(self.body.jump(span));
        }
        done.add(self.fail_at(mismatch, "no case matches", span));
        self.body.join(done, span);
        Ok(())
    }

    /// Binds the pattern's variables, or jumps if the value does not match. That is not tested if it is `sure`.
    fn test(&mut self, pattern: &Pattern, value: Expr, sure: bool) -> Lowered<Jumps> {
        let (span, mut mismatch) = (pattern.span, Jumps::default());
        let ty = self.lowering.monomorphic(pattern.ty, self.context, span)?;
        let require = |emitter: &mut Self, holds| if sure { Jumps::default() } else { emitter.body.guard(holds, span) };
        self.lowering.spend(1, span)?;
        match &pattern.kind {
            PatternKind::Any => {}
            PatternKind::Variable(id) => {
                let place = self.place(*id)?;
                self.body.assign(place, value, span);
            }
            PatternKind::Int(number) => mismatch = require(self, value.with(Op::Equal, Expr::Int(number.clone()))),
            PatternKind::Bool(truth) => mismatch = require(self, if *truth { value } else { value.negated() }),
            PatternKind::Tuple(parts) => {
                for (index, part) in parts.iter().enumerate() {
                    mismatch.add(self.test(part, field(&value, constructor(&ty, 0), index), sure)?);
                }
            }
            PatternKind::List(first, rest) => {
                let (mut list, cons) = (value, constructor(&ty, CONS));
                for element in first {
                    list = self.body.atom(list, &ty, span);
                    mismatch.add(require(self, is(&list, cons)));
                    mismatch.add(self.test(element, field(&list, cons, 0), sure)?);
                    list = field(&list, cons, 1);
                }
                mismatch.add(match rest {
                    Some(rest) => self.test(rest, list, sure)?,
                    None if sure => Jumps::default(),
                    None => {
                        let list = self.body.atom(list, &ty, span);
                        require(self, is(&list, constructor(&ty, NIL)))
                    }
                });
            }
            PatternKind::Both(parts) => {
                for part in parts.iter() {
                    mismatch.add(self.test(part, value.clone(), sure)?);
                }
            }
            PatternKind::Either(sides) => {
                let (otherwise, matched) = (self.test(&sides[0], value.clone(), false)?, self.body.jump(span));
                self.body.join(otherwise, span);
                mismatch = self.test(&sides[1], value, sure)?;
                self.body.join(matched, span);
            }
        }
        Ok(mismatch)
    }
}
