//! The program as a whole: its top-level items, then its main function applied to the inputs, and then
//! its postconditions.

use ivl_core::diagnostic::Diagnostic;
use ivl_core::ir::Kind;
use ivl_core::limits::MAX_ERRORS;
use ivl_core::source::Span;
use rustc_hash::FxHashSet;

use super::{Checker, Meaning, too_large};
use crate::horef::ast::{self, Step, Syntax, UNNAMED};
use crate::horef::bmc2;
use crate::horef::typed::*;
use crate::horef::types::{Node, Ty};

/// The inputs that a parameter asks for.
enum Demand {
    One(Option<String>, Span),
    Components(Vec<Demand>, Span),
}

impl Checker {
    /// The inputs, and the term that is run.
    pub(super) fn program(&mut self, program: &ast::Program) -> (Vec<VariableId>, Term) {
        let references: Vec<_> = program.store.iter().map(|binding| self.declare(&binding.pattern)).collect();
        let (mut steps, mut inputs) = (Vec::new(), Vec::new());
        for step in &program.steps {
            self.step(step, Storage::TopLevel, &mut steps);
            if self.errors > MAX_ERRORS {
                return (inputs, Term::unit(Span::default()));
            }
        }
        for (binding, pattern) in program.store.iter().zip(references) {
            self.begin(Storage::TopLevel);
            let value = self.check(&binding.value, pattern.ty);
            steps.push((pattern, value));
        }
        self.apply_hints();
        self.begin(Storage::TopLevel);
        let mut last = self.main(program, &mut inputs);
        self.admit(&inputs);
        let (ty, span) = (last.ty, last.span);
        if !program.ensures.is_empty() {
            let result = self.variable("result", ty, span, Storage::Local);
            for &variable in inputs.iter().chain([&result]) {
                self.scope.define(&self.variables[variable.0].name, Meaning::Variable(variable));
            }
            let value = std::mem::replace(&mut last, Term { kind: TermKind::Variable(result), ty, span });
            steps.push((Pattern { kind: PatternKind::Variable(result), ty, span }, value));
            for formula in &program.ensures {
                let (check, span) = (Box::new(self.check(formula, Ty::BOOL)), formula.span);
                let check = Term { kind: TermKind::Check(check, Kind::Postcondition), ty: Ty::UNIT, span };
                steps.push((Pattern { kind: PatternKind::Any, ty: Ty::UNIT, span }, check));
            }
            self.apply_hints();
            self.admit(&inputs);
        }
        (inputs, Term { kind: TermKind::Block(steps, Box::new(last)), ty, span })
    }

    fn declare(&mut self, reference: &ast::Pattern) -> Pattern {
        let (name, ty, span) = (reference.name().unwrap_or_default(), self.fresh(), reference.span);
        reference.peeled().1.into_iter().for_each(|annotation| self.annotate(ty, annotation));
        let variable = self.variable(name, ty, span, Storage::Reference);
        self.store.insert(name.into(), variable);
        Pattern { kind: PatternKind::Variable(variable), ty, span }
    }

    fn main(&mut self, program: &ast::Program, inputs: &mut Vec<VariableId>) -> Term {
        let name = if self.syntax == Syntax::Bmc2 { bmc2::MAIN } else { "main" };
        let last = match program.steps.last() {
            Some(Step::Let(bindings) | Step::LetRec(bindings)) => bindings.last().and_then(|last| last.pattern.name()),
            _ => None,
        };
        let (named, last) = (self.scope.get(name).cloned(), last.and_then(|name| self.scope.get(name)).cloned());
        let is_named = named.is_some();
        let (mut term, mut demands) = match named.or(last) {
            Some(Meaning::Function(id, ty, group)) => {
                let Some(function) = &self.functions[id.0] else { return Term::unit(Span::default()) };
                let demands = function.parameters.iter().map(|parameter| self.demand(parameter)).collect::<Vec<_>>();
                let span = function.span;
                let (used, ty) = self.instantiate(id, ty, group, span);
                (Term { kind: TermKind::Function(used), ty, span }, demands)
            }
            Some(Meaning::Variable(id)) if self.variables[id.0].storage != Storage::Reference => {
                let Variable { ty, span, .. } = self.variables[id.0];
                (Term { kind: TermKind::Variable(id), ty, span }, Vec::new())
            }
            Some(Meaning::Constant(value)) => {
                (Term { kind: TermKind::Int(value), ty: Ty::INT, span: Span::default() }, Vec::new())
            }
            _ => return Term::unit(Span::default()),
        };
        if !is_named && !matches!(self.types.node(term.ty), Node::Function(..)) {
            return Term::unit(Span::default());
        }
        // In OCaml a function that `main` returns takes inputs too: else nothing in it would be checked.
        let (written, span, mut arguments) = (demands.len(), term.span, Vec::new());
        let mut types = Vec::new();
        while let Node::Function(parameters, result) = self.types.node(term.ty)
            && (types.is_empty() || self.syntax == Syntax::OCaml)
        {
            types.push((parameters.clone(), *result));
            term.ty = *result;
        }
        let count = types.iter().map(|(parameters, _)| parameters.len()).sum::<usize>();
        demands.extend((written..count).map(|_| Demand::One(None, span)));
        let parameters = types.iter().flat_map(|(parameters, _)| parameters);
        arguments.extend(demands.into_iter().zip(parameters).map(|(demand, &ty)| self.supply(demand, ty, inputs)));
        self.name_inputs(inputs);
        self.entered(term, arguments, written)
    }

