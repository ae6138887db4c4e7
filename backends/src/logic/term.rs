//! Hash-consed terms. Equal terms are one index, so sharing is free and a term's size is that of
//! its graph. Operands always have smaller indices than the terms made from them.

use std::hash::BuildHasher;
use std::ops::Range;
use std::sync::OnceLock;

use hashbrown::HashTable;
use ivl_core::Integer;
use ivl_core::interval::Interval;
use ivl_core::ir::extensions::*;
use ivl_core::ir::{ConstructorId, Datatype, DatatypeId, FunctionId, Subset, Type, TypeView, View};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::nesting::Nesting;
use super::residues::Residue;
use super::sums::Sum;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Term(u32);

impl Term {
    pub(crate) const FALSE: Term = Term(0);
    pub(crate) const TRUE: Term = Term(1);

    /// How many terms were made before it.
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }

    pub(crate) fn bool(value: bool) -> Term {
        if value { Term::TRUE } else { Term::FALSE }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Sort {
    Bool,
    Int,
    /// A map, sequence or datatype, by its place in [`Terms::type_of`]'s table.
    Structured(usize),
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
    /// Means its operand, which is known to lie in this range.
    Confined(Box<Interval>),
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
    /// Means its first operand, which is the body of some nested quantifiers. The second is their trigger: a solver
    /// instantiates them for each term that it matches.
    Triggered,
    /// A function about which nothing is known but what is asserted.
    Apply(FunctionId, Sort),
    /// A map with finitely many keys, element by element. Operations on such maps never reach a solver.
    Table(Sort),
    /// An array that is its operand everywhere.
    Fill(Sort),
    /// Of arrays, which have an element at every integer.
    Select,
    Store,
    /// A sequence as its length and an array, whose other elements mean nothing.
    Window(Sort),
    /// The rest of the sequence operators are those of SMT-LIB's theory.
    Literal(Sort),
    Length,
    Nth,
    Concatenate,
    Extract,
    Construct(ConstructorId),
    Is(ConstructorId),
    /// Means nothing of another constructor's value.
    Field(ConstructorId, usize),
}

/// What a solver must support.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Features {
    pub nonlinear: bool,
    pub quantifiers: bool,
    pub functions: bool,
    pub arrays: bool,
    /// Arrays that are the same everywhere, and among those ones that are not a literal everywhere.
    pub fills: bool,
    pub symbolic_fills: bool,
    pub sequences: bool,
    pub datatypes: bool,
    /// Integers without a finite range.
    pub unbounded: bool,
}

impl Features {
    /// Whether solvers are quick and sure on such queries.
    pub(crate) fn are_easy(self) -> bool {
        !(self.nonlinear || self.quantifiers || self.functions || self.sequences)
    }

    /// Whether solvers have a decision procedure for such queries, so that no luck is involved.
    pub(crate) fn are_decidable(self) -> bool {
        !(self.nonlinear || self.quantifiers || self.sequences)
    }

    /// Whether the query is about finitely many bits.
    pub(crate) fn are_finite(self) -> bool {
        Features { nonlinear: false, ..self } == Features::default()
    }
}

#[derive(Clone, Debug)]
struct Data {
    head: Head,
    /// A part of [`Terms::operands`].
    operands: Range<u32>,
    sort: Sort,
    /// An index into [`Terms::ranges`]. That range contains an integer term's value, whatever the symbols are.
    range: u32,
    /// The outermost quantifier variable that is free in the term.
    outermost_free: Option<u32>,
}

/// A long program has millions of terms, so their parts lie in shared vectors.
#[derive(Clone, Debug)]
pub(crate) struct Terms {
    data: Vec<Data>,
    operands: Vec<Term>,
    /// The first is every integer.
    ranges: Vec<Interval>,
    /// Each term, with the hash of its head and operands.
    known: HashTable<(Term, u32)>,
    types: Vec<Type>,
    sorts: FxHashMap<Type, Sort>,
    pub datatypes: Subset<DatatypeId, Datatype>,
    pub(super) nesting: OnceLock<Nesting>,
    /// Whether sequences are windows on arrays. That suits indexing and quantifiers, but cannot join them.
    pub(super) windows: bool,
    /// For a read from a structure, that it lies in the range of its type.
    pub facts: FxHashMap<Term, Term>,
    /// Whether the program is so long that there will be many terms.
    pub expects_many: bool,
    pub(super) sums: FxHashMap<Term, Sum>,
    pub(super) residues: FxHashMap<Term, Residue>,
    /// The constants that were too large to fold, with how many bits they may have. The largest are symbols.
    pub(super) unfolded: FxHashMap<Term, usize>,
    /// What has been worked out by pushing an operator through choices.
    pub(super) distributed: FxHashMap<(Head, [Term; 3]), Option<Term>>,
    /// How deeply that work is nested just now.
    pub(super) distributing: usize,
    /// The default value of each sort. With `true`, instead one unknown array that fills the positions whose values do
    /// not matter.
    pub(super) fixed: FxHashMap<(Sort, bool), Term>,
}

