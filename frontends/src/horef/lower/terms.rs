//! Lowers terms, from left to right. A term's effects become statements, and its value an expression
//! over variables that do not change, so the value can be used after later effects.

use ivl_core::ir::extensions::*;
use ivl_core::ir::{self, Check, Expr, Op, Statement, Terminator, Type};
use ivl_core::source::Span;
use rustc_hash::FxHashMap;

use super::body::Body;
use super::datatypes::{CONS, NIL, construct};
use super::instances::{ContextId, Instance};
use super::{Lowered, Lowering};
use crate::horef::primitive::Primitive;
use crate::horef::typed::*;

/// Where a value goes. Nothing if it is not needed.
pub(super) type Target = Option<ir::Variable>;

/// Writes the procedure of one instance, or the entry.
pub(super) struct Emitter<'l, 'p> {
    pub lowering: &'l mut Lowering<'p>,
    pub body: Body,
    pub context: ContextId,
    /// The variables that have been bound, apart from globals.
    pub values: FxHashMap<VariableId, Expr>,
    pub is_main: bool,
}

impl<'l, 'p> Emitter<'l, 'p> {
    pub(super) fn function(lowering: &'l mut Lowering<'p>, instance: &Instance) -> Lowered<()> {
        let function = &lowering.program.functions[instance.function.0];
        let parameters = [&instance.parameters[..], &instance.captures].concat();
        let body = lowering.body(&function.name, parameters, instance.result.clone(), function.span);
        let mut arguments = body.parameters.clone();
        let captured = arguments.split_off(function.parameters.len());
        let values = lowering.captures.locals[instance.function.0].iter().copied().zip(captured).collect();
        let mut emitter = Emitter { lowering, body, context: instance.context, values, is_main: false };
        let contract = emitter.contract(function, &arguments, emitter.body.result.into())?;
        emitter.body.contract(contract);
        emitter.enter(function, arguments, Some(emitter.body.result.into()))?;
        emitter.lowering.procedures[instance.procedure.index()] = Some(emitter.body.finish(function.helper));
        Ok(())
    }

    pub(super) fn enter(&mut self, function: &Function, arguments: Vec<Expr>, target: Target) -> Lowered<()> {
        for (parameter, argument) in function.parameters.iter().zip(arguments) {
            self.bind_parameter(parameter, argument)?;
        }
        self.store(&function.body, target)
    }

    pub(super) fn type_of(&mut self, term: &Term) -> Lowered<Type> {
        self.lowering.monomorphic(term.ty, self.context, term.span)
    }

    pub(super) fn values(&mut self, terms: &[Term]) -> Lowered<Vec<Expr>> {
        terms.iter().map(|term| self.value(term)).collect()
    }

    /// The value as a variable or a literal.
    pub(super) fn atom(&mut self, term: &Term) -> Lowered<Expr> {
        let (value, ty) = (self.value(term)?, self.type_of(term)?);
        // A formula has no temporaries, so there the value itself is repeated.
        if self.body.formula.is_some() {
            self.lowering.spend(value.descendants().count(), term.span)?;
        }
        Ok(self.body.atom(value, &ty, term.span))
    }

    fn variable(&self, variable: VariableId) -> Expr {
        self.lowering.globals.get(&variable).map_or_else(|| self.values[&variable].clone(), |&global| global.into())
    }

    fn captured(&mut self, used: &Use, span: Span) -> Lowered<Vec<Expr>> {
        self.lowering.spend(self.lowering.captures.locals[used.function.0].len(), span)?;
        Ok(self.lowering.captures.locals[used.function.0].iter().map(|&variable| self.variable(variable)).collect())
    }

    /// Whether the term's value is made by statements, which can put it wherever it is wanted.
    fn is_computed(&self, term: &Term) -> bool {
        match &term.kind {
            TermKind::Function(used) => self.lowering.program.functions[used.function.0].parameters.is_empty(),
            TermKind::Primitive(Primitive::ShortCircuit(_), operands) => !operands[1].is_harmless(),
            TermKind::Apply(..) | TermKind::Enter(..) | TermKind::If(_) | TermKind::Match(..) => true,
            TermKind::Block(..) | TermKind::Fail(_) => true,
            _ => false,
        }
    }

    pub(super) fn value(&mut self, term: &Term) -> Lowered<Expr> {
        let (span, ty) = (term.span, self.type_of(term)?);
        self.lowering.spend(1, span)?;
        if self.body.formula.is_some()
            && let Some(value) = self.formula_value(term, &ty)?
        {
            return Ok(value);
        }
        if self.is_computed(term) {
            let result = self.body.temporary(ty);
            return self.store(term, Some(result.into())).map(|()| result.into());
        }
        Ok(match &term.kind {
            TermKind::Int(value) => Expr::Int(value.clone()),
            TermKind::Bool(value) => Expr::Bool(*value),
            TermKind::Variable(id) if self.lowering.program.variables[id.0].storage == Storage::Reference => {
                self.body.copy(self.variable(*id), &ty, span)
            }
            TermKind::Variable(id) => self.variable(*id),
            TermKind::Function(used) => {
                let (instance, captures) =
                    (self.lowering.instance(used, self.context, span)?, self.captured(used, span)?);
                self.lowering.closure(&instance, Vec::new(), captures, span)
            }
            TermKind::Tuple(parts) => construct(&ty, 0, self.values(parts)?),
            TermKind::List(elements) => {
                // A temporary for each cell keeps a long list from being a deep expression.
                let elements = self.values(elements)?.into_iter().rev();
                elements.fold(construct(&ty, NIL, []), |rest, element| {
                    let rest = if rest.operands().is_empty() { rest } else { self.body.copy(rest, &ty, span) };
                    construct(&ty, CONS, [element, rest])
                })
            }
            TermKind::Primitive(primitive, operands) => self.primitive(primitive, operands, &ty, span)?,
            _ => self.command(term).map(|()| construct(&ty, 0, []))?,
        })
    }

