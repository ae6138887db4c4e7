//! Who calls whom: recursion among procedures and among functions, and the globals a call can change.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::components;
use crate::ir::extensions::*;
use crate::ir::*;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CallGraph {
    procedure_groups: Vec<Option<Arc<[ProcedureId]>>>,
    function_groups: Vec<Option<Arc<[FunctionId]>>>,
    function_order: Vec<FunctionId>,
    callees: Vec<BTreeSet<ProcedureId>>,
    callers: Vec<Vec<ProcedureId>>,
    modified: Vec<Arc<BTreeSet<GlobalId>>>,
    entries: BTreeSet<ProcedureId>,
}

impl CallGraph {
    pub fn new(program: &Program) -> Self {
        let callees_of = |procedure: &Arc<Procedure>| {
            let callees = procedure.statements().filter_map(|statement| match statement {
                Statement::Call { callee, .. } => Some(*callee),
                _ => None,
            });
            callees.collect()
        };
        let count = program.procedures.len();
        let mut graph = CallGraph {
            procedure_groups: vec![None; count],
            function_groups: vec![None; program.functions.len()],
            function_order: Vec::new(),
            callees: program.procedures.iter().map(callees_of).collect(),
            callers: vec![Vec::new(); count],
            modified: vec![Arc::default(); count],
            entries: program.entries.iter().copied().collect(),
        };
        graph.group_procedures(program);
        graph.group_functions(program);
        graph
    }

    fn group_procedures(&mut self, program: &Program) {
        let callers = self.callees.iter().enumerate();
        let edges = callers.flat_map(|(from, callees)| callees.iter().map(move |to| (from, to.index())));
        for component in components(program.procedures.len(), edges) {
            let mut modified = BTreeSet::new();
            for &member in &component.members {
                for target in program.procedures[member].statements().flat_map(Statement::targets) {
                    if let Variable::Global(global) = target {
                        modified.insert(*global);
                    }
                }
                for callee in &self.callees[member] {
                    self.callers[callee.index()].push(ProcedureId::new(member));
                    modified.extend(self.modified[callee.index()].iter());
                }
            }
            let modified = Arc::new(modified);
            let group = component.cyclic.then(|| component.members.iter().copied().map(ProcedureId::new).collect());
            for &member in &component.members {
                self.modified[member] = modified.clone();
                self.procedure_groups[member].clone_from(&group);
            }
        }
    }

    fn group_functions(&mut self, program: &Program) {
        let edges = program.functions.iter().enumerate().flat_map(|(from, function)| {
            let used = function.variant.iter().chain([&function.body]).flat_map(Expr::functions);
            used.map(move |to| (from, to.index()))
        });
        for component in components(program.functions.len(), edges) {
            let members: Arc<[FunctionId]> = component.members.into_iter().map(FunctionId::new).collect();
            for member in members.iter() {
                self.function_groups[member.index()] = component.cyclic.then(|| members.clone());
            }
            self.function_order.extend(members.iter());
        }
    }

    /// The procedures that are recursive together with this one, if it is recursive.
    pub fn procedure_group(&self, id: ProcedureId) -> Option<&[ProcedureId]> {
        self.procedure_groups[id.index()].as_deref()
    }

    /// The functions that are recursive together with this one, if it is recursive.
    pub fn function_group(&self, id: FunctionId) -> Option<&[FunctionId]> {
        self.function_groups[id.index()].as_deref()
    }

    /// Every function, after those that it uses outside its own group.
    pub fn functions_bottom_up(&self) -> &[FunctionId] {
        &self.function_order
    }

    pub fn is_recursive_call(&self, caller: ProcedureId, callee: ProcedureId) -> bool {
        self.procedure_group(caller).is_some_and(|group| group.binary_search(&callee).is_ok())
    }

    pub fn callees(&self, id: ProcedureId) -> &BTreeSet<ProcedureId> {
        &self.callees[id.index()]
    }

    /// The procedures that call this one directly, each once.
    pub fn callers(&self, id: ProcedureId) -> &[ProcedureId] {
        &self.callers[id.index()]
    }

    /// These procedures, and all that they call directly or through others.
    pub fn reachable(&self, roots: impl IntoIterator<Item = ProcedureId>) -> BTreeSet<ProcedureId> {
        let (mut pending, mut reached) = (Vec::from_iter(roots), BTreeSet::new());
        while let Some(id) = pending.pop() {
            if reached.insert(id) {
                pending.extend(self.callees(id));
            }
        }
        reached
    }

    pub fn is_entry(&self, id: ProcedureId) -> bool {
        self.entries.contains(&id)
    }

    pub fn is_called(&self, id: ProcedureId) -> bool {
        !self.callers(id).is_empty()
    }

    /// The entries, the procedures with contracts, and all that those call. No run or claim involves any other.
    pub fn procedures_in_use(&self, program: &Program) -> BTreeSet<ProcedureId> {
        let is_root = |&id: &ProcedureId| self.is_entry(id) || program.procedures[id].contract.is_given();
        self.reachable(program.procedure_ids().filter(is_root))
    }

    /// The globals that the procedure, or anything it calls, may write.
    pub fn modified(&self, id: ProcedureId) -> &Arc<BTreeSet<GlobalId>> {
        &self.modified[id.index()]
    }
}
