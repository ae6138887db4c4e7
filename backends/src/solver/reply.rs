//! Reads what a solver prints. Anything unexpected is refused, never guessed at.

use std::io::BufRead;

use ivl_core::Integer;
use ivl_runtime::Value;

pub(super) const SENTINEL: &str = "ivl-end-of-reply";
const MAX_REPLY_BYTES: u64 = 32 << 20;

/// Reads all that stands before the next sentinel. An error says what the solver has done instead.
pub(crate) fn receive(solver: impl BufRead) -> Result<String, String> {
    let (mut limited, mut reply) = (solver.take(MAX_REPLY_BYTES), Vec::new());
    loop {
        let start = reply.len();
        if limited.read_until(b'\n', &mut reply).unwrap_or(0) == 0 {
            return Err(match abbreviated(&String::from_utf8_lossy(&reply[..reply.len().min(4096)])) {
                _ if limited.limit() == 0 => "flooded its output".into(),
                said if said.is_empty() => "exited unexpectedly".into(),
                said => format!("exited unexpectedly, after saying `{said}`"),
            });
        }
        if String::from_utf8_lossy(&reply[start..]).trim().trim_matches('"') == SENTINEL {
            return Ok(String::from_utf8_lossy(&reply[..start]).trim().to_owned());
        }
    }
}

/// Reads a reply that is the version and nothing else.
pub(crate) fn version(reply: &str) -> Option<String> {
    let quoted = reply.strip_prefix("(:version")?.strip_suffix(')')?.trim();
    quoted.strip_prefix('"')?.strip_suffix('"').filter(|version| !version.contains('"')).map(abbreviated)
}

/// The message of an error by which a solver says that it lacks something, if the text quotes one. Any other error is a fault.
pub(super) fn refusal(text: &str) -> Option<&str> {
    const PHRASES: [&str; 6] =
        ["not supported", "unsupported", "not support", "not yet support", "cannot handle", "not implemented"];
    let message = text.split_once("(error \"")?.1.split(['"', '`']).next()?.trim();
    PHRASES.iter().any(|phrase| message.to_lowercase().contains(phrase)).then_some(message)
}

/// The start of a reply, on one line, to quote in a message.
pub(super) fn abbreviated(reply: &str) -> String {
    const LENGTH: usize = 200;
    let mut characters = reply.trim().chars().map(|c| if c.is_control() { ' ' } else { c });
    let start: String = characters.by_ref().take(LENGTH).collect();
    if characters.next().is_some() { start + "..." } else { start }
}

/// Reads the reply to a `get-value` of this many Booleans and numbers.
pub(crate) fn values(reply: &str, count: usize) -> Option<Vec<Value>> {
    let spaced = reply.replace('(', " ( ").replace(')', " ) ");
    let tokens = &mut spaced.split_whitespace();
    expect(tokens, "(")?;
    let pair = |_| {
        expect(tokens, "(")?;
        skip_term(tokens)?;
        let value = value(tokens)?;
        expect(tokens, ")").map(|()| value)
    };
    let found = (0..count).map(pair).collect::<Option<_>>()?;
    expect(tokens, ")")?;
    tokens.next().is_none().then_some(found)
}

fn expect<'r>(tokens: &mut impl Iterator<Item = &'r str>, wanted: &str) -> Option<()> {
    (tokens.next()? == wanted).then_some(())
}

/// Solvers repeat what was asked, in a spelling of their own.
fn skip_term<'r>(tokens: &mut impl Iterator<Item = &'r str>) -> Option<()> {
    let mut open = 0_usize;
    loop {
        match tokens.next()? {
            "(" => open += 1,
            ")" => open = open.checked_sub(1)?,
            _ => {}
        }
        if open == 0 {
            return Some(());
        }
    }
}

fn value<'r>(tokens: &mut impl Iterator<Item = &'r str>) -> Option<Value> {
    let first = tokens.next()?;
    for (prefix, bits_per_digit) in [("#b", 1), ("#x", 4)] {
        if let Some(digits) =
            first.strip_prefix(prefix).filter(|digits| digits.bytes().all(|digit| digit.is_ascii_hexdigit()))
        {
            let (unsigned, width) =
                (Integer::from_str_radix(digits, 1 << bits_per_digit).ok()?, digits.len() * bits_per_digit);
            return Some(Value::Int(&unsigned - ((&unsigned >> (width - 1)) << width)));
        }
    }
    if first != "(" {
        return first.parse().ok().filter(|value| matches!(value, Value::Bool(_) | Value::Int(_)));
    }
    expect(tokens, "-")?;
    let magnitude: Integer = tokens.next()?.parse().ok()?;
    expect(tokens, ")").map(|()| Value::Int(-magnitude))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_are_read_in_order() {
        let found = values("((x1 (- 12))\n (x2 true) ((select x3 0) 18446744073709551616) (x4 #b110) (x5 #x7f))", 5);
        let shown: Vec<String> = found.unwrap().iter().map(Value::to_string).collect();
        assert_eq!(shown, ["-12", "true", "18446744073709551616", "-2", "127"]);
    }

    #[test]
    fn anything_else_is_refused() {
        for reply in ["", "((x1 #b))", "((x1 1)", "((x1 1)) sat", "((x1 (/ 1 2)))", "((x1 é))", "(error \"no model\")"]
        {
            assert_eq!(values(reply, 1), None, "{reply}");
        }
    }
}
