//! The code that front ends share for writing IVL conditions in their own syntax.

use ivl_core::Integer;
use ivl_core::annotation::{Annotation, Spelling};
use ivl_core::ir::{Expr, Op, Quantified, Quantifier, source_name};
use ivl_core::linear::Linear;
use ivl_core::syntax::Associativity;

/// Text, and how tightly it binds.
pub(crate) type Phrase = (String, u8);

pub(crate) const ATOM: u8 = u8::MAX;

/// A language's way of writing expressions. Each method gives nothing if the language has none.
pub(crate) trait Notation {
    fn phrase(&mut self, expr: &Expr) -> Option<Phrase>;

    /// In brackets, unless it binds at least as tightly as `context`.
    fn at(&mut self, expr: &Expr, context: u8) -> Option<String> {
        self.phrase(expr).map(|(text, precedence)| if precedence < context { format!("({text})") } else { text })
    }

    fn infix(&mut self, operands: &[Expr], (symbol, precedence, side): (&str, u8, Associativity)) -> Option<Phrase> {
        let left = self.at(&operands[0], precedence + u8::from(side != Associativity::Left))?;
        let right = self.at(&operands[1], precedence + u8::from(side != Associativity::Right))?;
        Some((format!("{left} {symbol} {right}"), precedence))
    }

    fn list(&mut self, exprs: &[Expr], separator: &str, context: u8) -> Option<String> {
        Some(exprs.iter().map(|expr| self.at(expr, context)).collect::<Option<Vec<_>>>()?.join(separator))
    }
}

/// The symbol of a comparison. Languages differ only in those for equality and its negation.
pub(crate) fn comparison(op: &Op, [equal, different]: [&'static str; 2]) -> Option<&'static str> {
    Some(match op {
        Op::Equal => equal,
        Op::NotEqual => different,
        Op::Less => "<",
        Op::LessEqual => "<=",
        Op::Greater => ">",
        Op::GreaterEqual => ">=",
        _ => return None,
    })
}

pub(crate) fn keyword(quantifier: Quantifier) -> &'static str {
    if quantifier == Quantifier::Forall { "forall" } else { "exists" }
}

/// Text to put at an offset, after a space.
pub(crate) fn inline(text: String, offset: Option<usize>) -> Spelling {
    offset.into_iter().fold(Spelling::new(&text), |spelling, offset| spelling.inserted(offset, format!(" {text}")))
}

/// Text to put on a line of its own at the end of a file.
pub(crate) fn appended(text: String, file: &str) -> Spelling {
    let gap = if file.ends_with('\n') { "" } else { "\n" };
    Spelling::new(&text).inserted(file.len(), format!("{gap}{text}\n"))
}

/// A name for a quantifier's variable that hides no other.
pub(crate) fn fresh_name(quantified: &Quantified, annotation: &Annotation, bound: &[String]) -> String {
    let mut name = source_name(&quantified.name).to_owned();
    while bound.contains(&name) || annotation.variables.iter().any(|variable| source_name(&variable.name) == name) {
        name.push('1');
    }
    name
}

/// The sides of a comparison of integers, rearranged so that nothing is subtracted.
pub(crate) fn balanced(operands: &[Expr]) -> [Linear; 2] {
    let difference = Linear::difference(&operands[0], &operands[1]);
    [difference.clone(), difference.negated()].map(|mut side| {
        side.terms.retain(|(_, coefficient)| *coefficient > Integer::ZERO);
        Linear { constant: side.constant.max(Integer::ZERO), terms: side.terms }
    })
}
