//! The functions that generated code calls. Each takes the machine and then words, and returns a
//! word or nothing. A word argument is borrowed unless said otherwise; a word result is owned.
#![allow(unsafe_code)]

use crate::heap::{Object, Word};
use crate::integers::Operation;
use crate::machine::Ending;
use crate::{Doubt, End, Machine, Outcome};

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
        machine.heap.store(&machine.manifest.shapes, machine.manifest.inputs[index].shape, &machine.inputs.0[index])
    }

    /// The flags that say which parts of an input were given.
    Given = fn ivl_given(machine, index: usize) -> Word {
        machine.heap.store_flags(&machine.manifest.shapes, machine.manifest.inputs[index].shape, &machine.inputs.0[index])
    }

    /// The next choice, of one of the manifest's shapes.
    Choose = fn ivl_choose(machine, shape: usize) -> Word {
        machine.spend(16);
        let shapes = &machine.manifest.shapes;
        let chosen = match &mut machine.branching {
            Some(branching) => branching.choose(&shapes.0[shape]).map_err(|message| Outcome::Exhausted(message.into())),
            None => machine.choices.next(shapes, shape).map_err(Outcome::BadChoice),
        };
        match chosen {
            Ok(value) => machine.heap.store(shapes, shape, &value),
            Err(outcome) => machine.stop(Ending::Other(outcome)),
        }
    }

    /// An operation on integers of any size.
    Compute = fn ivl_compute(machine, operation: Operation, owned: Word, left: Word, right: Word) -> Word {
        let quick = if (left | right) & 1 == 0 { operation.apply_to_small(left, right) } else { None };
        quick.unwrap_or_else(|| compute(machine, operation, owned, left, right))
    }

    /// Whether two values of any one type are equal, as 0 or 1.
    Equal = fn ivl_equal(machine, left: Word, right: Word) -> Word {
        machine.spend(machine.heap.parts(left).len());
        machine.heap.equal(left, right).into()
    }

    /// The number of the constructor that made a value.
    Maker = fn ivl_maker(machine, word: Word) -> Word {
        machine.heap.constructor_of(word) as Word
    }

    /// A borrowed field, or the default if another constructor made the value.
    Field = fn ivl_field(machine, word: Word, constructor: usize, index: usize, default: Word) -> Word {
        match machine.heap.object(word) {
            Object::Cell(maker, fields) if maker == constructor => fields[index],
            _ => default,
        }
    }

    /// A borrowed element, or the default if there is none.
    Element = fn ivl_element(machine, array: Word, key: Word, default: Word) -> Word {
        machine.heap.position(array, key).map_or(default, |index| machine.heap.parts(array)[index])
    }

    Retain = fn ivl_retain(machine, word: Word) -> Word {
        machine.heap.retain(word)
    }

    /// Stores an owned word in a variable, and releases the old value.
    Assign = fn ivl_assign(machine, variable: &mut Word, word: Word) {
        machine.heap.release(std::mem::replace(variable, word));
    }

    /// Releases what some variables hold.
    ReleaseAll = fn ivl_release_all(machine, first: *mut Word, count: usize) {
        words(first, count).iter().for_each(|&word| machine.heap.release(word));
    }

    /// Fills a new frame with zeros.
    Clear = fn ivl_clear(_machine, frame: *mut Word, count: usize) {
        // SAFETY: generated code passes the address of that many words.
        unsafe { frame.write_bytes(0, count) };
    }

    /// Moves words to a new frame, and leaves zeros.
    Adopt = fn ivl_adopt(_machine, frame: *mut Word, first: *mut Word, count: usize) {
        // SAFETY: generated code passes two disjoint ranges of that many words.
        unsafe {
            frame.copy_from_nonoverlapping(first, count);
            first.write_bytes(0, count);
        }
    }

    /// The address of a region's word code, or 0 if the region has not run often enough to be compiled.
    Region = fn ivl_region(machine, region: usize) -> usize {
        machine.word_code(region)
    }

    /// Releases an owned word.
    Release = fn ivl_release(machine, word: Word) {
        machine.heap.release(word);
    }

    /// Frees an object whose count has reached zero.
    Destroy = fn ivl_destroy(machine, word: Word) {
        machine.heap.destroy(word);
    }

    /// The address of an unused cell with this many fields.
    Allocate = fn ivl_allocate(machine, fields: usize) -> Word {
        machine.reserve(fields);
        machine.heap.allocate(fields) as Word
    }

    /// Frees a spare cell with this many fields, unless its address is 0.
    Recycle = fn ivl_recycle(machine, cell: *mut Word, fields: usize) {
        if !cell.is_null() {
            machine.heap.recycle(cell, fields);
        }
    }

    /// A constructor's value. Consumes the fields.
    Construct = fn ivl_construct(machine, constructor: usize, first: *mut Word, count: usize) -> Word {
        machine.reserve(count);
        machine.heap.construct(constructor, words(first, count))
    }

    /// An array. Consumes the elements.
    Sequence = fn ivl_sequence(machine, first: *mut Word, count: usize) -> Word {
        machine.reserve(count);
        machine.heap.array(words(first, count).to_vec())
    }

    /// An array with the same element throughout. Consumes both arguments.
    Fill = fn ivl_fill(machine, element: Word, length: Word) -> Word {
        let length = clamp(machine, length, usize::MAX >> 8);
        machine.reserve(length);
        machine.spend(length / 4);
        machine.heap.fill(length, element)
    }

    /// Consumes an array, a path of keys and an element. Returns an unshared array with the element stored at that
    /// path.
    Store = fn ivl_store(machine, first: *mut Word, count: usize) -> Word {
        let &[array, ref keys @ .., element] = words(first, count) else { unreachable!("a store has a path") };
        let array = unshare(machine, array);
        let unused = exchange(machine, array, keys, element).unwrap_or(element);
        keys.iter().chain([&unused]).for_each(|&word| machine.heap.release(word));
        array
    }

    /// Consumes an array and an element. Returns an unshared array with the element added at one end.
    Push = fn ivl_push(machine, end: End, array: Word, element: Word) -> Word {
        let array = unshare(machine, array);
        if machine.heap.array_box(array).room_at(end) == 0 {
            machine.reserve(2 * machine.heap.parts(array).len());
        }
        machine.heap.extend(array, end, &[element])
    }

    /// Consumes both arrays.
    Concatenate = fn ivl_concatenate(machine, left: Word, right: Word) -> Word {
        machine.reserve(2 * (machine.heap.parts(left).len() + machine.heap.parts(right).len()));
        charge_copy(machine, left, usize::MAX);
        charge_copy(machine, right, usize::MAX);
        machine.heap.concatenate(left, right)
    }

    /// Consumes the array and both bounds.
    Slice = fn ivl_slice(machine, array: Word, from: Word, to: Word) -> Word {
        let length = machine.heap.parts(array).len();
        let [from, to] = [from, to].map(|bound| clamp(machine, bound, length));
        charge_copy(machine, array, to.saturating_sub(from));
        machine.heap.slice(array, from..to.max(from))
    }

    /// Hands over the next value for a report or a trace, with the flags that say which of its parts to show.
    Show = fn ivl_show(machine, word: Word, flags: Word) {
        machine.shown.extend([machine.heap.retain(word), machine.heap.retain(flags)]);
    }

    /// Reports the values shown as the final state.
    Finish = fn ivl_finish(machine) {
        machine.ending = Some(Ending::Finished);
    }

    /// Ends the run at one of the manifest's stops.
    Stop = fn ivl_stop(machine, stop: usize) {
        machine.stop(Ending::Stopped(stop));
    }

    /// Adds one of the manifest's calls to the trace. Its arguments have been shown.
    Enter = fn ivl_enter(machine, site: usize) {
        machine.calls.push(site);
    }

    Leave = fn ivl_leave(machine, site: usize) {
        machine.calls.pop();
        machine.release_shown(2 * machine.manifest.calls[site].arguments.len());
    }

    /// Prints one of the manifest's texts.
    PrintText = fn ivl_print_text(machine, text: usize) {
        let printed = machine.print(&machine.manifest.texts[text]);
        check_output(machine, printed);
    }

    PrintValue = fn ivl_print_value(machine, shape: usize, word: Word) {
        let Some(value) = machine.load(shape, word, 2, &mut machine.limits.shown_parts()) else {
            machine.exhaust(machine.limits.too_large_to_show("a value"))
        };
        let printed = machine.print(&String::from(value));
        check_output(machine, printed);
    }

    /// While exploring, the checkpoint to resume at.
    Resume = fn ivl_resume(machine) -> Word {
        machine.branching.as_ref().map_or(0, |branching| 2 * branching.resume as Word)
    }

    /// While exploring, whether to stop at the head of a loop this time.
    IsDue = fn ivl_is_due(machine) -> Word {
        Word::from(machine.branching.as_mut().is_some_and(|branching| branching.is_due())) << 1
    }

    /// While exploring, stops the run at a checkpoint.
    Checkpoint = fn ivl_checkpoint(machine, point: usize) {
        machine.stop(Ending::Checkpoint(point));
    }

    /// Notes that a condition was passed without being checked in full.
    Doubt = fn ivl_doubt(machine, doubt: Doubt) {
        machine.doubt = machine.doubt.max(Some(doubt));
    }

    /// Counts an iteration or a call.
    Step = fn ivl_step(machine) {
        machine.spend(1);
    }

    /// Gets more fuel, or ends the run.
    Refuel = fn ivl_refuel(machine) {
        machine.refuel();
    }

    /// Ends the run for lack of stack.
    Overflow = fn ivl_overflow(machine) {
        let limit = machine.limits.stack_bytes >> 20;
        machine.exhaust(format!("the stack is full at its limit of {limit} MiB: the recursion is too deep, or endless"));
    }
}

