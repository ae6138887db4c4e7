//! The default value of each type, which variables start with and partial operations return.

use std::ops::Index;

use super::extensions::*;
use super::{ConstructorId, Datatype, DatatypeId, Expr, Op, Type};
use crate::Integer;

/// How a type's default value is made. Each back end builds it from this, with its own operators.
pub enum DefaultValue {
    Bool(bool),
    Int(Integer),
    /// The operator, applied to the default values of these types.
    Applied(Op, Vec<Type>),
}

impl DefaultValue {
    pub fn of(ty: &Type, datatypes: &impl Index<DatatypeId, Output = Datatype>) -> DefaultValue {
        match ty {
            Type::Bool => DefaultValue::Bool(false),
            Type::Int(range) => DefaultValue::Int(range.default_member()),
            Type::Map(_, element) => DefaultValue::Applied(Op::Fill(ty.clone().into()), vec![Type::clone(element)]),
            Type::Sequence(element) => DefaultValue::Applied(Op::Sequence(element.clone()), Vec::new()),
            Type::Data(datatype) => {
                let fields = datatypes[*datatype].constructors[0].fields.iter().map(|field| field.ty.clone());
                DefaultValue::Applied(Op::Construct(ConstructorId { datatype: *datatype, index: 0 }), fields.collect())
            }
        }
    }

    /// The default value, written out.
    pub fn expr(ty: &Type, datatypes: &impl Index<DatatypeId, Output = Datatype>) -> Expr {
        match DefaultValue::of(ty, datatypes) {
            DefaultValue::Bool(value) => Expr::Bool(value),
            DefaultValue::Int(value) => Expr::Int(value),
            DefaultValue::Applied(op, parts) => {
                Expr::apply(op, parts.iter().map(|part| DefaultValue::expr(part, datatypes)))
            }
        }
    }
}
