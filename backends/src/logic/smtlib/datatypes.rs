//! Writes datatypes: their declarations, their operators, and the [boxes](crate::logic::nesting) that some fields need.

use std::collections::BTreeMap;
use std::fmt::Write;

use ivl_core::ir::extensions::*;
use ivl_core::ir::{ConstructorId, DatatypeId, Type};

use super::Writer;
use crate::logic::{Features, Head, Term, Terms};

pub(super) fn datatype_name(id: DatatypeId) -> String {
    format!("D{}", id.index())
}

pub(super) fn constructor_name(id: ConstructorId) -> String {
    format!("C{}_{}", id.datatype.index(), id.index)
}

pub(crate) fn tester(id: ConstructorId) -> String {
    format!("(_ is {})", constructor_name(id))
}

/// A field's selector. With a prefix it also names the field's box, and the functions that open and close that.
fn selector(id: ConstructorId, at: usize) -> String {
    format!("F{}_{}_{at}", id.datatype.index(), id.index)
}

/// A field of the value that is written as `value`.
pub(crate) fn field(terms: &Terms, id: ConstructorId, at: usize, value: &str) -> String {
    let name = selector(id, at);
    if terms.nesting().is_boxed(id, at) {
        format!("(open{name} ({name} {value}))")
    } else {
        format!("({name} {value})")
    }
}

impl Writer<'_> {
    /// Declares the datatypes that these terms need, notes their theories, and gives their definitions.
    pub(super) fn declare_datatypes(
        &mut self,
        subterms: &[Term],
        features: &mut Features,
    ) -> Vec<(DatatypeId, String)> {
        let (terms, used) = (self.terms, self.terms.datatypes_of(subterms));
        let fields = used.iter().flat_map(|&id| terms.datatypes[id].field_types());
        for layer in subterms.iter().map(|&term| terms.type_of(terms.sort(term))).chain(fields).flat_map(Type::layers) {
            features.arrays |= matches!(layer, Type::Map(..));
            features.sequences |= matches!(layer, Type::Sequence(_));
            features.datatypes |= matches!(layer, Type::Data(_));
        }
        // Solvers take a sequence of a datatype only if that was declared by an earlier command.
        let mut groups = BTreeMap::<usize, Vec<DatatypeId>>::new();
        used.into_iter().for_each(|id| groups.entry(terms.nesting().group(id)).or_default().push(id));
        groups.into_values().flat_map(|group| self.declare_group(group)).collect()
    }

    fn declare_group(&mut self, group: Vec<DatatypeId>) -> Vec<(DatatypeId, String)> {
        let (mut boxes, mut definitions) = (Vec::new(), Vec::new());
        for &datatype in &group {
            let mut constructors = String::new();
            for (index, constructor) in self.terms.datatypes[datatype].constructors.iter().enumerate() {
                let (id, mut fields) = (ConstructorId { datatype, index }, String::new());
                for (at, field) in constructor.fields.iter().enumerate() {
                    let (name, mut sort) = (selector(id, at), self.type_name(&field.ty));
                    if self.terms.nesting().is_boxed(id, at) {
                        boxes.push((name.clone(), std::mem::replace(&mut sort, format!("Box{name}"))));
                    }
                    _ = write!(fields, " ({name} {sort})");
                }
                _ = write!(constructors, "({}{fields})", constructor_name(id));
            }
            definitions.push(format!("({constructors})"));
        }
        for (name, _) in &boxes {
            _ = writeln!(self.commands, "(declare-sort Box{name} 0)");
        }
        let names: String = group.iter().map(|&id| format!("({} 0)", datatype_name(id))).collect();
        _ = writeln!(self.commands, "(declare-datatypes ({names}) ({}))", definitions.concat());
        for (name, content) in &boxes {
            _ = writeln!(self.commands, "(declare-fun open{name} (Box{name}) {content})");
            _ = writeln!(self.commands, "(declare-fun close{name} ({content}) Box{name})");
        }
        group.into_iter().zip(definitions).collect()
    }

    /// Puts a constructor's arguments into boxes, where its fields have them.
    pub(super) fn close_boxes(&self, id: ConstructorId, arguments: &mut [String]) {
        for (at, argument) in arguments.iter_mut().enumerate().filter(|(at, _)| self.terms.nesting().is_boxed(id, *at))
        {
            *argument = format!("(close{} {argument})", selector(id, at));
        }
    }

    /// Asserts that opening and closing undo each other, for the boxes that a term's outermost operator opens or closes.
    pub(super) fn relate_boxes(&mut self, term: Term) {
        let (terms, operands) = (self.terms, self.terms.operands(term));
        match *terms.head(term) {
            Head::Construct(id) => {
                for at in (0..operands.len()).filter(|&at| terms.nesting().is_boxed(id, at)) {
                    let (name, content) = (selector(id, at), self.text(operands[at]).0);
                    _ = writeln!(self.commands, "(assert (= (open{name} (close{name} {content})) {content}))");
                }
            }
            Head::Field(id, at) if terms.nesting().is_boxed(id, at) => {
                let (name, value, content) = (selector(id, at), self.text(operands[0]).0, self.text(term).0);
                _ = writeln!(self.commands, "(assert (= (close{name} {content}) ({name} {value})))");
            }
            _ => {}
        }
    }
}
