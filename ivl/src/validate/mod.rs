//! The validator. Every analysis and back end may assume a program that it accepts.

mod sizes;
mod typing;

use rustc_hash::FxHashSet;

use self::typing::Scope;
use crate::analysis::{CallGraph, Executability, Loops};
use crate::diagnostic::Diagnostic;
use crate::dispatchers::applied_type;
use crate::ir::extensions::*;
use crate::ir::*;
use crate::limits::MAX_TERMS;
use crate::source::Span;

type Checked = Result<(), String>;

/// Finds what is wrong with a module.
pub fn validate(module: &Module) -> Vec<Diagnostic> {
    let mut validator = Validator { module, program: &module.program, diagnostics: Vec::new() };
    validator.diagnostics.extend(sizes::expressions(module).err());
    // Each stage relies on the one before it.
    for stage in [Validator::declarations, Validator::bodies, Validator::structure] {
        if validator.diagnostics.is_empty() {
            stage(&mut validator);
        }
    }
    validator.diagnostics
}

/// Whether an expression is a well-typed condition on some parameters.
pub fn is_condition(program: &Program, parameters: &[Declaration], expr: &Expr) -> bool {
    let scope = Scope::new(program, parameters, false, None);
    sizes::measure(expr, &mut { MAX_TERMS }).is_ok() && scope.check(expr, &Type::Bool).is_ok()
}

struct Validator<'m> {
    module: &'m Module,
    program: &'m Program,
    diagnostics: Vec<Diagnostic>,
}

fn require(condition: bool, otherwise: impl FnOnce() -> String) -> Checked {
    if condition { Ok(()) } else { Err(otherwise()) }
}

fn fresh<'n>(seen: &mut FxHashSet<&'n str>, name: &'n str) -> Checked {
    require(!name.is_empty() && !name.contains(['`', '\n']), || format!("{name:?} cannot be a name"))?;
    require(seen.insert(name), || format!("`{name}` is declared twice"))
}

fn measures(scope: &Scope, variant: &[Expr]) -> Checked {
    variant.iter().try_for_each(|measure| scope.check(measure, &Type::INT))
}

/// Whether a function's variant is one parameter of a datatype, which recursion must take apart.
fn is_structural(function: &Function) -> bool {
    let [Expr::Variable(Variable::Local(measure))] = function.variant[..] else { return false };
    function.parameters.get(measure.index()).is_some_and(|parameter| matches!(parameter.ty, Type::Data(_)))
}

fn notation(index: usize, datatype: &Datatype) -> Checked {
    let own = Type::Data(DatatypeId::new(index));
    match (datatype.notation, &datatype.constructors[..]) {
        (Notation::Plain | Notation::Function, _) | (Notation::Tuple, [_]) => Ok(()),
        (Notation::List, [nil, cons])
            if nil.fields.is_empty() && matches!(&cons.fields[..], [_, rest] if rest.ty == own) =>
        {
            Ok(())
        }
        (Notation::Tuple, _) => Err("a tuple has one constructor".into()),
        (Notation::List, _) => {
            Err("a list has a constructor without fields, then one with an element and the rest".into())
        }
    }
}

impl<'m> Validator<'m> {
    fn record(&mut self, item: Item, site: Site, result: Checked) {
        if let Err(message) = result {
            self.diagnostics.push(Diagnostic::error(message).at(self.module.origins.get(item, site)));
        }
    }

