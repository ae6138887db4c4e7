//! The salsa database: source texts as inputs, and their translation and analyses as queries.
//!
//! [`translation`] changes with every edit that moves anything. [`program`] holds no positions, so
//! what is computed from it survives edits to comments and layout.

use std::sync::Arc;

use crate::analysis::{CallGraph, Executability};
use crate::diagnostic::Diagnostic;
use crate::ir::Program;
pub use crate::translation::Translation;

/// A front end, as the database sees it. It must depend on the text alone.
pub type Translator = Arc<dyn Fn(&str) -> Translation + Send + Sync>;

#[salsa::input]
pub struct Source {
    #[returns(deref)]
    pub text: String,
    pub translator: Translator,
}

#[salsa::db]
#[derive(Clone, Default)]
pub struct Database {
    storage: salsa::Storage<Self>,
}

#[salsa::db]
impl salsa::Database for Database {}

impl Database {
    /// A database that tells `observer` of each query that it executes rather than reuses.
    pub fn observed(observer: impl Fn(String) + Send + Sync + 'static) -> Self {
        let callback = move |event: salsa::Event| {
            if let salsa::EventKind::WillExecute { database_key } = event.kind {
                observer(format!("{database_key:?}"));
            }
        };
        Database { storage: salsa::Storage::new(Some(Box::new(callback))) }
    }

    pub fn edit(&mut self, source: Source, text: String) {
        salsa::Setter::to(source.set_text(self), text);
    }
}

/// The translated and validated source.
#[salsa::tracked]
pub fn translation(db: &dyn salsa::Database, source: Source) -> Translation {
    let Translation { module, mut diagnostics } = source.translator(db)(source.text(db));
    match &module {
        Some(module) => diagnostics.extend(crate::validate(module)),
        None if diagnostics.iter().any(Diagnostic::is_error) => {}
        None => diagnostics.push(Diagnostic::error("the front end gave neither a program nor an error")),
    }
    Translation::new(module, diagnostics)
}

/// What a run can evaluate of the valid program.
#[salsa::tracked]
pub fn executability(db: &dyn salsa::Database, source: Source) -> Executability {
    program(db, source).as_ref().map(|(program, calls)| Executability::new(program, calls)).unwrap_or_default()
}

/// The valid program without its origins, and its call graph.
#[salsa::tracked]
pub fn program(db: &dyn salsa::Database, source: Source) -> Option<(Program, CallGraph)> {
    let program = &translation(db, source).module.as_ref()?.program;
    Some((program.clone(), CallGraph::new(program)))
}
