//! A program as plain routines, ready for code generation.
//!
//! Checks have become branches, quantifiers loops and functions routines, and whatever allocates is an
//! action of its own. What is left of an expression is a [`Tree`], which only reads.

use ivl_core::ir::{BlockId, CheckId, GlobalId, LocalId, Op, Variable};
use ivl_runtime::heap::Word;
use ivl_runtime::intrinsics::Intrinsic;
use ivl_runtime::manifest::Manifest;

pub(super) struct Plan {
    /// The first reads the inputs, runs the entry procedure and reports its state.
    pub routines: Vec<Routine>,
    /// The program's globals, and then constants.
    pub globals: Vec<Class>,
    /// If the first routine keeps its variables in static words, where they start.
    pub static_frame: Option<usize>,
    pub manifest: Manifest,
    /// For each of the manifest's stops, the check that fails there.
    pub checks: Vec<Option<CheckId>>,
}

impl Plan {
    pub(super) fn size(&self) -> usize {
        self.routines.iter().flat_map(|routine| &routine.blocks).map(|block| 1 + block.actions.len()).sum()
    }
}

/// What code generation needs to know of a type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Class {
    Truth,
    /// Never points to the heap.
    Small,
    /// Seldom does.
    Integer,
    Object,
}

/// A routine owns the values of its variables. Arguments move in and results move out.
#[derive(Default)]
pub(super) struct Routine {
    pub name: String,
    /// The parameters, then the results, then the rest. All but the parameters start as the word 0.
    pub variables: Vec<Class>,
    pub parameters: usize,
    pub results: usize,
    pub blocks: Vec<Block>,
}

pub(super) struct Block {
    pub actions: Vec<Action>,
    pub exit: Exit,
    /// Whether it can run more than once, which makes it worth a fast path.
    pub repeats: bool,
}

#[derive(Clone)]
pub(super) enum Tree {
    Bool(bool),
    /// A small integer, or a constructor without fields.
    Word(Word),
    Variable(Variable),
    /// Logic, arithmetic, comparison, choice or length.
    Apply(Op, Vec<Tree>),
    /// Of an array and a key. The global has the value to give if there is no such element.
    Element {
        operands: Box<[Tree; 2]>,
        first_key: Word,
        default: GlobalId,
    },
    Is(Test, Box<Tree>),
    Field {
        test: Test,
        cell: Box<Tree>,
        index: usize,
        default: GlobalId,
    },
}

/// How to tell that a value was made by some constructor.
#[derive(Clone, Copy)]
pub(super) enum Test {
    /// It is the only one.
    Always,
    /// It has no fields, and this number.
    Bare(usize),
    /// No other has fields.
    Cell,
    /// It has fields, and this number.
    Numbered(usize),
}

impl Tree {
    /// The variables that are read, with repeats, and without defaults.
    pub(super) fn variables(&self) -> impl Iterator<Item = Variable> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            loop {
                match pending.pop()? {
                    Tree::Variable(variable) => return Some(*variable),
                    Tree::Bool(_) | Tree::Word(_) => {}
                    Tree::Apply(_, operands) => pending.extend(operands),
                    Tree::Element { operands, .. } => pending.extend(operands.iter()),
                    Tree::Is(_, operand) | Tree::Field { cell: operand, .. } => pending.push(operand),
                }
            }
        })
    }
}

/// Gives an owned word.
pub(super) enum Operand {
    Copy(Tree),
    /// Takes the value out of the variable, after the action's other operands have been evaluated.
    Move(Variable),
}

pub(super) enum Action {
    Build(Variable, Recipe, Vec<Operand>),
    Call {
        routine: usize,
        arguments: Vec<Operand>,
        results: Vec<Variable>,
    },
    /// Calls an intrinsic that takes an index or nothing, and keeps its result if it has one.
    Runtime(Intrinsic, usize, Option<Variable>),
    /// Hands a variable to the runtime for a report, with the flags that say what of it has a value.
    Show(Variable, Option<LocalId>),
    /// Prints a variable, which has the manifest's shape with this index.
    Print(usize, Variable),
    CountStep,
}

/// What to make of the operands.
pub(super) enum Recipe {
    /// The only operand.
    Itself,
    Construct(usize),
    /// An array of this length.
    Fill(usize),
    Sequence,
    Repeat,
    Concatenate,
    Slice,
    /// An array, a key for each of these nested levels with its first key, and the new element.
    Store(Vec<Word>),
}

pub(super) enum Exit {
    Jump(BlockId),
    Branch(Tree, [BlockId; 2]),
    /// Ends the run at the manifest's stop with this index.
    Stop(usize),
    /// Ends a stretch of exploring at the checkpoint with this number. It resumes in the block.
    Checkpoint(usize, BlockId),
    /// Returns what the routine returns, without keeping this frame.
    TailCall(usize, Vec<Operand>),
    Return,
}
