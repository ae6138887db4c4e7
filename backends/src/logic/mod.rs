//! First-order formulas: what engines build and solvers decide.

mod arithmetic;
pub(crate) mod bits;
mod collections;
mod connectives;
mod datatypes;
mod model;
mod nesting;
mod operators;
mod residues;
pub(crate) mod smtlib;
mod sums;
mod term;

pub(crate) use arithmetic::MAX_CONSTANT_BITS;
pub(crate) use model::{Model, constructed};
use rustc_hash::{FxHashMap, FxHashSet};
pub(crate) use term::{Features, Head, Sort, Term, Terms};

/// A comparison is split into at most this many cases.
const MAX_CASES: usize = 4096;

/// Asks whether some values of the symbols make all the assertions true.
#[derive(Clone, Debug, Default)]
pub(crate) struct Query {
    pub assertions: Vec<Term>,
    /// If present, only these named terms keep their definitions. Any other is treated as an unknown with the same
    /// range, which can only make the query easier to satisfy.
    pub expanded: Option<FxHashSet<Term>>,
    /// Terms whose values are wanted if the answer is yes.
    pub observed: Vec<Term>,
}

impl Query {
    /// Whether the term is to be treated as a symbol.
    pub(crate) fn is_free(&self, terms: &Terms, term: Term) -> bool {
        match terms.head(term) {
            Head::Symbol(_) => true,
            Head::Named => self.expanded.as_ref().is_some_and(|expanded| !expanded.contains(&term)),
            _ => false,
        }
    }

    /// The terms that the assertions are made of, each after its operands.
    pub(crate) fn subterms(&self, terms: &Terms) -> Vec<Term> {
        terms.closure(self.assertions.iter().copied(), |term| !self.is_free(terms, term))
    }

    /// Whether a solver's model is sure to be a model in the IVL's meaning too. It may not be if a function's equations
    /// are only partly unfolded, if a huge constant was replaced by an unknown, if two structures can differ outside
    /// their keys or lengths, or if a value can contain itself through [a box](nesting).
    pub(crate) fn has_true_models(&self, terms: &Terms) -> bool {
        let subterms = self.subterms(terms);
        if terms.datatypes_of(&subterms).into_iter().any(|id| terms.nesting().has_boxes(id)) {
            return false;
        }
        subterms.into_iter().all(|term| match (terms.head(term), terms.operands(term)) {
            (Head::Apply(..), _) => false,
            (Head::Symbol(_), _) => !terms.unfolded.contains_key(&term),
            (Head::Equal, &[compared, _]) => !terms.has_ranged_parts(terms.type_of(terms.sort(compared))),
            _ => true,
        })
    }

    /// Whether the query multiplies if-then-else terms, and has few enough of them to list every case. A solver treats
    /// each such term as a new unknown, and then rarely sees that its product is one that it already knows.
    pub(crate) fn hides_cases(&self, terms: &Terms) -> bool {
        let subterms = self.subterms(terms);
        let features = terms.features(&subterms);
        let (mut cases, mut most) = (FxHashMap::<Term, usize>::default(), 1);
        for term in subterms {
            let of_operands = terms.operands(term).iter().filter_map(|operand| cases.get(operand).copied());
            let count = match terms.head(term) {
                Head::IfThenElse => of_operands.fold(0, usize::saturating_add),
                _ => of_operands.fold(1, usize::saturating_mul),
            };
            most = most.max(count);
            cases.extend((terms.sort(term) == Sort::Int).then_some((term, count)));
        }
        features.nonlinear && !features.quantifiers && !features.are_finite() && (2..=MAX_CASES).contains(&most)
    }

    pub(crate) fn features(&self, terms: &Terms) -> Features {
        terms.features(&self.subterms(terms))
    }
}
