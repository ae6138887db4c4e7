//! Bit-blasting: a query over finite ranges as propositional clauses.
//!
//! An integer is a vector of literals in two's complement, least significant first, as wide as its
//! range needs and no wider. Its operator is computed modulo that width, which is exact because the
//! result lies in the range. Gates are Tseitin's, with constants folded and equal gates shared.

use std::fmt;

use ivl_core::Integer;
use ivl_core::interval::{Interval, bits};
use ivl_core::ir::extensions::*;
use ivl_runtime::Value;
use rustc_hash::FxHashMap;

use super::{Head, Query, Sort, Term, Terms};

/// A variable's number, negated for its complement, as in DIMACS.
pub(crate) type Literal = i32;
const TRUE: Literal = 1;
const FALSE: Literal = -1;
/// The most literals that all clauses together may have.
pub(crate) const MAX_SIZE: usize = 40_000_000;
/// The most pairs of bits that one product or quotient may have. Each takes dozens of literals.
const MAX_AREA: usize = 1 << 20;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Gate {
    And,
    Xor,
    Choice,
    Majority,
}

pub(crate) struct Circuit {
    variables: Literal,
    /// Each clause is followed by a zero.
    literals: Vec<Literal>,
    gates: FxHashMap<(Gate, [Literal; 3]), Literal>,
}

/// The bits of each term that has been blasted.
pub(crate) struct Wires(FxHashMap<Term, Vec<Literal>>);

/// The number of bits that hold every member of a finite range, with its sign.
pub(crate) fn width(range: &Interval) -> usize {
    let needed = |bound: &Integer| if *bound < Integer::ZERO { bits(&(-bound - 1)) } else { bits(bound) };
    1 + range.bounds().map_or(0, |(low, high)| needed(low).max(needed(high)))
}

fn constant(value: &Integer) -> Vec<Literal> {
    (0..width(&Interval::point(value)))
        .map(|at| if ((value >> at) & Integer::ONE).is_one() { TRUE } else { FALSE })
        .collect()
}

/// The bits, followed by copies of the sign.
fn extended(number: &[Literal]) -> impl Iterator<Item = Literal> + Clone {
    number.iter().copied().chain(std::iter::repeat(number[number.len() - 1]))
}

impl Default for Circuit {
    fn default() -> Self {
        Circuit { variables: TRUE, literals: vec![TRUE, 0], gates: FxHashMap::default() }
    }
}

impl Circuit {
    pub(crate) fn clauses(&self) -> impl Iterator<Item = &[Literal]> {
        self.literals[..self.literals.len() - 1].split(|&literal| literal == 0)
    }

    pub(crate) fn require_any(&mut self, clause: impl IntoIterator<Item = Literal>) {
        self.literals.extend(clause.into_iter().chain([0]));
    }

    /// Blasts the roots of a finite query, and what they are made of. None if that takes too many clauses.
    pub(crate) fn blast(
        &mut self,
        terms: &Terms,
        query: &Query,
        roots: impl IntoIterator<Item = Term>,
    ) -> Option<Wires> {
        let mut wires = Wires(FxHashMap::default());
        for term in terms.closure(roots, |term| !query.is_free(terms, term)) {
            let range = terms.range(term);
            let size = if terms.sort(term) == Sort::Bool { 1 } else { width(range) };
            let mut result = if query.is_free(terms, term) {
                self.unknown(size, range)
            } else {
                let operands: Vec<&[Literal]> =
                    terms.operands(term).iter().map(|operand| &wires.0[operand][..]).collect();
                let area = match terms.head(term) {
                    Head::Multiply => size * size,
                    Head::Quotient | Head::Remainder => operands[0].len() * operands[1].len(),
                    _ => 0,
                };
                if area > MAX_AREA {
                    return None;
                }
                extended(&self.apply(terms, term, &operands, size)).take(size).collect()
            };
            if Interval::NATURAL.includes(range) {
                result[size - 1] = FALSE;
            }
            wires.0.insert(term, result);
            if self.literals.len() > MAX_SIZE {
                return None;
            }
        }
        Some(wires)
    }

    fn unknown(&mut self, size: usize, range: &Interval) -> Vec<Literal> {
        let mut number: Vec<Literal> = (0..size).map(|_| self.variable()).collect();
        if let Some((low, high)) = range.bounds() {
            if *low >= Integer::ZERO {
                number[size - 1] = FALSE;
            }
            for outside in [self.less(&number, &constant(low)), self.less(&constant(high), &number)] {
                self.require_any([-outside]);
            }
        }
        number
    }

