//! Turns equations into IVL functions.
//!
//! A function's body tries its equations in turn, so it is a definition whatever they say, and the
//! verifier uses it only once it has proved that it terminates. That the equations cover every
//! argument and agree where they overlap is tried on samples here, and is then an obligation.

use ivl_core::builder::{ModuleBuilder, ProcedureBuilder};
use ivl_core::diagnostic::Diagnostic;
use ivl_core::interpreter::Value;
use ivl_core::ir::{Check, Declaration, Expr, Fault, Function, FunctionId, Kind, Op};
use ivl_core::limits::MAX_NESTING;

use super::ast::*;
use super::patterns::introduce;
use super::samples::{self, evaluate, shown, spelled};
use super::termination::{self, Call};
use super::terms::{Bindings, Terms, joined, local};

const TRUE: Option<Value> = Some(Value::Bool(true));

/// An equation in terms of its function's parameters.
struct Case<'s> {
    equation: &'s Equation,
    applies: Expr,
    result: Expr,
}

/// An equation in terms of its own variables.
struct Claim<'s> {
    equation: &'s Equation,
    variables: Vec<&'s Logical>,
    applies: Expr,
    sides: [Expr; 2],
}

/// Adds the script's functions to the module. Gives the procedures that state their obligations, or
/// None after an error.
pub(super) fn define(script: &Script, terms: &mut Terms, module: &mut ModuleBuilder) -> Option<Vec<ProcedureBuilder>> {
    let claims: Vec<Claim> = script.equations.iter().filter_map(|equation| claim(equation, terms)).collect();
    (!terms.has_errors()).then_some(())?;
    let signatures = &script.signatures;
    let (mut cases, mut ignored) = (signatures.iter().map(|_| Vec::new()).collect::<Vec<_>>(), Vec::new());
    for equation in &script.equations {
        match case(equation, terms) {
            Some((function, _)) if cases[function].len() == MAX_NESTING => {
                terms.error(format!("a function can have at most {MAX_NESTING} equations"), equation.span);
                return None;
            }
            Some((function, case)) => cases[function].push(case),
            None => ignored.push((equation, "its left side is not a function applied to patterns")),
        }
    }
    cases.iter_mut().for_each(|cases| cases.sort_by_key(|case: &Case| case.equation.otherwise));
    let defined = || signatures.iter().zip(&cases);
    let outlined = terms.outlined().map(|function| function.body);
    let mut bodies: Vec<Expr> = defined().map(|(signature, cases)| body(signature, cases)).chain(outlined).collect();
    for (function, cases) in cases.iter_mut().enumerate() {
        let mut needed = cover(&signatures[function], cases, &bodies, terms).into_iter();
        let redundant = cases.extract_if(.., |_| needed.next() == Some(false));
        ignored.extend(redundant.map(|case| (case.equation, "earlier equations already cover its cases")));
        bodies[function] = body(&signatures[function], cases);
    }
    let variants = termination::variants(signatures, &bodies).map_err(|Call { from, to }| {
        let name = &signatures[from.0].name;
        let case =
            cases[from.0].iter().find(|case| evaluate(&bodies, &case.applies, &from.1) != Some(Value::Bool(false)));
        let (from, to) = (spelled(&name.it, &from.1), spelled(&signatures[to.0].name.it, &to.1));
        let error = Diagnostic::error(format!("`{}` may not terminate: `{from}` needs `{to}`", name.it));
        let error = error.with_note("each recursive application must shorten a list or lower a natural");
        terms.diagnostics.push(error.at(case.map_or(name.span, |case| case.equation.span)));
    });
    if !terms.has_errors() {
        let unconditional = claims.iter().filter(|claim| !claim.equation.otherwise);
        terms.diagnostics.extend(unconditional.filter_map(|claim| refutation(claim, &bodies)));
    }
    let variants = variants.ok().filter(|_| !terms.has_errors())?;
    terms.diagnostics.extend(ignored.into_iter().map(|(equation, reason)| {
        Diagnostic::warning(format!("this equation is not used: {reason}")).at(equation.span)
    }));
    for ((signature, body), variant) in signatures.iter().zip(bodies).zip(variants) {
        let (name, result) = (signature.name.it.clone(), signature.result.ty());
        let function = Function::new(name, parameters(signature), result, body).decreasing(variant);
        module.function(function, signature.name.span);
    }
    Some(
        cases
            .iter()
            .enumerate()
            .filter_map(|(number, cases)| obligations(number, &signatures[number], cases))
            .collect(),
    )
}

fn parameters(signature: &Signature) -> Vec<Declaration> {
    let numbered = signature.parameters.iter().zip(1..);
    numbered.map(|(sort, number)| Declaration::new(format!("argument{number}"), sort.ty())).collect()
}

/// Also checks the equation's sorts.
fn claim<'s>(equation: &'s Equation, terms: &mut Terms) -> Option<Claim<'s>> {
    let (mut variables, mut bindings, mut conditions) = (Vec::new(), Bindings::default(), Vec::new());
    for variable in equation.left.logicals() {
        if !bindings.contains_key(&variable.name) {
            conditions.extend(introduce(variable, local(variables.len()), &mut bindings));
            variables.push(variable);
        }
    }
    conditions.extend(equation.condition.iter().map(|condition| terms.expect(condition, Sort::Bool, &bindings)));
    let (left, sort) = terms.infer(&equation.left, &bindings)?;
    let sides = [left, terms.expect(&equation.right, sort, &bindings)];
    Some(Claim { equation, variables, applies: joined(Op::And, &conditions), sides })
}

