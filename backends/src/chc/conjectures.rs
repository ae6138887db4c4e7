//! Guesses at facts beyond linear arithmetic. Each is a condition of the program, as it stands or weakened
//! in the ways of Furia and Meyer, "Inferring Loop Invariants using Postconditions": a constant replaced by
//! a variable of the loop, or a quantifier confined to the part of its range that the loop has passed.

use ivl_core::ir::*;

use super::features::{Features, is_easy};
use super::template::{Hole, Template};

const MAX_CONJECTURES: usize = 48;
const MAX_SIZE: usize = 200;

/// `goals` are conditions over the hole's parameters.
pub(super) fn from_goals(template: &Template, hole: &Hole, features: &Features, goals: &[Expr]) -> Vec<Expr> {
    let parameters = &template.module.program.functions[hole.function].parameters;
    let is_counter = |number: &&Expr| matches!(number, Expr::Variable(_)) && features.is_news(number);
    let counters: Vec<&Expr> = features.numbers.iter().filter(is_counter).collect();
    let limits: Vec<&Expr> = features.numbers.iter().filter(|number| !features.is_news(number)).collect();
    let applies_hole = |goal: &Expr| goal.functions().any(|id| template.holes.iter().any(|hole| hole.function == id));
    let is_hard = |goal: &&Expr| !is_easy(goal) && goal.descendants().count() <= MAX_SIZE && !applies_hole(goal);
    let hard: Vec<&Expr> = goals.iter().filter(is_hard).collect();

    let mut guesses: Vec<Expr> = hard.iter().map(|&goal| goal.clone()).collect();
    for (goal, counter) in hard.iter().flat_map(|goal| counters.iter().map(move |counter| (*goal, *counter))) {
        if goal.descendants().any(|part| part == counter) {
            continue;
        }
        guesses.extend(confined(goal, counter));
        for limit in &limits {
            let before = counter.clone().with(Op::Subtract, Expr::int(1));
            let remaining = (*limit).clone().with(Op::Subtract, counter.clone());
            for value in [counter.clone(), before, remaining] {
                guesses.push(goal.substitute(&mut |part| (part == *limit).then(|| value.clone())));
            }
        }
    }
    // A function may ask for a narrower range than a replacement has.
    let is_typed = |guess: &Expr| ivl_core::is_condition(&template.module.program, parameters, guess);
    let mut found: Vec<Expr> = Vec::new();
    for guess in guesses {
        if found.len() < MAX_CONJECTURES && features.is_news(&guess) && !found.contains(&guess) && is_typed(&guess) {
            found.push(guess);
        }
    }
    found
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
