//! A program with a hole wherever a proof knows an annotation in place of code.
//!
//! A hole is a predicate, declared as a function of the program. It applies at the head of each loop,
//! and before and after each procedure that is verified on its own.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use ivl_core::analysis::{CallGraph, Loop, Loops};
use ivl_core::annotation::Clause;
use ivl_core::ir::extensions::*;
use ivl_core::ir::*;
use ivl_core::linear::joined;
use ivl_core::measures::Measure;

use super::liveness::{live_locals, used_globals};
use crate::symbolic::unit::{is_axiom, is_modular};

/// A hole has at most this many parameters. The variables that change are chosen first.
const MAX_PARAMETERS: usize = 40;

pub(super) struct Hole {
    pub function: FunctionId,
    /// The place where the hole is an annotation. Without one, the program's own statements apply it.
    pub place: Option<(ProcedureId, Clause)>,
    /// What it is applied to there: variables, and their values on entry.
    pub arguments: Vec<Expr>,
    /// A fact is useful only if it mentions a parameter from this index on. A proof keeps what it knows of the others.
    pub first_changing: usize,
    /// Whether this is the postcondition that belongs to the hole before it. Its parameters then start with that
    /// hole's.
    pub follows: bool,
}

impl Hole {
    /// A condition on the hole's parameters, as one on what it is applied to.
    pub(super) fn at_place(&self, condition: &Expr) -> Expr {
        condition.with_locals(|parameter| self.arguments[parameter.index()].clone())
    }
}

pub(super) struct Template {
    /// The program with the holes declared, but not yet applied at their places.
    pub module: Module,
    pub holes: Vec<Hole>,
    /// The procedures that inference has to look at. Only they have holes.
    pub concerned: BTreeSet<ProcedureId>,
    /// For each type of list that a hole mentions, the functions that measure it.
    pub measures: BTreeMap<(DatatypeId, Measure), FunctionId>,
}

impl Template {
    /// `predicates` are functions of the module that are to be inferred as well. `open` are the
    /// procedures that have checks to prove.
    pub(super) fn new(module: Module, predicates: &[(FunctionId, Clause)], open: Vec<ProcedureId>) -> Template {
        let (program, calls) = (module.program.clone(), CallGraph::new(&module.program));
        let given = |&(function, clause)| Hole {
            function,
            place: None,
            arguments: Vec::new(),
            first_changing: 0,
            follows: clause == Clause::Ensures,
        };
        let concerned = concerned(&program, &calls, open);
        let mut template = Template {
            module,
            concerned: concerned.clone(),
            holes: predicates.iter().map(given).collect(),
            measures: BTreeMap::new(),
        };
        let running = calls.reachable(program.entries.iter().copied());
        for id in concerned {
            let procedure = &program.procedures[id];
            // An axiom is taken on trust, so anything added to it would be too.
            if is_axiom(&program, id) {
                continue;
            }
            let scope = Scope { program: &program, calls: &calls, id, globals: used_globals(&program, &calls, id) };
            if is_modular(&program, &calls, id) && calls.is_called(id) {
                // Runs can start in an entry, and nothing is known of the callers of what no run reaches.
                if running.contains(&id) && !calls.is_entry(id) {
                    template.declare(id, Clause::Requires, Vec::new(), scope.inputs());
                }
                template.declare(id, Clause::Ensures, Vec::new(), scope.outputs());
            }
            let loops = Loops::new(procedure);
            let live = if loops.all().is_empty() { Vec::new() } else { live_locals(procedure) };
            for cycle in loops.all() {
                let (steady, changing) = scope.state(&loops, cycle, &live[cycle.head.index()]);
                template.declare(id, Clause::Invariant(cycle.head), steady, changing);
            }
        }
        template.declare_measures();
        template
    }

    fn declare(&mut self, id: ProcedureId, clause: Clause, mut steady: Vec<Expr>, mut changing: Vec<Expr>) {
        changing.truncate(MAX_PARAMETERS);
        steady.truncate(MAX_PARAMETERS - changing.len());
        let (program, first_changing, arguments) = (&self.module.program, steady.len(), [steady, changing].concat());
        let parameters = arguments.iter().enumerate().map(|(index, argument)| {
            let declared = match *argument {
                Expr::Variable(Variable::Local(local)) | Expr::Old(Variable::Local(local)) => {
                    &program.procedures[id].variables[local]
                }
                Expr::Variable(Variable::Global(global)) | Expr::Old(Variable::Global(global)) => {
                    &program.globals[global].declaration
                }
                _ => unreachable!("a hole is applied to variables"),
            };
            // A front end may keep constants of the source in globals that it does not show.
            let temporary = declared.temporary
                && matches!(argument, Expr::Variable(Variable::Local(_)) | Expr::Old(Variable::Local(_)));
            let declare = if temporary { Declaration::temporary } else { Declaration::new };
            declare(format!("p{index}"), declared.ty.clone())
        });
        let function = predicate(parameters.collect(), &mut self.module.program);
        let follows = clause == Clause::Ensures
            && self.holes.last().is_some_and(|hole| hole.place == Some((id, Clause::Requires)));
        self.holes.push(Hole { function, place: Some((id, clause)), arguments, first_changing, follows });
    }

