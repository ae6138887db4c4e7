//! Lowers the items that a run can reach to a plan.

mod catalogue;
mod checkpoints;
mod checks;
mod descent;
mod routine;

use ivl_core::analysis::Executability;
use ivl_core::explicit::{self, Body, Node, Purpose, Shown, Step};
use ivl_core::interval::Interval;
use ivl_core::ir::extensions::*;
use ivl_core::ir::{
    BlockId, CheckId, ContractUse, Declaration, Expr, FunctionId, GlobalId, Item, LocalId, Op, Piece, PieceView,
    ProcedureId, Role, Site, Type, View,
};
use ivl_runtime::Doubt;
use ivl_runtime::intrinsics::Intrinsic;
use ivl_runtime::manifest::Input;
use rustc_hash::FxHashSet;

use self::catalogue::{Catalogue, Job, Lowered};
use self::routine::RoutineBuilder;

use super::plan::{Action, Exit, Plan, Routine, Tree};
use super::{Mode, Options, Subject};

pub(super) fn lower(subject: Subject, options: &Options) -> Lowered<Plan> {
    let program = &subject.module.program;
    let executability = Executability::new(program, subject.calls);
    let mut catalogue = Catalogue::new(subject);
    let (mut routines, mut saved) = (Vec::new(), Vec::new());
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
            routine: Routine { name: name.into(), ..Routine::default() },
            types: Vec::new(),
            current: BlockId::FIRST,
            count_steps: options.mode != Mode::Run,
            bound: Vec::new(),
            searched: Vec::new(),
            descent: None,
        };
        builder.block();
        let purpose = match job {
            _ if options.unchecked => Purpose::Unchecked,
            Job::Start => Purpose::Start,
            _ => Purpose::Call,
        };
        let mut lowering = Lowering {
            subject,
            executability: &executability,
            builder,
            job,
            mode: options.mode,
            purpose,
            proved: &options.proved,
            resumptions: Vec::new(),
        };
        match job {
            Job::Start => lowering.start()?,
            Job::Procedure(id) => lowering.procedure(id)?,
            Job::Function(id) => lowering.function(id)?,
        }
        saved.extend(lowering.dispatch()?);
        routines.push(lowering.builder.routine);
    }
    let globals: Vec<_> = catalogue.globals.iter().map(|ty| catalogue.sort(ty)).collect();
    let Catalogue { mut manifest, checks, shapes, .. } = catalogue;
    (manifest.shapes, manifest.warnings) = (shapes.shapes, options.warnings.clone());
    let static_frame = options.mode == Mode::Explore;
    if static_frame {
        manifest.saved =
            (0..program.globals.len()).chain(saved.iter().map(|local| globals.len() + local.index())).collect();
    }
    Ok(Plan { routines, globals, static_frame, manifest, checks })
}

struct Lowering<'b, 'a> {
    subject: Subject<'a>,
    executability: &'b Executability,
    builder: RoutineBuilder<'b, 'a>,
    job: Job,
    mode: Mode,
    purpose: Purpose,
    proved: &'b FxHashSet<CheckId>,
    /// Where each checkpoint resumes; the first is the start.
    resumptions: Vec<BlockId>,
}

impl Lowering<'_, '_> {
    fn explicit(&self, id: ProcedureId) -> Body {
        if self.purpose != Purpose::Unchecked {
            return Body::new(&self.subject, id, self.purpose);
        }
        let program = self.builder.program;
        let stripped = explicit::without_specifications(program, &program.procedures[id]);
        Body::of(&stripped, &self.subject, id, self.purpose)
    }

