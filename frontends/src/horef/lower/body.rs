//! Writes one procedure from top to bottom, with forward jumps that are filled in later. Code that
//! follows a failure can never run, and is left out.

use std::rc::Rc;

use ivl_core::builder::ProcedureBuilder;
use ivl_core::ir::*;
use ivl_core::source::Span;

use super::contracts::Clauses;
use super::names::Names;

/// Jumps whose common target has not been started yet.
#[derive(Default)]
#[must_use]
pub(super) struct Jumps(Vec<Jump>);

struct Jump {
    from: BlockId,
    /// If the jump is taken only when a condition is false: that, and where control goes otherwise.
    unless: Option<(Expr, BlockId)>,
    span: Span,
}

impl Jumps {
    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn add(&mut self, mut others: Jumps) {
        self.0.append(&mut others.0);
    }
}

pub(super) struct Body {
    builder: ProcedureBuilder,
    names: Names,
    pub parameters: Vec<Expr>,
    pub result: LocalId,
    reachable: bool,
    /// Present while a formula is being lowered, with the first place in it that needs a statement.
    pub formula: Option<Option<Span>>,
}

impl Body {
    /// The variables' names are made unique, and different from those of the globals.
    pub(super) fn new(
        name: String,
        mut parameters: Vec<Declaration>,
        result: Type,
        globals: &Rc<Names>,
        span: Span,
    ) -> Body {
        let mut names = Names::within(globals);
        parameters.iter_mut().for_each(|parameter| parameter.name = names.unique(&parameter.name));
        Body::with_names(name, parameters, result, names, span)
    }

    /// The parameters keep their names, which `names` must already know.
    pub(super) fn with_names(
        name: String,
        parameters: Vec<Declaration>,
        result: Type,
        mut names: Names,
        span: Span,
    ) -> Body {
        let (count, result) = (parameters.len(), Declaration::new(names.unique("result"), result));
        let mut builder = ProcedureBuilder::new(name, parameters, vec![result], span);
        builder.block("start", span);
        let parameters = (0..count).map(|index| LocalId::new(index).into()).collect();
        Body { builder, names, parameters, result: LocalId::new(count), reachable: true, formula: None }
    }

    pub(super) fn finish(mut self, helper: bool) -> ProcedureBuilder {
        if helper {
            self.builder.set_helper();
        }
        self.builder
    }

    /// A variable of the source program. It is no part of the final state.
    pub(super) fn variable(&mut self, name: &str, ty: Type) -> LocalId {
        self.builder.variable(Declaration::new(self.names.unique(name), ty).transient(true))
    }

    pub(super) fn temporary(&mut self, ty: Type) -> LocalId {
        self.builder.variable(Declaration::temporary(self.names.unique("$t"), ty))
    }

    pub(super) fn statement(&mut self, statement: Statement, span: Span) {
        if let Some(first) = &mut self.formula {
            first.get_or_insert(span);
        } else if self.reachable {
            self.builder.statement(statement, span);
        }
    }

    pub(super) fn contract(&mut self, [requires, ensures]: [Clauses; 2]) {
        requires.into_iter().for_each(|(check, span)| self.builder.requires(check, span));
        ensures.into_iter().for_each(|(check, span)| self.builder.ensures(check, span));
    }

    pub(super) fn assign(&mut self, target: impl Into<Variable>, value: Expr, span: Span) {
        self.statement(Statement::Assign(target.into(), value), span);
    }

    pub(super) fn call(&mut self, target: impl Into<Variable>, callee: ProcedureId, arguments: Vec<Expr>, span: Span) {
        self.statement(Statement::Call { callee, arguments, results: vec![target.into()] }, span);
    }

    /// The value in a new temporary. Nothing changes while a formula is evaluated, so that needs none.
    pub(super) fn copy(&mut self, value: Expr, ty: &Type, span: Span) -> Expr {
        if self.formula.is_some() {
            return value;
        }
        let copy = self.temporary(ty.clone());
        self.assign(copy, value, span);
        copy.into()
    }

    /// The value as a variable or a literal, which can be repeated at no cost.
    pub(super) fn atom(&mut self, value: Expr, ty: &Type, span: Span) -> Expr {
        if matches!(value, Expr::Apply(..)) { self.copy(value, ty, span) } else { value }
    }

    fn start(&mut self, span: Span) -> BlockId {
        self.reachable = true;
        self.builder.block(format!("b{}", self.builder.next_block().index()), span)
    }

    /// Ends the current block.
    pub(super) fn terminate(&mut self, terminator: Terminator, span: Span) {
        if std::mem::take(&mut self.reachable) {
            self.builder.terminate(self.builder.current_block(), terminator, span);
        }
    }

    /// Goes on where the condition holds, and jumps where it does not.
    pub(super) fn guard(&mut self, condition: Expr, span: Span) -> Jumps {
        if !self.reachable {
            return Jumps::default();
        }
        let from = self.builder.current_block();
        Jumps(vec![Jump { from, unless: Some((condition, self.start(span))), span }])
    }

    pub(super) fn jump(&mut self, span: Span) -> Jumps {
        let from = std::mem::take(&mut self.reachable).then(|| self.builder.current_block());
        Jumps(from.map(|from| Jump { from, unless: None, span }).into_iter().collect())
    }

    /// Goes on from here, and also from where the jumps were made.
    pub(super) fn join(&mut self, mut jumps: Jumps, span: Span) {
        if jumps.is_empty() {
            return;
        }
        jumps.add(self.jump(span));
        let target = self.start(span);
        for Jump { from, unless, span } in jumps.0 {
            let terminator = match unless {
                Some((condition, next)) => Terminator::Branch(condition, [next, target]),
                None => Terminator::Goto(vec![target]),
            };
            self.builder.terminate(from, terminator, span);
        }
    }

    /// Starts a loop, and gives the terminator that goes round it again.
    pub(super) fn repeat(&mut self, invariants: Clauses, span: Span) -> Terminator {
        let head = self.builder.next_block();
        if self.reachable {
            self.builder.terminate(self.builder.current_block(), Terminator::Goto(vec![head]), span);
            self.builder.loop_head(format!("b{}", head.index()), span);
            invariants.into_iter().for_each(|(check, span)| self.builder.invariant(check, span));
        }
        Terminator::Goto(vec![head])
    }
}
