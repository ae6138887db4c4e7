//! Range analysis. It learns from types, branches, checks that have passed and checks that were proved. With
//! that it decides branches, and marks the tests that an element, a field or an operation can do without.
//!
//! It runs at three [`Depth`]s. Only the first is paid for by a run that never gets hot.

use std::collections::BTreeSet;
use std::ops::Range;

use ivl_core::Integer;
use ivl_core::interval::Interval;
use ivl_core::ir::extensions::*;
use ivl_core::ir::{LocalId, Rounding, Variable};
use ivl_runtime::integers::small;
use ivl_runtime::intrinsics::Intrinsic;

pub(in crate::native) use super::facts::Facts;
use super::facts::{Gap, Term};
use super::liveness::Liveness;
use crate::native::plan::{
    Action, Arithmetic, Block, Bounds, Class, Exit, Operand, Operator, Plain, Recipe, Routine, Sort, Test, Tree,
};

/// How often a loop goes round before its bounds are widened.
const EXACT_ROUNDS: usize = 1;
const MAX_CHOICES: usize = 64;
/// Deep nests of loops can take very long to settle. After this many visits for each block, nothing is learned.
const MAX_VISITS: usize = 40;

pub(in crate::native) struct Analysis<'a> {
    pub routine: &'a Routine,
    pub globals: &'a [Sort],
    pub liveness: &'a Liveness,
    pub depth: Depth<'a>,
}

#[derive(Clone, Copy, PartialEq)]
pub(in crate::native) enum Depth<'a> {
    /// Follows only Booleans and constructors, which is what the other passes need.
    Shapes,
    /// Follows integers of any size too. This says what holds where a region is entered.
    Integers,
    /// For a region's word code, in which these variables are small, since control leaves before one becomes
    /// big. They are in ascending order.
    Words(&'a [LocalId]),
}

/// What is known at a block's start, and the block as simplified by that. None if no run reaches it.
pub(in crate::native) type Analysed = Option<(Facts, Block)>;

pub(super) fn simplify(routine: &mut Routine, globals: &[Sort]) {
    let liveness = Liveness::new(routine);
    let analysed = Analysis { routine, globals, liveness: &liveness, depth: Depth::Shapes }.of_routine();
    let unreached = || Block { actions: Vec::new(), exit: Exit::Unreachable };
    routine.blocks = analysed.into_iter().map(|found| found.map_or_else(unreached, |(_, block)| block)).collect();
}

fn point(value: i64) -> Interval {
    Interval::new(value, value)
}

fn truth(known: Option<bool>) -> Interval {
    known.map_or_else(|| Interval::new(0, 1), |truth| point(truth.into()))
}

fn only_member(range: &Interval) -> Option<&Integer> {
    range.bounds().filter(|(low, high)| low == high).map(|(low, _)| low)
}

fn bounds(range: &Interval) -> Bounds {
    let Bounds { low, high } = Bounds::SMALL;
    let clamp = |bound: &Integer| i64::try_from(bound.clamp(&low.into(), &high.into())).unwrap_or(0);
    Bounds { low: range.low.as_ref().map_or(low, clamp), high: range.high.as_ref().map_or(high, clamp) }
}