    fn start(&mut self) -> Lowered<()> {
        let program = self.builder.program;
        let (procedure, body) = (&program.procedures[self.subject.entry], self.explicit(self.subject.entry));
        if self.mode == Mode::Explore {
            self.builder.current = self.builder.block();
            self.resumptions.push(self.builder.current);
        }
        self.declare(&body.variables)?;
        let globals = program.globals.iter().enumerate().map(|(index, global)| (GlobalId::new(index), global));
        for (id, global) in globals.clone() {
            self.builder.catalogue.shape(&global.declaration.ty, Item::Global(id))?;
            self.builder.assign(id.into(), &global.initial)?;
        }
        for (index, parameter) in procedure.parameters().enumerate() {
            let declaration @ Declaration { ty, optional, flag, .. } = &procedure.variables[parameter];
            let (name, shape) = (
                body.names.of(parameter.into(), declaration).into(),
                self.builder.catalogue.shape(ty, self.builder.item)?,
            );
            self.builder.catalogue.manifest.inputs.push(Input {
                name,
                shape,
                optional: *optional,
                partial: *optional && flag.is_some(),
            });
            self.builder.push(Action::Runtime(Intrinsic::Input, index, Some(parameter.into())));
            if let Some(flag) = *flag {
                self.builder.push(Action::Runtime(Intrinsic::Given, index, Some(flag.into())));
            }
        }
        for assertion in &body.requires {
            self.assert(assertion)?;
            self.doubt_unless_executable(&assertion.check.condition, Doubt::Precondition);
        }
        self.body(&body)?;

        let locals = procedure.variables.iter().enumerate().map(|(index, local)| (LocalId::new(index).into(), local));
        let all = locals.chain(globals.clone().map(|(id, global)| (id.into(), &global.declaration)));
        let state = all.filter(|(_, declaration)| !declaration.temporary && !declaration.transient);
        let state: Vec<_> = state
            .map(|(variable, d)| Shown { name: body.names.of(variable, d).into(), variable, flag: d.flag })
            .collect();
        self.builder.catalogue.manifest.state = self.builder.show(&state)?;
        self.builder.push(Action::Runtime(Intrinsic::Finish, 0, None));
        Ok(())
    }

    /// Goes to the target that a variable numbers, counting from `first`, and goes on in `next`.
    fn switch(&mut self, selector: LocalId, first: usize, targets: &[BlockId], next: BlockId) -> Lowered<()> {
        if let [only] = targets {
            self.builder.exit(Exit::Jump(*only), next);
            return Ok(());
        }
        let ([low, high], half) = ([(); 2].map(|()| self.builder.block()), targets.len() / 2);
        self.builder.branch(&Expr::from(selector).with(Op::Less, Expr::int(first + half)), [low, high], low)?;
        self.switch(selector, first, &targets[..half], high)?;
        self.switch(selector, first + half, &targets[half..], next)
    }

    fn procedure(&mut self, id: ProcedureId) -> Lowered<()> {
        let (procedure, body) = (&self.builder.program.procedures[id], self.explicit(id));
        self.builder.routine.parameters = procedure.parameter_count;
        self.builder.routine.results = procedure.result_count;
        self.declare(&body.variables)?;
        self.builder.count_step();
        for parameter in &procedure.variables[..procedure.parameter_count] {
            parameter.flag.map_or(Ok(()), |flag| self.builder.assign(flag.into(), &parameter.ty.full_flags()))?;
        }
        if self.purpose == Purpose::Call && procedure.contract.usage == ContractUse::Checked {
            body.requires.iter().try_for_each(|checked| self.builder.know(&checked.check.condition))?;
        }
        self.builder.routine.terminates = self.has_variants_that_hold(id, &body);
        self.body(&body)
    }

    fn is_proved(&self, site: Site, role: Role) -> bool {
        self.proved.contains(&CheckId { item: self.builder.item, site, role })
    }

    /// Whether each loop and each recursive call has a variant that is proved or, without checks, taken on trust.
    fn has_variants_that_hold(&self, id: ProcedureId, body: &Body) -> bool {
        let procedure = &self.builder.program.procedures[id];
        let holds = |variant: &[Expr], site, role| {
            self.is_proved(site, role) || (self.purpose == Purpose::Unchecked && !variant.is_empty())
        };
        let mut steps = body.nodes.iter().flat_map(|node| &node.steps);
        body.loops
            .all()
            .iter()
            .all(|cycle| holds(&procedure.blocks[cycle.head].variant, Site::Variant(cycle.head), Role::Plain))
            && steps.all(|step| match step {
                Step::Call { callee, site, .. } if self.subject.calls.is_recursive_call(id, *callee) => {
                    holds(&procedure.contract.variant, *site, Role::Decreases)
                }
                _ => true,
            })
    }

    fn function(&mut self, id: FunctionId) -> Lowered<()> {
        let function = &self.builder.program.functions[id];
        self.builder.routine.parameters = function.parameters.len();
        self.builder.routine.results = 1;
        let is_trusted = self.purpose == Purpose::Unchecked || self.is_proved(Site::Decreases, Role::Decreases);
        let group = self.subject.calls.function_group(id).filter(|_| !is_trusted);
        self.builder.routine.terminates = group.is_none();
        self.declare(&function.parameters)?;
        let result = self.builder.variable(function.result.clone())?;
        self.builder.count_step();
        group.map_or(Ok(()), |group| self.builder.start_descent(id, group, self.executability))?;
        self.builder.assign(result.into(), &function.body)
    }

