//! Hash-consed terms. Equal terms are one index, so sharing is free and a term's size is that of
//! its graph. Operands always have smaller indices than the terms made from them.

use ivl_core::Integer;
use ivl_core::interval::Interval;
use ivl_core::ir::FunctionId;
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Term(u32);

impl Term {
    pub(crate) const FALSE: Term = Term(0);
    pub(crate) const TRUE: Term = Term(1);

    pub(crate) fn bool(value: bool) -> Term {
        if value { Term::TRUE } else { Term::FALSE }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Sort {
    Bool,
    Int,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Head {
    Bool(bool),
    Int(Integer),
    /// An unknown, which lies in its range.
    Symbol(usize),
    /// A quantifier's variable, by de Bruijn level.
    Bound(usize, Sort),
    /// Means its operand, and marks a place where a query may cut the term off.
    Named,
    Not,
    And,
    Or,
    IfThenElse,
    Equal,
    LessEqual,
    Add,
    Subtract,
    Multiply,
    /// Euclidean. It is only built where the divisor is positive, and means nothing elsewhere.
    Quotient,
    Remainder,
    /// Of a variable and a body.
    Forall,
    /// A function about which nothing is known but what is asserted.
    Apply(FunctionId, Sort),
}

/// What a solver must support.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Features {
    pub nonlinear: bool,
    pub quantifiers: bool,
    pub functions: bool,
}

#[derive(Clone, Debug)]
struct Data {
    head: Head,
    operands: Box<[Term]>,
    sort: Sort,
    /// Contains an integer term's value, whatever the symbols are.
    range: Interval,
    /// The outermost quantifier variable that is free in the term.
    outermost_free: Option<usize>,
}

#[derive(Clone, Debug)]
pub(crate) struct Terms {
    data: Vec<Data>,
    known: FxHashMap<(Head, Box<[Term]>), Term>,
}

impl Default for Terms {
    fn default() -> Self {
        let mut terms = Terms { data: Vec::new(), known: FxHashMap::default() };
        for value in [false, true] {
            terms.predicate(Head::Bool(value), &[]);
        }
        terms
    }
}

impl Terms {
    fn data(&self, term: Term) -> &Data {
        &self.data[term.0 as usize]
    }

    pub(crate) fn count(&self) -> usize {
        self.data.len()
    }

    pub(crate) fn head(&self, term: Term) -> &Head {
        &self.data(term).head
    }

    pub(crate) fn operands(&self, term: Term) -> &[Term] {
        &self.data(term).operands
    }

    pub(crate) fn sort(&self, term: Term) -> Sort {
        self.data(term).sort
    }

    pub(crate) fn range(&self, term: Term) -> &Interval {
        &self.data(term).range
    }

    /// Whether the term has a meaning outside any quantifier.
    pub(crate) fn is_closed(&self, term: Term) -> bool {
        self.data(term).outermost_free.is_none()
    }

    pub(crate) fn constant(&self, term: Term) -> Option<&Integer> {
        match self.head(term) {
            Head::Int(value) => Some(value),
            _ => None,
        }
    }

    /// The term as it stands, without simplification.
    pub(super) fn make(&mut self, head: Head, operands: &[Term], sort: Sort, range: Interval) -> Term {
        let key = (head, Box::from(operands));
        if let Some(&term) = self.known.get(&key) {
            return term;
        }
        let free = |term: &Term| self.data(*term).outermost_free;
        let outermost_free = match key.0 {
            Head::Bound(level, _) => Some(level),
            Head::Forall => free(&operands[1]).filter(|&level| Some(level) < free(&operands[0])),
            _ => operands.iter().filter_map(free).min(),
        };
        let term = Term(self.data.len() as u32);
        self.data.push(Data { head: key.0.clone(), operands: key.1.clone(), sort, range, outermost_free });
        self.known.insert(key, term);
        term
    }

    pub(super) fn predicate(&mut self, head: Head, operands: &[Term]) -> Term {
        self.make(head, operands, Sort::Bool, Interval::ALL)
    }

    pub(crate) fn int(&mut self, value: impl Into<Integer>) -> Term {
        let value = value.into();
        self.make(Head::Int(value.clone()), &[], Sort::Int, Interval::point(&value))
    }

    /// A new unknown.
    pub(crate) fn symbol(&mut self, sort: Sort, range: Interval) -> Term {
        self.make(Head::Symbol(self.data.len()), &[], sort, range)
    }

    pub(crate) fn bound(&mut self, level: usize, sort: Sort) -> Term {
        self.make(Head::Bound(level, sort), &[], sort, Interval::ALL)
    }

    pub(crate) fn apply(&mut self, function: FunctionId, arguments: &[Term], sort: Sort) -> Term {
        self.make(Head::Apply(function, sort), arguments, sort, Interval::ALL)
    }

    /// Lets queries cut a closed term off, unless it is too small for that to help.
    pub(crate) fn named(&mut self, term: Term) -> Term {
        let atomic = |term: Term| self.operands(term).is_empty() || *self.head(term) == Head::Named;
        let small = match (self.head(term), self.operands(term)) {
            (Head::Add, &[a, b]) => atomic(a) && self.constant(b).is_some(),
            (Head::Not, &[a]) => atomic(a),
            _ => atomic(term),
        };
        if small { term } else { self.make(Head::Named, &[term], self.sort(term), self.range(term).clone()) }
    }

    /// The roots and what they are made of, each after its operands. Only terms that pass `enter`
    /// are looked into.
    pub(crate) fn closure(&self, roots: impl IntoIterator<Item = Term>, enter: impl Fn(Term) -> bool) -> Vec<Term> {
        let (mut seen, mut found) = (FxHashSet::default(), Vec::new());
        let mut pending: Vec<Term> = roots.into_iter().collect();
        while let Some(term) = pending.pop() {
            if seen.insert(term) {
                found.push(term);
                if enter(term) {
                    pending.extend(self.operands(term));
                }
            }
        }
        found.sort_unstable();
        found
    }

    /// What the outermost operators of these terms need.
    pub(crate) fn features(&self, terms: &[Term]) -> Features {
        let mut features = Features::default();
        for &term in terms {
            match (self.head(term), self.operands(term)) {
                (Head::Multiply | Head::Quotient | Head::Remainder, &[_, b]) => {
                    features.nonlinear |= self.constant(b).is_none()
                }
                (Head::Forall, _) => features.quantifiers = true,
                (Head::Apply(..), _) => features.functions = true,
                _ => {}
            }
        }
        features
    }
}
