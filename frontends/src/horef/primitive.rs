//! The operations that are built in, with their OCaml names and their types.

use ivl_core::ir::{Op, Rounding};
use ivl_core::measures::Measure;

use super::types::{Node, Ty, Types};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Primitive {
    /// On two integers, and total.
    Arithmetic(Op),
    /// Fails if the divisor is zero.
    Division(Op),
    Negate,
    /// Adds a constant.
    Offset(i8),
    Absolute,
    Not,
    /// Evaluates its second operand only if the first does not decide.
    ShortCircuit(Op),
    /// Evaluates both operands.
    Connective(Op),
    /// Structural, on any type without functions.
    Relation(Op),
    /// `==` and `!=`, which mean the same as `=` and `<>` only on values that are not allocated.
    Physical(Op),
    Compare,
    /// `min` or `max`.
    Extreme(Op),
    /// Of a pair.
    Component(usize),
    Ignore,
    Cons,
    Head,
    Tail,
    IsEmpty,
    AnyBool,
    AnyInt,
    AnyBelow,
    /// Whether an integer is not 0.
    Truth,
    /// A Boolean as 1 or 0.
    Number,
    /// In formulas only: a value as it was when the function was called, and a number about a list.
    Old,
    OfList(Measure),
}

impl Primitive {
    pub(super) fn named(name: &str) -> Option<Primitive> {
        use Primitive::*;
        Some(match name {
            "+" => Arithmetic(Op::Add),
            "-" => Arithmetic(Op::Subtract),
            "*" => Arithmetic(Op::Multiply),
            "/" => Division(Op::Divide(Rounding::Truncate)),
            "mod" => Division(Op::Remainder(Rounding::Truncate)),
            "~-" => Negate,
            "~+" => Offset(0),
            "succ" => Offset(1),
            "pred" => Offset(-1),
            "abs" | "Int.abs" => Absolute,
            "not" => Not,
            "&&" | "&" => ShortCircuit(Op::And),
            "||" | "or" => ShortCircuit(Op::Or),
            "=" => Relation(Op::Equal),
            "<>" => Relation(Op::NotEqual),
            "<" => Relation(Op::Less),
            "<=" => Relation(Op::LessEqual),
            ">" => Relation(Op::Greater),
            ">=" => Relation(Op::GreaterEqual),
            "==" => Physical(Op::Equal),
            "!=" => Physical(Op::NotEqual),
            "compare" => Compare,
            "min" => Extreme(Op::Min),
            "max" => Extreme(Op::Max),
            "Int.min" => Arithmetic(Op::Min),
            "Int.max" => Arithmetic(Op::Max),
            "fst" => Component(0),
            "snd" => Component(1),
            "ignore" => Ignore,
            "List.cons" => Cons,
            "List.hd" => Head,
            "List.tl" => Tail,
            "List.is_empty" => IsEmpty,
            "Random.bool" => AnyBool,
            "Random.int" => AnyBelow,
            "read_int" => AnyInt,
            _ => return None,
        })
    }

    pub(super) fn arity(&self) -> usize {
        use Primitive::*;
        match self {
            Arithmetic(_) | Division(_) | ShortCircuit(_) | Connective(_) => 2,
            Relation(_) | Physical(_) | Compare | Extreme(_) | Cons => 2,
            _ => 1,
        }
    }

    /// The types of the operands and of the result, with fresh variables of the given level.
    pub(super) fn signature(&self, types: &mut Types, level: usize) -> (Vec<Ty>, Ty) {
        use Primitive::*;
        let any = types.variable(level);
        match self {
            Arithmetic(_) | Division(_) => (vec![Ty::INT; 2], Ty::INT),
            Negate | Offset(_) | Absolute | AnyBelow => (vec![Ty::INT], Ty::INT),
            Not => (vec![Ty::BOOL], Ty::BOOL),
            ShortCircuit(_) | Connective(_) => (vec![Ty::BOOL; 2], Ty::BOOL),
            Relation(_) | Physical(_) => (vec![any; 2], Ty::BOOL),
            Compare => (vec![any; 2], Ty::INT),
            Extreme(_) => (vec![any; 2], any),
            Component(index) => {
                let components = [any, types.variable(level)];
                (vec![types.add(Node::Tuple(components.into()))], components[*index])
            }
            Ignore => (vec![any], Ty::UNIT),
            Old => (vec![any], any),
            Cons | Head | Tail | IsEmpty | OfList(Measure::Length) => {
                let list = types.add(Node::List(any));
                match self {
                    Cons => (vec![any, list], list),
                    Head => (vec![list], any),
                    Tail => (vec![list], list),
                    OfList(_) => (vec![list], Ty::INT),
                    _ => (vec![list], Ty::BOOL),
                }
            }
            OfList(_) => (vec![types.add(Node::List(Ty::INT))], Ty::INT),
            AnyBool => (vec![Ty::UNIT], Ty::BOOL),
            AnyInt => (vec![Ty::UNIT], Ty::INT),
            Truth => (vec![Ty::INT], Ty::BOOL),
            Number => (vec![Ty::BOOL], Ty::INT),
        }
    }

    /// Whether it can neither fail nor make a choice, and takes little time.
    pub(super) fn is_harmless(&self) -> bool {
        use Primitive::*;
        !matches!(self, Division(_) | Head | Tail | AnyBool | AnyInt | AnyBelow)
    }
}
