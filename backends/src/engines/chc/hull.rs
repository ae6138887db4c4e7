//! The strongest facts of a few fixed shapes that hold of some points: equations, bounds on sums and
//! differences, congruences, and the program's own atoms, each also under a guard.
//!
//! Adding a point only weakens the facts, and only finitely often, because a bound moves along a ladder of
//! the program's constants (widening with thresholds).

use std::collections::BTreeSet;

use ivl_core::Integer;
use ivl_core::ir::extensions::*;
use ivl_core::ir::{Expr, Op, Rounding};
use ivl_core::linear::{Linear, opposite};

use super::equalities::{Equations, gcd};
use super::features::{Features, Point};

/// With more numbers than this, there are no bounds on pairs.
const MAX_PAIRED: usize = 14;
const MAX_GUARDS: usize = 14;
const TELLING_SAMPLES: usize = 16;
const MAX_MODULUS: u8 = 16;
/// How often a bound may move to the next of all the constants, before only its own are left.
const SMALL_STEPS: u8 = 3;

/// A weighted sum of numbers, to bound from above.
struct Form {
    terms: Vec<(usize, Integer)>,
    /// Candidate bounds: the constants that the program compares this very sum with, and then all its constants.
    own: BTreeSet<Integer>,
    all: BTreeSet<Integer>,
}

impl Form {
    fn value(&self, numbers: &[Integer]) -> Integer {
        self.terms.iter().map(|(index, coefficient)| coefficient * &numbers[*index]).sum()
    }
}

/// The sums to bound. With `few`, there are fewer sums and fewer candidate bounds, since each guard repeats them all.
fn forms(features: &Features, few: bool) -> Vec<Form> {
    let (count, one) = (features.numbers.len(), |index: usize, sign: i8| (index, Integer::from(sign)));
    let mut sums: Vec<Vec<(usize, Integer)>> = (0..count).map(|index| vec![one(index, 1)]).collect();
    for (a, b) in (0..count).flat_map(|a| (0..a).map(move |b| (a, b))).filter(|_| count <= MAX_PAIRED) {
        sums.extend([-1, 1].into_iter().take(if few { 1 } else { 2 }).map(|sign| vec![one(a, 1), one(b, sign)]));
    }
    let negated =
        |terms: &[(usize, Integer)]| terms.iter().map(|(index, factor)| (*index, -factor)).collect::<Vec<_>>();
    let mut stated = Vec::new();
    for (mut terms, constant) in features.atoms.iter().filter_map(|atom| features.linear_form(atom)) {
        terms.sort_by_key(|&(index, _)| std::cmp::Reverse(index));
        sums.extend((!sums.contains(&terms) && !sums.contains(&negated(&terms))).then(|| terms.clone()));
        stated.extend([(negated(&terms), constant.clone()), (terms, -constant)]);
    }
    let around = |centre: &Integer, reach: i8| (-reach..=reach).map(|offset| centre + offset).collect::<Vec<_>>();
    let each = sums.iter().flat_map(|terms| [negated(terms), terms.clone()]).map(|terms| {
        let centres: Vec<&Integer> = stated.iter().filter(|(sum, _)| *sum == terms).map(|(_, bound)| bound).collect();
        let own: BTreeSet<_> = centres.iter().chain([&&Integer::ZERO]).flat_map(|centre| around(centre, 1)).collect();
        let constants = features.constants.iter().flat_map(|constant| [constant.clone(), -constant]);
        let mut all: BTreeSet<_> =
            constants.flat_map(|constant| around(&constant, i8::from(terms.len() == 1))).collect();
        all.extend(centres.iter().flat_map(|centre| around(centre, 3)).chain(own.iter().cloned()));
        Form { all: if few && terms.len() > 1 { own.clone() } else { all }, terms, own }
    });
    each.collect()
}

/// What holds of the points that meet one guard.
#[derive(Clone, PartialEq, Eq)]
struct Hull {
    equations: Equations,
    /// For each form its bound, if it has one, and how often that has moved.
    bounds: Vec<(Option<Integer>, u8)>,
    /// For each number, one of its values and what divides all differences from that.
    congruences: Vec<(Integer, Integer)>,
    /// For each atom its truth, if that is always the same.
    atoms: Vec<Option<bool>>,
}

