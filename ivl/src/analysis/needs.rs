//! What some procedures need: the items that they reach, and the kinds of values that a back end must support for them.

use std::collections::BTreeSet;

use super::CallGraph;
use crate::ir::extensions::*;
use crate::ir::*;
use crate::limits::key_count;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Needs {
    pub functions: BTreeSet<FunctionId>,
    pub globals: BTreeSet<GlobalId>,
    pub datatypes: BTreeSet<DatatypeId>,
    pub values: ValueNeeds,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct ValueNeeds {
    /// Whether some variable can have infinitely many values. A datatype inside a datatype counts as that.
    pub infinite_types: bool,
    /// Whether a sequence is joined, cut, held in another value or returned by a recursive function. If none is, a length
    /// and an array can stand for each.
    pub whole_sequences: bool,
    /// The most elements in one value of maps with finitely many keys. Too many to list count as `usize::MAX`.
    pub largest_finite_map: usize,
}

/// Where a type is written.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Variable,
    RecursiveResult,
    Field,
    /// In an operator, for its result or for the elements of that.
    Operator,
    Elements,
}

/// Collects [`Needs`]. Whatever is added brings in all that it mentions, but for the procedures that it calls.
pub struct Survey<'p> {
    program: &'p Program,
    calls: &'p CallGraph,
    needs: Needs,
    /// Items that have been added, and not yet looked into. They can form long chains.
    pending: Vec<Item>,
}

impl<'p> Survey<'p> {
    pub fn new(program: &'p Program, calls: &'p CallGraph) -> Self {
        Survey { program, calls, needs: Needs::default(), pending: Vec::new() }
    }

    pub fn add_procedure(&mut self, procedure: &Procedure) {
        procedure.variables.iter().for_each(|variable| self.add_type(&variable.ty, Place::Variable));
        procedure.expressions().for_each(|expr| self.add_expr(expr));
        procedure.statements().flat_map(Statement::targets).for_each(|&target| self.add_variable(target));
    }

    pub fn add_function(&mut self, id: FunctionId) {
        self.pending.extend(self.needs.functions.insert(id).then_some(Item::Function(id)));
    }

    pub fn add_global(&mut self, id: GlobalId) {
        self.pending.extend(self.needs.globals.insert(id).then_some(Item::Global(id)));
    }

    pub fn add_datatype(&mut self, id: DatatypeId) {
        self.pending.extend(self.needs.datatypes.insert(id).then_some(Item::Datatype(id)));
    }

    pub fn finish(mut self) -> Needs {
        let program = self.program;
        while let Some(item) = self.pending.pop() {
            match item {
                Item::Datatype(id) => {
                    program.datatypes[id].field_types().for_each(|ty| self.add_type(ty, Place::Field))
                }
                Item::Global(id) => {
                    self.add_type(&program.globals[id].declaration.ty, Place::Variable);
                    self.add_expr(&program.globals[id].initial);
                }
                Item::Function(id) => {
                    let Function { name: _, parameters, result, variant, body } = &program.functions[id];
                    let is_recursive = self.calls.function_group(id).is_some();
                    parameters.iter().for_each(|parameter| self.add_type(&parameter.ty, Place::Variable));
                    self.add_type(result, if is_recursive { Place::RecursiveResult } else { Place::Variable });
                    variant.iter().chain([body]).for_each(|expr| self.add_expr(expr));
                }
                Item::Procedure(id) => self.add_procedure(&program.procedures[id]),
            }
        }
        self.needs
    }

    fn add_variable(&mut self, variable: Variable) {
        if let Variable::Global(id) = variable {
            self.add_global(id);
        }
    }

    fn add_type(&mut self, ty: &Type, place: Place) {
        let (is_stored, mut elements) = (!matches!(place, Place::Operator | Place::Elements), 1_usize);
        for (depth, layer) in ty.layers().enumerate() {
            let is_infinite = match layer {
                Type::Bool => false,
                Type::Int(range) => range.bounds().is_none(),
                Type::Map(keys, _) => {
                    let count = keys.bounds().map_or(1, |_| key_count(keys).unwrap_or(usize::MAX));
                    elements = elements.saturating_mul(count);
                    keys.bounds().is_none()
                }
                Type::Sequence(_) => {
                    self.needs.values.whole_sequences |=
                        depth > 0 || !matches!(place, Place::Variable | Place::Operator);
                    true
                }
                Type::Data(id) => {
                    self.add_datatype(*id);
                    place == Place::Field
                }
            };
            self.needs.values.infinite_types |= is_infinite && is_stored;
        }
        self.needs.values.largest_finite_map = self.needs.values.largest_finite_map.max(elements);
    }

    fn add_expr(&mut self, expr: &Expr) {
        for part in expr.descendants() {
            match part {
                Expr::Bool(_) | Expr::Int(_) | Expr::Bound(_) => {}
                Expr::Variable(variable) | Expr::Old(variable) => self.add_variable(*variable),
                Expr::Apply(op, _) => self.add_operator(op),
                Expr::Quantified(quantified) => self.add_type(&quantified.ty, Place::Operator),
            }
        }
    }

    fn add_operator(&mut self, op: &Op) {
        match op {
            Op::Call(id) => self.add_function(*id),
            Op::Fill(map) => self.add_type(map, Place::Operator),
            Op::Sequence(element) | Op::Repeat(element) => self.add_type(element, Place::Elements),
            Op::Concatenate | Op::Slice => self.needs.values.whole_sequences = true,
            Op::Construct(id) | Op::Is(id) | Op::Field(id, _) => self.add_datatype(id.datatype),
            Op::Not | Op::And | Op::Or | Op::Implies | Op::IfThenElse => {}
            Op::Equal | Op::NotEqual | Op::Less | Op::LessEqual | Op::Greater | Op::GreaterEqual => {}
            Op::Negate
            | Op::Add
            | Op::Subtract
            | Op::Multiply
            | Op::Divide(_)
            | Op::Remainder(_)
            | Op::Min
            | Op::Max => {}
            Op::Select | Op::Store | Op::Length => {}
        }
    }
}
