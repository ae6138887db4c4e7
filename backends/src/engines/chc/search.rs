//! Looks for a solution of the clauses, with the cheap methods first and more time in each round.

use std::collections::VecDeque;
use std::time::Duration;

use super::features::{Features, Point};
use super::fixpoint::{Stage, strengthen};
use super::spacer::{self, TACTICS, Tactic};
use super::system::{Solution, System};
use super::template::Template;
use super::{definitions, domains, prune};
use crate::budget::{Budget, work_done};
use crate::solver::HornAnswer;
use crate::symbolic::inquiry::{FIRST_SLICE, SLICE_GROWTH};
use crate::symbolic::limits::Encoded;

/// In the first round, the work for a method as a multiple of that for one question.
const QUESTIONS_PER_TURN: u32 = 3;
/// The first method solves most, and the others build on it. So it may have this much of the time, which a long program needs.
const FIRST_SHARE: f64 = 0.7;
/// Pruning may take as much work as the search did, or this.
const PRUNING_WORK: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, Debug)]
enum Method {
    Candidates(Stage),
    Spacer(Tactic),
}

/// Indexes into the vocabularies.
const LEAN: usize = 0;
const RICH: usize = 1;

const METHODS: [(Method, usize); 12] = [
    (Method::Candidates(Stage { guarded: false, hard: false }), LEAN),
    (Method::Candidates(Stage { guarded: false, hard: true }), LEAN),
    (Method::Spacer(TACTICS[0]), LEAN),
    (Method::Candidates(Stage { guarded: true, hard: false }), LEAN),
    (Method::Spacer(TACTICS[1]), LEAN),
    (Method::Candidates(Stage { guarded: false, hard: false }), RICH),
    (Method::Spacer(TACTICS[0]), RICH),
    (Method::Candidates(Stage { guarded: true, hard: true }), LEAN),
    (Method::Spacer(TACTICS[2]), LEAN),
    (Method::Spacer(TACTICS[3]), LEAN),
    (Method::Candidates(Stage { guarded: true, hard: false }), RICH),
    (Method::Spacer(TACTICS[1]), RICH),
];

/// What facts can be made of, for each hole.
struct Vocabulary {
    features: Vec<Features>,
    samples: Vec<Vec<Point>>,
    /// The facts that were known to satisfy the rules after the last candidates without guards.
    plain: Solution,
    /// Whether Spacer has found that the clauses have no solution in these terms.
    refuted: bool,
}

enum Progress {
    Solved,
    /// More time would not help this method.
    Exhausted,
    Interrupted,
}

pub(super) struct Search<'s, 'u> {
    system: System<'u>,
    template: &'s Template,
    /// The second, if there is one, adds the numbers that seldom matter.
    vocabularies: Vec<Vocabulary>,
    /// Facts that satisfy the rules.
    known: Solution,
    /// The work that had been done when the search began.
    start: Duration,
}

impl<'s, 'u> Search<'s, 'u> {
    pub(super) fn new(
        system: System<'u>,
        template: &'s Template,
        features: Vec<Features>,
        samples: Vec<Vec<Point>>,
    ) -> Self {
        let known = vec![Vec::new(); features.len()];
        let rich = Vocabulary { features, samples, plain: known.clone(), refuted: false };
        let lean = rich.features.iter().any(|features| features.remote > 0).then(|| {
            let (features, samples) =
                rich.features.iter().zip(&rich.samples).map(|(features, samples)| features.lean(samples)).unzip();
            Vocabulary { features, samples, plain: known.clone(), refuted: false }
        });
        Search { system, template, vocabularies: lean.into_iter().chain([rich]).collect(), known, start: work_done() }
    }

    pub(super) fn is_refuted(&self) -> bool {
        self.vocabularies.iter().any(|vocabulary| vocabulary.refuted)
    }

    /// Says whether `known` now meets the goals. `doubt` is called once the cheapest method has failed, and
    /// can end the search.
    pub(super) fn solve(&mut self, budget: Budget, doubt: &mut dyn FnMut() -> bool) -> bool {
        let methods = METHODS.into_iter().filter(|&(_, words)| words < self.vocabularies.len());
        let mut turns: VecDeque<_> = methods.map(|(method, words)| (method, words, FIRST_SLICE, Vec::new())).collect();
        // Polynomials can often stand in for a case distinction, but are harder on solvers and readers.
        let is_linear = self.system.is_linear();
        let has_conjectures = self.vocabularies[LEAN].features.iter().any(|features| !features.conjectures.is_empty());
        if is_linear && !has_conjectures {
            turns
                .make_contiguous()
                .sort_by_key(|(method, ..)| matches!(method, Method::Candidates(Stage { hard: true, .. })));
        }
        let polynomials = !is_linear || !has_conjectures;
        let mut doubt = Some(doubt);
        while let Some((method, words, slice, mut learned)) = turns.pop_front() {
            self.system.inquiry.budget = match doubt {
                _ if turns.is_empty() => budget,
                Some(_) => budget.share(FIRST_SHARE),
                None => budget.with_work(slice * QUESTIONS_PER_TURN),
            };
            (self.system.slice, self.system.has_timed_out) = (slice, false);
            if !self.system.inquiry.can_ask() {
                break;
            }
            let progress = match method {
                Method::Candidates(stage) => self.candidates(stage, words, polynomials, &mut learned),
                Method::Spacer(tactic) => self.spacer(tactic, words),
            };
            match progress {
                Ok(Progress::Solved) => return true,
                Ok(Progress::Exhausted) if !self.system.has_timed_out => {}
                Err(_) if self.system.inquiry.can_ask() => {}
                _ => turns.push_back((
                    method,
                    words,
                    slice.saturating_mul(SLICE_GROWTH).min(Duration::from_secs(1 << 30)),
                    learned,
                )),
            }
            if doubt.take().is_some_and(|doubt| doubt()) {
                break;
            }
        }
        false
    }

