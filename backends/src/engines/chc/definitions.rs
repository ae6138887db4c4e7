//! Reads the predicates that Spacer has found. Anything unexpected makes the whole reply unusable.

use ivl_core::Integer;
use ivl_core::ir::extensions::*;
use ivl_core::ir::{Expr, Op, Rounding};
use ivl_core::linear::{Linear, conjuncts, joined, opposite};

use super::features::Features;
use super::spacer::columns;
use super::system::Solution;

const MAX_DEPTH: usize = 200;
/// How many operators a definition may have once its `let`s are written out.
const MAX_SIZE: usize = 20_000;

enum Tree<'r> {
    Word(&'r str),
    List(Vec<Tree<'r>>),
}

fn parse(spaced: &str) -> Option<Vec<Tree<'_>>> {
    let mut open = vec![Vec::new()];
    for token in spaced.split_whitespace() {
        match token {
            "(" if open.len() > MAX_DEPTH => return None,
            "(" => open.push(Vec::new()),
            _ => {
                let tree = if token == ")" { Tree::List(open.pop()?) } else { Tree::Word(token) };
                open.last_mut()?.push(tree);
            }
        }
    }
    open.pop().filter(|_| open.is_empty())
}

/// The conjuncts of each hole's predicate.
pub(super) fn read(reply: &str, features: &[Features]) -> Option<Solution> {
    let spaced = reply.replace('(', " ( ").replace(')', " ) ");
    let [Tree::List(definitions)] = &parse(&spaced)?[..] else { return None };
    let mut solution = vec![Vec::new(); features.len()];
    for definition in definitions {
        let Tree::List(parts) = definition else { continue };
        let [Tree::Word("define-fun"), Tree::Word(name), Tree::List(parameters), _, body] = &parts[..] else {
            return None;
        };
        // Spacer also defines predicates of its own making.
        let Some(hole) = name.strip_prefix('P').and_then(|number| number.parse::<usize>().ok()) else { continue };
        let (features, mut scope) = (features.get(hole)?, Vec::new());
        for (index, (parameter, column)) in parameters.iter().zip(columns(features)).enumerate() {
            let Tree::List(parts) = parameter else { return None };
            let [Tree::Word(name), _] = parts[..] else { return None };
            scope.push((
                name,
                Read { expr: column.clone(), is_number: index < features.numbers.len(), size: 1, depth: 1 },
            ));
        }
        let body = formula(body, &mut scope).filter(|read| !read.is_number)?.expr;
        solution[hole] = conjuncts(&familiar(&body, features));
    }
    Some(solution)
}

/// Reads a reply as if it were about one predicate of these numbers and truth values.
pub(crate) fn read_over(reply: &str, numbers: Vec<Expr>, atoms: Vec<Expr>) -> Option<Vec<Expr>> {
    read(reply, &[Features { numbers, switches: atoms.len(), atoms, ..Features::default() }])?.pop()
}

/// Of `x > -1` and `x >= 0`, chooses the one whose constant is the program's, or else the smaller.
fn familiar(formula: &Expr, features: &Features) -> Expr {
    formula.substitute(&mut |part| {
        let Expr::Apply(op, operands) = part else { return None };
        let (other, shift) = match op {
            Op::Less => (Op::LessEqual, -1),
            Op::LessEqual => (Op::Less, 1),
            Op::Greater => (Op::GreaterEqual, 1),
            Op::GreaterEqual => (Op::Greater, -1),
            _ => return None,
        };
        let Expr::Int(own) = &operands[1] else { return None };
        let strangeness = |value: &Integer| (!value.is_zero() && !features.constants.contains(value), value * value);
        let shifted = own + shift;
        (strangeness(&shifted) < strangeness(own)).then(|| operands[0].clone().with(other, Expr::Int(shifted)))
    })
}

#[derive(Clone)]
struct Read {
    expr: Expr,
    is_number: bool,
    size: usize,
    depth: usize,
}

