//! The linear equations that all of some points satisfy (Karr, "Affine Relationships Among Variables of
//! a Program"), and by taking products as further dimensions the polynomial ones (Sharma and others, "A
//! Data Driven Approach for Algebraic Loop Invariants").

use ivl_core::Integer;
use ivl_core::interval::bits;
use ivl_core::ir::{Expr, Op};
use ivl_core::linear::Linear;

const MAX_MONOMIALS: usize = 60;
const MAX_DEGREE: usize = 4;
const MAX_POLYNOMIALS: usize = 6;
/// An equation with more terms or larger coefficients is taken for an accident of the sample.
const MAX_TERMS: usize = 8;
const MAX_COEFFICIENT_BITS: usize = 10;

pub(super) fn gcd(a: &Integer, b: &Integer) -> Integer {
    let (mut a, mut b) = (a * a.signum(), b * b.signum());
    while !b.is_zero() {
        (a, b) = (b.clone(), a % b);
    }
    a
}

/// Each row is a constant and a coefficient for each dimension. The rows are in reduced echelon form: the last
/// dimension of a row occurs in no other row.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Equations(Vec<Vec<Integer>>);

impl Equations {
    /// The equations of the empty set of points.
    pub(super) fn new(dimensions: usize) -> Self {
        let unit = |row: usize| (0..=dimensions).map(|column| Integer::from(u8::from(row == column))).collect();
        Equations((0..=dimensions).map(unit).collect())
    }

    pub(super) fn add(&mut self, point: &[Integer]) {
        let value = |row: &[Integer]| {
            let products = row[1..].iter().zip(point).filter(|(coefficient, _)| !coefficient.is_zero());
            products.fold(row[0].clone(), |sum, (coefficient, value)| sum + coefficient * value)
        };
        let Some(first) = self.0.iter().position(|row| !value(row).is_zero()) else { return };
        let pivot = self.0.remove(first);
        let weight = value(&pivot);
        for row in &mut self.0[first..] {
            let excess = value(row);
            if !excess.is_zero() {
                row.iter_mut().zip(&pivot).for_each(|(own, other)| *own = &*own * &weight - other * &excess);
                let divisor = row.iter().fold(Integer::ZERO, |divisor, entry| gcd(&divisor, entry));
                row.iter_mut().for_each(|entry| *entry /= &divisor);
            }
        }
    }

    /// The dimensions that an equation gives in terms of earlier ones.
    pub(super) fn determined(&self) -> impl Iterator<Item = usize> {
        self.0.iter().filter_map(|row| row[1..].iter().rposition(|coefficient| !coefficient.is_zero()))
    }

    /// The equations as conditions, given what each dimension stands for.
    pub(super) fn conditions(&self, dimensions: &[Expr]) -> impl Iterator<Item = Expr> {
        self.0.iter().map(|row| {
            let terms = dimensions.iter().cloned().zip(row[1..].iter().cloned()).rev();
            let terms = terms.filter(|(_, coefficient)| !coefficient.is_zero()).collect();
            Linear { terms, constant: row[0].clone() }.compared(Op::Equal)
        })
    }
}

/// The equations of degree two and more that the points suggest.
pub(super) fn polynomials(numbers: &[Expr], points: &[&[Integer]]) -> Vec<Expr> {
    let mut linear = Equations::new(numbers.len());
    points.iter().for_each(|point| linear.add(point));
    let free: Vec<usize> =
        (0..numbers.len()).filter(|&index| !linear.determined().any(|fixed| fixed == index)).collect();
    // A monomial lists its factors in ascending order.
    let mut monomials: Vec<Vec<usize>> = free.iter().map(|&index| vec![index]).collect();
    let (mut highest, mut found) = (monomials.clone(), Vec::new());
    for _ in 2..=MAX_DEGREE {
        let extended = highest.iter().flat_map(|monomial| {
            let later = free.iter().filter(move |&index| Some(index) >= monomial.last());
            later.map(move |&index| [&monomial[..], &[index]].concat())
        });
        // A multiple of a monomial that an equation has eliminated would only give a multiple of the equation.
        let is_new = |monomial: &Vec<usize>| {
            (0..monomial.len()).all(|at| highest.contains(&[&monomial[..at], &monomial[at + 1..]].concat()))
        };
        let fresh: Vec<_> = extended.filter(is_new).collect();
        monomials.extend(fresh.iter().cloned());
        if fresh.is_empty() || monomials.len() > MAX_MONOMIALS || monomials.len() + 4 > points.len() {
            break;
        }
        let mut equations = Equations::new(monomials.len());
        for point in points {
            let product = |monomial: &Vec<usize>| monomial.iter().map(|&index| &point[index]).product();
            equations.add(&monomials.iter().map(product).collect::<Vec<_>>());
        }
        let eliminated: Vec<Vec<usize>> = equations.determined().map(|index| monomials[index].clone()).collect();
        equations.0.retain(|row| {
            let used = row.iter().filter(|coefficient| !coefficient.is_zero());
            used.clone().count() <= MAX_TERMS
                && used.clone().all(|coefficient| bits(coefficient) <= MAX_COEFFICIENT_BITS)
        });
        let factors = |monomial: &[usize]| monomial.iter().map(|&index| numbers[index].clone()).collect::<Vec<_>>();
        let products = monomials.iter().filter_map(|m| factors(m).into_iter().reduce(|a, b| a.with(Op::Multiply, b)));
        found.extend(equations.conditions(&products.collect::<Vec<_>>()));
        monomials.retain(|monomial| !eliminated.contains(monomial));
        highest = fresh.into_iter().filter(|monomial| !eliminated.contains(monomial)).collect();
    }
    found.truncate(MAX_POLYNOMIALS);
    found
}
