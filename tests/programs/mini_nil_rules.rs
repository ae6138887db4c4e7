//! The paper's small-step rules, written down directly: the oracle for everything else.

use std::collections::{BTreeMap, BTreeSet};

use super::mini_nil::{Declaration, Formula, Label, Operator, Program, Term};

/// The values by name and indexes. An indefinite element is absent.
pub(crate) type State = BTreeMap<(&'static str, Vec<u8>), u8>;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Outcome {
    Finished(State),
    /// A kind of failure, or `blocked`, and the line.
    Stopped(&'static str, usize),
}

impl Outcome {
    /// Whether this is a failure of the program rather than of its input.
    pub(crate) fn is_violation(&self) -> bool {
        matches!(self, Outcome::Stopped(kind, _) if !matches!(*kind, "blocked" | "precondition"))
    }
}

/// Each tuple of indexes, row by row. A variable has the empty one.
pub(crate) fn places(declaration: &Declaration) -> Vec<Vec<u8>> {
    declaration.dimensions.iter().fold(vec![Vec::new()], |outer, &last| {
        outer.iter().flat_map(|prefix| (0..=last).map(move |index| [&prefix[..], &[index]].concat())).collect()
    })
}

pub(crate) fn start_states(program: &Program) -> Vec<State> {
    let mut states = vec![State::new()];
    for declaration in &program.declarations {
        for place in places(declaration) {
            let mut extended = if place.is_empty() { Vec::new() } else { states.clone() };
            for value in declaration.initial.unwrap_or(0)..=declaration.initial.unwrap_or(declaration.high) {
                let entry = ((declaration.name, place.clone()), value);
                extended.extend(states.iter().map(|state| state.clone().into_iter().chain([entry.clone()]).collect()));
            }
            states = extended;
        }
    }
    states
}

#[derive(Clone, Copy)]
struct View<'v> {
    program: &'v Program,
    now: &'v State,
    start: &'v State,
    bound: &'v [u8],
}

impl View<'_> {
    fn values(self, terms: &[Term]) -> Option<Vec<u8>> {
        terms.iter().map(|term| self.value(term)).collect()
    }

    fn value(self, term: &Term) -> Option<u8> {
        let modulus = self.program.max_int + 1;
        match term {
            Term::Constant(value) => Some(*value),
            Term::Read(name, indexes) => self.now.get(&(*name, self.values(indexes)?)).copied(),
            Term::Bound(level) => Some(self.bound[*level]),
            Term::Arithmetic("+", operands) => Some((self.value(&operands[0])? + self.value(&operands[1])?) % modulus),
            Term::Arithmetic(_, operands) => {
                Some((self.value(&operands[0])? + modulus - self.value(&operands[1])?) % modulus)
            }
            Term::Old(inner) => View { now: self.start, ..self }.value(inner),
        }
    }

    /// None is absurd. With `kleene`, a part that settles a connective does so whatever the other is.
    fn truth(self, formula: &Formula, kleene: bool) -> Option<bool> {
        let settled_by = |decisive: bool, parts: &[Option<bool>]| {
            let decided = parts.contains(&Some(decisive));
            (!parts.contains(&None) || kleene && decided).then_some(decided == decisive)
        };
        match formula {
            Formula::Relation(symbol, [left, right]) => {
                let (left, right) = (self.value(left), self.value(right));
                Some(match *symbol {
                    "=" => left == right,
                    "<>" => left != right,
                    "<" => left? < right?,
                    "<=" => left? <= right?,
                    ">" => left? > right?,
                    _ => left? >= right?,
                })
            }
            Formula::Defined(term) => Some(self.value(term).is_some()),
            Formula::Not(inner) => self.truth(inner, kleene).map(|truth| !truth),
            Formula::Binary(symbol, operands) => {
                let [left, right] = operands.each_ref().map(|operand| self.truth(operand, kleene));
                match *symbol {
                    "&" => settled_by(false, &[left, right]),
                    "|" => settled_by(true, &[left, right]),
                    "->" => settled_by(true, &[left.map(|truth| !truth), right]),
                    _ => Some(left? == right?),
                }
            }
            Formula::Quantified { forall, range: [low, high], body, .. } => {
                let instance = |value| View { bound: &[self.bound, &[value]].concat(), ..self }.truth(body, kleene);
                settled_by(!forall, &Vec::from_iter((*low..=*high).map(instance)))
            }
        }
    }

    fn holds(self, annotation: &Option<Formula>) -> bool {
        annotation.as_ref().is_none_or(|formula| self.truth(formula, true) == Some(true))
    }

    /// The labels and the state after an operator fires. None if it meets an indefinite value.
    fn fire(self, operator: &Operator) -> Option<(Vec<Label>, State)> {
        let mut state = self.now.clone();
        let next = match operator {
            Operator::Goto(next) => next,
            Operator::If(condition, [yes, no]) => [no, yes][usize::from(self.truth(condition, false)?)],
            Operator::Store(name, indexes, value, next) => {
                let declaration =
                    self.program.declarations.iter().find(|declaration| declaration.name == *name).unwrap();
                let place = self.values(indexes).filter(|place| places(declaration).contains(place))?;
                match self.value(value).filter(|&value| value <= declaration.high) {
                    Some(value) => state.insert((name, place), value),
                    None if place.is_empty() => return None,
                    None => state.remove(&(*name, place)),
                };
                next
            }
        };
        Some((next.clone(), state))
    }
}

/// How the traces from a start state can end.
pub(crate) fn outcomes(program: &Program, start: &State) -> BTreeSet<Outcome> {
    let first = View { program, now: start, start, bound: &[] };
    if !first.holds(&program.precondition) {
        return [Outcome::Stopped("precondition", Program::PRECONDITION_LINE)].into();
    }
    let (mut pending, mut seen, mut ends) = (vec![(0, start.clone())], BTreeSet::new(), BTreeSet::new());
    while let Some((label, state)) = pending.pop() {
        if !seen.insert((label, state.clone())) {
            continue;
        }
        let (view, line) = (View { now: &state, ..first }, Program::line(label));
        ends.insert(match program.operators.get(label).map(|operator| view.fire(operator)) {
            _ if !view.holds(&program.invariants[label]) => Outcome::Stopped("invariant", line),
            None if view.holds(&program.postcondition) => Outcome::Finished(state),
            None => Outcome::Stopped("postcondition", Program::POSTCONDITION_LINE),
            Some(None) => Outcome::Stopped("indefinite-value", line),
            Some(Some((next, _))) if next.is_empty() => Outcome::Stopped("blocked", line),
            Some(Some((next, after))) => {
                pending.extend(next.into_iter().map(|label| (label, after.clone())));
                continue;
            }
        });
    }
    ends
}
