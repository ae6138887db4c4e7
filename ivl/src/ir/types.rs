//! Types. Each has a default value, which variables start with and partial operations return.

use std::sync::Arc;

use super::DatatypeId;
use crate::interval::Interval;

/// The values that a variable can hold. Each type has a default value, which variables start with.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Type {
    /// `false`, the default, and `true`.
    Bool,
    /// The integers in a range, which may be infinite on either side.
    Int(Interval),
    /// A total map from the integers in a range.
    Map(Interval, Arc<Type>),
    /// A finite sequence, indexed from 0.
    Sequence(Arc<Type>),
    /// The values of a datatype.
    Data(DatatypeId),
}

impl Type {
    /// Every integer.
    pub const INT: Type = Type::Int(Interval::ALL);

    /// The type that says, element by element, which parts of a map have a value.
    pub fn flags(&self) -> Type {
        match self {
            Type::Map(keys, element) => Type::Map(keys.clone(), Arc::new(element.flags())),
            Type::Bool | Type::Int(_) | Type::Sequence(_) | Type::Data(_) => Type::Bool,
        }
    }
}

/// An algebraic datatype. Its default value is its first constructor applied to default values.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Datatype {
    /// Unique among datatypes.
    pub name: String,
    /// How its values are spelled.
    pub notation: Notation,
    /// At least one.
    pub constructors: Vec<Constructor>,
}

impl Datatype {
    /// A datatype with these constructors, which are numbered in this order.
    pub fn new(name: impl Into<String>, notation: Notation, constructors: Vec<Constructor>) -> Self {
        Datatype { name: name.into(), notation, constructors }
    }
}

/// How the values of a datatype are spelled in inputs and reports.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Notation {
    /// `Cons(1, Nil)`.
    Plain,
    /// `()` or `(1, 2)`. There is one constructor.
    Tuple,
    /// `[1, 2]`. The first constructor has no fields, and the second has an element and the rest.
    List,
    /// Marks the values as closures. They are spelled `<fun>`, which cannot be read back.
    Function,
}

/// One form of a datatype's values.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Constructor {
    /// Unique among all constructors.
    pub name: String,
    /// What it is applied to.
    pub fields: Vec<Field>,
}

impl Constructor {
    /// A constructor with these fields, which are numbered in this order.
    pub fn new(name: impl Into<String>, fields: Vec<Field>) -> Self {
        Constructor { name: name.into(), fields }
    }
}

/// One part of a constructed value.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Field {
    /// Unique among all fields.
    pub name: String,
    /// It may be the datatype itself.
    pub ty: Type,
}

impl Field {
    /// A field of this name and type.
    pub fn new(name: impl Into<String>, ty: Type) -> Self {
        Field { name: name.into(), ty }
    }
}

/// One constructor of one datatype.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ConstructorId {
    /// The datatype.
    pub datatype: DatatypeId,
    /// The constructor's position in it, from 0.
    pub index: usize,
}
