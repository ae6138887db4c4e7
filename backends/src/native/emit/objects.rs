//! Emits what word code does to counts and cells.

use std::sync::Arc;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I16, I32};
use cranelift_codegen::ir::{Block, InstBuilder, MemFlagsData, Value};
use ivl_core::ir::GlobalId;
use ivl_runtime::Machine;
use ivl_runtime::heap::{Header, Heap, INLINE_FIELDS};
use ivl_runtime::intrinsics::Intrinsic;

use super::calls::Caller;
use super::word::WordCode;
use super::writer::{UNTAG, field_offset};
use crate::native::plan::{Class, Constructor, Operand, Recipe, Test, Unpack};

fn free_list(fields: usize) -> i32 {
    Machine::HEAP + Heap::FREE + 8 * fields as i32
}

impl WordCode<'_, '_> {
    fn count(&mut self, object: Value) -> Value {
        self.out.ins().load(I32, MemFlagsData::trusted(), object, UNTAG + Header::COUNT)
    }

    fn add_to_count(&mut self, object: Value, change: i64) -> Value {
        let count = self.count(object);
        let count = self.out.ins().iadd_imm_s(count, change);
        self.out.store(count, object, UNTAG + Header::COUNT);
        count
    }

    pub(super) fn is_shared(&mut self, object: Value) -> Value {
        let count = self.count(object);
        self.out.ins().icmp_imm_s(IntCC::NotEqual, count, 1)
    }

    /// Runs `emit`'s code if a word of this class points to an object.
    fn if_counted(&mut self, word: Value, class: Class, emit: impl FnOnce(&mut Self)) {
        let odd = self.out.ins().band_imm_s(word, 1);
        match class {
            Class::Numbers | Class::Array => emit(self),
            Class::Data => _ = self.when(odd, emit),
            Class::Integer => self.rarely(odd, emit),
            Class::Truth | Class::Small | Class::Spare(_) => {}
        }
    }

    pub(super) fn retain(&mut self, word: Value, class: Class) {
        self.if_counted(word, class, |code| _ = code.add_to_count(word, 1));
    }

    pub(super) fn release(&mut self, word: Value, class: Class) {
        if let Class::Spare(fields) = class {
            self.when(word, |code| code.recycle(word, fields));
        }
        self.if_counted(word, class, |code| {
            let left = code.add_to_count(word, -1);
            let last = code.out.ins().icmp_imm_s(IntCC::Equal, left, 0);
            code.rarely(last, |code| _ = code.out.intrinsic(Intrinsic::Destroy, &[word]));
        });
    }

    fn recycle(&mut self, cell: Value, fields: usize) {
        if fields < INLINE_FIELDS {
            let (next, machine) = (self.out.machine_field(free_list(fields)), self.out.machine());
            self.out.store(next, cell, 8);
            self.out.store(cell, machine, free_list(fields));
        } else {
            let fields = self.out.word(fields as i64);
            self.out.intrinsic(Intrinsic::Recycle, &[cell, fields]);
        }
    }

    fn allocate(&mut self, fields: usize) -> Value {
        let afresh = |code: &mut Self| {
            let fields = code.out.word(fields as i64);
            code.out.ask(Intrinsic::Allocate, &[fields])
        };
        let listed = |code: &mut Self, empty: Block| {
            let (cell, machine) = (code.out.machine_field(free_list(fields)), code.out.machine());
            code.out.leave_unless(cell, empty);
            let next = code.out.load(cell, 8);
            code.out.store(next, machine, free_list(fields));
            cell
        };
        if fields < INLINE_FIELDS { self.usually(listed, afresh) } else { afresh(self) }
    }

