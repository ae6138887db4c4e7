//! Emits what word code does to arrays: reading them, and changing them in place.
//!
//! An array's *window* is the address of its elements, and its length as a word.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use ivl_core::ir::GlobalId;
use ivl_runtime::End;
use ivl_runtime::heap::Boxed;

use super::calls::Caller;
use super::word::WordCode;
use super::writer::UNTAG;
use crate::native::plan::{Class, Operand, Recipe};

impl WordCode<'_, '_> {
    /// The address of an element. If the index may be out of bounds, tests it and jumps to `absent` when it is.
    fn address(&mut self, [elements, length]: [Value; 2], key: Value, absent: Option<Block>) -> Value {
        if let Some(absent) = absent {
            let inside = self.out.ins().icmp(IntCC::UnsignedLessThan, key, length);
            self.out.leave_unless(inside, absent);
        }
        let bytes = self.out.ins().ishl_imm_s(key, 2);
        self.out.ins().iadd(elements, bytes)
    }

    /// A borrowed element. There is a default if it may be needed.
    pub(super) fn element(&mut self, window: [Value; 2], key: Value, default: Option<GlobalId>) -> Value {
        let present = |code: &mut Self, absent: Option<Block>| {
            let address = code.address(window, key, absent);
            code.out.load(address, 0)
        };
        match default {
            Some(default) => self.usually(|code, absent| present(code, Some(absent)), |code| code.read(default.into())),
            None => present(self, None),
        }
    }

    /// If the recipe is one that can change a moved array in place, gives the new array and its window.
    pub(super) fn change_array(&mut self, recipe: Recipe, operands: &[Operand]) -> Option<(Value, [Value; 2])> {
        let [moved @ Operand::Move(_), ..] = operands else { return None };
        let (tree, unshared) = match recipe {
            Recipe::Store { element, unshared, present } if !element.is_object() => {
                return Some(self.update(operands, element, unshared, present));
            }
            Recipe::Push { element, unshared, .. } if !element.is_object() => (moved.to_tree(), unshared),
            Recipe::Slice { unshared } => (moved.to_tree(), unshared),
            _ => return None,
        };
        let (words, hard) = (self.operands(operands), self.out.cold_block());
        let in_place = |code: &mut Self, hard: Block| {
            let (array, window) = (words[0], code.window(&tree, words[0]));
            if !unshared {
                let shared = code.is_shared(array);
                code.out.leave_if(shared, hard);
            }
            let [elements, length] = match recipe {
                Recipe::Push { end, .. } => code.push(end, array, window, words[1], hard),
                _ => {
                    if tree.as_local().is_none() || code.class_of(&tree) != Class::Numbers {
                        let counted = code.out.load(array, UNTAG + Boxed::COUNTED);
                        code.out.leave_if(counted, hard);
                    }
                    code.narrow(window, [words[1], words[2]], hard)
                }
            };
            if elements != window[0] {
                code.out.store(elements, array, UNTAG + Boxed::ELEMENTS);
            }
            let plain = code.out.ins().ushr_imm_u(length, 1);
            code.out.store(plain, array, UNTAG + Boxed::LENGTH);
            [array, elements, length]
        };
        let [array, window @ ..] = self.either(hard, in_place, |code| {
            let array = code.out.build(recipe, &words);
            let [elements, length] = code.load_window(array);
            [array, elements, length]
        });
        Some((array, window))
    }

    /// Replaces an element that is no object. Copying is left to exact code.
    fn update(&mut self, operands: &[Operand], element: Class, unshared: bool, present: bool) -> (Value, [Value; 2]) {
        let words: Vec<Value> = operands.iter().map(|operand| self.borrowed(&operand.to_tree())).collect();
        let (outermost, keys, value) = (operands[0].to_tree(), &words[1..words.len() - 1], words[words.len() - 1]);
        if !unshared {
            let shared = self.is_shared(words[0]);
            self.bail_if(shared);
        }
        let (window, absent) = (self.window(&outermost, words[0]), (!present).then(|| self.bail()));
        let mut address = self.address(window, keys[0], absent);
        for &key in &keys[1..] {
            let row = self.out.load(address, 0);
            let shared = self.is_shared(row);
            self.bail_if(shared);
            let (window, absent) = (self.load_window(row), self.bail());
            address = self.address(window, key, Some(absent));
        }
        if element == Class::Integer && (keys.len() > 1 || outermost.as_local().is_none()) {
            let old = self.out.load(address, 0);
            self.bail_if_odd(&[old]);
        }
        self.out.store(value, address, 0);
        (self.operands(&operands[..1])[0], window)
    }

    /// Appends a small element and gives the new window. Jumps to `full` if there is no room.
    fn push(&mut self, end: End, array: Value, window: [Value; 2], element: Value, full: Block) -> [Value; 2] {
        let [elements, length] = window;
        let (edge, limit) = match end {
            End::Front => (elements, Boxed::ROOM_START),
            End::Back => (self.address(window, length, None), Boxed::ROOM_END),
        };
        let limit = self.out.load(array, UNTAG + limit);
        let at_limit = self.out.ins().icmp(IntCC::Equal, edge, limit);
        self.out.leave_if(at_limit, full);
        self.out.store(element, edge, if end == End::Front { -8 } else { 0 });
        let elements = if end == End::Front { self.out.ins().iadd_imm_s(elements, -8) } else { elements };
        [elements, self.out.ins().iadd_imm_s(length, 2)]
    }

    /// The window of a slice. Jumps to `hard` if a bound is out of range.
    fn narrow(&mut self, window: [Value; 2], [from, to]: [Value; 2], hard: Block) -> [Value; 2] {
        for (low, high) in [(to, window[1]), (from, to)] {
            let outside = self.out.ins().icmp(IntCC::UnsignedGreaterThan, low, high);
            self.out.leave_if(outside, hard);
        }
        [self.address(window, from, None), self.out.ins().isub(to, from)]
    }
}
