//! Integer expressions as weighted sums, and comparisons of those as a person would write them.

use crate::Integer;
use crate::ir::{Expr, Op};

/// A constant plus multiples of distinct terms, none of which is itself a sum or a multiple.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Linear {
    /// No coefficient is zero.
    pub terms: Vec<(Expr, Integer)>,
    pub constant: Integer,
}

impl Linear {
    /// The difference of two integer expressions.
    pub fn difference(left: &Expr, right: &Expr) -> Linear {
        let mut sum = Linear::of(left);
        sum.add(right, &Integer::NEG_ONE);
        sum
    }

    pub fn of(expr: &Expr) -> Linear {
        let mut sum = Linear::default();
        sum.add(expr, &Integer::ONE);
        sum
    }

    /// Adds a multiple of an integer expression.
    pub fn add(&mut self, expr: &Expr, factor: &Integer) {
        let (op, operands) = match expr {
            _ if factor.is_zero() => return,
            Expr::Int(value) => return self.constant += value * factor,
            Expr::Apply(op, operands) => (op, operands),
            _ => return self.add_term(expr, factor),
        };
        match (op, &operands[..]) {
            (Op::Negate, [a]) => self.add(a, &-factor),
            (Op::Add | Op::Subtract, [a, b]) => {
                self.add(a, factor);
                self.add(b, &if *op == Op::Add { factor.clone() } else { -factor });
            }
            (Op::Multiply, [a, b]) => match (literal(a), literal(b)) {
                (Some(value), _) => self.add(b, &(value * factor)),
                (_, Some(value)) => self.add(a, &(value * factor)),
                _ => self.add_term(expr, factor),
            },
            _ => self.add_term(expr, factor),
        }
    }

    /// `self + other * factor`.
    #[must_use]
    pub(crate) fn plus(mut self, other: &Linear, factor: &Integer) -> Linear {
        self.constant += &other.constant * factor;
        other.terms.iter().for_each(|(term, coefficient)| self.add_term(term, &(coefficient * factor)));
        self
    }

    pub(crate) fn coefficient(&self, term: &Expr) -> Integer {
        self.terms.iter().find(|(known, _)| known == term).map_or(Integer::ZERO, |(_, found)| found.clone())
    }

    fn add_term(&mut self, term: &Expr, factor: &Integer) {
        match self.terms.iter_mut().find(|(known, _)| known == term) {
            Some((_, coefficient)) => *coefficient += factor,
            None => self.terms.push((term.clone(), factor.clone())),
        }
        self.terms.retain(|(_, coefficient)| !coefficient.is_zero());
    }

    #[must_use]
    pub fn negated(&self) -> Linear {
        let terms = self.terms.iter().map(|(term, coefficient)| (term.clone(), -coefficient));
        Linear { terms: terms.collect(), constant: -&self.constant }
    }

    /// The sum as an expression, with what is subtracted last.
    pub fn to_expr(&self) -> Expr {
        let multiples = self.terms.iter().map(|(term, coefficient)| {
            let size = coefficient * coefficient.signum();
            (*coefficient < Integer::ZERO, if size.is_one() { term.clone() } else { scaled(size, term) })
        });
        let constant = (self.constant < Integer::ZERO, Expr::Int(&self.constant * self.constant.signum()));
        let mut parts: Vec<_> = multiples.chain((!self.constant.is_zero()).then_some(constant)).collect();
        parts.sort_by_key(|(subtracted, _)| *subtracted);
        let sum = parts.into_iter().fold(None, |sum: Option<Expr>, (subtracted, part)| {
            Some(match (sum, part) {
                (Some(sum), part) => sum.with(if subtracted { Op::Subtract } else { Op::Add }, part),
                (None, Expr::Int(value)) if subtracted => Expr::Int(-value),
                (None, part) if subtracted => Expr::apply(Op::Negate, [part]),
                (None, part) => part,
            })
        });
        sum.unwrap_or(Expr::int(0))
    }

