//! Emits what is done to arrays and cells: counting, reading, allocating and updating in place.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I16, I32, I64};
use cranelift_codegen::ir::{Block, InstBuilder, MemFlagsData, Value};
use ivl_core::ir::GlobalId;
use ivl_runtime::Machine;
use ivl_runtime::heap::{Boxed, Header, Heap, INLINE_FIELDS, Word};
use ivl_runtime::intrinsics::Intrinsic;

use super::emitter::Emitter;
use super::plan::{Recipe, Test};

/// What turns a word that points to an object into the object's address.
const UNTAG: i32 = -1;

impl Emitter<'_, '_> {
    fn count(&mut self, object: Value) -> Value {
        self.builder.ins().load(I32, MemFlagsData::trusted(), object, UNTAG + Header::COUNT)
    }

    fn add_to_count(&mut self, object: Value, change: i64) -> Value {
        let count = self.count(object);
        let count = self.builder.ins().iadd_imm_s(count, change);
        self.store(count, object, UNTAG + Header::COUNT);
        count
    }

    pub(super) fn retain(&mut self, word: Value) {
        let counted = self.builder.ins().band_imm_s(word, 1);
        self.when(counted, |emitter| _ = emitter.add_to_count(word, 1));
    }

    pub(super) fn release(&mut self, word: Value) {
        let counted = self.builder.ins().band_imm_s(word, 1);
        self.when(counted, |emitter| {
            let left = emitter.add_to_count(word, -1);
            let last = emitter.builder.ins().icmp_imm_s(IntCC::Equal, left, 0);
            emitter.when(last, |emitter| _ = emitter.intrinsic(Intrinsic::Destroy, &[word]));
        });
    }

    /// The value of `usual`'s code, unless that leaves for the block that it is given; then of `rare`'s.
    fn usually(
        &mut self,
        usual: impl FnOnce(&mut Self, Block) -> Value,
        rare: impl FnOnce(&mut Self) -> Value,
    ) -> Value {
        let (otherwise, join) = (self.builder.create_block(), self.builder.create_block());
        self.builder.set_cold_block(otherwise);
        let value = usual(self, otherwise);
        let result = self.builder.append_block_param(join, self.builder.func.dfg.value_type(value));
        self.builder.ins().jump(join, &[value.into()]);
        self.builder.switch_to_block(otherwise);
        let value = rare(self);
        self.builder.ins().jump(join, &[value.into()]);
        self.builder.switch_to_block(join);
        result
    }

    fn leave_unless(&mut self, condition: Value, to: Block) {
        let next = self.builder.create_block();
        self.builder.ins().brif(condition, next, &[], to, &[]);
        self.builder.switch_to_block(next);
    }

    /// Whether a constructor made the word, as a byte.
    pub(super) fn is(&mut self, test: Test, word: Value) -> Value {
        let is_cell = |emitter: &mut Self| {
            let tag = emitter.builder.ins().band_imm_s(word, 1);
            emitter.builder.ins().icmp_imm_s(IntCC::NotEqual, tag, 0)
        };
        match test {
            Test::Always => self.builder.ins().iconst(I8, 1),
            Test::Bare(number) => self.builder.ins().icmp_imm_s(IntCC::Equal, word, 2 * number as i64),
            Test::Cell => is_cell(self),
            Test::Numbered(number) => {
                let numbered = |emitter: &mut Self, bare: Block| {
                    let cell = is_cell(emitter);
                    emitter.leave_unless(cell, bare);
                    let found =
                        emitter.builder.ins().load(I16, MemFlagsData::trusted(), word, UNTAG + Header::CONSTRUCTOR);
                    emitter.builder.ins().icmp_imm_u(IntCC::Equal, found, number as i64)
                };
                self.usually(numbered, |emitter| emitter.builder.ins().iconst(I8, 0))
            }
        }
    }

    /// A borrowed field.
    pub(super) fn field(&mut self, test: Test, cell: Value, index: usize, default: GlobalId) -> Value {
        let present = |emitter: &mut Self, absent: Block| {
            if !matches!(test, Test::Always) {
                let right = emitter.is(test, cell);
                emitter.leave_unless(right, absent);
            }
            emitter.load(cell, UNTAG + 8 * (1 + index as i32))
        };
        self.usually(present, |emitter| emitter.read(default.into()))
    }

    pub(super) fn length_word(&mut self, array: Value) -> Value {
        let length = self.load(array, UNTAG + Boxed::LENGTH);
        self.builder.ins().ishl_imm_s(length, 1)
    }