impl Analysis<'_> {
    pub(in crate::native) fn of_routine(&self) -> Vec<Analysed> {
        let mut first = Facts::default();
        for &local in self.liveness.at_start[0].iter().filter(|local| local.index() >= self.routine.parameters) {
            if self.follows(local) && self.routine.variables[local.index()].range.contains(&Integer::ZERO) {
                first.ranges.insert(local, point(0));
            }
        }
        self.of_blocks(0..self.routine.blocks.len(), first)
    }

    /// Analyses the runs that start in the first of the blocks, for as long as they stay among them.
    pub(in crate::native) fn of_blocks(&self, blocks: Range<usize>, first: Facts) -> Vec<Analysed> {
        let originals = &self.routine.blocks[blocks.clone()];
        let (mut states, mut simplified) = (vec![None; blocks.len()], vec![None; blocks.len()]);
        let (mut pending, mut rounds, mut visits) = (BTreeSet::from([0]), vec![0; blocks.len()], 0);
        states[0] = Some(first);
        while let Some(index) = pending.pop_first() {
            visits += 1;
            if visits > MAX_VISITS * blocks.len() {
                return originals.iter().map(|block| Some((Facts::default(), block.clone()))).collect();
            }
            let (block, edges) = self.block(&originals[index], states[index].clone().unwrap_or_default());
            simplified[index] = Some(block);
            for (next, mut facts) in edges.into_iter().filter(|(next, _)| blocks.contains(next)) {
                facts.restrict(|local| {
                    self.liveness.is_live_at_start(next, local) || self.routine.class(local) == Class::Truth
                });
                let next = next - blocks.start;
                if let Some(mut joined) = states[next].clone() {
                    rounds[next] += usize::from(next <= index);
                    joined.join(&facts, next <= index && rounds[next] > EXACT_ROUNDS, |facts, gap| {
                        self.width(gap, facts)
                    });
                    facts = joined;
                }
                if states[next].as_ref() != Some(&facts) {
                    states[next] = Some(facts);
                    pending.insert(next);
                }
            }
        }
        states.into_iter().zip(simplified).map(|(facts, block)| facts.zip(block)).collect()
    }

    /// A block as simplified, with every action in its place, and what is known on each edge that can be taken.
    fn block(&self, original: &Block, mut facts: Facts) -> (Block, Vec<(usize, Facts)>) {
        let mut block = original.clone();
        for action in &mut block.actions {
            if self.step(action, &mut facts).is_none() {
                return (Block { exit: Exit::Unreachable, ..block }, Vec::new());
            }
        }
        block.exit.each_tree(&mut |tree| *tree = self.evaluate(tree, &facts).0);
        let Exit::Branch(condition, targets) = &original.exit else {
            let edges = block.exit.successors().iter().map(|next| (next.index(), facts.clone())).collect();
            return (block, edges);
        };
        let possible = targets.iter().zip([true, false]).filter_map(|(&next, truth)| {
            let mut facts = facts.clone();
            self.learn(condition, truth, &mut facts).map(|()| (next, facts))
        });
        let edges: Vec<_> = possible.collect();
        match edges[..] {
            [] => block.exit = Exit::Unreachable,
            [(only, _)] => block.exit = Exit::Jump(only),
            _ => {}
        }
        (block, edges.into_iter().map(|(next, facts)| (next.index(), facts)).collect())
    }

    fn width(&self, gap: &Gap, facts: &Facts) -> Option<i64> {
        let ranged = self.plain_range(&gap.high, facts).low.zip(self.plain_range(&gap.low, facts).high);
        let related = facts.least_difference(&Term(gap.low.clone(), 0), &Term(gap.high.clone(), 0));
        related.max(ranged.and_then(|(high, low)| i64::try_from(high - low).ok()))
    }

    fn follows(&self, local: LocalId) -> bool {
        let Sort { class, range } = &self.routine.variables[local.index()];
        // A datatype without fields is a small integer by now.
        let is_choice = *class == Class::Small && Interval::new(0, MAX_CHOICES).includes(range);
        self.depth != Depth::Shapes || is_choice || matches!(class, Class::Truth | Class::Data)
    }

    fn class(&self, tree: &Tree) -> Class {
        self.routine.class_of(tree, self.globals)
    }

    /// Simplifies an action and takes it in. None if no run gets past it.
    fn step(&self, action: &mut Action, facts: &mut Facts) -> Option<()> {
        let mut built = None;
        match action {
            Action::Know(condition, truth) => return self.learn(condition, *truth, facts),
            // Flags that say a variable has a value are set again and again.
            Action::Build(flag, Recipe::Itself, operands)
                if let ([Operand::Copy(Tree::Bool(value))], Depth::Shapes) = (&operands[..], self.depth)
                    && self.plain_range(&Tree::Variable(*flag), facts) == point((*value).into()) =>
            {
                *action = Action::Know(Tree::Bool(true), true);
                return Some(());
            }
            Action::Build(_, recipe, operands) => built = Some(self.build(recipe, operands, facts)),
            _ => {}
        }
        let fresh = match (&*action, action.operands()) {
            (Action::Build(_, Recipe::Itself, _), [Operand::Move(Variable::Local(moved))]) => {
                facts.unshared.contains(moved)
            }
            (Action::Build(_, recipe, _), _) => {
                matches!(
                    recipe,
                    Recipe::Sequence
                        | Recipe::Repeat
                        | Recipe::Slice { .. }
                        | Recipe::Push { .. }
                        | Recipe::Store { .. }
                )
            }
            _ => matches!(action, Action::Runtime(Intrinsic::Input | Intrinsic::Given, ..)),
        };
        let mut lost = Vec::new();
        action.each_tree(&mut |tree| {
            if self.class(tree).is_object() {
                tree.each_read(&mut |read| lost.push(read));
            }
            *tree = self.evaluate(tree, facts).0;
        });
        facts.unshared.retain(|array| !lost.contains(array));
        let (range, term) = built.unwrap_or_default();
        let term = term.filter(|_| self.depth != Depth::Shapes);
        for target in action.written_locals() {
            facts.assign(target, term.clone());
            facts
                .ranges
                .extend(Some((target, range.clone())).filter(|_| range != Interval::ALL && self.follows(target)));
            facts.unshared.extend(Some(target).filter(|_| fresh && self.routine.class(target).is_array()));
        }
        Some(())
    }

    /// Marks what a recipe need not test, and gives the measure of what it makes.
    fn build(&self, recipe: &mut Recipe, operands: &[Operand], facts: &Facts) -> (Interval, Option<Term>) {
        let range = |index: usize| self.evaluate(&operands[index].to_tree(), facts).1;
        let term = |index: usize| Term::of(&operands[index].to_tree());
        if let Recipe::Slice { unshared } | Recipe::Push { unshared, .. } | Recipe::Store { unshared, .. } = recipe {
            *unshared = matches!(operands[0], Operand::Move(Variable::Local(array)) if facts.unshared.contains(&array));
        }
        match recipe {
            Recipe::Itself => {
                let is_number = !matches!(self.class(&operands[0].to_tree()), Class::Truth | Class::Data);
                (range(0), is_number.then(|| term(0)))
            }
            Recipe::Construct(number) | Recipe::Rebuild(number) => (point(*number as i64), None),
            Recipe::Sequence => (point(operands.len() as i64), None),
            Recipe::Repeat => (range(1).max(&point(0)), Interval::NATURAL.includes(&range(1)).then(|| term(1))),
            Recipe::Concatenate => (range(0).add(&range(1)), None),
            Recipe::Slice { .. } => (Interval::ALL, None),
            Recipe::Push { .. } => (range(0).add(&point(1)), Some(term(0).plus(1))),
            Recipe::Store { present, .. } => {
                *present |=
                    self.is_present([&operands[0].to_tree(), &operands[1].to_tree()], [&range(0), &range(1)], facts);
                (range(0), Some(term(0)))
            }
        }
    }

    fn is_present(&self, [array, key]: [&Tree; 2], [length, position]: [&Interval; 2], facts: &Facts) -> bool {
        let below = || facts.least_difference(&Term::of(key), &Term::of(array)).is_some_and(|gap| gap > 0);
        Interval::NATURAL.includes(position) && (position.is_below(length) || below())
    }

    /// The range of a leaf or a term, without looking at differences.
    fn plain_range(&self, tree: &Tree, facts: &Facts) -> Interval {
        match *tree {
            Tree::Bool(value) => point(value.into()),
            Tree::Word(word) => point(word / 2),
            Tree::Variable(Variable::Global(global)) => self.globals[global.index()].range.clone(),
            Tree::Variable(Variable::Local(local)) => {
                let declared = &self.routine.variables[local.index()].range;
                let range =
                    facts.ranges.get(&local).map_or_else(|| declared.clone(), |known| known.intersect(declared));
                match self.depth {
                    Depth::Words(small) if small.binary_search(&local).is_ok() => {
                        range.intersect(&Interval::new(Bounds::SMALL.low, Bounds::SMALL.high))
                    }
                    _ => range,
                }
            }
            Tree::Apply(..) => Interval::ALL,
        }
    }

    /// A tree as simplified, and its range. The range holds even if a part overflows a word, since a
    /// simplified tree may no longer have that part.
    fn evaluate(&self, tree: &Tree, facts: &Facts) -> (Tree, Interval) {
        let (simplified, mut range) = match tree {
            Tree::Bool(_) | Tree::Word(_) => return (tree.clone(), self.plain_range(tree, facts)),
            Tree::Variable(_) => (tree.clone(), self.plain_range(tree, facts)),
            Tree::Apply(operator, operands) => self.apply(operator, operands, facts),
        };
        let Term(base, offset) = Term::of(tree);
        for gap in &facts.gaps {
            if gap.low == base {
                let high = self.plain_range(&gap.high, facts).high.map(|high| high - gap.width + offset);
                range = range.intersect(&Interval { low: None, high });
            } else if gap.high == base {
                let low = self.plain_range(&gap.low, facts).low.map(|low| low + gap.width + offset);
                range = range.intersect(&Interval { low, high: None });
            }
        }
        let constant = only_member(&range).and_then(|value| match self.class(tree) {
            Class::Truth => Some(Tree::Bool(!value.is_zero())),
            Class::Small | Class::Integer => small(value).map(Tree::Word),
            _ => None,
        });
        (constant.unwrap_or(simplified), range)
    }

    fn apply(&self, operator: &Operator, operands: &[Tree], facts: &Facts) -> (Tree, Interval) {
        let (mut trees, ranges): (Vec<Tree>, Vec<Interval>) =
            operands.iter().map(|operand| self.evaluate(operand, facts)).unzip();
        let known = |index: usize| only_member(&ranges[index]).map(|value| !value.is_zero());
        let mut operator = operator.clone();
        let range = match (&mut operator, &ranges[..]) {
            (Operator::Plain(Plain::IfThenElse), [_, yes, no]) => match known(0) {
                Some(truth) => {
                    return (trees.swap_remove(2 - usize::from(truth)), if truth { yes } else { no }.clone());
                }
                None => yes.hull(no),
            },
            (Operator::Plain(Plain::Length), [length]) => length.clone(),
            (Operator::Plain(Plain::Not), _) => truth(known(0).map(|a| !a)),
            (Operator::Plain(Plain::And | Plain::Min), [a, b]) => a.min(b),
            (Operator::Plain(Plain::Or | Plain::Max), [a, b]) => a.max(b),
            (Operator::Plain(Plain::Implies), [_, b]) => truth(known(0).map(|a| !a)).max(b),
            (Operator::Plain(relation), [a, b]) => truth(self.compare(relation, operands, [a, b], facts)),
            (Operator::Arithmetic(Arithmetic::Divide(rounding), _), [a, b])
                if let Some(places) = self.exact_shift(*rounding, operands, facts) =>
            {
                return (Tree::Apply(Operator::Shift(places), [trees.swap_remove(0)].into()), a.divide(b));
            }
            (Operator::Arithmetic(op, marked), [a, b]) => {
                if let Depth::Words(_) = self.depth {
                    *marked = [bounds(a), bounds(b)];
                }
                Analysis::arithmetic(op, operands, [a, b], facts)
            }
            (Operator::Element { default, present }, [length, position]) => {
                *present |= self.is_present([&operands[0], &operands[1]], [length, position], facts);
                self.globals[default.index()].range.clone()
            }
            (Operator::Is(constructor), [maker]) => {
                let possible = maker.contains(&constructor.number.into());
                truth(Some(possible).filter(|_| !possible || only_member(maker).is_some()))
            }
            (Operator::Field { of, default, present, .. }, [maker]) => {
                *present |= *maker == point(of.number as i64);
                self.globals[default.index()].range.clone()
            }
            _ => unreachable!("the program is valid"),
        };
        (Tree::Apply(operator, trees.into()), range)
    }

    /// In word code, the logarithm of a divisor that is a power of two and is known to leave no remainder.
    fn exact_shift(&self, rounding: Rounding, operands: &[Tree], facts: &Facts) -> Option<u32> {
        let ([dividend, divisor @ Tree::Word(word @ 2..)], Depth::Words(_)) = (operands, self.depth) else {
            return None;
        };
        let remainder = Term(Tree::arithmetic(Arithmetic::Remainder(rounding), [dividend.clone(), divisor.clone()]), 0);
        let is_zero = [(&remainder, &Term::ZERO), (&Term::ZERO, &remainder)]
            .iter()
            .all(|(low, high)| facts.least_difference(low, high) >= Some(0));
        (word.count_ones() == 1 && is_zero).then(|| word.ilog2() - 1)
    }

    fn arithmetic(op: &Arithmetic, operands: &[Tree], [a, b]: [&Interval; 2], facts: &Facts) -> Interval {
        let exact = |rounding: &Rounding| Some(rounding.divide(only_member(a)?, only_member(b)?));
        match op {
            Arithmetic::Add => a.add(b),
            Arithmetic::Subtract => {
                let low = facts.least_difference(&Term::of(&operands[1]), &Term::of(&operands[0])).map(Integer::from);
                a.add(&b.negate()).intersect(&Interval { low, high: None })
            }
            Arithmetic::Multiply if operands[0] == operands[1] => a.multiply(b).max(&point(0)),
            Arithmetic::Divide(rounding) if let Some((quotient, _)) = exact(rounding) => Interval::point(&quotient),
            Arithmetic::Remainder(rounding) if let Some((_, remainder)) = exact(rounding) => {
                Interval::point(&remainder)
            }
            Arithmetic::Divide(_) => a.divide(b),
            Arithmetic::Remainder(rounding) => a.remainder(b, *rounding),
            Arithmetic::Multiply => a.multiply(b),
        }
    }

    /// Objects with the same measure may still differ, unless one is a constructor without fields.
    fn measures_decide(&self, operands: &[Tree]) -> bool {
        operands.iter().any(|operand| !self.class(operand).is_object())
    }

    fn compare(&self, relation: &Plain, operands: &[Tree], ranges: [&Interval; 2], facts: &Facts) -> Option<bool> {
        if !self.measures_decide(operands) {
            return None;
        }
        let terms = [Term::of(&operands[0]), Term::of(&operands[1])];
        let exceeds = |high: usize, by: i64| {
            let (low, ranged) = (1 - high, if by == 0 { Interval::is_at_most } else { Interval::is_below });
            ranged(ranges[low], ranges[high]) || facts.least_difference(&terms[low], &terms[high]) >= Some(by)
        };
        let (holds, fails) = match relation {
            Plain::Less => (exceeds(1, 1), exceeds(0, 0)),
            Plain::LessEqual => (exceeds(1, 0), exceeds(0, 1)),
            Plain::Greater => (exceeds(0, 1), exceeds(1, 0)),
            Plain::GreaterEqual => (exceeds(0, 0), exceeds(1, 1)),
            Plain::Equal => (exceeds(0, 0) && exceeds(1, 0), exceeds(0, 1) || exceeds(1, 1)),
            Plain::NotEqual => (exceeds(0, 1) || exceeds(1, 1), exceeds(0, 0) && exceeds(1, 0)),
            Plain::Not
            | Plain::And
            | Plain::Or
            | Plain::Implies
            | Plain::Min
            | Plain::Max
            | Plain::IfThenElse
            | Plain::Length => unreachable!("it is no relation"),
        };
        (holds || fails).then_some(holds)
    }

    /// Learns the value of a condition. None if it cannot have that value.
    fn learn(&self, condition: &Tree, truth: bool, facts: &mut Facts) -> Option<()> {
        if !self.evaluate(condition, facts).1.contains(&u8::from(truth).into()) {
            return None;
        }
        let Tree::Apply(operator, operands) = condition else {
            return self.narrow(&Term::of(condition), &point(truth.into()), facts);
        };
        match (operator, &operands[..]) {
            (Operator::Plain(Plain::Not), [a]) => self.learn(a, !truth, facts),
            (Operator::Plain(op @ (Plain::And | Plain::Or | Plain::Implies)), [a, b])
                if truth == (*op == Plain::And) =>
            {
                self.learn(a, *op != Plain::Or, facts).and_then(|()| self.learn(b, truth, facts))
            }
            (Operator::Plain(Plain::Less), [a, b]) | (Operator::Plain(Plain::Greater), [b, a]) => {
                if truth {
                    self.learn_order(a, 1, b, facts)
                } else {
                    self.learn_order(b, 0, a, facts)
                }
            }
            (Operator::Plain(Plain::LessEqual), [a, b]) | (Operator::Plain(Plain::GreaterEqual), [b, a]) => {
                if truth {
                    self.learn_order(a, 0, b, facts)
                } else {
                    self.learn_order(b, 1, a, facts)
                }
            }
            (Operator::Plain(op @ (Plain::Equal | Plain::NotEqual)), [a, b]) if self.measures_decide(operands) => {
                self.learn_equality([a, b], truth == (*op == Plain::Equal), facts)
            }
            (Operator::Is(constructor), [value]) if constructor.test != Test::Always => {
                self.learn_equality([value, &Tree::Word(2 * constructor.number as i64)], truth, facts)
            }
            _ => Some(()),
        }
    }

    fn learn_equality(&self, [a, b]: [&Tree; 2], equal: bool, facts: &mut Facts) -> Option<()> {
        if equal {
            return self.learn_order(a, 0, b, facts).and_then(|()| self.learn_order(b, 0, a, facts));
        }
        // `a != b` is useful only if one side is known not to exceed the other.
        let ranges = [a, b].map(|side| self.evaluate(side, facts).1);
        let differences = [(a, b), (b, a)].map(|(low, high)| facts.least_difference(&Term::of(low), &Term::of(high)));
        if ranges[0].is_at_most(&ranges[1]) || differences[0] >= Some(0) {
            self.learn_order(a, 1, b, facts)
        } else if ranges[1].is_at_most(&ranges[0]) || differences[1] >= Some(0) {
            self.learn_order(b, 1, a, facts)
        } else {
            Some(())
        }
    }

    /// Learns that `low + width <= high`.
    fn learn_order(&self, low: &Tree, width: i64, high: &Tree, facts: &mut Facts) -> Option<()> {
        let ranges = [low, high].map(|side| self.evaluate(side, facts).1);
        let [low, high] = [Term::of(low).plus(width), Term::of(high)];
        let [Interval { low: least, .. }, Interval { high: most, .. }] = ranges;
        self.narrow(&low, &Interval { low: None, high: most }, facts)?;
        self.narrow(&high, &Interval { low: least.map(|least| least + width), high: None }, facts)?;
        // A variable's interval already says how it compares with constants.
        if self.depth != Depth::Shapes
            && !matches!((&low.0, &high.0), (Tree::Word(_), Tree::Variable(_)) | (Tree::Variable(_), Tree::Word(_)))
        {
            facts.order(low, high);
        }
        Some(())
    }

    fn narrow(&self, Term(tree, offset): &Term, range: &Interval, facts: &mut Facts) -> Option<()> {
        let Some(local) = tree.as_local().filter(|&local| self.follows(local)) else { return Some(()) };
        let narrowed = self.plain_range(tree, facts).intersect(&range.add(&point(-offset)));
        (!narrowed.is_empty()).then(|| _ = facts.ranges.insert(local, narrowed))
    }
}
