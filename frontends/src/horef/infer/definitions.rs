//! `let` and `let rec`, functions, and the generalisation and instantiation of their types.

use ivl_core::diagnostic::Diagnostic;
use ivl_core::source::Span;
use rustc_hash::FxHashSet;

use super::expressions::misused_reference;
use super::{Checker, Meaning, too_large, too_many};
use crate::horef::ast::{self, Binding, Expr, ExprKind, Step, Syntax};
use crate::horef::ocaml::unsupported;
use crate::horef::typed::*;
use crate::horef::types::{Conflict, Ty};

/// Names that are about to come into scope.
pub(super) type Definitions = Vec<(String, Meaning)>;

fn is_function(binding: &Binding) -> bool {
    binding.pattern.name().is_some() && matches!(binding.value.peeled().0.kind, ExprKind::Function(..))
}

impl Checker {
    /// Checks a step, adds to `steps` what it computes, and brings its names into scope.
    pub(super) fn step(&mut self, step: &Step, storage: Storage, steps: &mut Vec<(Pattern, Term)>) {
        let (errors, mut names) = (self.errors, Definitions::new());
        match step {
            // As in OCaml, the value may be of any type.
            Step::Do(expr) => {
                self.begin(storage);
                let value = self.infer(expr);
                steps.push((Pattern { kind: PatternKind::Any, ty: value.ty, span: value.span }, value));
            }
            Step::Let(bindings) => {
                bindings.iter().for_each(|binding| steps.extend(self.binding(binding, storage, &mut names)));
            }
            Step::LetRec(bindings) => self.functions(bindings, true, storage, &mut names),
        }
        let broken = storage == Storage::TopLevel && self.errors > errors;
        for (name, meaning) in names {
            self.scope.define(&name, if broken { Meaning::Broken } else { meaning });
        }
    }

    /// Forgets the last top-level definition, if another starts here.
    pub(super) fn begin(&mut self, storage: Storage) {
        if storage == Storage::TopLevel {
            self.named_types = (Default::default(), self.level);
            self.confused = false;
        }
    }

    fn binding(&mut self, binding: &Binding, storage: Storage, names: &mut Definitions) -> Option<(Pattern, Term)> {
        if is_function(binding) {
            self.functions(std::slice::from_ref(binding), false, storage, names);
            return None;
        }
        if let Some(formula) = binding.contract.requires.iter().chain(&binding.contract.ensures).next() {
            self.error(
                Diagnostic::error("only a function that is defined with its parameters can have a contract")
                    .at(formula.span),
            );
        }
        if let (Some(name), Storage::TopLevel) = (binding.pattern.name(), storage) {
            if let (ExprKind::Int(value), ast::PatternKind::Name(_)) = (&binding.value.kind, &binding.pattern.kind) {
                names.push((name.into(), Meaning::Constant(value.clone())));
                return None;
            }
            if let Some(initial) = self.allocated(binding.value.peeled().0) {
                return Some(self.reference_definition(name, binding, initial, names));
            }
        }
        if storage == Storage::Local && self.allocated(binding.value.peeled().0).is_some() {
            self.error(misused_reference("local references", binding.value.span));
            names.extend(binding.pattern.name().map(|name| (name.into(), Meaning::Broken)));
            return None;
        }
        let Some(name) = binding.pattern.name().filter(|_| binding.value.is_value()) else {
            self.begin(storage);
            let value = self.fresh();
            let pattern = self.pattern(&binding.pattern, value, storage, names);
            return Some((pattern, self.check(&binding.value, value)));
        };
        let (group, mut values) = self.generalised(|checker| {
            checker.begin(storage);
            let ty = checker.fresh();
            binding.pattern.peeled().1.into_iter().for_each(|annotation| checker.annotate(ty, annotation));
            vec![(ty, binding.value.span, checker.check(&binding.value, ty))]
        });
        let ((ty, _, body), span) = (values.remove(0), self.place(binding.pattern.span));
        if self.groups[group.0].generics.is_empty() {
            let variable = self.variable(name, ty, span, storage);
            names.push((name.into(), Meaning::Variable(variable)));
            return Some((Pattern { kind: PatternKind::Variable(variable), ty, span }, body));
        }
        let id = self.reserve();
        self.functions[id.0] = Some(Function {
            name: name.into(),
            span,
            group: Some(group),
            parameters: Vec::new(),
            body,
            contract: Contract::default(),
            helper: true,
        });
        names.push((name.into(), Meaning::Function(id, ty, Some(group))));
        None
    }

