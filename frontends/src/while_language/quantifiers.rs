//! Warns of two common mistakes with a quantifier and `=>`. Each leaves a valid formula that says much less than was
//! meant.

use ivl_core::diagnostic::Diagnostic;
use ivl_core::ir::{Op, Quantifier};
use ivl_core::quantifiers::guarded_exists;

use super::ast::*;
use super::parser::WhileParser;

/// A suggestion quotes a formula of up to this many bytes.
const MAX_QUOTED: usize = 100;

impl WhileParser<'_> {
    /// `forall k. guard => claim` is `(forall k. guard) => claim`, so a `k` in the claim is some other variable.
    pub(super) fn check_reach(&mut self, left: &Expr, claim: &Expr) {
        let trailing = std::iter::successors(Some(left), |expr| last_part(expr));
        let quantifiers: Vec<_> = trailing
            .filter_map(|expr| match &expr.kind {
                ExprKind::Quantified(quantifier, name, body) if last_part(expr).is_some() => {
                    Some((*quantifier, &*name.text, &**body))
                }
                _ => None,
            })
            .collect();
        let Some(&(.., guard)) = quantifiers.last() else { return };
        let escaped = claim.descendants().find_map(|part| {
            let used = match &part.kind {
                ExprKind::Variable(name) => &name.text,
                ExprKind::Bound(level) => self.bound.get(*level)?,
                _ => return None,
            };
            quantifiers.iter().rfind(|(_, name, _)| name == used).map(|found| (found, part.span))
        });
        let Some((&(quantifier, name, _), span)) = escaped else { return };
        let (word, symbol) = if quantifier == Quantifier::Forall { ("forall", "=>") } else { ("exists", r"/\") };
        let [guard, claim] = [(guard, "p"), (claim, "q")].map(|(part, letter)| {
            let text = self.cursor.text(part.span);
            if text.len() > MAX_QUOTED || text.contains('\n') { letter } else { text }
        });
        let warning =
            Diagnostic::warning(format!("this `{name}` is outside `{word} {name}`, and so is another variable"));
        let note = format!("a quantifier binds tighter than `=>`; write its body as `({guard} {symbol} {claim})`");
        self.cursor.report(warning.at(span).with_note(note));
    }

    /// For the body of an `exists`, whose variables are those from the level `first` on.
    pub(super) fn check_witness(&mut self, first: usize, body: &Expr) {
        let ExprKind::Apply(Op::Implies, sides) = &body.kind else { return };
        let guarded = sides[0].descendants().find_map(|part| match part.kind {
            ExprKind::Bound(level) if level >= first => self.bound.get(level),
            _ => None,
        });
        if let Some(name) = guarded {
            self.cursor.report(guarded_exists(name, ["=>", r"/\"], body.span));
        }
    }
}

/// The part that an expression ends with, unless a bracket comes after that.
fn last_part(expr: &Expr) -> Option<&Expr> {
    expr.parts().last().filter(|part| part.span.end == expr.span.end)
}
