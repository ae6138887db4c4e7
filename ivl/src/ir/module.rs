//! What a front end produces.

use super::{Datatype, DatatypeId, Function, FunctionId, Origins, Program};

/// A program, and where each part of it came from. A [`ModuleBuilder`](crate::builder::ModuleBuilder) makes it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Module {
    #[doc(hidden)]
    pub program: Program,
    #[doc(hidden)]
    pub origins: Origins,
}

impl Module {
    /// The function that an [`Op::Call`](super::Op::Call) applies, if it is one of this module.
    pub fn function(&self, id: FunctionId) -> Option<&Function> {
        self.program.functions.get(id.index())
    }

    /// The datatype that a type or a constructor belongs to, if it is one of this module.
    pub fn datatype(&self, id: DatatypeId) -> Option<&Datatype> {
        self.program.datatypes.get(id.index())
    }
}
