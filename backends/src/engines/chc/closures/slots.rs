//! Slots: putting a function into one, and applying one that is there.

use std::collections::BTreeMap;

use ivl_core::annotation::Clause;
use ivl_core::ir::*;

use super::values::{Shape, SlotId, Value};
use super::writer::{Writer, exprs};
use super::{Attempt, Eliminator, Obstacle, Predicate};
use crate::engines::chc::liveness::used_globals;
use crate::engines::chc::template::predicate;

/// The order of a function's type, which is how deeply side branches nest.
const MAX_ORDER: usize = 8;

/// A place whose functions are in slots.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Owner {
    Global(GlobalId),
    Field(ConstructorId, usize),
    /// A parameter or result of an instance, or with a block a variable at the head of that loop.
    Local(ProcedureId, LocalId, Option<BlockId>),
    /// A parameter or result of a dispatcher, where that applies a slot.
    Passed(SlotId, ProcedureId, LocalId),
}

pub(super) struct Slot {
    name: String,
    /// The source procedure to show its predicates at.
    procedure: ProcedureId,
    pub scope: Vec<Declaration>,
    /// By dispatcher.
    protocols: BTreeMap<ProcedureId, Protocol>,
}

/// How a slot is applied by one dispatcher.
#[derive(Clone)]
struct Protocol {
    /// Of the globals, the scope and the arguments.
    accepts: FunctionId,
    /// Of all those, the results and the globals that may have changed.
    gives: FunctionId,
    globals: Vec<GlobalId>,
    modified: Vec<GlobalId>,
    arguments: Passed,
    results: Passed,
}

/// The arguments or the results of an application. Their functions are in slots of their own, which see
/// all that the predicate about them does.
#[derive(Clone, Default)]
pub(super) struct Passed {
    pub values: Vec<(Type, Shape)>,
    pub exposed: Vec<Declaration>,
}

fn applied(predicate: FunctionId, parts: &[&[Expr]]) -> Expr {
    Expr::apply(Op::Call(predicate), parts.concat())
}

fn current(globals: &[GlobalId]) -> Vec<Expr> {
    globals.iter().map(|&global| global.into()).collect()
}

