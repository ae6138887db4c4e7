//! Lowers the items that a run can reach to a plan.

use ivl_core::analysis::Executability;
use ivl_core::explicit::{self, Assertion, Body, Node, Purpose, Shown, Step};
use ivl_core::interval::Interval;
use ivl_core::ir::{
    BlockId, Declaration, Expr, FunctionId, GlobalId, Item, LocalId, Op, Procedure, ProcedureId, Quantifier, Site, Type,
};
use ivl_runtime::Doubt;
use ivl_runtime::manifest::Slot;

use super::catalogue::{Catalogue, Job};
use super::plan::{Action, Exit, Plan, Routine};
use super::routine::{Lowered, RoutineBuilder};
use super::{Options, Subject};

impl explicit::Surroundings for Subject<'_> {
    fn global(&self, id: GlobalId) -> &Declaration {
        &self.module.program.globals[id].declaration
    }

    fn procedure(&self, id: ProcedureId) -> &Procedure {
        &self.module.program.procedures[id]
    }

    fn is_recursive_call(&self, caller: ProcedureId, callee: ProcedureId) -> bool {
        self.calls.is_recursive_call(caller, callee)
    }
}

pub(super) fn lower(subject: Subject, options: &Options) -> Lowered<Plan> {
    let program = &subject.module.program;
    let executability = Executability::new(program, subject.calls);
    let mut catalogue = Catalogue::new(subject);
    let mut routines = Vec::new();
    while let Some(&job) = catalogue.jobs.get(routines.len()) {
        let (item, name) = match job {
            Job::Start => (Item::Procedure(subject.entry), "start"),
            Job::Procedure(id) => (Item::Procedure(id), &*program.procedures[id].name),
            Job::Function(id) => (Item::Function(id), &*program.functions[id].name),
        };
        let mut builder = RoutineBuilder {
            program,
            catalogue: &mut catalogue,
            item,
            routine: Routine {
                name: name.into(),
                variables: Vec::new(),
                parameters: 0,
                results: 0,
                blocks: Vec::new(),
            },
            current: BlockId::FIRST,
            repeats: job != Job::Start,
            count_steps: options.count_steps,
            bound: Vec::new(),
            searched: Vec::new(),
        };
        builder.block();
        let mut lowering = Lowering { subject, executability: &executability, builder };
        match job {
            Job::Start => lowering.start()?,
            Job::Procedure(id) => lowering.procedure(id)?,
            Job::Function(id) => lowering.function(id)?,
        }
        routines.push(lowering.builder.routine);
    }
    let Catalogue { mut manifest, checks, .. } = catalogue;
    manifest.static_words = program.globals.len() + routines.iter().map(|routine| routine.results).max().unwrap_or(0);
    manifest.warnings.clone_from(&options.warnings);
    let globals = program.globals.iter().map(|global| global.declaration.ty.clone()).collect();
    Ok(Plan { routines, globals, manifest, checks })
}

struct Lowering<'b, 'a> {
    subject: Subject<'a>,
    executability: &'b Executability,
    builder: RoutineBuilder<'b, 'a>,
}

impl Lowering<'_, '_> {
    fn start(&mut self) -> Lowered<()> {
        let program = self.builder.program;
        let (procedure, body) =
            (&program.procedures[self.subject.entry], Body::new(&self.subject, self.subject.entry, Purpose::Start));
        self.declare(&body.variables)?;
        let globals = program.globals.iter().enumerate().map(|(index, global)| (GlobalId::new(index), global));
        for (id, global) in globals.clone() {
            self.builder.catalogue.shape(&global.declaration.ty, Item::Global(id))?;
            self.builder.assign(id.into(), &global.initial)?;
        }
        for (index, parameter) in procedure.parameters().enumerate() {
            self.builder.catalogue.input(&procedure.variables[parameter], self.builder.item)?;
            self.builder.push(Action::Input(parameter, index));
            if let Some(flag) = procedure.variables[parameter].flag {
                self.builder.push(Action::Given(flag, index));
            }
        }
        for assertion in &body.requires {
            self.assert(assertion)?;
            self.doubt_unless_executable(&assertion.check.condition, Doubt::Precondition);
        }
        self.body(&body)?;

        let locals = procedure.variables.iter().enumerate().map(|(index, local)| (LocalId::new(index).into(), local));
        let all = locals.chain(globals.clone().map(|(id, global)| (id.into(), &global.declaration)));
        let state = all.filter(|(_, declaration)| !declaration.temporary);
        let state: Vec<_> = state.map(|(variable, d)| Shown { name: d.name.clone(), variable, flag: d.flag }).collect();
        self.builder.catalogue.manifest.state = self.show(&state)?;
        self.builder.push(Action::Finish);
        Ok(())
    }

