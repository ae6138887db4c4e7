//! Matches a term against a value, giving its free logical variables their values.
//!
//! Only patterns that match in at most one way are accepted. So a pattern equals the value if and only
//! if the conditions hold and its variables are as bound, and nothing is lost by dropping them.

use ivl_core::ir::extensions::*;
use ivl_core::ir::{Expr, Op};

use super::ast::*;
use super::terms::{Bindings, Terms, Value, length, monus, plus};

/// A variable's value is copied to each use, so chains of large ones would grow exponentially.
const MAX_BOUND_SIZE: usize = 500;

pub(super) fn is_closed(term: &Term, bindings: &Bindings) -> bool {
    term.logicals().all(|variable| bindings.contains_key(&variable.name))
}

/// Binds a variable to a value of its sort, and gives what its subsort demands of that value.
pub(super) fn introduce(variable: &Logical, value: Expr, bindings: &mut Bindings) -> Option<Expr> {
    bindings.insert(variable.name.clone(), (value.clone(), variable.sort));
    variable.nonzero.then(|| variable.sort.size(value).with(Op::Greater, Expr::int(0)))
}

impl Terms<'_> {
    /// The conditions under which `pattern` matches. None, with nothing bound, if it is no pattern.
    pub(super) fn matched(&mut self, pattern: &Term, value: Value, bindings: &mut Bindings) -> Option<Vec<Expr>> {
        let free: Vec<&Logical> = pattern.logicals().filter(|found| !bindings.contains_key(&found.name)).collect();
        let (mut conditions, reported) = (Vec::new(), self.diagnostics.len());
        if self.bind(pattern, value, bindings, &mut conditions).is_some() {
            return Some(conditions);
        }
        free.iter().for_each(|variable| _ = bindings.remove(&variable.name));
        self.diagnostics.truncate(reported);
        None
    }

    fn bind(&mut self, pattern: &Term, value: Value, bindings: &mut Bindings, out: &mut Vec<Expr>) -> Option<()> {
        let (expr, sort) = value;
        if is_closed(pattern, bindings) {
            let wanted = self.expect(pattern, sort, bindings);
            out.push(match pattern.it {
                TermKind::Nil if sort == Sort::List => length(expr).with(Op::Equal, Expr::int(0)),
                _ => expr.with(Op::Equal, wanted),
            });
            return Some(());
        }
        if expr.descendants().nth(MAX_BOUND_SIZE).is_some() {
            return None;
        }
        match (&pattern.it, sort) {
            (TermKind::Logical(variable), _) if variable.sort == sort => {
                out.extend(introduce(variable, expr, bindings))
            }
            (TermKind::Apply(Operator::Add, _), Sort::Nat) => {
                let summands = pattern.chain(Operator::Add).into_iter();
                let (known, open): (Vec<_>, Vec<_>) = summands.partition(|term| is_closed(term, bindings));
                let [open] = open[..] else { return None };
                let known = known.iter().map(|term| self.expect(term, Sort::Nat, bindings)).reduce(plus)?;
                out.push(expr.clone().with(Op::GreaterEqual, known.clone()));
                self.bind(open, (monus(expr, known), Sort::Nat), bindings, out)?;
            }
            (_, Sort::List) => self.bind_list(&pattern.chain(Operator::Concatenate), expr, bindings, out)?,
            _ => return None,
        }
        Some(())
    }

    /// Each part has a known length, except for at most one list variable, which takes what is left.
    fn bind_list(&mut self, parts: &[&Term], list: Expr, bindings: &mut Bindings, out: &mut Vec<Expr>) -> Option<()> {
        let mut widths = Vec::new();
        for part in parts {
            widths.push(match &part.it {
                _ if is_closed(part, bindings) => match self.infer(part, bindings)? {
                    (known, Sort::List) => Some((length(known), Sort::List)),
                    _ => Some((Expr::int(1), Sort::Nat)),
                },
                TermKind::Logical(Logical { sort: Sort::List, .. }) => None,
                TermKind::Logical(_) | TermKind::Apply(Operator::Add, _) => Some((Expr::int(1), Sort::Nat)),
                _ => return None,
            });
        }
        let open = widths.iter().filter(|width| width.is_none()).count();
        if open > 1 {
            return None;
        }
        let total = |widths: &[Option<Value>]| widths.iter().flatten().map(|w| w.0.clone()).fold(Expr::int(0), plus);
        out.push(length(list.clone()).with(if open == 0 { Op::Equal } else { Op::GreaterEqual }, total(&widths)));
        let mut from = Expr::int(0);
        for (index, (part, width)) in parts.iter().zip(&widths).enumerate() {
            let to = match width {
                Some((width, _)) => plus(from.clone(), width.clone()),
                None if index + 1 == parts.len() => length(list.clone()),
                None => length(list.clone()).with(Op::Subtract, total(&widths[index + 1..])),
            };
            let value = match width {
                Some((_, Sort::Nat)) => (list.clone().with(Op::Select, from), Sort::Nat),
                _ => (Expr::apply(Op::Slice, [list.clone(), from, to.clone()]), Sort::List),
            };
            self.bind(part, value, bindings, out)?;
            from = to;
        }
        Some(())
    }
}
