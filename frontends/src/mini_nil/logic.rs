//! Indefinite values and three-valued logic, expressed in total, two-valued IVL expressions.
//!
//! The lowering and the kernel translation differ only in how they reach variables, elements and
//! quantifiers, which is what an [`Encoding`] supplies. Constants are folded on the way, so a
//! program without arrays pays nothing for the third truth value.

use ivl_core::Integer;
use ivl_core::interval::Interval;
use ivl_core::ir::extensions::*;
use ivl_core::ir::{Expr, Op, Quantifier, Rounding, Type};
use ivl_core::linear::opposite;

use super::program::{Atom, Connective, Formula, Quantified, Term, Time, VariableId};

pub(super) const TRUE: Expr = Expr::Bool(true);
pub(super) const FALSE: Expr = Expr::Bool(false);

/// The longest chain that [`join`] makes of one connective.
const CHAIN: usize = 32;

/// Parts of formulas are shared, and pushing a negation into a connective would copy them.
pub(super) fn not(operand: Expr) -> Expr {
    if matches!(operand, Expr::Apply(Op::And | Op::Or, _)) { operand.negated() } else { opposite(&operand) }
}

pub(super) fn and(left: Expr, right: Expr) -> Expr {
    connect(Connective::And, left, right)
}

fn or(left: Expr, right: Expr) -> Expr {
    connect(Connective::Or, left, right)
}

fn connect(connective: Connective, left: Expr, right: Expr) -> Expr {
    use Connective::*;
    match (connective, left, right) {
        (And, Expr::Bool(false), _) | (And, _, Expr::Bool(false)) => FALSE,
        (Or, Expr::Bool(true), _) | (Or | Implies, _, Expr::Bool(true)) | (Implies, Expr::Bool(false), _) => TRUE,
        (Implies | Equivalent, other, Expr::Bool(false)) | (Equivalent, Expr::Bool(false), other) => not(other),
        (_, Expr::Bool(_), other) | (_, other, Expr::Bool(_)) => other,
        (And, left, right) => left.with(Op::And, right),
        (Or, left, right) => left.with(Op::Or, right),
        (Implies, left, right) => left.with(Op::Implies, right),
        (Equivalent, left, right) => left.with(Op::Equal, right),
    }
}

/// The conjunction or disjunction of any number of parts, bracketed so that it stays shallow.
pub(super) fn join(connective: Connective, parts: impl IntoIterator<Item = Expr>) -> Expr {
    let chain = |parts: &[Expr]| {
        let unit = Expr::Bool(connective == Connective::And);
        parts.iter().cloned().fold(unit, |left, right| connect(connective, left, right))
    };
    let mut parts = Vec::from_iter(parts);
    while parts.len() > CHAIN {
        parts = parts.chunks(CHAIN).map(chain).collect();
    }
    chain(&parts)
}

/// Whether an expression, written out as a tree, has more than `limit` nodes. Takes no longer than that.
pub(super) fn exceeds(expr: &Expr, limit: usize) -> bool {
    expr.descendants().nth(limit).is_some()
}

pub(super) fn up_to(high: u64) -> Type {
    Type::Int(Interval::new(0, high))
}

/// The translation of a term.
#[derive(Clone)]
pub(super) struct Value {
    pub defined: Expr,
    /// Means nothing unless `defined` holds.
    pub number: Expr,
    /// The ranges of its operands show that `number` is at most this.
    pub high: u64,
}

impl Value {
    pub(super) const INDEFINITE: Value = Value { defined: FALSE, number: Expr::Int(Integer::ZERO), high: 0 };

    pub(super) fn definite(number: impl Into<Expr>, high: u64) -> Value {
        Value { defined: TRUE, number: number.into(), high }
    }

    pub(super) fn constant(value: u64) -> Value {
        Value::definite(Expr::int(value), value)
    }

    pub(super) fn as_constant(&self) -> Option<u64> {
        matches!(self.number, Expr::Int(_)).then_some(self.high)
    }

    pub(super) fn at_most(&self, limit: u64) -> Expr {
        if self.high <= limit || self.as_constant().is_some() {
            return Expr::Bool(self.high <= limit);
        }
        self.number.clone().with(Op::LessEqual, Expr::int(limit))
    }

    /// That this is definite and in `[0..limit]`.
    pub(super) fn fits(&self, limit: u64) -> Expr {
        and(self.defined.clone(), self.at_most(limit))
    }

