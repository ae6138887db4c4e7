//! Resolves names and infers types, after Damas and Milner. The expected type is passed down, so that
//! an error points at the smallest part that does not fit.
//!
//! This file has the state that the submodules share: scopes, errors and annotations.

mod contracts;
mod definitions;
mod entry;
mod expressions;
mod library;
mod patterns;
mod printing;
mod refusals;

use ivl_core::Integer;
use ivl_core::diagnostic::Diagnostic;
use ivl_core::limits::{MAX_ERRORS, MAX_TYPE_SIZE};
use ivl_core::source::Span;
use rustc_hash::FxHashMap;

use super::ast::{self, AnnotationKind, Syntax};
use super::ocaml::unsupported;
use super::typed::*;
use super::types::{Conflict, MAX_NODES, Node, Ty, Types};

/// The typed program, unless there is an error.
pub(super) fn infer(program: &ast::Program, diagnostics: &mut Vec<Diagnostic>) -> Option<Program> {
    let mut checker = Checker::new(program.syntax);
    let (inputs, body) = checker.program(program);
    diagnostics.append(&mut checker.diagnostics);
    let Checker { types, variables, functions, groups, errors: 0, .. } = checker else { return None };
    let functions = functions.into_iter().collect::<Option<_>>()?;
    Some(Program { types, curried: program.syntax == Syntax::OCaml, variables, functions, groups, inputs, body })
}

pub(super) fn too_large(span: Span) -> Diagnostic {
    Diagnostic::error(format!("the type of this has more than {MAX_TYPE_SIZE} parts"))
        .at(span)
        .with_note("types that double from one definition to the next soon become too large to compile")
}

fn too_many(span: Span) -> Diagnostic {
    Diagnostic::error(format!("with this, the program's types have more than {MAX_NODES} parts in all"))
        .at(span)
        .with_note("each use of a polymorphic function copies its type")
}

/// What a name stands for.
#[derive(Clone, Debug)]
enum Meaning {
    Variable(VariableId),
    /// A function, or a polymorphic value, and its group once that has been generalised.
    Function(FunctionId, Ty, Option<GroupId>),
    Constant(Integer),
    /// Its definition had an error, so it fits anywhere.
    Broken,
}

#[derive(Default)]
struct Scope {
    meanings: FxHashMap<String, Vec<Meaning>>,
    /// The names in the order in which they were defined.
    defined: Vec<String>,
}

impl Scope {
    fn get(&self, name: &str) -> Option<&Meaning> {
        self.meanings.get(name)?.last()
    }

    fn define(&mut self, name: &str, meaning: Meaning) {
        self.meanings.entry(name.into()).or_default().push(meaning);
        self.defined.push(name.into());
    }

    /// Forgets all but the first `count` definitions.
    fn truncate(&mut self, count: usize) {
        for name in self.defined.drain(count..) {
            self.meanings.get_mut(&name).and_then(Vec::pop);
        }
    }
}

struct Checker {
    syntax: Syntax,
    types: Types,
    variables: Vec<Variable>,
    /// Nothing for a function whose body is still being checked.
    functions: Vec<Option<Function>>,
    groups: Vec<Group>,
    scope: Scope,
    /// BMC-2's references, which no variable hides.
    store: FxHashMap<String, VariableId>,
    level: usize,
    group: Option<GroupId>,
    /// The type variables that the current top-level definition names, and their level.
    named_types: (FxHashMap<String, Ty>, usize),
    /// Annotations that are only hints: the inferred type, the stated one, and where.
    hints: Vec<(Ty, Ty, Span)>,
    /// While a library function is being checked, the place in the program that uses it.
    site: Option<Span>,
    library_uses: usize,
    /// Set within a contract or an invariant.
    in_formula: bool,
    diagnostics: Vec<Diagnostic>,
    errors: usize,
    /// Set by an error in the current top-level definition, after which types there mean little.
    confused: bool,
}

impl Checker {
    fn new(syntax: Syntax) -> Self {
        Checker {
            syntax,
            types: Types::new(),
            variables: Vec::new(),
            functions: Vec::new(),
            groups: Vec::new(),
            scope: Scope::default(),
            store: FxHashMap::default(),
            level: 0,
            group: None,
            named_types: Default::default(),
            hints: Vec::new(),
            site: None,
            library_uses: 0,
            in_formula: false,
            diagnostics: Vec::new(),
            errors: 0,
            confused: false,
        }
    }

    fn place(&self, span: Span) -> Span {
        self.site.unwrap_or(span)
    }

