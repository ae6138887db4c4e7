//! Builds terms for datatypes.
//!
//! A value is a tree of choices between constructor applications, and tests and fields are pushed
//! down to its leaves. So a test for a constructor that no leaf has is plainly false. For closures
//! that is a points-to analysis (Lin and Tzevelekos, "Higher-Order Bounded Model Checking"). A solver
//! needs a theory of datatypes only for an unknown value of a recursive type.

use std::collections::BTreeSet;

use ivl_core::interval::Interval;
use ivl_core::ir::extensions::*;
use ivl_core::ir::{ConstructorId, DatatypeId, Type, TypeView, View};
use rustc_hash::FxHashSet;

use super::nesting::{Nesting, innermost_datatype};
use super::{Head, Term, Terms};

/// An unknown is taken apart only if its type has at most this many parts, counting nested ones.
const MAX_PARTS: usize = 256;
/// An operator is pushed down through at most this many levels of a value. What lies below is left to the solver.
const MAX_LEVELS: usize = 10_000;

impl Terms {
    pub(crate) fn construct(&mut self, id: ConstructorId, fields: &[Term]) -> Term {
        let sort = self.sort_of(&Type::Data(id.datatype));
        self.make(Head::Construct(id), fields, sort, Interval::ALL)
    }

    pub(crate) fn nesting(&self) -> &Nesting {
        self.nesting.get_or_init(|| Nesting::new(&self.datatypes))
    }

    /// The datatypes that the values of these terms can hold, at any depth.
    pub(super) fn datatypes_of(&self, terms: &[Term]) -> BTreeSet<DatatypeId> {
        let types = terms.iter().map(|&term| self.type_of(self.sort(term)));
        let (mut pending, mut found) = (Vec::from_iter(types.filter_map(innermost_datatype)), BTreeSet::new());
        while let Some(id) = pending.pop() {
            if found.insert(id) {
                pending.extend(self.datatypes[id].field_types().filter_map(innermost_datatype));
            }
        }
        found
    }

    /// Whether some part of the type has a range. A solver's sort then has values that the IVL's type does not.
    pub(crate) fn has_ranged_parts(&self, ty: &Type) -> bool {
        let (mut pending, mut seen) = (vec![ty], FxHashSet::default());
        while let Some(ty) = pending.pop() {
            match ty.view() {
                TypeView::Int(range) | TypeView::Map(range, _) if *range != Interval::ALL => return true,
                TypeView::Map(_, element) | TypeView::Sequence(element) => pending.push(element),
                TypeView::Data(id) if seen.insert(id) => pending.extend(self.datatypes[id].field_types()),
                TypeView::Bool | TypeView::Int(_) | TypeView::Data(_) => {}
            }
        }
        false
    }

    /// Whether a term is made of constructors and literals alone.
    pub(crate) fn is_value(&self, term: Term) -> bool {
        let is_made = |part: Term| matches!(self.head(part), Head::Construct(_));
        self.closure([term], is_made).into_iter().all(|part| is_made(part) || self.is_literal(part))
    }

    fn field_type(&self, id: ConstructorId, index: usize) -> Type {
        self.datatypes[id.datatype].constructors[id.index].fields[index].ty.clone()
    }

    fn is_modest(&self, id: DatatypeId) -> bool {
        let own = Type::Data(id);
        let (mut pending, mut parts) = (vec![&own], 0);
        while let Some(ty) = pending.pop().filter(|_| parts <= MAX_PARTS) {
            parts += 1;
            match ty {
                Type::Data(id) => pending.extend(self.datatypes[*id].field_types()),
                Type::Map(_, element) => pending.push(element),
                _ => {}
            }
        }
        parts <= MAX_PARTS
    }

    /// Any value of a datatype, as a choice between its constructors, unless the type is recursive or large.
    pub(super) fn unknown_constructed(&mut self, datatype: DatatypeId) -> Option<Term> {
        let constructors = self.is_modest(datatype).then(|| self.datatypes[datatype].constructors.clone())?;
        let each = constructors.iter().enumerate().map(|(index, constructor)| {
            let fields: Vec<Term> = constructor.fields.iter().map(|field| self.unknown(&field.ty)).collect();
            self.construct(ConstructorId { datatype, index }, &fields)
        });
        each.collect::<Vec<_>>().into_iter().reduce(|earlier, value| {
            let chosen = self.unknown(&Type::Bool);
            self.if_then_else(chosen, value, earlier)
        })
    }

    fn remembering(&mut self, key: (Head, [Term; 3]), work: impl FnOnce(&mut Terms) -> Option<Term>) -> Option<Term> {
        if let Some(&known) = self.distributed.get(&key) {
            return known;
        }
        self.distributing += 1;
        let result = work(self);
        self.distributing -= 1;
        self.distributed.insert(key, result);
        result
    }

