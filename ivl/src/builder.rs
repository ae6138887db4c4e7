//! Builds a [`Module`], recording the origin of each part as it is added.
//!
//! The builder checks nothing. The module is validated afterwards, and errors are reported at those origins.

use std::sync::Arc;

use crate::ir::*;
use crate::source::Origin;

/// Collects the items of a program. Items of each sort are numbered in the order they are added,
/// so an item may refer to a later one by its number.
#[derive(Debug, Default)]
pub struct ModuleBuilder {
    datatypes: Vec<Datatype>,
    globals: Vec<Global>,
    functions: Vec<Function>,
    procedures: Vec<Arc<Procedure>>,
    origins: Origins,
}

impl ModuleBuilder {
    /// Adds a datatype.
    pub fn datatype(&mut self, datatype: Datatype, origin: impl Into<Origin>) -> DatatypeId {
        let id = DatatypeId::new(self.datatypes.len());
        self.datatypes.push(datatype);
        self.origins.insert(Item::Datatype(id), Site::Header, origin.into());
        id
    }

    /// Adds a global variable.
    pub fn global(&mut self, global: Global, origin: impl Into<Origin>) -> GlobalId {
        let id = GlobalId::new(self.globals.len());
        self.globals.push(global);
        self.origins.insert(Item::Global(id), Site::Header, origin.into());
        id
    }

    /// Adds a pure function.
    pub fn function(&mut self, function: Function, origin: impl Into<Origin>) -> FunctionId {
        let id = FunctionId::new(self.functions.len());
        self.functions.push(function);
        self.origins.insert(Item::Function(id), Site::Header, origin.into());
        id
    }

    /// Adds a procedure whose blocks are complete.
    pub fn procedure(&mut self, built: ProcedureBuilder) -> ProcedureId {
        let id = ProcedureId::new(self.procedures.len());
        self.procedures.push(Arc::new(built.procedure));
        for (site, origin) in built.origins {
            self.origins.insert(Item::Procedure(id), site, origin);
        }
        id
    }

    /// `entries` are the procedures in which a run can start.
    pub fn finish(self, entries: impl IntoIterator<Item = ProcedureId>) -> Module {
        let ModuleBuilder { datatypes, globals, functions, procedures, origins } = self;
        let entries = entries.into_iter().collect::<std::collections::BTreeSet<_>>().into_iter().collect();
        let mut program = Program { datatypes, globals, functions, procedures, entries };
        crate::dispatchers::mark_by_shape(&mut program);
        Module { program, origins }
    }
}

/// Builds one procedure. Statements go into the block that was started last, so blocks stand in
/// source order; a block returns until it is given another terminator, which may happen later.
///
/// # Panics
/// A method panics if it needs a block or a variable that has not been added.
#[derive(Debug)]
pub struct ProcedureBuilder {
    procedure: Procedure,
    origins: Vec<(Site, Origin)>,
}

impl ProcedureBuilder {
    /// The parameters and then the results are the first variables. There is no block yet.
    pub fn new(
        name: impl Into<String>,
        parameters: Vec<Declaration>,
        results: Vec<Declaration>,
        origin: impl Into<Origin>,
    ) -> Self {
        let procedure = Procedure {
            name: name.into(),
            parameter_count: parameters.len(),
            result_count: results.len(),
            variables: parameters.into_iter().chain(results).collect(),
            helper: false,
            dispatcher: false,
            contract: Contract::default(),
            blocks: Vec::new(),
        };
        ProcedureBuilder { procedure, origins: vec![(Site::Header, origin.into())] }
    }

    /// Adds a variable, which starts with its type's default value.
    pub fn variable(&mut self, declaration: Declaration) -> LocalId {
        self.procedure.variables.push(declaration);
        LocalId::new(self.procedure.variables.len() - 1)
    }

    /// Shows `variable` in reports only while `flag` is true.
    pub fn set_flag(&mut self, variable: LocalId, flag: LocalId) {
        self.procedure.variables[variable].flag = Some(flag);
    }

