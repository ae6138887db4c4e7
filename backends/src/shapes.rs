//! The runtime's description of the IVL's types.

use ivl_core::interval::Interval;
use ivl_core::ir::{self, Program, Type, source_name, unknown_construct};
use ivl_runtime::{Notation, Shape, Shapes};
use rustc_hash::FxHashMap;

/// How many elements a map can have in a run, counting those of the maps in it.
pub(crate) const MAX_MAP_ELEMENTS: usize = 1 << 24;

/// The number of keys in a range, if a map of that many can be held.
pub(crate) fn key_count(keys: &Interval) -> Option<usize> {
    let (low, high) = keys.bounds()?;
    usize::try_from(high - low + 1).ok().filter(|&count| count <= MAX_MAP_ELEMENTS && i32::try_from(low).is_ok())
}

fn element_count(ty: &Type) -> Option<usize> {
    match ty {
        Type::Map(keys, element) => {
            Some(key_count(keys)? * element_count(element)?).filter(|&count| count <= MAX_MAP_ELEMENTS)
        }
        _ => Some(1),
    }
}

/// Numbers types as they are asked for.
#[derive(Debug, Default)]
pub struct ShapeTable {
    pub shapes: Shapes,
    numbers: FxHashMap<Type, usize>,
}

impl ShapeTable {
    /// The index of a type's shape. The error is the part of the type that a run cannot hold.
    pub fn number(&mut self, program: &Program, ty: &Type) -> Result<usize, Type> {
        // Datatypes can refer to one another in long chains, so they wait in a list.
        let mut pending = Vec::new();
        let number = self.reserve(ty, &mut pending);
        while let Some((index, ty)) = pending.pop() {
            self.shapes.0[index] = match &ty {
                Type::Bool => Shape::Bool,
                Type::Int(range) => Shape::Int { low: range.low.clone(), high: range.high.clone() },
                Type::Map(..) if element_count(&ty).is_none() => return Err(ty),
                Type::Map(keys, element) => {
                    Shape::Array { length: key_count(keys), element: self.reserve(element, &mut pending) }
                }
                Type::Sequence(element) => Shape::Array { length: None, element: self.reserve(element, &mut pending) },
                Type::Data(id) => {
                    let datatype = &program.datatypes[*id];
                    let sizes = datatype.constructors.iter().map(|constructor| constructor.fields.len());
                    if sizes.chain([datatype.constructors.len()]).any(|size| size > ivl_runtime::heap::MAX_PARTS) {
                        return Err(ty);
                    }
                    let constructors = datatype.constructors.iter().map(|constructor| {
                        let fields = constructor.fields.iter().map(|field| self.reserve(&field.ty, &mut pending));
                        (source_name(&constructor.name).to_owned(), fields.collect())
                    });
                    Shape::Data(notation(datatype.notation), constructors.collect())
                }
                _ => unknown_construct(),
            };
        }
        Ok(number)
    }

    fn reserve(&mut self, ty: &Type, pending: &mut Vec<(usize, Type)>) -> usize {
        *self.numbers.entry(ty.clone()).or_insert_with(|| {
            pending.push((self.shapes.0.len(), ty.clone()));
            self.shapes.0.push(Shape::Bool);
            self.shapes.0.len() - 1
        })
    }
}

fn notation(notation: ir::Notation) -> Notation {
    match notation {
        ir::Notation::Plain => Notation::Plain,
        ir::Notation::Tuple => Notation::Tuple,
        ir::Notation::List => Notation::List,
        ir::Notation::Function => Notation::Function,
        _ => unknown_construct(),
    }
}
