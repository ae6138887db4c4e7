//! Copies a procedure for the shapes of its arguments, and each block for the shapes of its variables.

use std::collections::BTreeMap;
use std::sync::Arc;

use ivl_core::analysis::Loops;
use ivl_core::ir::extensions::*;
use ivl_core::ir::*;

use super::slots::{Owner, Passed};
use super::survey::reads_initial;
use super::values::{Shape, Value};
use super::writer::{Shapes, Writer, exprs};
use super::{Attempt, Copied, Eliminator, Obstacle};

/// A parameter gets a slot once it has grown in this many nested calls, or changed in three times as many.
const PATIENCE: usize = 2;
const MAX_GHOSTS: usize = 4;
const MAX_NESTING: usize = 200;
const MAX_SHAPE_SIZE: usize = 200;

#[derive(Clone)]
pub(super) struct Instance {
    pub source: ProcedureId,
    /// For each parameter its shape, or nothing if it has slots.
    key: Vec<Option<Shape>>,
    parameters: Vec<Shape>,
    /// The new procedure's parameters, which are what its slots see.
    scope: Vec<Declaration>,
    /// Absent while it is not yet known what it returns.
    results: Option<Results>,
}

#[derive(Clone)]
enum Results {
    Known(Vec<Shape>),
    Slotted(Passed),
}

/// The progress through one body.
struct Body {
    loops: Loops,
    blocks: BTreeMap<(BlockId, Shapes), BlockId>,
    pending: Vec<(BlockId, Shapes, BlockId)>,
    /// The shapes of the results at each return.
    returned: Vec<Vec<Shape>>,
}