    fn scope(&self, locals: &'m [Declaration], globals: bool, old: Option<usize>) -> Scope<'m> {
        Scope::new(self.program, locals, globals, old)
    }

    fn procedures(&self) -> impl Iterator<Item = (ProcedureId, &'m Procedure)> + use<'m> {
        self.program.procedures.iter().enumerate().map(|(index, procedure)| (ProcedureId::new(index), &**procedure))
    }

    fn functions(&self) -> impl Iterator<Item = (FunctionId, &'m Function)> + use<'m> {
        self.program.functions.iter().enumerate().map(|(index, function)| (FunctionId::new(index), function))
    }

    fn declarations(&mut self) {
        let (program, scope) = (self.program, self.scope(&[], false, None));
        if program.entries.is_empty() || program.entries.iter().any(|id| id.index() >= program.procedures.len()) {
            self.diagnostics.push(Diagnostic::error("the entry procedure does not exist").at(Span::default()));
        }
        let [mut types, mut applicable, mut fields, mut globals, mut procedures] =
            [(); 5].map(|()| FxHashSet::default());
        for (index, datatype) in program.datatypes.iter().enumerate() {
            let constructors = datatype.constructors.iter().try_for_each(|constructor| {
                fresh(&mut applicable, &constructor.name)?;
                constructor.fields.iter().try_for_each(|f| fresh(&mut fields, &f.name).and(scope.well_formed(&f.ty)))
            });
            let inhabited = require(!datatype.constructors.is_empty(), || "a datatype needs a constructor".into());
            let result =
                fresh(&mut types, &datatype.name).and(inhabited).and(constructors).and(notation(index, datatype));
            self.record(Item::Datatype(DatatypeId::new(index)), Site::Header, result);
        }
        for (index, global) in program.globals.iter().enumerate() {
            let declaration = std::slice::from_ref(&global.declaration);
            let lasting = require(!global.declaration.transient, || "a global cannot be `transient`".into());
            let result =
                fresh(&mut globals, &global.declaration.name).and(lasting).and(self.variables(declaration, 0, 1));
            self.record(Item::Global(GlobalId::new(index)), Site::Header, result);
        }
        for (id, function) in self.functions() {
            let result = fresh(&mut applicable, &function.name)
                .and(self.variables(&function.parameters, 0, function.parameters.len()))
                .and(scope.well_formed(&function.result));
            self.record(Item::Function(id), Site::Header, result);
        }
        let entries = FxHashSet::from_iter(&program.entries);
        for (id, procedure) in self.procedures() {
            let signature = procedure.parameter_count + procedure.result_count;
            let complete = signature <= procedure.variables.len() && !procedure.blocks.is_empty();
            let shadowing = procedure.variables.iter().try_for_each(|variable| {
                require(!globals.contains(&*variable.name), || format!("`{}` is already a global", variable.name))
            });
            let inputs = procedure.variables.iter().take(procedure.parameter_count);
            let result = fresh(&mut procedures, &procedure.name)
                .and(require(complete, || "a procedure needs its parameters, its results and a block".into()))
                .and(self.variables(&procedure.variables, procedure.parameter_count, signature))
                .and(require(!entries.contains(&id) || inputs.clone().all(|input| !input.temporary), || {
                    "an input cannot be `temp`".into()
                }))
                .and(shadowing)
                .and_then(|()| {
                    require(!procedure.dispatcher || applied_type(program, procedure).is_some(), || {
                        "a dispatcher takes a closure as its first parameter, and has no contract".into()
                    })
                });
            self.record(Item::Procedure(id), Site::Header, result);
        }
    }

    /// Only the first `parameters` may be optional, and only those after `signature` may be flags.
    fn variables(&self, variables: &[Declaration], parameters: usize, signature: usize) -> Checked {
        let mut names = FxHashSet::default();
        variables.iter().enumerate().try_for_each(|(index, variable)| {
            let name = &variable.name;
            fresh(&mut names, name)?;
            self.scope(&[], false, None).well_formed(&variable.ty)?;
            require(!variable.optional || index < parameters, || format!("`{name}` cannot be optional"))?;
            let usable = |flag: LocalId| {
                flag.index() >= signature
                    && variables.get(flag.index()).is_some_and(|flag| flag.ty == variable.ty.flags())
            };
            require(variable.flag.is_none_or(usable), || {
                format!("the flag of `{name}` must be a local `bool`, or for a map a map of them")
            })
        })
    }

    fn bodies(&mut self) {
        for (id, problem) in sizes::default_values(&self.program.datatypes) {
            self.record(Item::Datatype(id), Site::Header, Err(problem));
        }
        for (index, global) in self.program.globals.iter().enumerate() {
            let result = self
                .scope(&[], false, None)
                .check(&global.initial, &global.declaration.ty)
                .and(require(global.initial.functions().next().is_none(), || "this cannot apply a function".into()));
            self.record(Item::Global(GlobalId::new(index)), Site::Header, result);
        }
        for (id, function) in self.functions() {
            let scope = self.scope(&function.parameters, false, None);
            let variant = if is_structural(function) { Ok(()) } else { measures(&scope, &function.variant) };
            let result = scope.check(&function.body, &function.result).and(variant);
            self.record(Item::Function(id), Site::Header, result);
        }
        for (id, procedure) in self.procedures() {
            self.procedure(Item::Procedure(id), procedure);
        }
    }

    fn procedure(&mut self, item: Item, procedure: &'m Procedure) {
        let parameters = procedure.parameter_count;
        let before = self.scope(&procedure.variables[..parameters], true, None);
        let after = self.scope(&procedure.variables[..parameters + procedure.result_count], true, Some(parameters));
        let flags = procedure.variables[..parameters].iter().filter_map(|parameter| parameter.flag).collect();
        let required = Scope { locals: &procedure.variables, flags, ..before };
        let inside = self.scope(&procedure.variables, true, Some(parameters));
        for (site, condition) in procedure.conditions() {
            let scope = match site {
                Site::Requires(_) => &required,
                Site::Ensures(_) => &after,
                _ => &inside,
            };
            self.record(item, site, scope.check(condition, &Type::Bool));
        }
        self.record(item, Site::Decreases, measures(&before, &procedure.contract.variant));
        let mut labels = FxHashSet::default();
        for (id, block) in procedure.block_ids().zip(&procedure.blocks) {
            self.record(item, Site::Label(id), fresh(&mut labels, &block.label));
            self.record(item, Site::Variant(id), measures(&inside, &block.variant));
            for (index, statement) in block.statements.iter().enumerate() {
                self.record(item, Site::Statement(id, index), self.statement(&inside, statement));
            }
            let exist = block.terminator.successors().iter().all(|next| next.index() < procedure.blocks.len());
            let condition = block.terminator.test().map_or(Ok(()), |test| inside.check(test, &Type::Bool));
            self.record(
                item,
                Site::Terminator(id),
                require(exist, || "this block does not exist".into()).and(condition),
            );
        }
    }

    fn statement(&self, scope: &Scope, statement: &Statement) -> Checked {
        match statement {
            Statement::Assign(target, value) => scope.check(value, scope.variable(*target)?),
            Statement::Havoc(target) => scope.variable(*target).map(drop),
            Statement::Print(Piece::Value(value)) => scope.type_of(value).map(drop),
            Statement::Assume(_) | Statement::Assert(_) | Statement::Print(Piece::Text(_)) => Ok(()),
            Statement::Call { callee, arguments, results } => {
                let callee = self.program.procedures.get(callee.index()).ok_or("this procedure does not exist")?;
                let found = arguments.iter().map(|argument| scope.type_of(argument)).collect::<Result<Vec<_>, _>>()?;
                scope.arguments(&callee.name, &found, callee.parameters().map(|id| &callee.variables[id].ty))?;
                require(results.len() == callee.result_count, || {
                    format!("`{}` has {} result(s), but {} are taken", callee.name, callee.result_count, results.len())
                })?;
                let distinct = results.iter().collect::<FxHashSet<_>>().len() == results.len();
                require(distinct, || "two results go to the same variable".into())?;
                let mut pairs = callee.results().zip(results);
                pairs
                    .try_for_each(|(result, target)| scope.fits(&callee.variables[result].ty, scope.variable(*target)?))
            }
        }
    }

    /// The rules that need the call graph or the loops.
    fn structure(&mut self) {
        let calls = CallGraph::new(self.program);
        let executability = Executability::new(self.program, &calls);
        for (index, global) in self.program.globals.iter().enumerate() {
            let result = computable(&executability, [&global.initial]);
            self.record(Item::Global(GlobalId::new(index)), Site::Header, result);
        }
        // A front end may make a procedure that checks a function, and give it the same name and variant.
        let mut uneven = FxHashSet::default();
        let mut even = |first: (&'m str, &[Expr]), other: (&'m str, &[Expr])| {
            require(first.1.len() == other.1.len() || !uneven.insert((first.0, other.0)), || {
                format!("`{}` and `{}` call each other, so they need variants of the same length", first.0, other.0)
            })
        };
        for (id, function) in self.functions() {
            let Some(group) = calls.function_group(id) else { continue };
            let first = &self.program.functions[group[0]];
            let circular =
                function.variant.iter().flat_map(Expr::functions).any(|used| group.binary_search(&used).is_ok());
            let result = require(!function.variant.is_empty(), || "a recursive function needs a variant".into())
                .and(even((&first.name, &first.variant), (&function.name, &function.variant)))
                .and(require(!circular, || "a variant cannot apply the functions that it measures".into()));
            self.record(Item::Function(id), Site::Header, result);
        }
        for (id, procedure) in self.procedures() {
            let item = Item::Procedure(id);
            let variant = &procedure.contract.variant;
            let first = calls.procedure_group(id).map_or(procedure, |group| &self.program.procedures[group[0]]);
            let result = even((&first.name, &first.contract.variant), (&procedure.name, variant));
            self.record(item, Site::Decreases, result.and(computable(&executability, variant)));
            self.blocks(item, procedure, &executability);
        }
    }

    fn blocks(&mut self, item: Item, procedure: &Procedure, executability: &Executability) {
        let loops = Loops::new(procedure);
        for (id, block) in procedure.block_ids().zip(&procedure.blocks) {
            if !block.variant.is_empty() {
                let natural = loops.innermost(id).is_none_or(|around| around.head == id && !around.side_entry);
                let placed = require(natural, || "a variant belongs on the only way into its loop".into());
                self.record(item, Site::Variant(id), placed.and(computable(executability, &block.variant)));
            }
            for (index, statement) in block.statements.iter().enumerate() {
                self.record(item, Site::Statement(id, index), computable(executability, statement.computed()));
            }
            if let Some(condition) = block.terminator.test() {
                self.record(item, Site::Terminator(id), computable(executability, [condition]));
            }
        }
    }
}

fn computable<'e>(executability: &Executability, exprs: impl IntoIterator<Item = &'e Expr>) -> Checked {
    require(exprs.into_iter().all(|expr| executability.is_executable(expr)), || {
        "this must be computed, so it cannot depend on a quantifier without a finite range".into()
    })
}
