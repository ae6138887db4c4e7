//! Programs, their items, and the graphs of blocks that are procedure bodies.

use std::sync::Arc;

use super::{
    BlockId, Check, Constructor, ConstructorId, Datatype, Expr, Fault, LocalId, ProcedureId, Site, Type, Variable,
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

/// A variable's name and type, and how reports treat it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Declaration {
    pub name: String,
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

    pub fn temporary(name: impl Into<String>, ty: Type) -> Self {
        Declaration { temporary: true, ..Self::new(name, ty) }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Global {
    pub declaration: Declaration,
    /// Reads no variable.
    pub initial: Expr,
}

/// A pure function. Its body reads only its parameters.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Function {
    pub name: String,
    pub parameters: Vec<Declaration>,
    pub result: Type,
    /// Decreases lexicographically at each recursive application; required if there is one.
    pub variant: Vec<Expr>,
    pub body: Expr,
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
    pub contract: Contract,
    pub blocks: Vec<Block>,
}

impl Procedure {
    pub fn parameters(&self) -> impl ExactSizeIterator<Item = LocalId> + use<> {
        (0..self.parameter_count).map(LocalId::new)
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
            let test = if let Terminator::Branch(test, _) = &block.terminator { Some(test) } else { None };
            block.variant.iter().chain(computed).chain(test)
        });
        self.conditions().map(|(_, condition)| condition).chain(&self.contract.variant).chain(in_blocks)
    }

    /// Every condition of an assertion, assumption, invariant or contract.
    pub fn conditions(&self) -> impl Iterator<Item = (Site, &Expr)> {
        fn clauses(checks: &[Check], site: impl Fn(usize) -> Site) -> impl Iterator<Item = (Site, &Expr)> {
            checks.iter().enumerate().map(move |(index, check)| (site(index), &check.condition))
        }
        let in_blocks = self.block_ids().zip(&self.blocks).flat_map(|(id, block)| {
            let stated = block.statements.iter().enumerate().filter_map(move |(index, statement)| match statement {
                Statement::Assume(condition) | Statement::Assert(Check { condition, .. }) => {
                    Some((Site::Statement(id, index), condition))
                }
                _ => None,
            });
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

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum ContractUse {
    /// Proved, and checked at every call.
    #[default]
    Checked,
    /// Proved, and used by proofs at calls. A run checks it only if it starts in the procedure.
    Hint,
    /// Like a hint, but taken on trust. Reports list it as an assumption.
    Axiom,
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

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Statement {
    Assign(Variable, Expr),
    /// Chooses any value of the variable's type.
    Havoc(Variable),
    /// Blocks the run if the condition is false.
    Assume(Expr),
    Assert(Check),
    Call {
        callee: ProcedureId,
        arguments: Vec<Expr>,
        results: Vec<Variable>,
    },
    /// Writes to the program's output. Proofs ignore it.
    Print(Piece),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Piece {
    Text(String),
    /// Spelled as in reports.
    Value(Expr),
}

impl Statement {
    /// The expressions whose values the statement uses, as opposed to a condition that it checks.
    pub fn computed(&self) -> &[Expr] {
        match self {
            Statement::Assign(_, value) | Statement::Print(Piece::Value(value)) => std::slice::from_ref(value),
            Statement::Call { arguments, .. } => arguments,
            _ => &[],
        }
    }

    /// The variables written here, apart from globals that a callee writes.
    pub fn targets(&self) -> &[Variable] {
        match self {
            Statement::Assign(target, _) | Statement::Havoc(target) => std::slice::from_ref(target),
            Statement::Call { results, .. } => results,
            Statement::Assume(_) | Statement::Assert(_) | Statement::Print(_) => &[],
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Terminator {
    /// Chooses any of the blocks. With none, the run is blocked.
    Goto(Vec<BlockId>),
    /// To the first block if the condition holds, else to the second.
    Branch(Expr, [BlockId; 2]),
    /// Marks a place that no run may reach.
    Fail(Fault),
    Return,
}

impl Terminator {
    pub fn successors(&self) -> &[BlockId] {
        match self {
            Terminator::Goto(targets) => targets,
            Terminator::Branch(_, targets) => targets,
            Terminator::Fail(_) | Terminator::Return => &[],
        }
    }
}
