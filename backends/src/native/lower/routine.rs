//! Builds one routine of a plan, and flattens expressions into it.

use ivl_core::analysis::search_range;
use ivl_core::interval::Interval;
use ivl_core::ir::extensions::*;
use ivl_core::ir::{
    BlockId, Expr, ExprView, Item, LocalId, Op, Operation, Program, Quantified, Quantifier, Type, TypeView, Variable,
    View,
};
use ivl_core::typing;
use ivl_runtime::heap::Word;
use ivl_runtime::integers::small;
use ivl_runtime::{End, Value};
use rustc_hash::FxHashMap;

use super::catalogue::{Catalogue, Job, Lowered};
use super::descent::Descent;
use crate::native::plan::{Action, Arithmetic, Exit, Operand, Operator, Plain, Recipe, Routine, Tree};
use ivl_core::limits::key_count;

pub(super) struct RoutineBuilder<'b, 'a> {
    pub program: &'a Program,
    pub catalogue: &'b mut Catalogue<'a>,
    /// What the routine is made from.
    pub item: Item,
    pub routine: Routine,
    /// The types of the routine's variables.
    pub types: Vec<Type>,
    pub current: BlockId,
    pub count_steps: bool,
    /// The variables of the quantifiers being flattened.
    pub bound: Vec<LocalId>,
    /// The variable of each quantifier flattened so far, outer ones first.
    pub searched: Vec<LocalId>,
    /// Present in a recursive function whose variant is checked.
    pub descent: Option<Descent>,
}

/// Whether an operator makes a new object.
fn allocates(op: &Op, operands: &[Expr]) -> bool {
    use Operation::*;
    match Operation::new(op, operands) {
        Fill(..) | Sequence(..) | Repeat(..) | Store(..) | Concatenate(..) | Slice(..) => true,
        Construct(_, fields) => !fields.is_empty(),
        Not(_) | And(..) | Or(..) | Implies(..) | IfThenElse(..) => false,
        Equal(..) | NotEqual(..) | Less(..) | LessEqual(..) | Greater(..) | GreaterEqual(..) => false,
        Negate(_) | Add(..) | Subtract(..) | Multiply(..) | Divide(..) | Remainder(..) | Min(..) | Max(..) => false,
        Call(..) | Select(..) | Length(_) | Is(..) | Field(..) => false,
    }
}

/// Whether evaluating an expression takes calls or loops.
fn has_control_flow(expr: &Expr) -> bool {
    expr.descendants().any(|part| matches!(part, Expr::Quantified(_) | Expr::Apply(Op::Call(_), _)))
}

/// The sequence and the position of a slice that has one element at most.
fn single_slice(expr: &Expr) -> Option<(&Expr, &Expr)> {
    let Expr::Apply(Op::Slice, operands) = expr else { return None };
    let [sequence @ Expr::Variable(_), from, to] = &operands[..] else { return None };
    let adjacent = match (from, to) {
        (Expr::Int(from), Expr::Int(to)) => from + 1 == *to,
        _ => *from == to.clone().with(Op::Subtract, Expr::int(1)) || *to == from.clone().with(Op::Add, Expr::int(1)),
    };
    (adjacent && is_plain(from)).then_some((sequence, from))
}

/// Whether an expression flattens to a tree without any action.
fn is_plain(expr: &Expr) -> bool {
    !has_control_flow(expr)
        && !expr.descendants().any(|part| matches!(part, Expr::Apply(op, operands) if allocates(op, operands)))
}

impl RoutineBuilder<'_, '_> {
    pub(super) fn variable(&mut self, ty: Type) -> Lowered<LocalId> {
        self.catalogue.shape(&ty, self.item)?;
        self.routine.variables.push(self.catalogue.sort(&ty));
        self.types.push(ty);
        Ok(LocalId::new(self.routine.variables.len() - 1))
    }

    pub(super) fn type_of(&self, variable: Variable) -> &Type {
        match variable {
            Variable::Local(local) => &self.types[local.index()],
            Variable::Global(global) => &self.catalogue.globals[global.index()],
        }
    }