    /// That the sum stands in this relation to zero. The first term stays on the left.
    pub fn compared(&self, relation: Op) -> Expr {
        let Some((_, first)) = self.terms.first() else {
            return Expr::Bool(match relation {
                Op::Equal => self.constant.is_zero(),
                Op::NotEqual => !self.constant.is_zero(),
                Op::Less => self.constant < Integer::ZERO,
                Op::LessEqual => self.constant <= Integer::ZERO,
                Op::Greater => self.constant > Integer::ZERO,
                _ => self.constant >= Integer::ZERO,
            });
        };
        if *first < Integer::ZERO {
            return self.negated().compared(mirrored(relation));
        }
        let (left, right) = self.terms.iter().cloned().partition(|(_, coefficient)| *coefficient > Integer::ZERO);
        let mut right = Linear { terms: right, constant: self.constant.clone() }.negated();
        let shifted = match (&relation, i8::try_from(&right.constant)) {
            _ if right.terms.is_empty() => None,
            (Op::LessEqual, Ok(-1)) => Some(Op::Less),
            (Op::Less, Ok(1)) => Some(Op::LessEqual),
            (Op::GreaterEqual, Ok(1)) => Some(Op::Greater),
            (Op::Greater, Ok(-1)) => Some(Op::GreaterEqual),
            _ => None,
        };
        if shifted.is_some() {
            right.constant = Integer::ZERO;
        }
        Linear { terms: left, constant: Integer::ZERO }.to_expr().with(shifted.unwrap_or(relation), right.to_expr())
    }
}

/// The value of a numeral, or of a negated one.
pub fn literal(expr: &Expr) -> Option<Integer> {
    match expr {
        Expr::Int(value) => Some(value.clone()),
        Expr::Apply(Op::Negate, operands) => literal(&operands[0]).map(|value| -value),
        _ => None,
    }
}

/// `2 * x * y` needs no brackets, where `2 * (x * y)` does.
fn scaled(factor: Integer, term: &Expr) -> Expr {
    match term {
        Expr::Apply(Op::Multiply, parts) => scaled(factor, &parts[0]).with(Op::Multiply, parts[1].clone()),
        _ => Expr::Int(factor).with(Op::Multiply, term.clone()),
    }
}

/// The relation with its sides exchanged.
fn mirrored(relation: Op) -> Op {
    match relation {
        Op::Less => Op::Greater,
        Op::LessEqual => Op::GreaterEqual,
        Op::Greater => Op::Less,
        Op::GreaterEqual => Op::LessEqual,
        symmetric => symmetric,
    }
}

/// The negation of a condition, pushed into its connectives and comparisons.
pub fn opposite(condition: &Expr) -> Expr {
    let (op, operands) = match condition {
        Expr::Bool(value) => return Expr::Bool(!value),
        Expr::Apply(op, operands) => (op, operands),
        _ => return condition.clone().negated(),
    };
    let relation = match op {
        Op::Not => return operands[0].clone(),
        Op::And => return Expr::apply(Op::Or, operands.iter().map(opposite)),
        Op::Or => return Expr::apply(Op::And, operands.iter().map(opposite)),
        Op::Equal => Op::NotEqual,
        Op::NotEqual => Op::Equal,
        Op::Less => Op::GreaterEqual,
        Op::LessEqual => Op::Greater,
        Op::Greater => Op::LessEqual,
        Op::GreaterEqual => Op::Less,
        _ => return condition.clone().negated(),
    };
    Expr::Apply(relation, operands.clone())
}

/// The parts that `&&` joins, from left to right, without any that is plainly true.
pub fn conjuncts(condition: &Expr) -> Vec<Expr> {
    let (mut pending, mut found) = (vec![condition], Vec::new());
    while let Some(next) = pending.pop() {
        match next {
            Expr::Apply(Op::And, parts) => pending.extend(parts.iter().rev()),
            Expr::Bool(true) => {}
            _ => found.push(next.clone()),
        }
    }
    found
}

/// The conditions joined by `&&`, or with `Op::Or` by `||`.
pub fn joined(connective: Op, conditions: impl IntoIterator<Item = Expr>) -> Expr {
    fn halves(connective: &Op, parts: &[Expr]) -> Expr {
        // A short list leans left, as it is written. A long one is balanced, and so stays shallow.
        let (first, last) = parts.split_at(if parts.len() <= 8 { parts.len() - 1 } else { parts.len() / 2 });
        if first.is_empty() {
            last[0].clone()
        } else {
            halves(connective, first).with(connective.clone(), halves(connective, last))
        }
    }
    let parts: Vec<Expr> = conditions.into_iter().collect();
    if parts.is_empty() { Expr::Bool(connective == Op::And) } else { halves(&connective, &parts) }
}
