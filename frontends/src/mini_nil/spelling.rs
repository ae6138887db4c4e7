//! Writes inferred invariants in mini-NIL.
//!
//! They speak of unbounded integers and of elements that always have a value. The source has sums that wrap
//! around and elements that may be indefinite, so a comparison is split into the cases that make a difference.

use ivl_core::Integer;
use ivl_core::annotation::{Annotation, Clause, Spelling};
use ivl_core::ir::extensions::*;
use ivl_core::ir::{Expr, LocalId, Module, Op, Rounding, Type, Variable};
use ivl_core::linear::{Linear, conjuncts};
use ivl_core::syntax::Associativity;

use super::logic::{FALSE, TRUE, and, exceeds, join, not};
use super::parser::{CONJUNCTION, DISJUNCTION, EQUIVALENCE, IMPLICATION, RELATION, SUM};
use super::program::Connective;
use crate::notation::{self, ATOM, Notation, Phrase};

/// There is no multiplication, so a multiple is a sum of this many terms at most.
const MAX_SUMMANDS: usize = 12;
/// How many additions of one comparison may wrap around. Each doubles the cases.
const MAX_CARRIES: usize = 4;
/// As a last resort, a comparison has a case for each value of a variable with this many.
const MAX_VALUES: u8 = 64;
const MAX_SIZE: usize = 4_000;

pub(super) fn annotate(text: &str, module: &Module, annotation: &Annotation) -> Option<Spelling> {
    let (Clause::Invariant(head), Some(program)) = (annotation.clause, super::read(text).0) else { return None };
    let label = module.program.procedures[annotation.procedure].blocks[head].label.strip_prefix('L')?;
    let mut speller = Speller { annotation, max: program.max_int.into(), bound: Vec::new(), definite: Vec::new() };
    let formula = speller.exact(&join(Connective::And, annotation.conditions.iter().cloned()))?;
    Some(notation::appended(format!("AT {label} : {};", speller.at(&formula, 0)?), text))
}

pub(super) fn is_formula(expr: &Expr) -> bool {
    matches!(expr, Expr::Bool(_) | Expr::Quantified(_)) || matches!(expr, Expr::Apply(op, _) if op.is_predicate())
}

/// The symbol and precedence of a binary operator. `on_formulas` says what its operands are.
pub(super) fn operator(op: &Op, on_formulas: bool) -> Option<(&'static str, u8)> {
    Some(match op {
        Op::Equal if on_formulas => ("<->", EQUIVALENCE),
        Op::Implies => ("->", IMPLICATION),
        Op::Or => ("|", DISJUNCTION),
        Op::And => ("&", CONJUNCTION),
        Op::Add => ("+", SUM),
        Op::Subtract => ("-", SUM),
        _ => (notation::comparison(op, ["=", "<>"])?, RELATION),
    })
}

struct Speller<'a> {
    annotation: &'a Annotation,
    max: Integer,
    /// The names and upper ends of the enclosing quantifiers' variables.
    bound: Vec<(String, Integer)>,
    /// The conditions that are known to hold where the formula being rewritten matters.
    definite: Vec<Expr>,
}

/// An array, whether it is read as it was at the start, and the indexes.
fn element(mut expr: &Expr) -> Option<(LocalId, bool, Vec<Expr>)> {
    let mut indexes = Vec::new();
    while let Expr::Apply(Op::Select, parts) = expr {
        indexes.insert(0, parts[1].clone());
        expr = &parts[0];
    }
    let (Expr::Variable(Variable::Local(local)) | Expr::Old(Variable::Local(local))) = *expr else { return None };
    Some((local, matches!(expr, Expr::Old(_)), indexes))
}

