//! The types of patterns, and the variables that they bind.

use ivl_core::diagnostic::Diagnostic;
use rustc_hash::FxHashMap;

use super::definitions::Definitions;
use super::{Checker, Meaning};
use crate::horef::ast::{self, PatternKind as Written};
use crate::horef::typed::*;
use crate::horef::types::{Node, Ty};

struct Binder {
    storage: Storage,
    /// The variable for each name. The sides of a `|` share it.
    variables: FxHashMap<String, VariableId>,
}

impl Checker {
    pub(super) fn pattern(
        &mut self,
        pattern: &ast::Pattern,
        ty: Ty,
        storage: Storage,
        names: &mut Definitions,
    ) -> Pattern {
        let mut bound = Vec::new();
        let pattern =
            self.subpattern(pattern, ty, &mut Binder { storage, variables: FxHashMap::default() }, &mut bound);
        bound.sort();
        if let Some(pair) = bound.windows(2).find(|pair| pair[0] == pair[1]) {
            let name = &self.variables[pair[0].0].name;
            self.error(Diagnostic::error(format!("`{name}` is bound twice in this pattern")).at(pattern.span));
        }
        names.extend(bound.into_iter().map(|id| (self.variables[id.0].name.clone(), Meaning::Variable(id))));
        pattern
    }

    /// Checks a pattern of local variables, and brings them into scope.
    pub(super) fn pattern_in_scope(&mut self, pattern: &ast::Pattern, ty: Ty) -> Pattern {
        let mut names = Definitions::new();
        let pattern = self.pattern(pattern, ty, Storage::Local, &mut names);
        names.into_iter().for_each(|(name, meaning)| self.scope.define(&name, meaning));
        pattern
    }

    fn subpattern(
        &mut self,
        pattern: &ast::Pattern,
        ty: Ty,
        binder: &mut Binder,
        bound: &mut Vec<VariableId>,
    ) -> Pattern {
        let span = self.place(pattern.span);
        let has = |checker: &mut Self, found| checker.require("this pattern", found, ty, span);
        let kind = match &pattern.kind {
            Written::Any => PatternKind::Any,
            Written::Name(name) => {
                let known = binder.variables.entry(name.clone());
                let variable = *known.or_insert_with(|| self.variable(name, ty, span, binder.storage));
                has(self, self.variables[variable.0].ty);
                bound.push(variable);
                PatternKind::Variable(variable)
            }
            Written::Int(value) => {
                has(self, Ty::INT);
                PatternKind::Int(value.clone())
            }
            Written::Bool(value) => {
                has(self, Ty::BOOL);
                PatternKind::Bool(*value)
            }
            Written::Tuple(parts) => {
                let components: Vec<Ty> = parts.iter().map(|_| self.fresh()).collect();
                let tuple = self.types.add(Node::Tuple(components.clone()));
                has(self, tuple);
                let parts = parts.iter().zip(components);
                PatternKind::Tuple(parts.map(|(part, ty)| self.subpattern(part, ty, binder, bound)).collect())
            }
            Written::List(first, rest) => {
                let element = self.fresh();
                let list = self.types.add(Node::List(element));
                has(self, list);
                let first = first.iter().map(|part| self.subpattern(part, element, binder, bound)).collect();
                PatternKind::List(first, rest.as_ref().map(|rest| Box::new(self.subpattern(rest, list, binder, bound))))
            }
            Written::Both(parts) => {
                PatternKind::Both(Box::new(parts.each_ref().map(|part| self.subpattern(part, ty, binder, bound))))
            }
            Written::Either(sides) => {
                let [(left, mut ours), (right, theirs)] = sides.each_ref().map(|side| {
                    let mut own = Vec::new();
                    let side = self.subpattern(side, ty, binder, &mut own);
                    own.sort();
                    (side, own)
                });
                if ours != theirs {
                    self.error(Diagnostic::error("both sides of `|` must bind the same variables").at(span));
                }
                bound.append(&mut ours);
                PatternKind::Either(Box::new([left, right]))
            }
            Written::Annotated(inner, annotation) => {
                self.annotate(ty, annotation);
                return self.subpattern(inner, ty, binder, bound);
            }
        };
        Pattern { kind, ty, span }
    }
}