    fn candidates(
        &mut self,
        stage: Stage,
        words: usize,
        polynomials: bool,
        learned: &mut Vec<(usize, Point)>,
    ) -> Encoded<Progress> {
        let Vocabulary { features, samples, plain, .. } = &mut self.vocabularies[words];
        let Some(stronger) =
            strengthen(&mut self.system, (features, samples), &self.known, stage, polynomials, learned)?
        else {
            return Ok(Progress::Exhausted);
        };
        // Facts with guards are too many for Spacer and for readers, so they are kept out where they can be.
        if !stage.guarded && (*plain == self.known || words == RICH) {
            plain.clone_from(&stronger);
        }
        self.known = stronger;
        Ok(if self.system.meets_goals(&self.known)? { Progress::Solved } else { Progress::Exhausted })
    }

    fn spacer(&mut self, tactic: Tactic, words: usize) -> Encoded<Progress> {
        let Vocabulary { features, plain, refuted, .. } = &mut self.vocabularies[words];
        if *refuted || !self.system.inquiry.solves_horn() {
            return Ok(Progress::Exhausted);
        }
        let script = spacer::script(&mut self.system, features, plain, tactic)?;
        let reply = match self.system.inquiry.solve_horn(&script) {
            HornAnswer::Solved(reply) => reply,
            HornAnswer::Unknown if self.system.inquiry.is_over() => return Ok(Progress::Interrupted),
            answer => {
                // What is known may be nonlinear, so without it Spacer's refutation says little.
                *refuted = matches!(answer, HornAnswer::Refuted) && tactic.informed;
                return Ok(Progress::Exhausted);
            }
        };
        let Some(found) = definitions::read(&reply, features) else { return Ok(Progress::Exhausted) };
        let both: Solution = plain.iter().zip(&found).map(|(plain, found)| [&plain[..], found].concat()).collect();
        self.system.inquiry.budget = self.system.inquiry.budget.extended(FIRST_SLICE);
        for rule in self.system.rules.clone() {
            if !self.system.holds(&rule, &both, rule.head.as_ref().map_or(&[], |head| &found[head.hole]))? {
                return Ok(Progress::Exhausted);
            }
        }
        if !self.system.meets_goals(&both)? {
            return Ok(Progress::Exhausted);
        }
        self.known = both;
        Ok(Progress::Solved)
    }

    /// The facts to report: those that the goals need if they are met, and otherwise all that have no guard. If time
    /// runs out, some redundant facts remain.
    pub(super) fn conclude(&mut self, solved: bool, budget: Budget) -> Solution {
        self.system.inquiry.budget = budget.with_work(PRUNING_WORK.max(work_done().saturating_sub(self.start)));
        self.system.slice = PRUNING_WORK / 10;
        let plain = &self.vocabularies[LEAN].plain;
        let mut solution = if solved { &self.known } else { plain }.clone();
        if !solved {
            // A postcondition need not repeat the precondition.
            for index in (0..solution.len()).filter(|&index| self.template.holes[index].follows) {
                solution[index].retain(|fact| !plain[index - 1].contains(fact));
            }
            _ = prune::condense(&mut self.system, &mut solution);
        } else {
            _ = self.shorten(&mut solution);
        }
        prune::order(&mut solution);
        solution
    }

    /// After each step the solution still meets the goals.
    fn shorten(&mut self, solution: &mut Solution) -> Encoded<()> {
        let goals = self.system.goals.iter().map(|goal| (goal.clone(), Vec::new())).collect();
        *solution = prune::needed(&mut self.system, &self.known, vec![Vec::new(); solution.len()], goals)?;
        prune::minimise(&mut self.system, solution)?;
        let (program, mut claims) = (&self.template.module.program, Vec::new());
        for (index, (hole, facts)) in self.template.holes.iter().zip(&*solution).enumerate() {
            let parameters = &program.functions[hole.function].parameters;
            for domain in facts.iter().filter_map(|fact| domains::domain(program, parameters, fact)) {
                let Some(claim) = self.system.reflexive(index).map(|itself| (itself, vec![domain])) else { continue };
                if self.system.holds(&claim.0, &self.known, &claim.1)? {
                    claims.push(claim);
                }
            }
        }
        *solution = prune::needed(&mut self.system, &self.known, solution.clone(), claims)?;
        Ok(())
    }
}
