//! Defunctionalisation, after Reynolds. A closure is a constructor that holds the arguments given so
//! far and the captured variables. An unknown function is applied by a dispatcher, which is given all
//! the arguments of the application at once, so that `f x y` makes no closure for `f x`.

use std::rc::Rc;

use ivl_core::ir::*;
use ivl_core::source::Span;
use rustc_hash::FxHashMap;

use super::body::Body;
use super::datatypes::{Shape, field, is};
use super::instances::Instance;
use super::{Lowered, Lowering};

#[derive(Clone)]
struct Closure {
    constructor: ConstructorId,
    instance: Rc<Instance>,
    /// How many arguments it holds.
    held: usize,
}

/// A dispatcher that is still being written, since more closures of its type may turn up.
struct Dispatcher {
    procedure: ProcedureId,
    ty: Type,
    body: Body,
    span: Span,
    /// How many of the type's closures have a case.
    handled: usize,
}

#[derive(Default)]
pub(super) struct Closures {
    constructors: FxHashMap<(ProcedureId, usize), ConstructorId>,
    by_type: FxHashMap<Type, Vec<Closure>>,
    /// By the function's type and the number of arguments.
    dispatchers: FxHashMap<(Type, usize), ProcedureId>,
    open: Vec<Dispatcher>,
}

impl Lowering<'_> {
    /// The type of an instance that has been given `held` of its arguments.
    fn remaining_type(&mut self, instance: &Instance, held: usize, span: Span) -> Type {
        let stage = if self.program.curried { 1 } else { instance.parameters.len() };
        instance.parameters[held..].chunks(stage).rev().fold(instance.result.clone(), |result, stage| {
            self.datatypes.of(Shape::Function(stage.iter().map(|part| part.ty.clone()).collect(), result), span)
        })
    }

    /// An instance with fewer arguments than it needs, as a value.
    pub(super) fn closure(
        &mut self,
        instance: &Rc<Instance>,
        arguments: Vec<Expr>,
        captures: Vec<Expr>,
        span: Span,
    ) -> Expr {
        let held = arguments.len();
        let known = self.closures.constructors.get(&(instance.procedure, held)).copied();
        let constructor = known.unwrap_or_else(|| {
            let (ty, name) =
                (self.remaining_type(instance, held, span), &self.program.functions[instance.function.0].name);
            let fields = [&instance.parameters[..held], &instance.captures].concat();
            let constructor = self.datatypes.closure(&ty, &format!("${name}"), &fields);
            self.closures.constructors.insert((instance.procedure, held), constructor);
            self.closures.by_type.entry(ty).or_default().push(Closure {
                constructor,
                instance: instance.clone(),
                held,
            });
            constructor
        });
        Expr::apply(Op::Construct(constructor), arguments.into_iter().chain(captures))
    }

    /// Applies a known function to any number of arguments.
    pub(super) fn apply_known(
        &mut self,
        (body, target): (&mut Body, Variable),
        instance: &Rc<Instance>,
        mut arguments: Vec<Expr>,
        captures: Vec<Expr>,
        span: Span,
    ) {
        if arguments.len() < instance.parameters.len() {
            return body.assign(target, self.closure(instance, arguments, captures, span), span);
        }
        let others = arguments.split_off(instance.parameters.len());
        arguments.extend(captures);
        if others.is_empty() {
            return body.call(target, instance.procedure, arguments, span);
        }
        let function = body.temporary(instance.result.clone());
        body.call(function, instance.procedure, arguments, span);
        self.apply_unknown((body, target), (function.into(), &instance.result), others, span);
    }

    pub(super) fn apply_unknown(
        &mut self,
        (body, target): (&mut Body, Variable),
        (function, ty): (Expr, &Type),
        mut arguments: Vec<Expr>,
        span: Span,
    ) {
        let dispatcher = self.dispatcher(ty, arguments.len(), span);
        arguments.insert(0, function);
        body.call(target, dispatcher, arguments, span);
    }

    fn dispatcher(&mut self, ty: &Type, count: usize, span: Span) -> ProcedureId {
        if let Some(&known) = self.closures.dispatchers.get(&(ty.clone(), count)) {
            return known;
        }
        let (mut parameters, mut result) = (vec![Declaration::new("closure", ty.clone())], ty);
        while parameters.len() <= count
            && let Some(Shape::Function(stage, rest)) = self.datatypes.shape(result)
        {
            parameters.extend(stage.iter().map(|ty| Declaration::new("argument", ty.clone())));
            result = rest;
        }
        let (body, procedure) = (self.body("$apply", parameters, result.clone(), span), self.reserve());
        self.closures.dispatchers.insert((ty.clone(), count), procedure);
        self.closures.open.push(Dispatcher { procedure, ty: ty.clone(), body, span, handled: 0 });
        procedure
    }

    /// Gives each dispatcher a case for each closure. A case may itself need a new closure or dispatcher.
    pub(super) fn finish_dispatchers(&mut self) -> Lowered<()> {
        let (mut dispatchers, mut grown) = (Vec::new(), true);
        while std::mem::take(&mut grown) {
            dispatchers.append(&mut self.closures.open);
            for dispatcher in &mut dispatchers {
                while let Some(closure) =
                    self.closures.by_type.get(&dispatcher.ty).and_then(|all| all.get(dispatcher.handled))
                {
                    self.dispatch(&mut dispatcher.body, closure.clone(), dispatcher.span)?;
                    (dispatcher.handled, grown) = (dispatcher.handled + 1, true);
                }
            }
        }
        for Dispatcher { procedure, mut body, span, .. } in dispatchers {
            // No other closure is ever made.
            body.terminate(Terminator::Goto(Vec::new()), span);
            self.procedures[procedure.index()].insert(body.finish(true)).set_dispatcher();
        }
        Ok(())
    }

    fn dispatch(
        &mut self,
        body: &mut Body,
        Closure { constructor, instance, held }: Closure,
        span: Span,
    ) -> Lowered<()> {
        self.spend(1 + held + instance.captures.len(), span)?;
        let (closure, result) = (body.parameters[0].clone(), body.result.into());
        let others = body.guard(is(&closure, constructor), span);
        let mut fields = (0..held + instance.captures.len()).map(|index| field(&closure, constructor, index));
        let arguments = fields.by_ref().take(held).chain(body.parameters[1..].iter().cloned()).collect();
        self.apply_known((body, result), &instance, arguments, fields.collect(), span);
        body.terminate(Terminator::Return, span);
        body.join(others, span);
        Ok(())
    }
}