    fn apply(&mut self, terms: &Terms, term: Term, operands: &[&[Literal]], size: usize) -> Vec<Literal> {
        match (terms.head(term), operands) {
            (Head::Bool(value), _) => vec![if *value { TRUE } else { FALSE }],
            (Head::Int(value), _) => constant(value),
            (Head::Named | Head::Confined(_), [a]) => a.to_vec(),
            (Head::Not, [a]) => vec![-a[0]],
            (Head::And, [a, b]) => vec![self.and(a[0], b[0])],
            (Head::Or, [a, b]) => vec![-self.and(-a[0], -b[0])],
            (Head::IfThenElse, [condition, a, b]) => self.choose_number(condition[0], a, b, size),
            (Head::Equal, [a, b]) => {
                let pairs = extended(a).zip(extended(b)).take(a.len().max(b.len()));
                vec![pairs.fold(TRUE, |same, (a, b)| {
                    let differ = self.xor(a, b);
                    self.and(same, -differ)
                })]
            }
            (Head::LessEqual, [a, b]) => vec![-self.less(b, a)],
            (Head::Add, [a, b]) => self.add(extended(a), extended(b), FALSE, size),
            (Head::Subtract, [a, b]) => self.subtract(a, b, size),
            (Head::Multiply, [a, b]) => {
                extended(b).take(size).enumerate().fold(vec![FALSE; size], |sum, (shift, bit)| {
                    let row: Vec<Literal> = std::iter::repeat_n(FALSE, shift)
                        .chain(extended(a))
                        .take(size)
                        .map(|a| self.and(a, bit))
                        .collect();
                    self.add(sum.into_iter(), row.into_iter(), FALSE, size)
                })
            }
            (Head::Quotient, [a, b]) => self.divide(a, b).0,
            (Head::Remainder, [a, b]) => self.divide(a, b).1,
            _ => unreachable!("the query is finite"),
        }
    }

    fn add(
        &mut self,
        a: impl Iterator<Item = Literal>,
        b: impl Iterator<Item = Literal>,
        mut carry: Literal,
        size: usize,
    ) -> Vec<Literal> {
        let sum = a.zip(b).take(size).map(|(a, b)| {
            let half = self.xor(a, b);
            let bit = self.xor(half, carry);
            carry = self.majority(a, b, carry);
            bit
        });
        sum.collect()
    }

    fn subtract(&mut self, a: &[Literal], b: &[Literal], size: usize) -> Vec<Literal> {
        self.add(extended(a), extended(b).map(|bit| -bit), TRUE, size)
    }

    /// The highest bit that differs decides, and the sign counts the other way.
    fn less(&mut self, a: &[Literal], b: &[Literal]) -> Literal {
        let size = a.len().max(b.len());
        let pairs = extended(a).zip(extended(b)).take(size).enumerate();
        pairs.fold(
            FALSE,
            |below, (at, (a, b))| {
                if at + 1 == size { self.majority(a, -b, below) } else { self.majority(-a, b, below) }
            },
        )
    }

    fn choose_number(&mut self, condition: Literal, a: &[Literal], b: &[Literal], size: usize) -> Vec<Literal> {
        extended(a).zip(extended(b)).take(size).map(|(a, b)| self.choose(condition, a, b)).collect()
    }

    /// Long division by a positive number. A negative dividend is complemented, since `!a = q * b + r`
    /// gives `a = !q * b + (b + !r)`.
    fn divide(&mut self, a: &[Literal], b: &[Literal]) -> (Vec<Literal>, Vec<Literal>) {
        if let Some(shift) = b
            .iter()
            .position(|&bit| bit != FALSE)
            .filter(|&at| b[at] == TRUE && b[at + 1..].iter().all(|&bit| bit == FALSE))
        {
            return (extended(a).skip(shift).take(a.len()).collect(), extended(a).take(shift).chain([FALSE]).collect());
        }
        let (negative, size) = (a[a.len() - 1], b.len() + 1);
        let (mut quotient, mut remainder) = (vec![negative; a.len()], vec![FALSE; size]);
        for at in (0..a.len() - 1).rev() {
            remainder.insert(0, self.xor(a[at], negative));
            remainder.truncate(size);
            let reduced = self.subtract(&remainder, b, size);
            let fits = -self.less(&remainder, b);
            remainder = self.choose_number(fits, &reduced, &remainder, size - 1);
            remainder.push(FALSE);
            quotient[at] = self.xor(fits, negative);
        }
        let mirrored = self.add(extended(b), extended(&remainder).map(|bit| -bit), FALSE, size);
        (quotient, self.choose_number(negative, &mirrored, &remainder, size))
    }