    /// The address of an element. If there is none, leaves for `absent`.
    fn address(&mut self, array: Value, key: Value, first_key: Word, absent: Block) -> Value {
        // Rotating puts a big key's odd bit on top, so one unsigned comparison refuses it too.
        let offset = self.builder.ins().iadd_imm_s(key, -first_key);
        let (index, length) = (self.builder.ins().rotr_imm_u(offset, 1), self.load(array, UNTAG + Boxed::LENGTH));
        let inside = self.builder.ins().icmp(IntCC::UnsignedLessThan, index, length);
        self.leave_unless(inside, absent);
        let (elements, bytes) = (self.load(array, UNTAG + Boxed::ELEMENTS), self.builder.ins().ishl_imm_s(index, 3));
        self.builder.ins().iadd(elements, bytes)
    }

    /// A borrowed element.
    pub(super) fn element(&mut self, array: Value, key: Value, first_key: Word, default: GlobalId) -> Value {
        let present = |emitter: &mut Self, absent: Block| {
            let address = emitter.address(array, key, first_key, absent);
            emitter.load(address, 0)
        };
        self.usually(present, |emitter| emitter.read(default.into()))
    }

    /// Makes an owned word of owned operands.
    pub(super) fn build(&mut self, recipe: &Recipe, operands: &[Value]) -> Value {
        let made = match recipe {
            Recipe::Itself => return operands[0],
            Recipe::Construct(constructor) => return self.construct(*constructor, operands),
            Recipe::Store(first_keys) => return self.update(first_keys, operands),
            Recipe::Fill(length) => {
                let length = self.word(2 * *length as i64);
                self.intrinsic(Intrinsic::Fill, &[operands[0], length])
            }
            Recipe::Repeat => self.intrinsic(Intrinsic::Fill, operands),
            Recipe::Sequence => {
                let blank = [self.word(0), self.word(2 * operands.len() as i64)];
                self.intrinsic(Intrinsic::Fill, &blank).inspect(|&array| {
                    let elements = self.load(array, UNTAG + Boxed::ELEMENTS);
                    operands.iter().zip(0..).for_each(|(&element, index)| self.store(element, elements, 8 * index));
                })
            }
            Recipe::Concatenate => self.intrinsic(Intrinsic::Concatenate, operands),
            Recipe::Slice => self.intrinsic(Intrinsic::Slice, operands),
        };
        made.expect("the intrinsic returns a word")
    }

    fn construct(&mut self, constructor: usize, fields: &[Value]) -> Value {
        let allocate = |emitter: &mut Self| {
            emitter.runtime(Intrinsic::Allocate, fields.len()).expect("the intrinsic returns a word")
        };
        let list = Machine::HEAP + Heap::FREE + 8 * fields.len() as i32;
        let reuse = |emitter: &mut Self, empty: Block| {
            let (cell, machine) = (emitter.machine_field(list), emitter.machine());
            emitter.leave_unless(cell, empty);
            let next = emitter.load(cell, 8);
            emitter.store(next, machine, list);
            cell
        };
        let cell =
            if self.repeats && fields.len() < INLINE_FIELDS { self.usually(reuse, allocate) } else { allocate(self) };
        let header = self.builder.ins().iconst(I64, Header::word(constructor, fields.len()));
        [header].iter().chain(fields).zip(0..).for_each(|(&word, index)| self.store(word, cell, 8 * index));
        self.builder.ins().iadd_imm_s(cell, 1)
    }

    /// Gives up an array for one with the same elements that is not shared.
    fn unshared(&mut self, array: Value) -> Value {
        let unique = |emitter: &mut Self, shared: Block| {
            let count = emitter.count(array);
            let others = emitter.builder.ins().icmp_imm_s(IntCC::NotEqual, count, 1);
            emitter.leave_if(others, shared);
            array
        };
        self.usually(unique, |emitter| {
            emitter.intrinsic(Intrinsic::Unshare, &[array]).expect("the intrinsic returns a word")
        })
    }

    /// Replaces the element at the end of a path of keys.
    fn update(&mut self, first_keys: &[Word], operands: &[Value]) -> Value {
        let (outermost, keys, value) =
            (self.unshared(operands[0]), &operands[1..=first_keys.len()], operands[operands.len() - 1]);
        let exchange = |emitter: &mut Self, absent: Block| {
            let mut address = emitter.address(outermost, keys[0], first_keys[0], absent);
            for (&key, &first_key) in keys.iter().zip(first_keys).skip(1) {
                let row = emitter.load(address, 0);
                let row = emitter.unshared(row);
                emitter.store(row, address, 0);
                address = emitter.address(row, key, first_key, absent);
            }
            let old = emitter.load(address, 0);
            emitter.store(value, address, 0);
            old
        };
        // Keys that lead to an element are small, so only others need releasing.
        let unused = self.usually(exchange, |emitter| {
            keys.iter().for_each(|&key| _ = emitter.intrinsic(Intrinsic::Release, &[key]));
            value
        });
        self.release(unused);
        outermost
    }
}