    /// A sum or difference modulo `max_int + 1`.
    pub(super) fn arithmetic(self, op: &Op, right: Value, max_int: u64) -> Value {
        let (modulus, constants) = (u128::from(max_int) + 1, self.as_constant().zip(right.as_constant()));
        let sum = self.high.checked_add(right.high).filter(|&sum| *op == Op::Add && sum <= max_int);
        let exact = self.number.with(op.clone(), right.number);
        let result = match (constants, sum) {
            (Some((left, right)), _) => {
                let addend = if *op == Op::Add { u128::from(right) } else { modulus - u128::from(right) };
                Value::constant(((u128::from(left) + addend) % modulus) as u64)
            }
            (None, Some(high)) => Value::definite(exact, high),
            (None, None) => Value::definite(exact.with(Op::Remainder(Rounding::Floor), Expr::int(modulus)), max_int),
        };
        Value { defined: and(self.defined, right.defined), ..result }
    }
}

/// The translation of a formula. The four parts share their subexpressions, and each is linear in the formula except
/// where `<->` alternates with other connectives over parts that can be absurd.
#[derive(Clone)]
pub(super) struct Truth {
    /// That it is true.
    pub holds: Expr,
    /// That it is false.
    fails: Expr,
    /// That it is not absurd.
    pub definite: Expr,
    /// Whether it is true, given that it is not absurd.
    pub value: Expr,
}

impl Truth {
    fn strict(definite: Expr, value: Expr) -> Truth {
        let [holds, fails] = [value.clone(), not(value.clone())].map(|side| and(definite.clone(), side));
        Truth { holds, fails, definite, value }
    }

    /// The three-valued truth if some of the parts can be absurd, and otherwise just `value`.
    fn kleene(parts: &[&Truth], holds: Expr, fails: Expr, value: Expr) -> Truth {
        if parts.iter().all(|part| part.definite == TRUE) {
            return Truth::strict(TRUE, value);
        }
        Truth { definite: or(holds.clone(), fails.clone()), holds, fails, value }
    }

    fn negated(self) -> Truth {
        Truth { holds: self.fails, fails: self.holds, definite: self.definite, value: not(self.value) }
    }

    /// Two indefinite values are equal, and no other relation holds or fails between them.
    fn relation(op: &Op, left: Value, right: Value) -> Truth {
        let compare = |op: Op| match left.as_constant().zip(right.as_constant()) {
            Some((left, right)) => Expr::Bool(match op {
                Op::Equal => left == right,
                Op::Less => left < right,
                Op::LessEqual => left <= right,
                Op::Greater => left > right,
                _ => left >= right,
            }),
            None => left.number.clone().with(op, right.number.clone()),
        };
        let both = and(left.defined.clone(), right.defined.clone());
        if !matches!(op, Op::Equal | Op::NotEqual) {
            return Truth::strict(both, compare(op.clone()));
        }
        let neither = and(not(left.defined.clone()), not(right.defined.clone()));
        let equal = or(and(both, compare(Op::Equal)), neither);
        Truth::strict(TRUE, if *op == Op::Equal { equal } else { not(equal) })
    }

    /// Kleene's strong connectives.
    fn connect(self, connective: Connective, right: Truth) -> Truth {
        let value = connect(connective, self.value.clone(), right.value.clone());
        let (a, b) = (self.clone(), right.clone());
        let (holds, fails) = match connective {
            Connective::And => (and(a.holds, b.holds), or(a.fails, b.fails)),
            Connective::Or => (or(a.holds, b.holds), and(a.fails, b.fails)),
            Connective::Implies => (or(a.fails, b.holds), and(a.holds, b.fails)),
            Connective::Equivalent => return Truth::strict(and(a.definite, b.definite), value),
        };
        Truth::kleene(&[&self, &right], holds, fails, value)
    }

    /// A quantifier, where `over` applies one to a part of the truth of each of `bodies`.
    fn quantify(quantifier: Quantifier, bodies: &[Truth], over: impl Fn(Quantifier, Vec<Expr>) -> Expr) -> Truth {
        let dual = if quantifier == Quantifier::Forall { Quantifier::Exists } else { Quantifier::Forall };
        let part = |quantifier, part: fn(&Truth) -> &Expr| over(quantifier, bodies.iter().map(part).cloned().collect());
        let (holds, fails) = (part(quantifier, |body| &body.holds), part(dual, |body| &body.fails));
        Truth::kleene(&Vec::from_iter(bodies), holds, fails, part(quantifier, |body| &body.value))
    }

    /// A quantifier that stays one.
    pub(super) fn bound(self, quantified: &Quantified) -> Truth {
        let ty = Type::Int(Interval::new(quantified.low, quantified.high));
        Truth::quantify(quantified.quantifier, &[self], |quantifier, mut bodies| match bodies.remove(0) {
            constant @ Expr::Bool(_) => constant,
            body => Expr::quantified(quantifier, &quantified.name, ty.clone(), body),
        })
    }

