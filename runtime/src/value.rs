//! Values as users write and read them.

use std::fmt;

use dashu_int::IBig;
use serde::{Deserialize, Serialize};

/// Values nest no deeper than this. A list is one level, however long.
pub(crate) const MAX_DEPTH: usize = 500;

/// Input and output use the same spelling.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub enum Value {
    Bool(bool),
    Int(IBig),
    /// `_`: an element, or an input, that has no value.
    Absent,
    /// A list, a sequence, or the elements of a map.
    List(Vec<Value>),
    Tuple(Vec<Value>),
    Constructed(String, Vec<Value>),
    /// What cannot be spelled out, such as a function.
    Opaque(String),
}

impl Value {
    /// Stands for what is too deep or too large to show.
    pub(crate) fn omitted() -> Value {
        Value::Opaque("...".into())
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (name, open, items, close) = match self {
            Value::Bool(value) => return value.fmt(f),
            Value::Int(value) => return value.fmt(f),
            Value::Absent => return f.write_str("_"),
            Value::Opaque(text) => return f.write_str(text),
            Value::Constructed(name, fields) if fields.is_empty() => return f.write_str(name),
            Value::Constructed(name, fields) => (&**name, '(', fields, ')'),
            Value::Tuple(fields) => ("", '(', fields, ')'),
            Value::List(items) => ("", '[', items, ']'),
        };
        write!(f, "{name}{open}")?;
        for (index, item) in items.iter().enumerate() {
            write!(f, "{}{item}", if index == 0 { "" } else { ", " })?;
        }
        write!(f, "{close}")
    }
}

/// Replaces the typographic characters of pasted text with those of a keyboard. In a value, a dash can only be a minus
/// sign.
pub(crate) fn retyped(text: &str) -> String {
    let plain = text.chars().filter_map(|character| match character {
        '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{fe0f}' | '\u{feff}' => None,
        '\u{2010}'..='\u{2015}' | '−' | '\u{fe63}' | '\u{ff0d}' => Some('-'),
        '‘' | '’' | '′' => Some('\''),
        _ => Some(character),
    });
    let ligatures = [('ﬀ', "ff"), ('ﬁ', "fi"), ('ﬂ', "fl"), ('ﬃ', "ffi"), ('ﬄ', "ffl"), ('ﬅ', "st"), ('ﬆ', "st")];
    ligatures.into_iter().fold(plain.collect(), |text: String, (ligature, letters)| text.replace(ligature, letters))
}

/// Reads one value from the front of `rest`.
fn value(rest: &mut &str, depth: usize) -> Option<Value> {
    let text = rest.trim_start();
    let (word, after) =
        text.split_at(text.find(|c: char| c.is_whitespace() || "()[],;".contains(c)).unwrap_or(text.len()));
    *rest = after.trim_start();
    let digits = word.strip_prefix(['-', '+']).unwrap_or(word);
    let mut items = |open: char, close: char| {
        *rest = rest.strip_prefix(open).filter(|_| depth < MAX_DEPTH)?.trim_start();
        let mut items = Vec::new();
        while !rest.starts_with(close) {
            if !items.is_empty() {
                *rest = rest.strip_prefix([',', ';'])?;
            }
            items.push(value(rest, depth + 1)?);
        }
        *rest = rest[1..].trim_start();
        Some(items)
    };
    match word {
        "" if text.starts_with('[') => items('[', ']').map(Value::List),
        "" => items('(', ')').map(Value::Tuple),
        "_" => Some(Value::Absent),
        "true" | "false" => Some(Value::Bool(word == "true")),
        _ if digits.bytes().all(|byte| byte.is_ascii_digit()) => word.parse().ok().map(Value::Int),
        _ if !word.starts_with(char::is_alphabetic) => None,
        _ if after.trim_start().starts_with('(') => Some(Value::Constructed(word.into(), items('(', ')')?)),
        _ => Some(Value::Constructed(word.into(), Vec::new())),
    }
}

impl std::str::FromStr for Value {
    type Err = String;

    fn from_str(text: &str) -> Result<Value, String> {
        let plain = retyped(text);
        let mut rest = &*plain;
        value(&mut rest, 0).filter(|_| rest.is_empty()).ok_or_else(|| format!("`{text}` is not a value"))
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

#[cfg(test)]
mod tests {
    use super::Value;

    #[test]
    fn values_are_read_as_they_are_written() {
        for text in ["-7", "true", "()", "(1, [2, _])", "[[], [3]]", "Cons(1, Nil)"] {
            assert_eq!(text.parse::<Value>().unwrap().to_string(), text);
        }
        for text in [" [ 1;−2 ,+3 ] ", "\u{feff}[1,\u{a0}–2,\u{2009}3\u{200b}]\r"] {
            assert_eq!(text.parse::<Value>().unwrap().to_string(), "[1, -2, 3]");
        }
    }

    #[test]
    fn anything_else_is_refused() {
        for text in [
            "",
            "-",
            "1.5",
            "1 2",
            "1\u{202f}000",
            "\u{ad}1",
            "[1",
            "[1,]",
            "[,]",
            "(1]",
            "[1 2]",
            "<fun>",
            &"[".repeat(100_000),
        ] {
            assert!(text.parse::<Value>().is_err(), "{text}");
        }
    }
}
