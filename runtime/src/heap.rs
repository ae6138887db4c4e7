//! The reference-counted objects that odd words point to.
//!
//! Objects are immutable while shared and cannot form cycles, so reference counting frees everything. The heap also
//! tracks every object, so that a run can be abandoned at any point without a leak.
//!
//! Functions here do not check their words: each must be small or point to a live object of this heap, of the sort that
//! the function expects. Typed generated code is their only source.
#![allow(unsafe_code)]

use std::borrow::Cow;
use std::mem::offset_of;
use std::ops::Range;
use std::ptr::null_mut;

use dashu_int::IBig;
use rustc_hash::FxHashSet;

pub use crate::word::Word;
use crate::word::small;

/// Generated code takes cells with fewer fields than this straight from their free lists.
pub const INLINE_FIELDS: usize = 16;
/// The value of `Header::fields` that marks an object as [`Boxed`].
const BOXED: u16 = u16::MAX;
/// Datatypes can have this many constructors, and constructors this many fields.
pub const MAX_PARTS: usize = BOXED as usize - 1;
const CHUNK_WORDS: usize = 1 << 17;
const MAX_CARVED_WORDS: usize = 512;
const MAX_PAIRS_WITHOUT_MEMO: usize = 1 << 12;

/// The start of each object. In a cell, which is a constructor's value, the fields follow it.
#[repr(C)]
pub struct Header {
    count: u32,
    fields: u16,
    constructor: u16,
}

impl Header {
    pub const COUNT: i32 = offset_of!(Header, count) as i32;
    pub const CONSTRUCTOR: i32 = offset_of!(Header, constructor) as i32;

    /// The header of a new cell, as a word to store.
    pub fn word(constructor: usize, fields: usize) -> Word {
        let header = Header { count: 1, fields: fields as u16, constructor: constructor as u16 };
        // SAFETY: the header is eight bytes of integers with no padding.
        unsafe { std::mem::transmute::<Header, Word>(header) }
    }
}

/// An object that owns other memory: a big integer, or an array.
#[repr(C)]
pub struct Boxed {
    header: Header,
    /// An array's elements: a part of `room`.
    pub(crate) elements: *mut Word,
    pub(crate) length: usize,
    /// How many of the elements point to objects.
    pub(crate) counted: usize,
    /// The memory that `buffer` has allocated. The vector only owns that memory, and its length stays 0.
    pub(crate) room: Range<*mut Word>,
    pub(crate) buffer: Vec<Word>,
    /// Zero in an array.
    integer: IBig,
}

impl Boxed {
    pub const ELEMENTS: i32 = offset_of!(Boxed, elements) as i32;
    pub const LENGTH: i32 = offset_of!(Boxed, length) as i32;
    pub const COUNTED: i32 = offset_of!(Boxed, counted) as i32;
    pub const ROOM_START: i32 = offset_of!(Boxed, room.start) as i32;
    pub const ROOM_END: i32 = offset_of!(Boxed, room.end) as i32;

    /// Takes over a buffer's memory, and forgets its contents.
    pub(crate) fn set_buffer(&mut self, mut buffer: Vec<Word>) {
        buffer.clear();
        self.room = buffer.as_mut_ptr()..buffer.as_mut_ptr().wrapping_add(buffer.capacity());
        self.buffer = buffer;
    }
}

