//! Maps and sequences. An array that is not shared is changed in place, and has room at both ends,
//! so adding or removing there takes amortised constant time.

use std::ops::Range;

use crate::heap::{Boxed, Heap, Word};

impl Boxed {
    /// Where the elements stand in the buffer.
    fn window(&self) -> Range<usize> {
        let start = (self.elements.addr() - self.buffer.as_ptr().addr()) / size_of::<Word>();
        start..start + self.length
    }

    fn set_window(&mut self, window: Range<usize>) {
        (self.elements, self.length) = (self.buffer[window.clone()].as_mut_ptr(), window.len());
    }

    /// Puts `front` before the elements and `back` behind them.
    fn extend(&mut self, front: &[Word], back: &[Word]) {
        let mut old = self.window();
        if old.start < front.len() || old.end + back.len() > self.buffer.len() {
            let length = front.len() + old.len() + back.len();
            let (mut buffer, start) = (vec![0; 2 * length + 2], length / 2 + 1 + front.len());
            buffer[start..start + old.len()].copy_from_slice(&self.buffer[old.clone()]);
            (self.buffer, old) = (buffer, start..start + old.len());
        }
        let new = old.start - front.len()..old.end + back.len();
        self.buffer[new.start..old.start].copy_from_slice(front);
        self.buffer[old.end..new.end].copy_from_slice(back);
        self.set_window(new);
    }
}

/// Each operation gives up its operands, and returns an owned array.
impl Heap {
    /// Some of an array's elements, each with a count of its own.
    fn take(&mut self, array: Word, range: Range<usize>) -> Vec<Word> {
        let elements = self.parts(array)[range].iter().map(|&element| self.retain(element)).collect();
        self.release(array);
        elements
    }

    pub(crate) fn fill(&mut self, length: usize, value: Word) -> Word {
        let elements = (0..length).map(|_| self.retain(value)).collect();
        self.release(value);
        self.array(elements)
    }

    /// The same elements, in an array that is not shared.
    pub(crate) fn unshare(&mut self, array: Word) -> Word {
        self.slice(array, 0..self.parts(array).len())
    }

    pub(crate) fn slice(&mut self, array: Word, kept: Range<usize>) -> Word {
        if !self.is_unique(array) {
            let elements = self.take(array, kept);
            return self.array(elements);
        }
        for index in (0..kept.start).chain(kept.end..self.parts(array).len()) {
            self.release(self.parts(array)[index]);
        }
        self.edit(array, |boxed| boxed.set_window(boxed.window().start + kept.start..boxed.window().start + kept.end));
        array
    }

    pub(crate) fn concatenate(&mut self, left: Word, right: Word) -> Word {
        // The longer one stays where it is, and the shorter is copied to it.
        let appending = self.parts(left).len() >= self.parts(right).len();
        let (long, short) = if appending { (left, right) } else { (right, left) };
        let added = self.take(short, 0..self.parts(short).len());
        if added.is_empty() {
            return long;
        }
        let long = self.unshare(long);
        self.edit(long, |boxed| if appending { boxed.extend(&[], &added) } else { boxed.extend(&added, &[]) });
        long
    }
}