    /// The `e` of `ref e`.
    fn allocated<'e>(&self, expr: &'e Expr) -> Option<&'e Expr> {
        let ExprKind::Apply(callee, arguments) = &expr.kind else { return None };
        (self.builtin(callee) == Some("ref") && arguments.len() == 1).then(|| &arguments[0])
    }

    fn reference_definition(
        &mut self,
        name: &str,
        binding: &Binding,
        initial: &Expr,
        names: &mut Definitions,
    ) -> (Pattern, Term) {
        self.begin(Storage::TopLevel);
        let (ty, span) = (self.fresh(), binding.pattern.span);
        for annotation in [binding.pattern.peeled().1, binding.value.peeled().1].concat() {
            match &annotation.kind {
                ast::AnnotationKind::Reference(contents) => self.annotate(ty, contents),
                ast::AnnotationKind::Any => {}
                _ => _ = self.error(Diagnostic::error("a reference's type must end in `ref`").at(annotation.span)),
            }
        }
        let variable = self.variable(name, ty, span, Storage::Reference);
        names.push((name.into(), Meaning::Variable(variable)));
        (Pattern { kind: PatternKind::Variable(variable), ty, span }, self.check(initial, ty))
    }

    /// Checks definitions as a new group, whose generics are the variables that only their types have.
    fn generalised<T>(&mut self, check: impl FnOnce(&mut Self) -> Vec<(Ty, Span, T)>) -> (GroupId, Vec<(Ty, Span, T)>) {
        let (group, parent) = (GroupId(self.groups.len()), self.group);
        let deeper = usize::from(self.syntax == Syntax::OCaml);
        self.groups.push(Group { parent, generics: Vec::new() });
        (self.group, self.level) = (Some(group), self.level + deeper);
        let members = check(self);
        (self.group, self.level) = (parent, self.level - deeper);
        let mut generics = Vec::new();
        for &(ty, span, _) in &members {
            match self.types.deeper_variables(ty, self.level) {
                Ok(variables) => generics.extend(variables),
                Err(_) => self.type_error(|checker| too_large(checker.place(span))),
            }
        }
        generics.sort();
        generics.dedup();
        self.groups[group.0].generics = generics;
        (group, members)
    }

    pub(super) fn functions(
        &mut self,
        bindings: &[Binding],
        recursive: bool,
        storage: Storage,
        names: &mut Definitions,
    ) {
        let (bindings, others): (Vec<_>, Vec<_>) = bindings.iter().partition(|binding| is_function(binding));
        for other in &others {
            self.error(unsupported("`let rec` definitions of anything but functions", other.pattern.span));
            names.extend(other.pattern.name().map(|name| (name.into(), Meaning::Broken)));
        }
        let (group, members) = self.generalised(|checker| {
            checker.begin(storage);
            checker.scoped(|checker| {
                let refused = others.iter().filter_map(|other| other.pattern.name());
                refused.for_each(|name| checker.scope.define(name, Meaning::Broken));
                checker.group_members(&bindings, recursive, storage)
            })
        });
        for (binding, (ty, _, id)) in bindings.iter().zip(members) {
            names.extend(binding.pattern.name().map(|name| (name.into(), Meaning::Function(id, ty, Some(group)))));
        }
    }

    fn group_members(
        &mut self,
        bindings: &[&Binding],
        recursive: bool,
        storage: Storage,
    ) -> Vec<(Ty, Span, FunctionId)> {
        let (mut members, mut seen) = (Vec::new(), FxHashSet::default());
        for Binding { pattern, value, .. } in bindings {
            let (name, (bare, annotations)) = (pattern.name().unwrap_or_default(), value.peeled());
            let ExprKind::Function(parameters, _) = &bare.kind else { continue };
            // The function gets its arrow type first, so that a wrong use before the definition is reported at the use.
            let (parts, result) = (parameters.iter().map(|_| self.fresh()).collect::<Vec<_>>(), self.fresh());
            let (ty, id) = (self.function_type(&parts, result), self.reserve());
            [pattern.peeled().1, annotations].concat().into_iter().for_each(|stated| self.annotate(ty, stated));
            if !seen.insert(name) {
                self.error(Diagnostic::error(format!("`{name}` is defined twice here")).at(pattern.span));
            }
            if recursive {
                self.scope.define(name, Meaning::Function(id, ty, None));
            }
            members.push((ty, pattern.span, id));
        }
        for (Binding { pattern, value, contract }, &(ty, span, id)) in bindings.iter().zip(&members) {
            let ExprKind::Function(parameters, body) = &value.peeled().0.kind else { continue };
            self.confused &= storage != Storage::TopLevel;
            self.function(id, (pattern.name().unwrap_or_default(), span), parameters, (body, contract), ty);
        }
        members
    }

    pub(super) fn reserve(&mut self) -> FunctionId {
        self.functions.push(None);
        FunctionId(self.functions.len() - 1)
    }

    pub(super) fn function(
        &mut self,
        id: FunctionId,
        (name, span): (&str, Span),
        parameters: &[ast::Pattern],
        (body, contract): (&Expr, &ast::Contract),
        expected: Ty,
    ) {
        let (parts, result) = (parameters.iter().map(|_| self.fresh()).collect::<Vec<_>>(), self.fresh());
        let ty = self.function_type(&parts, result);
        self.require("this function", ty, expected, span);
        let (parameters, body, contract) = self.scoped(|checker| {
            let patterns = parameters.iter().zip(parts).map(|(pattern, ty)| checker.pattern_in_scope(pattern, ty));
            let (patterns, body): (Vec<_>, _) = (patterns.collect(), checker.check(body, result));
            let contract = checker.contract(contract, &patterns, result, span);
            (patterns, body, contract)
        });
        let (span, helper) = (self.place(span), self.site.is_some());
        self.functions[id.0] =
            Some(Function { name: name.into(), span, group: self.group, parameters, body, contract, helper });
    }

    /// A use of a function, with fresh variables for its generics, and its type there.
    pub(super) fn instantiate(
        &mut self,
        function: FunctionId,
        ty: Ty,
        group: Option<GroupId>,
        span: Span,
    ) -> (Use, Ty) {
        let generics = group.map(|group| self.groups[group.0].generics.clone()).unwrap_or_default();
        if generics.is_empty() {
            return (Use { function, instance: None }, ty);
        }
        let instance: Vec<Ty> = generics.iter().map(|_| self.fresh()).collect();
        let ty = self.types.substitute(ty, &generics.into_iter().zip(instance.clone()).collect()).unwrap_or_else(
            |conflict| {
                let refusal = if conflict == Conflict::TooMany { too_many } else { too_large };
                self.type_error(|checker| refusal(checker.place(span)));
                self.fresh()
            },
        );
        (Use { function, instance: Some(instance) }, ty)
    }
}
