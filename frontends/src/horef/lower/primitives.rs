//! Lowers the operations that are built in. Those that are partial assert what they need.

use ivl_core::Integer;
use ivl_core::diagnostic::Diagnostic;
use ivl_core::interval::Interval;
use ivl_core::ir::{Check, Expr, Fault, Kind, Op, Statement, Type};
use ivl_core::source::Span;

use super::Lowered;
use super::datatypes::{CONS, NIL, construct, constructor, field, is};
use super::terms::Emitter;
use crate::horef::ocaml::unsupported;
use crate::horef::primitive::Primitive;
use crate::horef::typed::{Term, TermKind};

/// With a larger bound, OCaml's `Random.int` raises an exception.
const MAX_RANDOM_BOUND: u32 = (1 << 30) - 1;

pub(super) fn choose(condition: Expr, yes: Expr, no: Expr) -> Expr {
    Expr::apply(Op::IfThenElse, [condition, yes, no])
}

fn is_nil(term: &Term) -> bool {
    matches!(&term.kind, TermKind::List(elements) if elements.is_empty())
}

impl Emitter<'_, '_> {
    pub(super) fn primitive(
        &mut self,
        primitive: &Primitive,
        operands: &[Term],
        ty: &Type,
        span: Span,
    ) -> Lowered<Expr> {
        let (first, operand_type, zero) = (&operands[0], self.type_of(&operands[0])?, || Expr::int(0));
        Ok(match primitive {
            Primitive::Arithmetic(op) | Primitive::ShortCircuit(op) | Primitive::Connective(op) => {
                Expr::apply(op.clone(), self.values(operands)?)
            }
            Primitive::Division(op) => {
                let (dividend, divisor) = (self.value(first)?, self.atom(&operands[1])?);
                if !matches!(&divisor, Expr::Int(known) if *known != Integer::ZERO) {
                    self.assert(divisor.clone().with(Op::NotEqual, zero()), Kind::DivisionByZero.into(), span);
                }
                dividend.with(op.clone(), divisor)
            }
            Primitive::Negate => match self.value(first)? {
                Expr::Int(value) => Expr::Int(-value),
                value => Expr::apply(Op::Negate, [value]),
            },
            Primitive::Offset(offset) => self.value(first)?.with(Op::Add, Expr::int(*offset)),
            Primitive::Absolute => {
                let value = self.atom(first)?;
                choose(value.clone().with(Op::Less, zero()), zero().with(Op::Subtract, value.clone()), value)
            }
            Primitive::Not => self.value(first)?.negated(),
            // This looks at no element, so OCaml allows it even physically, and on lists of functions.
            Primitive::Relation(op @ (Op::Equal | Op::NotEqual)) | Primitive::Physical(op)
                if operands.iter().any(is_nil) =>
            {
                let list = self.atom(&operands[usize::from(is_nil(first))])?;
                is(&list, constructor(&operand_type, if *op == Op::Equal { NIL } else { CONS }))
            }
            Primitive::Physical(_)
                if matches!(operand_type, Type::Data(_)) && !self.lowering.datatypes.is_unit(&operand_type) =>
            {
                let error = unsupported("physical comparisons of tuples, lists and functions", span);
                return Err(error.with_note("`=` and `<>` compare contents"));
            }
            Primitive::Relation(_) | Primitive::Compare | Primitive::Extreme(_)
                if self.lowering.datatypes.has_function(&operand_type) =>
            {
                return Err(Diagnostic::error("functions cannot be compared, nor can values that hold them").at(span));
            }
            Primitive::Relation(op) | Primitive::Physical(op) | Primitive::Extreme(op)
                if operand_type == Type::INT || matches!(op, Op::Equal | Op::NotEqual) =>
            {
                Expr::apply(op.clone(), self.values(operands)?)
            }
            Primitive::Relation(_) | Primitive::Physical(_) | Primitive::Extreme(_) | Primitive::Compare => {
                let (left, right) = (self.atom(first)?, self.atom(&operands[1])?);
                let order = self.lowering.order(&mut self.body, [left.clone(), right.clone()], &operand_type, span);
                match primitive {
                    Primitive::Relation(op) => order.with(op.clone(), zero()),
                    Primitive::Extreme(Op::Min) => choose(order.with(Op::LessEqual, zero()), left, right),
                    Primitive::Extreme(_) => choose(order.with(Op::GreaterEqual, zero()), left, right),
                    _ => order,
                }
            }
            Primitive::Component(index) => field(&self.value(first)?, constructor(&operand_type, 0), *index),
            Primitive::Ignore => self.store(first, None).map(|()| construct(ty, 0, []))?,
            Primitive::Cons => construct(ty, CONS, self.values(operands)?),
            Primitive::Head | Primitive::Tail => {
                let (list, cons) = (self.atom(first)?, constructor(&operand_type, CONS));
                self.assert(is(&list, cons), Kind::EmptyList.into(), span);
                field(&list, cons, usize::from(*primitive == Primitive::Tail))
            }
            Primitive::IsEmpty => is(&self.atom(first)?, constructor(&operand_type, NIL)),
            Primitive::AnyBool | Primitive::AnyInt => self.store(first, None).map(|()| self.any(ty.clone(), span))?,
            Primitive::AnyBelow => self.atom(first).map(|limit| self.any_below(limit, span))?,
            Primitive::Truth => match &first.kind {
                TermKind::Primitive(Primitive::Number, truth) => self.value(&truth[0])?,
                _ => self.value(first)?.with(Op::NotEqual, zero()),
            },
            Primitive::Old | Primitive::OfList(_) => unreachable!("these stand only in formulas"),
            Primitive::Number => choose(self.value(first)?, Expr::int(1), zero()),
        })
    }

    fn assert(&mut self, condition: Expr, fault: Fault, span: Span) {
        self.body.statement(Statement::Assert(Check::new(condition, fault)), span);
    }

    fn any(&mut self, ty: Type, span: Span) -> Expr {
        let chosen = self.body.temporary(ty);
        self.body.statement(Statement::Havoc(chosen.into()), span);
        chosen.into()
    }

    /// `Random.int limit`.
    fn any_below(&mut self, limit: Expr, span: Span) -> Expr {
        let zero = || Expr::int(0);
        match &limit {
            Expr::Int(known) if *known == Integer::ZERO => return self.any(Type::INT, span),
            Expr::Int(known) if *known > Integer::ZERO && *known <= MAX_RANDOM_BOUND.into() => {
                let chosen = self.any(Type::Int(Interval { low: Some(Integer::ZERO), high: Some(known - 1) }), span);
                return self.body.copy(chosen, &Type::INT, span);
            }
            _ => {}
        }
        let fault = Fault::new(Kind::Assertion, "`Random.int` is given a negative bound");
        self.assert(limit.clone().with(Op::GreaterEqual, zero()), fault, span);
        let fault = Fault::new(Kind::Assertion, "`Random.int` is given a bound of 2^30 or more");
        self.assert(limit.clone().with(Op::LessEqual, Expr::int(MAX_RANDOM_BOUND)), fault, span);
        // A choice out of range counts as 0. Assuming it away instead would block most random runs.
        let chosen = self.any(Type::INT, span);
        let within =
            zero().with(Op::LessEqual, chosen.clone()).with(Op::And, chosen.clone().with(Op::Less, limit.clone()));
        choose(limit.with(Op::Equal, zero()).with(Op::Or, within), chosen, zero())
    }
}
