//! Which paths some run can take. What is learnt is kept from one bound to the next.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use crate::logic::{Model, Query, Term, Terms};
use crate::solver::Answer;
use crate::symbolic::inquiry::{FIRST_SLICE, Inquiry};

const MAX_WITNESSES: usize = 8;

#[derive(Default)]
pub(super) struct Feasibility {
    known: FxHashMap<Term, bool>,
    /// The latest models. A run that took one path often takes the next, and evaluating is cheaper than asking.
    witnesses: VecDeque<Model>,
}

impl Feasibility {
    /// False only if the solver has shown that `path` cannot hold.
    pub(super) fn can_hold(&mut self, terms: &Terms, path: Term, inquiry: &mut Inquiry) -> bool {
        *self.known.entry(path).or_insert_with(|| {
            let mut query = Query { assertions: vec![path], ..Query::default() };
            let features = query.features(terms);
            if features.are_easy() && !features.arrays && !features.datatypes {
                query.observed.push(path);
                let leaves = Model::leaves(terms, &query);
                let takes_path = |witness: &Model| {
                    let values = leaves.iter().filter_map(|&leaf| Some((leaf, witness.value(leaf)?.clone())));
                    Model::new(terms, &query, values).holds(path)
                };
                if self.witnesses.iter().any(takes_path) {
                    return true;
                }
            }
            match inquiry.can_ask().then(|| inquiry.ask_aside(terms, &query, FIRST_SLICE)) {
                Some(Answer::Unsatisfiable) => return false,
                Some(Answer::Satisfiable(model)) => {
                    self.witnesses.push_front(model);
                    self.witnesses.truncate(MAX_WITNESSES);
                }
                _ => {}
            }
            true
        })
    }
}
