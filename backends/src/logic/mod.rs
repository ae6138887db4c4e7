//! First-order formulas: what engines build and solvers decide.

mod arithmetic;
pub(crate) mod bits;
mod collections;
mod connectives;
mod datatypes;
mod model;
pub(crate) mod smtlib;
mod term;

pub(crate) use model::{Model, constructed};
use rustc_hash::FxHashSet;
pub(crate) use term::{Features, Head, Sort, Term, Terms};

/// Asks whether some values of the symbols make all the assertions true.
#[derive(Clone, Debug, Default)]
pub(crate) struct Query {
    pub assertions: Vec<Term>,
    /// If present, only these named terms mean their definitions. Any other is a symbol with the
    /// same range, which can only make the query easier to satisfy.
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

    pub(crate) fn features(&self, terms: &Terms) -> Features {
        terms.features(&self.subterms(terms))
    }
}
