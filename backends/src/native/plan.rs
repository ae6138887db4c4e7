//! A program as plain routines, ready for code generation.
//!
//! Checks have become branches, quantifiers loops and functions routines, and whatever allocates is an
//! action of its own. What is left of an expression is a [`Tree`], which only reads.

use std::ops::Range;
use std::sync::Arc;

use ivl_core::interval::Interval;
use ivl_core::ir::{BlockId, CheckId, GlobalId, LocalId, Rounding, Variable};
use ivl_runtime::End;
use ivl_runtime::heap::Word;
use ivl_runtime::intrinsics::Intrinsic;
use ivl_runtime::manifest::Manifest;

/// The number of the routine that reads the inputs, runs the entry procedure and reports its state.
pub(super) const START: usize = 0;

pub(super) struct Plan {
    pub routines: Vec<Routine>,
    /// The program's globals, and then constants.
    pub globals: Vec<Sort>,
    /// Whether the start routine keeps its variables in static words, for exploring. They follow the globals.
    pub static_frame: bool,
    pub manifest: Manifest,
    /// For each of the manifest's stops, the check that fails there.
    pub checks: Vec<Option<CheckId>>,
}

/// How a value is represented.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Class {
    Truth,
    /// Never points to the heap.
    Small,
    /// Seldom does.
    Integer,
    /// An array whose elements are of class `Integer`.
    Numbers,
    /// Any other array.
    Array,
    /// A value of a datatype that has fields.
    Data,
    /// The address of an emptied cell with this many fields, or 0.
    Spare(usize),
}

impl Class {
    pub(super) fn is_array(self) -> bool {
        matches!(self, Class::Numbers | Class::Array)
    }

    pub(super) fn is_object(self) -> bool {
        self.is_array() || self == Class::Data
    }
}

/// What code generation needs to know of a type.
#[derive(Clone, Debug)]
pub(super) struct Sort {
    pub class: Class,
    /// The range of a value's *measure*: an integer itself, 0 or 1 for a Boolean, the length of an array, or
    /// the number of a constructor.
    pub range: Interval,
}

/// Arguments move in and results move out. An integer variable owns its value until it is overwritten or
/// the routine ends. Any other owns it from a write up to a move or a release.
#[derive(Clone, Default)]
pub(super) struct Routine {
    pub name: String,
    /// The parameters, then the results, then the rest. All but the parameters start as the word 0.
    pub variables: Vec<Sort>,
    pub parameters: usize,
    pub results: usize,
    /// Nothing jumps to the first.
    pub blocks: Vec<Block>,
    /// The loops, as of when the blocks were last put in order. Each comes before those inside it.
    pub loops: Vec<Loop>,
    /// Whether its loops and its recursion are known to end.
    pub terminates: bool,
}

#[derive(Clone)]
pub(super) struct Loop {
    /// The head is the first.
    pub blocks: Range<usize>,
    /// Whether control can enter at another block.
    pub side_entry: bool,
}

#[derive(Clone)]
pub(super) struct Block {
    pub actions: Vec<Action>,
    pub exit: Exit,
}

#[derive(Clone, PartialEq)]
pub(super) enum Tree {
    Bool(bool),
    /// A small integer, or a constructor without fields.
    Word(Word),
    Variable(Variable),
    /// Every operand is evaluated.
    Apply(Operator, Arc<[Tree]>),
}

#[derive(Clone, PartialEq)]
pub(super) enum Operator {
    Plain(Plain),
    /// With the ranges of its operands in word code.
    Arithmetic(Arithmetic, [Bounds; 2]),
    /// Of an array and a position. The global has the value to give if there is no such element.
    Element {
        default: GlobalId,
        present: bool,
    },
    /// In word code, a quotient by this power of two that is known to leave no remainder.
    Shift(u32),
    Is(Arc<Constructor>),
    Field {
        of: Arc<Constructor>,
        index: usize,
        default: GlobalId,
        present: bool,
    },
}

/// The IVL's operators of the same names that cannot overflow, and make no object.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Plain {
    Not,
    And,
    Or,
    Implies,
    Equal,
    NotEqual,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
    Min,
    Max,
    IfThenElse,
    Length,
}

/// Those that can overflow.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Arithmetic {
    Add,
    Subtract,
    Multiply,
    Divide(Rounding),
    Remainder(Rounding),
}

/// The least and the greatest that a small integer can be.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Bounds {
    pub low: i64,
    pub high: i64,
}

impl Bounds {
    pub(super) const SMALL: Bounds = Bounds { low: Word::MIN >> 1, high: Word::MAX >> 1 };
}

#[derive(PartialEq)]
pub(super) struct Constructor {
    pub number: usize,
    pub test: Test,
    pub fields: Vec<Class>,
}

/// How to tell that a value was made by some constructor.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Test {
    /// It is the only one.
    Always,
    /// It has no fields.
    Bare,
    /// No other has fields.
    Cell,
    /// Every constructor has fields.
    Header,
    CellAndHeader,
}

/// Gives an owned word.
#[derive(Clone)]
pub(super) enum Operand {
    Copy(Tree),
    /// Takes the value out of the variable, after the action's other operands have been evaluated.
    Move(Variable),
}

