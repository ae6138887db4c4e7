//! The runtime's description of the IVL's types.

use ivl_core::ir::{self, NotationView, Program, Type, TypeView, View, source_name};
use ivl_core::limits::{MAX_MAP_ELEMENTS, key_count};
use ivl_runtime::{Notation, Shape, Shapes};
use rustc_hash::FxHashMap;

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
            self.shapes.0[index] = match ty.view() {
                TypeView::Bool => Shape::Bool,
                TypeView::Int(range) => Shape::Int { low: range.low.clone(), high: range.high.clone() },
                TypeView::Map(..) if element_count(&ty).is_none() => return Err(ty),
                TypeView::Map(keys, element) => {
                    Shape::Array { length: key_count(keys), element: self.reserve(element, &mut pending) }
                }
                TypeView::Sequence(element) => {
                    Shape::Array { length: None, element: self.reserve(element, &mut pending) }
                }
                TypeView::Data(id) => {
                    let datatype = &program.datatypes[id];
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
    match notation.view() {
        NotationView::Plain => Notation::Plain,
        NotationView::Tuple => Notation::Tuple,
        NotationView::List => Notation::List,
        NotationView::Function => Notation::Function,
    }
}