    /// `main`, whose `ty` is that of its final result, applied to the arguments. The first `written` of
    /// them are for its own parameters.
    fn entered(&mut self, main: Term, mut arguments: Vec<Term>, written: usize) -> Term {
        let Term { kind, ty, span } = main;
        let others = arguments.split_off(written.min(arguments.len()));
        let kind = match kind {
            TermKind::Function(used) if written > 0 => TermKind::Enter(used, arguments),
            kind => kind,
        };
        if others.is_empty() {
            return Term { kind, ty, span };
        }
        let callee =
            Term { kind, ty: self.function_type(&others.iter().map(|other| other.ty).collect::<Vec<_>>(), ty), span };
        Term { kind: TermKind::Apply(Box::new(callee), others), ty, span }
    }

    fn demand(&self, parameter: &Pattern) -> Demand {
        match &parameter.kind {
            PatternKind::Variable(id) => {
                let name = &self.variables[id.0].name;
                Demand::One((!name.starts_with(UNNAMED)).then(|| name.clone()), parameter.span)
            }
            PatternKind::Both(parts) => self.demand(&parts[1]),
            PatternKind::Tuple(parts) => {
                Demand::Components(parts.iter().map(|part| self.demand(part)).collect(), parameter.span)
            }
            _ => Demand::One(None, parameter.span),
        }
    }

    /// An argument made of new inputs. Those without a name have an empty one for now.
    fn supply(&mut self, demand: Demand, ty: Ty, inputs: &mut Vec<VariableId>) -> Term {
        let (kind, span) = match (demand, self.types.node(ty).clone()) {
            (Demand::Components(demands, span), Node::Tuple(components)) => {
                let parts = demands.into_iter().zip(components).map(|(demand, ty)| self.supply(demand, ty, inputs));
                (TermKind::Tuple(parts.collect()), span)
            }
            (Demand::One(None, span), Node::Tuple(components)) if components.is_empty() => return Term::unit(span),
            (Demand::Components(_, span), _) => return Term::unit(span),
            (Demand::One(name, span), _) => {
                inputs.push(self.variable(&name.unwrap_or_default(), ty, span, Storage::Local));
                (TermKind::Variable(inputs[inputs.len() - 1]), span)
            }
        };
        Term { kind, ty, span }
    }

    /// Names after its position each input that has no name, or whose name a later one takes.
    fn name_inputs(&mut self, inputs: &[VariableId]) {
        let mut taken = FxHashSet::from_iter([String::new()]);
        let unnamed =
            inputs.iter().enumerate().rev().filter(|(_, id)| !taken.insert(self.variables[id.0].name.clone()));
        for (index, id) in unnamed.collect::<Vec<_>>() {
            let mut name = format!("arg{}", index + 1);
            while !taken.insert(name.clone()) {
                name.push('_');
            }
            self.variables[id.0].name = name;
        }
    }

    /// Refuses an input that is or holds a function: no choice of values could stand for all code.
    fn admit(&mut self, inputs: &[VariableId]) {
        let sound = self.errors == 0;
        for input in inputs.iter().filter(|_| sound) {
            let Variable { name, ty, span, .. } = &self.variables[input.0];
            let error = match self.types.has_function(*ty) {
                Ok(false) => continue,
                Err(_) => too_large(*span),
                Ok(true) => {
                    let [shown] = self.types.show(self.syntax, [*ty]);
                    Diagnostic::error(format!("the input `{name}` has the higher-order type `{shown}`"))
                        .at(*span)
                        .with_note("the main function's parameters are the inputs, and cannot be or hold functions")
                }
            };
            self.error(error);
        }
    }
}
