//! What the facts about one hole are made of: the numbers and truth values in its parameters, and the
//! conditions and constants that the program itself uses.

use std::collections::BTreeSet;

use ivl_core::Integer;
use ivl_core::annotation::Clause;
use ivl_core::ir::extensions::*;
use ivl_core::ir::*;
use ivl_core::linear::{Linear, conjuncts, literal, opposite};
use ivl_core::measures::Measure;

use super::conjectures::Goals;
use super::template::{Hole, Template};
use crate::logic::Terms;
use ivl_core::limits::key_count;

const MAX_NUMBERS: usize = 24;
const MAX_REMOTE: usize = 8;
const MAX_ATOMS: usize = 40;
const MAX_CONSTANTS: usize = 24;
/// The elements of a map count as variables if there are at most this many.
const MAX_ELEMENTS: usize = 8;
/// How many of a procedure's conditions are looked at.
const MAX_CONDITIONS: usize = 400;

/// Each expression is over the hole's parameters.
#[derive(Clone, Default)]
pub(super) struct Features {
    pub numbers: Vec<Expr>,
    /// How many of the last numbers seldom matter: temporaries, and the least and greatest elements of lists.
    pub remote: usize,
    /// Conditions that solvers find easy. The first `switches` are Boolean variables, and the rest follow
    /// from the variables.
    pub atoms: Vec<Expr>,
    pub switches: usize,
    /// Conditions that solvers find hard, any of which may be the fact that is needed.
    pub conjectures: Vec<Expr>,
    pub constants: BTreeSet<Integer>,
    /// Whether the program takes remainders, so that congruences are likely to matter.
    pub divides: bool,
    pub first_changing: usize,
    /// Whether the hole is about what a function accepts or gives.
    pub is_of_function: bool,
}

/// The values of a hole's features in one state.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Point {
    pub numbers: Vec<Integer>,
    pub atoms: Vec<bool>,
    /// Empty unless the state comes from a run.
    pub conjectures: Vec<bool>,
}

impl Features {
    /// `terms` are the term stores in which the features must be expressible.
    pub(super) fn of(template: &Template, hole: &Hole, terms: &[&Terms]) -> Features {
        let program = &template.module.program;
        let mut features = Features {
            first_changing: hole.first_changing,
            is_of_function: hole.place.is_none(),
            ..Features::default()
        };
        let parameters = &program.functions[hole.function].parameters;
        for (index, parameter) in parameters.iter().enumerate() {
            features.take_apart(template, LocalId::new(index).into(), &parameter.ty);
        }
        let extremes = template.measures.iter().filter(|((_, measure), _)| *measure != Measure::Length);
        let is_remote = |number: &Expr| {
            number.functions().any(|applied| extremes.clone().any(|(_, &extreme)| extreme == applied))
                || number
                    .variables()
                    .any(|variable| matches!(variable, Variable::Local(local) if parameters[local].temporary))
        };
        let (remote, mut near): (Vec<Expr>, Vec<Expr>) = features.numbers.drain(..).partition(is_remote);
        near.drain(..near.len().saturating_sub(MAX_NUMBERS));
        features.remote = remote.len().min(MAX_REMOTE);
        features.numbers = [&near, &remote[..features.remote]].concat();
        features.atoms.truncate(MAX_ATOMS);
        features.switches = features.atoms.len();
        let mut goals = Goals::default();
        for (procedure, arguments) in views(program, hole) {
            let copies = copies(procedure);
            let rename = |condition: &Expr| renamed(condition, &arguments, &copies);
            goals.note_starts(hole, &arguments, &copies);
            procedure.statements().take(MAX_CONDITIONS).for_each(|statement| goals.note_store(statement, &rename));
            for condition in conditions(procedure).take(MAX_CONDITIONS) {
                features.harvest(&condition, &rename);
                conjuncts(&condition).iter().for_each(|conjunct| goals.add(conjunct, &rename));
            }
        }
        // Any constant in the program may be a bound, but those in the same procedure are likelier.
        let nearby = hole.place.iter().map(|&(id, _)| id).chain(program.procedure_ids());
        let parts = nearby.flat_map(|id| program.procedures[id].expressions()).flat_map(Expr::descendants);
        for part in parts.chain(program.globals.iter().map(|global| &global.initial)).take(100 * MAX_CONDITIONS) {
            features.divides |= matches!(part, Expr::Apply(Op::Remainder(_) | Op::Divide(_), _));
            features.constants.extend(literal(part).filter(|_| features.constants.len() < MAX_CONSTANTS));
        }
        features.conjectures = goals.conjectures(template, hole, &features);
        let is_supported =
            |part: &Expr| !matches!(part, Expr::Apply(op, _) if terms.iter().any(|terms| !terms.supports(op)));
        features.conjectures.retain(|guess| guess.descendants().all(is_supported));
        features
    }