impl Eliminator<'_> {
    /// The shape of a value each of whose functions is in a slot of this owner.
    pub(super) fn slotted_shape(&mut self, owner: Owner, ty: &Type, name: &str, scope: &[Declaration]) -> Shape {
        if let Some(known) = self.slot_shapes.get(&owner) {
            return known.clone();
        }
        let program = &self.source.program;
        let (procedure, name) = match owner {
            Owner::Global(global) => (program.entries[0], &*program.globals[global].declaration.name),
            Owner::Field(id, index) => (program.entries[0], &*program.constructor(id).fields[index].name),
            Owner::Local(instance, ..) => (self.instances[instance.index()].source, name),
            Owner::Passed(slot, ..) => (self.slots[slot].procedure, name),
        };
        let shape = self.new_slots(ty, procedure, source_name(name), scope);
        self.slot_shapes.insert(owner, shape.clone());
        shape
    }

    fn new_slots(&mut self, ty: &Type, procedure: ProcedureId, name: &str, scope: &[Declaration]) -> Shape {
        if self.is_function(ty) {
            self.slots.push(Slot { name: name.into(), procedure, scope: scope.to_vec(), protocols: BTreeMap::new() });
            Shape::Slotted(self.slots.len() - 1)
        } else if self.survey.is_open(ty) {
            Shape::Made(
                0,
                self.fields(ty, 0).iter().map(|field| self.new_slots(&field.ty, procedure, name, scope)).collect(),
            )
        } else {
            Shape::Plain
        }
    }

    /// Variables for the leaves that a value of this type has outside its functions.
    pub(super) fn exposed_leaves(&self, name: &str, ty: &Type) -> Vec<Declaration> {
        if self.is_function(ty) {
            return Vec::new();
        } else if !self.survey.is_open(ty) {
            return vec![Declaration::new(name, ty.clone())];
        }
        let fields = self.fields(ty, 0).iter().zip(1..);
        fields.flat_map(|(field, at)| self.exposed_leaves(&format!("{}.{at}", source_name(name)), &field.ty)).collect()
    }

    /// Gives slots to some named values, which see `scope` and one another.
    pub(super) fn passed(&mut self, values: &[(Owner, String, Type)], scope: &[Declaration]) -> Passed {
        let exposed: Vec<_> = values.iter().flat_map(|(_, name, ty)| self.exposed_leaves(name, ty)).collect();
        let scope = [scope, &exposed].concat();
        let values = values.iter().map(|(owner, name, ty)| (ty.clone(), self.slotted_shape(*owner, ty, name, &scope)));
        Passed { values: values.collect(), exposed }
    }

    fn protocol(&mut self, slot: SlotId, dispatcher: ProcedureId) -> Protocol {
        if let Some(known) = self.slots[slot].protocols.get(&dispatcher) {
            return known.clone();
        }
        let (program, procedure) = (&self.source.program, self.procedure(dispatcher).clone());
        let Slot { name, scope, .. } = &self.slots[slot];
        let (name, scope) = (name.clone(), scope.clone());
        let named = |locals: Vec<LocalId>, letter: char| {
            let each = locals.iter().zip(1..).map(|(&local, number)| {
                let name =
                    if locals.len() == 1 { format!("{name}'{letter}") } else { format!("{name}'{letter}{number}") };
                (Owner::Passed(slot, dispatcher, local), name, procedure.variables[local].ty.clone())
            });
            each.collect::<Vec<_>>()
        };
        let (inputs, outputs) =
            (named(procedure.parameters().skip(1).collect(), 'x'), named(procedure.results().collect(), 'r'));
        let arguments = self.passed(&inputs, &scope);
        let results = self.passed(&outputs, &[&scope[..], &arguments.exposed].concat());

        let mut globals = Vec::from_iter(used_globals(program, self.calls, dispatcher));
        globals.retain(|&global| !self.is_function(&program.globals[global].declaration.ty));
        let modified: Vec<_> =
            globals.iter().copied().filter(|g| self.calls.modified(dispatcher).contains(g)).collect();
        let declared = |ids: &[GlobalId], mark: &str| {
            let each = ids.iter().map(|&id| &program.globals[id].declaration);
            each.map(|global| Declaration::new(format!("{}{mark}", source_name(&global.name)), global.ty.clone()))
                .collect()
        };
        let before = [declared(&globals, ""), scope, arguments.exposed.clone()].concat();
        let after = [before.clone(), results.exposed.clone(), declared(&modified, "'")].concat();
        let names =
            |values: &[(Owner, String, Type)]| values.iter().map(|value| &*value.1).collect::<Vec<_>>().join(", ");
        let application = format!("{} = {name}({})", names(&outputs), names(&inputs));
        let [accepts, gives] =
            [(Clause::Requires, before), (Clause::Ensures, after)].map(|(clause, mut parameters)| {
                parameters.iter_mut().zip(0..).for_each(|(parameter, index)| parameter.name += &format!("# {index}"));
                let function = predicate(parameters, &mut self.target.module.program);
                let (procedure, application) = (self.slots[slot].procedure, application.clone());
                self.target.predicates.push(Predicate { function, procedure, clause, application });
                function
            });
        let protocol = Protocol { accepts, gives, globals, modified, arguments, results };
        self.slots[slot].protocols.insert(dispatcher, protocol.clone());
        protocol
    }

    /// Puts each function of a value into its slot of `shape`, where it sees `scope`.
    pub(super) fn put(
        &mut self,
        writer: &mut Writer,
        value: &Value,
        ty: &Type,
        shape: &Shape,
        scope: &[Expr],
    ) -> Attempt<()> {
        match (shape, &value.shape, ty) {
            (Shape::Plain, Shape::Plain, _) => Ok(()),
            (Shape::Made(index, shapes), Shape::Made(made, _), _) if index == made => {
                let mut parts = self.parts(value).into_iter().zip(self.fields(ty, *index)).zip(shapes);
                parts.try_for_each(|((part, field), shape)| self.put(writer, &part, &field.ty, shape, scope))
            }
            (Shape::Slotted(_), own, _) if own == shape && value.leaves == scope => Ok(()),
            (Shape::Slotted(slot), Shape::Made(..) | Shape::Slotted(_), Type::Data(datatype))
                if writer.depth < MAX_ORDER =>
            {
                for &dispatcher in self.survey.dispatchers.get(datatype).into_iter().flatten() {
                    self.spend()?;
                    let (aside, onward) = (writer.block(), writer.block());
                    writer.terminate(Terminator::Goto(vec![aside, onward]))?;
                    (writer.current, writer.depth) = (Some(aside), writer.depth + 1);
                    self.examine(writer, value, *slot, dispatcher, scope)?;
                    (writer.current, writer.depth) = (Some(onward), writer.depth - 1);
                }
                Ok(())
            }
            _ => Err(Obstacle::Unsupported),
        }
    }

    /// Puts values into their slots, and gives their exposed leaves.
    pub(super) fn send(
        &mut self,
        writer: &mut Writer,
        values: &[Value],
        passed: &Passed,
        scope: &[Expr],
    ) -> Attempt<Vec<Expr>> {
        let exposed: Vec<_> =
            values.iter().zip(&passed.values).flat_map(|(value, (ty, _))| self.exposed(value, ty)).collect();
        let exposed = writer.saved(&passed.exposed, &exposed)?;
        for (value, (ty, shape)) in values.iter().zip(&passed.values) {
            self.put(writer, value, ty, shape, &[scope, &exposed].concat())?;
        }
        Ok(exposed)
    }

    /// The values that were sent with these exposed leaves.
    pub(super) fn receive(&self, passed: &Passed, scope: &[Expr], exposed: &[Expr]) -> Vec<Value> {
        let (scope, mut exposed) = ([scope, exposed].concat(), exposed.iter().cloned());
        passed.values.iter().map(|(_, shape)| self.assemble(shape, &mut exposed, &scope)).collect()
    }

    fn choose(writer: &mut Writer, declarations: &[Declaration], globals: &[GlobalId]) -> Attempt<Vec<Expr>> {
        let locals = writer.temporaries(declarations);
        let mut variables = locals.iter().map(|&local| local.into()).chain(globals.iter().map(|&global| global.into()));
        variables.try_for_each(|variable| writer.push(Statement::Havoc(variable)))?;
        Ok(exprs(&locals))
    }

    fn snapshot(&self, writer: &mut Writer, globals: &[GlobalId]) -> Attempt<Vec<Expr>> {
        let declarations: Vec<_> =
            globals.iter().map(|&id| self.source.program.globals[id].declaration.clone()).collect();
        writer.saved(&declarations, &current(globals))
    }

    /// The side branch that shows a function to do all that a slot promises of it.
    fn examine(
        &mut self,
        writer: &mut Writer,
        value: &Value,
        slot: SlotId,
        dispatcher: ProcedureId,
        scope: &[Expr],
    ) -> Attempt<()> {
        let protocol = self.protocol(slot, dispatcher);
        // The function may be applied much later. What it has captured stays as it is now.
        let first = &self.procedure(dispatcher).variables[0];
        let leaves = writer.saved(&self.leaves(&first.name, &first.ty, &value.shape, true), &value.leaves)?;
        let scope = writer.saved(&self.slots[slot].scope, scope)?;
        let inputs = Self::choose(writer, &protocol.arguments.exposed, &protocol.globals)?;
        let before = self.snapshot(writer, &protocol.globals)?;
        writer.push(Statement::Assume(applied(protocol.accepts, &[&before, &scope, &inputs])))?;
        let mut arguments = vec![Value { shape: value.shape.clone(), leaves }];
        arguments.extend(self.receive(&protocol.arguments, &scope, &inputs));
        let results = self.call(writer, dispatcher, arguments, None)?;
        let outputs = self.send(writer, &results, &protocol.results, &[&scope[..], &inputs].concat())?;
        let given = applied(protocol.gives, &[&before, &scope, &inputs, &outputs, &current(&protocol.modified)]);
        writer.push(Statement::Assert(Check::new(given, Kind::Postcondition)))
    }

    /// Calls a dispatcher on a function of a slot.
    pub(super) fn apply_slot(
        &mut self,
        writer: &mut Writer,
        slot: SlotId,
        dispatcher: ProcedureId,
        arguments: &[Value],
    ) -> Attempt<Vec<Value>> {
        let protocol = self.protocol(slot, dispatcher);
        let scope = writer.saved(&self.slots[slot].scope, &arguments[0].leaves)?;
        let inputs = self.send(writer, &arguments[1..], &protocol.arguments, &scope)?;
        let before = self.snapshot(writer, &protocol.globals)?;
        let accepted = applied(protocol.accepts, &[&before, &scope, &inputs]);
        writer.push(Statement::Assert(Check::new(accepted, Kind::Precondition)))?;
        let outputs = Self::choose(writer, &protocol.results.exposed, &protocol.modified)?;
        let given = applied(protocol.gives, &[&before, &scope, &inputs, &outputs, &current(&protocol.modified)]);
        writer.push(Statement::Assume(given))?;
        Ok(self.receive(&protocol.results, &[scope, inputs].concat(), &outputs))
    }
}
