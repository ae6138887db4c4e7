//! Builds terms for maps and sequences, with the IVL's total meaning.
//!
//! A map with finitely many keys is a table of its elements, so no solver needs a theory for it. Any other map is an
//! array. A sequence is either a *window*, which is a length and an array, or a term of the theory of sequences.

use std::sync::Arc;

use ivl_core::Integer;
use ivl_core::interval::Interval;
use ivl_core::ir::extensions::*;
use ivl_core::ir::{Op, Type, TypeView, View};

use super::{Head, Sort, Term, Terms};
use ivl_core::limits::key_count;

/// The level of the index that compares two windows. No quantifier of a program is nested so deeply.
const INDEX_LEVEL: usize = 1 << 30;

fn has_sequences(ty: &Type) -> bool {
    ty.layers().any(|layer| matches!(layer, Type::Sequence(_)))
}

impl Terms {
    fn structure(&mut self, head: Head, operands: &[Term], sort: Sort) -> Term {
        self.make(head, operands, sort, Interval::ALL)
    }

    /// The keys of a map, or none for a sequence, and the type of the elements.
    fn layout(&self, sort: Sort) -> (Option<Interval>, Arc<Type>) {
        match self.type_of(sort) {
            Type::Map(keys, element) => (Some(keys.clone()), element.clone()),
            Type::Sequence(element) => (None, element.clone()),
            _ => unreachable!("the program is valid"),
        }
    }

    /// An element or field of an unknown structure. The range of its type is recorded as a fact.
    pub(super) fn read(&mut self, head: Head, operands: &[Term], ty: &Type) -> Term {
        let sort = self.sort_of(ty);
        let part = self.structure(head, operands, sort);
        let Type::Int(range) = ty else { return part };
        let in_range = self.within(part, range);
        if in_range == Term::TRUE {
            return part;
        }
        if self.is_closed(part) {
            self.facts.insert(part, in_range);
            return part;
        }
        // A recorded fact cannot mention a quantifier's variable. So here an element outside its range is read as the
        // default, as it is in a model.
        let default = self.default_value(ty);
        let member = self.if_then_else(in_range, part, default);
        self.confined(member, range.clone())
    }

    /// Any value of the type. `leaf` makes the unknowns that it consists of.
    pub(crate) fn assemble(&mut self, ty: &Type, leaf: &mut dyn FnMut(&mut Terms, Sort, Interval) -> Term) -> Term {
        let sort = self.sort_of(ty);
        match ty.view() {
            TypeView::Int(range) => leaf(self, sort, range.clone()),
            TypeView::Sequence(element) if self.windows => {
                let array = self.sort_of(&Type::Map(Interval::ALL, element.clone()));
                let parts = [leaf(self, Sort::Int, Interval::NATURAL), leaf(self, array, Interval::ALL)];
                self.structure(Head::Window(sort), &parts, sort)
            }
            TypeView::Bool | TypeView::Map(..) | TypeView::Sequence(_) | TypeView::Data(_) => {
                leaf(self, sort, Interval::ALL)
            }
        }
    }

    /// A new unknown, taken apart as far as its type is finite.
    pub(crate) fn unknown(&mut self, ty: &Type) -> Term {
        match ty {
            Type::Map(keys, element) if let Some(count) = key_count(keys) => {
                let (elements, sort): (Vec<Term>, _) =
                    ((0..count).map(|_| self.unknown(element)).collect(), self.sort_of(ty));
                self.structure(Head::Table(sort), &elements, sort)
            }
            Type::Data(id) if let Some(value) = self.unknown_constructed(*id) => value,
            _ => self.assemble(ty, &mut Terms::symbol),
        }
    }

    /// Any value of the type. If `other` is a window, one of the same length.
    pub(crate) fn same_length(&mut self, other: Term, ty: &Type) -> Term {
        let fresh = self.unknown(ty);
        match (self.head(fresh).clone(), self.operands(fresh)) {
            (head @ Head::Window(sort), &[_, elements]) => {
                self.structure(head, &[self.operands(other)[0], elements], sort)
            }
            _ => fresh,
        }
    }

    /// Whether sequences are of the kind that an operator needs. A window cannot be joined, cut or be an element.
    pub(crate) fn supports(&self, op: &Op) -> bool {
        match op {
            Op::Concatenate | Op::Slice => !self.windows,
            Op::Repeat(element) => self.windows && !has_sequences(element),
            Op::Sequence(inner) | Op::Fill(inner) => !(self.windows && has_sequences(inner)),
            _ => true,
        }
    }

    pub(super) fn repeat(&mut self, element: &Arc<Type>, value: Term, count: Term) -> Term {
        let (zero, sort) = (self.int(0), self.sort_of(&Type::Sequence(element.clone())));
        let parts = [self.max(count, zero), self.fill(&Type::Map(Interval::ALL, element.clone()), value)];
        self.structure(Head::Window(sort), &parts, sort)
    }

