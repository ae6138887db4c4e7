//! Programs, and the graphs of blocks that are procedure bodies. Front ends make these with the builder.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::extensions::*;
use super::{
    BlockId, Check, Constructor, ConstructorId, ContractUse, Datatype, Declaration, Expr, Function, Global, LocalId,
    ProcedureId, Site, Statement, Terminator,
};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Program {
    pub datatypes: Vec<Datatype>,
    pub globals: Vec<Global>,
    pub functions: Vec<Function>,
    pub procedures: Vec<Arc<Procedure>>,
    /// The procedures in which a run can start, in ascending order. The parameters are then the
    /// inputs, and the variables and the globals are the final state.
    pub entries: Vec<ProcedureId>,
}

/// A name as reports show it. A front end can tell namesakes apart by what it puts after a `#`.
pub fn source_name(name: &str) -> &str {
    name.split('#').next().filter(|shown| !shown.is_empty()).unwrap_or(name)
}

impl Program {
    pub fn procedure_ids(&self) -> impl Iterator<Item = ProcedureId> + use<> {
        (0..self.procedures.len()).map(ProcedureId::new)
    }

    /// Where a run starts unless it is told: in the only entry, or the one called `main`.
    pub fn default_entry(&self) -> Option<ProcedureId> {
        self.entries.iter().copied().find(|&id| self.entries.len() == 1 || self.procedures[id].name == "main")
    }

    pub fn constructor(&self, id: ConstructorId) -> &Constructor {
        &self.datatypes[id.datatype].constructors[id.index]
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Procedure {
    pub name: String,
    /// The parameters, then the results, then the other variables.
    pub variables: Vec<Declaration>,
    pub parameter_count: usize,
    pub result_count: usize,
    /// Made up by the front end: a call of it is in no trace, and does not count toward a bound.
    pub helper: bool,
    /// Applies the closure that is its first parameter to the other parameters.
    pub dispatcher: bool,
    pub contract: Contract,
    pub blocks: Vec<Block>,
}

impl Procedure {
    pub fn parameters(&self) -> impl ExactSizeIterator<Item = LocalId> + use<> {
        (0..self.parameter_count).map(LocalId::new)
    }

    /// The parameters' names in reports and on the command line. Namesakes keep what follows their `#`, so that
    /// each can be named. Only one whose namesakes come before it and may all be left out does without.
    pub fn parameter_names(&self) -> Vec<String> {
        let parameters = &self.variables[..self.parameter_count];
        let mut namesakes = FxHashMap::<&str, Vec<usize>>::default();
        for (index, parameter) in parameters.iter().enumerate().filter(|(_, parameter)| !parameter.temporary) {
            namesakes.entry(source_name(&parameter.name)).or_default().push(index);
        }
        let mut names: Vec<String> = parameters.iter().map(|parameter| parameter.name.clone()).collect();
        for (name, indexes) in namesakes {
            let Some((&last, earlier)) = indexes.split_last() else { continue };
            if earlier.iter().all(|&index| parameters[index].optional) {
                if let Some(&bare) = earlier.iter().find(|&&index| names[index] == name) {
                    while indexes.iter().any(|&index| parameters[index].name == names[bare]) {
                        names[bare].push('#');
                    }
                }
                names[last] = name.into();
            }
        }
        names
    }

    pub fn results(&self) -> impl ExactSizeIterator<Item = LocalId> + use<> {
        (self.parameter_count..self.parameter_count + self.result_count).map(LocalId::new)
    }

    pub fn block_ids(&self) -> impl Iterator<Item = BlockId> + use<> {
        (0..self.blocks.len()).map(BlockId::new)
    }

    pub fn statements(&self) -> impl Iterator<Item = &Statement> {
        self.blocks.iter().flat_map(|block| &block.statements)
    }

    /// Every expression of the contract and the body.
    pub fn expressions(&self) -> impl Iterator<Item = &Expr> {
        let in_blocks = self.blocks.iter().flat_map(|block| {
            let computed = block.statements.iter().flat_map(Statement::computed);
            block.variant.iter().chain(computed).chain(block.terminator.test())
        });
        self.conditions().map(|(_, condition)| condition).chain(&self.contract.variant).chain(in_blocks)
    }

    /// Every condition of an assertion, assumption, invariant or contract.
    pub fn conditions(&self) -> impl Iterator<Item = (Site, &Expr)> {
        fn clauses(checks: &[Check], site: impl Fn(usize) -> Site) -> impl Iterator<Item = (Site, &Expr)> {
            checks.iter().enumerate().map(move |(index, check)| (site(index), &check.condition))
        }
        let in_blocks = self.block_ids().zip(&self.blocks).flat_map(|(id, block)| {
            let statements = block.statements.iter().enumerate();
            let stated = statements
                .filter_map(move |(index, statement)| Some((Site::Statement(id, index), statement.condition()?)));
            clauses(&block.invariants, move |index| Site::Invariant(id, index)).chain(stated)
        });
        clauses(&self.contract.requires, Site::Requires)
            .chain(clauses(&self.contract.ensures, Site::Ensures))
            .chain(in_blocks)
    }
}

/// In a contract, a parameter stands for its value on entry.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Contract {
    /// Of the entry procedure, clauses of kind `precondition` are assumed. Its other clauses say
    /// that the precondition makes sense, and must be proved.
    pub requires: Vec<Check>,
    pub ensures: Vec<Check>,
    /// Decreases lexicographically at each recursive call.
    pub variant: Vec<Expr>,
    pub usage: ContractUse,
}

impl Contract {
    /// Whether it has a precondition or a postcondition.
    pub fn has_clauses(&self) -> bool {
        !self.requires.is_empty() || !self.ensures.is_empty()
    }

    /// Whether the program gives one. An axiom's counts even without clauses.
    pub fn is_given(&self) -> bool {
        self.has_clauses() || self.usage == ContractUse::Axiom
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Block {
    pub label: String,
    /// Asks that cycles be cut here even if there is no invariant or variant.
    pub loop_head: bool,
    /// Hold whenever control reaches the block.
    pub invariants: Vec<Check>,
    /// Decreases lexicographically each time round the loop that this block heads.
    pub variant: Vec<Expr>,
    pub statements: Vec<Statement>,
    pub terminator: Terminator,
}

impl Block {
    /// Whether the program offers this block as a place to cut cycles.
    pub fn is_cut_point(&self) -> bool {
        self.loop_head || !self.invariants.is_empty() || !self.variant.is_empty()
    }
}
