//! Removes a procedure's specifications: its contract, invariants, variants and assertions, and their guards.
//!
//! Expressions are total, so a front end puts *guards* before one that may have no value: assertions such as that a
//! divisor is not zero, and calls of a function's *checker*, which is a procedure of the same name that makes the guards
//! of its body. A guard goes if the operation that it protects is in a specification, and not in the code that follows.

use crate::analysis::Loops;
use crate::ir::extensions::*;
use crate::ir::*;

/// A guard that is followed by more checks than this stays, without a look at what comes after them.
const MAX_CHECKS: usize = 1_000;

/// Every statement and block keeps its place, because sites are positions.
pub fn without_specifications(program: &Program, procedure: &Procedure) -> Procedure {
    let (code, loops) = (Code { program, procedure }, Loops::new(procedure));
    let mut stripped = Procedure { contract: Contract::default(), ..procedure.clone() };
    // The code that a checker's guards protect is in the function, not in the checker. So they cannot be told from the
    // guards of its variant, and all stay.
    let own_variant = if code.is_checker(procedure) { &[][..] } else { &procedure.contract.variant };
    for (id, block) in procedure.block_ids().zip(&mut stripped.blocks) {
        (block.invariants, block.variant) = (Vec::new(), Vec::new());
        let around = loops.innermost(id).map_or(&[][..], |cycle| &procedure.blocks[cycle.head].variant);
        for (index, statement) in block.statements.iter_mut().enumerate() {
            let goes = match statement {
                Statement::Assert(check) if is_specification(check) => true,
                _ => code.is_check(statement) && code.guards_specification(id, index, own_variant.iter().chain(around)),
            };
            if goes {
                *statement = Statement::Assert(Check::new(Expr::Bool(true), Kind::Assertion));
            }
        }
    }
    // A branch that only decides whether a guard is checked is removed with the guard.
    for id in procedure.block_ids() {
        let is_gone = |statement: &Statement| matches!(statement, Statement::Assert(check) if check.condition == Expr::Bool(true));
        if let Some((side, _)) = code.detour(id)
            && stripped.blocks[side].statements.iter().all(is_gone)
            && let Terminator::Branch(condition, _) = &mut stripped.blocks[id.index()].terminator
        {
            *condition = Expr::Bool(true);
        }
    }
    stripped
}

fn is_specification(check: &Check) -> bool {
    matches!(
        check.fault.kind,
        Kind::Assertion | Kind::Precondition | Kind::Postcondition | Kind::Invariant | Kind::Variant
    )
}

struct Code<'p> {
    program: &'p Program,
    procedure: &'p Procedure,
}

impl<'p> Code<'p> {
    /// Whether a procedure only makes checks, as far as its own statements show, and is named after a function.
    fn is_checker(&self, procedure: &Procedure) -> bool {
        let has_function = |procedure: &Procedure| {
            procedure.result_count == 0 && self.program.functions.iter().any(|function| function.name == procedure.name)
        };
        let only_checks = |statement: &Statement| match statement {
            Statement::Call { callee, .. } => has_function(&self.program.procedures[*callee]),
            _ => matches!(statement, Statement::Assert(_)),
        };
        has_function(procedure) && procedure.statements().all(only_checks)
    }

    fn is_check(&self, statement: &Statement) -> bool {
        match statement {
            Statement::Call { callee, .. } => self.is_checker(&self.program.procedures[*callee]),
            _ => matches!(statement, Statement::Assert(_)),
        }
    }

    /// If a block ends by choosing whether to make some checks: the block that has them, and the one after it.
    fn detour(&self, id: BlockId) -> Option<(BlockId, BlockId)> {
        let Terminator::Branch(_, [yes, no]) = self.procedure.blocks[id].terminator else { return None };
        [(yes, no), (no, yes)].into_iter().find(|&(side, join)| {
            let Block { statements, terminator, .. } = &self.procedure.blocks[side];
            *terminator == Terminator::Goto(vec![join]) && statements.iter().all(|statement| self.is_check(statement))
        })
    }

    /// The assertions from a statement on, and the expressions of the first code that follows them.
    fn ahead(&self, mut id: BlockId, mut from: usize) -> Option<(Vec<&'p Check>, &'p [Expr])> {
        let mut assertions = Vec::new();
        for _ in 0..MAX_CHECKS {
            let block = &self.procedure.blocks[id];
            for statement in &block.statements[from..] {
                match statement {
                    Statement::Assert(_) if assertions.len() == MAX_CHECKS => return None,
                    Statement::Assert(check) => assertions.push(check),
                    Statement::Assume(condition) => return Some((assertions, std::slice::from_ref(condition))),
                    _ if self.is_check(statement) => {}
                    _ => return Some((assertions, statement.computed())),
                }
            }
            (id, from) = match (&block.terminator, self.detour(id)) {
                (_, Some((side, _))) if self.calls_checker(side) => (side, 0),
                (Terminator::Goto(targets), _) if self.calls_checker(id) && targets.len() == 1 => (targets[0], 0),
                (Terminator::Branch(condition, _), _) => return Some((assertions, std::slice::from_ref(condition))),
                _ => return Some((assertions, &[])),
            };
        }
        None
    }

    fn calls_checker(&self, id: BlockId) -> bool {
        matches!(&self.procedure.blocks[id].statements[..], [call @ Statement::Call { .. }] if self.is_check(call))
    }

    fn guards_specification(&self, id: BlockId, index: usize, variants: impl Iterator<Item = &'p Expr>) -> bool {
        let Some((assertions, code)) = self.ahead(id, index + 1) else { return false };
        let guard = &self.procedure.blocks[id].statements[index];
        let is_guarded = |expr: &Expr| expr.descendants().any(|operation| self.protects(guard, operation));
        // That a function's precondition is met is itself a guard, which code has too.
        let stated =
            assertions.iter().filter(|check| is_specification(check) && check.fault.kind != Kind::Precondition);
        !code.iter().any(is_guarded) && stated.map(|check| &check.condition).chain(variants).any(is_guarded)
    }

    fn protects(&self, guard: &Statement, operation: &Expr) -> bool {
        let Statement::Assert(Check { condition, fault }) = guard else {
            return matches!((guard, operation), (Statement::Call { callee, arguments, .. }, Expr::Apply(Op::Call(id), operands))
                if self.program.procedures[*callee].name == self.program.functions[*id].name && arguments[..] == operands[..]);
        };
        let tests = |operand: &Expr| condition.descendants().any(|part| part == operand);
        match (fault.kind, operation) {
            (Kind::DivisionByZero, Expr::Apply(Op::Divide(_) | Op::Remainder(_), operands))
            | (Kind::IndexOutOfBounds, Expr::Apply(Op::Repeat(_), operands)) => tests(&operands[1]),
            (Kind::IndexOutOfBounds, Expr::Apply(Op::Select | Op::Store, operands)) => operands[..2].iter().all(tests),
            (Kind::UndefinedVariable, Expr::Variable(Variable::Local(local))) => {
                self.procedure.variables[*local].flag.is_some_and(|flag| tests(&flag.into()))
            }
            _ => false,
        }
    }
}