impl Eliminator<'_> {
    pub(super) fn instance(&mut self, source: ProcedureId, key: Vec<Option<Shape>>) -> Attempt<ProcedureId> {
        if let Some(&known) = self.instance_ids.get(&(source, key.clone())) {
            return Ok(known);
        }
        self.watch_growth(source, &key)?;
        let (id, procedure) = (ProcedureId::new(self.instances.len()), self.procedure(source).clone());
        let leaves =
            procedure.variables.iter().zip(&key).flat_map(|(Declaration { name, ty, .. }, shape)| match shape {
                Some(shape) => self.leaves(name, ty, shape, true),
                None => self.exposed_leaves(name, ty),
            });
        let mut scope: Vec<Declaration> = leaves.collect();
        if !self.source.program.entries.contains(&source) {
            scope.extend(self.ghosts().map(|(_, ghost)| ghost));
        }
        self.instance_ids.insert((source, key.clone()), id);
        self.instances.push(Instance {
            source,
            key: key.clone(),
            parameters: Vec::new(),
            scope: scope.clone(),
            results: None,
        });
        self.target.module.program.procedures.push(procedure.clone());
        self.target.copies.push(Copied::default());

        let owned = |local: LocalId| {
            let Declaration { name, ty, .. } = procedure.variables[local].clone();
            (Owner::Local(id, local, None), name, ty)
        };
        let parameters = procedure.parameters().zip(key).map(|(local, shape)| {
            let (owner, name, ty) = owned(local);
            shape.unwrap_or_else(|| self.slotted_shape(owner, &ty, &name, &scope))
        });
        self.instances[id.index()].parameters = parameters.collect();
        self.instances[id.index()].results = if procedure.results().any(|local| self.slotted.contains(&(source, local)))
        {
            Some(Results::Slotted(self.passed(&procedure.results().map(owned).collect::<Vec<_>>(), &scope)))
        } else {
            let plain = procedure.results().all(|local| !self.survey.is_open(&procedure.variables[local].ty));
            plain.then(|| Results::Known(vec![Shape::Plain; procedure.result_count]))
        };
        self.open.push(id);
        if self.instances[id.index()].results.is_none() {
            // The body is written once to see what it returns, since results come before other variables.
            let mut returned = self.write_instance(id)?;
            returned.dedup();
            if returned.len() > 1 {
                return Err(Obstacle::Unbounded(source, procedure.results().collect()));
            }
            let defaults =
                || procedure.results().map(|local| self.default_value(&procedure.variables[local].ty).shape).collect();
            self.instances[id.index()].results = Some(Results::Known(returned.pop().unwrap_or_else(defaults)));
        }
        self.write_instance(id)?;
        self.open.pop();
        Ok(id)
    }

    /// The inputs of the program that are passed to every procedure as ghost parameters, once there are slots. What a
    /// function does often depends on an input that it has captured, which a slot would otherwise not see.
    fn ghosts(&self) -> impl Iterator<Item = (LocalId, Declaration)> {
        let entries = &self.source.program.entries;
        let main = self.procedure(entries[0]);
        let inputs = main.parameters().zip(&main.variables).filter(|(_, input)| matches!(input.ty, Type::Int(_)));
        let named = |input: &Declaration| format!("{}.{}", source_name(&main.name), source_name(&input.name));
        let wanted = if !self.slotted.is_empty() && entries.len() == 1 { MAX_GHOSTS } else { 0 };
        inputs.map(move |(local, input)| (local, Declaration::temporary(named(input), input.ty.clone()))).take(wanted)
    }

    fn watch_growth(&self, source: ProcedureId, key: &[Option<Shape>]) -> Attempt<()> {
        let mut callers = self.open.iter().map(|id| &self.instances[id.index()]).filter(|open| open.source == source);
        let (count, size) = (callers.clone().count(), |shape: &Option<Shape>| shape.as_ref().map_or(0, Shape::size));
        let before = callers.next_back().map_or(key, |nearest| &nearest.key);
        let unbounded = (usize::from(self.survey.is_dispatcher(source))..key.len()).filter(|&at| {
            (count >= PATIENCE && size(&key[at]) > size(&before[at]))
                || (count >= 3 * PATIENCE && key[at] != before[at])
                || size(&key[at]) > MAX_SHAPE_SIZE
        });
        match unbounded.map(LocalId::new).collect::<Vec<_>>() {
            _ if self.open.len() > MAX_NESTING => Err(Obstacle::Unsupported),
            variables if variables.is_empty() => Ok(()),
            variables => Err(Obstacle::Unbounded(source, variables)),
        }
    }

    /// Gives the results of a call. `site` is where the source makes it, if it does.
    pub(super) fn call(
        &mut self,
        writer: &mut Writer,
        callee: ProcedureId,
        arguments: Vec<Value>,
        site: Option<Site>,
    ) -> Attempt<Vec<Value>> {
        if let Some(&Value { shape: Shape::Slotted(slot), .. }) =
            arguments.first().filter(|_| self.survey.is_dispatcher(callee))
        {
            return self.apply_slot(writer, slot, callee, &arguments);
        }
        let procedure = self.procedure(callee).clone();
        let key = procedure
            .parameters()
            .zip(&arguments)
            .map(|(local, argument)| (!self.slotted.contains(&(callee, local))).then(|| argument.shape.clone()));
        let id = self.instance(callee, key.collect())?;
        let Instance { key, parameters, scope, results, .. } = self.instances[id.index()].clone();
        let results = results.ok_or_else(|| Obstacle::Unbounded(callee, procedure.results().collect()))?;
        let typed = || arguments.iter().zip(&procedure.variables).zip(&key);
        let leaves = typed().flat_map(|((argument, parameter), shape)| match shape {
            Some(_) => argument.leaves.clone(),
            None => self.exposed(argument, &parameter.ty),
        });
        let (first, is_entry) = (
            writer.procedure.parameter_count - self.ghosts().count(),
            self.source.program.entries.contains(&writer.source),
        );
        let ghosts =
            self.ghosts().zip(first..).map(|((input, _), own)| if is_entry { input } else { LocalId::new(own) });
        let mut leaves: Vec<Expr> = leaves.chain(ghosts.map(|ghost| Expr::Old(ghost.into()))).collect();
        if matches!(results, Results::Slotted(_)) {
            leaves = writer.saved(&scope, &leaves)?;
        }
        for (((argument, parameter), _), shape) in typed().zip(&parameters).filter(|((_, known), _)| known.is_none()) {
            self.put(writer, argument, &parameter.ty, shape, &leaves)?;
        }
        let targets = writer.temporaries(&self.result_leaves(&procedure, &results));
        let call = Statement::Call {
            callee: id,
            arguments: leaves.clone(),
            results: targets.iter().map(|&t| t.into()).collect(),
        };
        match site {
            Some(site) => writer.push_for(site, call)?,
            None => writer.push(call)?,
        }
        Ok(match results {
            Results::Slotted(passed) => self.receive(&passed, &leaves, &exprs(&targets)),
            Results::Known(shapes) => self.parts(&Value { shape: Shape::Made(0, shapes), leaves: exprs(&targets) }),
        })
    }

    fn result_leaves(&self, procedure: &Procedure, results: &Results) -> Vec<Declaration> {
        match results {
            Results::Slotted(passed) => passed.exposed.clone(),
            Results::Known(shapes) => {
                let declared = procedure.variables[procedure.parameter_count..].iter().zip(shapes);
                declared.flat_map(|(result, shape)| self.leaves(&result.name, &result.ty, shape, true)).collect()
            }
        }
    }

    /// Declares the variables of an instance, and gives the values that its open parameters start with.
    fn declare_variables(&self, writer: &mut Writer, instance: &Instance) -> Vec<(LocalId, Value)> {
        let (source, mut started) = (self.procedure(instance.source), Vec::new());
        let scope: Vec<Expr> = (0..instance.scope.len()).map(|index| Expr::Old(LocalId::new(index).into())).collect();
        let declare_ghosts = |writer: &mut Writer| {
            instance
                .scope
                .iter()
                .skip(writer.procedure.variables.len())
                .for_each(|ghost| _ = writer.declare(ghost.clone()));
        };
        for (local, declaration) in (0..).map(LocalId::new).zip(&source.variables) {
            let Declaration { name, ty, .. } = declaration;
            if local.index() == source.parameter_count {
                declare_ghosts(writer);
            }
            if !self.survey.is_open(ty) {
                let own = LocalId::new(writer.procedure.variables.len());
                writer.procedure.variables.push(declaration.clone());
                writer.homes.insert((local, Shape::Plain), vec![own]);
                writer.copied.variables.insert(own, local);
            } else if let Some(shape) = instance.parameters.get(local.index()) {
                let is_known = instance.key[local.index()].is_some();
                let leaves = if is_known { self.leaves(name, ty, shape, true) } else { self.exposed_leaves(name, ty) };
                let own: Vec<LocalId> = leaves.into_iter().map(|leaf| writer.declare(leaf)).collect();
                if is_known {
                    writer.homes.insert((local, shape.clone()), own);
                    writer.shapes.insert(local, shape.clone());
                } else {
                    started.push((local, self.assemble(shape, &mut exprs(&own).into_iter(), &scope)));
                }
            } else {
                started.push((local, self.default_value(ty)));
                let leaves = match instance.results.as_ref().filter(|_| source.results().any(|result| result == local))
                {
                    Some(Results::Slotted(_)) => self.exposed_leaves(name, ty),
                    Some(Results::Known(shapes)) => {
                        self.leaves(name, ty, &shapes[local.index() - source.parameter_count], true)
                    }
                    None => Vec::new(),
                };
                leaves.into_iter().for_each(|leaf| _ = writer.declare(leaf));
            }
        }
        declare_ghosts(writer);
        for index in 0..writer.procedure.variables.len() {
            let flag = &mut writer.procedure.variables[index].flag;
            *flag = flag.and_then(|flag| Some(writer.homes.get(&(flag, Shape::Plain))?[0]));
        }
        started
    }

    /// Writes an instance, and gives the shapes that it returns.
    fn write_instance(&mut self, id: ProcedureId) -> Attempt<Vec<Vec<Shape>>> {
        let instance = self.instances[id.index()].clone();
        let source = self.procedure(instance.source).clone();
        let given = source.variables.iter().zip(&instance.key).filter(|(_, shape)| **shape != Some(Shape::Plain));
        let given = given.map(|(Declaration { name, ty, .. }, shape)| {
            match self.describe(ty, shape.as_ref().unwrap_or(&Shape::Plain)) {
                unknown if unknown == "_" => format!("any {}", source_name(name)),
                known => format!("{} = {known}", source_name(name)),
            }
        });
        let mut writer = Writer {
            id,
            source: instance.source,
            procedure: Procedure {
                name: format!("{}# {}", source.name, id.index()),
                variables: Vec::new(),
                parameter_count: instance.scope.len(),
                result_count: instance.results.as_ref().map_or(0, |results| self.result_leaves(&source, results).len()),
                helper: source.helper,
                dispatcher: false,
                contract: Contract { usage: source.contract.usage, ..Contract::default() },
                blocks: Vec::new(),
            },
            copied: Copied {
                source: Some(instance.source),
                functions: given.collect::<Vec<_>>().join(", "),
                ..Copied::default()
            },
            homes: BTreeMap::new(),
            shapes: Shapes::new(),
            current: None,
            depth: 0,
        };
        let started = self.declare_variables(&mut writer, &instance);
        writer.procedure.contract.requires = self.checks(&mut writer, &source.contract.requires)?;
        writer.procedure.contract.ensures = self.checks(&mut writer, &source.contract.ensures)?;
        writer.current = Some(writer.block());
        for (local, value) in
            started.into_iter().filter(|(local, _)| self.survey.live[instance.source.index()][0].contains(local))
        {
            self.write(&mut writer, local.into(), value)?;
        }
        let program = &self.source.program;
        for (global, Global { declaration, initial, .. }) in (0..).map(GlobalId::new).zip(&program.globals) {
            if program.entries.contains(&instance.source)
                && self.survey.holds_function(&declaration.ty)
                && reads_initial(program, self.calls, instance.source, global)
            {
                let value = self.value(&mut writer, initial)?;
                self.store(&mut writer, Owner::Global(global), &declaration.ty, &value)?;
            }
        }
        let mut body =
            Body { loops: Loops::new(&source), blocks: BTreeMap::new(), pending: Vec::new(), returned: Vec::new() };
        let first = self.edge(&mut writer, &mut body, BlockId::FIRST)?;
        writer.terminate(Terminator::Goto(vec![first]))?;
        while let Some((block, shapes, copy)) = body.pending.pop() {
            self.spend()?;
            (writer.shapes, writer.current) = (shapes, Some(copy));
            self.block(&mut writer, &mut body, block, copy)?;
        }
        self.target.module.program.procedures[id] = Arc::new(writer.procedure);
        self.target.copies[id.index()] = writer.copied;
        Ok(body.returned)
    }

    fn checks(&mut self, writer: &mut Writer, checks: &[Check]) -> Attempt<Vec<Check>> {
        checks.iter().map(|check| Ok(check.with_condition(self.annotation(writer, &check.condition)?))).collect()
    }

    /// A block that leads to the copy of `target` for the present shapes. At the head of a loop, the
    /// functions that the loop changes go into slots.
    fn edge(&mut self, writer: &mut Writer, body: &mut Body, target: BlockId) -> Attempt<BlockId> {
        let (source, live) =
            (self.procedure(writer.source).clone(), &self.survey.live[writer.source.index()][target.index()]);
        let (outside, bridge) = ((writer.current, writer.shapes.clone()), writer.block());
        writer.current = Some(bridge);
        if let Some(cycle) = body.loops.headed_by(target) {
            let inside = body.loops.blocks(cycle).iter().flat_map(|&block| &source.blocks[block].statements);
            let written: Vec<Variable> = inside.flat_map(Statement::targets).copied().collect();
            let is_open = |local: &LocalId| self.survey.is_open(&source.variables[*local].ty);
            let changing = |local: &&LocalId| is_open(local) && written.contains(&(**local).into());
            if live.iter().any(|local| changing(&local)) {
                let locals: Vec<LocalId> =
                    live.iter().filter(|local| !is_open(local) || changing(local)).copied().collect();
                let owned = locals.iter().map(|&local| {
                    let Declaration { name, ty, .. } = source.variables[local].clone();
                    (Owner::Local(writer.id, local, Some(target)), name, ty)
                });
                let passed = self.passed(&owned.collect::<Vec<_>>(), &[]);
                let values = locals.iter().map(|&local| writer.read(local)).collect::<Attempt<Vec<_>>>()?;
                let exposed = self.send(writer, &values, &passed, &[])?;
                for (local, value) in locals.into_iter().zip(self.receive(&passed, &[], &exposed)) {
                    if value.shape != Shape::Plain {
                        self.write(writer, local.into(), value)?;
                    }
                }
            }
        }
        writer.shapes.retain(|local, _| live.contains(local));
        let copy = *body
            .blocks
            .entry((target, writer.shapes.clone()))
            .or_insert_with(|| body.pending.push_mut((target, writer.shapes.clone(), writer.block())).2);
        writer.terminate(Terminator::Goto(vec![copy]))?;
        (writer.current, writer.shapes) = outside;
        Ok(bridge)
    }

    fn block(&mut self, writer: &mut Writer, body: &mut Body, id: BlockId, copy: BlockId) -> Attempt<()> {
        let source = self.procedure(writer.source).clone();
        let block = &source.blocks[id];
        writer.procedure.blocks[copy].invariants = self.checks(writer, &block.invariants)?;
        writer.procedure.blocks[copy].loop_head = block.loop_head;
        writer.copied.sites.insert(Site::Label(copy), Site::Label(id));
        writer
            .copied
            .sites
            .extend((0..block.invariants.len()).map(|at| (Site::Invariant(copy, at), Site::Invariant(id, at))));
        for (index, statement) in block.statements.iter().enumerate() {
            self.statement(writer, statement, Site::Statement(id, index))?;
        }
        let terminator = match block.terminator.view() {
            TerminatorView::Branch(condition, [yes, no]) => match self.plain(writer, condition)? {
                Expr::Bool(holds) => Terminator::Goto(vec![self.edge(writer, body, if holds { yes } else { no })?]),
                condition => {
                    Terminator::Branch(condition, [self.edge(writer, body, yes)?, self.edge(writer, body, no)?])
                }
            },
            TerminatorView::Goto(targets) => {
                Terminator::Goto(targets.iter().map(|&target| self.edge(writer, body, target)).collect::<Attempt<_>>()?)
            }
            TerminatorView::Fail(_) => block.terminator.clone(),
            TerminatorView::Return => {
                let values = source.results().map(|result| writer.read(result)).collect::<Attempt<Vec<_>>>()?;
                body.returned.push(values.iter().map(|value| value.shape.clone()).collect());
                self.give_results(writer, &values)?;
                Terminator::Return
            }
        };
        let last = writer.terminate(terminator)?;
        writer.copied.sites.insert(Site::Terminator(last), Site::Terminator(id));
        Ok(())
    }

    fn give_results(&mut self, writer: &mut Writer, values: &[Value]) -> Attempt<()> {
        let leaves = match self.instances[writer.id.index()].results.clone() {
            None => return Ok(()),
            Some(Results::Slotted(passed)) => {
                let scope: Vec<Expr> = writer.procedure.parameters().map(|local| Expr::Old(local.into())).collect();
                self.send(writer, values, &passed, &scope)?
            }
            Some(Results::Known(shapes)) if values.iter().map(|value| &value.shape).eq(&shapes) => {
                values.iter().flat_map(|value| value.leaves.clone()).collect()
            }
            Some(Results::Known(_)) => return Err(Obstacle::Unsupported),
        };
        writer.assign(&writer.procedure.results().collect::<Vec<_>>(), leaves)
    }

    fn statement(&mut self, writer: &mut Writer, statement: &Statement, site: Site) -> Attempt<()> {
        let copy = match statement.view() {
            StatementView::Print(_) => return Ok(()),
            StatementView::Assign(target, value) => {
                let value = self.value(writer, value)?;
                return self.write(writer, target, value);
            }
            StatementView::Call { callee, arguments, results } => {
                let arguments =
                    arguments.iter().map(|argument| self.value(writer, argument)).collect::<Attempt<_>>()?;
                let values = self.call(writer, callee, arguments, Some(site))?;
                return results.iter().zip(values).try_for_each(|(&target, value)| self.write(writer, target, value));
            }
            StatementView::Havoc(target) => match self.plain(writer, &target.into())? {
                Expr::Variable(own) => Statement::Havoc(own),
                _ => return Err(Obstacle::Unsupported),
            },
            StatementView::Assume(condition) => Statement::Assume(self.plain(writer, condition)?),
            StatementView::Assert(check) => {
                Statement::Assert(check.with_condition(self.plain(writer, &check.condition)?))
            }
        };
        writer.push_for(site, copy)
    }
}
