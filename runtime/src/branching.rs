//! Makes the choices of a run while all outcomes are explored, so that each combination is tried once.

use dashu_int::IBig;

use crate::{Shape, Value};

const MAX_CHOICES: usize = 10_000;
/// A loop without choices stops at a checkpoint only once in this many iterations. That is enough to detect a cycle.
const ITERATIONS_PER_CHECKPOINT: u32 = 64;

/// Enumerates the combinations of choices between two checkpoints, like an odometer.
#[derive(Default)]
pub(crate) struct Branching {
    /// For each choice, which value is taken and how many there are.
    digits: Vec<(u64, u64)>,
    next: usize,
    /// The checkpoint to resume at; 0 is the start.
    pub resume: usize,
    iterations: u32,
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

    /// Counts an iteration, and says whether to stop at the head of the loop this time.
    pub(crate) fn is_due(&mut self) -> bool {
        self.iterations += 1;
        self.iterations == ITERATIONS_PER_CHECKPOINT
    }

    /// Moves on to the next combination. False if there is none.
    pub(crate) fn advance(&mut self) -> bool {
        (self.next, self.iterations) = (0, 0);
        while self.digits.pop_if(|(taken, count)| *taken + 1 == *count).is_some() {}
        self.digits.last_mut().map(|(taken, _)| *taken += 1).is_some()
    }
}
