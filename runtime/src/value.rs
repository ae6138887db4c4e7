//! Values as users write and read them, and the shapes that say which are allowed.

use std::fmt;

use dashu_int::IBig;
use serde::{Deserialize, Serialize};

/// Input and output use the same spelling.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub enum Value {
    Bool(bool),
    Int(IBig),
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Value::Bool(value) => value.fmt(f),
            Value::Int(value) => value.fmt(f),
        }
    }
}

impl std::str::FromStr for Value {
    type Err = String;

    fn from_str(text: &str) -> Result<Value, String> {
        let text = text.trim().replace('−', "-");
        let digits = text.strip_prefix(['-', '+']).unwrap_or(&text);
        let integer = text.parse().ok().filter(|_| digits.bytes().all(|byte| byte.is_ascii_digit()));
        integer.map(Value::Int).or(text.parse().ok().map(Value::Bool)).ok_or_else(|| format!("`{text}` is not a value"))
    }
}

impl From<Value> for String {
    fn from(value: Value) -> String {
        value.to_string()
    }
}

impl TryFrom<String> for Value {
    type Error = String;

    fn try_from(text: String) -> Result<Value, String> {
        text.parse()
    }
}

/// A type, as far as the runtime needs to know it.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Shape {
    Bool,
    Int {
        #[serde(with = "bound")]
        low: Option<IBig>,
        #[serde(with = "bound")]
        high: Option<IBig>,
    },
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

impl Shape {
    pub fn admits(&self, value: &Value) -> bool {
        match (self, value) {
            (Shape::Bool, Value::Bool(_)) => true,
            (Shape::Int { low, high }, Value::Int(value)) => {
                low.as_ref().is_none_or(|low| low <= value) && high.as_ref().is_none_or(|high| value <= high)
            }
            _ => false,
        }
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Shape::Bool => write!(f, "`true` or `false`"),
            Shape::Int { low: None, high: None } => write!(f, "an integer"),
            Shape::Int { low: Some(low), high: None } => write!(f, "an integer of at least {low}"),
            Shape::Int { low: None, high: Some(high) } => write!(f, "an integer of at most {high}"),
            Shape::Int { low: Some(low), high: Some(high) } => write!(f, "an integer from {low} to {high}"),
        }
    }
}