/// Words that generated code has laid out in its frame, which are valid during one call.
fn words<'w>(first: *mut Word, count: usize) -> &'w [Word] {
    // SAFETY: generated code passes the address of that many words.
    unsafe { std::slice::from_raw_parts(first, count) }
}

#[inline(never)]
fn compute(machine: &mut Machine, operation: Operation, owned: Word, left: Word, right: Word) -> Word {
    let bits = operation.size(&machine.heap.integer(left), &machine.heap.integer(right));
    if bits > machine.limits.integer_bits {
        machine.exhaust(format!("an integer grew beyond the limit of {} bits", machine.limits.integer_bits));
    }
    machine.spend(8 + bits / 64);
    machine.reserve(bits / 64);
    let result = operation.apply(&machine.heap.integer(left), &machine.heap.integer(right));
    for (operand, bit) in [(left, OWNS_LEFT), (right, OWNS_RIGHT)] {
        if owned & bit != 0 {
            machine.heap.release(operand);
        }
    }
    machine.heap.store_integer(result)
}

/// Consumes an integer, and returns it clamped to the range from 0 to `most`.
fn clamp(machine: &mut Machine, integer: Word, most: usize) -> usize {
    let clamped = match machine.heap.object(integer) {
        Object::Small(value) => usize::try_from(value).unwrap_or(0).min(most),
        Object::Big(value) if *value > 0.into() => most,
        _ => 0,
    };
    machine.heap.release(integer);
    clamped
}

fn unshare(machine: &mut Machine, array: Word) -> Word {
    charge_copy(machine, array, usize::MAX);
    machine.heap.unshare(array)
}

/// Swaps the element at the end of a path of keys for another, if the path leads to one.
fn exchange(machine: &mut Machine, mut array: Word, keys: &[Word], element: Word) -> Option<Word> {
    let (&last, outer) = keys.split_last()?;
    for &key in outer {
        let index = machine.heap.position(array, key)?;
        let row = unshare(machine, machine.heap.parts(array)[index]);
        machine.heap.exchange(array, index, row);
        array = row;
    }
    let index = machine.heap.position(array, last)?;
    Some(machine.heap.exchange(array, index, element))
}

/// Accounts for copying up to `most` elements, which is needed if the array is shared.
fn charge_copy(machine: &mut Machine, array: Word, most: usize) {
    if !machine.heap.is_unique(array) {
        let copied = machine.heap.parts(array).len().min(most);
        machine.reserve(copied);
        machine.spend(copied / 4);
    }
}

fn check_output(machine: &mut Machine, printed: bool) {
    if !printed {
        machine.exhaust("the program's output cannot be written".into());
    }
}
