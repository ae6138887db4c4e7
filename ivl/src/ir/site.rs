//! Addresses of the parts of a program, and the table that maps them to source text.

use rustc_hash::FxHashMap;

use super::extensions::*;
use super::{BlockId, DatatypeId, FunctionId, GlobalId, ProcedureId};
use crate::source::{Origin, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Item {
    Datatype(DatatypeId),
    Global(GlobalId),
    Function(FunctionId),
    Procedure(ProcedureId),
}

/// A part of an item.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Site {
    Header,
    Requires(usize),
    Ensures(usize),
    /// The variant of a procedure or function.
    Decreases,
    Label(BlockId),
    Invariant(BlockId, usize),
    Variant(BlockId),
    Statement(BlockId, usize),
    Terminator(BlockId),
}

/// Tells apart the checks that one site gives rise to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Role {
    /// The site's only check.
    Plain,
    /// An invariant, on arrival from outside its loop.
    Entry,
    /// An invariant, after an iteration.
    Preserved,
    /// At a call, this clause of the callee's precondition.
    Requires(usize),
    /// At a recursive call, that the variant decreases.
    Decreases,
}

/// Names one check. The interpreter, compiled code and the engines all use the same names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct CheckId {
    pub item: Item,
    pub site: Site,
    pub role: Role,
}

impl CheckId {
    /// That each recursive application in a function decreases its variant.
    pub fn of_function(id: FunctionId) -> CheckId {
        CheckId { item: Item::Function(id), site: Site::Decreases, role: Role::Decreases }
    }
}

/// Where each part of a program came from.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Origins(FxHashMap<(Item, Site), Origin>);

impl Origins {
    pub fn insert(&mut self, item: Item, site: Site, origin: Origin) {
        self.0.insert((item, site), origin);
    }

    /// The origin of the site, or failing that of its item.
    pub fn get(&self, item: Item, site: Site) -> Origin {
        let known = self.0.get(&(item, site)).or_else(|| self.0.get(&(item, Site::Header)));
        known.cloned().unwrap_or(Origin::Text(Span::default()))
    }

    pub fn of_check(&self, check: CheckId) -> Origin {
        self.get(check.item, check.site)
    }

    /// Every site that has an origin of its own, in no particular order.
    pub fn all(&self) -> impl Iterator<Item = (Item, Site, &Origin)> {
        self.0.iter().map(|(&(item, site), origin)| (item, site, origin))
    }

    /// The other files that origins point into, in order of name.
    pub fn external_files(&self) -> std::collections::BTreeSet<&str> {
        self.0.values().filter_map(Origin::external_file).collect()
    }
}
