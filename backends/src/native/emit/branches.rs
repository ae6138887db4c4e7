//! The small branches that word code has inside one action.

use cranelift_codegen::ir::{self, InstBuilder, Value};

use super::word::WordCode;

impl WordCode<'_, '_> {
    /// Runs `emit`'s code if the condition is not zero, and returns the block where that starts.
    pub(super) fn when(&mut self, condition: Value, emit: impl FnOnce(&mut Self)) -> ir::Block {
        let [then, next] = [(); 2].map(|()| self.out.builder.create_block());
        self.out.ins().brif(condition, then, &[], next, &[]);
        self.out.enter(then);
        emit(self);
        self.out.ins().jump(next, &[]);
        self.out.enter(next);
        then
    }

    /// Like [`WordCode::when`], but out of line.
    pub(super) fn rarely(&mut self, condition: Value, emit: impl FnOnce(&mut Self)) {
        let rare = self.when(condition, emit);
        self.out.builder.set_cold_block(rare);
    }

    /// The value of `usual`'s code. That code may jump to the block that it is given, and the value is then that of
    /// `rare`'s.
    pub(super) fn usually(
        &mut self,
        usual: impl FnOnce(&mut Self, ir::Block) -> Value,
        rare: impl FnOnce(&mut Self) -> Value,
    ) -> Value {
        let otherwise = self.out.cold_block();
        self.either(otherwise, |code, otherwise| [usual(code, otherwise)], |code| [rare(code)])[0]
    }

    /// The same, where `otherwise` need not be rare, and with any number of values.
    pub(super) fn either<const N: usize>(
        &mut self,
        otherwise: ir::Block,
        first: impl FnOnce(&mut Self, ir::Block) -> [Value; N],
        second: impl FnOnce(&mut Self) -> [Value; N],
    ) -> [Value; N] {
        let (join, values) = (self.out.builder.create_block(), first(self, otherwise));
        let results =
            values.map(|value| self.out.builder.append_block_param(join, self.out.builder.func.dfg.value_type(value)));
        self.out.ins().jump(join, &values.map(Into::into));
        self.out.enter(otherwise);
        let values = second(self);
        self.out.ins().jump(join, &values.map(Into::into));
        self.out.enter(join);
        results
    }
}