    fn procedure(&mut self, id: ProcedureId) -> Lowered<()> {
        let (procedure, body) = (&self.builder.program.procedures[id], Body::new(&self.subject, id, Purpose::Call));
        self.builder.routine.parameters = procedure.parameter_count;
        self.builder.routine.results = procedure.result_count;
        self.declare(&body.variables)?;
        self.builder.count_step();
        for flag in procedure.parameters().filter_map(|parameter| procedure.variables[parameter].flag) {
            self.builder.assign(flag.into(), &Expr::Bool(true))?;
        }
        self.body(&body)
    }

    fn function(&mut self, id: FunctionId) -> Lowered<()> {
        let function = &self.builder.program.functions[id];
        self.builder.routine.parameters = function.parameters.len();
        self.builder.routine.results = 1;
        self.declare(&function.parameters)?;
        let result = self.builder.variable(function.result.clone())?;
        self.builder.count_step();
        self.builder.assign(result.into(), &function.body)
    }

    fn declare(&mut self, variables: &[Declaration]) -> Lowered<()> {
        for variable in variables {
            self.builder.variable(variable.ty.clone())?;
        }
        for (index, variable) in variables.iter().enumerate().skip(self.builder.routine.parameters) {
            if let Type::Int(range) = &variable.ty
                && !range.default_member().is_zero()
            {
                self.builder.assign(LocalId::new(index).into(), &Expr::Int(range.default_member()))?;
            }
        }
        Ok(())
    }

    /// Lowers a body, and leaves the builder in the block where it returns.
    fn body(&mut self, body: &Body) -> Lowered<()> {
        let always_repeats = self.builder.repeats;
        self.steps(&body.prologue)?;
        let end = self.builder.block();
        let mut starts = vec![None; body.nodes.len()];
        for &id in body.loops.order() {
            self.builder.repeats = always_repeats || body.loops.innermost(id).is_some();
            let own = self.builder.block();
            let mut before = || if body.loops.headed_by(id).is_some() { self.builder.block() } else { own };
            starts[id.index()] = Some(Starts { on_entry: before(), on_iteration: before(), own });
        }
        let starts_of = |id: BlockId| starts[id.index()].expect("the successors of reachable blocks are reachable");
        self.builder.exit(Exit::Jump(starts_of(BlockId::FIRST).on_entry), end);
        for &id in body.loops.order() {
            let (node, Starts { on_entry, on_iteration, own }) = (&body.nodes[id.index()], starts_of(id));
            self.builder.repeats = always_repeats || body.loops.innermost(id).is_some();
            self.builder.current = on_entry;
            if body.loops.headed_by(id).is_some() {
                self.steps(&node.on_entry)?;
                self.builder.exit(Exit::Jump(own), on_iteration);
                self.builder.count_step();
                self.steps(&node.on_iteration)?;
                self.builder.exit(Exit::Jump(own), own);
            }
            self.steps(&node.steps)?;
            let target = |&to: &BlockId| {
                if body.loops.is_back_edge(id, to) { starts_of(to).on_iteration } else { starts_of(to).on_entry }
            };
            self.exit(node, id, target, end)?;
        }
        self.builder.repeats = always_repeats;
        Ok(())
    }

    /// Ends a node, and goes on in `end`, where the body returns.
    fn exit(&mut self, node: &Node, id: BlockId, target: impl Fn(&BlockId) -> BlockId, end: BlockId) -> Lowered<()> {
        match &node.exit {
            explicit::Exit::Return => self.builder.exit(Exit::Jump(end), end),
            explicit::Exit::Branch(condition, targets) => {
                self.builder.branch(condition, targets.each_ref().map(target), end)?
            }
            explicit::Exit::Goto(targets) => match &targets[..] {
                [] => self.block(Site::Terminator(id), "there is nowhere to go", end),
                [only] => self.builder.exit(Exit::Jump(target(only)), end),
                [others @ .., last] => {
                    let choice = self.builder.variable(Type::Int(Interval::new(0, others.len())))?;
                    self.step(&Step::Havoc(choice.into()))?;
                    for (index, other) in others.iter().enumerate() {
                        let (chosen, rest) =
                            (Expr::from(choice).with(Op::Equal, Expr::int(index)), self.builder.block());
                        self.builder.branch(&chosen, [target(other), rest], rest)?;
                    }
                    self.builder.exit(Exit::Jump(target(last)), end);
                }
            },
        }
        Ok(())
    }

