//! An open document: its text, and all that is known of it without a solver.

use std::sync::Arc;

use ivl_backends::report::Verdict;
use ivl_core::ir::Module;
use ivl_core::source::Span;
use ivl_frontends::{Frontend, Symbol};
use serde::Deserialize;
use serde_json::{Value as Json, json};

use super::client::Client;
use super::findings::{self, Fix};
use super::positions::{self, Lines, Position, Range, normalised};
use super::worker::{Draft, Worker};
use crate::input::Input;
use crate::verifier::Verifier;

#[derive(Deserialize)]
pub(super) struct Change {
    /// Without one, the text replaces everything.
    range: Option<Range>,
    text: String,
}

pub(super) struct Document {
    uri: String,
    /// The worker has its own, so that an edit never waits for it.
    input: Input,
    /// While the text has errors, names are looked up in this.
    last_valid: Option<(String, Module)>,
    client: Arc<Client>,
    worker: Worker,
}

impl Document {
    pub(super) fn open(
        uri: String,
        version: Option<i64>,
        text: &str,
        frontend: Arc<dyn Frontend>,
        client: Arc<Client>,
        verifier: Verifier,
    ) -> std::io::Result<Document> {
        let input = Input::new(&positions::path(&uri), String::new(), frontend.clone());
        let worker = Worker::start(uri.clone(), frontend, client.clone(), verifier)?;
        let mut document = Document { uri, input, last_valid: None, client, worker };
        document.replace(version, normalised(text));
        Ok(document)
    }

    pub(super) fn change(&mut self, version: Option<i64>, changes: Vec<Change>) {
        let mut text = self.input.text().to_owned();
        for change in changes {
            let lines = Lines::new(&text);
            let (start, end) =
                change.range.map_or((0, text.len()), |at| (lines.offset(at.start), lines.offset(at.end)));
            text.replace_range(start.min(end)..end.max(start), &normalised(&change.text));
        }
        self.replace(version, text);
    }

    fn replace(&mut self, version: Option<i64>, text: String) {
        // The worker starts at once, but says nothing before this thread has.
        let _turn = self.worker.restart(Draft { version, text: text.clone() });
        self.input.edit(text);
        let (files, lines) = (&self.input.files, Lines::new(self.input.text()));
        self.client.publish(&self.uri, version, findings::of_diagnostics(&self.input.diagnostics, files, &lines));
        match self.input.program() {
            Some((_, subject)) => self.last_valid = Some((self.input.text().into(), subject.module.clone())),
            None => self.client.conclude(&self.uri, version, Verdict::Invalid.name()),
        }
    }

    /// The symbol at a position, with its spans in the present text.
    fn symbol(&self, position: Position) -> Option<(Symbol, Lines<'_>)> {
        let ((valid, module), text) = (self.last_valid.as_ref()?, self.input.text());
        let lines = Lines::new(text);
        let offset = lines.offset(position);
        let then = carried(Span { start: offset, end: offset }, text, valid)?;
        let mut found = self.input.frontend()?.symbol_at(valid, module, valid.floor_char_boundary(then.start))?;
        found.span = carried(found.span, valid, text)?;
        found.definition = found.definition.and_then(|span| carried(span, valid, text));
        Some((found, lines))
    }

    pub(super) fn hover(&self, position: Position) -> Option<Json> {
        let (Symbol { span, description, .. }, lines) = self.symbol(position)?;
        Some(
            json!({"contents": {"kind": "plaintext", "value": description}, "range": lines.range(span.start, span.end)}),
        )
    }

    pub(super) fn definition(&self, position: Position) -> Option<Json> {
        let (symbol, lines) = self.symbol(position)?;
        symbol.definition.map(|span| json!({"uri": self.uri, "range": lines.range(span.start, span.end)}))
    }

    /// The quick fixes for these lines. One annotation may rest on others, so adding them all is offered first.
    pub(super) fn actions(&self, range: Range) -> Json {
        let fixes = self.worker.fixes();
        let is_near = |fix: &&Fix| fix.lines.start() <= &range.end.line && &range.start.line <= fix.lines.end();
        let action = |title: &str, applied: &[Fix]| {
            json!({
                "title": title,
                "kind": "quickfix",
                "isPreferred": applied.len() == fixes.len(),
                "diagnostics": applied.iter().map(|fix| &fix.diagnostic).collect::<Vec<_>>(),
                "edit": {"changes": {&self.uri: applied.iter().map(|fix| &fix.edit).collect::<Vec<_>>()}},
            })
        };
        let near: Vec<Json> =
            fixes.iter().filter(is_near).map(|fix| action(&fix.title, std::slice::from_ref(fix))).collect();
        let all = (fixes.len() > 1 && !near.is_empty()).then(|| action("Add all the inferred annotations", &fixes));
        all.into_iter().chain(near).collect()
    }
}

/// Where a span of one text lies in another, unless it is in the stretch where the two differ.
fn carried(span: Span, from: &str, to: &str) -> Option<Span> {
    let same = |(a, b): &(u8, u8)| a == b;
    let before = from.bytes().zip(to.bytes()).take_while(same).count();
    let after = from.bytes().rev().zip(to.bytes().rev()).take_while(same).count();
    let moved = |offset: usize| (offset + to.len()).checked_sub(from.len());
    match span {
        _ if span.end <= before => Some(span),
        _ if span.start + after >= from.len() => Some(Span { start: moved(span.start)?, end: moved(span.end)? }),
        _ => None,
    }
}
