//! Makes a procedure's checks explicit: invariants, variants and contracts become assertions at the
//! points where they apply, and `old` becomes a variable.
//!
//! Back ends start from this form, so they agree on what is checked, in which order and under which
//! [`CheckId`]. The interpreter does not use it, and so tests it.

mod shown;
mod unchecked;

use std::collections::BTreeMap;

pub use self::shown::{Names, Shown};
pub use self::unchecked::without_specifications;
use crate::analysis::Loops;
use crate::ir::extensions::*;
use crate::ir::*;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Assertion {
    pub id: CheckId,
    pub check: Check,
    pub shown: Vec<Shown>,
}

impl Assertion {
    /// The fault's message, with when it happens if the site has several checks.
    pub fn message(&self) -> String {
        let fault = &self.check.fault;
        let when = match self.id.role {
            Role::Entry if fault.message.is_none() => " on entry to the loop",
            Role::Preserved if fault.message.is_none() => " after an iteration",
            _ => "",
        };
        format!("{}{when}", fault.message())
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Step {
    Assign(Variable, Expr),
    Havoc(Variable),
    Assume(Expr, Site),
    Assert(Assertion),
    Print(Piece),
    /// The callee's precondition and variant have been asserted.
    Call {
        callee: ProcedureId,
        arguments: Vec<LocalId>,
        results: Vec<Variable>,
        site: Site,
    },
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Exit {
    Goto(Vec<BlockId>),
    Branch(Expr, [BlockId; 2]),
    Return,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Node {
    /// At the head of a loop: to run on arrival from outside, before `steps`.
    pub on_entry: Vec<Step>,
    /// At the head of a loop: to run on arrival by a back edge, before `steps`.
    pub on_iteration: Vec<Step>,
    /// At the head of a loop: what both of those establish.
    pub invariants: Vec<Expr>,
    pub steps: Vec<Step>,
    pub exit: Exit,
}

impl Exit {
    /// The blocks that it can lead to.
    pub fn successors(&self) -> &[BlockId] {
        match self {
            Exit::Goto(targets) => targets,
            Exit::Branch(_, targets) => targets,
            Exit::Return => &[],
        }
    }
}

impl Node {
    /// The steps of either arrival, and then its own.
    pub fn all_steps(&self) -> impl Iterator<Item = &Step> {
        self.on_entry.iter().chain(&self.on_iteration).chain(&self.steps)
    }

    /// The assertions among those.
    pub fn assertions(&self) -> impl Iterator<Item = &Assertion> {
        self.all_steps().filter_map(|step| if let Step::Assert(assertion) = step { Some(assertion) } else { None })
    }
}

/// A procedure with explicit checks. Its nodes correspond to the procedure's blocks.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Body {
    /// The procedure's variables, then some temporaries.
    pub variables: Vec<Declaration>,
    pub names: Names,
    /// The precondition. Only whoever starts the program checks it here; callers assert their own copy.
    pub requires: Vec<Assertion>,
    /// To run before the first node.
    pub prologue: Vec<Step>,
    pub nodes: Vec<Node>,
    pub loops: Loops,
}

/// What a body is for, which decides what is checked in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Purpose {
    /// Every contract is checked, even one that is only a hint.
    Proof,
    /// A run starts here. Its own contract is checked even if that is a hint, and other hints are not.
    Start,
    /// No contract that is a hint is checked.
    Call,
    /// No callee's contract is checked. This is for a procedure [`without_specifications`].
    Unchecked,
}

/// What the pass needs to know beyond the procedure itself.
pub trait Surroundings {
    fn global(&self, id: GlobalId) -> &Declaration;
    /// Only the callee's signature and contract are read.
    fn procedure(&self, id: ProcedureId) -> &Procedure;
    fn is_recursive_call(&self, caller: ProcedureId, callee: ProcedureId) -> bool;
}

/// That the measures `after` are lexicographically below `before`: one of them falls from a
/// non-negative value, and those ahead of it are unchanged.
pub fn decreases(before: &[Expr], after: &[Expr]) -> Expr {
    if let ([old], [new]) = (before, after) {
        return new.clone().with(Op::Less, old.clone()).with(Op::And, old.clone().with(Op::GreaterEqual, Expr::int(0)));
    }
    // Halving keeps the expression shallow, however long the variant.
    let half = before.len() / 2;
    decreases(&before[..half], &after[..half]).with(
        Op::Or,
        unchanged(&before[..half], &after[..half]).with(Op::And, decreases(&before[half..], &after[half..])),
    )
}

fn unchanged(before: &[Expr], after: &[Expr]) -> Expr {
    if let ([old], [new]) = (before, after) {
        return new.clone().with(Op::Equal, old.clone());
    }
    let half = before.len() / 2;
    unchanged(&before[..half], &after[..half]).with(Op::And, unchanged(&before[half..], &after[half..]))
}

impl Body {
    pub fn new(surroundings: &dyn Surroundings, id: ProcedureId, purpose: Purpose) -> Body {
        Body::of(surroundings.procedure(id), surroundings, id, purpose)
    }

    /// The same for another version of the procedure, with the same graph.
    pub fn of(procedure: &Procedure, surroundings: &dyn Surroundings, id: ProcedureId, purpose: Purpose) -> Body {
        let loops = Loops::new(surroundings.procedure(id));
        let mut pass = Pass {
            surroundings,
            id,
            purpose,
            procedure,
            variables: procedure.variables.clone(),
            names: Names::new(procedure),
            olds: BTreeMap::new(),
            entry_variant: Vec::new(),
            guards: vec![None; procedure.blocks.len()],
        };
        for block in &procedure.blocks {
            if let Terminator::Branch(condition, targets) = &block.terminator {
                targets.iter().for_each(|target| pass.guards[target.index()] = Some(condition));
            }
        }
        let requires = procedure.contract.requires.iter().enumerate();
        let requires =
            requires.map(|(index, check)| pass.assertion(Site::Requires(index), Role::Plain, check)).collect();
        let mut snapshot = Vec::new();
        pass.entry_variant = pass.measure(&procedure.contract.variant, &mut snapshot);
        let nodes = procedure.block_ids().map(|block| pass.node(block, loops.headed_by(block).is_some())).collect();
        let olds = pass.olds.iter().map(|(&variable, &copy)| Step::Assign(copy.into(), variable.into()));
        let prologue = olds.chain(snapshot).collect();
        Body { variables: pass.variables, names: pass.names, requires, prologue, nodes, loops }
    }
}

struct Pass<'p> {
    surroundings: &'p dyn Surroundings,
    id: ProcedureId,
    purpose: Purpose,
    procedure: &'p Procedure,
    variables: Vec<Declaration>,
    names: Names,
    /// The temporaries that keep values from the procedure's entry.
    olds: BTreeMap<Variable, LocalId>,
    entry_variant: Vec<LocalId>,
    /// For each block, a condition that branches to it, whose variables explain a `fail` there.
    guards: Vec<Option<&'p Expr>>,
}

impl Pass<'_> {
    fn declaration(&self, variable: Variable) -> &Declaration {
        match variable {
            Variable::Local(local) => &self.variables[local],
            Variable::Global(global) => self.surroundings.global(global),
        }
    }