/// Works out what has become constant.
fn folded(expr: &Expr) -> Expr {
    let Expr::Apply(op, operands) = expr else { return expr.clone() };
    let operands: Vec<Expr> = operands.iter().map(folded).collect();
    match (op, &operands[..]) {
        (Op::Remainder(rounding), [Expr::Int(a), Expr::Int(b)]) => Expr::Int(rounding.divide(a, b).1),
        (Op::Divide(rounding), [Expr::Int(a), Expr::Int(b)]) => Expr::Int(rounding.divide(a, b).0),
        (Op::Add | Op::Subtract | Op::Multiply | Op::Negate, _) => {
            Linear::of(&Expr::apply(op.clone(), operands)).to_expr()
        }
        _ => Expr::apply(op.clone(), operands),
    }
}

impl Speller<'_> {
    fn name(&self, local: LocalId) -> &str {
        &self.annotation.variables[local].name
    }

    fn is_flag(&self, expr: &Expr) -> bool {
        element(expr).is_some_and(|(local, ..)| self.name(local).contains('#'))
    }

    fn assuming(&mut self, condition: &Expr, formula: &Expr) -> Option<Expr> {
        let known = self.definite.len();
        self.definite.extend(conjuncts(condition));
        self.exact(formula).inspect(|_| self.definite.truncate(known))
    }

    /// A formula that means the same in the source's arithmetic and logic.
    fn exact(&mut self, formula: &Expr) -> Option<Expr> {
        let rewritten = match formula {
            Expr::Bool(_) => formula.clone(),
            _ if self.is_flag(formula) => self.term(formula)?,
            Expr::Quantified(quantified) => {
                let Type::Int(range) = &quantified.ty else { return None };
                self.bound.push((String::new(), range.high.clone()?));
                let body = self.exact(&quantified.body).inspect(|_| _ = self.bound.pop())?;
                quantified.with_body(body)
            }
            Expr::Apply(op, operands) => match (op, &operands[..]) {
                (Op::Not, [a]) => not(self.exact(a)?),
                (Op::And, [a, b]) => and(self.exact(a)?, self.assuming(a, b)?),
                (Op::Or, [a, b]) => join(Connective::Or, [self.exact(a)?, self.assuming(&not(a.clone()), b)?]),
                (Op::Implies, [a, b]) => self.exact(a)?.with(Op::Implies, self.assuming(a, b)?),
                (Op::Equal | Op::NotEqual, [a, b]) if is_formula(a) || self.is_flag(a) => {
                    let same = self.exact(a)?.with(Op::Equal, self.exact(b)?);
                    if *op == Op::Equal { same } else { same.negated() }
                }
                _ if op.is_relation() => self.relation(formula, op, operands)?,
                _ => return None,
            },
            _ => return None,
        };
        Some(rewritten).filter(|rewritten| !exceeds(rewritten, MAX_SIZE))
    }

    fn relation(&mut self, whole: &Expr, op: &Op, operands: &[Expr]) -> Option<Expr> {
        let replaced =
            |old: &Expr, new: Expr| folded(&whole.substitute(&mut |part| (part == old).then(|| new.clone())));
        // An indefinite element counts as 0. Those in indexes come first.
        let flags = whole.descendants().filter_map(|part| Some((part, self.flag_of(part)?)));
        if let Some((read, flag)) = flags.filter(|(_, flag)| !self.definite.contains(flag)).last() {
            let [present, absent] = [(flag.clone(), whole.clone()), (not(flag), replaced(read, Expr::int(0)))];
            return self.exact(&present.0.with(Op::And, present.1).with(Op::Or, absent.0.with(Op::And, absent.1)));
        }
        if let Some(formula) = self.with_carries(op, operands) {
            return Some(formula);
        }
        let few = |part: &Expr| Some((self.high(part).filter(|high| *high < MAX_VALUES.into())?, part.clone()));
        let variables =
            whole.descendants().filter(|part| matches!(part, Expr::Variable(_) | Expr::Old(_) | Expr::Bound(_)));
        let (high, variable) = variables.filter_map(few).min_by_key(|(high, _)| high.clone())?;
        let mut cases = FALSE;
        for value in (0..=u8::try_from(high).ok()?).map(Expr::int) {
            let case = and(variable.clone().with(Op::Equal, value.clone()), self.exact(&replaced(&variable, value))?);
            cases = Some(join(Connective::Or, [cases, case])).filter(|cases| !exceeds(cases, MAX_SIZE))?;
        }
        Some(cases)
    }

    /// That an element is definite, if this is one.
    fn flag_of(&self, read: &Expr) -> Option<Expr> {
        let (array, old, indexes) = element(read).filter(|_| !self.is_flag(read))?;
        let name = format!("{}#{}", self.name(array), if old { "given" } else { "defined" });
        let flags = self.annotation.variables.iter().position(|variable| variable.name == name)?;
        self.high(read)?;
        Some(indexes.into_iter().fold(LocalId::new(flags).into(), |map: Expr, index| map.with(Op::Select, index)))
    }

    /// The largest value of a variable, an element or a modular term.
    fn high(&self, term: &Expr) -> Option<Integer> {
        match term {
            Expr::Bound(level) => Some(self.bound[*level].1.clone()),
            Expr::Apply(Op::Remainder(Rounding::Floor), parts) if parts[1] == Expr::Int(&self.max + 1) => {
                Some(self.max.clone())
            }
            _ => {
                let (local, _, indexes) = element(term)?;
                let Type::Int(range) = self.annotation.variables[local].ty.layers().nth(indexes.len())? else {
                    return None;
                };
                range.high.clone()
            }
        }
    }

    /// A variable, an element, or a sum that wraps around as the source's do.
    fn term(&self, term: &Expr) -> Option<Expr> {
        let modulus = &self.max + 1;
        match term {
            Expr::Variable(_) | Expr::Old(_) | Expr::Bound(_) => Some(term.clone()),
            Expr::Apply(Op::Select, parts) => {
                let [index, below] = notation::balanced(&[parts[1].clone(), Expr::int(0)]);
                let (sum, carries) = self.sum(&index)?;
                let is_exact = carries.is_empty() && below == Linear::default();
                is_exact.then_some(self.term(&parts[0])?.with(Op::Select, sum))
            }
            Expr::Apply(Op::Remainder(_), parts) if self.high(term).is_some() => {
                let [added, taken] = notation::balanced(&[parts[0].clone(), Expr::int(0)]).map(|side| Linear {
                    constant: side.constant % &modulus,
                    terms: side.terms.into_iter().map(|(term, factor)| (term, factor % &modulus)).collect(),
                });
                let subtract = |sum: Expr, (summand, _)| sum.with(Op::Subtract, summand);
                Some(self.summands(&taken)?.into_iter().fold(self.sum(&added)?.0, subtract))
            }
            _ => None,
        }
    }

    /// What has to be added up, each with its largest value.
    fn summands(&self, side: &Linear) -> Option<Vec<(Expr, Integer)>> {
        let (mut summands, mut constant) = (Vec::new(), side.constant.clone());
        for (term, factor) in &side.terms {
            let count = usize::try_from(factor).ok().filter(|&count| count <= MAX_SUMMANDS)?;
            summands.extend(std::iter::repeat_n((self.term(term)?, self.high(term)?), count));
        }
        while constant > Integer::ZERO && summands.len() <= MAX_SUMMANDS {
            let piece = constant.clone().min(self.max.clone());
            constant -= &piece;
            summands.push((Expr::Int(piece.clone()), piece));
        }
        Some(summands).filter(|summands| summands.len() <= MAX_SUMMANDS)
    }

    /// The sum as the source computes it, and for each addition that can wrap around, that it does.
    fn sum(&self, side: &Linear) -> Option<(Expr, Vec<Expr>)> {
        let (mut summands, mut carries) = (self.summands(side)?.into_iter(), Vec::new());
        let (mut sum, mut high) = summands.next().unwrap_or((Expr::int(0), Integer::ZERO));
        for (summand, largest) in summands {
            let before = std::mem::replace(&mut sum, TRUE);
            (sum, high) = (before.clone().with(Op::Add, summand), high + largest);
            if high > self.max {
                carries.push(sum.clone().with(Op::Less, before));
                high = self.max.clone();
            }
        }
        Some((sum, carries))
    }

    /// The side that wraps around more often is the larger.
    fn with_carries(&self, op: &Op, operands: &[Expr]) -> Option<Expr> {
        let sides = notation::balanced(operands);
        let outcome = |difference: Integer| Linear { terms: Vec::new(), constant: difference }.compared(op.clone());
        let largest = |side: &Linear| {
            side.terms
                .iter()
                .try_fold(side.constant.clone(), |sum, (term, factor)| Some(sum + self.high(term)? * factor))
        };
        let (least, most) = (&sides[0].constant - largest(&sides[1])?, largest(&sides[0])? - &sides[1].constant);
        if least.signum() == most.signum() {
            return Some(outcome(least));
        }
        let ((left, up), (right, down)) = (self.sum(&sides[0])?, self.sum(&sides[1])?);
        let carries: Vec<(&Expr, i8)> =
            up.iter().map(|carry| (carry, 1)).chain(down.iter().map(|carry| (carry, -1))).collect();
        let cases = (0..1_usize << carries.len().min(MAX_CARRIES)).map(|case| {
            let happens = |index: usize| case >> index & 1 == 1;
            let each = carries.iter().enumerate();
            let difference: i8 = each.clone().filter(|(index, _)| happens(*index)).map(|(_, (_, sign))| sign).sum();
            let conditions =
                each.map(|(index, &(carry, _))| if happens(index) { carry.clone() } else { not(carry.clone()) });
            let decided =
                if difference == 0 { left.clone().with(op.clone(), right.clone()) } else { outcome(difference.into()) };
            join(Connective::And, conditions.chain([decided]))
        });
        (carries.len() <= MAX_CARRIES).then(|| join(Connective::Or, cases))
    }
}

