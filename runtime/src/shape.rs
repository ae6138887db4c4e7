//! Types, as far as the runtime needs to know them: to check, spell and choose values.

use dashu_int::IBig;
use serde::{Deserialize, Serialize};

use crate::Value;

/// Shapes refer to one another by their index here, so datatypes can be recursive.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Shapes(pub Vec<Shape>);

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Shape {
    Bool,
    Int {
        #[serde(with = "bound")]
        low: Option<IBig>,
        #[serde(with = "bound")]
        high: Option<IBig>,
    },
    /// A map with this many keys, or a sequence of any length.
    Array {
        length: Option<usize>,
        element: usize,
    },
    /// The constructors' names, and the shapes of their fields.
    Data(Notation, Vec<(String, Vec<usize>)>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Notation {
    Plain,
    Tuple,
    List,
    Function,
}

/// Writes a bound as a decimal string.
mod bound {
    use super::*;

    pub(super) fn serialize<S: serde::Serializer>(bound: &Option<IBig>, to: S) -> Result<S::Ok, S::Error> {
        bound.as_ref().map(IBig::to_string).serialize(to)
    }

    pub(super) fn deserialize<'de, D: serde::Deserializer<'de>>(from: D) -> Result<Option<IBig>, D::Error> {
        Option::<String>::deserialize(from)?.map(|text| text.parse().map_err(serde::de::Error::custom)).transpose()
    }
}

impl Shapes {
    /// The constructor that a tuple or constructed value of this shape was made by, and its fields' shapes.
    pub(crate) fn constructor(&self, shape: usize, value: &Value) -> Option<(usize, &[usize])> {
        let Shape::Data(notation, constructors) = &self.0[shape] else { return None };
        let index = constructors.iter().position(|(known, shapes)| match (notation, value) {
            (Notation::Tuple, Value::Tuple(fields)) => fields.len() == shapes.len(),
            (Notation::Plain, Value::Constructed(name, fields)) => name == known && fields.len() == shapes.len(),
            _ => false,
        })?;
        Some((index, &constructors[index].1))
    }

    /// With `partial`, the elements of a map may be absent.
    pub fn admits(&self, shape: usize, value: &Value, partial: bool) -> bool {
        match (&self.0[shape], value) {
            (Shape::Bool, Value::Bool(_)) => true,
            (Shape::Int { low, high }, Value::Int(value)) => {
                low.as_ref().is_none_or(|low| low <= value) && high.as_ref().is_none_or(|high| value <= high)
            }
            (Shape::Array { length, element }, Value::List(items)) => {
                let partial = partial && length.is_some();
                let fits = |item: &Value| (partial && *item == Value::Absent) || self.admits(*element, item, partial);
                length.is_none_or(|length| length == items.len()) && items.iter().all(fits)
            }
            (Shape::Data(Notation::List, constructors), Value::List(items)) => {
                items.iter().all(|item| self.admits(constructors[1].1[0], item, false))
            }
            (_, Value::Tuple(fields) | Value::Constructed(_, fields)) => {
                self.constructor(shape, value).is_some_and(|(_, shapes)| {
                    shapes.iter().zip(fields).all(|(&shape, field)| self.admits(shape, field, false))
                })
            }
            _ => false,
        }
    }

    /// Describes the shape, to complete a message such as "the input must be ...".
    pub fn describe(&self, shape: usize) -> String {
        let list = |length: Option<usize>, element: usize| {
            let length = length.map(|length| format!(" of length {length}")).unwrap_or_default();
            format!("a list{length} in `[]`, each element {}", self.describe(element))
        };
        match &self.0[shape] {
            Shape::Bool => "`true` or `false`".into(),
            Shape::Int { low: None, high: None } => "an integer".into(),
            Shape::Int { low: Some(low), high: None } => format!("an integer of at least {low}"),
            Shape::Int { low: None, high: Some(high) } => format!("an integer of at most {high}"),
            Shape::Int { low: Some(low), high: Some(high) } => format!("an integer from {low} to {high}"),
            // Only arrays and scalars are described in full, because a datatype may contain itself.
            Shape::Array { length, element } => list(*length, *element),
            Shape::Data(Notation::List, constructors) => match self.0[constructors[1].1[0]] {
                Shape::Bool | Shape::Int { .. } => list(None, constructors[1].1[0]),
                _ => "a list in `[]` of the right type".into(),
            },
            Shape::Data(Notation::Tuple, constructors) => match constructors[0].1.len() {
                0 => "`()`".into(),
                count => format!("a tuple of {count} values in `()`, of the right types"),
            },
            Shape::Data(Notation::Function, _) => "a function, which cannot be written".into(),
            Shape::Data(Notation::Plain, constructors) => {
                format!(
                    "made by {}",
                    constructors.iter().map(|(name, _)| format!("`{name}`")).collect::<Vec<_>>().join(" or ")
                )
            }
        }
    }
}
