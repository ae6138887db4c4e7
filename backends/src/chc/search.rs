//! Looks for a solution of the clauses, with the cheap methods first and more time in each round.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use super::features::{Features, Point};
use super::fixpoint::{Stage, strengthen};
use super::spacer::{self, TACTICS, Tactic};
use super::system::{Solution, System};
use super::template::Template;
use super::{definitions, domains, prune};
use crate::solver::HornAnswer;
use crate::symbolic::encode::Encoded;
use crate::symbolic::inquiry::{FIRST_SLICE, SLICE_GROWTH};

/// In the first round, the time for a method as a multiple of that for one question.
const QUESTIONS_PER_TURN: u32 = 3;
const PRUNING_TIME: Duration = Duration::from_secs(1);

#[derive(Clone, Copy, Debug)]
enum Method {
    Candidates(Stage),
    Spacer(Tactic),
}

const METHODS: [Method; 8] = [
    Method::Candidates(Stage { guarded: false, hard: false }),
    Method::Candidates(Stage { guarded: false, hard: true }),
    Method::Spacer(TACTICS[0]),
    Method::Candidates(Stage { guarded: true, hard: false }),
    Method::Spacer(TACTICS[1]),
    Method::Candidates(Stage { guarded: true, hard: true }),
    Method::Spacer(TACTICS[2]),
    Method::Spacer(TACTICS[3]),
];

enum Progress {
    Solved,
    /// More time would not help this method.
    Exhausted,
    Interrupted,
}

pub(super) struct Search<'s, 'u> {
    pub system: System<'u>,
    pub template: &'s Template,
    pub features: &'s [Features],
    pub samples: &'s [Vec<Point>],
    /// Facts that satisfy the rules.
    pub known: Solution,
    /// The part of that which has no guards, and is short enough to show.
    pub plain: Solution,
    /// Whether Spacer has found that its clauses have no solution.
    pub refuted: bool,
}

impl Search<'_, '_> {
    /// Says whether `known` now meets the goals. `doubt` is called once the cheapest method has failed, and
    /// can end the search.
    pub(super) fn solve(&mut self, deadline: Instant, doubt: &mut dyn FnMut() -> bool) -> bool {
        let mut turns: VecDeque<(Method, Duration)> = METHODS.into_iter().map(|method| (method, FIRST_SLICE)).collect();
        // Polynomials can often stand in for a case distinction, but are harder on solvers and readers.
        if self.features.iter().all(|features| features.conjectures.is_empty()) && self.system.is_linear() {
            turns
                .make_contiguous()
                .sort_by_key(|(method, _)| matches!(method, Method::Candidates(Stage { hard: true, .. })));
        }
        let mut doubt = Some(doubt);
        while let Some((method, slice)) = turns.pop_front() {
            let turn = Instant::now().checked_add(slice * QUESTIONS_PER_TURN).filter(|_| !turns.is_empty());
            self.system.inquiry.deadline = turn.map_or(deadline, |end| end.min(deadline));
            (self.system.slice, self.system.hurried) = (slice, false);
            if !self.system.inquiry.can_ask() {
                break;
            }
            let progress = match method {
                Method::Candidates(stage) => self.candidates(stage),
                Method::Spacer(tactic) => self.spacer(tactic),
            };
            match progress {
                Ok(Progress::Solved) => return true,
                Ok(Progress::Exhausted) if !self.system.hurried => {}
                Err(_) if self.system.inquiry.can_ask() => {}
                _ => turns.push_back((method, slice.saturating_mul(SLICE_GROWTH).min(Duration::from_secs(1 << 30)))),
            }
            if doubt.take().is_some_and(|doubt| doubt()) {
                break;
            }
        }
        false
    }

    fn candidates(&mut self, stage: Stage) -> Encoded<Progress> {
        let Some(stronger) = strengthen(&mut self.system, (self.features, self.samples), &self.known, stage)? else {
            return Ok(Progress::Exhausted);
        };
        let is_unguarded = self.known == self.plain && !stage.guarded;
        self.known = stronger;
        if is_unguarded {
            self.plain.clone_from(&self.known);
        }
        Ok(if self.system.meets_goals(&self.known)? { Progress::Solved } else { Progress::Exhausted })
    }

    fn spacer(&mut self, tactic: Tactic) -> Encoded<Progress> {
        if self.refuted || !self.system.inquiry.solves_horn() {
            return Ok(Progress::Exhausted);
        }
        let script = spacer::script(&mut self.system, self.features, &self.plain, tactic)?;
        let reply = match self.system.inquiry.solve_horn(&script) {
            HornAnswer::Solved(reply) => reply,
            HornAnswer::Unknown if self.system.inquiry.is_over() => return Ok(Progress::Interrupted),
            answer => {
                // What is known may be nonlinear, so without it Spacer's refutation says little.
                self.refuted = matches!(answer, HornAnswer::Refuted) && tactic.informed;
                return Ok(Progress::Exhausted);
            }
        };
        let Some(found) = definitions::read(&reply, self.features) else { return Ok(Progress::Exhausted) };
        let both: Solution = self.plain.iter().zip(&found).map(|(plain, found)| [&plain[..], found].concat()).collect();
        self.system.inquiry.deadline += FIRST_SLICE;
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

    /// The facts to show: those that the goals need if they are met, and otherwise all plain ones. With
    /// too little time, more than that.
    pub(super) fn conclude(&mut self, solved: bool, deadline: Instant) -> Solution {
        self.system.inquiry.deadline = deadline.min(Instant::now() + PRUNING_TIME);
        self.system.slice = FIRST_SLICE;
        let mut solution = if solved { &self.known } else { &self.plain }.clone();
        if !solved {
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