#[derive(Clone)]
pub(super) enum Action {
    Build(Variable, Recipe, Vec<Operand>),
    Call {
        routine: usize,
        arguments: Vec<Operand>,
        results: Vec<Variable>,
    },
    /// Calls an intrinsic that takes an index or nothing, and keeps its result if it has one.
    Runtime(Intrinsic, usize, Option<Variable>),
    /// Hands a value to the runtime for a report, with the flags that say what of it to show. Both are leaves.
    Show([Tree; 2]),
    /// Prints a leaf, which has the manifest's shape with this index.
    Print(usize, Tree),
    CountStep,
    /// Does nothing. The condition has been proved, or checked elsewhere, to have this value here.
    Know(Tree, bool),
    Release(LocalId),
    Unpack(Unpack),
}

/// Copies some fields out of a cell and releases it. If it is not shared, no count changes.
#[derive(Clone)]
pub(super) struct Unpack {
    pub cell: LocalId,
    pub of: Arc<Constructor>,
    /// For each field, where it goes.
    pub targets: Vec<Option<LocalId>>,
    /// Keeps the cell for reuse if it was not shared.
    pub spare: Option<LocalId>,
}

/// What to make of the operands.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Recipe {
    /// The only operand.
    Itself,
    Construct(usize),
    /// The same, with a spare cell after the fields.
    Rebuild(usize),
    Sequence,
    /// An element and a length.
    Repeat,
    Concatenate,
    /// `unshared` says, here and below, that the array is known not to be shared.
    Slice {
        unshared: bool,
    },
    /// An array and an element.
    Push {
        end: End,
        element: Class,
        unshared: bool,
    },
    /// An array, a position for each of some nested levels, and the new element.
    Store {
        element: Class,
        unshared: bool,
        /// Whether the first position is known to be in it.
        present: bool,
    },
}

#[derive(Clone)]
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
    /// No run gets here.
    Unreachable,
}

impl Routine {
    pub(super) fn class(&self, local: LocalId) -> Class {
        self.variables[local.index()].class
    }

    pub(super) fn sort<'s>(&'s self, variable: Variable, globals: &'s [Sort]) -> &'s Sort {
        match variable {
            Variable::Local(local) => &self.variables[local.index()],
            Variable::Global(global) => &globals[global.index()],
        }
    }

    pub(super) fn class_of(&self, tree: &Tree, globals: &[Sort]) -> Class {
        match tree {
            Tree::Bool(_) | Tree::Apply(Operator::Is(_), _) => Class::Truth,
            Tree::Word(_) | Tree::Apply(Operator::Plain(Plain::Length), _) => Class::Small,
            Tree::Variable(variable) => self.sort(*variable, globals).class,
            Tree::Apply(Operator::Element { default, .. } | Operator::Field { default, .. }, _) => {
                globals[default.index()].class
            }
            Tree::Apply(Operator::Plain(Plain::Not | Plain::And | Plain::Or | Plain::Implies), _)
            | Tree::Apply(Operator::Plain(Plain::Equal | Plain::NotEqual | Plain::Less | Plain::LessEqual), _)
            | Tree::Apply(Operator::Plain(Plain::Greater | Plain::GreaterEqual), _) => Class::Truth,
            Tree::Apply(Operator::Plain(Plain::IfThenElse), operands) => match self.class_of(&operands[1], globals) {
                Class::Small => self.class_of(&operands[2], globals),
                class => class,
            },
            Tree::Apply(
                Operator::Plain(Plain::Min | Plain::Max) | Operator::Arithmetic(..) | Operator::Shift(_),
                _,
            ) => Class::Integer,
        }
    }

    pub(super) fn declare(&mut self, sort: Sort) -> LocalId {
        self.variables.push(sort);
        LocalId::new(self.variables.len() - 1)
    }

    pub(super) fn add_block(&mut self, actions: Vec<Action>, exit: Exit) -> BlockId {
        self.blocks.push(Block { actions, exit });
        BlockId::new(self.blocks.len() - 1)
    }

    pub(super) fn result_variables(&self) -> impl Iterator<Item = LocalId> + use<> {
        (self.parameters..self.parameters + self.results).map(LocalId::new)
    }
}

impl Tree {
    pub(super) fn plain(op: Plain, operands: impl IntoIterator<Item = Tree>) -> Tree {
        Tree::Apply(Operator::Plain(op), operands.into_iter().collect())
    }

    pub(super) fn arithmetic(op: Arithmetic, operands: [Tree; 2]) -> Tree {
        Tree::Apply(Operator::Arithmetic(op, [Bounds::SMALL; 2]), operands.into())
    }

    pub(super) fn local(local: LocalId) -> Tree {
        Tree::Variable(local.into())
    }

    pub(super) fn as_local(&self) -> Option<LocalId> {
        if let Tree::Variable(Variable::Local(local)) = self { Some(*local) } else { None }
    }
}

impl Operand {
    pub(super) fn to_tree(&self) -> Tree {
        match self {
            Operand::Copy(tree) => tree.clone(),
            Operand::Move(variable) => Tree::Variable(*variable),
        }
    }
}

impl Action {
    pub(super) fn assign(target: impl Into<Variable>, value: Tree) -> Action {
        Action::Build(target.into(), Recipe::Itself, vec![Operand::Copy(value)])
    }
}
