//! `ivl::builder` and `ivl::annotation`.

use std::fmt::Debug;
use std::hash::Hash;

use ivl::annotation::{Annotation, Clause, Spelling};
use ivl::builder::{ModuleBuilder, ProcedureBuilder};
use ivl::ir::*;
use ivl::{Origin, Span};

use crate::entries::Auto;

implements!(ModuleBuilder: Auto + Debug + Default);
functions!([] ModuleBuilder {
    fn datatype(this: &mut ModuleBuilder, datatype: Datatype, origin: impl Into<Origin>) -> DatatypeId;
    fn global(this: &mut ModuleBuilder, global: Global, origin: impl Into<Origin>) -> GlobalId;
    fn function(this: &mut ModuleBuilder, function: Function, origin: impl Into<Origin>) -> FunctionId;
    fn procedure(this: &mut ModuleBuilder, built: ProcedureBuilder) -> ProcedureId;
    fn finish(this: ModuleBuilder, entries: impl IntoIterator<Item = ProcedureId>) -> Module;
});

implements!(ProcedureBuilder: Auto + Debug);
functions!([] ProcedureBuilder {
    fn new(
        name: impl Into<String>,
        parameters: Vec<Declaration>,
        results: Vec<Declaration>,
        origin: impl Into<Origin>
    ) -> ProcedureBuilder;
    fn variable(this: &mut ProcedureBuilder, declaration: Declaration) -> LocalId;
    fn set_flag(this: &mut ProcedureBuilder, variable: LocalId, flag: LocalId);
    fn set_helper(this: &mut ProcedureBuilder);
    fn set_contract_use(this: &mut ProcedureBuilder, usage: ContractUse);
    fn requires(this: &mut ProcedureBuilder, check: Check, origin: impl Into<Origin>);
    fn ensures(this: &mut ProcedureBuilder, check: Check, origin: impl Into<Origin>);
    fn decreases(this: &mut ProcedureBuilder, measures: Vec<Expr>, origin: impl Into<Origin>);
    fn block(this: &mut ProcedureBuilder, label: impl Into<String>, origin: impl Into<Origin>) -> BlockId;
    fn loop_head(this: &mut ProcedureBuilder, label: impl Into<String>, origin: impl Into<Origin>) -> BlockId;
    fn next_block(this: &ProcedureBuilder) -> BlockId;
    fn current_block(this: &ProcedureBuilder) -> BlockId;
    fn invariant(this: &mut ProcedureBuilder, check: Check, origin: impl Into<Origin>);
    fn variant(this: &mut ProcedureBuilder, measures: Vec<Expr>, origin: impl Into<Origin>);
    fn statement(this: &mut ProcedureBuilder, statement: Statement, origin: impl Into<Origin>);
    fn terminate(this: &mut ProcedureBuilder, block: BlockId, terminator: Terminator, origin: impl Into<Origin>);
});

implements!(Clause: Auto + Copy + Debug + Ord + Hash);
variants!(Clause { Requires, Ensures, Invariant(BlockId) });

implements!(Annotation, Spelling: Auto + Clone + Debug + Eq);
fields!(Annotation {
    procedure: ProcedureId,
    clause: Clause,
    variables: Vec<Declaration>,
    conditions: Vec<Expr>,
    about: Option<String>,
});
functions!(['a] Annotation {
    fn declaration(this: &'a Annotation, module: &'a Module, variable: Variable) -> &'a Declaration;
    fn span(this: &Annotation, module: &Module) -> Option<Span>;
});

fields!(Spelling { text: String, insertion: Option<(usize, String)> });
functions!([] Spelling {
    fn new(text: impl Into<String>) -> Spelling;
    fn inserted(this: Spelling, offset: usize, spaced: impl Into<String>) -> Spelling;
});
