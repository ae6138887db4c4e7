//! Serialises words so that two byte strings are equal exactly when the values are, and keeps a set of such strings.

use std::hash::BuildHasher;

use dashu_int::IBig;
use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use crate::heap::{Heap, Object, Word};

/// An even number is a small integer. These odd ones start an object.
const BIG: u64 = 1;
const ARRAY: u64 = 3;
const CELL: u64 = 5;

fn put(bytes: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

fn get(bytes: &mut &[u8]) -> u64 {
    let mut number = 0;
    for shift in (0..).step_by(7) {
        let byte = *bytes.split_off_first().expect("the bytes are a whole snapshot");
        number |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            break;
        }
    }
    number
}

/// Appends the values of the words in `pending`, which is used up, stopping early if `bytes` grows beyond `limit`. Each
/// object is followed by its parts, in reverse order.
pub(crate) fn encode(heap: &Heap, pending: &mut Vec<Word>, bytes: &mut Vec<u8>, limit: usize) {
    while let Some(word) = pending.pop().filter(|_| bytes.len() <= limit) {
        match heap.object(word) {
            Object::Small(value) => put(bytes, ((value << 1) ^ (value >> 63)).cast_unsigned() << 1),
            Object::Big(value) => {
                let digits = value.to_le_bytes();
                [BIG, digits.len() as u64].into_iter().for_each(|number| put(bytes, number));
                bytes.extend(digits);
            }
            Object::Array(parts) => {
                [ARRAY, parts.len() as u64].into_iter().for_each(|number| put(bytes, number));
                pending.extend(parts);
            }
            Object::Cell(constructor, parts) => {
                [CELL + 2 * constructor as u64, parts.len() as u64].into_iter().for_each(|number| put(bytes, number));
                pending.extend(parts);
            }
        }
    }
}

/// Fills `words` with what [`encode`] was given.
pub(crate) fn decode(heap: &mut Heap, mut bytes: &[u8], words: &mut Vec<Word>) {
    // The objects that still lack parts: their tags, and where in `words` their parts start and end.
    let mut open: Vec<(u64, usize, usize)> = Vec::new();
    words.clear();
    while !bytes.is_empty() {
        match get(&mut bytes) {
            number if number & 1 == 0 => {
                words.push(((number >> 2).cast_signed() ^ -((number >> 1) & 1).cast_signed()) << 1)
            }
            BIG => {
                let length = get(&mut bytes) as usize;
                words.push(
                    heap.store_integer(IBig::from_le_bytes(bytes.split_off(..length).expect("a whole snapshot"))),
                );
            }
            tag => open.push((tag, words.len(), words.len() + get(&mut bytes) as usize)),
        }
        while let Some((tag, start, _)) = open.pop_if(|(_, _, end)| *end == words.len()) {
            let parts: Vec<Word> = words.drain(start..).rev().collect();
            words.push(if tag == ARRAY {
                heap.array(parts)
            } else {
                heap.construct((tag - CELL) as usize / 2, &parts)
            });
        }
    }
    words.reverse();
}

/// A set of byte strings that can also be read in the order in which they were added.
#[derive(Default)]
pub(crate) struct Snapshots {
    /// Each string, after its length.
    bytes: Vec<u8>,
    /// Each string's hash and offset. Keeping the hash avoids reading the strings when the table grows.
    table: HashTable<(u32, u32)>,
}

impl Snapshots {
    pub(crate) fn len(&self) -> usize {
        self.table.len()
    }

    /// The offset just after the last string.
    pub(crate) fn end(&self) -> usize {
        self.bytes.len()
    }

    /// The string at an offset, and the offset of the next.
    pub(crate) fn at(&self, offset: usize) -> (&[u8], usize) {
        let mut rest = &self.bytes[offset..];
        let length = get(&mut rest) as usize;
        (&rest[..length], self.bytes.len() - rest.len() + length)
    }

    /// Says whether the string is new. The set must stay under 4 GiB.
    pub(crate) fn insert(&mut self, string: &[u8]) -> bool {
        let hash = FxBuildHasher.hash_one(string) as u32;
        let spread = |&(hash, _): &(u32, u32)| u64::from(hash).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let entry = (hash, self.bytes.len() as u32);
        if self
            .table
            .find(spread(&entry), |&(known, offset)| known == hash && self.at(offset as usize).0 == string)
            .is_some()
        {
            return false;
        }
        self.table.insert_unique(spread(&entry), entry, spread);
        put(&mut self.bytes, string.len() as u64);
        self.bytes.extend(string);
        true
    }
}