    /// The same without the numbers that seldom matter, and the samples to match.
    pub(super) fn lean(&self, samples: &[Point]) -> (Features, Vec<Point>) {
        let count = self.numbers.len() - self.remote;
        let shortened = |point: &Point| Point { numbers: point.numbers[..count].into(), ..point.clone() };
        (
            Features { numbers: self.numbers[..count].into(), remote: 0, ..self.clone() },
            samples.iter().map(shortened).collect(),
        )
    }

    fn take_apart(&mut self, template: &Template, value: Expr, ty: &Type) {
        match ty.view() {
            TypeView::Bool => self.atoms.push(value),
            TypeView::Int(_) => self.numbers.push(value),
            TypeView::Sequence(_) => self.numbers.push(Expr::apply(Op::Length, [value])),
            TypeView::Map(keys, element) => {
                let few = key_count(keys).filter(|&count| count <= MAX_ELEMENTS && !matches!(**element, Type::Map(..)));
                for offset in 0..few.unwrap_or(0) {
                    let key = Expr::Int(keys.low.clone().unwrap_or_default() + offset);
                    self.take_apart(template, value.clone().with(Op::Select, key), element);
                }
            }
            TypeView::Data(datatype) => {
                let Datatype { notation, constructors, .. } = &template.module.program.datatypes[datatype];
                for (_, &function) in template.measures.iter().filter(|((list, _), _)| *list == datatype) {
                    self.numbers.push(Expr::apply(Op::Call(function), [value.clone()]));
                }
                for (index, constructor) in
                    constructors.iter().enumerate().filter(|_| !matches!(notation, Notation::Function | Notation::List))
                {
                    let id = ConstructorId { datatype, index };
                    self.atoms.extend((index > 0).then(|| Expr::apply(Op::Is(id), [value.clone()])));
                    for (at, field) in constructor.fields.iter().enumerate() {
                        // Only a tuple is sure not to contain its own type.
                        let plain = matches!(field.ty, Type::Bool | Type::Int(_)) || constructors.len() == 1;
                        if plain && self.numbers.len() + self.atoms.len() < 4 * MAX_NUMBERS {
                            self.take_apart(template, Expr::apply(Op::Field(id, at), [value.clone()]), &field.ty);
                        }
                    }
                }
            }
        }
    }

    /// Takes in the easy comparisons of a condition that the hole can express.
    fn harvest(&mut self, condition: &Expr, rename: &dyn Fn(&Expr) -> Option<Expr>) {
        if matches!(condition, Expr::Quantified(_)) {
            return;
        }
        if let Expr::Apply(op, _) = condition
            && (op.is_relation() || matches!(op, Op::Is(_)))
            && let Some(atom) = rename(condition).filter(|atom| is_easy(atom) && atom.variables().next().is_some())
            && self.atoms.len() < MAX_ATOMS
            && !self.atoms.contains(&atom)
            && !self.atoms.contains(&opposite(&atom))
        {
            self.atoms.push(atom);
        }
        condition.operands().iter().for_each(|operand| self.harvest(operand, rename));
    }

    /// The coefficients of the numbers in a comparison of them, and its constant.
    pub(super) fn linear_form(&self, atom: &Expr) -> Option<(Vec<(usize, Integer)>, Integer)> {
        let Expr::Apply(op, operands) = atom else { return None };
        let Linear { terms, constant } = op.is_relation().then(|| Linear::difference(&operands[0], &operands[1]))?;
        let place = |term: &Expr| self.numbers.iter().position(|number| number == term);
        let form = terms.into_iter().map(|(term, coefficient)| Some((place(&term)?, coefficient)));
        Some((form.collect::<Option<Vec<_>>>().filter(|form| !form.is_empty())?, constant))
    }

    /// Whether a fact adds anything to what a proof knows without the annotation.
    pub(super) fn is_news(&self, fact: &Expr) -> bool {
        let changes = |variable| matches!(variable, Variable::Local(local) if local.index() >= self.first_changing);
        fact.variables().any(changes)
    }
}