    /// Evaluates a term into the target. A call that ends a function is thus the last thing that it does.
    pub(super) fn store(&mut self, term: &Term, target: Target) -> Lowered<()> {
        let span = term.span;
        if !self.is_computed(term) {
            let value = self.value(term)?;
            target.into_iter().for_each(|target| self.body.assign(target, value.clone(), span));
            return Ok(());
        }
        self.lowering.spend(1, span)?;
        match &term.kind {
            TermKind::Apply(callee, arguments) => self.apply(term, callee, arguments, target)?,
            TermKind::Enter(used, arguments) => {
                let (arguments, inner) = (self.values(arguments)?, self.lowering.context_of(used, self.context, span)?);
                let (ty, outer) = (self.type_of(term)?, std::mem::replace(&mut self.context, inner));
                self.enter_main(&self.lowering.program.functions[used.function.0], arguments, target, ty)?;
                self.context = outer;
            }
            TermKind::If(parts) => self.branch(&parts[0], &parts[1], &parts[2], target, span)?,
            TermKind::Primitive(primitive, operands) => {
                let is_or = *primitive == Primitive::ShortCircuit(Op::Or);
                let decided = Term { kind: TermKind::Bool(is_or), ty: term.ty, span };
                let (yes, no) = if is_or { (&decided, &operands[1]) } else { (&operands[1], &decided) };
                self.branch(&operands[0], yes, no, target, span)?;
            }
            TermKind::Match(subject, cases) => self.cases(subject, cases, target, span)?,
            TermKind::Block(steps, last) => {
                steps.iter().try_for_each(|(pattern, value)| self.bind(pattern, value))?;
                self.store(last, target)?;
            }
            TermKind::Fail(fault) => self.body.terminate(Terminator::Fail(fault.clone()), span),
            _ => self.apply(term, term, &[], target)?,
        }
        Ok(())
    }

    fn branch(&mut self, condition: &Term, yes: &Term, no: &Term, target: Target, span: Span) -> Lowered<()> {
        let holds = self.value(condition)?;
        let otherwise = self.body.guard(holds, condition.span);
        self.store(yes, target)?;
        let done = self.body.jump(span);
        self.body.join(otherwise, no.span);
        self.store(no, target)?;
        self.body.join(done, span);
        Ok(())
    }

    fn apply(&mut self, whole: &Term, callee: &Term, arguments: &[Term], target: Target) -> Lowered<()> {
        let (span, ty) = (whole.span, self.type_of(whole)?);
        let target = target.unwrap_or_else(|| self.body.temporary(ty).into());
        if let TermKind::Function(used) = &callee.kind {
            let (instance, captures) = (self.lowering.instance(used, self.context, span)?, self.captured(used, span)?);
            let arguments = self.values(arguments)?;
            self.lowering.apply_known((&mut self.body, target), &instance, arguments, captures, span);
        } else {
            let (function, ty, arguments) = (self.value(callee)?, self.type_of(callee)?, self.values(arguments)?);
            self.lowering.apply_unknown((&mut self.body, target), (function, &ty), arguments, span);
        }
        Ok(())
    }

    /// Lowers a term that is there for its effect, and whose value is `()`.
    fn command(&mut self, term: &Term) -> Lowered<()> {
        let span = term.span;
        match &term.kind {
            TermKind::Write(reference, value) => {
                let value = self.value(value)?;
                self.body.assign(self.lowering.globals[reference], value, span);
            }
            TermKind::Check(condition, kind) => {
                let check = Check::new(self.value(condition)?, *kind);
                self.body.statement(Statement::Assert(check), span);
            }
            TermKind::Print(pieces) => {
                let printed = pieces.iter().filter_map(|piece| match piece {
                    Piece::Text(text) => (!text.is_empty()).then(|| Ok(ir::Piece::Text(text.clone()))),
                    Piece::Value(value) => Some(self.value(value).map(ir::Piece::Value)),
                });
                for piece in printed.collect::<Lowered<Vec<_>>>()? {
                    self.body.statement(Statement::Print(piece), span);
                }
            }
            TermKind::While(parts, invariants) => {
                let invariants = self.clauses(invariants, ir::Kind::Invariant)?;
                let (again, holds) = (self.body.repeat(invariants, span), self.value(&parts[0])?);
                let done = self.body.guard(holds, parts[0].span);
                self.store(&parts[1], None)?;
                self.body.terminate(again, span);
                self.body.join(done, span);
            }
            TermKind::For { counter, upward, parts, invariants } => {
                let (within, step) = if *upward { (Op::LessEqual, Op::Add) } else { (Op::GreaterEqual, Op::Subtract) };
                let counter = self.place(*counter)?;
                self.store(&parts[0], Some(counter))?;
                let (last, invariants) = (self.value(&parts[1])?, self.clauses(invariants, ir::Kind::Invariant)?);
                let again = self.body.repeat(invariants, span);
                let done = self.body.guard(Expr::from(counter).with(within, last), parts[1].span);
                self.store(&parts[2], None)?;
                self.body.assign(counter, Expr::from(counter).with(step, Expr::int(1)), span);
                self.body.terminate(again, span);
                self.body.join(done, span);
            }
            _ => unreachable!("every other term has a value"),
        }
        Ok(())
    }
}
