//! The functions that generated code calls. Each takes the machine and then words, and returns a
//! word or nothing. A word argument is borrowed unless said otherwise; a word result is owned.
#![allow(unsafe_code)]

use crate::integers::{Operation, Word};
use crate::{Doubt, Machine, Outcome};

/// In the `owned` argument of [`Intrinsic::Compute`]: release this operand afterwards.
pub const OWNS_LEFT: Word = 1;
pub const OWNS_RIGHT: Word = 2;

/// How to call an intrinsic.
pub struct Signature {
    pub symbol: &'static str,
    pub address: *const u8,
    /// Not counting the machine.
    pub arguments: usize,
    pub returns: bool,
}

macro_rules! intrinsics {
    ($($(#[$doc:meta])* $variant:ident = fn $symbol:ident($machine:ident $(, $argument:ident: $ty:ty)*) $(-> $result:ty)? $body:block)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Intrinsic {
            $($(#[$doc])* $variant,)*
        }

        impl Intrinsic {
            pub const ALL: &[Intrinsic] = &[$(Intrinsic::$variant),*];

            pub fn signature(self) -> Signature {
                match self {
                    $(Intrinsic::$variant => Signature {
                        symbol: stringify!($symbol),
                        address: $symbol as *const u8,
                        arguments: <[&str]>::len(&[$(stringify!($argument)),*]),
                        returns: !stringify!($($result)?).is_empty(),
                    },)*
                }
            }
        }

        $(
            #[unsafe(no_mangle)]
            extern "C" fn $symbol($machine: &mut Machine $(, $argument: $ty)*) $(-> $result)? $body
        )*
    };
}

intrinsics! {
    /// The value of an input.
    Input = fn ivl_input(machine, index: usize) -> Word {
        machine.store(machine.inputs.0[index].0.clone())
    }

    /// Whether an input was given.
    Given = fn ivl_given(machine, index: usize) -> Word {
        Word::from(machine.inputs.0[index].1) << 1
    }

    /// The next choice, of one of the manifest's shapes.
    Choose = fn ivl_choose(machine, shape: usize) -> Word {
        machine.spend(16);
        match machine.choices.next(&machine.manifest.shapes[shape]) {
            Ok(value) => machine.store(value),
            Err(message) => machine.stop(Outcome::BadChoice(message)),
        }
    }

    /// An operation on integers of any size.
    Compute = fn ivl_compute(machine, operation: Operation, owned: Word, left: Word, right: Word) -> Word {
        let (bits, limit) = (machine.integers.size_of(operation, left, right), machine.limits.integer_bits);
        if bits > limit {
            machine.stop(Outcome::Exhausted(format!("an integer grew beyond the limit of {limit} bits")));
        }
        machine.spend(8 + bits / 64);
        let result = machine.integers.compute(operation, left, right);
        for (operand, bit) in [(left, OWNS_LEFT), (right, OWNS_RIGHT)] {
            if owned & bit != 0 {
                machine.integers.release(operand);
            }
        }
        machine.integers.store(result)
    }

    Retain = fn ivl_retain(machine, word: Word) {
        machine.integers.retain(word);
    }

    /// Gives up an owned word.
    Release = fn ivl_release(machine, word: Word) {
        machine.integers.release(word);
    }

    /// Hands over the next value for the report, with whether its variable has one.
    Show = fn ivl_show(machine, word: Word, defined: Word) {
        machine.shown.push((defined != 0).then_some(word));
    }

    /// Reports the values shown as the final state.
    Finish = fn ivl_finish(machine) {
        machine.outcome = Some(Outcome::Finished(machine.take_shown(&machine.manifest.state)));
    }

    /// Ends the run at one of the manifest's stops.
    Stop = fn ivl_stop(machine, stop: usize) {
        let values = machine.take_shown(&machine.manifest.stops[stop].shown);
        machine.stop(Outcome::Stopped(stop, values));
    }

    /// Notes that a condition was passed without being checked in full.
    Doubt = fn ivl_doubt(machine, doubt: Doubt) {
        machine.doubt = machine.doubt.max(Some(doubt));
    }

    /// Gets more fuel, or ends the run.
    Refuel = fn ivl_refuel(machine) {
        machine.refuel();
    }

    /// Ends the run for lack of stack.
    Overflow = fn ivl_overflow(machine) {
        machine.stop(Outcome::Exhausted("the stack is full: the recursion is too deep, or endless".into()));
    }
}