impl Notation for Speller<'_> {
    fn phrase(&mut self, expr: &Expr) -> Option<Phrase> {
        if let Some((local, old, indexes)) = element(expr) {
            let (name, role) = self.name(local).split_once('#').unwrap_or((self.name(local), ""));
            let (is_flag, name) =
                (!role.is_empty(), if old || role == "given" { format!("old({name})") } else { name.into() });
            let read = if indexes.is_empty() { name } else { format!("{name}[{}]", self.list(&indexes, ", ", 0)?) };
            return Some((if is_flag { format!("defined({read})") } else { read }, ATOM));
        }
        Some(match expr {
            Expr::Bool(value) => (value.to_string(), ATOM),
            Expr::Int(value) => (value.to_string(), ATOM),
            Expr::Bound(level) => (self.bound[*level].0.clone(), ATOM),
            Expr::Apply(Op::Not, operands) => (format!("~{}", self.at(&operands[0], ATOM)?), RELATION),
            Expr::Apply(op, operands) => {
                let on_formulas = is_formula(&operands[0]) || self.is_flag(&operands[0]);
                if *op == Op::NotEqual && on_formulas {
                    return self.phrase(&Expr::Apply(Op::Equal, operands.clone()).negated());
                }
                let (symbol, precedence) = operator(op, on_formulas)?;
                let side = if precedence == IMPLICATION { Associativity::Right } else { Associativity::Left };
                self.infix(operands, (symbol, precedence, side))?
            }
            Expr::Quantified(quantified) => {
                let Type::Int(range) = &quantified.ty else { return None };
                let ((low, high), names) =
                    (range.bounds()?, Vec::from_iter(self.bound.iter().map(|(name, _)| name.clone())));
                self.bound.push((notation::fresh_name(quantified, self.annotation, &names), high.clone()));
                let (body, (name, _)) = (self.at(&quantified.body, 0), self.bound.pop()?);
                let word = notation::keyword(quantified.quantifier);
                (format!("{word} {name} in [{low}..{high}] : {}", body?), 0)
            }
            Expr::Variable(_) | Expr::Old(_) => return None,
            _ => return None,
        })
    }
}
