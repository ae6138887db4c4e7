//! Writes the expressions of a kernel program in mini-NIL's syntax.

use ivl_core::ir::extensions::*;
use ivl_core::ir::{Expr, ExprView, Op, Type, Variable, View};

use super::names::Names;
use crate::mini_nil::parser::{IMPLICATION, SUM};
use crate::mini_nil::spelling::{is_formula, operator};
use crate::notation;

pub(super) fn spell(expr: &Expr, names: &Names) -> String {
    let mut speller = Speller { names, bound: Vec::new(), text: String::new() };
    speller.expr(expr, 0);
    speller.text
}

struct Speller<'n> {
    names: &'n Names,
    bound: Vec<String>,
    text: String,
}

impl Speller<'_> {
    /// Brackets the expression unless it binds at least as tightly as `context`.
    fn expr(&mut self, expr: &Expr, context: u8) {
        match expr.view() {
            ExprView::Bool(value) => self.text += &value.to_string(),
            ExprView::Int(value) => self.text += &value.to_string(),
            ExprView::Variable(Variable::Local(local)) => self.text += self.names.name(local),
            ExprView::Old(Variable::Local(local)) => self.text += &format!("old({})", self.names.name(local)),
            ExprView::Bound(level) => self.text += &self.bound[level],
            // The kernel's own arithmetic takes the remainder.
            ExprView::Apply(Op::Remainder(_), operands) => self.expr(&operands[0], context),
            ExprView::Apply(Op::Not, operands) => {
                self.text.push('~');
                self.expr(&operands[0], SUM);
            }
            ExprView::Apply(op, operands) => self.infix(op, &operands[0], &operands[1], context),
            ExprView::Quantified(quantified) => self.bracketed(context > 0, |speller| {
                let mut name = speller.names.unused(quantified.name.clone());
                while speller.bound.contains(&name) {
                    name = speller.names.unused(format!("{name}_{}", speller.bound.len()));
                }
                let word = notation::keyword(quantified.quantifier);
                let Type::Int(range) = &quantified.ty else { unreachable!("quantifiers range over numbers") };
                let (low, high) = range.bounds().expect("quantifiers have constant ranges");
                speller.text += &format!("{word} {name} in [{low}..{high}] : ");
                speller.bound.push(name);
                speller.expr(&quantified.body, 0);
                speller.bound.pop();
            }),
            ExprView::Variable(Variable::Global(_)) | ExprView::Old(Variable::Global(_)) => {
                unreachable!("there are no globals")
            }
        }
    }

    fn infix(&mut self, op: &Op, left: &Expr, right: &Expr, context: u8) {
        if *op == Op::NotEqual && is_formula(left) {
            return self.expr(&left.clone().with(Op::Equal, right.clone()).negated(), context);
        }
        let Some((symbol, precedence)) = operator(op, is_formula(left)) else {
            unreachable!("the kernel has no {op:?}")
        };
        let to_the_right = u8::from(precedence == IMPLICATION);
        self.bracketed(precedence < context, |speller| {
            speller.expr(left, precedence + to_the_right);
            speller.text += &format!(" {symbol} ");
            speller.expr(right, precedence + 1 - to_the_right);
        });
    }

    fn bracketed(&mut self, needed: bool, write: impl FnOnce(&mut Self)) {
        self.text.extend(needed.then_some('('));
        write(self);
        self.text.extend(needed.then_some(')'));
    }
}