    /// A quantifier that is written out, from the truth of its body for each value.
    pub(super) fn unrolled(quantifier: Quantifier, instances: &[Truth]) -> Truth {
        Truth::quantify(quantifier, instances, |quantifier, parts| {
            join(if quantifier == Quantifier::Forall { Connective::And } else { Connective::Or }, parts)
        })
    }

    /// The truth that goes with the guard that holds. Exactly one must.
    pub(super) fn by_cases(cases: &[(Expr, Truth)]) -> Truth {
        let part = |part: fn(&Truth) -> &Expr| {
            join(Connective::Or, cases.iter().map(|(guard, truth)| and(guard.clone(), part(truth).clone())))
        };
        let holds = part(|truth| &truth.holds);
        let truths: Vec<_> = cases.iter().map(|(_, truth)| truth).collect();
        Truth::kleene(&truths, holds.clone(), part(|truth| &truth.fails), holds)
    }
}

/// Where the values of variables and elements are found.
pub(super) trait Reading {
    /// Why a read can give up.
    type Error;

    fn max_int(&self) -> u64;

    fn variable(&mut self, variable: VariableId, time: Time) -> Value;

    fn bound(&mut self, level: usize) -> Value;

    /// The element at indexes that are taken to be definite, but may be out of range.
    fn element(&mut self, array: VariableId, time: Time, indexes: Vec<Value>) -> Result<Value, Self::Error>;

    /// Sees each value that is computed, and may improve on it.
    fn refine(&mut self, value: Value) -> Result<Value, Self::Error> {
        Ok(value)
    }

    fn term(&mut self, term: &Term) -> Result<Value, Self::Error> {
        let value = match term {
            Term::Constant(value) => Value::constant(*value),
            Term::Variable(variable, time) => self.variable(*variable, *time),
            Term::Bound(level) => self.bound(*level),
            Term::Element(array, time, indexes) => {
                let indexes = indexes.iter().map(|index| self.term(index)).collect::<Result<Vec<_>, _>>()?;
                let reachable = join(Connective::And, indexes.iter().map(|index| index.defined.clone()));
                let element = self.element(*array, *time, indexes)?;
                Value { defined: and(reachable, element.defined), ..element }
            }
            Term::Arithmetic(op, operands) => {
                self.term(&operands[0])?.arithmetic(op, self.term(&operands[1])?, self.max_int())
            }
        };
        self.refine(value)
    }

    fn atom(&mut self, atom: &Atom) -> Result<Truth, Self::Error> {
        Ok(match atom {
            Atom::Relation(op, [left, right]) => Truth::relation(op, self.term(left)?, self.term(right)?),
            Atom::Defined(term) => Truth::strict(TRUE, self.term(term)?.defined),
        })
    }

    /// The condition of an operator, in which absurd spreads through every connective.
    fn condition(&mut self, formula: &Formula) -> Result<Truth, Self::Error> {
        Ok(match formula {
            Formula::Bool(value) => Truth::strict(TRUE, Expr::Bool(*value)),
            Formula::Atom(atom) => self.atom(atom)?,
            Formula::Not(inner) => self.condition(inner)?.negated(),
            Formula::Binary(connective, operands) => {
                let (left, right) = (self.condition(&operands[0])?, self.condition(&operands[1])?);
                Truth::strict(and(left.definite, right.definite), connect(*connective, left.value, right.value))
            }
            Formula::Quantified(_) => unreachable!("the checks keep quantifiers out of operators"),
        })
    }
}

/// How the atoms and quantifiers of an annotation are expressed.
pub(super) trait Encoding: Reading {
    fn quantified(&mut self, quantified: &Quantified) -> Result<Truth, Self::Error>;

    fn annotation_atom(&mut self, atom: &Atom) -> Result<Truth, Self::Error> {
        self.atom(atom)
    }

    /// An annotation, whose connectives are Kleene's.
    fn annotation(&mut self, formula: &Formula) -> Result<Truth, Self::Error> {
        Ok(match formula {
            Formula::Bool(value) => Truth::strict(TRUE, Expr::Bool(*value)),
            Formula::Atom(atom) => self.annotation_atom(atom)?,
            Formula::Not(inner) => self.annotation(inner)?.negated(),
            Formula::Binary(connective, operands) => {
                self.annotation(&operands[0])?.connect(*connective, self.annotation(&operands[1])?)
            }
            Formula::Quantified(quantified) => self.quantified(quantified)?,
        })
    }
}
