//! Resolves nondeterminism: first from a given list, then from a seeded generator.

use std::collections::VecDeque;

use dashu_int::ops::BitTest;
use dashu_int::{IBig, UBig};

use crate::{Notation, Shape, Shapes, Value};

/// Reads the argument of `--choices`: values with commas between them, in brackets or not.
pub fn parse_choices(text: &str) -> Result<Vec<Value>, String> {
    // One list in brackets is taken as the choices themselves; `[[1, 2]]` is one choice of a list.
    match (text.parse(), format!("[{text}]").parse()) {
        (Ok(Value::List(choices)), _) | (_, Ok(Value::List(choices))) => Ok(choices),
        _ => Err(format!("`{text}` is not a value, or a list of them")),
    }
}

#[derive(Clone, Debug)]
pub struct Choices {
    given: VecDeque<Value>,
    used: usize,
    random: fastrand::Rng,
    /// The choices made so far. Present only for [`Choices::advised`].
    made: Option<Vec<Value>>,
}

impl Choices {
    /// A listed value that does not fit its choice is an error.
    pub fn new(given: Vec<Value>, seed: u64) -> Self {
        Choices { given: given.into(), used: 0, random: fastrand::Rng::with_seed(seed), made: None }
    }

    /// Follows the list only while it fits, and records the choices that are really made.
    pub fn advised(given: Vec<Value>, seed: u64) -> Self {
        Choices { made: Some(Vec::new()), ..Choices::new(given, seed) }
    }

    /// The choices made, if they were recorded.
    pub fn made(&self) -> &[Value] {
        self.made.as_deref().unwrap_or_default()
    }

    /// How many listed values have not been used.
    pub fn unused(&self) -> usize {
        self.given.len()
    }

    pub fn next(&mut self, shapes: &Shapes, shape: usize) -> Result<Value, String> {
        self.used += 1;
        let is_bool = matches!(shapes.0[shape], Shape::Bool);
        let value = match self.given.pop_front() {
            Some(value) if shapes.admits(shape, &value, false) => value,
            Some(Value::Int(bit)) if is_bool && (bit.is_zero() || bit.is_one()) => Value::Bool(bit.is_one()),
            Some(value) if self.made.is_none() => {
                return Err(format!("choice {} must be {}, not `{value}`", self.used, shapes.describe(shape)));
            }
            _ => {
                self.given.clear();
                self.draw(shapes, shape, 3).ok_or("a function cannot be chosen")?
            }
        };
        if let Some(made) = &mut self.made {
            made.push(value.clone());
        }
        Ok(value)
    }

    /// Draws a random value. At `depth` 0 it takes the empty list or the first constructor, so the value is finite.
    fn draw(&mut self, shapes: &Shapes, shape: usize, depth: usize) -> Option<Value> {
        let several = |choices: &mut Self, each: &mut dyn Iterator<Item = usize>| {
            each.map(|shape| choices.draw(shapes, shape, depth.saturating_sub(1))).collect::<Option<Vec<_>>>()
        };
        let list = |choices: &mut Self, length: Option<usize>, element: usize| {
            let length = length.unwrap_or_else(|| choices.random.usize(..=2 * depth));
            several(choices, &mut std::iter::repeat_n(element, length)).map(Value::List)
        };
        match &shapes.0[shape] {
            Shape::Bool => Some(Value::Bool(self.random.bool())),
            Shape::Int { low, high } => Some(self.draw_integer(low, high)),
            Shape::Array { length, element } => list(self, *length, *element),
            Shape::Data(Notation::List, constructors) => list(self, None, constructors[1].1[0]),
            Shape::Data(Notation::Function, _) => None,
            Shape::Data(notation, constructors) => {
                let (name, fields) =
                    &constructors[if depth == 0 { 0 } else { self.random.usize(..constructors.len()) }];
                let fields = several(self, &mut fields.iter().copied())?;
                Some(if *notation == Notation::Tuple {
                    Value::Tuple(fields)
                } else {
                    Value::Constructed(name.clone(), fields)
                })
            }
        }
    }

    fn draw_integer(&mut self, low: &Option<IBig>, high: &Option<IBig>) -> Value {
        // Without bounds, small numbers are likeliest: they meet assumptions and keep loops short.
        let mut near = || {
            let reach = [4, 4, 16, 16, 128, 4096][self.random.usize(..6)];
            IBig::from(self.random.u32(..=reach))
        };
        Value::Int(match (low, high) {
            (Some(low), Some(high)) => {
                let size = high - low + IBig::ONE;
                let mut bytes = vec![0; size.bit_len() / 8 + 8];
                self.random.fill(&mut bytes);
                low + IBig::from(UBig::from_le_bytes(&bytes)) % size
            }
            (Some(low), None) => low + near(),
            (None, Some(high)) => high - near(),
            (None, None) => near() * if self.random.bool() { IBig::ONE } else { IBig::NEG_ONE },
        })
    }
}