    fn declare(&mut self, variables: &[Declaration]) -> Lowered<()> {
        for variable in variables {
            self.builder.variable(variable.ty.clone())?;
        }
        (self.builder.routine.parameters..variables.len())
            .try_for_each(|index| self.builder.initialise(LocalId::new(index)))
    }

    /// Lowers a body, and leaves the builder in the block where it returns.
    fn body(&mut self, body: &Body) -> Lowered<()> {
        self.steps(&body.prologue)?;
        let end = self.builder.block();
        let mut starts = vec![None; body.nodes.len()];
        for &id in body.loops.order() {
            let own = self.builder.block();
            let mut before = || if body.loops.headed_by(id).is_some() { self.builder.block() } else { own };
            starts[id.index()] = Some(Starts { on_entry: before(), on_iteration: before(), own });
        }
        let starts_of = |id: BlockId| starts[id.index()].expect("the successors of reachable blocks are reachable");
        self.builder.exit(Exit::Jump(starts_of(BlockId::FIRST).on_entry), end);
        for &id in body.loops.order() {
            let (node, Starts { on_entry, on_iteration, own }) = (&body.nodes[id.index()], starts_of(id));
            self.builder.current = on_entry;
            if body.loops.headed_by(id).is_some() {
                self.steps(&node.on_entry)?;
                self.builder.exit(Exit::Jump(own), on_iteration);
                self.builder.count_step();
                self.steps(&node.on_iteration)?;
                if !self.resumptions.is_empty() {
                    let (due, stop) = (self.builder.variable(Type::Bool)?, self.builder.block());
                    self.builder.push(Action::Runtime(Intrinsic::IsDue, 0, Some(due.into())));
                    let go_on = self.builder.block();
                    self.builder.branch(&due.into(), [stop, go_on], stop)?;
                    self.checkpoint(go_on);
                }
                self.builder.exit(Exit::Jump(own), own);
            }
            self.steps(&node.steps)?;
            let target = |&to: &BlockId| {
                if body.loops.is_back_edge(id, to) { starts_of(to).on_iteration } else { starts_of(to).on_entry }
            };
            self.exit(node, id, target, end)?;
        }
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
                _ => {
                    let choice = self.builder.variable(Type::Int(Interval::new(0, targets.len() - 1)))?;
                    self.step(&Step::Havoc(choice.into()))?;
                    self.switch(choice, 0, &targets.iter().map(target).collect::<Vec<_>>(), end)?;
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
                if !self.resumptions.is_empty() {
                    let resumption = self.builder.block();
                    self.checkpoint(resumption);
                }
                self.builder.push(Action::Runtime(Intrinsic::Choose, shape, Some(*target)));
            }
            Step::Assume(condition, site) => {
                let next = self.test(&self.executability.checkable_part(condition))?;
                self.block(*site, "the assumption does not hold", next);
                self.doubt_unless_executable(condition, Doubt::Assumption);
            }
            Step::Assert(assertion) => self.assert(assertion)?,
            Step::Print(piece) => self.print(piece)?,
            Step::Call { callee, arguments, results, site } => {
                let traced = (self.mode == Mode::Replay).then(|| self.enter(*callee, arguments, *site)).transpose()?;
                let routine = self.builder.catalogue.routine(Job::Procedure(*callee));
                let arguments =
                    self.builder.operands(&arguments.iter().map(|&argument| argument.into()).collect::<Vec<_>>())?;
                self.builder.push(Action::Call { routine, arguments, results: results.clone() });
                traced.into_iter().for_each(|site| self.builder.push(Action::Runtime(Intrinsic::Leave, site, None)));
            }
        }
        Ok(())
    }

    fn print(&mut self, piece: &Piece) -> Lowered<()> {
        match piece.view() {
            PieceView::Text(text) => {
                let number = self.builder.catalogue.manifest.texts.len();
                self.builder.push(Action::Runtime(Intrinsic::PrintText, number, None));
                self.builder.catalogue.manifest.texts.push(text.into());
            }
            PieceView::Value(value) => {
                let variable = self.builder.spill(value)?;
                let shape = self.builder.catalogue.shape(&self.builder.type_of(variable).clone(), self.builder.item)?;
                self.builder.push(Action::Print(shape, Tree::Variable(variable)));
            }
        }
        Ok(())
    }
}

/// The blocks at which the code of a node starts. They differ only at the head of a loop.
#[derive(Clone, Copy)]
struct Starts {
    on_entry: BlockId,
    on_iteration: BlockId,
    own: BlockId,
}
