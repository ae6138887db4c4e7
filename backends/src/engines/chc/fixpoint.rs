//! Weakens candidate facts until they satisfy every rule (Flanagan and Leino, "Houdini, an Annotation
//! Assistant for ESC/Java"). A state that breaks a rule becomes one more point of the head's hull, as in
//! Reps, Sagiv and Yorsh, "Symbolic Implementation of the Best Transformer". Any solver will do.

use std::collections::BTreeSet;

use ivl_core::Integer;
use ivl_core::ir::extensions::*;
use ivl_core::ir::{Expr, Op};
use ivl_runtime::Value;

use super::equalities::polynomials;
use super::features::{Features, Point, is_easy};
use super::hull::Abstraction;
use super::system::{Atom, Clause, Solution, System};
use crate::logic::{Model, Term};
use crate::solver::Answer;
use crate::symbolic::limits::Encoded;

const MAX_HARD_FACTS: usize = 48;

/// Which candidates to try. Each costs more than the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Stage {
    /// Facts that hold only where some condition does.
    pub guarded: bool,
    /// Polynomials, quantifiers and functions.
    pub hard: bool,
}

struct Candidates<'f> {
    features: &'f Features,
    /// Absent once a solver could not say whether its facts hold.
    hull: Option<Abstraction<'f>>,
    easy: Vec<Expr>,
    hard: Vec<Expr>,
}

impl Candidates<'_> {
    fn all(&self, settled: &[Expr]) -> Vec<Expr> {
        [settled, &self.easy, &self.hard].concat()
    }

    fn refresh(&mut self, settled: &[Expr]) {
        self.easy = self.hull.as_ref().map(Abstraction::facts).unwrap_or_default();
        self.easy.retain(|fact| !settled.contains(fact));
    }
}

/// The conjectures and polynomial equations that hold of all samples, or of all that meet a guard.
fn hard_facts(
    features: &Features,
    hull: &Abstraction,
    samples: &[Point],
    settled: &[Expr],
    with_polynomials: bool,
) -> Vec<Expr> {
    let surviving = |points: &[&Point]| {
        let conjectures = features.conjectures.iter().enumerate();
        let held = conjectures.filter(|&(index, _)| points.iter().all(|point| point.conjectures[index]));
        let numbers: Vec<&[Integer]> =
            points.iter().filter(|_| with_polynomials).map(|point| &point.numbers[..]).collect();
        let equations = polynomials(&features.numbers, &numbers).into_iter().map(|fact| (true, fact));
        held.map(|(_, fact)| (false, fact.clone()))
            .chain(equations)
            .filter(|(_, fact)| !settled.contains(fact))
            .collect::<Vec<_>>()
    };
    let mut facts: Vec<_> =
        surviving(&Vec::from_iter(samples)).into_iter().map(|(guessed, fact)| ((false, guessed), fact)).collect();
    for (guard, points) in hull.split(samples).filter(|(_, points)| (1..samples.len()).contains(&points.len())) {
        facts.extend(
            surviving(&points)
                .into_iter()
                .map(|(guessed, fact)| ((true, guessed), guard.clone().with(Op::Implies, fact))),
        );
    }
    facts.retain(|(_, fact)| features.is_news(fact) && !settled.contains(fact));
    facts.sort_by_cached_key(|(rank, fact)| (*rank, fact.descendants().count()));
    facts.into_iter().map(|(_, fact)| fact).take(MAX_HARD_FACTS).collect()
}

