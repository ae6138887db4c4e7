//! Reads what a solver prints. Anything unexpected is refused, never guessed at.

use ivl_core::Integer;
use ivl_runtime::Value;

/// The start of a reply, on one line, to quote in a message.
pub(super) fn abbreviated(reply: &str) -> String {
    const LENGTH: usize = 200;
    let mut characters = reply.trim().chars().map(|c| if c.is_control() { ' ' } else { c });
    let start: String = characters.by_ref().take(LENGTH).collect();
    if characters.next().is_some() { start + "..." } else { start }
}

/// Reads the reply to `(get-value (names))`.
pub(super) fn values<'n>(reply: &str, names: impl IntoIterator<Item = &'n str>) -> Option<Vec<Value>> {
    let spaced = reply.replace('(', " ( ").replace(')', " ) ");
    let tokens = &mut spaced.split_whitespace();
    expect(tokens, "(")?;
    let pair = |name: &str| {
        expect(tokens, "(")?;
        expect(tokens, name)?;
        let value = value(tokens)?;
        expect(tokens, ")").map(|()| value)
    };
    let found = names.into_iter().map(pair).collect::<Option<_>>()?;
    expect(tokens, ")")?;
    tokens.next().is_none().then_some(found)
}

fn expect<'r>(tokens: &mut impl Iterator<Item = &'r str>, wanted: &str) -> Option<()> {
    (tokens.next()? == wanted).then_some(())
}

fn value<'r>(tokens: &mut impl Iterator<Item = &'r str>) -> Option<Value> {
    let first = tokens.next()?;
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
        let found =
            values("((x1 (- 12))\n (x2 true) (t3 340282366920938463463374607431768211456))", ["x1", "x2", "t3"]);
        let shown: Vec<String> = found.unwrap().iter().map(Value::to_string).collect();
        assert_eq!(shown, ["-12", "true", "340282366920938463463374607431768211456"]);
    }

    #[test]
    fn anything_else_is_refused() {
        for reply in ["", "((x2 1))", "((x1 1)", "((x1 1)) sat", "((x1 (/ 1 2)))", "((x1 é))", "(error \"no model\")"]
        {
            assert_eq!(values(reply, ["x1"]), None, "{reply}");
        }
    }
}
