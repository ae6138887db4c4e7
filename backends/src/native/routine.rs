//! Builds one routine of a plan, and flattens expressions into it.

use ivl_core::analysis::search_range;
use ivl_core::diagnostic::Diagnostic;
use ivl_core::ir::{BlockId, Expr, Item, LocalId, Op, Program, Quantified, Quantifier, Type, Variable};

use super::catalogue::{Catalogue, Job};
use super::plan::{Action, Block, Exit, Routine};

pub(super) type Lowered<T> = Result<T, Diagnostic>;

pub(super) struct RoutineBuilder<'b, 'a> {
    pub program: &'a Program,
    pub catalogue: &'b mut Catalogue<'a>,
    /// What the routine is made from.
    pub item: Item,
    pub routine: Routine,
    pub current: BlockId,
    /// Whether blocks made from now on can run more than once.
    pub repeats: bool,
    pub count_steps: bool,
    /// The variables of the quantifiers being flattened.
    pub bound: Vec<LocalId>,
    /// The variable of each quantifier flattened so far, outer ones first.
    pub searched: Vec<LocalId>,
}

/// Whether evaluating an expression takes calls or loops.
fn has_control_flow(expr: &Expr) -> bool {
    expr.descendants().any(|part| matches!(part, Expr::Quantified(_) | Expr::Apply(Op::Call(_), _)))
}

impl RoutineBuilder<'_, '_> {
    pub(super) fn variable(&mut self, ty: Type) -> Lowered<LocalId> {
        self.catalogue.shape(&ty, self.item)?;
        self.routine.variables.push(ty);
        Ok(LocalId::new(self.routine.variables.len() - 1))
    }

    pub(super) fn type_of(&self, variable: Variable) -> &Type {
        match variable {
            Variable::Local(local) => &self.routine.variables[local.index()],
            Variable::Global(global) => &self.program.globals[global].declaration.ty,
        }
    }

    /// A new block, which returns until it is given another exit.
    pub(super) fn block(&mut self) -> BlockId {
        self.routine.blocks.push(Block { actions: Vec::new(), exit: Exit::Return, repeats: self.repeats });
        BlockId::new(self.routine.blocks.len() - 1)
    }

    pub(super) fn push(&mut self, action: Action) {
        self.routine.blocks[self.current.index()].actions.push(action);
    }

    /// Ends the current block, and goes on in `next`.
    pub(super) fn exit(&mut self, exit: Exit, next: BlockId) {
        self.routine.blocks[self.current.index()].exit = exit;
        self.current = next;
    }

    pub(super) fn count_step(&mut self) {
        if self.count_steps {
            self.push(Action::CountStep);
        }
    }

    pub(super) fn assign(&mut self, target: Variable, value: &Expr) -> Lowered<()> {
        match value {
            Expr::Apply(Op::Call(function), operands) => {
                let arguments = operands.iter().map(|operand| self.flatten(operand)).collect::<Lowered<_>>()?;
                let routine = self.catalogue.routine(Job::Function(*function));
                self.push(Action::Call { routine, arguments, results: vec![target] });
            }
            Expr::Apply(Op::IfThenElse, operands) if operands[1..].iter().any(has_control_flow) => {
                let [yes, no, join] = [(); 3].map(|()| self.block());
                self.branch(&operands[0], [yes, no], yes)?;
                self.assign(target, &operands[1])?;
                self.exit(Exit::Jump(join), no);
                self.assign(target, &operands[2])?;
                self.exit(Exit::Jump(join), join);
            }
            _ => {
                let value = self.flatten(value)?;
                self.push(Action::Assign(target, value));
            }
        }
        Ok(())
    }

    /// Ends the current block by testing `condition`, and goes on in `next`.
    pub(super) fn branch(&mut self, condition: &Expr, [yes, no]: [BlockId; 2], next: BlockId) -> Lowered<()> {
        match condition {
            Expr::Bool(value) => self.exit(Exit::Jump(if *value { yes } else { no }), next),
            Expr::Apply(Op::Not, operands) => self.branch(&operands[0], [no, yes], next)?,
            Expr::Apply(op @ (Op::And | Op::Or | Op::Implies), operands)
                if self.repeats || has_control_flow(condition) =>
            {
                let second = self.block();
                let targets = match op {
                    Op::And => [second, no],
                    Op::Or => [yes, second],
                    _ => [second, yes],
                };
                self.branch(&operands[0], targets, second)?;
                self.branch(&operands[1], [yes, no], next)?;
            }
            Expr::Quantified(quantified) => self.search(quantified, [yes, no], next)?,
            _ => {
                let condition = self.flatten(condition)?;
                self.exit(Exit::Branch(condition, [yes, no]), next);
            }
        }
        Ok(())
    }

