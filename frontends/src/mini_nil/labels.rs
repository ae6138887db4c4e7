//! Labels for the editor. They are numerals, which only the parser can tell from numbers.

use ivl_core::source::Span;
use ivl_core::syntax::Tokens;

use super::ast::{Action, Item, Place};
use super::parser;
use super::program::Label;
use crate::Symbol;

pub(super) fn at(text: &str, offset: usize) -> Option<Symbol> {
    let (before, after) = text.split_at_checked(offset)?;
    let is_digit = |character: char| character.is_ascii_digit();
    let span = Span {
        start: before.trim_end_matches(is_digit).len(),
        end: text.len() - after.trim_start_matches(is_digit).len(),
    };
    let wanted: Label = text[span.start..span.end].parse().ok()?;
    let covers = |outer: &Span| outer.start <= span.start && span.end <= outer.end;
    let tokens = Tokens::new(text);
    let items = parser::parse(&tokens).0;
    let is_label = items.iter().any(|item| match item {
        Item::Annotation(Place::At(_, label), _) => covers(label),
        Item::Operator { label, action: Action::Goto(next) | Action::Store(.., next), .. } => {
            covers(&label.1) || covers(&next.span)
        }
        Item::Operator { label, action: Action::If(_, next), .. } => {
            covers(&label.1) || next.iter().any(|next| covers(&next.span))
        }
        _ => false,
    });
    let definition = items.iter().find_map(|item| match item {
        Item::Operator { label: (label, defined), .. } if *label == wanted => Some(*defined),
        _ => None,
    });
    let ending = if definition.is_some() { "" } else { ", where the program ends" };
    is_label.then(|| Symbol { span, description: format!("label {wanted}{ending}"), definition })
}
