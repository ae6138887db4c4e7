//! Lowers a typed program to the IVL. Starting from the entry, each function that is used becomes one
//! procedure for each type that it is used at (`instances`), with the variables that it captures as
//! further parameters. A function that is used as a value becomes a constructor (`closures`).

mod body;
mod closures;
mod contracts;
mod datatypes;
mod instances;
mod names;
mod ordering;
mod patterns;
mod primitives;
mod terms;
mod unused;

use std::ops::RangeInclusive;
use std::rc::Rc;

use ivl_core::builder::{ModuleBuilder, ProcedureBuilder};
use ivl_core::diagnostic::Diagnostic;
use ivl_core::ir::{self, DatatypeId, Declaration, Global, GlobalId, Module, ProcedureId, Type};
use ivl_core::measures::Measure;
use ivl_core::source::Span;
use rustc_hash::{FxHashMap, FxHashSet};

use self::body::Body;
use self::closures::Closures;
use self::datatypes::Datatypes;
use self::instances::{ContextId, Instances};
use self::names::Names;
use self::terms::Emitter;
use super::captures::{self, Captures};
use super::typed::*;

/// Copies of polymorphic functions and captured variables may multiply a program's terms by this much, within the
/// bounds below. Without a limit, a short file could take exponential time.
const MAX_GROWTH: usize = 30;
const ADDED_TERMS: RangeInclusive<usize> = 200_000..=1_000_000;

type Lowered<T> = Result<T, Diagnostic>;

fn overgrown(span: Span) -> Diagnostic {
    Diagnostic::error("the program grows too large when its functions are made first-order").at(span).with_note(
        "a function is copied for each type that it is used at, and is passed each variable that it captures",
    )
}

pub(super) fn lower(program: &Program, warnings: &mut Vec<Diagnostic>) -> Lowered<Module> {
    let bodies = program.functions.iter().map(|function| &function.body).chain([&program.body]);
    let size: usize = bodies.map(|body| body.descendants().count()).sum();
    // Each term is counted twice: for its value, and for storing that.
    let budget = 2 * size + (ADDED_TERMS.start() + MAX_GROWTH * size).min(*ADDED_TERMS.end());
    let mut lowering = Lowering {
        program,
        captures: captures::analyse(program, budget).map_err(|id| overgrown(program.functions[id.0].span))?,
        budget,
        module: ModuleBuilder::default(),
        datatypes: Datatypes::default(),
        instances: Instances::default(),
        closures: Closures::default(),
        orderings: FxHashMap::default(),
        measures: FxHashMap::default(),
        globals: FxHashMap::default(),
        global_names: Rc::default(),
        procedures: Vec::new(),
        procedure_names: Names::default(),
    };
    lowering.declare_globals()?;
    let entry = lowering.entry()?;
    while let Some(instance) = lowering.instances.next_pending() {
        Emitter::function(&mut lowering, &instance)?;
    }
    lowering.finish_dispatchers()?;
    warnings.extend(unused::warnings(program, &lowering.instances.used));
    let Lowering { mut module, datatypes, procedures, instances, .. } = lowering;
    datatypes.finish().for_each(|(datatype, span)| _ = module.datatype(datatype, span));
    procedures.into_iter().for_each(|built| _ = module.procedure(built.expect("each procedure is written")));
    let mut module = module.finish([entry]);
    unused::hide_spare_copies(&mut module.program, instances.procedures(), program.main());
    Ok(module)
}

struct Lowering<'p> {
    program: &'p Program,
    captures: Captures,
    /// How much more code may be made.
    budget: usize,
    module: ModuleBuilder,
    datatypes: Datatypes,
    instances: Instances,
    closures: Closures,
    /// The procedure that orders the values of a datatype.
    orderings: FxHashMap<Type, ProcedureId>,
    /// The functions that measure a type of list.
    measures: FxHashMap<(DatatypeId, Measure), ir::FunctionId>,
    globals: FxHashMap<VariableId, GlobalId>,
    global_names: Rc<Names>,
    /// Nothing for a procedure that is called but not yet written.
    procedures: Vec<Option<ProcedureBuilder>>,
    procedure_names: Names,
}

impl Lowering<'_> {
    fn spend(&mut self, amount: usize, span: Span) -> Lowered<()> {
        self.budget = self.budget.checked_sub(amount).ok_or_else(|| overgrown(span))?;
        Ok(())
    }

    fn reserve(&mut self) -> ProcedureId {
        self.procedures.push(None);
        ProcedureId::new(self.procedures.len() - 1)
    }

    fn body(&mut self, name: &str, parameters: Vec<Declaration>, result: Type, span: Span) -> Body {
        Body::new(self.procedure_names.unique(name), parameters, result, &self.global_names, span)
    }

    /// Makes globals of the references, and of the top-level variables that functions read.
    fn declare_globals(&mut self) -> Lowered<()> {
        let program = self.program;
        let variables = program.variables.iter().enumerate().map(|(index, variable)| (VariableId(index), variable));
        let references = variables.clone().filter(|(_, variable)| variable.storage == Storage::Reference);
        let visible: FxHashMap<&str, VariableId> = references.map(|(id, variable)| (&*variable.name, id)).collect();
        // Inputs are given by name, so they keep theirs.
        let mut inputs: FxHashSet<&str> = program.inputs.iter().map(|id| &*program.variables[id.0].name).collect();
        let mut names = Names::default();
        for (id, variable) in variables {
            if variable.storage != Storage::Reference && !self.captures.shared.contains(&id) {
                continue;
            }
            let name = if variable.name == "result" { "!result" } else { &variable.name };
            if inputs.remove(name) {
                names.unique(name);
            }
            let ty = self.monomorphic(variable.ty, ContextId::TOP, variable.span)?;
            self.spend(self.datatypes.size(&ty), variable.span)?;
            let (initial, temporary) = (self.datatypes.constant(&ty), visible.get(&*variable.name) != Some(&id));
            let mut declaration = Declaration::new(names.unique(name), ty);
            declaration.temporary = temporary;
            self.globals.insert(id, self.module.global(Global::new(declaration, initial), variable.span));
        }
        self.global_names = Rc::new(names);
        Ok(())
    }

    fn entry(&mut self) -> Lowered<ProcedureId> {
        let (program, id, mut names) = (self.program, self.reserve(), Names::within(&self.global_names));
        let mut inputs = Vec::new();
        for Variable { name, ty, span, .. } in program.inputs.iter().map(|input| &program.variables[input.0]) {
            let ty = self.monomorphic(*ty, ContextId::TOP, *span)?;
            names.unique(name);
            let is_unit = self.datatypes.is_unit(&ty);
            inputs.push(Declaration::new(name, ty).transient(true).optional(is_unit));
        }
        let (term, name) = (&program.body, self.procedure_names.unique("main"));
        let result = self.monomorphic(term.ty, ContextId::TOP, term.span)?;
        let body = Body::with_names(name, inputs, result, names, term.span);
        let values = program.inputs.iter().copied().zip(body.parameters.iter().cloned()).collect();
        let mut emitter = Emitter { lowering: self, body, context: ContextId::TOP, values, is_main: true };
        emitter.store(term, Some(emitter.body.result.into()))?;
        self.procedures[id.index()] = Some(emitter.body.finish(false));
        Ok(id)
    }
}