    /// Tries each value in a quantifier's range until one decides it.
    fn search(&mut self, quantified: &Quantified, [yes, no]: [BlockId; 2], next: BlockId) -> Lowered<()> {
        let range = search_range(quantified, self.bound.len());
        let variable = self.variable(if range.is_some() { Type::INT } else { Type::Bool })?;
        let (counter, last) = (self.variable(Type::INT)?, self.variable(Type::INT)?);
        let value = if range.is_some() { counter.into() } else { Expr::from(counter).with(Op::Equal, Expr::int(1)) };
        let (low, high) = range.unwrap_or((Expr::int(0), Expr::int(1)));
        self.assign(counter.into(), &low)?;
        self.assign(last.into(), &high)?;

        let outside = std::mem::replace(&mut self.repeats, true);
        let [head, body, advance] = [(); 3].map(|()| self.block());
        let forall = quantified.quantifier == Quantifier::Forall;
        self.exit(Exit::Jump(head), head);
        self.count_step();
        self.branch(
            &Expr::from(counter).with(Op::LessEqual, last.into()),
            [body, if forall { yes } else { no }],
            body,
        )?;
        self.assign(variable.into(), &value)?;
        self.searched.push(variable);
        self.bound.push(variable);
        self.branch(&quantified.body, if forall { [advance, no] } else { [yes, advance] }, advance)?;
        self.bound.pop();
        self.assign(counter.into(), &Expr::from(counter).with(Op::Add, Expr::int(1)))?;
        self.exit(Exit::Jump(head), next);
        self.repeats = outside;
        Ok(())
    }

    /// An expression without control flow that has the same value, after the actions added here.
    pub(super) fn flatten(&mut self, expr: &Expr) -> Lowered<Expr> {
        match expr {
            Expr::Int(value) => self.catalogue.constant(value),
            Expr::Bool(_) | Expr::Variable(_) | Expr::Old(_) => {}
            Expr::Bound(level) => return Ok(self.bound[*level].into()),
            Expr::Quantified(_) => return self.decide(expr),
            Expr::Apply(op, operands) => {
                // An operand that may be skipped must be, if it calls: recursion has to end.
                let lazy = || operands[1..].iter().any(has_control_flow);
                return match op {
                    Op::And | Op::Or | Op::Implies if lazy() => self.decide(expr),
                    Op::IfThenElse if lazy() => self.hoist(expr, self.representation(&operands[1])),
                    Op::Call(function) => self.hoist(expr, self.program.functions[*function].result.clone()),
                    Op::Fill(_) | Op::Sequence(_) | Op::Construct(_) => {
                        Err(self.catalogue.unsupported("maps, sequences or datatypes", self.item))
                    }
                    _ => Ok(Expr::Apply(op.clone(), operands.iter().map(|e| self.flatten(e)).collect::<Lowered<_>>()?)),
                };
            }
        }
        Ok(expr.clone())
    }

    fn hoist(&mut self, expr: &Expr, ty: Type) -> Lowered<Expr> {
        let result = self.variable(ty)?;
        self.assign(result.into(), expr).map(|()| result.into())
    }

    /// Evaluates a condition by branching on it.
    fn decide(&mut self, condition: &Expr) -> Lowered<Expr> {
        let result = self.variable(Type::Bool)?;
        let [yes, no, join] = [(); 3].map(|()| self.block());
        self.branch(condition, [yes, no], yes)?;
        for (value, next) in [(true, no), (false, join)] {
            self.push(Action::Assign(result.into(), Expr::Bool(value)));
            self.exit(Exit::Jump(join), next);
        }
        Ok(result.into())
    }

    /// A type that can hold the expression's value, whatever its range.
    fn representation(&self, expr: &Expr) -> Type {
        let ty = match expr {
            Expr::Int(_) => &Type::INT,
            Expr::Bool(_) | Expr::Quantified(_) => &Type::Bool,
            Expr::Variable(variable) | Expr::Old(variable) => self.type_of(*variable),
            Expr::Bound(level) => self.type_of(self.bound[*level].into()),
            Expr::Apply(Op::Call(function), _) => &self.program.functions[*function].result,
            Expr::Apply(Op::IfThenElse, operands) => return self.representation(&operands[1]),
            Expr::Apply(op, _) if op.is_predicate() => &Type::Bool,
            Expr::Apply(..) => &Type::INT,
        };
        if matches!(ty, Type::Int(_)) { Type::INT } else { ty.clone() }
    }
}