    /// Whether a constructor made the word, as a byte.
    pub(super) fn is(&mut self, constructor: &Constructor, word: Value) -> Value {
        let number = constructor.number as i64;
        let has_header = |code: &mut Self| {
            let found = code.out.ins().load(I16, MemFlagsData::trusted(), word, UNTAG + Header::CONSTRUCTOR);
            code.out.ins().icmp_imm_u(IntCC::Equal, found, number)
        };
        let odd = self.out.ins().band_imm_s(word, 1);
        match constructor.test {
            Test::Always => self.out.truth(true),
            Test::Bare => self.out.ins().icmp_imm_s(IntCC::Equal, word, 2 * number),
            Test::Cell => self.out.truth_of_word(odd),
            Test::Header => has_header(self),
            Test::CellAndHeader => {
                let cell = |code: &mut Self, bare: Block| {
                    code.out.leave_unless(odd, bare);
                    has_header(code)
                };
                self.usually(cell, |code| code.out.truth(false))
            }
        }
    }

    /// A borrowed field. `tested` is the constructor, if another may have made the value.
    pub(super) fn field(
        &mut self,
        cell: Value,
        tested: Option<&Arc<Constructor>>,
        index: usize,
        default: GlobalId,
    ) -> Value {
        let Some(constructor) = tested else { return self.out.load(cell, field_offset(index)) };
        let present = |code: &mut Self, absent: Block| {
            let right = code.is(constructor, cell);
            code.out.leave_unless(right, absent);
            code.out.load(cell, field_offset(index))
        };
        self.usually(present, |code| code.read(default.into()))
    }

    pub(super) fn unpack(&mut self, Unpack { cell, of, targets, spare }: &Unpack) {
        let cell = self.read((*cell).into());
        let taken = targets.iter().zip(&of.fields).enumerate().filter_map(|(index, (target, &class))| {
            Some(((*target)?, class, self.out.load(cell, field_offset(index))))
        });
        let taken: Vec<_> = taken.collect();
        self.bail_if_odd(
            &taken.iter().filter(|field| field.1 == Class::Integer).map(|field| field.2).collect::<Vec<_>>(),
        );
        let alone = |code: &mut Self, shared: Block| {
            let others = code.is_shared(cell);
            code.out.leave_if(others, shared);
            for (index, &class) in of.fields.iter().enumerate().filter(|&(index, _)| targets[index].is_none()) {
                let field = code.out.load(cell, field_offset(index));
                code.release(field, class);
            }
            let address = code.out.ins().iadd_imm_s(cell, i64::from(UNTAG));
            if spare.is_none() {
                code.recycle(address, targets.len());
            }
            [address]
        };
        let shared = self.out.builder.create_block();
        let [kept] = self.either(shared, alone, |code| {
            code.add_to_count(cell, -1);
            taken.iter().filter(|field| field.1.is_object()).for_each(|&(_, class, word)| code.retain(word, class));
            [code.out.word(0)]
        });
        taken.iter().for_each(|&(target, _, word)| self.assign(target.into(), word));
        spare.iter().for_each(|&spare| self.assign(spare.into(), kept));
    }

    /// Makes an owned word.
    pub(super) fn build(&mut self, recipe: Recipe, operands: &[Operand]) -> Value {
        let words = self.operands(operands);
        match (recipe, words.split_last()) {
            (Recipe::Construct(number), _) => {
                let cell = self.allocate(words.len());
                self.fill_cell(cell, number, &words)
            }
            (Recipe::Rebuild(number), Some((&spare, fields))) => {
                let [some, none] = [(); 2].map(|()| self.out.builder.create_block());
                self.out.branch_preferring(spare, [some, none]);
                self.out.enter(some);
                let [cell] = self.either(none, |_, _| [spare], |code| [code.allocate(fields.len())]);
                self.fill_cell(cell, number, fields)
            }
            _ => self.out.build(recipe, &words),
        }
    }

    fn fill_cell(&mut self, cell: Value, constructor: usize, fields: &[Value]) -> Value {
        let header = self.out.word(Header::word(constructor, fields.len()));
        [header].iter().chain(fields).zip(0..).for_each(|(&word, index)| self.out.store(word, cell, 8 * index));
        self.out.ins().iadd_imm_s(cell, i64::from(-UNTAG))
    }
}
