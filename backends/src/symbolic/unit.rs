//! What the proof of one procedure or function depends on, and nothing else.
//!
//! A [`Unit`] is rebuilt after every edit, which is cheap. Conditions are generated from it alone,
//! so salsa reuses them whenever it comes out equal.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use ivl_core::analysis::{CallGraph, Executability, Needs, Survey, ValueNeeds};
use ivl_core::explicit::Surroundings;
use ivl_core::ir::extensions::*;
use ivl_core::ir::*;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Unit {
    pub item: Item,
    /// Whether runs start here, and whether they only start here.
    pub is_entry: bool,
    pub is_called: bool,
    /// Those that its procedures reach.
    pub datatypes: Subset<DatatypeId, Datatype>,
    pub globals: Subset<GlobalId, Global>,
    pub functions: Subset<FunctionId, Function>,
    /// For each function, the first of its group if it is recursive.
    pub function_groups: Subset<FunctionId, Option<FunctionId>>,
    pub needs: ValueNeeds,
    pub executability: Executability,
    /// The item, and the procedures that it calls directly or through inlined ones.
    pub procedures: BTreeMap<ProcedureId, Callee>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Callee {
    /// Without a body, unless the proof follows it.
    pub procedure: Arc<Procedure>,
    pub by_contract: bool,
    /// The first of its group, if it is recursive.
    pub group: Option<ProcedureId>,
    pub modified: Arc<BTreeSet<GlobalId>>,
}

/// Whether the procedure's contract is taken on trust, so that no proof looks into its body.
pub(crate) fn is_axiom(program: &Program, id: ProcedureId) -> bool {
    program.procedures[id].contract.usage == ContractUse::Axiom
}

/// Whether calls use the procedure's contract, so that its body is verified on its own. Recursion
/// cannot be inlined, so without a contract it has the contract `true`.
pub(crate) fn is_modular(program: &Program, calls: &CallGraph, id: ProcedureId) -> bool {
    program.procedures[id].contract.is_given() || calls.procedure_group(id).is_some()
}

/// The functions that the procedures in use or the globals apply, directly or through others.
pub(crate) fn functions_in_use(program: &Program, calls: &CallGraph) -> BTreeSet<FunctionId> {
    let in_procedures =
        calls.procedures_in_use(program).into_iter().flat_map(|id| program.procedures[id].expressions());
    let expressions = in_procedures.chain(program.globals.iter().map(|global| &global.initial));
    let (mut pending, mut found) = (Vec::from_iter(expressions.flat_map(Expr::functions)), BTreeSet::new());
    while let Some(id) = pending.pop() {
        if found.insert(id) {
            let function = &program.functions[id];
            pending.extend(function.variant.iter().chain([&function.body]).flat_map(Expr::functions));
        }
    }
    found
}

/// The items with proofs of their own. A function comes before those that may rely on it.
pub(crate) fn items(program: &Program, calls: &CallGraph) -> Vec<Item> {
    let functions = calls.functions_bottom_up().iter().filter(|&&id| calls.function_group(id).is_some());
    let procedures = calls.procedures_in_use(program).into_iter();
    let procedures = procedures.filter(|&id| calls.is_entry(id) || is_modular(program, calls, id));
    let procedures = procedures.filter(|&id| !is_axiom(program, id));
    functions.copied().map(Item::Function).chain(procedures.map(Item::Procedure)).collect()
}

/// The items that the runs from the entries do not cover: functions, procedures that no entry reaches, and those on
/// whose contracts such procedures rely.
pub(crate) fn items_beyond_runs(program: &Program, calls: &CallGraph) -> Vec<Item> {
    let mut items = items(program, calls);
    let proved = || items.iter().filter_map(|item| if let Item::Procedure(id) = item { Some(*id) } else { None });
    let run = calls.reachable(proved().filter(|id| calls.is_entry(*id)));
    let needed = calls.reachable(proved().filter(|id| !run.contains(id)));
    // An entry is run on every input, which covers its contract.
    let is_needed = |id: &ProcedureId| needed.contains(id) && !calls.is_entry(*id);
    items.retain(|item| if let Item::Procedure(id) = item { is_needed(id) } else { true });
    items
}

/// What a unit is for, which decides what is in it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Usage {
    /// Calls of procedures with contracts use those.
    Proof,
    /// The same, with every function and datatype, since a guess may mention any of them.
    Inference,
    /// Every call is followed into its body.
    Unrolling,
}

