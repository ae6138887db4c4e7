//! Numbers that say something about a list, as recursive functions.

use crate::interval::Interval;
use crate::ir::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Measure {
    Length,
    /// Of a list of integers. For an empty one it is 0.
    Least,
    Greatest,
}

impl Measure {
    pub const ALL: [Measure; 3] = [Measure::Length, Measure::Least, Measure::Greatest];

    /// The operator that an [`crate::annotation::Annotation`] applies to the list for it.
    pub fn op(self) -> Op {
        match self {
            Measure::Length => Op::Length,
            Measure::Least => Op::Min,
            Measure::Greatest => Op::Max,
        }
    }

    /// The function for a datatype that is a list, if it is given the number `id`.
    pub fn function(self, name: String, id: FunctionId, list: DatatypeId) -> Function {
        let (cons, whole) = (ConstructorId { datatype: list, index: 1 }, Expr::from(LocalId::new(0)));
        let [head, rest] = [0, 1].map(|field| Expr::apply(Op::Field(cons, field), [whole.clone()]));
        let unless_empty = |list: &Expr, value, otherwise| {
            Expr::apply(Op::IfThenElse, [Expr::apply(Op::Is(cons), [list.clone()]), value, otherwise])
        };
        let of_rest = Expr::apply(Op::Call(id), [rest.clone()]);
        let (result, value) = match self {
            Measure::Length => (Type::Int(Interval::NATURAL), of_rest.with(Op::Add, Expr::int(1))),
            _ => (Type::INT, unless_empty(&rest, head.clone().with(self.op(), of_rest), head)),
        };
        let (parameters, body) =
            (vec![Declaration::new("list", Type::Data(list))], unless_empty(&whole, value, Expr::int(0)));
        Function { name, parameters, result, variant: vec![whole], body }
    }
}
