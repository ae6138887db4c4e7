//! The list of languages, and how a file is matched to one.

use std::path::Path;
use std::sync::Arc;

use crate::Frontend;

/// The languages that a tool understands. The default holds those built in.
#[derive(Clone)]
pub struct Registry {
    frontends: Vec<Arc<dyn Frontend>>,
}

impl Default for Registry {
    fn default() -> Self {
        let registry = Registry { frontends: Vec::new() };
        let registry = registry.with(crate::mini_nil::MiniNil);
        let registry = registry.with(crate::while_language::While);
        let registry = registry.with(crate::horef::HoRef);
        let registry = registry.with(crate::impl_language::Impl);
        registry.with(crate::ivl_text::IvlText)
    }
}

impl Registry {
    /// Adds a language. It takes precedence over earlier ones with the same name or extension.
    #[must_use]
    pub fn with(mut self, frontend: impl Frontend + 'static) -> Self {
        self.frontends.push(Arc::new(frontend));
        self
    }

    /// The language that `--lang` calls `name`.
    pub fn named(&self, name: &str) -> Option<&Arc<dyn Frontend>> {
        self.all().rfind(|frontend| frontend.name() == name)
    }
}

/// How the command line finds a file's language. As a trait, it stays out of the public API of [`Registry`].
pub trait Lookup {
    /// Every language, in the order in which they were added.
    fn all(&self) -> impl DoubleEndedIterator<Item = &Arc<dyn Frontend>>;

    /// The language that claims the file's extension, in any letter case.
    fn for_path(&self, path: &Path) -> Option<&Arc<dyn Frontend>> {
        let extension = path.extension()?.to_str()?.to_lowercase();
        self.all().rfind(|frontend| frontend.extensions().contains(&&*extension))
    }

    /// The language of a file that the user has named, which may also be told by its text.
    fn for_file(&self, path: &Path, text: &str) -> Option<&Arc<dyn Frontend>> {
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        self.for_path(path).or_else(|| self.all().rfind(|frontend| frontend.claims(&extension, text)))
    }
}

impl Lookup for Registry {
    fn all(&self) -> impl DoubleEndedIterator<Item = &Arc<dyn Frontend>> {
        self.frontends.iter()
    }
}
