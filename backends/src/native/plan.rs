//! A program as plain routines, ready for code generation.
//!
//! Checks have become branches, quantifiers loops and functions routines, so an expression here
//! is a tree of operators over variables and constants, with no calls and no control flow.

use ivl_core::ir::{BlockId, CheckId, Expr, LocalId, Type, Variable};
use ivl_runtime::Doubt;
use ivl_runtime::manifest::Manifest;

pub(super) struct Plan {
    /// The first reads the inputs, runs the entry procedure and reports its state.
    pub routines: Vec<Routine>,
    pub globals: Vec<Type>,
    pub manifest: Manifest,
    /// For each of the manifest's stops, the check that fails there.
    pub checks: Vec<Option<CheckId>>,
}

impl Plan {
    pub(super) fn size(&self) -> usize {
        self.routines.iter().flat_map(|routine| &routine.blocks).map(|block| 1 + block.actions.len()).sum()
    }
}

/// A routine owns the values of its variables. Arguments move in and results move out.
pub(super) struct Routine {
    pub name: String,
    /// The parameters, then the results, then the rest. All but the parameters start as zero.
    pub variables: Vec<Type>,
    pub parameters: usize,
    pub results: usize,
    pub blocks: Vec<Block>,
}

pub(super) struct Block {
    pub actions: Vec<Action>,
    pub exit: Exit,
    /// Whether it can run more than once, which makes it worth a fast path.
    pub repeats: bool,
}

pub(super) enum Action {
    Assign(Variable, Expr),
    Input(LocalId, usize),
    /// Whether the input with this index was given.
    Given(LocalId, usize),
    /// Chooses a value of the manifest's shape with this index.
    Choose(Variable, usize),
    Call {
        routine: usize,
        arguments: Vec<Expr>,
        results: Vec<Variable>,
    },
    /// Hands a variable to the runtime for the report, with the flag that says it has a value.
    Show(Variable, Option<LocalId>),
    /// Reports what was shown as the final state.
    Finish,
    Doubt(Doubt),
    CountStep,
}

pub(super) enum Exit {
    Jump(BlockId),
    Branch(Expr, [BlockId; 2]),
    /// Ends the run at the manifest's stop with this index.
    Stop(usize),
    Return,
}
