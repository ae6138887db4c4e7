//! Writes the clauses for Z3's Spacer (Komuravelli, Gurfinkel and Chaki, "SMT-Based Model Checking for
//! Recursive Programs").
//!
//! Spacer is at home in linear arithmetic, so any other term becomes a variable, and a hole keeps only its
//! numbers and Booleans. That can lose solutions, but adds none.

use std::fmt::Write;

use ivl_core::ir::Expr;
use rustc_hash::FxHashMap;

use super::features::{Features, is_easy};
use super::system::{Atom, Clause, Solution, System};
use crate::logic::smtlib::integer;
use crate::logic::{Head, Query, Sort, Term, Terms};
use crate::symbolic::limits::Encoded;

/// A clause is split into at most this many, one for each set of premises that a path has.
const MAX_CASES: usize = 32;

/// Ways to run Spacer. Each solves problems on which the others diverge.
#[derive(Clone, Copy, Debug)]
pub(super) struct Tactic {
    /// Whether the clauses also assume the facts that are known.
    pub informed: bool,
    /// Whether to generalise over several lemmas at once. Old versions of Z3 refuse to.
    pub global: bool,
}

pub(super) const TACTICS: [Tactic; 4] = [
    Tactic { informed: true, global: false },
    Tactic { informed: false, global: true },
    Tactic { informed: false, global: false },
    Tactic { informed: true, global: true },
];

/// What Spacer's predicate for a hole is applied to.
pub(super) fn columns(features: &Features) -> impl Iterator<Item = &Expr> {
    features.numbers.iter().chain(&features.atoms[..features.switches])
}

pub(super) fn script(system: &mut System, features: &[Features], known: &Solution, tactic: Tactic) -> Encoded<String> {
    // Predicates that are inlined or sliced away come back with quantifiers in their definitions.
    let mut text = String::from("(set-logic HORN)\n(set-option :fp.engine spacer)\n");
    for transformation in ["inline_linear", "inline_eager", "slice"] {
        _ = writeln!(text, "(set-option :fp.xform.{transformation} false)");
    }
    if tactic.global {
        text += "(set-option :fp.spacer.global true)\n";
    }
    for (hole, features) in features.iter().enumerate() {
        let (numbers, switches) = (" Int".repeat(features.numbers.len()), " Bool".repeat(features.switches));
        _ = writeln!(text, "(declare-fun P{hole} ({numbers}{switches}) Bool)");
    }
    let usable = |facts: &Vec<Expr>| facts.iter().filter(|fact| tactic.informed && is_easy(fact)).cloned().collect();
    let known: Solution = known.iter().map(usable).collect();
    for clause in [&system.rules[..], &system.goals].concat() {
        for case in cases(&mut system.encoders[clause.unit].terms, &clause) {
            text += &rule(system, features, &known, &case)?;
        }
    }
    Ok(text)
}

/// Splits a clause at the disjunctions that have premises in them.
fn cases(terms: &mut Terms, clause: &Clause) -> Vec<Clause> {
    let mut split: FxHashMap<Term, Vec<(Term, Vec<Atom>)>> = FxHashMap::default();
    split.extend(clause.premises.iter().map(|atom| (atom.symbol, vec![(atom.symbol, vec![atom.clone()])])));
    for term in terms.closure([clause.body], |part| matches!(terms.head(part), Head::And | Head::Or | Head::Named)) {
        let operands = terms.operands(term).to_vec();
        if !operands.iter().any(|operand| split.contains_key(operand)) {
            continue;
        }
        let of = |operand: &Term| split.get(operand).cloned().unwrap_or_else(|| vec![(*operand, Vec::new())]);
        let mut ways: Vec<_> = operands.iter().flat_map(of).collect();
        if *terms.head(term) == Head::And {
            let (left, right) = (of(&operands[0]), of(&operands[1]));
            let pairs = left.iter().flat_map(|a| right.iter().map(move |b| (a, b)));
            ways = pairs.map(|(a, b)| (terms.and(a.0, b.0), [&a.1[..], &b.1].concat())).collect();
        }
        if ways.len() > MAX_CASES {
            return vec![clause.clone()];
        }
        split.insert(term, ways);
    }
    let ways = split.remove(&clause.body).unwrap_or_else(|| vec![(clause.body, Vec::new())]);
    let possible = ways.into_iter().filter(|&(body, _)| body != Term::FALSE);
    possible.map(|(body, premises)| Clause { body, premises, unit: clause.unit, head: clause.head.clone() }).collect()
}

