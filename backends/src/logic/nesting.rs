//! Finds the datatypes that recurse through a sequence or a map, as a tree with any number of children does.
//!
//! Z3 refuses to declare such a datatype, and so does cvc5 by default. So each field that closes such a cycle is *boxed*: the
//! solver is told that it has a sort of its own, with functions to and from the real one. A query says that these undo each
//! other wherever it applies them. That is true if a box simply is its content, so `unsat` is still a proof. But the solver
//! does not know that no value contains itself through a box, so a model is only a candidate.

use ivl_core::analysis::components;
use ivl_core::ir::extensions::*;
use ivl_core::ir::{ConstructorId, Datatype, DatatypeId, Subset, Type};
use rustc_hash::{FxHashMap, FxHashSet};

/// How a program's datatypes contain one another.
#[derive(Clone, Debug, Default)]
pub(crate) struct Nesting {
    /// For each datatype, the number of the group that is recursive together with it. A group contains only earlier ones.
    groups: FxHashMap<DatatypeId, usize>,
    boxed: FxHashSet<(ConstructorId, usize)>,
}

/// The datatype that a value of the type is, or holds as the elements of its sequences and maps.
pub(super) fn innermost_datatype(ty: &Type) -> Option<DatatypeId> {
    ty.layers().find_map(|layer| if let Type::Data(id) = layer { Some(*id) } else { None })
}

impl Nesting {
    pub(super) fn new(datatypes: &Subset<DatatypeId, Datatype>) -> Nesting {
        let edges = datatypes.iter().enumerate().flat_map(|(outer, (_, datatype))| {
            let inner = datatype.field_types().filter_map(|ty| datatypes.position(innermost_datatype(ty)?));
            inner.map(move |inner| (outer, inner))
        });
        let (ids, mut groups) = (Vec::from_iter(datatypes.iter().map(|(id, _)| id)), FxHashMap::default());
        for (group, component) in components(ids.len(), edges).into_iter().enumerate() {
            groups.extend(component.members.into_iter().map(|member| (ids[member], group)));
        }
        let mut boxed = FxHashSet::default();
        for (outer, datatype) in datatypes.iter() {
            for (index, constructor) in datatype.constructors.iter().enumerate() {
                let recurses = |ty: &Type| {
                    !matches!(ty, Type::Data(_))
                        && innermost_datatype(ty).is_some_and(|inner| groups[&inner] == groups[&outer])
                };
                let fields = constructor.fields.iter().enumerate().filter(|(_, field)| recurses(&field.ty));
                boxed.extend(fields.map(|(at, _)| (ConstructorId { datatype: outer, index }, at)));
            }
        }
        Nesting { groups, boxed }
    }

    pub(super) fn group(&self, id: DatatypeId) -> usize {
        self.groups[&id]
    }

    pub(crate) fn is_boxed(&self, id: ConstructorId, field: usize) -> bool {
        self.boxed.contains(&(id, field))
    }

    pub(super) fn has_boxes(&self, id: DatatypeId) -> bool {
        self.boxed.iter().any(|(constructor, _)| constructor.datatype == id)
    }
}
