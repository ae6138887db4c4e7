//! One run of compiled code: its state, its own stack, and how it ends.
//!
//! Generated code runs as a coroutine. To stop a run from any depth, the runtime suspends it and
//! never resumes it. Nothing is lost that way, because the machine owns all that a run allocates.
#![allow(unsafe_code)]

use std::mem::offset_of;
use std::time::Instant;

use corosensei::stack::{DefaultStack, Stack};
use corosensei::{Coroutine, Yielder};

use crate::integers::{Integers, Word};
use crate::manifest::{Manifest, Slot};
use crate::{Choices, Inputs, Shape, Value};

/// Stack kept free below the limit, for one frame and the runtime's own calls.
const STACK_MARGIN: usize = 8 << 20;
/// How many steps pass between looks at the clock.
const FUEL_PORTION: i64 = 1 << 16;

/// The compiled program.
pub type Entry = unsafe extern "C" fn(*mut Machine);

#[derive(Clone, Debug)]
pub struct Limits {
    pub stack_bytes: usize,
    pub integer_bits: usize,
    /// Loop iterations and calls. Only code compiled to count them does.
    pub steps: u64,
    pub deadline: Option<Instant>,
}

impl Default for Limits {
    fn default() -> Self {
        Limits { stack_bytes: 1 << 30, integer_bits: 1 << 26, steps: u64::MAX, deadline: None }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// The variables that have a value.
    Finished(Vec<(String, Value)>),
    /// Failed or blocked at an entry of [`Manifest::stops`], with the values involved.
    Stopped(usize, Vec<(String, Value)>),
    /// A listed choice did not fit.
    BadChoice(String),
    /// A limit was reached.
    Exhausted(String),
}

/// Something that a run took for granted because it cannot be executed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[repr(u64)]
pub enum Doubt {
    Precondition,
    Assumption,
}

#[derive(Debug)]
pub struct Run {
    pub outcome: Outcome,
    pub choices: Choices,
    /// The gravest doubt, if there is any.
    pub doubt: Option<Doubt>,
}

#[repr(C)]
pub struct Machine<'m> {
    /// Counted down by generated code, which asks for more when it is negative.
    fuel: i64,
    stack_limit: usize,
    statics: *mut Word,
    pub(crate) manifest: &'m Manifest,
    pub(crate) inputs: &'m Inputs,
    pub(crate) limits: Limits,
    pub(crate) integers: Integers,
    pub(crate) choices: Choices,
    /// The words handed over for the report, none where a variable has no value.
    pub(crate) shown: Vec<Option<Word>>,
    pub(crate) doubt: Option<Doubt>,
    pub(crate) outcome: Option<Outcome>,
    yielder: *const Yielder<(), ()>,
}

impl Machine<'_> {
    pub const FUEL: i32 = offset_of!(Self, fuel) as i32;
    pub const STACK_LIMIT: i32 = offset_of!(Self, stack_limit) as i32;
    pub const STATICS: i32 = offset_of!(Self, statics) as i32;

    pub(crate) fn store(&mut self, value: Value) -> Word {
        match value {
            Value::Bool(value) => Word::from(value) << 1,
            Value::Int(value) => self.integers.store(value),
        }
    }

    /// Names the words that were handed over.
    pub(crate) fn take_shown(&mut self, slots: &[Slot]) -> Vec<(String, Value)> {
        let words = std::mem::take(&mut self.shown);
        let named = slots.iter().zip(words).filter_map(|(slot, word)| {
            let value = match self.manifest.shapes[slot.shape] {
                Shape::Bool => Value::Bool(word? != 0),
                Shape::Int { .. } => Value::Int(self.integers.get(word?).into_owned()),
            };
            Some((slot.name.clone(), value))
        });
        named.collect()
    }

    /// Counts work that the runtime does for the program.
    pub(crate) fn spend(&mut self, steps: usize) {
        self.fuel -= steps as i64;
        if self.fuel < 0 {
            self.refuel();
        }
    }

    pub(crate) fn refuel(&mut self) {
        let late = self.limits.deadline.is_some_and(|deadline| Instant::now() >= deadline);
        match self.limits.steps.checked_sub((FUEL_PORTION - self.fuel) as u64) {
            Some(left) if !late => (self.limits.steps, self.fuel) = (left, FUEL_PORTION),
            _ => self.stop(Outcome::Exhausted("the run took too many steps".into())),
        }
    }

    /// Ends the run. The caller's locals are never dropped, so it should hold none that own memory.
    pub(crate) fn stop(&mut self, outcome: Outcome) -> ! {
        self.outcome = Some(outcome);
        // SAFETY: only generated code leads here, and it runs inside the coroutine that set `yielder`.
        unsafe { &*self.yielder }.suspend(());
        unreachable!("a stopped run is not resumed")
    }
}

/// Runs a compiled program.
///
/// # Safety
/// `entry` must be the code that was generated together with `manifest`, and `inputs` must have been
/// parsed against it.
pub unsafe fn execute(entry: Entry, manifest: &Manifest, inputs: &Inputs, choices: Choices, limits: Limits) -> Run {
    // Pages are only reserved, but a limit on address space may still refuse that many.
    let sizes = std::iter::successors(Some(limits.stack_bytes), |size| Some(size / 2));
    let Some(stack) = sizes.take_while(|&size| size > STACK_MARGIN).find_map(|size| DefaultStack::new(size).ok())
    else {
        return Run { outcome: Outcome::Exhausted("there is no memory for a stack".into()), choices, doubt: None };
    };
    let mut statics: Vec<Word> = vec![0; manifest.static_words];
    let mut machine = Machine {
        fuel: FUEL_PORTION,
        stack_limit: stack.limit().get() + STACK_MARGIN,
        statics: statics.as_mut_ptr(),
        manifest,
        inputs,
        limits,
        integers: Integers::default(),
        choices,
        shown: Vec::new(),
        doubt: None,
        outcome: None,
        yielder: std::ptr::null(),
    };
    for constant in &manifest.constants {
        machine.store(constant.clone());
    }
    let pointer = &raw mut machine;
    let body = move |yielder: &Yielder<(), ()>, ()| {
        // SAFETY: the machine is not touched from outside while the coroutine runs, and the caller
        // vouches for `entry`.
        unsafe {
            (*pointer).yielder = yielder;
            entry(pointer);
        }
    };
    // SAFETY: the coroutine is finished or reset below, before the machine goes away.
    let mut coroutine = unsafe { Coroutine::with_stack_unchecked(stack, body) };
    if coroutine.resume(()).as_yield().is_some() {
        // SAFETY: the abandoned frames are generated code and `Machine::stop`'s callers, which own nothing.
        unsafe { coroutine.force_reset() };
    } else {
        debug_assert_eq!(machine.integers.counts(), manifest.constants.len(), "a finished run releases all it holds");
    }
    let outcome = machine.outcome.expect("generated code reports before it returns");
    Run { outcome, choices: machine.choices, doubt: machine.doubt }
}
