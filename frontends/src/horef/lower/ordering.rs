//! OCaml's `compare`: `false` comes before `true`, and tuples and lists are ordered lexicographically.

use ivl_core::ir::*;
use ivl_core::source::Span;

use super::Lowering;
use super::body::Body;
use super::datatypes::{CONS, Shape, constructor, field, is};
use super::primitives::choose;

fn order_of_booleans([left, right]: [Expr; 2]) -> Expr {
    let number = |truth| choose(truth, Expr::int(1), Expr::int(0));
    number(left).with(Op::Subtract, number(right))
}

impl Lowering<'_> {
    /// -1, 0 or 1, as the first value is less than, equal to or greater than the second.
    pub(super) fn order(&mut self, body: &mut Body, [left, right]: [Expr; 2], ty: &Type, span: Span) -> Expr {
        match ty {
            Type::Bool => order_of_booleans([left, right]),
            Type::Data(_) => {
                let order = body.temporary(Type::INT);
                body.call(order, self.ordering(ty, span), vec![left, right], span);
                order.into()
            }
            _ => order_of_booleans([Op::Greater, Op::Less].map(|op| left.clone().with(op, right.clone()))),
        }
    }

    fn ordering(&mut self, ty: &Type, span: Span) -> ProcedureId {
        if let Some(&known) = self.orderings.get(ty) {
            return known;
        }
        let parameters = ["left", "right"].map(|name| Declaration::new(name, ty.clone()));
        let (mut body, id) = (self.body("compare", parameters.into(), Type::INT, span), self.reserve());
        self.orderings.insert(ty.clone(), id);
        let sides = [0, 1].map(|index| body.parameters[index].clone());
        let fields = |made, index| sides.each_ref().map(|side| field(side, constructor(ty, made), index));
        let decide = |body: &mut Body, order: Expr| {
            let tied = body.guard(order.clone().with(Op::NotEqual, Expr::int(0)), span);
            body.assign(body.result, order, span);
            body.terminate(Terminator::Return, span);
            body.join(tied, span);
        };
        match self.datatypes.shape(ty).cloned() {
            Some(Shape::List(element)) => {
                let filled = sides.each_ref().map(|side| is(side, constructor(ty, CONS)));
                let mut ended = body.guard(filled[0].clone(), span);
                ended.add(body.guard(filled[1].clone(), span));
                let heads = self.order(&mut body, fields(CONS, 0), &element, span);
                decide(&mut body, heads);
                body.call(body.result, id, fields(CONS, 1).into(), span);
                body.terminate(Terminator::Return, span);
                body.join(ended, span);
                body.assign(body.result, order_of_booleans(filled), span);
            }
            Some(Shape::Tuple(parts)) => {
                for (index, part) in parts.iter().enumerate() {
                    let order = self.order(&mut body, fields(0, index), part, span);
                    decide(&mut body, order);
                }
                body.assign(body.result, Expr::int(0), span);
            }
            _ => unreachable!("functions are never compared"),
        }
        self.procedures[id.index()] = Some(body.finish(true));
        id
    }
}