    /// Ends the current block by blocking the run.
    fn block(&mut self, site: Site, message: &str, next: BlockId) {
        let stop = self.builder.catalogue.stop((self.builder.item, site), None, message.into(), Vec::new());
        self.builder.exit(Exit::Stop(stop), next);
    }

    fn steps(&mut self, steps: &[Step]) -> Lowered<()> {
        steps.iter().try_for_each(|step| self.step(step))
    }

    fn step(&mut self, step: &Step) -> Lowered<()> {
        match step {
            Step::Assign(target, value) => self.builder.assign(*target, value)?,
            Step::Havoc(target) => {
                let ty = self.builder.type_of(*target).clone();
                let shape = self.builder.catalogue.shape(&ty, self.builder.item)?;
                self.builder.push(Action::Choose(*target, shape));
            }
            Step::Assume(condition, site) => {
                let next = self.test(&self.executability.checkable_part(condition))?;
                self.block(*site, "the assumption does not hold", next);
                self.doubt_unless_executable(condition, Doubt::Assumption);
            }
            Step::Assert(assertion) => self.assert(assertion)?,
            Step::Print(_) => return Err(self.builder.catalogue.unsupported("`print`", self.builder.item)),
            Step::Call { callee, arguments, results, .. } => {
                let routine = self.builder.catalogue.routine(Job::Procedure(*callee));
                let arguments = arguments.iter().map(|&argument| argument.into()).collect();
                self.builder.push(Action::Call { routine, arguments, results: results.clone() });
            }
        }
        Ok(())
    }

    /// Leaves the builder where the condition is false, and returns the block where it is true.
    fn test(&mut self, condition: &Expr) -> Lowered<BlockId> {
        let [holds, fails] = [(); 2].map(|()| self.builder.block());
        self.builder.branch(condition, [holds, fails], fails).map(|()| holds)
    }

    fn assert(&mut self, assertion: &Assertion) -> Lowered<()> {
        let condition = self.executability.checkable_part(&assertion.check.condition);
        self.builder.searched.clear();
        let next = self.test(&condition)?;
        // When a leading `forall` fails, its variable still holds the value that refuted it.
        let leading = std::iter::successors(Some(&condition), |outer| outer.operands().first());
        let names = leading.map_while(|expr| match expr {
            Expr::Quantified(quantified) if quantified.quantifier == Quantifier::Forall => {
                Some(quantified.name.clone())
            }
            _ => None,
        });
        let witnesses =
            names.zip(&self.builder.searched).map(|(name, &local)| Shown { name, variable: local.into(), flag: None });
        let shown = self.show(&assertion.shown.iter().cloned().chain(witnesses).collect::<Vec<_>>())?;
        let (id, kind) = (assertion.id, assertion.check.fault.kind);
        let stop = self.builder.catalogue.stop((id.item, id.site), Some((id, kind)), assertion.message(), shown);
        self.builder.exit(Exit::Stop(stop), next);
        Ok(())
    }

    fn doubt_unless_executable(&mut self, condition: &Expr, doubt: Doubt) {
        if !self.executability.is_executable(condition) {
            self.builder.push(Action::Doubt(doubt));
        }
    }

    fn show(&mut self, shown: &[Shown]) -> Lowered<Vec<Slot>> {
        let slots = shown.iter().map(|Shown { name, variable, flag }| {
            self.builder.push(Action::Show(*variable, *flag));
            let ty = self.builder.type_of(*variable).clone();
            Ok(Slot { name: name.clone(), shape: self.builder.catalogue.shape(&ty, self.builder.item)? })
        });
        slots.collect()
    }
}

/// The blocks at which the code of a node starts. They differ only at the head of a loop.
#[derive(Clone, Copy)]
struct Starts {
    on_entry: BlockId,
    on_iteration: BlockId,
    own: BlockId,
}
