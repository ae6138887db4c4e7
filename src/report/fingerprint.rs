//! Identifiers for findings that stay the same when other parts of the file are edited. They hold no line numbers.

use std::collections::BTreeMap;

use ivl_core::ir::Item;
use ivl_core::source::{Files, Place};

use super::FileReport;

/// Only this many characters of the source text go into a fingerprint.
const MAX_CHARACTERS: usize = 200;

/// The same in every release and on every machine.
pub(super) fn digest(parts: &[&str]) -> String {
    blake3::hash(parts.join("\0").as_bytes()).to_hex()[..16].into()
}

/// The text at a place, without whitespace. For an empty place, it is the rest of the line.
fn quoted(place: &Place, files: &Files) -> String {
    let Some((file, range)) = place.excerpt.clone() else { return String::new() };
    let rest = &files.all()[file].text[range.start..];
    let text = if range.is_empty() { rest.lines().next().unwrap_or_default() } else { &rest[..range.len()] };
    text.chars().filter(|character| !character.is_whitespace()).take(MAX_CHARACTERS).collect()
}

impl FileReport<'_> {
    /// The fingerprint of a diagnostic or an inferred annotation.
    pub(super) fn fingerprint(&self, what: &str, place: &Place) -> String {
        digest(&[what, &quoted(place, &self.input.files)])
    }

    /// One for each obligation. Equal obligations are numbered. The proved ones are counted too, so that fixing one
    /// does not change the fingerprint of another.
    pub(super) fn fingerprints(&self) -> Vec<String> {
        let Some((_, subject)) = self.input.program() else { return Vec::new() };
        let (program, mut repeats) = (&subject.module.program, BTreeMap::<String, usize>::new());
        let each = self.obligations().iter().map(|obligation| {
            let owner = match obligation.id.item {
                Item::Procedure(id) => &*program.procedures[id].name,
                Item::Function(id) => &program.functions[id].name,
                Item::Datatype(_) | Item::Global(_) => "",
            };
            let text = quoted(&self.place_of(obligation), subject.files);
            let shared = digest(&[ivl_core::ir::source_name(owner), &obligation.message, &text]);
            let number = repeats.entry(shared.clone()).and_modify(|number| *number += 1).or_default();
            digest(&[&shared, &number.to_string()])
        });
        each.collect()
    }
}
