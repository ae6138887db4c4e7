//! Which types hold functions, which procedures look inside them, and whether the program is one that
//! the elimination is sound for.

use std::collections::{BTreeMap, BTreeSet};

use ivl_core::analysis::CallGraph;
use ivl_core::ir::extensions::*;
use ivl_core::ir::*;

use crate::engines::chc::liveness::{live_locals, used_globals};
use crate::symbolic::unit::is_axiom;

pub(super) struct Survey {
    /// For each datatype, whether its values can hold a function anywhere.
    holding: Vec<bool>,
    /// For each datatype, whether it is a function or a tuple around one. Such a value is taken apart.
    open: Vec<bool>,
    /// For each type of function, the procedures that apply it. To call one of them is
    /// the only thing that can be done with a function in a slot.
    pub dispatchers: BTreeMap<DatatypeId, Vec<ProcedureId>>,
    /// For each procedure and block.
    pub live: Vec<Vec<BTreeSet<LocalId>>>,
}

/// Closes a set of datatypes under having a field that `is_member`.
fn spread(datatypes: &[Datatype], is_member: impl Fn(&Datatype, &Type, &[bool]) -> bool) -> Vec<bool> {
    let mut members: Vec<bool> = datatypes.iter().map(Datatype::is_closure).collect();
    loop {
        let joins = |datatype: &Datatype| datatype.field_types().any(|ty| is_member(datatype, ty, &members));
        let next: Vec<bool> = datatypes.iter().zip(&members).map(|(datatype, &is)| is || joins(datatype)).collect();
        if next == members {
            return members;
        }
        members = next;
    }
}

fn contains(ty: &Type, members: &[bool]) -> bool {
    match ty.view() {
        TypeView::Data(id) => members[id.index()],
        TypeView::Map(_, element) | TypeView::Sequence(element) => contains(element, members),
        TypeView::Bool | TypeView::Int(_) => false,
    }
}

impl Survey {
    pub(super) fn of(program: &Program, calls: &CallGraph) -> Option<Survey> {
        program.datatypes.iter().find(|datatype| datatype.is_closure())?;
        let mut survey = Survey {
            holding: spread(&program.datatypes, |_, ty, members| contains(ty, members)),
            open: spread(&program.datatypes, |datatype, ty, members| {
                datatype.notation == Notation::Tuple && matches!(ty, Type::Data(id) if members[id.index()])
            }),
            dispatchers: BTreeMap::new(),
            live: program.procedures.iter().map(|procedure| live_locals(procedure)).collect(),
        };
        for (id, procedure) in program.procedure_ids().zip(&program.procedures) {
            if procedure.dispatcher
                && let Type::Data(datatype) = procedure.variables[0].ty
            {
                survey.dispatchers.entry(datatype).or_default().push(id);
            }
        }
        survey.is_sound_for(program, calls).then_some(survey)
    }

    fn is_sound_for(&self, program: &Program, calls: &CallGraph) -> bool {
        let (running, in_use) = (calls.reachable(program.entries.iter().copied()), calls.procedures_in_use(program));
        let procedures = program.procedure_ids().zip(&program.procedures).all(|(id, procedure)| {
            // Copying changes which calls are recursive and which edges lead back, and so what a variant says.
            let measured =
                !procedure.contract.variant.is_empty() || procedure.blocks.iter().any(|b| !b.variant.is_empty());
            let inputs = procedure.variables[..procedure.parameter_count].iter().filter(|_| calls.is_entry(id));
            let objections = [
                measured,
                is_axiom(program, id),
                // Only what runs reach is copied, and only for the arguments that they give.
                !running.contains(&id) && in_use.contains(&id),
                calls.is_entry(id) && calls.is_called(id),
                inputs.map(|input| &input.ty).any(|ty| self.holds_function(ty)),
            ];
            !objections.contains(&true)
        });
        let mut parts = program.functions.iter().flat_map(|function| {
            let declared = function.parameters.iter().map(|parameter| &parameter.ty).chain([&function.result]);
            let made = function.body.descendants().map(|part| match part {
                Expr::Apply(Op::Construct(id), _) => self.holding[id.datatype.index()],
                _ => false,
            });
            declared.map(|ty| self.holds_function(ty)).chain(made)
        });
        // A function must not enter a container through a default value, a map or a sequence, since those are not
        // tracked.
        let containers = program.datatypes.iter().zip(&self.open).all(|(datatype, &open)| {
            open || !datatype.constructors[0].fields.iter().any(|field| self.holds_function(&field.ty))
        });
        let fields = program.datatypes.iter().flat_map(Datatype::field_types);
        let variables = program.procedures.iter().flat_map(|procedure| &procedure.variables);
        let declared = variables.chain(program.globals.iter().map(|global| &global.declaration));
        let mut types = declared.map(|variable| &variable.ty).chain(fields);
        procedures
            && containers
            && !parts.any(|holds| holds)
            && types.all(|ty| matches!(ty, Type::Data(_)) || !self.holds_function(ty))
    }

    pub(super) fn holds_function(&self, ty: &Type) -> bool {
        contains(ty, &self.holding)
    }

    pub(super) fn is_open(&self, ty: &Type) -> bool {
        matches!(ty, Type::Data(id) if self.open[id.index()])
    }

    pub(super) fn is_dispatcher(&self, id: ProcedureId) -> bool {
        self.dispatchers.values().flatten().any(|&dispatcher| dispatcher == id)
    }
}

/// Whether a run from the entry may read a global's initial value.
pub(super) fn reads_initial(program: &Program, calls: &CallGraph, entry: ProcedureId, global: GlobalId) -> bool {
    let procedure = &program.procedures[entry];
    let mentions = |expr: &Expr| expr.variables().any(|variable| variable == global.into());
    for statement in &procedure.blocks[0].statements {
        let read = match statement {
            Statement::Call { callee, .. } if used_globals(program, calls, *callee).contains(&global) => true,
            _ => statement.computed().iter().chain(statement.condition()).any(mentions),
        };
        if read || statement.targets().contains(&global.into()) {
            return read;
        }
    }
    true
}
