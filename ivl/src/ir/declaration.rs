//! Variables and pure functions.

use super::{Expr, LocalId, Type};

/// A variable's name and type, and how reports treat it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Declaration {
    /// Unique in its scope. Reports drop what follows a `#`, so that can tell namesakes apart.
    pub name: String,
    /// The values that it can hold.
    pub ty: Type,
    /// Made up by the front end, and so never shown.
    pub temporary: bool,
    /// Shown when a check fails, but not in the final state.
    pub transient: bool,
    /// An input that may be left out, and then has its type's default value.
    pub optional: bool,
    /// A variable of the type [`Type::flags`], which says whether this one, or each element of it, has
    /// a value worth showing. A parameter's flag starts as whether that was given.
    pub flag: Option<LocalId>,
}

impl Declaration {
    /// A variable of the source program.
    pub fn new(name: impl Into<String>, ty: Type) -> Self {
        Declaration { name: name.into(), ty, temporary: false, transient: false, optional: false, flag: None }
    }

    /// A variable that the front end has made up.
    pub fn temporary(name: impl Into<String>, ty: Type) -> Self {
        Declaration { temporary: true, ..Self::new(name, ty) }
    }

    /// Sets the field of this name.
    #[must_use]
    pub fn transient(self, transient: bool) -> Self {
        Declaration { transient, ..self }
    }

    /// Sets the field of this name.
    #[must_use]
    pub fn optional(self, optional: bool) -> Self {
        Declaration { optional, ..self }
    }
}

/// A variable that all procedures share.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Global {
    /// Its name and type.
    pub declaration: Declaration,
    /// Reads no variable.
    pub initial: Expr,
}

impl Global {
    /// A global that starts with the value `initial`.
    pub fn new(declaration: Declaration, initial: Expr) -> Self {
        Global { declaration, initial }
    }
}

/// A pure function. Its body reads only its parameters.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Function {
    /// Unique among functions.
    pub name: String,
    /// The body names them as locals, in this order.
    pub parameters: Vec<Declaration>,
    /// The type of its values.
    pub result: Type,
    /// Decreases lexicographically at each recursive application; required if there is one.
    pub variant: Vec<Expr>,
    /// Its value.
    pub body: Expr,
}

impl Function {
    /// A function without a variant.
    pub fn new(name: impl Into<String>, parameters: Vec<Declaration>, result: Type, body: Expr) -> Self {
        Function { name: name.into(), parameters, result, variant: Vec::new(), body }
    }

    /// Sets the variant, which a recursive function needs.
    #[must_use]
    pub fn decreasing(self, variant: Vec<Expr>) -> Self {
        Function { variant, ..self }
    }
}
