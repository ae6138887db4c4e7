//! Describes constant arrays by axioms. cvc5 takes them as terms only if they hold a literal, and no query compares two.

use std::fmt::Write;

use super::Writer;
use crate::logic::{Head, Term};

impl Writer<'_> {
    /// Says of each of `fills`, which have been declared as unknowns, that it is its operand everywhere.
    pub(super) fn describe_fills(&mut self, fills: &[Term], subterms: &[Term]) {
        if fills.is_empty() {
            return;
        }
        // Two arrays that were filled differently differ at any key that nothing is stored at. There is one, since keys
        // are integers, but a solver does not think of it (Bradley, Manna and Sipma, "What's Decidable About Arrays?").
        let (terms, spare) = (self.terms, self.name('x'));
        _ = writeln!(self.commands, "(declare-fun {spare} () Int)");
        for &store in subterms.iter().filter(|&&term| *terms.head(term) == Head::Store && terms.is_closed(term)) {
            let key = self.text(terms.operands(store)[1]).0;
            _ = writeln!(self.commands, "(assert (distinct {spare} {key}))");
        }
        for &fill in fills {
            let (array, value) = (self.text(fill).0, self.text(terms.operands(fill)[0]).0);
            _ = writeln!(self.commands, "(assert (= (select {array} {spare}) {value}))");
            _ = writeln!(self.commands, "(assert (forall ((key Int)) (= (select {array} key) {value})))");
        }
    }
}
