//! Finds every outcome of a nondeterministic program, by a breadth-first search of its states.
//!
//! Code for exploring keeps the entry procedure's variables in static words, stops at a checkpoint
//! before each of its choices, and can resume at any checkpoint. From each new state the code runs
//! once for each combination of the choices that it makes before it stops again.

use rustc_hash::FxHashSet;

use crate::branching::Branching;
use crate::heap::Word;
use crate::machine::{Ending, Session};
use crate::snapshot::{Snapshots, decode, encode};
use crate::{Choices, Inputs, Limits, Outcome, Program, memory};

pub(crate) const DEFAULT_MAX_STATES: usize = 10_000_000;
/// The limit on the memory for stored states, which applies however few they are.
const MAX_BYTES: usize = 1 << 30;
/// The limit on loop iterations and calls between one state and the next.
const MAX_STEPS: u64 = 1 << 30;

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