    fn declare_measures(&mut self) {
        let program = &mut self.module.program;
        let parameters = self.holes.iter().flat_map(|hole| &program.functions[hole.function].parameters);
        let (mut pending, mut seen) =
            (Vec::from_iter(parameters.map(|parameter| parameter.ty.clone())), BTreeSet::new());
        while let Some(ty) = pending.pop() {
            let Type::Data(datatype) = ty else { continue };
            match &program.datatypes[datatype] {
                _ if !seen.insert(datatype) => {}
                Datatype { notation: Notation::Tuple, constructors, .. } => {
                    pending.extend(constructors[0].fields.iter().map(|field| field.ty.clone()));
                }
                Datatype { notation: Notation::List, constructors, .. } => {
                    let count =
                        if matches!(constructors[1].fields[0].ty, Type::Int(_)) { Measure::ALL.len() } else { 1 };
                    for measure in Measure::ALL.into_iter().take(count) {
                        self.measures.insert((datatype, measure), measuring(program, measure, datatype));
                    }
                }
                _ => {}
            }
        }
    }

    /// Where the runs start that may come to a hole.
    pub(super) fn entries(&self) -> impl Iterator<Item = ProcedureId> {
        self.module.program.entries.iter().copied().filter(|entry| self.concerned.contains(entry))
    }

    /// The program with each hole applied at its place.
    pub(super) fn open(&self) -> Module {
        self.annotated(|index| {
            let Hole { function, arguments, .. } = &self.holes[index];
            vec![Expr::apply(Op::Call(*function), arguments.iter().cloned())]
        })
    }

    /// The program with conditions on their parameters in place of the holes.
    pub(super) fn filled(&self, solution: &[Vec<Expr>]) -> Module {
        let mut module = self
            .annotated(|index| solution[index].iter().map(|condition| self.holes[index].at_place(condition)).collect());
        for (hole, conditions) in self.holes.iter().zip(solution).filter(|(hole, _)| hole.place.is_none()) {
            module.program.functions[hole.function].body = joined(Op::And, conditions.iter().cloned());
        }
        // Without the functions that nothing applies, the stored proofs of other procedures still fit.
        if let Some(first) = self.holes.first().filter(|first| first.place.is_some() && self.measures.is_empty()) {
            module.program.functions.truncate(first.function.index());
        }
        module
    }

    /// What is added comes last in its list, so every check of the program keeps its name.
    fn annotated(&self, conditions: impl Fn(usize) -> Vec<Expr>) -> Module {
        let mut module = self.module.clone();
        for (index, hole) in self.holes.iter().enumerate() {
            let Some((id, clause)) = hole.place else { continue };
            let procedure = Arc::make_mut(&mut module.program.procedures[id]);
            let (checks, kind) = match clause {
                Clause::Invariant(block) => (&mut procedure.blocks[block].invariants, Kind::Invariant),
                Clause::Requires => (&mut procedure.contract.requires, Kind::Precondition),
                _ => (&mut procedure.contract.ensures, Kind::Postcondition),
            };
            // Even `true` is written, so that a procedure stays one that is verified on its own.
            let added = Some(conditions(index)).filter(|all| !all.is_empty()).unwrap_or_else(|| vec![Expr::Bool(true)]);
            checks.extend(added.into_iter().map(|condition| Check::new(condition, kind)));
        }
        module
    }

    /// Whether a check of the filled program comes of a hole.
    pub(super) fn is_inferred(&self, check: CheckId) -> bool {
        let (Item::Procedure(id), program) = (check.item, &self.module.program) else { return false };
        let procedure = &program.procedures[id];
        match check.site {
            Site::Invariant(block, index) => index >= procedure.blocks[block].invariants.len(),
            Site::Ensures(index) => index >= procedure.contract.ensures.len(),
            Site::Statement(block, index) => match (&procedure.blocks[block].statements[index], check.role) {
                (Statement::Call { callee, .. }, Role::Requires(clause)) => {
                    clause >= program.procedures[*callee].contract.requires.len()
                }
                (Statement::Assert(check), _) => {
                    check.condition.functions().any(|applied| self.holes.iter().any(|hole| hole.function == applied))
                }
                _ => false,
            },
            _ => false,
        }
    }
}

