//! Finds every outcome of a nondeterministic program, by a breadth-first search of its states.
//!
//! Code for exploring keeps the entry procedure's variables in static words, stops at a checkpoint
//! before each of its choices, and can resume at any checkpoint. From each new state the code runs
//! once for each combination of the choices that it makes before it stops again.

use dashu_int::IBig;
use rustc_hash::FxHashSet;

use crate::heap::Word;
use crate::machine::{Ending, Session};
use crate::snapshot::{Snapshots, decode, encode};
use crate::{Choices, Inputs, Limits, Outcome, Program, Shape, Value, memory};

pub(crate) const DEFAULT_MAX_STATES: usize = 10_000_000;
/// Beyond this, the stored states take too much memory, however few they are.
const MAX_BYTES: usize = 1 << 30;
/// Loop iterations and calls from one state to the next.
const MAX_STEPS: u64 = 1 << 30;
const MAX_CHOICES: usize = 10_000;
/// A loop without choices is only stopped at every so many iterations, which is enough to see it cycle.
const PASSES: u32 = 64;

/// Counts through the choices of one stretch of code, like an odometer.
#[derive(Default)]
pub(crate) struct Branching {
    /// For each choice, which value is taken and how many there are.
    digits: Vec<(u64, u64)>,
    next: usize,
    /// The checkpoint to resume at; 0 is the start.
    pub resume: usize,
    passes: u32,
}

impl Branching {
    pub(crate) fn choose(&mut self, shape: &Shape) -> Result<Value, &'static str> {
        if self.next == self.digits.len() {
            let count = match shape {
                _ if self.next == MAX_CHOICES => {
                    return Err("called procedures make more than the limit of 10000 choices from one state");
                }
                Shape::Bool => 2,
                Shape::Int { low: Some(low), high: Some(high) } => {
                    u64::try_from(high - low + IBig::ONE).unwrap_or(u64::MAX)
                }
                _ => return Err("a choice has too many values to try them all; `--seed` and `--choices` pick one"),
            };
            self.digits.push((0, count));
        }
        self.next += 1;
        let taken = self.digits[self.next - 1].0;
        Ok(if let Shape::Int { low: Some(low), .. } = shape {
            Value::Int(low + taken)
        } else {
            Value::Bool(taken == 0)
        })
    }

    /// Whether the head of a loop is to be a checkpoint this time.
    pub(crate) fn is_due(&mut self) -> bool {
        self.passes += 1;
        self.passes == PASSES
    }

    /// Moves on to the next combination. False if there is none.
    fn advance(&mut self) -> bool {
        (self.next, self.passes) = (0, 0);
        while self.digits.pop_if(|(taken, count)| *taken + 1 == *count).is_some() {}
        self.digits.last_mut().map(|(taken, _)| *taken += 1).is_some()
    }
}

impl Program<'_> {
    /// Calls `found` with each distinct outcome of code that was compiled for exploring, until it
    /// returns false. If a limit ends the search, that is the last outcome.
    pub fn explore(self, inputs: &Inputs, max_states: usize, found: &mut dyn FnMut(Outcome) -> bool) {
        let mut session = match Session::new(
            self,
            inputs,
            Choices::new(Vec::new(), 0),
            Limits { steps: MAX_STEPS, ..Limits::default() },
        ) {
            Ok(session) => session,
            Err(outcome) => {
                found(outcome);
                return;
            }
        };
        let (mut states, mut finals, mut stops) = (Snapshots::default(), Snapshots::default(), FxHashSet::default());
        let (mut words, mut bytes, max_bytes) = (Vec::new(), Vec::new(), memory::share(8, MAX_BYTES));
        let (mut branching, mut offset, mut reruns) = (Branching::default(), 0, 0);
        // The empty snapshot stands for the start.
        states.insert(&[]);
        while offset < states.end() {
            let machine = &mut session.machine;
            machine.reset();
            decode(&mut machine.heap, states.at(offset).0, &mut words);
            branching.resume = words.pop().map_or(0, |point| point as usize / 2);
            self.manifest.saved.iter().zip(words.drain(..)).for_each(|(&slot, word)| machine.statics[slot] = word);
            machine.branching = Some(branching);

            let (ending, machine) = (session.enter(), &mut session.machine);
            branching = machine.branching.take().expect("it was just put there");
            bytes.clear();
            let is_new = match ending {
                Ending::Checkpoint(point) => {
                    words.extend(
                        self.manifest.saved.iter().map(|&slot| machine.statics[slot]).chain([2 * point as Word]),
                    );
                    encode(&machine.heap, &mut words, &mut bytes, max_bytes);
                    states.insert(&bytes);
                    false
                }
                Ending::Finished => {
                    // A variable without a value is left out, whatever its word holds.
                    words.extend(
                        machine
                            .shown
                            .as_chunks()
                            .0
                            .iter()
                            .flat_map(|&[word, flags]| [if flags == 0 { 0 } else { word }, flags]),
                    );
                    encode(&machine.heap, &mut words, &mut bytes, max_bytes);
                    finals.insert(&bytes)
                }
                Ending::Stopped(stop) => {
                    let stop = &self.manifest.stops[stop];
                    stops.insert((&stop.kind, &stop.message, &stop.file, stop.line, stop.column))
                }
                Ending::Other(_) => true,
            };
            if let Some(outcome) = is_new.then(|| machine.outcome(ending)) {
                let is_last = matches!(outcome, Outcome::Exhausted(_) | Outcome::BadChoice(_));
                if !found(outcome) || is_last {
                    return;
                }
            }
            if branching.advance() {
                reruns += 1;
            } else {
                (offset, reruns) = (states.at(offset).1, 0);
            }
            let message = if states.len().max(finals.len()).max(reruns) > max_states {
                format!(
                    "the search stopped at the limit of {max_states} states, so there may be more outcomes; `--max-states` raises it"
                )
            } else if states.end() + finals.end() > max_bytes {
                format!(
                    "the search stopped when its {} states filled {} MiB, so there may be more outcomes",
                    states.len(),
                    max_bytes >> 20
                )
            } else {
                continue;
            };
            found(Outcome::Exhausted(message));
            return;
        }
    }
}
