//! Builds formulas, simplifying where the answer is plain.

use super::{Head, Sort, Term, Terms};
use ivl_core::ir::extensions::*;

impl Terms {
    pub(crate) fn not(&mut self, a: Term) -> Term {
        match self.head(a) {
            Head::Bool(value) => Term::bool(!value),
            Head::Not => self.operands(a)[0],
            _ => self.predicate(Head::Not, &[a]),
        }
    }

    fn are_opposite(&self, a: Term, b: Term) -> bool {
        let negates = |a: Term, b: Term| *self.head(a) == Head::Not && self.operands(a) == [b];
        negates(a, b) || negates(b, a)
    }

    /// A conjunction or a disjunction. `absorbing` is the operand value that decides it: false or true respectively.
    fn junction(&mut self, head: Head, absorbing: bool, a: Term, b: Term) -> Term {
        let (absorbing, neutral) = (Term::bool(absorbing), Term::bool(!absorbing));
        if a == absorbing || b == absorbing || self.are_opposite(a, b) {
            absorbing
        } else if a == neutral || a == b {
            b
        } else if b == neutral {
            a
        } else {
            self.predicate(head, &[a, b])
        }
    }

    pub(crate) fn and(&mut self, a: Term, b: Term) -> Term {
        self.junction(Head::And, false, a, b)
    }

    pub(crate) fn or(&mut self, a: Term, b: Term) -> Term {
        self.junction(Head::Or, true, a, b)
    }

    pub(crate) fn implies(&mut self, a: Term, b: Term) -> Term {
        let unless = self.not(a);
        self.or(unless, b)
    }

    pub(crate) fn all(&mut self, parts: impl IntoIterator<Item = Term>) -> Term {
        self.reduce(parts.into_iter().collect(), Terms::and).unwrap_or(Term::TRUE)
    }

    pub(crate) fn any(&mut self, parts: impl IntoIterator<Item = Term>) -> Term {
        self.reduce(parts.into_iter().collect(), Terms::or).unwrap_or(Term::FALSE)
    }

    /// Combines neighbours, so that many parts make a shallow term.
    fn reduce(&mut self, mut parts: Vec<Term>, combine: fn(&mut Terms, Term, Term) -> Term) -> Option<Term> {
        while parts.len() > 1 {
            parts = parts.chunks(2).map(|pair| combine(self, pair[0], pair[pair.len() - 1])).collect();
        }
        parts.pop()
    }

    pub(crate) fn if_then_else(&mut self, condition: Term, a: Term, b: Term) -> Term {
        match (condition, a, b) {
            (Term::TRUE, ..) => a,
            (Term::FALSE, ..) => b,
            _ if a == b => a,
            _ if *self.head(condition) == Head::Not => self.if_then_else(self.operands(condition)[0], b, a),
            (_, Term::TRUE, _) => self.or(condition, b),
            (.., Term::FALSE) => self.and(condition, a),
            (.., Term::TRUE) => self.implies(condition, a),
            (_, Term::FALSE, _) => {
                let unless = self.not(condition);
                self.and(unless, b)
            }
            _ if let Some(merged) = self.merge(condition, a, b) => merged,
            _ => self.make(Head::IfThenElse, &[condition, a, b], self.sort(a), self.range(a).hull(self.range(b))),
        }
    }

    pub(crate) fn equal(&mut self, a: Term, b: Term) -> Term {
        let (a, b) = (a.min(b), a.max(b));
        let apart = || self.range(a).is_below(self.range(b)) || self.range(b).is_below(self.range(a));
        match a {
            _ if a == b => Term::TRUE,
            Term::TRUE => b,
            Term::FALSE => self.not(b),
            _ if self.sort(a) == Sort::Int && apart() => Term::FALSE,
            _ if let [Some(below), Some(above)] = [self.order_by_distance(a, b), self.order_by_distance(b, a)] => {
                Term::bool(below && above)
            }
            _ if let Some(alike) = self.equal_parts(a, b) => alike,
            _ => self.predicate(Head::Equal, &[a, b]),
        }
    }

    pub(crate) fn less_equal(&mut self, a: Term, b: Term) -> Term {
        if a == b || self.range(a).is_at_most(self.range(b)) {
            Term::TRUE
        } else if self.range(b).is_below(self.range(a)) {
            Term::FALSE
        } else {
            self.order_by_distance(a, b).map_or_else(|| self.predicate(Head::LessEqual, &[a, b]), Term::bool)
        }
    }

    pub(crate) fn less(&mut self, a: Term, b: Term) -> Term {
        let at_least = self.less_equal(b, a);
        self.not(at_least)
    }

    pub(crate) fn forall(&mut self, variable: Term, body: Term) -> Term {
        if self.is_closed(body) { body } else { self.predicate(Head::Forall, &[variable, body]) }
    }

    /// A quantifier over several variables with a trigger, which must mention them all.
    pub(crate) fn forall_on(&mut self, variables: &[Term], trigger: Term, body: Term) -> Term {
        if self.is_closed(body) {
            return body;
        }
        let triggered = self.predicate(Head::Triggered, &[body, trigger]);
        variables.iter().rfold(triggered, |inner, &variable| self.forall(variable, inner))
    }
}