    pub(super) fn fill(&mut self, map: &Type, value: Term) -> Term {
        let sort = self.sort_of(map);
        match self.layout(sort).0.as_ref().and_then(key_count) {
            Some(count) => self.structure(Head::Table(sort), &vec![value; count], sort),
            None => self.structure(Head::Fill(sort), &[value], sort),
        }
    }

    pub(super) fn sequence(&mut self, element: &Arc<Type>, items: &[Term]) -> Term {
        let sort = self.sort_of(&Type::Sequence(element.clone()));
        if !self.windows {
            return self.structure(Head::Literal(sort), items, sort);
        }
        let array = self.sort_of(&Type::Map(Interval::ALL, element.clone()));
        let mut elements = self.fixed.get(&(array, true)).copied().unwrap_or_else(|| self.symbol(array, Interval::ALL));
        self.fixed.insert((array, true), elements);
        for (index, &item) in items.iter().enumerate() {
            let index = self.int(index);
            elements = self.store(elements, index, item);
        }
        let length = self.int(items.len());
        self.structure(Head::Window(sort), &[length, elements], sort)
    }

    /// The first key and the elements, if the term is a map with finitely many keys.
    fn table(&mut self, map: Term) -> Option<(Integer, Vec<Term>)> {
        let Type::Map(keys, element) = self.type_of(self.sort(map)).clone() else { return None };
        let (count, first) = (key_count(&keys)?, keys.low?);
        if matches!(self.head(map), Head::Table(_)) {
            return Some((first, self.operands(map).to_vec()));
        }
        let keys: Vec<Term> = (0..count).map(|offset| self.int(&first + offset)).collect();
        Some((first, keys.into_iter().map(|key| self.read(Head::Select, &[map, key], &element)).collect()))
    }

    fn has_key(&mut self, collection: Term, key: Term) -> Term {
        if let (Some(keys), _) = self.layout(self.sort(collection)) {
            return self.within(key, &keys);
        }
        let (natural, length) = (self.within(key, &Interval::NATURAL), self.length(collection));
        let below = self.less(key, length);
        self.and(natural, below)
    }

    pub(super) fn select(&mut self, collection: Term, key: Term) -> Term {
        let (element, present) = (self.layout(self.sort(collection)).1, self.has_key(collection, key));
        let default = self.default_value(&element);
        let position = self.constant(key).and_then(|key| usize::try_from(key).ok());
        let value = match (self.head(collection), self.operands(collection)) {
            _ if present == Term::FALSE => default,
            (Head::Table(sort), elements)
                if let (Some(key), Some(keys)) = (self.constant(key), self.layout(*sort).0) =>
            {
                elements[usize::try_from(key - keys.low.unwrap_or_default()).unwrap_or(0)]
            }
            (Head::Window(_), &[_, array]) => self.select(array, key),
            (Head::Fill(_), &[value]) => value,
            (Head::Literal(_), items) if let Some(position) = position => items[position],
            (Head::Store, &[_, stored, value]) if stored == key => value,
            _ if matches!(self.type_of(self.sort(collection)), Type::Sequence(_)) => {
                self.read(Head::Nth, &[collection, key], &element)
            }
            _ => match self.table(collection) {
                Some((first, elements)) => self.search(&elements, first, key),
                None => self.read(Head::Select, &[collection, key], &element),
            },
        };
        self.if_then_else(present, value, default)
    }

    /// The element at a key, by bisection.
    fn search(&mut self, elements: &[Term], first: Integer, key: Term) -> Term {
        let (low, high) = elements.split_at(elements.len() / 2);
        if low.is_empty() {
            return high[0];
        }
        let middle = self.int(&first + low.len());
        let below = self.less(key, middle);
        let high = if below == Term::TRUE { low[0] } else { self.search(high, &first + low.len(), key) };
        let low = if below == Term::FALSE { high } else { self.search(low, first, key) };
        self.if_then_else(below, low, high)
    }

    pub(super) fn store(&mut self, collection: Term, key: Term, value: Term) -> Term {
        let sort = self.sort(collection);
        if let (Head::Window(_), &[length, array]) = (self.head(collection), self.operands(collection)) {
            let array = self.store(array, key, value);
            return self.structure(Head::Window(sort), &[length, array], sort);
        }
        if let Some((first, mut elements)) = self.table(collection) {
            for (offset, element) in elements.iter_mut().enumerate() {
                if self.range(key).contains(&(&first + offset)) {
                    let here = self.int(&first + offset);
                    let chosen = self.equal(key, here);
                    *element = self.if_then_else(chosen, value, *element);
                }
            }
            return self.structure(Head::Table(sort), &elements, sort);
        }
        let changed = match self.layout(sort) {
            (Some(_), _) => self.structure(Head::Store, &[collection, key, value], sort),
            (None, element) => {
                let (zero, one, length) = (self.int(0), self.int(1), self.length(collection));
                let next = self.add(key, one);
                let parts = [
                    self.slice(collection, zero, key),
                    self.sequence(&element, &[value]),
                    self.slice(collection, next, length),
                ];
                parts.into_iter().reduce(|a, b| self.concatenate(a, b)).unwrap_or(collection)
            }
        };
        let present = self.has_key(collection, key);
        self.if_then_else(present, changed, collection)
    }