    /// A new block, which returns until it is given another exit.
    pub(super) fn block(&mut self) -> BlockId {
        self.routine.add_block(Vec::new(), Exit::Return)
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
                let operands = self.descend(*function, operands)?;
                let arguments = self.operands(&operands)?;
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
            // Operands are built in whichever order spares a copy, but the first application that fails is reported.
            Expr::Apply(op, operands) if allocates(op, operands) && value.functions().nth(1).is_some() => {
                let value = self.apply_functions(value, &mut FxHashMap::default())?;
                self.build(target, op, value.operands())?
            }
            Expr::Apply(op, operands) if allocates(op, operands) => self.build(target, op, operands)?,
            _ => {
                let operands = self.operands([value])?;
                self.push(Action::Build(target, Recipe::Itself, operands));
            }
        }
        Ok(())
    }

    /// Evaluates the applications of functions from left to right, each once, and gives what is left.
    fn apply_functions(&mut self, expr: &Expr, applied: &mut FxHashMap<Expr, Variable>) -> Lowered<Expr> {
        match expr {
            _ if expr.functions().next().is_none() => Ok(expr.clone()),
            Expr::Apply(op, operands)
                if !matches!(op, Op::Call(_) | Op::And | Op::Or | Op::Implies | Op::IfThenElse) =>
            {
                let operands = operands.iter().map(|operand| self.apply_functions(operand, applied));
                Ok(Expr::apply(op.clone(), operands.collect::<Lowered<Vec<_>>>()?))
            }
            _ if let Some(&known) = applied.get(expr) => Ok(known.into()),
            _ => self.spill(expr).inspect(|&value| _ = applied.insert(expr.clone(), value)).map(Expr::from),
        }
    }

    /// Passes a condition that is certain to hold on to range analysis, as far as that can use it.
    pub(super) fn know(&mut self, condition: &Expr) -> Lowered<()> {
        match condition {
            Expr::Bool(true) => {}
            Expr::Bool(false) => {
                let next = self.block();
                self.exit(Exit::Unreachable, next);
            }
            Expr::Apply(Op::And, operands) => operands.iter().try_for_each(|operand| self.know(operand))?,
            _ if is_plain(condition) => {
                let condition = self.flatten(condition)?;
                self.push(Action::Know(condition, true));
            }
            _ => {}
        }
        Ok(())
    }

    /// Gives a variable its type's default value, unless that is the word 0.
    pub(super) fn initialise(&mut self, local: LocalId) -> Lowered<()> {
        let ty = self.types[local.index()].clone();
        match ty.view() {
            TypeView::Int(range) if !range.default_member().is_zero() => {
                self.assign(local.into(), &Expr::Int(range.default_member()))
            }
            TypeView::Data(id) if self.program.datatypes[id].constructors[0].fields.is_empty() => Ok(()),
            TypeView::Bool | TypeView::Int(_) => Ok(()),
            TypeView::Map(..) | TypeView::Sequence(_) | TypeView::Data(_) => {
                let default = self.catalogue.constant(&ty, Value::Absent, self.item)?;
                self.assign(local.into(), &default.into())
            }
        }
    }

    pub(super) fn operands<'e>(&mut self, exprs: impl IntoIterator<Item = &'e Expr>) -> Lowered<Vec<Operand>> {
        exprs.into_iter().map(|expr| self.flatten(expr).map(Operand::Copy)).collect()
    }

    fn build(&mut self, target: Variable, op: &Op, operands: &[Expr]) -> Lowered<()> {
        let mut parts = operands.to_vec();
        let recipe = match op {
            Op::Construct(constructor) => Recipe::Construct(constructor.index),
            Op::Fill(map) => {
                self.catalogue.shape(map, self.item)?;
                parts.push(Expr::int(if let Type::Map(keys, _) = &**map { key_count(keys).unwrap_or(0) } else { 0 }));
                Recipe::Repeat
            }
            Op::Sequence(_) => Recipe::Sequence,
            Op::Repeat(_) => Recipe::Repeat,
            Op::Concatenate => {
                let mut recipe = Recipe::Concatenate;
                for (end, long, short) in
                    [(End::Back, &operands[0], &operands[1]), (End::Front, &operands[1], &operands[0])]
                {
                    if let Expr::Apply(Op::Sequence(element), only) = short
                        && only.len() == 1
                    {
                        (recipe, parts) = (
                            Recipe::Push { end, element: self.catalogue.class(element), unshared: false },
                            vec![long.clone(), only[0].clone()],
                        );
                        break;
                    } else if let Some(slice) = single_slice(short) {
                        return self.push_slice(target, end, long, slice);
                    }
                }
                recipe
            }
            Op::Slice => Recipe::Slice { unshared: false },
            Op::Store => {
                // `a[i := a[i][j := v]]` is one store along a path, so that the row is not copied.
                let mut level = operands;
                parts[1] = self.position(level);
                while let Expr::Apply(Op::Store, inner) = &level[2]
                    && matches!(&inner[0], Expr::Apply(Op::Select, row) if row[..] == level[..2])
                {
                    parts.pop();
                    parts.extend([self.position(inner), inner[2].clone()]);
                    level = inner;
                }
                let element = self.representation(&Expr::apply(Op::Select, level[..2].iter().cloned()));
                Recipe::Store { element: self.catalogue.class(&element), unshared: false, present: false }
            }
            _ => unreachable!("{op:?} allocates, so it needs a recipe"),
        };
        // If the first operand changes an array in place, whatever else reads that array must come first.
        let spill = matches!(parts.first(), Some(Expr::Apply(op, operands)) if allocates(op, operands));
        let mut trees = Vec::new();
        for (index, part) in parts.iter().enumerate().rev() {
            let compound = spill && index > 0 && !part.operands().is_empty();
            trees.push(Operand::Copy(if compound { self.hoist(part)? } else { self.flatten(part)? }));
        }
        trees.reverse();
        self.push(Action::Build(target, recipe, trees));
        Ok(())
    }

    /// Joins a slice of at most one element to a sequence, without making that slice.
    fn push_slice(&mut self, target: Variable, end: End, long: &Expr, (source, at): (&Expr, &Expr)) -> Lowered<()> {
        let below = at.clone().with(Op::Less, Expr::apply(Op::Length, [source.clone()]));
        let mut present = Expr::int(0).with(Op::LessEqual, at.clone()).with(Op::And, below);
        let (mut element, mut long) = (source.clone().with(Op::Select, at.clone()), long.clone());
        let class = self.catalogue.class(&self.representation(&element));
        if !matches!(long, Expr::Variable(_)) {
            (present, element) = (self.spill(&present)?.into(), self.spill(&element)?.into());
            long = self.spill(&long)?.into();
        }
        let [yes, no, join] = [(); 3].map(|()| self.block());
        self.branch(&present, [yes, no], yes)?;
        let operands = self.operands([&long, &element])?;
        self.push(Action::Build(target, Recipe::Push { end, element: class, unshared: false }, operands));
        self.exit(Exit::Jump(join), no);
        self.assign(target, &long)?;
        self.exit(Exit::Jump(join), join);
        Ok(())
    }

    /// Of an array and a key, where that key's element stands, counting from 0.
    fn position(&self, operands: &[Expr]) -> Expr {
        match self.representation(&operands[0]) {
            Type::Map(Interval { low: Some(low), .. }, _) if !low.is_zero() => {
                operands[1].clone().with(Op::Subtract, Expr::Int(low))
            }
            _ => operands[1].clone(),
        }
    }

    /// Ends the current block by testing `condition`, and goes on in `next`.
    pub(super) fn branch(&mut self, condition: &Expr, [yes, no]: [BlockId; 2], next: BlockId) -> Lowered<()> {
        match condition {
            Expr::Bool(value) => self.exit(Exit::Jump(if *value { yes } else { no }), next),
            Expr::Apply(Op::Not, operands) => self.branch(&operands[0], [no, yes], next)?,
            Expr::Apply(op @ (Op::And | Op::Or | Op::Implies), operands) => {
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
        // The bounds are taken from under their guards, where recursion need not decrease the variant.
        let descent = self.descent.take();
        self.assign(counter.into(), &low)?;
        self.assign(last.into(), &high)?;
        self.descent = descent;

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
        Ok(())
    }

    /// A tree that has the expression's value, after the actions added here.
    pub(super) fn flatten(&mut self, expr: &Expr) -> Lowered<Tree> {
        match expr.view() {
            ExprView::Bool(value) => Ok(Tree::Bool(value)),
            ExprView::Int(value) if let Some(word) = small(value) => Ok(Tree::Word(word)),
            ExprView::Int(value) => {
                Ok(Tree::Variable(self.catalogue.constant(&Type::INT, Value::Int(value.clone()), self.item)?.into()))
            }
            ExprView::Variable(variable) | ExprView::Old(variable) => Ok(Tree::Variable(variable)),
            ExprView::Bound(level) => Ok(Tree::Variable(self.bound[level].into())),
            ExprView::Quantified(_) => self.decide(expr),
            ExprView::Apply(op, operands) => self.flatten_application(expr, op, operands),
        }
    }

    fn flatten_application(&mut self, expr: &Expr, op: &Op, operands: &[Expr]) -> Lowered<Tree> {
        // An operand that may be skipped must be, if it calls: recursion has to end.
        let lazy = || operands[1..].iter().any(has_control_flow);
        Ok(match Operation::new(op, operands) {
            Operation::And(..) | Operation::Or(..) | Operation::Implies(..) if lazy() => self.decide(expr)?,
            Operation::IfThenElse(..) if lazy() => self.hoist(expr)?,
            Operation::Construct(constructor, []) => Tree::Word(2 * constructor.index as Word),
            // These make an object, or call.
            Operation::Call(..)
            | Operation::Fill(..)
            | Operation::Sequence(..)
            | Operation::Repeat(..)
            | Operation::Store(..)
            | Operation::Concatenate(..)
            | Operation::Slice(..)
            | Operation::Construct(..) => self.hoist(expr)?,
            Operation::Is(constructor, value) => {
                Tree::Apply(Operator::Is(self.catalogue.constructor(constructor)), [self.flatten(value)?].into())
            }
            Operation::Field(constructor, index, value) => {
                let default = self.catalogue.constant(&self.representation(expr), Value::Absent, self.item)?;
                let field =
                    Operator::Field { of: self.catalogue.constructor(constructor), index, default, present: false };
                Tree::Apply(field, [self.flatten(value)?].into())
            }
            Operation::Select(collection, _) => {
                let default = self.catalogue.constant(&self.representation(expr), Value::Absent, self.item)?;
                let operands = [self.flatten(collection)?, self.flatten(&self.position(operands))?];
                Tree::Apply(Operator::Element { default, present: false }, operands.into())
            }
            Operation::Negate(a) => Tree::arithmetic(Arithmetic::Subtract, [Tree::Word(0), self.flatten(a)?]),
            Operation::Add(a, b) => self.arithmetic(Arithmetic::Add, a, b)?,
            Operation::Subtract(a, b) => self.arithmetic(Arithmetic::Subtract, a, b)?,
            Operation::Multiply(a, b) => self.arithmetic(Arithmetic::Multiply, a, b)?,
            Operation::Divide(rounding, a, b) => self.arithmetic(Arithmetic::Divide(rounding), a, b)?,
            Operation::Remainder(rounding, a, b) => self.arithmetic(Arithmetic::Remainder(rounding), a, b)?,
            Operation::Not(_) => self.plain(Plain::Not, operands)?,
            Operation::And(..) => self.plain(Plain::And, operands)?,
            Operation::Or(..) => self.plain(Plain::Or, operands)?,
            Operation::Implies(..) => self.plain(Plain::Implies, operands)?,
            Operation::Equal(..) => self.plain(Plain::Equal, operands)?,
            Operation::NotEqual(..) => self.plain(Plain::NotEqual, operands)?,
            Operation::Less(..) => self.plain(Plain::Less, operands)?,
            Operation::LessEqual(..) => self.plain(Plain::LessEqual, operands)?,
            Operation::Greater(..) => self.plain(Plain::Greater, operands)?,
            Operation::GreaterEqual(..) => self.plain(Plain::GreaterEqual, operands)?,
            Operation::Min(..) => self.plain(Plain::Min, operands)?,
            Operation::Max(..) => self.plain(Plain::Max, operands)?,
            Operation::IfThenElse(..) => self.plain(Plain::IfThenElse, operands)?,
            Operation::Length(_) => self.plain(Plain::Length, operands)?,
        })
    }

    fn arithmetic(&mut self, operator: Arithmetic, a: &Expr, b: &Expr) -> Lowered<Tree> {
        Ok(Tree::arithmetic(operator, [self.flatten(a)?, self.flatten(b)?]))
    }

    fn plain(&mut self, operator: Plain, operands: &[Expr]) -> Lowered<Tree> {
        Ok(Tree::plain(operator, operands.iter().map(|operand| self.flatten(operand)).collect::<Lowered<Vec<_>>>()?))
    }

    /// Evaluates an expression into a new variable.
    pub(super) fn spill(&mut self, expr: &Expr) -> Lowered<Variable> {
        let result = self.variable(self.representation(expr))?.into();
        self.assign(result, expr).map(|()| result)
    }

    fn hoist(&mut self, expr: &Expr) -> Lowered<Tree> {
        self.spill(expr).map(Tree::Variable)
    }

    /// Evaluates a condition by branching on it.
    fn decide(&mut self, condition: &Expr) -> Lowered<Tree> {
        let result = self.variable(Type::Bool)?.into();
        let [yes, no, join] = [(); 3].map(|()| self.block());
        self.branch(condition, [yes, no], yes)?;
        for (value, next) in [(true, no), (false, join)] {
            self.assign(result, &Expr::Bool(value))?;
            self.exit(Exit::Jump(join), next);
        }
        Ok(Tree::Variable(result))
    }

    /// A type that can hold the expression's value. It has a range only if that is declared.
    pub(super) fn representation(&self, expr: &Expr) -> Type {
        let is_declared = expr.operands().is_empty() && !matches!(expr, Expr::Int(_))
            || matches!(expr, Expr::Apply(Op::Call(_) | Op::Field(..) | Op::Select, _));
        Some(typing::type_of(self.program, self, expr))
            .filter(|ty| is_declared || !matches!(ty, Type::Int(_)))
            .unwrap_or(Type::INT)
    }
}

impl typing::Scope for RoutineBuilder<'_, '_> {
    fn variable(&self, variable: Variable) -> &Type {
        self.type_of(variable)
    }

    fn bound(&self, level: usize) -> &Type {
        self.type_of(self.bound[level].into())
    }
}
