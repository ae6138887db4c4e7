//! Types. Each has a default value, which variables start with and partial operations return.

use std::sync::Arc;

use super::{DatatypeId, Expr, Op};
use crate::interval::Interval;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Bool,
    /// The integers in a range, which may be infinite on either side.
    Int(Interval),
    /// A total map from the integers in a range.
    Map(Interval, Arc<Type>),
    Sequence(Arc<Type>),
    Data(DatatypeId),
}

impl Type {
    /// Every integer.
    pub const INT: Type = Type::Int(Interval::ALL);

    /// The type that says, element by element, which parts of a map have a value.
    pub fn flags(&self) -> Type {
        match self {
            Type::Map(keys, element) => Type::Map(keys.clone(), Arc::new(element.flags())),
            _ => Type::Bool,
        }
    }

    /// The flags of a value all of whose parts are present.
    pub fn full_flags(&self) -> Expr {
        match self {
            Type::Map(_, element) => Expr::apply(Op::Fill(Arc::new(self.flags())), [element.full_flags()]),
            _ => Expr::Bool(true),
        }
    }

    /// Whether a value of type `other` may be stored where this type is declared.
    pub fn includes(&self, other: &Type) -> bool {
        match (self, other) {
            (Type::Int(wide), Type::Int(narrow)) => wide.includes(narrow),
            _ => self == other,
        }
    }
}

/// An algebraic datatype. Its default value is its first constructor applied to default values.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Datatype {
    pub name: String,
    pub notation: Notation,
    pub constructors: Vec<Constructor>,
}

/// How the values of a datatype are spelled in inputs and reports.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Notation {
    /// `Cons(1, Nil)`.
    Plain,
    /// `()` or `(1, 2)`. There is one constructor.
    Tuple,
    /// `[1, 2]`. The first constructor has no fields, and the second has an element and the rest.
    List,
    /// `<fun>`, which cannot be read back.
    Function,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Constructor {
    pub name: String,
    pub fields: Vec<Field>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Field {
    pub name: String,
    pub ty: Type,
}

/// One constructor of one datatype.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ConstructorId {
    pub datatype: DatatypeId,
    pub index: usize,
}