/// What a word stands for.
pub(crate) enum Object<'h> {
    Small(Word),
    Big(&'h IBig),
    Array(&'h [Word]),
    Cell(usize, &'h [Word]),
}

#[repr(C)]
#[derive(Default)]
pub struct Heap {
    /// For each number of fields, a list of cells linked through their first field.
    free: [*mut Word; INLINE_FIELDS],
    large_free: Vec<*mut Word>,
    chunks: Vec<Box<[Word]>>,
    /// How many chunks are in use, and how many words of the last.
    used: (usize, usize),
    /// How many cells have been carved out of the chunks.
    cells: usize,
    boxes: Vec<*mut Boxed>,
    spare_boxes: Vec<*mut Boxed>,
    /// The size of the chunks, boxes and buffers.
    pub(crate) bytes: usize,
    pending: Vec<Word>,
}

fn header(word: Word) -> *mut Header {
    (word - 1) as *mut Header
}

fn owned_bytes(boxed: &Boxed) -> usize {
    8 * (boxed.buffer.capacity() + boxed.integer.as_sign_words().1.len())
}

impl Heap {
    pub const FREE: i32 = offset_of!(Heap, free) as i32;

    pub(crate) fn object(&self, word: Word) -> Object<'_> {
        if word & 1 == 0 {
            return Object::Small(word >> 1);
        }
        // SAFETY: an odd word points to a live object, whose header says what follows it.
        unsafe {
            let (header, boxed) = (&*header(word), header(word).cast::<Boxed>());
            match header.fields {
                BOXED if (*boxed).integer.is_zero() => {
                    Object::Array(std::slice::from_raw_parts((*boxed).elements, (*boxed).length))
                }
                BOXED => Object::Big(&(*boxed).integer),
                count => Object::Cell(
                    header.constructor.into(),
                    std::slice::from_raw_parts(boxed.cast::<Word>().add(1), count.into()),
                ),
            }
        }
    }

    pub(crate) fn integer(&self, word: Word) -> Cow<'_, IBig> {
        match self.object(word) {
            Object::Big(value) => Cow::Borrowed(value),
            _ => Cow::Owned((word >> 1).into()),
        }
    }

    /// The elements of an array, or the fields of a constructor's value.
    pub(crate) fn parts(&self, word: Word) -> &[Word] {
        match self.object(word) {
            Object::Array(parts) | Object::Cell(_, parts) => parts,
            Object::Small(_) | Object::Big(_) => &[],
        }
    }

    pub(crate) fn is_unique(&self, word: Word) -> bool {
        // SAFETY: an odd word points to a live object.
        word & 1 == 1 && unsafe { (*header(word)).count == 1 }
    }

    pub(crate) fn retain(&self, word: Word) -> Word {
        if word & 1 == 1 {
            // SAFETY: an odd word points to a live object, and nothing borrows its count.
            unsafe { (*header(word)).count += 1 };
        }
        word
    }

    /// Decrements the reference count, and says whether it has reached zero.
    fn decrement(word: Word) -> bool {
        // SAFETY: as in `retain`.
        word & 1 == 1
            && unsafe {
                (*header(word)).count -= 1;
                (*header(word)).count == 0
            }
    }

    #[inline]
    pub(crate) fn release(&mut self, word: Word) {
        if Heap::decrement(word) {
            self.destroy(word);
        }
    }

    /// Frees an object whose count is zero, and the objects that only it referred to. It does not recurse, so a long
    /// list cannot overflow the stack.
    #[inline(never)]
    pub(crate) fn destroy(&mut self, mut word: Word) {
        // The fast path: most objects are small cells that own at most one other object.
        while word != 0 {
            // SAFETY: the object is live until here, and nothing else refers to it. A cell's fields follow its header.
            unsafe {
                let (cell, count) = (header(word).cast::<Word>(), usize::from((*header(word)).fields));
                if count >= INLINE_FIELDS {
                    return self.destroy_any(word);
                }
                word = 0;
                for index in 1..=count {
                    let part = *cell.add(index);
                    if Heap::decrement(part) {
                        if word != 0 {
                            self.destroy_any(word);
                        }
                        word = part;
                    }
                }
                *cell.add(1) = std::mem::replace(&mut self.free[count], cell) as Word;
            }
        }
    }

    #[inline(never)]
    fn destroy_any(&mut self, word: Word) {
        let mut next = Some(word);
        while let Some(word) = next.take().or_else(|| self.pending.pop()) {
            // SAFETY: the object is live until here, and nothing else refers to it.
            unsafe {
                let (fields, boxed) = ((*header(word)).fields, header(word).cast::<Boxed>());
                let (start, count) = if fields == BOXED {
                    ((*boxed).elements, if (*boxed).counted == 0 { 0 } else { (*boxed).length })
                } else {
                    (boxed.cast::<Word>().add(1), fields.into())
                };
                for &part in std::slice::from_raw_parts(start, count).iter().filter(|&&part| Heap::decrement(part)) {
                    self.pending.extend(next.replace(part));
                }
                if fields == BOXED {
                    self.free_box(boxed);
                } else {
                    self.recycle(boxed.cast(), count);
                }
            }
        }
    }

    /// # Safety
    /// The box must be this heap's, and no longer in use.
    unsafe fn free_box(&mut self, pointer: *mut Boxed) {
        // SAFETY: the caller guarantees this function's conditions.
        let boxed = unsafe { &mut *pointer };
        self.bytes -= owned_bytes(boxed);
        (boxed.buffer, boxed.integer, boxed.length) = (Vec::new(), IBig::ZERO, 0);
        self.spare_boxes.push(pointer);
    }

    fn free_list(&mut self, fields: usize) -> &mut *mut Word {
        if fields >= INLINE_FIELDS && self.large_free.len() <= fields {
            self.large_free.resize(fields + 1, null_mut());
        }
        self.free.get_mut(fields).unwrap_or_else(|| &mut self.large_free[fields])
    }

    /// The address of an unused cell. The caller writes its header and all its fields.
    pub(crate) fn allocate(&mut self, fields: usize) -> *mut Word {
        // Several cells go on the free list at once, so generated code can take the next ones without a call.
        let words = (self.cells + 32).min(MAX_CARVED_WORDS);
        for _ in 0..if self.free_list(fields).is_null() { 1 + words / (1 + fields) } else { 0 } {
            if self.used.0 == 0 || self.used.1 + 1 + fields > CHUNK_WORDS {
                if self.used.0 == self.chunks.len() {
                    self.chunks.push(vec![0; CHUNK_WORDS].into());
                    self.bytes += 8 * CHUNK_WORDS;
                }
                self.used = (self.used.0 + 1, 0);
            }
            let cell = self.chunks[self.used.0 - 1].as_mut_ptr().wrapping_add(self.used.1);
            (self.used.1, self.cells) = (self.used.1 + 1 + fields, self.cells + 1);
            self.recycle(cell, fields);
        }
        let cell = *self.free_list(fields);
        // SAFETY: the list is not empty, and is linked through first fields.
        *self.free_list(fields) = unsafe { *cell.add(1) } as *mut Word;
        cell
    }

    /// Makes a constructor's value, which takes ownership of the fields.
    pub(crate) fn construct(&mut self, constructor: usize, fields: &[Word]) -> Word {
        if fields.is_empty() {
            return (constructor as Word) << 1;
        }
        let cell = self.allocate(fields.len());
        // SAFETY: the cell has room for a header and these fields.
        unsafe {
            *cell = Header::word(constructor, fields.len());
            cell.add(1).copy_from_nonoverlapping(fields.as_ptr(), fields.len());
        }
        cell as Word + 1
    }

    /// Frees a cell whose fields have been taken out of it.
    pub(crate) fn recycle(&mut self, cell: *mut Word, fields: usize) {
        // SAFETY: the cell is unused, and has at least one field.
        unsafe { *cell.add(1) = std::mem::replace(self.free_list(fields), cell) as Word };
    }

    pub(crate) fn boxed(&mut self, buffer: Vec<Word>, counted: usize, integer: IBig) -> Word {
        let header = Header { count: 1, fields: BOXED, constructor: 0 };
        let (elements, length) = (null_mut(), buffer.len());
        let mut boxed =
            Boxed { header, elements, length, counted, room: elements..elements, buffer: Vec::new(), integer };
        boxed.set_buffer(buffer);
        boxed.elements = boxed.room.start;
        self.bytes += owned_bytes(&boxed);
        let Some(spare) = self.spare_boxes.pop() else {
            self.bytes += size_of::<Boxed>();
            return *self.boxes.push_mut(Box::into_raw(Box::new(boxed))) as Word + 1;
        };
        // SAFETY: a spare box is this heap's, and unused.
        unsafe { *spare = boxed };
        spare as Word + 1
    }

    pub(crate) fn store_integer(&mut self, value: IBig) -> Word {
        small(&value).unwrap_or_else(|| self.boxed(Vec::new(), 0, value))
    }

    /// Makes an array, which takes ownership of the elements.
    pub(crate) fn array(&mut self, elements: Vec<Word>) -> Word {
        let counted = elements.iter().filter(|&&element| element & 1 == 1).count();
        self.boxed(elements, counted, IBig::ZERO)
    }

    pub(crate) fn array_box(&self, array: Word) -> &Boxed {
        // SAFETY: an array is a live box.
        unsafe { &*header(array).cast::<Boxed>() }
    }

    /// Changes an array that is not shared.
    pub(crate) fn edit<T>(&mut self, array: Word, edit: impl FnOnce(&mut Boxed) -> T) -> T {
        debug_assert!(self.is_unique(array));
        // SAFETY: the array is live, and only the caller refers to it.
        let boxed = unsafe { &mut *header(array).cast::<Boxed>() };
        self.bytes -= owned_bytes(boxed);
        let result = edit(boxed);
        self.bytes += owned_bytes(boxed);
        result
    }

    pub(crate) fn equal(&self, a: Word, b: Word) -> bool {
        let (mut next, mut pending, mut pairs, mut seen) = (Some((a, b)), Vec::new(), 0_usize, FxHashSet::default());
        while let Some((a, b)) = next.take().or_else(|| pending.pop()) {
            let (left, right) = match (self.object(a), self.object(b)) {
                _ if a == b => continue,
                (Object::Big(a), Object::Big(b)) if a == b => continue,
                (Object::Array(a), Object::Array(b)) if a.len() == b.len() => (a, b),
                (Object::Cell(one, a), Object::Cell(other, b)) if one == other => (a, b),
                _ => return false,
            };
            // Values that share their parts can have exponentially many paths, so a long comparison remembers the pairs
            // that it has seen.
            pairs += 1;
            if pairs > MAX_PAIRS_WITHOUT_MEMO && !self.is_unique(a) && !self.is_unique(b) && !seen.insert((a, b)) {
                continue;
            }
            pending.extend(left.iter().copied().zip(right.iter().copied()).filter(|(a, b)| a != b));
        }
        true
    }

    /// Frees every object at once, keeping the memory for reuse. No word may be used afterwards.
    pub(crate) fn clear(&mut self) {
        (self.free, self.used, self.cells) = (Default::default(), (0, 0), 0);
        self.large_free.clear();
        self.spare_boxes.clear();
        for index in 0..self.boxes.len() {
            // SAFETY: the box is this heap's, and the caller uses no word afterwards.
            unsafe { self.free_box(self.boxes[index]) };
        }
    }

    /// Whether every object has been freed.
    pub(crate) fn is_empty(&self) -> bool {
        // SAFETY: free cells are linked through their first fields.
        let next = |&cell: &*mut Word| Some(unsafe { *cell.add(1) } as *mut Word).filter(|next| !next.is_null());
        let lists = self.free.iter().chain(&self.large_free).filter(|first| !first.is_null());
        lists.flat_map(|&first| std::iter::successors(Some(first), next)).count() == self.cells
            && self.spare_boxes.len() == self.boxes.len()
    }
}

impl Drop for Heap {
    fn drop(&mut self) {
        // SAFETY: each box came from `Box::into_raw`, and is listed once.
        self.boxes.iter().for_each(|&boxed| drop(unsafe { Box::from_raw(boxed) }));
    }
}
