//! Converts between values as users write them and words on the heap.

use std::iter::repeat;

use dashu_int::IBig;

use crate::heap::{Heap, Object, Word};
use crate::value::MAX_DEPTH;
use crate::{Notation, Shape, Shapes, Value};

const TRUE: Word = 2;

impl Heap {
    /// An owned word for a value that the shape admits. An absent value or part becomes the default.
    pub(crate) fn store(&mut self, shapes: &Shapes, shape: usize, value: &Value) -> Word {
        match (&shapes.0[shape], value) {
            (_, Value::Bool(value)) => Word::from(*value) << 1,
            (_, Value::Int(value)) => self.store_integer(value.clone()),
            (Shape::Array { element, .. }, Value::List(items)) => {
                let elements = items.iter().map(|item| self.store(shapes, *element, item)).collect();
                self.array(elements)
            }
            (Shape::Data(_, constructors), Value::List(items)) => items.iter().rev().fold(0, |rest, item| {
                let element = self.store(shapes, constructors[1].1[0], item);
                self.construct(1, &[element, rest])
            }),
            (_, Value::Tuple(fields) | Value::Constructed(_, fields)) => {
                let (constructor, parts) = shapes.constructor(shape, value).expect("the shape admits the value");
                let fields: Vec<Word> =
                    parts.iter().zip(fields).map(|(&part, field)| self.store(shapes, part, field)).collect();
                self.construct(constructor, &fields)
            }
            (Shape::Bool, _) => 0,
            (Shape::Int { low, high }, _) => {
                let nearest = low.iter().fold(&IBig::ZERO, Ord::max).clone();
                self.store_integer(high.iter().cloned().fold(nearest, Ord::min))
            }
            (Shape::Array { length: None, .. }, _) => self.array(Vec::new()),
            (Shape::Array { length: Some(length), element }, _) => {
                let element = self.store(shapes, *element, &Value::Absent);
                self.fill(*length, element)
            }
            (Shape::Data(_, constructors), _) => {
                let fields: Vec<Word> =
                    constructors[0].1.iter().map(|&part| self.store(shapes, part, &Value::Absent)).collect();
                self.construct(0, &fields)
            }
        }
    }

    /// The flags that say which parts of a value are present.
    pub(crate) fn store_flags(&mut self, shapes: &Shapes, shape: usize, value: &Value) -> Word {
        match (&shapes.0[shape], value) {
            (Shape::Array { length: Some(_), element }, Value::List(items)) => {
                let flags = items.iter().map(|item| self.store_flags(shapes, *element, item)).collect();
                self.array(flags)
            }
            (Shape::Array { length: Some(length), element }, _) => {
                let flags = self.store_flags(shapes, *element, value);
                self.fill(*length, flags)
            }
            _ => Word::from(*value != Value::Absent) << 1,
        }
    }

    /// The elements of a list of cells.
    fn items(&self, list: Word) -> impl Iterator<Item = Word> {
        let cells = std::iter::successors(Some(self.parts(list)), |cell| Some(self.parts(*cell.get(1)?)));
        cells.filter_map(|cell| cell.first().copied())
    }

    /// The number of the constructor that made a value.
    pub(crate) fn constructor_of(&self, word: Word) -> usize {
        if let Object::Cell(constructor, _) = self.object(word) { constructor } else { word as usize / 2 }
    }

    /// Subtracts from the budget `left` the number of parts that [`Heap::load`] would make. None if it is too small.
    pub(crate) fn subtract_parts(
        &self,
        shapes: &Shapes,
        shape: usize,
        word: Word,
        left: usize,
        depth: usize,
    ) -> Option<usize> {
        let left = left.checked_sub(1)?;
        let part = |left, (&shape, word)| self.subtract_parts(shapes, shape, word, left, depth + 1);
        let parts = self.parts(word).iter().copied();
        match &shapes.0[shape] {
            _ if depth > MAX_DEPTH || word & 1 == 0 => Some(left),
            Shape::Int { .. } => left.checked_sub(self.integer(word).as_sign_words().1.len() / 4),
            Shape::Bool | Shape::Data(Notation::Function, _) => Some(left),
            Shape::Array { element, .. } => repeat(element).zip(parts).try_fold(left, part),
            Shape::Data(Notation::List, constructors) => {
                repeat(&constructors[1].1[0]).zip(self.items(word)).try_fold(left, part)
            }
            Shape::Data(_, constructors) => {
                constructors[self.constructor_of(word)].1.iter().zip(parts).try_fold(left, part)
            }
        }
    }

    /// The value of a word that is nested `depth` levels deep. Parts that `flags` does not mark are absent.
    pub(crate) fn load(&self, shapes: &Shapes, shape: usize, word: Word, flags: Word, depth: usize) -> Value {
        let part = |shape: usize, word: Word, flags: Word| self.load(shapes, shape, word, flags, depth + 1);
        match &shapes.0[shape] {
            _ if flags == 0 => Value::Absent,
            _ if depth > MAX_DEPTH => Value::omitted(),
            Shape::Bool => Value::Bool(word != 0),
            Shape::Int { .. } => Value::Int(self.integer(word).into_owned()),
            Shape::Array { element, .. } => {
                let flags = self.parts(flags).iter().copied().chain(repeat(TRUE));
                Value::List(
                    self.parts(word).iter().zip(flags).map(|(&word, flags)| part(*element, word, flags)).collect(),
                )
            }
            Shape::Data(Notation::Function, _) => Value::Opaque("<fun>".into()),
            Shape::Data(Notation::List, constructors) => {
                Value::List(self.items(word).map(|item| part(constructors[1].1[0], item, TRUE)).collect())
            }
            Shape::Data(notation, constructors) => {
                let (name, parts) = &constructors[self.constructor_of(word)];
                let fields =
                    parts.iter().zip(self.parts(word)).map(|(&shape, &word)| part(shape, word, TRUE)).collect();
                if *notation == Notation::Tuple {
                    Value::Tuple(fields)
                } else {
                    Value::Constructed(name.clone(), fields)
                }
            }
        }
    }
}
