//! Maps and sequences. An array that is not shared is changed in place, and has room at both ends,
//! so adding or removing there takes amortised constant time.
#![allow(unsafe_code)]

use std::ops::Range;

use dashu_int::IBig;

use crate::heap::{Boxed, Heap, Word};

/// An end of an array.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u64)]
pub enum End {
    Front,
    Back,
}

impl Boxed {
    /// How many elements can be added at an end without moving the others.
    pub(crate) fn room_at(&self, end: End) -> usize {
        let before = (self.elements.addr() - self.room.start.addr()) / size_of::<Word>();
        if end == End::Front { before } else { self.buffer.capacity() - before - self.length }
    }

    fn grow(&mut self, end: End, added: usize) {
        let wanted = |side| if side == end { added + self.length + 2 } else { self.room_at(side).min(self.length) };
        let (before, capacity) = (wanted(End::Front), wanted(End::Front) + self.length + wanted(End::Back));
        // SAFETY: the elements are initialised, and the buffer that they go to has room for them.
        unsafe {
            if before == self.room_at(End::Front) {
                // The allocator can often extend a large block without copying it.
                let mut buffer = std::mem::take(&mut self.buffer);
                self.room.start.write_bytes(0, before);
                buffer.set_len(before + self.length);
                buffer.reserve_exact(capacity - buffer.len());
                self.set_buffer(buffer);
            } else {
                let mut buffer = Vec::<Word>::with_capacity(capacity);
                buffer.as_mut_ptr().add(before).copy_from_nonoverlapping(self.elements, self.length);
                self.set_buffer(buffer);
            }
        }
        self.elements = self.room.start.wrapping_add(before);
    }

    /// Adds elements at one end, and takes ownership of them.
    fn extend(&mut self, end: End, added: &[Word]) {
        if self.room_at(end) < added.len() {
            self.grow(end, added.len());
        }
        if end == End::Front {
            self.elements = self.elements.wrapping_sub(added.len());
        }
        let first = self.elements.wrapping_add(if end == End::Front { 0 } else { self.length });
        // SAFETY: there is room for them.
        unsafe { first.copy_from_nonoverlapping(added.as_ptr(), added.len()) };
        self.length += added.len();
        self.counted += added.iter().filter(|&&element| element & 1 == 1).count();
    }

    fn exchange(&mut self, index: usize, new: Word) -> Word {
        assert!(index < self.length);
        // SAFETY: the index is that of an element.
        let old = unsafe { self.elements.add(index).replace(new) };
        self.counted = self.counted + (new & 1) as usize - (old & 1) as usize;
        old
    }
}

/// Each operation that returns an array consumes its operands, and the caller owns the result.
impl Heap {
    /// The position that a key stands for, if the array has an element there.
    pub(crate) fn position(&self, array: Word, key: Word) -> Option<usize> {
        // Rotating moves the tag bit of a big key to the top, so one unsigned comparison also rejects big keys.
        Some(key.rotate_right(1) as usize).filter(|&index| index < self.array_box(array).length)
    }

    /// Consumes an array, and returns owned references to some of its elements.
    fn take(&mut self, array: Word, range: Range<usize>) -> Vec<Word> {
        let elements = self.parts(array)[range].to_vec();
        if self.array_box(array).counted > 0 {
            elements.iter().for_each(|&element| _ = self.retain(element));
        }
        self.release(array);
        elements
    }

    pub(crate) fn fill(&mut self, length: usize, value: Word) -> Word {
        let counted = if value & 1 == 1 { length } else { 0 };
        (0..counted).for_each(|_| _ = self.retain(value));
        self.release(value);
        self.boxed(vec![value; length], counted, IBig::ZERO)
    }

    /// The same elements, in an array that is not shared.
    pub(crate) fn unshare(&mut self, array: Word) -> Word {
        if self.is_unique(array) { array } else { self.slice(array, 0..self.parts(array).len()) }
    }

    /// Swaps an element of an array that is not shared for another.
    pub(crate) fn exchange(&mut self, array: Word, index: usize, element: Word) -> Word {
        self.edit(array, |boxed| boxed.exchange(index, element))
    }

    pub(crate) fn slice(&mut self, array: Word, kept: Range<usize>) -> Word {
        if !self.is_unique(array) {
            let elements = self.take(array, kept);
            return self.array(elements);
        }
        if self.array_box(array).counted > 0 {
            for index in (0..kept.start).chain(kept.end..self.parts(array).len()) {
                let dropped = self.exchange(array, index, 0);
                self.release(dropped);
            }
        }
        self.edit(array, |boxed| {
            (boxed.elements, boxed.length) = (boxed.elements.wrapping_add(kept.start), kept.len())
        });
        array
    }

    pub(crate) fn extend(&mut self, array: Word, end: End, added: &[Word]) -> Word {
        let array = self.unshare(array);
        self.edit(array, |boxed| boxed.extend(end, added));
        array
    }

    pub(crate) fn concatenate(&mut self, left: Word, right: Word) -> Word {
        // The longer one stays where it is, and the shorter is copied to it.
        let appending = self.parts(left).len() >= self.parts(right).len();
        let (long, end, short) = if appending { (left, End::Back, right) } else { (right, End::Front, left) };
        let added = self.take(short, 0..self.parts(short).len());
        if added.is_empty() { long } else { self.extend(long, end, &added) }
    }
}