fn rule(system: &mut System, features: &[Features], known: &Solution, clause: &Clause) -> Encoded<String> {
    let (mut applied, mut informed) = (FxHashMap::default(), FxHashMap::default());
    for atom in clause.premises.iter().chain(&clause.head) {
        applied.insert(atom.symbol, (atom.hole, system.instances(clause.unit, atom, columns(&features[atom.hole]))?));
    }
    for premise in &clause.premises {
        let facts = system.instances(clause.unit, premise, &known[premise.hole])?;
        informed.insert(premise.symbol, system.encoders[clause.unit].terms.all(facts));
    }
    let atoms = clause.premises.iter().chain(&clause.head);
    let observed = atoms.flat_map(|atom| applied[&atom.symbol].1.iter().chain(informed.get(&atom.symbol)));
    let query = Query { assertions: vec![clause.body], expanded: None, observed: observed.copied().collect() };
    let Query { assertions, observed, .. } = system.completed(clause.unit, query)?;

    let terms = &system.encoders[clause.unit].terms;
    let mut writer =
        Writer { terms, names: FxHashMap::default(), variables: String::new(), lets: Vec::new(), ranges: Vec::new() };
    writer.define(&observed);
    let application = |writer: &Writer, symbol: Term| match &applied[&symbol] {
        (hole, arguments) if arguments.is_empty() => format!("P{hole}"),
        (hole, arguments) => format!("(P{hole} {})", writer.list(arguments)),
    };
    for Atom { symbol, .. } in &clause.premises {
        let text = format!("(and {} {})", application(&writer, *symbol), writer.names[&informed[symbol]]);
        writer.names.insert(*symbol, text);
    }
    writer.define(&assertions);
    let head = clause.head.as_ref().map_or("false".into(), |head| application(&writer, head.symbol));
    let body = format!("(and true {} {})", writer.list(&assertions), writer.ranges.join(" "));
    let Writer { variables, lets, .. } = writer;
    Ok(format!(
        "(assert (forall ((unused Bool){variables}) {}(=> {body} {head}){}))\n",
        lets.concat(),
        ")".repeat(lets.len())
    ))
}

struct Writer<'t> {
    terms: &'t Terms,
    names: FxHashMap<Term, String>,
    variables: String,
    lets: Vec<String>,
    ranges: Vec<String>,
}

impl Writer<'_> {
    fn list(&self, terms: &[Term]) -> String {
        terms.iter().map(|term| &*self.names[term]).collect::<Vec<_>>().join(" ")
    }

    /// The operator that a term is written with, unless the term is to be a variable.
    fn operator(&self, term: Term) -> Option<&'static str> {
        let operands = self.terms.operands(term);
        let by_constant = || self.terms.constant(operands[1]).is_some();
        Some(match self.terms.head(term) {
            _ if operands.iter().any(|&operand| matches!(self.terms.sort(operand), Sort::Structured(_))) => {
                return None;
            }
            Head::Named | Head::Confined(_) => "",
            Head::Not => "not",
            Head::And => "and",
            Head::Or => "or",
            Head::IfThenElse => "ite",
            Head::Equal => "=",
            Head::LessEqual => "<=",
            Head::Add => "+",
            Head::Subtract => "-",
            Head::Multiply if by_constant() => "*",
            Head::Quotient if by_constant() => "div",
            Head::Remainder if by_constant() => "mod",
            _ => return None,
        })
    }

    fn define(&mut self, roots: &[Term]) {
        let terms = self.terms;
        for term in terms.closure(roots.iter().copied(), |term| self.operator(term).is_some()) {
            let name = format!("v{}", self.names.len());
            let text = match (terms.head(term), self.operator(term)) {
                _ if self.names.contains_key(&term) => continue,
                (Head::Bool(value), _) => value.to_string(),
                (Head::Int(value), _) => integer(value),
                (_, Some("")) => self.list(terms.operands(term)),
                (_, Some(operator)) => {
                    self.lets.push(format!("(let (({name} ({operator} {}))) ", self.list(terms.operands(term))));
                    name
                }
                (_, None) => {
                    _ = write!(
                        self.variables,
                        " ({name} {})",
                        if terms.sort(term) == Sort::Bool { "Bool" } else { "Int" }
                    );
                    let range = terms.range(term);
                    self.ranges.extend(range.low.iter().map(|low| format!("(>= {name} {})", integer(low))));
                    self.ranges.extend(range.high.iter().map(|high| format!("(<= {name} {})", integer(high))));
                    name
                }
            };
            self.names.insert(term, text);
        }
    }
}
