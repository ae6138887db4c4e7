//! Resolves nondeterminism: first from a given list, then from a seeded generator.

use std::collections::VecDeque;

use dashu_int::ops::BitTest;
use dashu_int::{IBig, UBig};

use crate::{Shape, Value};

/// Reads the argument of `--choices`: values with commas between them, in brackets or not.
pub fn parse_choices(text: &str) -> Result<Vec<Value>, String> {
    let text = text.trim();
    let text = text.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).unwrap_or(text);
    if text.trim().is_empty() { Ok(Vec::new()) } else { text.split(',').map(str::parse).collect() }
}

#[derive(Clone, Debug)]
pub struct Choices {
    given: VecDeque<Value>,
    used: usize,
    random: fastrand::Rng,
    /// Present if the list is only advice.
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

    pub fn next(&mut self, shape: &Shape) -> Result<Value, String> {
        self.used += 1;
        let value = match self.given.pop_front() {
            Some(value) if shape.admits(&value) => value,
            Some(Value::Int(bit)) if *shape == Shape::Bool && (bit.is_zero() || bit.is_one()) => {
                Value::Bool(bit.is_one())
            }
            Some(value) if self.made.is_none() => {
                return Err(format!("choice {} must be {shape}, not `{value}`", self.used));
            }
            _ => {
                self.given.clear();
                self.draw(shape)
            }
        };
        if let Some(made) = &mut self.made {
            made.push(value.clone());
        }
        Ok(value)
    }

    fn draw(&mut self, shape: &Shape) -> Value {
        let Shape::Int { low, high } = shape else { return Value::Bool(self.random.bool()) };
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
