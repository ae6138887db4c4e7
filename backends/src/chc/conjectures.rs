//! Guesses at facts beyond linear arithmetic. Each is a condition of the program, as it stands or weakened
//! in the ways of Furia and Meyer, "Inferring Loop Invariants using Postconditions": a constant replaced by
//! a variable of the loop, or a quantifier confined to the part of its range that the loop has passed. A
//! value that is to be computed from the inputs may also stay the same from the variables that start as them.

use ivl_core::ir::*;

use super::features::{Features, is_easy};
use super::template::{Hole, Template};

const MAX_CONJECTURES: usize = 48;
const MAX_SIZE: usize = 200;

/// What the program wants to hold, over a hole's parameters.
#[derive(Default)]
pub(super) struct Goals {
    conditions: Vec<Expr>,
    /// What something is to equal.
    values: Vec<Expr>,
    /// A parameter that stays the same, and one that changes and may have started out equal to it.
    starts: Vec<(Expr, Expr)>,
}

impl Goals {
    pub(super) fn add(&mut self, condition: &Expr, rename: &dyn Fn(&Expr) -> Option<Expr>) {
        let is_hard = |expr: &&Expr| !is_easy(expr) && expr.descendants().nth(MAX_SIZE).is_none();
        self.conditions.extend(Some(condition).filter(is_hard).and_then(rename));
        if let Expr::Apply(Op::Equal, sides) = condition {
            self.values.extend(sides.iter().filter(is_hard).filter_map(rename));
        }
    }

    pub(super) fn note_starts(&mut self, hole: &Hole, arguments: &[Expr], copies: &[(Variable, Variable)]) {
        let parameters = || arguments.iter().zip((0..).map(|index| Expr::from(LocalId::new(index))));
        for (steady, own) in parameters().take(hole.first_changing) {
            let start = parameters().skip(hole.first_changing).find(|(changing, _)| match (steady, changing) {
                (Expr::Old(a), Expr::Variable(b)) => a == b,
                (&Expr::Variable(a), &&Expr::Variable(b)) => copies.contains(&(a, b)) || copies.contains(&(b, a)),
                _ => false,
            });
            self.starts.extend(start.map(|(_, other)| (own, other)));
        }
    }

    pub(super) fn conjectures(&self, template: &Template, hole: &Hole, features: &Features) -> Vec<Expr> {
        let is_counter = |number: &&Expr| matches!(number, Expr::Variable(_)) && features.is_news(number);
        let counters: Vec<&Expr> = features.numbers.iter().filter(is_counter).collect();
        let absent =
            |within: &Expr| Vec::from_iter(counters.iter().copied().filter(|c| !within.descendants().any(|p| p == *c)));
        let mut guesses = self.conditions.clone();
        for value in self.values.iter().filter(|value| !features.is_news(value)) {
            let start = |part: &Expr| self.starts.iter().find(|(steady, _)| steady == part).map(|(_, now)| now.clone());
            let now = value.substitute(&mut { start });
            let gathered = absent(&now)
                .into_iter()
                .flat_map(|so_far| [Op::Add, Op::Multiply].map(|op| so_far.clone().with(op, now.clone())));
            guesses.extend(
                gathered
                    .chain([now.clone()])
                    .filter(|_| now != *value)
                    .map(|whole| whole.with(Op::Equal, value.clone())),
            );
        }
        for (goal, counter) in self.conditions.iter().flat_map(|goal| absent(goal).into_iter().map(move |c| (goal, c)))
        {
            for limit in features.numbers.iter().filter(|number| !features.is_news(number)) {
                let before = counter.clone().with(Op::Subtract, Expr::int(1));
                for value in [counter.clone(), before, limit.clone().with(Op::Subtract, counter.clone())] {
                    let guess = goal.substitute(&mut |part| (part == limit).then(|| value.clone()));
                    guesses.extend((guess != *goal).then_some(guess));
                }
            }
            guesses.extend(confined(goal, counter));
        }
        let (program, mut found) = (&template.module.program, Vec::new());
        let applies_hole =
            |guess: &Expr| guess.functions().any(|id| template.holes.iter().any(|hole| hole.function == id));
        for guess in guesses.into_iter().filter(|guess| features.is_news(guess) && !applies_hole(guess)) {
            // A replacement need not have the type of what it replaces.
            let is_typed = || ivl_core::is_condition(program, &program.functions[hole.function].parameters, &guess);
            if found.len() < MAX_CONJECTURES && !found.contains(&guess) && is_typed() {
                found.push(guess);
            }
        }
        found
    }
}

/// A universal condition for the values on one side of a counter only.
fn confined(goal: &Expr, counter: &Expr) -> Vec<Expr> {
    let Expr::Quantified(quantified) = goal else { return Vec::new() };
    let Quantified { quantifier: Quantifier::Forall, name, ty: ty @ Type::Int(_), body } = &**quantified else {
        return Vec::new();
    };
    let sides = [Op::Less, Op::LessEqual, Op::Greater, Op::GreaterEqual].map(|relation| {
        let side = Expr::Bound(0).with(relation, counter.clone());
        let guarded = match body {
            Expr::Apply(Op::Implies, parts) => parts[0].clone().with(Op::And, side).with(Op::Implies, parts[1].clone()),
            _ => side.with(Op::Implies, body.clone()),
        };
        Expr::quantified(Quantifier::Forall, name, ty.clone(), guarded)
    });
    sides.into()
}
