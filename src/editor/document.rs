//! An open document: its text, and all that is known of it without a solver.

use std::sync::Arc;

use gen_lsp_types::{CodeAction, Hover, Location, MarkupContent, MarkupKind, Position, Range, Uri};
use ivl_backends::findings::Verdict;
use ivl_core::ir::Module;
use ivl_core::source::Span;
use ivl_frontends::Symbol;

use super::buffer::Buffer;
use super::client::Client;
use super::messages::Change;
use super::positions::Lines;
use super::worker::{Draft, Identity, Worker};
use super::{actions, findings};
use crate::input::Input;
use crate::verifier::Verifier;

pub(super) struct Document {
    uri: Uri,
    pub version: Option<i32>,
    /// None after an edit is lost, until the editor sends the whole text. Meanwhile the server reports nothing about
    /// the document.
    buffer: Option<Buffer>,
    /// Whether a message since the last change could not be read. The next version number shows whether that message
    /// was an edit.
    pub may_have_missed_edit: bool,
    /// The worker has a separate `Input`, so that an edit never waits for the worker.
    input: Input,
    /// While the text has errors, names are looked up in this.
    last_valid: Option<(String, Module)>,
    client: Arc<Client>,
    worker: Worker,
}

impl Document {
    /// It has no text until the first change.
    pub(super) fn new(identity: Identity, client: Arc<Client>, verifier: Verifier) -> std::io::Result<Document> {
        let (uri, input) = (identity.uri.clone(), identity.empty_input());
        let worker = Worker::start(identity, client.clone(), verifier)?;
        Ok(Document {
            uri,
            version: None,
            buffer: None,
            may_have_missed_edit: false,
            input,
            last_valid: None,
            client,
            worker,
        })
    }

    pub(super) fn is_in_sync(&self) -> bool {
        self.buffer.is_some()
    }

    pub(super) fn change(&mut self, version: Option<i32>, changes: impl IntoIterator<Item = Change>) {
        let is_next = version.is_some() && version == self.version.and_then(|last| last.checked_add(1));
        let is_trusted = !std::mem::take(&mut self.may_have_missed_edit) || is_next;
        self.version = version;
        self.buffer = changes.into_iter().fold(self.buffer.take().filter(|_| is_trusted), Buffer::changed);
        match &self.buffer {
            Some(buffer) => self.replace(buffer.normalised()),
            None => self.lose_sync(),
        }
    }

    /// Withdraws the diagnostics, because the server's text no longer matches the editor's.
    pub(super) fn lose_sync(&mut self) {
        self.buffer = None;
        let _publishing = self.worker.restart(None);
        self.client.publish(&self.uri, self.version, vec![findings::of_lost_edit()]);
    }

    fn replace(&mut self, text: String) {
        // The worker starts at once, but the guard keeps it from publishing before this thread does.
        let _publishing = self.worker.restart(Some(Draft { version: self.version, text: text.clone() }));
        self.input.edit(text);
        let (files, lines) = (&self.input.files, Lines::new(self.input.text()));
        self.client.publish(&self.uri, self.version, findings::of_diagnostics(&self.input.diagnostics, files, &lines));
        match self.input.program() {
            Some((_, subject)) => self.last_valid = Some((self.input.text().into(), subject.module.clone())),
            None => self.client.conclude(&self.uri, self.version, Verdict::Invalid),
        }
    }

    /// The symbol at a position, with its spans in the present text.
    fn symbol(&self, position: Position) -> Option<(Symbol, Lines<'_>)> {
        let ((valid, module), text) = (self.last_valid.as_ref()?, self.input.text());
        let lines = Lines::new(text);
        let offset = lines.offset(position);
        let then = mapped_span(Span { start: offset, end: offset }, text, valid)?;
        let mut found = self.input.frontend()?.symbol_at(valid, module, valid.floor_char_boundary(then.start))?;
        found.span = mapped_span(found.span, valid, text)?;
        found.definition = found.definition.and_then(|span| mapped_span(span, valid, text));
        Some((found, lines))
    }

    pub(super) fn hover(&self, position: Position) -> Option<Hover> {
        let (Symbol { span, description, .. }, lines) = self.symbol(position)?;
        let contents = MarkupContent { kind: MarkupKind::PlainText, value: description }.into();
        Some(Hover { contents, range: Some(lines.range(span.start, span.end)) })
    }

    pub(super) fn definition(&self, position: Position) -> Option<Location> {
        let (symbol, lines) = self.symbol(position)?;
        symbol.definition.map(|span| Location { uri: self.uri.clone(), range: lines.range(span.start, span.end) })
    }

    pub(super) fn actions(&self, range: Range) -> Vec<CodeAction> {
        actions::near(range, &self.worker.fixes(), &self.uri)
    }
}

/// Where a span of one text lies in another, unless it is in the range where the two differ.
fn mapped_span(span: Span, from: &str, to: &str) -> Option<Span> {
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