    fn declare(&mut self, declaration: Declaration) -> LocalId {
        self.variables.push(declaration);
        LocalId::new(self.variables.len() - 1)
    }

    fn old(&mut self, variable: Variable) -> Expr {
        if let Some(&copy) = self.olds.get(&variable) {
            return copy.into();
        }
        let original = self.declaration(variable);
        let name = format!("old({})", self.names.of(variable, original));
        let copy = self.declare(Declaration::temporary(name, original.ty.clone()));
        self.olds.insert(variable, copy);
        copy.into()
    }

    /// Removes `old`. In a postcondition, a parameter also stands for its old value.
    fn expr(&mut self, expr: &Expr, site: Site) -> Expr {
        let parameters = if matches!(site, Site::Ensures(_)) { self.procedure.parameter_count } else { 0 };
        let is_old = |part: &Expr| match part {
            Expr::Old(variable) => Some(*variable),
            Expr::Variable(variable @ Variable::Local(local)) if local.index() < parameters => Some(*variable),
            _ => None,
        };
        if expr.descendants().all(|part| is_old(part).is_none()) {
            return expr.clone();
        }
        expr.substitute(&mut |part| is_old(part).map(|variable| self.old(variable)))
    }

    /// The source variables in `exprs`, each once, with the entry values that they mention.
    fn shown<'e>(&self, exprs: impl IntoIterator<Item = &'e Expr>) -> Vec<Shown> {
        let mut seen = rustc_hash::FxHashSet::default();
        let variables = exprs.into_iter().flat_map(Expr::variables).filter(|&variable| seen.insert(variable));
        let shown = variables.filter_map(|variable| {
            let original = self.olds.iter().find(|&(_, &copy)| variable == copy.into()).map(|(&original, _)| original);
            let declaration = self.declaration(variable);
            let visible = !self.declaration(original.unwrap_or(variable)).temporary;
            let name = if original.is_some() { &declaration.name } else { self.names.of(variable, declaration) };
            visible.then(|| Shown { name: name.into(), variable, flag: declaration.flag })
        });
        shown.collect()
    }

    fn id(&self, site: Site, role: Role) -> CheckId {
        CheckId { item: Item::Procedure(self.id), site, role }
    }

    fn assertion(&mut self, site: Site, role: Role, check: &Check) -> Assertion {
        let condition = self.expr(&check.condition, site);
        let shown = self.shown([&condition]);
        Assertion { id: self.id(site, role), check: check.with_condition(condition), shown }
    }

    /// Evaluates a variant into new temporaries.
    fn measure(&mut self, measures: &[Expr], steps: &mut Vec<Step>) -> Vec<LocalId> {
        let saved = measures.iter().map(|measure| {
            let copy = self.declare(Declaration::temporary("variant", Type::INT));
            steps.push(Step::Assign(copy.into(), measure.clone()));
            copy
        });
        saved.collect()
    }

    fn assert_decrease(&mut self, id: CheckId, before: &[LocalId], measures: &[Expr], steps: &mut Vec<Step>) {
        let after = self.measure(measures, steps);
        let shown = [self.shown(measures), Shown::measures(before, &after)].concat();
        let exprs = |copies: &[LocalId]| copies.iter().map(|&copy| copy.into()).collect::<Vec<Expr>>();
        let check = Check::new(decreases(&exprs(before), &exprs(&after)), Kind::Variant);
        steps.push(Step::Assert(Assertion { id, check, shown }));
    }

    fn assert_invariants(&mut self, id: BlockId, role: Role, steps: &mut Vec<Step>) {
        for (index, check) in self.procedure.blocks[id].invariants.iter().enumerate() {
            steps.push(Step::Assert(self.assertion(Site::Invariant(id, index), role, check)));
        }
    }

    fn node(&mut self, id: BlockId, heads_loop: bool) -> Node {
        let block = &self.procedure.blocks[id];
        let [mut on_entry, mut on_iteration, mut steps] = [const { Vec::new() }; 3];
        let mut invariants = Vec::new();
        if heads_loop {
            if !block.variant.is_empty() {
                let site = Site::Variant(id);
                let measures: Vec<Expr> = block.variant.iter().map(|measure| self.expr(measure, site)).collect();
                let before = self.measure(&measures, &mut steps);
                self.assert_decrease(self.id(site, Role::Plain), &before, &measures, &mut on_iteration);
            }
            self.assert_invariants(id, Role::Entry, &mut on_entry);
            self.assert_invariants(id, Role::Preserved, &mut on_iteration);
            invariants.extend(block.invariants.iter().map(|check| self.expr(&check.condition, Site::Label(id))));
        } else {
            self.assert_invariants(id, Role::Plain, &mut steps);
        }
        for (index, statement) in block.statements.iter().enumerate() {
            self.statement(statement, Site::Statement(id, index), &mut steps);
        }
        let exit = self.exit(id, &mut steps);
        Node { on_entry, on_iteration, invariants, steps, exit }
    }

    fn statement(&mut self, statement: &Statement, site: Site, steps: &mut Vec<Step>) {
        let step = match statement {
            Statement::Assign(target, value) => Step::Assign(*target, self.expr(value, site)),
            Statement::Havoc(target) => Step::Havoc(*target),
            Statement::Assume(condition) => Step::Assume(self.expr(condition, site), site),
            Statement::Assert(check) => Step::Assert(self.assertion(site, Role::Plain, check)),
            Statement::Print(Piece::Value(value)) => Step::Print(Piece::Value(self.expr(value, site))),
            Statement::Print(text) => Step::Print(text.clone()),
            Statement::Call { callee, arguments, results } => {
                let arguments = self.prepare_call(*callee, arguments, site, steps);
                Step::Call { callee: *callee, arguments, results: results.clone(), site }
            }
        };
        steps.push(step);
    }

    /// Evaluates the arguments, and asserts the callee's precondition and variant of them.
    fn prepare_call(&mut self, id: ProcedureId, arguments: &[Expr], site: Site, steps: &mut Vec<Step>) -> Vec<LocalId> {
        let callee = self.surroundings.procedure(id);
        let mut copies = Vec::new();
        for (parameter, argument) in callee.variables.iter().zip(arguments) {
            let copy = self.declare(Declaration::temporary(&parameter.name, parameter.ty.clone()));
            steps.push(Step::Assign(copy.into(), self.expr(argument, site)));
            copies.push(copy);
        }
        if self.purpose == Purpose::Unchecked
            || (callee.contract.usage != ContractUse::Checked && self.purpose != Purpose::Proof)
        {
            return copies;
        }
        let at_call = |expr: &Expr| {
            expr.substitute(&mut |part| match part {
                Expr::Variable(Variable::Local(local)) => {
                    copies.get(local.index()).map(|&copy| copy.into()).or_else(|| {
                        callee
                            .variables
                            .iter()
                            .find(|parameter| parameter.flag == Some(*local))
                            .map(|flagged| flagged.ty.full_flags())
                    })
                }
                _ => None,
            })
        };
        let passed = Shown::arguments(callee, &copies);
        for (index, check) in callee.contract.requires.iter().enumerate() {
            let message = format!("the call does not meet the precondition of `{}`", source_name(&callee.name));
            let fault = match check.fault {
                Fault { kind: Kind::Precondition, message: None } => Fault::new(Kind::Precondition, message),
                _ => check.fault.clone(),
            };
            let mut assertion = self.assertion(
                site,
                Role::Requires(index),
                &Check { fault, ..check.with_condition(at_call(&check.condition)) },
            );
            assertion.shown.splice(0..0, passed.iter().cloned());
            steps.push(Step::Assert(assertion));
        }
        if self.surroundings.is_recursive_call(self.id, id) && !self.entry_variant.is_empty() {
            let measures: Vec<Expr> = callee.contract.variant.iter().map(at_call).collect();
            self.assert_decrease(self.id(site, Role::Decreases), &self.entry_variant.clone(), &measures, steps);
        }
        copies
    }

    fn exit(&mut self, id: BlockId, steps: &mut Vec<Step>) -> Exit {
        let site = Site::Terminator(id);
        match &self.procedure.blocks[id].terminator {
            Terminator::Goto(targets) => Exit::Goto(targets.clone()),
            Terminator::Branch(condition, targets) => Exit::Branch(self.expr(condition, site), *targets),
            Terminator::Fail(fault) => {
                let check = Check::new(Expr::Bool(false), fault.clone());
                let shown = self.shown(self.guards[id.index()]);
                steps.push(Step::Assert(Assertion { id: self.id(site, Role::Plain), check, shown }));
                Exit::Goto(Vec::new())
            }
            Terminator::Return => {
                let contract = &self.procedure.contract;
                let checked = contract.usage == ContractUse::Checked || self.purpose != Purpose::Call;
                for (index, check) in contract.ensures.iter().enumerate().filter(|_| checked) {
                    steps.push(Step::Assert(self.assertion(Site::Ensures(index), Role::Plain, check)));
                }
                Exit::Return
            }
        }
    }
}
