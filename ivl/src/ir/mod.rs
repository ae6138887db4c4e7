//! The IVL as data. `docs/ivl.md` describes it, and [`crate::interpreter`] defines its meaning.
//!
//! A [`Program`] holds no positions. They are kept in [`Origins`], so that two programs that
//! differ only in layout or comments are equal.

mod check;
mod expr;
mod program;
mod site;
mod types;

pub use check::{Check, Fault, Kind};
pub use expr::{Expr, Op, Quantified, Quantifier, Rounding, Variable};
pub use program::{
    Block, Contract, ContractUse, Declaration, Function, Global, Piece, Procedure, Program, Statement, Terminator,
    source_name,
};
pub use site::{CheckId, Item, Module, Origins, Role, Site};
pub use types::{Constructor, ConstructorId, Datatype, Field, Notation, Type};

macro_rules! typed_index {
    ($($(#[$doc:meta])* $name:ident => $element:ty;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(u32);

        impl $name {
            pub const fn new(index: usize) -> Self {
                Self(index as u32)
            }

            pub const fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl std::ops::Index<$name> for Vec<$element> {
            type Output = $element;

            fn index(&self, id: $name) -> &$element {
                &self[id.index()]
            }
        }

        impl std::ops::IndexMut<$name> for Vec<$element> {
            fn index_mut(&mut self, id: $name) -> &mut $element {
                &mut self[id.index()]
            }
        }
    )*};
}

typed_index! {
    /// A block of a procedure.
    BlockId => Block;
    /// A variable of a procedure, or a parameter of a function.
    LocalId => Declaration;
    /// A global variable.
    GlobalId => Global;
    /// A pure function.
    FunctionId => Function;
    /// A procedure.
    ProcedureId => std::sync::Arc<Procedure>;
    /// An algebraic datatype.
    DatatypeId => Datatype;
}

impl BlockId {
    /// Where a procedure starts.
    pub const FIRST: BlockId = BlockId::new(0);
}