/// The procedures whose annotations can affect the checks of the given ones: their callees, and their callers unless
/// they must hold for every input anyway.
fn concerned(program: &Program, calls: &CallGraph, mut pending: Vec<ProcedureId>) -> BTreeSet<ProcedureId> {
    let (in_use, mut found) = (calls.procedures_in_use(program), BTreeSet::new());
    while let Some(id) = pending.pop() {
        if in_use.contains(&id) && found.insert(id) {
            let stands_alone = calls.is_entry(id) && is_modular(program, calls, id);
            pending.extend(calls.callees(id).iter().chain(calls.callers(id).iter().filter(|_| !stands_alone)));
        }
    }
    found
}

/// Declares a function that stands for a predicate to be inferred.
pub(super) fn predicate(parameters: Vec<Declaration>, program: &mut Program) -> FunctionId {
    let name = fresh_name(program);
    program.functions.push(Function::new(name, parameters, Type::Bool, Expr::Bool(true)));
    FunctionId::new(program.functions.len() - 1)
}

/// A proof cannot tell that two functions agree, so the program's own is used if it has one.
fn measuring(program: &mut Program, measure: Measure, list: DatatypeId) -> FunctionId {
    let mut functions = program.functions.iter().enumerate();
    let known =
        functions.position(|(index, own)| *own == measure.function(own.name.clone(), FunctionId::new(index), list));
    let id = FunctionId::new(known.unwrap_or(program.functions.len()));
    if known.is_none() {
        program.functions.push(measure.function(fresh_name(program), id, list));
    }
    id
}

/// A name that no front end is likely to have made. The recheck would refuse a clash.
fn fresh_name(program: &Program) -> String {
    format!("inferred# {}", program.functions.len())
}

/// What the holes of one procedure can speak of.
struct Scope<'p> {
    program: &'p Program,
    calls: &'p CallGraph,
    id: ProcedureId,
    globals: BTreeSet<GlobalId>,
}

impl Scope<'_> {
    fn inputs(&self) -> Vec<Expr> {
        let parameters = self.program.procedures[self.id].parameters().map(Expr::from);
        self.globals.iter().map(|&global| global.into()).chain(parameters).collect()
    }

    fn outputs(&self) -> Vec<Expr> {
        let (procedure, modified) = (&self.program.procedures[self.id], self.calls.modified(self.id));
        let before = self.globals.iter().map(|&global| match modified.contains(&global) {
            true => Expr::Old(global.into()),
            false => global.into(),
        });
        let own = procedure.parameters().chain(procedure.results()).map(Expr::from);
        before.chain(own).chain(modified.iter().map(|&global| global.into())).collect()
    }

    fn written<'s>(&self, statements: impl Iterator<Item = &'s Statement>) -> BTreeSet<Variable> {
        let mut written = BTreeSet::new();
        for statement in statements {
            written.extend(statement.targets());
            if let Statement::Call { callee, .. } = statement {
                written.extend(self.calls.modified(*callee).iter().map(|&global| Variable::from(global)));
            }
        }
        written
    }

    /// The values that matter at the head of a loop: those that it leaves alone, and those that it changes.
    fn state(&self, loops: &Loops, cycle: &Loop, live: &BTreeSet<LocalId>) -> (Vec<Expr>, Vec<Expr>) {
        let procedure = &self.program.procedures[self.id];
        let inside = self.written(loops.blocks(cycle).iter().flat_map(|&block| &procedure.blocks[block].statements));
        let anywhere = self.written(procedure.statements());
        let inputs = procedure.parameters().map(Variable::from).chain(self.globals.iter().map(|&id| id.into()));
        let mut current: BTreeSet<Variable> = live.iter().map(|&local| local.into()).collect();
        current.extend(self.globals.iter().map(|&global| Variable::from(global)));
        // A caller or a postcondition relates the outcome to the inputs, whether or not they are read again.
        let mut olds = BTreeSet::new();
        if self.calls.is_called(self.id) || !procedure.contract.ensures.is_empty() {
            for input in inputs {
                if anywhere.contains(&input) { &mut olds } else { &mut current }.insert(input);
            }
        }
        let parts = procedure.expressions().flat_map(Expr::descendants);
        olds.extend(parts.filter_map(|part| if let Expr::Old(variable) = part { Some(*variable) } else { None }));
        let (changing, steady): (Vec<_>, Vec<_>) = current.into_iter().partition(|variable| inside.contains(variable));
        let steady = steady.into_iter().map(Expr::Variable).chain(olds.into_iter().map(Expr::Old));
        (steady.collect(), changing.into_iter().map(Expr::Variable).collect())
    }
}