fn formula<'r>(tree: &Tree<'r>, scope: &mut Vec<(&'r str, Read)>) -> Option<Read> {
    let leaf = |expr: Expr| Some(Read { is_number: matches!(expr, Expr::Int(_)), expr, size: 1, depth: 1 });
    let parts = match tree {
        Tree::Word(word @ ("true" | "false")) => return leaf(Expr::Bool(*word == "true")),
        Tree::Word(word) if word.bytes().all(|byte| byte.is_ascii_digit()) => {
            return leaf(Expr::Int(word.parse().ok()?));
        }
        Tree::Word(word) => return scope.iter().rfind(|(name, _)| name == word).map(|(_, value)| value.clone()),
        Tree::List(parts) => parts,
    };
    match &parts[..] {
        [Tree::Word("!"), inner, ..] => formula(inner, scope),
        [Tree::Word("let"), Tree::List(bindings), body] => {
            let binding = |binding: &Tree<'r>| match binding {
                Tree::List(pair) if let [Tree::Word(name), value] = &pair[..] => Some((*name, formula(value, scope)?)),
                _ => None,
            };
            let (bound, outside) = (bindings.iter().map(binding).collect::<Option<Vec<_>>>()?, scope.len());
            scope.extend(bound);
            formula(body, scope).inspect(|_| scope.truncate(outside))
        }
        [Tree::Word(operator), operands @ ..] => {
            let operands = operands.iter().map(|operand| formula(operand, scope)).collect::<Option<Vec<_>>>()?;
            let size = 1 + operands.iter().map(|operand| operand.size).sum::<usize>();
            let depth = operands.iter().map(|operand| operand.depth).max()? + operands.len().min(16);
            let (expr, is_number) =
                (size <= MAX_SIZE && depth <= MAX_DEPTH).then(|| application(operator, operands))??;
            Some(Read { expr, is_number, size, depth })
        }
        _ => None,
    }
}

/// The expression, and whether it is a number.
fn application(operator: &str, operands: Vec<Read>) -> Option<(Expr, bool)> {
    let numeric: Vec<bool> = operands.iter().map(|operand| operand.is_number).collect();
    let exprs: Vec<Expr> = operands.into_iter().map(|operand| operand.expr).collect();
    let chained = |op: Op| exprs.iter().cloned().reduce(|a, b| a.with(op.clone(), b)).filter(|_| exprs.len() <= 16);
    let compared = |relation: Op| Linear::difference(&exprs[0], &exprs[1]).compared(relation);
    let (numbers, conditions) = (!numeric.contains(&false), !numeric.contains(&true));
    Some(match (operator, &numeric[..]) {
        ("not", [false]) => (opposite(&exprs[0]), false),
        ("and", _) if conditions => (joined(Op::And, exprs), false),
        ("or", _) if conditions => (joined(Op::Or, exprs), false),
        ("=>", [false, false]) => (Expr::apply(Op::Implies, exprs), false),
        ("=", [false, false]) => (Expr::apply(Op::Equal, exprs), false),
        ("xor", [false, false]) => (Expr::apply(Op::NotEqual, exprs), false),
        ("ite", [false, yes, no]) if yes == no => (Expr::apply(Op::IfThenElse, exprs), *yes),
        ("=", [true, true]) => (compared(Op::Equal), false),
        ("<=", [true, true]) => (compared(Op::LessEqual), false),
        (">=", [true, true]) => (compared(Op::GreaterEqual), false),
        ("<", [true, true]) => (compared(Op::Less), false),
        (">", [true, true]) => (compared(Op::Greater), false),
        ("-", [true]) => (Linear::of(&exprs[0]).negated().to_expr(), true),
        ("+", _) if numbers => (Linear::of(&chained(Op::Add)?).to_expr(), true),
        ("-", _) if numbers => (chained(Op::Subtract)?, true),
        ("*", _) if numbers => (chained(Op::Multiply)?, true),
        // By a positive number, the Euclidean division of SMT-LIB rounds down.
        ("div" | "mod", [true, true]) if matches!(&exprs[1], Expr::Int(divisor) if *divisor > 0.into()) => {
            let op = if operator == "div" { Op::Divide } else { Op::Remainder };
            (Expr::apply(op(Rounding::Floor), exprs), true)
        }
        _ => return None,
    })
}