impl Terms {
    pub(crate) fn new(datatypes: Subset<DatatypeId, Datatype>, windows: bool) -> Self {
        let mut terms = Terms {
            data: Vec::new(),
            operands: Vec::new(),
            ranges: vec![Interval::ALL],
            known: HashTable::new(),
            types: Vec::new(),
            sorts: FxHashMap::default(),
            datatypes,
            nesting: OnceLock::new(),
            windows,
            facts: FxHashMap::default(),
            unfolded: FxHashMap::default(),
            expects_many: false,
            sums: FxHashMap::default(),
            residues: FxHashMap::default(),
            distributed: FxHashMap::default(),
            distributing: 0,
            fixed: FxHashMap::default(),
        };
        for value in [false, true] {
            terms.predicate(Head::Bool(value), &[]);
        }
        terms
    }

    pub(crate) fn sort_of(&mut self, ty: &Type) -> Sort {
        match ty.view() {
            TypeView::Bool => Sort::Bool,
            TypeView::Int(_) => Sort::Int,
            TypeView::Map(..) | TypeView::Sequence(_) | TypeView::Data(_) => {
                *self.sorts.entry(ty.clone()).or_insert_with(|| {
                    self.types.push(ty.clone());
                    Sort::Structured(self.types.len() - 1)
                })
            }
        }
    }

    pub(crate) fn type_of(&self, sort: Sort) -> &Type {
        static INT: Type = Type::INT;
        match sort {
            Sort::Bool => &Type::Bool,
            Sort::Int => &INT,
            Sort::Structured(index) => &self.types[index],
        }
    }

    fn data(&self, term: Term) -> &Data {
        &self.data[term.index()]
    }

    pub(crate) fn count(&self) -> usize {
        self.data.len()
    }

    /// The number of terms, where one with many operands counts as several.
    pub(crate) fn weight(&self) -> usize {
        self.count().max(self.operands.len() / 16)
    }

    pub(crate) fn head(&self, term: Term) -> &Head {
        &self.data(term).head
    }

    pub(crate) fn operands(&self, term: Term) -> &[Term] {
        let Range { start, end } = self.data(term).operands;
        &self.operands[start as usize..end as usize]
    }

    pub(crate) fn sort(&self, term: Term) -> Sort {
        self.data(term).sort
    }

    pub(crate) fn range(&self, term: Term) -> &Interval {
        &self.ranges[self.data(term).range as usize]
    }

    /// Whether the term has a meaning outside any quantifier.
    pub(crate) fn is_closed(&self, term: Term) -> bool {
        self.data(term).outermost_free.is_none()
    }

    pub(crate) fn is_literal(&self, term: Term) -> bool {
        matches!(self.head(term), Head::Bool(_) | Head::Int(_))
    }

    pub(crate) fn constant(&self, term: Term) -> Option<&Integer> {
        match self.head(term) {
            Head::Int(value) => Some(value),
            _ => None,
        }
    }

    /// The term as it stands, without simplification.
    pub(super) fn make(&mut self, head: Head, operands: &[Term], sort: Sort, range: Interval) -> Term {
        let hash = FxBuildHasher.hash_one((&head, operands)) as u32;
        let spread = |hash: u32| u64::from(hash).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let is_same =
            |&(term, known): &(Term, u32)| known == hash && *self.head(term) == head && self.operands(term) == operands;
        if let Some(&(term, _)) = self.known.find(spread(hash), is_same) {
            return term;
        }
        let free = |term: &Term| self.data(*term).outermost_free;
        let outermost_free = match head {
            Head::Bound(level, _) => Some(level as u32),
            Head::Forall => free(&operands[1]).filter(|&level| Some(level) < free(&operands[0])),
            _ => operands.iter().filter_map(free).min(),
        };
        let range = if range == Interval::ALL {
            0
        } else {
            self.ranges.push(range);
            self.ranges.len() as u32 - 1
        };
        let (term, start) = (Term(self.data.len() as u32), self.operands.len() as u32);
        self.operands.extend(operands);
        self.data.push(Data { head, operands: start..self.operands.len() as u32, sort, range, outermost_free });
        self.known.insert_unique(spread(hash), (term, hash), |&(_, hash)| spread(hash));
        if sort == Sort::Int {
            self.note_sum(term);
        }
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
        if let head @ (Head::Table(_) | Head::Window(_)) = self.head(term).clone() {
            let parts: Vec<Term> = self.operands(term).to_vec().into_iter().map(|part| self.named(part)).collect();
            return self.make(head, &parts, self.sort(term), Interval::ALL);
        }
        let atomic = |term: Term| self.operands(term).is_empty() || *self.head(term) == Head::Named;
        let small = match (self.head(term), self.operands(term)) {
            (Head::Add, &[a, b]) => atomic(a) && self.constant(b).is_some(),
            (Head::Not, &[a]) => atomic(a),
            // Datatype values are not named, because their possible constructors are read off the term.
            _ => atomic(term) || matches!(self.type_of(self.sort(term)), Type::Data(_)),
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

    pub(crate) fn has_quantifiers(&self) -> bool {
        self.data.iter().any(|data| matches!(data.head, Head::Forall))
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
                (Head::Fill(_), &[value]) => {
                    features.fills = true;
                    features.symbolic_fills |= !self.is_literal(value);
                }
                _ => {}
            }
            match self.type_of(self.sort(term)).view() {
                TypeView::Bool => {}
                TypeView::Int(_) => features.unbounded |= self.range(term).bounds().is_none(),
                TypeView::Map(..) => features.arrays = true,
                TypeView::Sequence(_) => features.sequences = true,
                TypeView::Data(_) => features.datatypes = true,
            }
        }
        features
    }
}
