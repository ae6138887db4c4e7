//! Reads values out of a solver's model. Solvers spell structures each in their own way, so only
//! Booleans and numbers are ever asked for: a length and then elements, a constructor and then fields.

use ivl_core::Integer;
use ivl_core::ir::extensions::*;
use ivl_core::ir::{ConstructorId, Type, TypeView, View};
use ivl_runtime::Value;

use super::process::{Process, Silence};
use super::{Cancel, reply};
use crate::budget::Budget;
use crate::logic::{Sort, Term, Terms, constructed, smtlib};
use ivl_core::limits::key_count;

const MAX_LENGTH: usize = 100_000;
const MAX_DEPTH: usize = 400;
/// A value that the query does not constrain can contain itself through a box. So a sequence inside this many boxes is
/// read as empty.
const MAX_OPEN_BOXES: usize = 6;

pub(super) enum Unreadable {
    Silence(Silence),
    Reply(String),
    TooLarge,
}

type Read<T> = Result<T, Unreadable>;

pub(super) struct Reader<'r> {
    process: &'r mut Process,
    terms: &'r Terms,
    budget: Budget,
    cancel: &'r Cancel,
    open_boxes: usize,
}

impl<'r> Reader<'r> {
    pub(super) fn new(process: &'r mut Process, terms: &'r Terms, budget: Budget, cancel: &'r Cancel) -> Self {
        Reader { process, terms, budget, cancel, open_boxes: 0 }
    }

    /// The values of the leaves, which are in ascending order.
    pub(super) fn leaves(&mut self, leaves: &[(Term, Vec<String>)]) -> Read<Vec<Value>> {
        let terms = self.terms;
        let (structured, plain): (Vec<_>, Vec<_>) =
            leaves.iter().partition(|(term, _)| matches!(terms.sort(*term), Sort::Structured(_)));
        let values = self.scalars(plain.iter().map(|(_, names)| names[0].clone()).collect())?;
        let mut found: Vec<(Term, Value)> = plain.iter().map(|(term, _)| *term).zip(values).collect();
        let misfit = found.iter().find(|(term, value)| match (terms.sort(*term), value) {
            (Sort::Int, Value::Int(value)) => !terms.range(*term).contains(value),
            (sort, value) => sort != Sort::Bool || !matches!(value, Value::Bool(_)),
        });
        if let Some((_, value)) = misfit {
            return Err(Unreadable::Reply(value.to_string()));
        }
        for (term, names) in structured {
            let value = match (terms.type_of(terms.sort(*term)), &names[..]) {
                (Type::Sequence(element), [length, array]) => {
                    self.sequence(length.clone(), element, &format!("select {array}"), 0)?
                }
                (ty, _) => self.value(ty, &names[0], 0)?,
            };
            found.push((*term, value));
        }
        found.sort_by_key(|(term, _)| *term);
        Ok(found.into_iter().map(|(_, value)| value).collect())
    }

    fn scalars(&mut self, texts: Vec<String>) -> Read<Vec<Value>> {
        if texts.is_empty() {
            return Ok(Vec::new());
        }
        let reply = self
            .process
            .ask(format!("(get-value ({}))\n", texts.join(" ")), self.budget, self.cancel)
            .map_err(Unreadable::Silence)?;
        reply::values(&reply, texts.len()).ok_or(Unreadable::Reply(reply))
    }

    fn values(&mut self, ty: &Type, texts: Vec<String>, depth: usize) -> Read<Vec<Value>> {
        let range = match ty {
            Type::Bool => return self.scalars(texts),
            Type::Int(range) => range,
            _ => return texts.iter().map(|text| self.value(ty, text, depth + 1)).collect(),
        };
        // The query says nothing of a part that it does not read, so that may be out of its range.
        let fitted = |value: Value| {
            if matches!(&value, Value::Int(number) if range.contains(number)) {
                value
            } else {
                Value::Int(range.default_member())
            }
        };
        Ok(self.scalars(texts)?.into_iter().map(fitted).collect())
    }

    fn value(&mut self, ty: &Type, text: &str, depth: usize) -> Read<Value> {
        let datatypes = &self.terms.datatypes;
        match ty.view() {
            _ if depth > MAX_DEPTH => Err(Unreadable::TooLarge),
            TypeView::Bool | TypeView::Int(_) => Ok(self.values(ty, vec![text.into()], depth)?.swap_remove(0)),
            TypeView::Sequence(_) if self.open_boxes > MAX_OPEN_BOXES => Ok(Value::List(Vec::new())),
            TypeView::Sequence(element) => {
                self.sequence(format!("(seq.len {text})"), element, &format!("seq.nth {text}"), depth)
            }
            TypeView::Map(keys, element) => match key_count(keys).zip(keys.low.as_ref()) {
                Some((count, first)) => self.elements(element, &format!("select {text}"), first, count, depth),
                None => Ok(Value::Opaque("<map>".into())),
            },
            TypeView::Data(datatype) => {
                let ids = (0..datatypes[datatype].constructors.len()).map(|index| ConstructorId { datatype, index });
                let tests = self.scalars(ids.clone().map(|id| format!("({} {text})", smtlib::tester(id))).collect())?;
                let id = ids
                    .zip(tests)
                    .find(|(_, test)| *test == Value::Bool(true))
                    .ok_or(Unreadable::Reply("no constructor".into()))?
                    .0;
                let shown = datatypes[datatype].constructors[id.index]
                    .fields
                    .iter()
                    .filter(|_| !datatypes[datatype].is_closure());
                let fields = shown.enumerate().map(|(at, field)| {
                    let boxes = usize::from(self.terms.nesting().is_boxed(id, at));
                    self.open_boxes += boxes;
                    let value = self.value(&field.ty, &smtlib::field(self.terms, id, at, text), depth + 1);
                    self.open_boxes -= boxes;
                    value.map(Some)
                });
                constructed(datatypes, id, fields.collect::<Read<Vec<_>>>()?.into_iter()).ok_or(Unreadable::TooLarge)
            }
        }
    }

    /// `access` is what stands before an index to get an element.
    fn sequence(&mut self, length: String, element: &Type, access: &str, depth: usize) -> Read<Value> {
        let length =
            self.scalars(vec![length])?.swap_remove(0).to_string().parse().ok().filter(|&length| length <= MAX_LENGTH);
        self.elements(element, access, &Integer::ZERO, length.ok_or(Unreadable::TooLarge)?, depth)
    }

    fn elements(&mut self, element: &Type, access: &str, first: &Integer, count: usize, depth: usize) -> Read<Value> {
        let texts = (0..count).map(|offset| format!("({access} {})", smtlib::integer(&(first + offset))));
        self.values(element, texts.collect(), depth).map(Value::List)
    }
}