/// The function that an equation helps to define, and how.
fn case<'s>(equation: &'s Equation, terms: &mut Terms) -> Option<(usize, Case<'s>)> {
    let TermKind::Call(name, patterns) = &equation.left.it else { return None };
    let function = terms.numbers[&*name.it];
    let signature = &terms.signatures[function];
    let (mut bindings, mut conditions) = (Bindings::default(), Vec::new());
    for (index, (pattern, &sort)) in patterns.iter().zip(&signature.parameters).enumerate() {
        if pattern.descendants().any(|part| matches!(part.it, TermKind::Call(..))) {
            return None;
        }
        conditions.extend(terms.matched(pattern, (local(index), sort), &mut bindings)?);
    }
    conditions.extend(equation.condition.iter().map(|condition| terms.expect(condition, Sort::Bool, &bindings)));
    let result = terms.expect(&equation.right, signature.result, &bindings);
    Some((function, Case { equation, applies: joined(Op::And, &conditions), result }))
}

/// The last case keeps its test, so that the function is defined, and its recursion guarded, even if
/// the cases leave a gap.
fn body(signature: &Signature, cases: &[Case]) -> Expr {
    cases.iter().rfold(signature.result.least(), |otherwise, case| match case.applies {
        Expr::Bool(true) => case.result.clone(),
        _ => Expr::apply(Op::IfThenElse, [case.applies.clone(), case.result.clone(), otherwise]),
    })
}

/// Reports a sample that no case covers. Says of each case whether it may be needed. It is not if an earlier case takes
/// every sample that it applies to.
fn cover(signature: &Signature, cases: &[Case], bodies: &[Expr], terms: &mut Terms) -> Vec<bool> {
    let (mut first, mut later) = (vec![false; cases.len()], vec![false; cases.len()]);
    for tuple in &samples::tuples(&signature.parameters, cases.iter().flat_map(|case| [&case.applies, &case.result])) {
        let (mut covered, mut possibly) = (false, false);
        for (index, case) in cases.iter().enumerate() {
            let applies = evaluate(bodies, &case.applies, tuple);
            if applies != Some(Value::Bool(false)) {
                (if covered { &mut later } else { &mut first })[index] = true;
                (covered, possibly) = (covered || applies == TRUE, true);
            }
        }
        if !possibly {
            let Name { it: name, span } = &signature.name;
            terms.error(format!("the equations of `{name}` do not cover `{}`", spelled(name, tuple)), *span);
            return vec![true; cases.len()];
        }
    }
    // A condition may well hold only of arguments that no sample reaches.
    let is_guarded = |case: &Case| case.equation.otherwise || case.equation.condition.is_some();
    cases.iter().enumerate().map(|(index, case)| first[index] || !later[index] || is_guarded(case)).collect()
}

/// An error, if the functions as defined make an equation false of some sample.
fn refutation(claim: &Claim, bodies: &[Expr]) -> Option<Diagnostic> {
    let sorts: Vec<Sort> = claim.variables.iter().map(|variable| variable.sort).collect();
    samples::tuples(&sorts, claim.sides.iter().chain([&claim.applies])).into_iter().find_map(|tuple| {
        let value = |expr| evaluate(bodies, expr, &tuple);
        (value(&claim.applies) == TRUE).then_some(())?;
        let (left, right) = (value(&claim.sides[0])?, value(&claim.sides[1])?);
        (left != right).then(|| {
            let values =
                claim.variables.iter().zip(&tuple).map(|(known, value)| format!("{} = {}, ", known.name, shown(value)));
            let place = if tuple.is_empty() { String::new() } else { format!("with {}", values.collect::<String>()) };
            let (left, right) = (shown(&left), shown(&right));
            let message = format!("this equation contradicts the others: {place}it makes `{left}` equal `{right}`");
            Diagnostic::error(message).at(claim.equation.span)
        })
    })
}

/// A procedure whose contract says that the cases cover all arguments, and agree where they overlap.
fn obligations(number: usize, signature: &Signature, cases: &[Case]) -> Option<ProcedureBuilder> {
    if matches!(cases, [Case { applies: Expr::Bool(true), .. }]) {
        return None;
    }
    let Name { it: name, span } = &signature.name;
    let mut builder = ProcedureBuilder::new(format!("{name}#equations"), parameters(signature), Vec::new(), *span);
    let tests: Vec<Expr> = cases.iter().map(|case| case.applies.clone()).collect();
    let gap = Fault::new(Kind::MatchFailure, format!("no equation of `{name}` applies"));
    builder.ensures(Check::new(joined(Op::Or, &tests), gap), *span);
    let applied = Expr::apply(Op::Call(FunctionId::new(number)), (0..signature.parameters.len()).map(local));
    for (index, case) in cases.iter().enumerate() {
        let peers = cases.partition_point(|other| case.equation.otherwise && !other.equation.otherwise);
        if peers < index {
            let unclaimed = joined(Op::Or, &tests[..peers]).negated();
            let overlaps = joined(Op::And, &[unclaimed, joined(Op::Or, &tests[peers..index]), case.applies.clone()]);
            let agrees = overlaps.with(Op::Implies, applied.clone().with(Op::Equal, case.result.clone()));
            let fault = Fault::new(Kind::Assertion, "this equation contradicts an earlier one");
            builder.ensures(Check::new(agrees, fault), case.equation.span);
        }
    }
    builder.block("start", *span);
    Some(builder)
}