/// Whether an expression stays within linear arithmetic.
pub(super) fn is_easy(expr: &Expr) -> bool {
    expr.descendants().all(|part| match part {
        Expr::Quantified(_) | Expr::Apply(Op::Call(_) | Op::Concatenate | Op::Slice | Op::Sequence(_), _) => false,
        Expr::Apply(Op::Multiply, factors) => factors.iter().any(|factor| literal(factor).is_some()),
        Expr::Apply(Op::Divide(_) | Op::Remainder(_), operands) => literal(&operands[1]).is_some(),
        _ => true,
    })
}

/// In a postcondition, a parameter stands for its value on entry.
pub(super) fn on_entry(procedure: &Procedure, expr: &Expr) -> Expr {
    expr.substitute(&mut |part| match *part {
        Expr::Variable(variable @ Variable::Local(local)) if local.index() < procedure.parameter_count => {
            Some(Expr::Old(variable))
        }
        _ => None,
    })
}

/// What a procedure checks and branches on.
fn conditions(procedure: &Procedure) -> impl Iterator<Item = Expr> {
    let stated = procedure.conditions().map(|(site, condition)| match site {
        Site::Ensures(_) => on_entry(procedure, condition),
        _ => condition.clone(),
    });
    let tested = procedure.blocks.iter().filter_map(|block| match &block.terminator {
        Terminator::Branch(condition, _) => Some(condition.clone()),
        _ => None,
    });
    let computed = procedure
        .statements()
        .flat_map(Statement::computed)
        .filter(|value| value.descendants().any(|part| matches!(part, Expr::Apply(op, _) if op.is_relation())));
    let chosen =
        computed.flat_map(Expr::descendants).filter(|part| matches!(part, Expr::Apply(op, _) if op.is_relation()));
    // Part of a quantifier's body means nothing outside it.
    let closed = chosen.filter(|relation| !relation.descendants().any(|part| matches!(part, Expr::Bound(_))));
    tested.chain(stated).chain(closed.cloned())
}

/// The procedures whose variables stand for the hole's parameters somewhere, each with those variables.
fn views<'p>(program: &'p Program, hole: &Hole) -> Vec<(&'p Procedure, Vec<Expr>)> {
    let mut found = Vec::from_iter(hole.place.map(|(id, _)| (&*program.procedures[id], hole.arguments.clone())));
    if matches!(hole.place, Some((_, Clause::Invariant(_)))) {
        return found;
    }
    for procedure in &program.procedures {
        for statement in procedure.statements() {
            let arguments = match statement {
                Statement::Call { callee, arguments, results } if hole.place.is_some_and(|(id, _)| id == *callee) => {
                    let passed: Vec<Expr> =
                        arguments.iter().cloned().chain(results.iter().map(|&r| r.into())).collect();
                    hole.arguments
                        .iter()
                        .map(|argument| argument.with_locals(|local| passed[local.index()].clone()))
                        .collect()
                }
                Statement::Assume(Expr::Apply(op, arguments))
                | Statement::Assert(Check { condition: Expr::Apply(op, arguments), .. })
                    if *op == Op::Call(hole.function) =>
                {
                    arguments.to_vec()
                }
                _ => continue,
            };
            found.extend((found.len() < MAX_ATOMS).then_some((&**procedure, arguments)));
        }
    }
    found
}

/// The assignments of one variable to another, as target and source.
fn copies(procedure: &Procedure) -> Vec<(Variable, Variable)> {
    let copies = procedure.statements().filter_map(|statement| match statement {
        Statement::Assign(target, Expr::Variable(source)) => Some((*target, *source)),
        _ => None,
    });
    copies.take(MAX_CONDITIONS).collect()
}

/// A condition over the parameters that stand for these arguments, if it mentions nothing but them and
/// copies of them.
fn renamed(condition: &Expr, arguments: &[Expr], copies: &[(Variable, Variable)]) -> Option<Expr> {
    let mut complete = true;
    let renamed = condition.substitute(&mut |part| {
        let (Expr::Variable(variable) | Expr::Old(variable)) = *part else { return None };
        // What is never assigned is its own old value.
        let place = |wanted: &Expr| arguments.iter().rposition(|argument| argument == wanted);
        let sources = copies.iter().filter(|(target, _)| *target == variable).map(|&(_, source)| source);
        let found = place(part).or_else(|| [variable].into_iter().chain(sources).find_map(|each| place(&each.into())));
        complete &= found.is_some();
        found.map(|index| LocalId::new(index).into())
    });
    complete.then_some(renamed)
}
