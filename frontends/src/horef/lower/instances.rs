//! Monomorphisation: what the type variables stand for at each use of a function, and one procedure for each
//! combination of types.

use std::collections::VecDeque;
use std::rc::Rc;

use ivl_core::ir::{Declaration, ProcedureId, Type};
use ivl_core::limits::MAX_TYPE_SIZE;
use ivl_core::source::Span;
use rustc_hash::{FxHashMap, FxHashSet};

use super::datatypes::Shape;
use super::{Lowered, Lowering};
use crate::horef::ast::UNNAMED;
use crate::horef::infer::too_large;
use crate::horef::typed::*;
use crate::horef::types::{Node, Ty};

/// Types for the generics of all the groups around some place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct ContextId(Option<usize>);

impl ContextId {
    pub(super) const TOP: ContextId = ContextId(None);
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Context {
    outer: ContextId,
    group: GroupId,
    types: Vec<Type>,
}

/// A function at one type.
pub(super) struct Instance {
    pub function: FunctionId,
    pub context: ContextId,
    pub procedure: ProcedureId,
    pub parameters: Vec<Declaration>,
    /// The procedure takes these after the function's own parameters.
    pub captures: Vec<Declaration>,
    pub result: Type,
}

#[derive(Default)]
pub(super) struct Instances {
    contexts: Vec<Context>,
    context_ids: FxHashMap<Context, ContextId>,
    known: FxHashMap<(FunctionId, ContextId), Rc<Instance>>,
    pending: VecDeque<Rc<Instance>>,
    /// The functions that are lowered at some type.
    pub used: FxHashSet<FunctionId>,
}

impl Instances {
    /// An instance whose procedure is still to be written.
    pub(super) fn next_pending(&mut self) -> Option<Rc<Instance>> {
        self.pending.pop_front()
    }

    /// The procedure of each instance, and the function that it is made from.
    pub(super) fn procedures(&self) -> Vec<(ProcedureId, FunctionId)> {
        self.known.values().map(|instance| (instance.procedure, instance.function)).collect()
    }

    /// A context and those around it, from the inside out.
    fn chain(&self, context: ContextId) -> impl Iterator<Item = (ContextId, &Context)> {
        let lookup = |id: ContextId| Some((id, &self.contexts[id.0?]));
        std::iter::successors(lookup(context), move |(_, context)| lookup(context.outer))
    }
}

impl Lowering<'_> {
    pub(super) fn monomorphic(&mut self, ty: Ty, context: ContextId, span: Span) -> Lowered<Type> {
        self.sized(ty, context, span, &mut 0)
    }

    fn sized(&mut self, ty: Ty, context: ContextId, span: Span, size: &mut usize) -> Lowered<Type> {
        let Program { types, groups, .. } = self.program;
        let known = match types.node(ty) {
            Node::Int => Some(Type::INT),
            Node::Bool => Some(Type::Bool),
            Node::Variable { .. } | Node::Link(_) => {
                let variable = types.resolve(ty);
                let given = self.instances.chain(context).find_map(|(_, context)| {
                    Some(context.types[groups[context.group.0].generics.binary_search(&variable).ok()?].clone())
                });
                // Nothing constrains any other variable, so any type will do.
                Some(given.unwrap_or(Type::INT))
            }
            _ => None,
        };
        *size += known.as_ref().map_or(1, |known| self.datatypes.size(known));
        if *size > MAX_TYPE_SIZE {
            return Err(too_large(span));
        }
        let mut part = |ty: &Ty| self.sized(*ty, context, span, size);
        let shape = match types.node(ty) {
            Node::Tuple(parts) => Shape::Tuple(parts.iter().map(part).collect::<Lowered<_>>()?),
            Node::List(element) => Shape::List(part(element)?),
            Node::Function(parameters, result) => {
                Shape::Function(parameters.iter().map(&mut part).collect::<Lowered<_>>()?, part(result)?)
            }
            _ => return Ok(known.unwrap_or(Type::INT)),
        };
        Ok(self.datatypes.of(shape, span))
    }

    /// The part of `context` that is for `group` and the groups around it.
    fn restricted(&self, context: ContextId, group: Option<GroupId>) -> ContextId {
        let groups = &self.program.groups;
        let mut outward = std::iter::successors(group, |group| groups[group.0].parent);
        let generic = outward.find(|group| !groups[group.0].generics.is_empty());
        self.instances
            .chain(context)
            .find(|(_, context)| Some(context.group) == generic)
            .map_or(ContextId::TOP, |(id, _)| id)
    }

    /// The context of a function's body, when it is used in `context`.
    pub(super) fn context_of(&mut self, used: &Use, context: ContextId, span: Span) -> Lowered<ContextId> {
        self.instances.used.insert(used.function);
        let group = self.program.functions[used.function.0].group;
        let (Some(instance), Some(group)) = (&used.instance, group) else { return Ok(self.restricted(context, group)) };
        let types = instance.iter().map(|&ty| self.monomorphic(ty, context, span)).collect::<Lowered<_>>()?;
        let inner = Context { outer: self.restricted(context, self.program.groups[group.0].parent), group, types };
        let Instances { contexts, context_ids, .. } = &mut self.instances;
        Ok(*context_ids.entry(inner).or_insert_with_key(|inner| {
            contexts.push(inner.clone());
            ContextId(Some(contexts.len() - 1))
        }))
    }

    pub(super) fn instance(&mut self, used: &Use, context: ContextId, span: Span) -> Lowered<Rc<Instance>> {
        let (program, context) = (self.program, self.context_of(used, context, span)?);
        if let Some(known) = self.instances.known.get(&(used.function, context)) {
            return Ok(known.clone());
        }
        let (function, mut parameters, mut captures) = (&program.functions[used.function.0], Vec::new(), Vec::new());
        for (parameter, position) in function.parameters.iter().zip(1..) {
            let name = match parameter.kind {
                PatternKind::Variable(id) => {
                    Some(&program.variables[id.0].name).filter(|name| !name.starts_with(UNNAMED))
                }
                _ => None,
            };
            let name = name.cloned().unwrap_or_else(|| format!("arg{position}"));
            parameters.push(Declaration::new(name, self.monomorphic(parameter.ty, context, span)?));
        }
        for captured in self.captures.locals[used.function.0].clone() {
            let Variable { name, ty, .. } = &program.variables[captured.0];
            captures.push(Declaration::new(name, self.monomorphic(*ty, context, span)?));
        }
        self.spend(parameters.len() + captures.len(), span)?;
        let (result, procedure) = (self.monomorphic(function.body.ty, context, span)?, self.reserve());
        let instance = Rc::new(Instance { function: used.function, context, procedure, parameters, captures, result });
        self.instances.known.insert((used.function, context), instance.clone());
        self.instances.pending.push_back(instance.clone());
        Ok(instance)
    }
}