    /// Says that the front end has made the procedure up. A call of it is in no trace, and does not count
    /// toward a bound.
    pub fn set_helper(&mut self) {
        self.procedure.helper = true;
    }

    /// Says that the procedure applies a closure, which is its first parameter, to its other parameters. It cannot have
    /// a contract. Inference can then describe a closure by what its dispatchers accept and return.
    pub fn set_dispatcher(&mut self) {
        self.procedure.dispatcher = true;
    }

    /// Without this, the contract is [`ContractUse::Checked`].
    pub fn set_contract_use(&mut self, usage: ContractUse) {
        self.procedure.contract.usage = usage;
    }

    /// Adds a clause to the precondition. Of an entry, clauses of [`Kind::Precondition`] are assumed. Its other
    /// clauses say that the precondition makes sense, and must be proved.
    pub fn requires(&mut self, check: Check, origin: impl Into<Origin>) {
        self.origins.push((Site::Requires(self.procedure.contract.requires.len()), origin.into()));
        self.procedure.contract.requires.push(check);
    }

    /// Adds a clause to the postcondition, in which a parameter stands for its value on entry.
    pub fn ensures(&mut self, check: Check, origin: impl Into<Origin>) {
        self.origins.push((Site::Ensures(self.procedure.contract.ensures.len()), origin.into()));
        self.procedure.contract.ensures.push(check);
    }

    /// Sets the variant of the procedure's recursion.
    pub fn decreases(&mut self, measures: Vec<Expr>, origin: impl Into<Origin>) {
        self.origins.push((Site::Decreases, origin.into()));
        self.procedure.contract.variant = measures;
    }

    /// Starts a block. The first one is where the procedure starts.
    pub fn block(&mut self, label: impl Into<String>, origin: impl Into<Origin>) -> BlockId {
        let (id, origin) = (self.next_block(), origin.into());
        self.origins.extend([(Site::Label(id), origin.clone()), (Site::Terminator(id), origin)]);
        self.procedure.blocks.push(Block {
            label: label.into(),
            loop_head: false,
            invariants: Vec::new(),
            variant: Vec::new(),
            statements: Vec::new(),
            terminator: Terminator::Return,
        });
        id
    }

    /// Starts a block at which cycles are cut, whether or not it gets an invariant.
    pub fn loop_head(&mut self, label: impl Into<String>, origin: impl Into<Origin>) -> BlockId {
        let id = self.block(label, origin);
        self.procedure.blocks[id].loop_head = true;
        id
    }

    /// The block that will be started next.
    pub fn next_block(&self) -> BlockId {
        BlockId::new(self.procedure.blocks.len())
    }

    /// The block that was started last.
    pub fn current_block(&self) -> BlockId {
        BlockId::new(self.procedure.blocks.len().checked_sub(1).expect("a block has been started"))
    }

    /// Adds a condition that holds whenever control reaches the current block.
    pub fn invariant(&mut self, check: Check, origin: impl Into<Origin>) {
        let id = self.current_block();
        let invariants = &mut self.procedure.blocks[id].invariants;
        self.origins.push((Site::Invariant(id, invariants.len()), origin.into()));
        invariants.push(check);
    }

    /// Sets the variant of the loop that the current block heads.
    pub fn variant(&mut self, measures: Vec<Expr>, origin: impl Into<Origin>) {
        let id = self.current_block();
        self.origins.push((Site::Variant(id), origin.into()));
        self.procedure.blocks[id].variant = measures;
    }

    /// Adds a statement to the current block.
    pub fn statement(&mut self, statement: Statement, origin: impl Into<Origin>) {
        let id = self.current_block();
        let statements = &mut self.procedure.blocks[id].statements;
        self.origins.push((Site::Statement(id, statements.len()), origin.into()));
        statements.push(statement);
    }

    /// Sets how a block that has been started ends.
    pub fn terminate(&mut self, block: BlockId, terminator: Terminator, origin: impl Into<Origin>) {
        self.origins.push((Site::Terminator(block), origin.into()));
        self.procedure.blocks[block].terminator = terminator;
    }
}
