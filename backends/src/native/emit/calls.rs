//! The actions that call a routine or the runtime, which exact code and word code emit alike.

use cranelift_codegen::ir::Value;
use ivl_core::ir::Variable;
use ivl_runtime::intrinsics::Intrinsic;

use super::writer::Writer;
use crate::native::plan::{Operand, Tree};

/// How exact code or word code reads and writes variables. The code for calls is written once in terms of this.
pub(super) trait Caller<'e, 'f: 'e> {
    fn out(&mut self) -> &mut Writer<'e, 'f>;

    /// Whether the word code of each callee is compiled by the time that this code runs.
    fn calls_word_code(&self) -> bool;

    /// A leaf's value as a word, without a count of its own.
    fn borrowed(&mut self, leaf: &Tree) -> Value;

    /// Owned words for the operands.
    fn operands(&mut self, operands: &[Operand]) -> Vec<Value>;

    /// Gives a variable an owned word, and releases the one that it replaces if there can be one.
    fn assign(&mut self, target: Variable, value: Value);

    fn call(&mut self, routine: usize, arguments: &[Operand], results: &[Variable]) {
        let (arguments, has_word_code) = (self.operands(arguments), self.calls_word_code());
        let (callee, arguments) = self.out().start_of(routine, arguments, has_word_code);
        let first = self.out().call(callee, &arguments);
        let values = self.out().results(first, results.len());
        results.iter().zip(values).for_each(|(&target, value)| self.assign(target, value));
    }

    fn tail_call(&mut self, routine: usize, arguments: Vec<Value>) {
        let has_word_code = self.calls_word_code();
        let (callee, arguments) = self.out().start_of(routine, arguments, has_word_code);
        self.out().tail_call(callee, &arguments);
    }

    fn call_runtime(&mut self, intrinsic: Intrinsic, index: usize, target: Option<Variable>) {
        if let Some((value, target)) = self.out().runtime(intrinsic, index).zip(target) {
            self.assign(target, value);
        }
    }

    fn show(&mut self, leaves: &[Tree; 2]) {
        let words = leaves.each_ref().map(|leaf| self.borrowed(leaf));
        self.out().intrinsic(Intrinsic::Show, &words);
    }

    fn print(&mut self, shape: usize, leaf: &Tree) {
        let arguments = [self.out().word(shape as i64), self.borrowed(leaf)];
        self.out().intrinsic(Intrinsic::PrintValue, &arguments);
    }
}
