//! The IVL as data. `docs/ivl.md` describes it, and [`crate::interpreter`] defines its meaning.
//!
//! A [`Program`] holds no positions. They are kept in [`Origins`], so that two programs that
//! differ only in layout or comments are equal.

mod check;
mod declaration;
#[allow(missing_docs, reason = "`ivl` does not export it")]
mod default;
mod expr;
// Hidden so that its traits do not appear on the pages of the exported types.
#[doc(hidden)]
pub mod extensions;
mod module;
#[allow(missing_docs, reason = "`ivl` does not export it")]
mod program;
#[allow(missing_docs, reason = "`ivl` does not export it")]
mod site;
mod statement;
#[allow(missing_docs, reason = "`ivl` does not export it")]
mod subset;
mod types;
#[allow(missing_docs, reason = "`ivl` does not export it")]
mod view;

pub use check::{Check, ContractUse, Fault, Kind};
pub use declaration::{Declaration, Function, Global};
pub use default::DefaultValue;
pub use expr::{Expr, Op, Quantified, Quantifier, Variable};
pub use module::Module;
pub use program::{Block, Contract, Procedure, Program, source_name};
pub use site::{CheckId, Item, Origins, Role, Site};
pub use statement::{Piece, Statement, Terminator};
pub use subset::Subset;
pub use types::{Constructor, ConstructorId, Datatype, Field, Notation, Type};
pub use view::{ExprView, NotationView, Operation, PieceView, StatementView, TerminatorView, TypeView, View};

pub use crate::interval::Rounding;

macro_rules! typed_index {
    ($($(#[$doc:meta])* $name:ident => $element:ty;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(u32);

        impl $name {
            /// The one that is added after `index` others of its sort.
            pub const fn new(index: usize) -> Self {
                Self(index as u32)
            }

            /// How many of its sort were added before it.
            pub const fn index(self) -> usize {
                self.0 as usize
            }
        }

        #[doc(hidden)]
        impl std::ops::Index<$name> for Vec<$element> {
            type Output = $element;

            fn index(&self, id: $name) -> &$element {
                &self[id.index()]
            }
        }

        #[doc(hidden)]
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