impl Unit {
    pub(crate) fn new(
        program: &Program,
        calls: &CallGraph,
        executability: &Executability,
        item: Item,
        usage: Usage,
    ) -> Unit {
        let (root, modular) = (if let Item::Procedure(id) = item { Some(id) } else { None }, usage != Usage::Unrolling);
        let (mut procedures, mut pending) = (BTreeMap::new(), Vec::from_iter(root));
        let mut survey = Survey::new(program, calls);
        while let Some(id) = pending.pop() {
            procedures.entry(id).or_insert_with(|| {
                let (whole, by_contract) = (&program.procedures[id], modular && is_modular(program, calls, id));
                let procedure = if by_contract && Some(id) != root {
                    Arc::new(signature(whole))
                } else {
                    pending.extend(calls.callees(id));
                    whole.clone()
                };
                survey.add_procedure(&procedure);
                let group = calls.procedure_group(id).map(|group| group[0]);
                Callee { procedure, by_contract, group, modified: calls.modified(id).clone() }
            });
        }
        // The unit's own procedure may write whatever any of its callees may.
        root.iter().flat_map(|&id| calls.modified(id).iter()).for_each(|&global| survey.add_global(global));
        if let Item::Function(id) = item {
            survey.add_function(id);
        }
        if usage == Usage::Inference {
            (0..program.functions.len()).for_each(|index| survey.add_function(FunctionId::new(index)));
            (0..program.datatypes.len()).for_each(|index| survey.add_datatype(DatatypeId::new(index)));
        }
        let Needs { functions, globals, datatypes, values } = survey.finish();
        Unit {
            item,
            is_entry: root.is_some_and(|id| calls.is_entry(id)),
            is_called: modular && root.is_some_and(|id| calls.is_called(id)),
            datatypes: datatypes.into_iter().map(|id| (id, program.datatypes[id].clone())).collect(),
            globals: globals.into_iter().map(|id| (id, program.globals[id].clone())).collect(),
            functions: functions.iter().map(|&id| (id, program.functions[id].clone())).collect(),
            function_groups: functions.iter().map(|&id| (id, calls.function_group(id).map(|group| group[0]))).collect(),
            needs: values,
            executability: executability.restricted_to(&functions),
            procedures,
        }
    }

    /// Whether every variable has one of finitely many values.
    pub(crate) fn is_finite(&self) -> bool {
        !self.needs.infinite_types
    }

    /// Whether it has thousands of statements.
    pub(crate) fn is_long(&self) -> bool {
        self.procedures.values().flat_map(|callee| callee.procedure.statements()).nth(4_000).is_some()
    }
}

fn signature(procedure: &Procedure) -> Procedure {
    let variables = &procedure.variables[..procedure.parameter_count + procedure.result_count];
    Procedure {
        name: procedure.name.clone(),
        variables: variables.to_vec(),
        contract: procedure.contract.clone(),
        blocks: Vec::new(),
        ..*procedure
    }
}

impl Surroundings for Unit {
    fn global(&self, id: GlobalId) -> &Declaration {
        &self.globals[id].declaration
    }

    fn procedure(&self, id: ProcedureId) -> &Procedure {
        &self.procedures[&id].procedure
    }

    fn is_recursive_call(&self, caller: ProcedureId, callee: ProcedureId) -> bool {
        self.procedures[&caller].group.is_some_and(|group| self.procedures[&callee].group == Some(group))
    }
}