impl Hull {
    fn new(forms: &[Form], point: &Point) -> Hull {
        let mut equations = Equations::new(point.numbers.len());
        equations.add(&point.numbers);
        Hull {
            equations,
            bounds: forms
                .iter()
                .map(|form| (form.all.range(form.value(&point.numbers)..).next().cloned(), 0))
                .collect(),
            congruences: point.numbers.iter().map(|value| (value.clone(), Integer::ZERO)).collect(),
            atoms: point.atoms.iter().copied().map(Some).collect(),
        }
    }

    /// Weakens the facts to cover a point. A point from a run costs no query, so for it the bounds move in small steps.
    fn add(&mut self, forms: &[Form], point: &Point, reached: bool) {
        self.equations.add(&point.numbers);
        for (form, (bound, moves)) in forms.iter().zip(&mut self.bounds) {
            let Some(value) = bound.as_ref().map(|_| form.value(&point.numbers)) else { continue };
            if Some(&value) > bound.as_ref() {
                *moves = moves.saturating_add(u8::from(!reached));
                *bound = if *moves <= SMALL_STEPS { &form.all } else { &form.own }.range(value..).next().cloned();
            }
        }
        for ((first, modulus), value) in self.congruences.iter_mut().zip(&point.numbers) {
            if !modulus.is_one() {
                *modulus = gcd(modulus, &(value - &*first));
            }
        }
        self.atoms.iter_mut().zip(&point.atoms).for_each(|(known, now)| *known = known.filter(|known| known == now));
    }

    /// Whether a bound says nothing beyond the equations and the bounds on single numbers.
    fn is_implied(&self, forms: &[Form], form: &Form, bound: &Integer) -> bool {
        let constant = |index: usize| self.congruences[index].1.is_zero();
        let single = |(index, coefficient): &(usize, Integer)| {
            let at = 2 * index + usize::from(*coefficient > Integer::ZERO);
            debug_assert!(forms[at].terms == [(*index, coefficient.signum())]);
            Some(self.bounds[at].0.as_ref()? * coefficient * coefficient.signum())
        };
        let separately: Option<Integer> = form.terms.iter().map(single).sum();
        form.terms.iter().all(|(index, _)| constant(*index))
            || (form.terms.len() > 1 && separately.is_some_and(|sum| sum <= *bound))
    }

    fn facts(&self, features: &Features, forms: &[Form], congruences: bool) -> Vec<Expr> {
        let mut facts: Vec<Expr> = self.equations.conditions(&features.numbers).collect();
        for (form, (bound, _)) in forms.iter().zip(&self.bounds) {
            if let Some(bound) = bound.as_ref().filter(|bound| !self.is_implied(forms, form, bound)) {
                let terms = form.terms.iter().map(|(index, factor)| (features.numbers[*index].clone(), factor.clone()));
                facts.push(Linear { terms: terms.collect(), constant: -bound }.compared(Op::LessEqual));
            }
        }
        for (number, (first, modulus)) in features.numbers.iter().zip(&self.congruences).filter(|_| congruences) {
            if (Integer::from(2)..=Integer::from(MAX_MODULUS)).contains(modulus) {
                let remainder = number.clone().with(Op::Remainder(Rounding::Floor), Expr::Int(modulus.clone()));
                facts.push(remainder.with(Op::Equal, Expr::Int(Rounding::Floor.divide(first, modulus).1)));
            }
        }
        for (atom, truth) in features.atoms.iter().zip(&self.atoms) {
            let fact = truth.map(|truth| literal(atom, truth));
            facts.extend(fact.filter(|fact| !facts.contains(fact)));
        }
        facts
    }
}

fn literal(atom: &Expr, truth: bool) -> Expr {
    if truth { atom.clone() } else { opposite(atom) }
}

/// A condition that splits the points.
enum Guard {
    Atom(usize, bool),
    /// That a number is positive, or that it is not. A first iteration is often the odd one out.
    Sign(usize, bool),
    /// That one number is less than another, or that it is not.
    Order(usize, usize, bool),
}

