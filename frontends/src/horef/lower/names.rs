//! Makes names unique with a suffix after `#`. Reports drop that suffix, so each name looks as it does in the source.

use std::rc::Rc;

use rustc_hash::FxHashMap;

#[derive(Default)]
pub(super) struct Names {
    uses: FxHashMap<String, usize>,
    /// Names that must be avoided as well, as a procedure's variables must avoid the globals.
    outer: Option<Rc<Names>>,
}

impl Names {
    pub(super) fn within(outer: &Rc<Names>) -> Names {
        Names { uses: FxHashMap::default(), outer: Some(outer.clone()) }
    }

    pub(super) fn unique(&mut self, name: &str) -> String {
        let outer = || self.outer.as_ref().and_then(|outer| outer.uses.get(name)).copied().unwrap_or(0);
        let uses = self.uses.entry(name.into()).or_insert_with(outer);
        *uses += 1;
        if *uses == 1 { name.into() } else { format!("{name}#{uses}") }
    }
}