    fn fresh(&mut self) -> Ty {
        self.types.variable(self.level)
    }

    fn variable(&mut self, name: &str, ty: Ty, span: Span, storage: Storage) -> VariableId {
        self.variables.push(Variable { name: name.into(), ty, span: self.place(span), storage });
        VariableId(self.variables.len() - 1)
    }

    fn scoped<R>(&mut self, check: impl FnOnce(&mut Self) -> R) -> R {
        let count = self.scope.defined.len();
        let result = check(self);
        self.scope.truncate(count);
        result
    }

    /// Reports an error, and gives something to stand for the faulty term.
    fn error(&mut self, error: Diagnostic) -> TermKind {
        self.errors += 1;
        self.confused = true;
        if self.errors <= MAX_ERRORS {
            self.diagnostics.push(error);
        } else if self.errors == MAX_ERRORS + 1 {
            self.diagnostics.push(Diagnostic::note(format!("stopped after {MAX_ERRORS} errors")));
        }
        TermKind::Tuple(Vec::new())
    }

    /// Reports an error in types, unless an earlier one may be its cause.
    fn type_error(&mut self, error: impl FnOnce(&Self) -> Diagnostic) {
        if !self.confused {
            self.error(error(self));
        }
    }

    /// Requires the type that was found for `what`, such as "this pattern", to be the expected one.
    fn require(&mut self, what: &str, found: Ty, expected: Ty, span: Span) {
        let Err(conflict) = self.types.unify(found, expected) else { return };
        let span = self.place(span);
        self.type_error(|checker| {
            let is_function = |ty| matches!(checker.types.node(ty), Node::Function(..));
            let [has, wants] = checker.types.show(checker.syntax, [found, expected]);
            let error = Diagnostic::error(format!("{what} has type `{has}`, but `{wants}` is expected")).at(span);
            match conflict {
                Conflict::TooLarge | Conflict::TooMany => too_large(span),
                Conflict::Circular => error.with_note("a type cannot contain itself"),
                _ if is_function(found) && !is_function(expected) => error.with_note("an argument may be missing"),
                Conflict::Different => error,
            }
        });
    }

    /// Applies an annotation to a type: at once in OCaml, and after everything else in BMC-2's syntax.
    fn annotate(&mut self, ty: Ty, annotation: &ast::Annotation) {
        let stated = self.stated(annotation);
        match self.syntax {
            Syntax::OCaml => self.require("what is annotated here", ty, stated, annotation.span),
            Syntax::Bmc2 => self.hints.push((ty, stated, annotation.span)),
        }
    }

    /// Lets the hints settle what the code left open, and warns of those that it contradicts.
    fn apply_hints(&mut self) {
        for (found, stated, span) in std::mem::take(&mut self.hints) {
            if self.errors == 0 && self.types.unify(found, stated).is_err() {
                let [found, stated] = self.types.show(self.syntax, [found, stated]);
                let message = format!("the annotation says `{stated}`, but the code gives this the type `{found}`");
                self.diagnostics.push(Diagnostic::warning(message).at(span).with_note("the annotation is ignored"));
            }
        }
    }

    fn stated(&mut self, annotation: &ast::Annotation) -> Ty {
        let node = match &annotation.kind {
            AnnotationKind::Int => return Ty::INT,
            AnnotationKind::Bool => return Ty::BOOL,
            AnnotationKind::Any => return self.fresh(),
            AnnotationKind::Variable(name) => {
                let (named, level) = &mut self.named_types;
                return *named.entry(name.clone()).or_insert_with(|| self.types.variable(*level));
            }
            AnnotationKind::Reference(_) => {
                self.error(unsupported("references as values", annotation.span));
                return self.fresh();
            }
            AnnotationKind::Tuple(parts) => Node::Tuple(parts.iter().map(|part| self.stated(part)).collect()),
            AnnotationKind::List(element) => Node::List(self.stated(element)),
            AnnotationKind::Function(parameters, result) => {
                Node::Function(parameters.iter().map(|part| self.stated(part)).collect(), self.stated(result))
            }
        };
        self.types.add(node)
    }

    /// The type of a function with these parameters, curried if the syntax is.
    fn function_type(&mut self, parameters: &[Ty], result: Ty) -> Ty {
        let stages = parameters.chunks(self.stage(parameters.len())).rev();
        stages.fold(result, |result, stage| self.types.add(Node::Function(stage.into(), result)))
    }

    /// How many of `count` arguments a function takes at a time.
    fn stage(&self, count: usize) -> usize {
        if self.syntax == Syntax::OCaml { 1 } else { count }
    }
}