impl Guard {
    fn holds(&self, point: &Point) -> bool {
        match *self {
            Guard::Atom(index, truth) => point.atoms[index] == truth,
            Guard::Sign(index, truth) => (point.numbers[index] > Integer::ZERO) == truth,
            Guard::Order(a, b, truth) => (point.numbers[a] < point.numbers[b]) == truth,
        }
    }

    fn condition(&self, features: &Features) -> Expr {
        match *self {
            Guard::Atom(index, truth) => literal(&features.atoms[index], truth),
            Guard::Order(a, b, truth) => {
                literal(&features.numbers[a].clone().with(Op::Less, features.numbers[b].clone()), truth)
            }
            Guard::Sign(index, truth) => {
                literal(&features.numbers[index].clone().with(Op::Greater, Expr::int(0)), truth)
            }
        }
    }
}

/// The facts about one hole.
pub(super) struct Abstraction<'f> {
    features: &'f Features,
    forms: Vec<Form>,
    /// A hull is absent while it has no point.
    whole: Option<Hull>,
    cases: Vec<(Guard, Option<Hull>)>,
    /// Without samples to go by, congruences mostly have to be refuted one by one.
    congruences: bool,
}

impl<'f> Abstraction<'f> {
    pub(super) fn new(features: &'f Features, guarded: bool, samples: &[Point]) -> Self {
        let atoms = (0..features.atoms.len()).map(|index| [true, false].map(|truth| Guard::Atom(index, truth)));
        let later = (0..features.numbers.len()).rev();
        let signs = later.clone().map(|index| [true, false].map(|truth| Guard::Sign(index, truth)));
        // The conditions inside a function in a slot are unknown, but most functions compare their argument with
        // something.
        let pairs = later.flat_map(|a| (0..a).rev().map(move |b| (a, b))).filter(|_| features.is_of_function);
        let orders = pairs.map(|(a, b)| [true, false].map(|truth| Guard::Order(a, b, truth)));
        let is_new = |pair: &[Guard; 2]| !pair.iter().any(|guard| features.atoms.contains(&guard.condition(features)));
        let guards =
            atoms.chain(signs.chain(orders).filter(is_new)).take(if guarded { MAX_GUARDS } else { 0 }).flatten();
        let cases = guards.map(|guard| (guard, None)).collect();
        let congruences = features.divides || guarded || samples.len() >= TELLING_SAMPLES;
        let mut abstraction =
            Abstraction { features, forms: forms(features, guarded), whole: None, cases, congruences };
        samples.iter().for_each(|sample| abstraction.add(sample, true));
        abstraction
    }

    pub(super) fn add(&mut self, point: &Point, reached: bool) {
        let cases = self.cases.iter_mut().filter(|(guard, _)| guard.holds(point)).map(|(_, hull)| hull);
        for hull in cases.chain([&mut self.whole]) {
            match hull {
                Some(hull) => hull.add(&self.forms, point, reached),
                None => *hull = Some(Hull::new(&self.forms, point)),
            }
        }
    }

    /// Each guard, with the samples that meet it.
    pub(super) fn split<'s>(&self, samples: &'s [Point]) -> impl Iterator<Item = (Expr, Vec<&'s Point>)> {
        let meeting = |guard: &Guard| samples.iter().filter(|point| guard.holds(point)).collect();
        self.cases.iter().map(move |(guard, _)| (guard.condition(self.features), meeting(guard)))
    }

    pub(super) fn facts(&self) -> Vec<Expr> {
        let Some(whole) = &self.whole else { return vec![Expr::Bool(false)] };
        let general = whole.facts(self.features, &self.forms, self.congruences);
        let mut facts = general.clone();
        for (guard, hull) in self.cases.iter().filter(|(_, hull)| *hull != self.whole) {
            let guard = guard.condition(self.features);
            let Some(hull) = hull else {
                facts.extend(Some(opposite(&guard)).filter(|fact| !general.contains(fact)));
                continue;
            };
            let special = hull.facts(self.features, &self.forms, self.features.divides).into_iter();
            let special = special.filter(|fact| *fact != guard && !general.contains(fact));
            facts.extend(special.map(|fact| guard.clone().with(Op::Implies, fact)));
        }
        facts.retain(|fact| self.features.is_news(fact));
        facts
    }
}