/// Adds to facts that satisfy the rules all the candidates that do so along with them. None if the
/// stage asks for hard candidates, and there are none. `learned` collects the states that solvers give for
/// each hole, so that an attempt that runs out of time can be taken up again.
pub(super) fn strengthen(
    system: &mut System,
    (features, samples): (&[Features], &[Vec<Point>]),
    settled: &Solution,
    stage: Stage,
    polynomials: bool,
    learned: &mut Vec<(usize, Point)>,
) -> Encoded<Option<Solution>> {
    let each = features.iter().zip(samples).zip(settled).enumerate().map(|(hole, ((features, samples), settled))| {
        let mut hull = Abstraction::new(features, stage.guarded, samples);
        let hard = if stage.hard { hard_facts(features, &hull, samples, settled, polynomials) } else { Vec::new() };
        learned.iter().filter(|(own, _)| *own == hole).for_each(|(_, point)| hull.add(point, false));
        let mut candidates = Candidates { features, hull: Some(hull), easy: Vec::new(), hard };
        candidates.refresh(settled);
        candidates
    });
    let mut candidates: Vec<Candidates> = each.collect();
    if stage.hard && candidates.iter().all(|each| each.hard.is_empty()) {
        return Ok(None);
    }
    let mut assumed: Solution = candidates.iter().zip(settled).map(|(each, settled)| each.all(settled)).collect();
    // The easy facts of all rules come first. They are quick to weaken, and each hard one is asked about alone.
    let mut pending: BTreeSet<(bool, usize)> =
        (0..system.rules.len()).flat_map(|at| [(false, at), (true, at)]).collect();
    while let Some((hard, index)) = pending.pop_first() {
        let rule = system.rules[index].clone();
        let head = rule.head.as_ref().expect("a rule has a head");
        let own = &mut candidates[head.hole];
        if hard {
            for fact in std::mem::take(&mut own.hard) {
                own.hard.extend(system.holds(&rule, &assumed, std::slice::from_ref(&fact))?.then_some(fact));
            }
        } else if weaken(system, &rule, head, &assumed, own, &settled[head.hole], learned)? {
            pending.insert((false, index));
        }
        let now = own.all(&settled[head.hole]);
        if now != assumed[head.hole] {
            assumed[head.hole] = now;
            let uses = |rule: &Clause| rule.premises.iter().any(|premise| premise.hole == head.hole);
            let affected = (0..system.rules.len()).filter(|&at| uses(&system.rules[at]));
            pending.extend(affected.flat_map(|at| [(false, at), (true, at)]));
        }
    }
    Ok(Some(assumed))
}

/// Looks for a state that breaks an easy fact of the head, and says whether the facts had to change.
fn weaken(
    system: &mut System,
    rule: &Clause,
    head: &Atom,
    assumed: &Solution,
    own: &mut Candidates,
    settled: &[Expr],
    learned: &mut Vec<(usize, Point)>,
) -> Encoded<bool> {
    let observed = system.instances(rule.unit, head, own.features.numbers.iter().chain(&own.features.atoms))?;
    let mut ask = |assumed: &Solution| {
        let mut query = system.refutation(rule, assumed, &own.easy)?;
        query.observed.clone_from(&observed);
        system.ask(rule.unit, query)
    };
    let mut answer = ask(assumed)?;
    if !matches!(answer, Answer::Satisfiable(_) | Answer::Unsatisfiable) {
        // With less assumed, a state may be one that cannot arise. That only loses facts.
        let easy = |facts: &Vec<Expr>| facts.iter().filter(|fact| is_easy(fact)).cloned().collect();
        answer = Some(assumed.iter().map(easy).collect())
            .filter(|less| less != assumed)
            .map_or(Ok(answer), |less| ask(&less))?;
    }
    let point = match answer {
        Answer::Unsatisfiable => return Ok(false),
        Answer::Satisfiable(model) => read(&model, &observed, own.features.numbers.len()),
        _ => None,
    };
    if let Some((point, hull)) = point.zip(own.hull.as_mut()) {
        let before = std::mem::take(&mut own.easy);
        hull.add(&point, false);
        learned.push((head.hole, point));
        own.refresh(settled);
        if own.easy != before {
            return Ok(true);
        }
    }
    // Without a state to learn from, each fact stays only if it can be proved by itself.
    own.hull = None;
    own.hard.extend(own.easy.drain(..).take(MAX_HARD_FACTS));
    Ok(false)
}

fn read(model: &Model, observed: &[Term], count: usize) -> Option<Point> {
    let number = |&term: &Term| if let Value::Int(value) = model.value(term)? { Some(value.clone()) } else { None };
    let atom = |&term: &Term| model.value(term).map(|value| *value == Value::Bool(true));
    Some(Point {
        numbers: observed[..count].iter().map(number).collect::<Option<_>>()?,
        atoms: observed[count..].iter().map(atom).collect::<Option<_>>()?,
        conjectures: Vec::new(),
    })
}
