//! Guesses at facts beyond linear arithmetic. Each is a condition of the program, as it stands or weakened
//! in the ways of Furia and Meyer, "Inferring Loop Invariants using Postconditions": a constant replaced by
//! a variable of the loop, or a quantifier confined to the part of its range that the loop has passed. A
//! value that is to be computed from the inputs may also stay the same from the variables that start as them.

use ivl_core::ir::extensions::*;
use ivl_core::ir::*;

use super::features::{Features, is_easy};
use super::template::{Hole, Template};

const MAX_CONJECTURES: usize = 96;
const MAX_SIZE: usize = 200;

/// The conditions that the program checks, rewritten over a hole's parameters.
#[derive(Default)]
pub(super) struct Goals {
    conditions: Vec<Expr>,
    /// Expressions that a check compares something with for equality.
    values: Vec<Expr>,
    /// A parameter that stays the same, and one that changes and may have started out equal to it.
    starts: Vec<(Expr, Expr)>,
    /// Conditions on each element of a sequence.
    elementwise: Vec<Expr>,
}

/// Gives an expression over the program's variables as one over the hole's parameters.
type Renaming<'r> = &'r dyn Fn(&Expr) -> Option<Expr>;

/// Whether a condition is beyond linear arithmetic. A quantifier over linear comparisons alone, as in a check of
/// indexes, does not count, since plain bounds say the same.
fn is_hard(condition: &Expr) -> bool {
    match condition {
        Expr::Quantified(quantified) => {
            let is_opaque = |part: &Expr| matches!(part, Expr::Apply(Op::Select | Op::Remainder(_), _));
            is_hard(&quantified.body) || quantified.body.descendants().any(is_opaque)
        }
        _ => !is_easy(condition),
    }
}

fn mentions(whole: &Expr, wanted: &Expr) -> bool {
    whole.descendants().any(|part| part == wanted)
}

impl Goals {
    pub(super) fn add(&mut self, condition: &Expr, rename: Renaming) {
        if condition.descendants().nth(MAX_SIZE).is_some() {
            return;
        }
        self.conditions.extend(Some(condition).filter(|condition| is_hard(condition)).and_then(rename));
        if let Expr::Apply(Op::Equal, sides) = condition {
            self.values.extend(sides.iter().filter_map(rename));
        }
        self.generalise(condition, rename);
    }

    /// If a loop stores a value at one index, guesses that all elements have such a value.
    pub(super) fn note_store(&mut self, statement: &Statement, rename: Renaming) {
        if let Statement::Assign(target, Expr::Apply(Op::Store, parts)) = statement
            && parts[2].descendants().nth(MAX_SIZE).is_none()
        {
            self.generalise(
                &Expr::from(*target).with(Op::Select, parts[1].clone()).with(Op::Equal, parts[2].clone()),
                rename,
            );
        }
    }

    /// Turns a condition on the element at some index variable into a condition on every element.
    fn generalise(&mut self, condition: &Expr, rename: Renaming) {
        let read = condition.descendants().find_map(|part| match part {
            Expr::Apply(Op::Select, parts) if matches!(parts[1], Expr::Variable(_)) => Some(parts),
            _ => None,
        });
        let Some(parts) = read.filter(|_| !condition.descendants().any(|part| matches!(part, Expr::Quantified(_))))
        else {
            return;
        };
        let (index, length) = (Expr::Bound(0), Expr::apply(Op::Length, [parts[0].clone()]));
        let within =
            Expr::int(0).with(Op::LessEqual, index.clone()).with(Op::And, index.clone().with(Op::Less, length));
        let each = condition.substitute(&mut |part| (*part == parts[1]).then(|| index.clone()));
        self.elementwise.extend(rename(&Expr::quantified(
            Quantifier::Forall,
            "k",
            Type::INT,
            within.with(Op::Implies, each),
        )));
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
        let absent = |within: &Expr| Vec::from_iter(counters.iter().copied().filter(|c| !mentions(within, c)));
        let parameters = &template.module.program.functions[hole.function].parameters;
        let changing: Vec<Expr> = (hole.first_changing..parameters.len()).map(|at| LocalId::new(at).into()).collect();
        let mut guesses = self.conditions.clone();
        for value in self.values.iter().filter(|value| !features.is_news(value)) {
            let start = |part: &Expr| self.starts.iter().find(|(steady, _)| steady == part).map(|(_, now)| now.clone());
            let now = value.substitute(&mut { start });
            let gathered = changing.iter().filter(|so_far| !mentions(&now, so_far)).flat_map(|so_far| {
                let [sum, product, joined] =
                    [Op::Add, Op::Multiply, Op::Concatenate].map(|op| so_far.clone().with(op, now.clone()));
                [sum, product, joined, now.clone().with(Op::Concatenate, so_far.clone())]
            });
            // Products of plain variables are left to the search for polynomials.
            let is_telling =
                |whole: &Expr| now != *value && (!is_easy(value) || matches!(whole, Expr::Apply(Op::Concatenate, _)));
            guesses.extend(
                gathered.chain([now.clone()]).filter(is_telling).map(|whole| whole.with(Op::Equal, value.clone())),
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
        for (goal, counter) in self.elementwise.iter().flat_map(|goal| absent(goal).into_iter().map(move |c| (goal, c)))
        {
            guesses.extend(confined(goal, counter));
        }
        // Other variables may hold a function's values at the neighbours of a counter.
        for value in self.values.iter().filter(|value| matches!(value, Expr::Apply(Op::Call(_), _))) {
            let limits = features.numbers.iter().filter(|number| !features.is_news(number) && mentions(value, number));
            for (limit, counter) in limits.flat_map(|limit| counters.iter().map(move |counter| (limit, *counter))) {
                for op in [Op::Add, Op::Subtract] {
                    let there = value.substitute(&mut |part| {
                        (part == limit).then(|| counter.clone().with(op.clone(), Expr::int(1)))
                    });
                    guesses
                        .extend(absent(&there).into_iter().map(|holder| holder.clone().with(Op::Equal, there.clone())));
                }
            }
        }
        let (program, mut found) = (&template.module.program, Vec::new());
        let applies_hole =
            |guess: &Expr| guess.functions().any(|id| template.holes.iter().any(|hole| hole.function == id));
        for guess in guesses.into_iter().filter(|guess| features.is_news(guess) && !applies_hole(guess)) {
            // A replacement need not have the type of what it replaces.
            let is_typed = || ivl_core::is_condition(program, parameters, &guess);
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
    let Quantified { quantifier: Quantifier::Forall, name, ty: ty @ Type::Int(_), body, .. } = &**quantified else {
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