    pub(crate) fn length(&mut self, sequence: Term) -> Term {
        match self.head(sequence) {
            Head::Window(_) => self.operands(sequence)[0],
            Head::Literal(_) => self.int(self.operands(sequence).len()),
            _ => self.make(Head::Length, &[sequence], Sort::Int, Interval::NATURAL),
        }
    }

    fn items(&self, sequence: Term) -> Option<&[Term]> {
        matches!(self.head(sequence), Head::Literal(_)).then(|| self.operands(sequence))
    }

    pub(super) fn concatenate(&mut self, a: Term, b: Term) -> Term {
        let sort = self.sort(a);
        match (self.items(a), self.items(b)) {
            (Some([]), _) => b,
            (_, Some([])) => a,
            (Some(a), Some(b)) if a.len() + b.len() <= 64 => {
                self.structure(Head::Literal(sort), &[a, b].concat(), sort)
            }
            _ => self.structure(Head::Concatenate, &[a, b], sort),
        }
    }

    pub(super) fn slice(&mut self, sequence: Term, from: Term, to: Term) -> Term {
        let (sort, zero) = (self.sort(sequence), self.int(0));
        let from = self.max(from, zero);
        if let (Some(items), Some(from), Some(to)) = (self.items(sequence), self.constant(from), self.constant(to)) {
            let kept = items.iter().enumerate().filter(|(index, _)| (from..to).contains(&&Integer::from(*index)));
            return self.structure(Head::Literal(sort), &kept.map(|(_, &item)| item).collect::<Vec<_>>(), sort);
        }
        let count = self.subtract(to, from);
        self.structure(Head::Extract, &[sequence, from, count], sort)
    }

    /// The head and both sides' parts, if the terms are tables or windows.
    fn side_by_side(&mut self, a: Term, b: Term) -> Option<(Head, Vec<(Term, Term)>)> {
        let sort = self.sort(a);
        let (head, left, right) = match self.head(a) {
            Head::Window(_) => (Head::Window(sort), self.operands(a).to_vec(), self.operands(b).to_vec()),
            _ => (Head::Table(sort), self.table(a)?.1, self.table(b)?.1),
        };
        Some((head, left.into_iter().zip(right).collect()))
    }

    /// A choice between two structures as one structure of choices, where they have the same form.
    pub(super) fn merge(&mut self, condition: Term, a: Term, b: Term) -> Option<Term> {
        let Sort::Structured(_) = self.sort(a) else { return None };
        let Some((head, pairs)) = self.side_by_side(a, b) else { return self.merge_constructed(condition, a, b) };
        let parts: Vec<Term> = pairs.into_iter().map(|(a, b)| self.if_then_else(condition, a, b)).collect();
        Some(self.structure(head, &parts, self.sort(a)))
    }

    /// Equality of two structures in terms of their parts, where those are known.
    pub(super) fn equal_parts(&mut self, a: Term, b: Term) -> Option<Term> {
        let Sort::Structured(_) = self.sort(a) else { return None };
        let Some((head, pairs)) = self.side_by_side(a, b) else { return self.equal_constructed(a, b) };
        let mut equalities: Vec<Term> = pairs.iter().map(|&(a, b)| self.equal(a, b)).collect();
        if matches!(head, Head::Window(_)) {
            let index = self.bound(INDEX_LEVEL, Sort::Int);
            let (left, right) = (self.select(a, index), self.select(b, index));
            let same = self.equal(left, right);
            equalities[1] = self.forall(index, same);
        }
        Some(self.all(equalities))
    }

    /// Implies equality, and needs no quantifier.
    pub(crate) fn identical(&mut self, a: Term, b: Term) -> Term {
        let (left, right) = (self.parts(a), self.parts(b));
        let equalities: Vec<Term> = left.into_iter().zip(right).map(|(a, b)| self.equal(a, b)).collect();
        self.all(equalities)
    }

    /// The terms by which a solver knows a value: the two of a window, or else the term itself.
    pub(crate) fn parts(&self, value: Term) -> Vec<Term> {
        if matches!(self.head(value), Head::Window(_)) { self.operands(value).to_vec() } else { vec![value] }
    }

    /// The value, with defaults in the parts that `flags` does not mark.
    pub(crate) fn masked(&mut self, value: Term, flags: Term, ty: &Type) -> Term {
        let (Type::Map(_, element), Some((_, values)), Some((_, flags))) = (ty, self.table(value), self.table(flags))
        else {
            let default = self.default_value(ty);
            return if self.sort(flags) == Sort::Bool { self.if_then_else(flags, value, default) } else { value };
        };
        let elements: Vec<Term> =
            values.into_iter().zip(flags).map(|(value, flags)| self.masked(value, flags, element)).collect();
        self.structure(Head::Table(self.sort(value)), &elements, self.sort(value))
    }
}
