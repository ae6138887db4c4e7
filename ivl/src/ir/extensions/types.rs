//! The parts of types and declarations.

use std::sync::Arc;

use easy_ext::ext;

use super::IntervalExt;
use crate::ir::*;

#[ext(TypeExt)]
pub impl Type {
    /// This type, the type of its elements, and so on.
    fn layers(&self) -> impl Iterator<Item = &Type> {
        std::iter::successors(Some(self), |ty| match ty {
            Type::Map(_, element) | Type::Sequence(element) => Some(element),
            Type::Bool | Type::Int(_) | Type::Data(_) => None,
        })
    }

    /// The flags of a value all of whose parts are present.
    fn full_flags(&self) -> Expr {
        match self {
            Type::Map(_, element) => Expr::apply(Op::Fill(Arc::new(self.flags())), [element.full_flags()]),
            Type::Bool | Type::Int(_) | Type::Sequence(_) | Type::Data(_) => Expr::Bool(true),
        }
    }

    /// Whether a value of type `other` may be stored where this type is declared.
    fn includes(&self, other: &Type) -> bool {
        match (self, other) {
            (Type::Int(wide), Type::Int(narrow)) => wide.includes(narrow),
            _ => self == other,
        }
    }
}

#[ext(DatatypeExt)]
pub impl Datatype {
    /// Whether its values stand for functions, which only [dispatchers](crate::builder::ProcedureBuilder::set_dispatcher) apply.
    fn is_closure(&self) -> bool {
        self.notation == Notation::Function
    }

    /// The types of the fields of all its constructors.
    fn field_types(&self) -> impl Iterator<Item = &Type> {
        self.constructors.iter().flat_map(|constructor| &constructor.fields).map(|field| &field.ty)
    }
}

#[ext(DeclarationExt)]
pub impl Declaration {
    /// The same declaration under another name.
    fn renamed(self, name: String) -> Self {
        Declaration { name, ..self }
    }
}