    /// Applies `leaf` to each alternative of a value. Alternatives for which it returns None are left out.
    fn distribute(
        &mut self,
        key: &Head,
        other: Term,
        value: Term,
        leaf: &dyn Fn(&mut Terms, Term) -> Option<Term>,
    ) -> Option<Term> {
        let (Head::IfThenElse, &[condition, a, b], ..MAX_LEVELS) =
            (self.head(value), self.operands(value), self.distributing)
        else {
            return leaf(self, value);
        };
        self.remembering((key.clone(), [value, other, other]), |terms| {
            match (terms.distribute(key, other, a, leaf), terms.distribute(key, other, b, leaf)) {
                (Some(a), Some(b)) => Some(terms.if_then_else(condition, a, b)),
                (a, b) => a.or(b),
            }
        })
    }

    pub(crate) fn is(&mut self, id: ConstructorId, value: Term) -> Term {
        let test = |terms: &mut Terms, leaf: Term| match terms.head(leaf) {
            Head::Construct(made) => Some(Term::bool(*made == id)),
            _ if terms.datatypes[id.datatype].constructors.len() == 1 => Some(Term::TRUE),
            _ => Some(terms.predicate(Head::Is(id), &[leaf])),
        };
        self.distribute(&Head::Is(id), Term::TRUE, value, &test).unwrap_or(Term::FALSE)
    }

    /// A field, given that the value was made by this constructor.
    fn known_field(&mut self, id: ConstructorId, index: usize, value: Term) -> Term {
        let ty = self.field_type(id, index);
        let project = |terms: &mut Terms, leaf: Term| match terms.head(leaf) {
            Head::Construct(made) => (*made == id).then(|| terms.operands(leaf)[index]),
            _ => Some(terms.read(Head::Field(id, index), &[leaf], &ty)),
        };
        self.distribute(&Head::Field(id, index), Term::TRUE, value, &project).unwrap_or_else(|| self.default_value(&ty))
    }

    pub(crate) fn field(&mut self, id: ConstructorId, index: usize, value: Term) -> Term {
        let (is, field, default) =
            (self.is(id, value), self.known_field(id, index, value), self.default_value(&self.field_type(id, index)));
        self.if_then_else(is, field, default)
    }

    /// That `part` is one of the fields of `whole`, and of a datatype. No chain of such parts is endless.
    pub(crate) fn has_part(&mut self, whole: Term, part: Term) -> Term {
        let (&Type::Data(datatype), wanted @ Type::Data(_)) =
            (self.type_of(self.sort(whole)), self.type_of(self.sort(part)).clone())
        else {
            return Term::FALSE;
        };
        let mut ways = Vec::new();
        for (index, constructor) in self.datatypes[datatype].constructors.clone().iter().enumerate() {
            let id = ConstructorId { datatype, index };
            for at in (0..constructor.fields.len()).filter(|&at| constructor.fields[at].ty == wanted) {
                let (is, field) = (self.is(id, whole), self.field(id, at, whole));
                let same = self.equal(field, part);
                ways.push(self.and(is, same));
            }
        }
        self.any(ways)
    }

    /// The value, given that it was made by this constructor.
    pub(crate) fn refined(&mut self, id: ConstructorId, value: Term) -> Term {
        let count = self.datatypes[id.datatype].constructors[id.index].fields.len();
        let fields: Vec<Term> = (0..count).map(|index| self.known_field(id, index, value)).collect();
        self.construct(id, &fields)
    }

    /// Both sides' fields, if one constructor made both terms.
    fn paired_fields(&self, a: Term, b: Term) -> Option<(ConstructorId, Vec<(Term, Term)>)> {
        let (&Head::Construct(id), true) = (self.head(a), self.head(a) == self.head(b)) else { return None };
        Some((id, self.operands(a).iter().copied().zip(self.operands(b).iter().copied()).collect()))
    }

    pub(super) fn merge_constructed(&mut self, condition: Term, a: Term, b: Term) -> Option<Term> {
        let (id, pairs) = self.paired_fields(a, b).filter(|_| self.distributing < MAX_LEVELS)?;
        self.remembering((Head::IfThenElse, [condition, a, b]), |terms| {
            let fields: Vec<Term> = pairs.into_iter().map(|(a, b)| terms.if_then_else(condition, a, b)).collect();
            Some(terms.construct(id, &fields))
        })
    }

    pub(super) fn equal_constructed(&mut self, a: Term, b: Term) -> Option<Term> {
        let (Type::Data(_), ..MAX_LEVELS) = (self.type_of(self.sort(a)), self.distributing) else { return None };
        for (choice, other) in [(a, b), (b, a)] {
            if *self.head(choice) == Head::IfThenElse {
                return self.distribute(&Head::Equal, other, choice, &|terms, leaf| Some(terms.equal(leaf, other)));
            }
        }
        let Some((_, pairs)) = self.paired_fields(a, b) else {
            return matches!((self.head(a), self.head(b)), (Head::Construct(_), Head::Construct(_)))
                .then_some(Term::FALSE);
        };
        self.remembering((Head::Equal, [a, b, b]), |terms| {
            let equalities: Vec<Term> = pairs.into_iter().map(|(a, b)| terms.equal(a, b)).collect();
            Some(terms.all(equalities))
        })
    }
}