    fn variable(&mut self) -> Literal {
        self.variables += 1;
        self.variables
    }

    /// A gate's output. `clauses` says when it is true, and when it is false.
    fn gate<const N: usize>(&mut self, gate: Gate, inputs: [Literal; 3], clauses: [(&[Literal], bool); N]) -> Literal {
        if let Some(&output) = self.gates.get(&(gate, inputs)) {
            return output;
        }
        let output = self.variable();
        for (causes, value) in clauses {
            self.require_any(causes.iter().map(|cause| -cause).chain([if value { output } else { -output }]));
        }
        self.gates.insert((gate, inputs), output);
        output
    }

    fn and(&mut self, a: Literal, b: Literal) -> Literal {
        match (a.min(b), a.max(b)) {
            (a, b) if a == FALSE || b == FALSE || a == -b => FALSE,
            (TRUE, other) | (other, TRUE) => other,
            (a, b) if a == b => a,
            (a, b) => self.gate(Gate::And, [a, b, 0], [(&[a, b], true), (&[-a], false), (&[-b], false)]),
        }
    }

    fn xor(&mut self, a: Literal, b: Literal) -> Literal {
        let sign = a.signum() * b.signum();
        sign * match (a.abs().min(b.abs()), a.abs().max(b.abs())) {
            (a, b) if a == b => FALSE,
            (TRUE, other) => -other,
            (a, b) => self.gate(
                Gate::Xor,
                [a, b, 0],
                [(&[a, -b], true), (&[-a, b], true), (&[a, b], false), (&[-a, -b], false)],
            ),
        }
    }

    fn choose(&mut self, c: Literal, a: Literal, b: Literal) -> Literal {
        match (c, a, b) {
            (TRUE, ..) => a,
            (FALSE, ..) => b,
            _ if a == b => a,
            (_, TRUE, _) => -self.and(-c, -b),
            (_, FALSE, _) => self.and(-c, b),
            (.., TRUE) => -self.and(c, -a),
            (.., FALSE) => self.and(c, a),
            // The last two clauses follow from the others, but let the output propagate sooner.
            _ => self.gate(
                Gate::Choice,
                [c, a, b],
                [
                    (&[c, a], true),
                    (&[c, -a], false),
                    (&[-c, b], true),
                    (&[-c, -b], false),
                    (&[a, b], true),
                    (&[-a, -b], false),
                ],
            ),
        }
    }

    fn majority(&mut self, a: Literal, b: Literal, c: Literal) -> Literal {
        let mut inputs = [a, b, c];
        inputs.sort_unstable_by_key(|literal| literal.abs());
        match inputs {
            [a, b, c] | [c, a, b] if a.abs() == b.abs() => {
                if a == b {
                    a
                } else {
                    c
                }
            }
            [TRUE, a, b] => -self.and(-a, -b),
            [FALSE, a, b] => self.and(a, b),
            [a, b, c] => self.gate(
                Gate::Majority,
                inputs,
                [
                    (&[a, b], true),
                    (&[a, c], true),
                    (&[b, c], true),
                    (&[-a, -b], false),
                    (&[-a, -c], false),
                    (&[-b, -c], false),
                ],
            ),
        }
    }
}

impl Wires {
    pub(crate) fn literal(&self, formula: Term) -> Literal {
        self.0[&formula][0]
    }

    /// A term's value, given those of the literals.
    pub(crate) fn value(&self, terms: &Terms, term: Term, holds: impl Fn(Literal) -> bool) -> Value {
        let mut bits = self.0[&term].iter().rev().map(|&literal| holds(literal));
        let top = bits.next() == Some(true);
        match terms.sort(term) {
            Sort::Bool => Value::Bool(top),
            _ => Value::Int(bits.fold(-Integer::from(top), |value, bit| value * 2 + Integer::from(bit))),
        }
    }
}

/// DIMACS.
impl fmt::Display for Circuit {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(f, "p cnf {} {}", self.variables, self.clauses().count())?;
        self.literals
            .iter()
            .try_for_each(|&literal| if literal == 0 { writeln!(f, "0") } else { write!(f, "{literal} ") })
    }
}
