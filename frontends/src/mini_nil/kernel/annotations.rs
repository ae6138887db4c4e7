//! Takes the arrays out of an annotation.
//!
//! An annotation has no operators to fetch an element with. So a quantifier whose variable is an
//! index is written out, and an atom is split into a case for each value of an index that is still
//! not constant. An index that occurs twice in the atom, or inside another, is split only once.

use ivl_core::ir::{Expr, Op};

use super::{Kernel, TooLarge, Written};
use crate::mini_nil::logic::{Encoding, Reading, Truth, Value, not};
use crate::mini_nil::program::{Atom, Formula, Quantified, Time, VariableId};

/// When the formula is true.
pub(super) fn unfold(kernel: &mut Kernel, formula: &Formula) -> Written<Expr> {
    let mut unfolding = Unfolding { kernel, bound: Vec::new(), kept: 0, cases: Vec::new() };
    unfolding.annotation(formula).map(|truth| truth.holds).map_err(|_| TooLarge)
}

enum Interruption {
    TooLarge,
    /// The atom needs to know this index, if it is from `low` to `last`.
    Split {
        index: Value,
        low: u64,
        last: u64,
    },
}

impl From<TooLarge> for Interruption {
    fn from(TooLarge: TooLarge) -> Self {
        Interruption::TooLarge
    }
}

/// What a case assumes of an index.
#[derive(Clone, Copy)]
enum Case {
    Exactly(u64),
    Above(u64),
}

struct Unfolding<'k, 'p> {
    kernel: &'k mut Kernel<'p>,
    /// What the enclosing quantifiers' variables stand for.
    bound: Vec<Value>,
    /// How many of those quantifiers stay quantifiers.
    kept: usize,
    cases: Vec<(Expr, Case)>,
}

impl Unfolding<'_, '_> {
    fn case_of(&self, number: &Expr) -> Option<Case> {
        self.cases.iter().rfind(|(index, _)| index == number).map(|(_, case)| *case)
    }

    fn assuming(&mut self, index: &Value, case: Case, atom: &Atom) -> Result<Truth, Interruption> {
        self.cases.push((index.number.clone(), case));
        let truth = self.annotation_atom(atom)?;
        self.cases.pop();
        Ok(truth)
    }

    fn instance(&mut self, variable: Value, body: &Formula) -> Result<Truth, Interruption> {
        self.kernel.spend(1)?;
        self.bound.push(variable);
        let truth = self.annotation(body)?;
        self.bound.pop();
        Ok(truth)
    }
}

impl Reading for Unfolding<'_, '_> {
    type Error = Interruption;

    fn max_int(&self) -> u64 {
        self.kernel.program.max_int
    }

    fn variable(&mut self, variable: VariableId, time: Time) -> Value {
        self.kernel.variable(variable, time)
    }

    fn bound(&mut self, level: usize) -> Value {
        self.bound[level].clone()
    }

    fn element(&mut self, array: VariableId, time: Time, indexes: Vec<Value>) -> Result<Value, Interruption> {
        if let Some(element) = self.kernel.fixed_element(array, time, &indexes) {
            return Ok(element);
        }
        let mut open = indexes.into_iter().zip(&self.kernel.program[array].dimensions);
        let (index, &last) = open.find(|(index, _)| index.as_constant().is_none()).expect("an index is not constant");
        let low = if let Some(Case::Above(known)) = self.case_of(&index.number) { known + 1 } else { 0 };
        if low > last { Ok(Value::INDEFINITE) } else { Err(Interruption::Split { index, low, last }) }
    }

    fn refine(&mut self, value: Value) -> Result<Value, Interruption> {
        self.kernel.spend(1)?;
        Ok(match self.case_of(&value.number) {
            Some(Case::Exactly(known)) => Value { defined: value.defined, ..Value::constant(known) },
            _ => value,
        })
    }
}

impl Encoding for Unfolding<'_, '_> {
    fn annotation_atom(&mut self, atom: &Atom) -> Result<Truth, Interruption> {
        let (index, low, last) = match self.atom(atom) {
            Err(Interruption::Split { index, low, last }) => (index, low, last),
            settled => return settled,
        };
        let mut cases = Vec::new();
        for known in low..=last.min(index.high) {
            let guard = index.number.clone().with(Op::Equal, Expr::int(known));
            cases.push((guard, self.assuming(&index, Case::Exactly(known), atom)?));
        }
        if index.high > last {
            cases.push((not(index.at_most(last)), self.assuming(&index, Case::Above(last), atom)?));
        }
        Ok(Truth::by_cases(&cases))
    }

    fn quantified(&mut self, quantified: &Quantified) -> Result<Truth, Interruption> {
        let Quantified { quantifier, low, high, body, .. } = quantified;
        // Over a range that is much longer than any array, the cases of the index are fewer.
        if quantified.indexes && high - low <= 2 * self.kernel.longest {
            let instances = (*low..=*high).map(|value| self.instance(Value::constant(value), body));
            return Ok(Truth::unrolled(*quantifier, &instances.collect::<Result<Vec<_>, _>>()?));
        }
        self.kept += 1;
        let body = self.instance(Value::definite(Expr::Bound(self.kept - 1), *high), body)?;
        self.kept -= 1;
        Ok(body.bound(quantified))
    }
}
