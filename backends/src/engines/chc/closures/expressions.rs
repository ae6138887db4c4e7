//! Translates expressions, and reads and writes variables.

use ivl_core::ir::extensions::*;
use ivl_core::ir::*;

use super::slots::Owner;
use super::values::{Shape, Value};
use super::writer::Writer;
use super::{Attempt, Eliminator, Obstacle};

/// A value, and whether it is a container with functions in it. Those have been replaced by
/// placeholders, so it can only be taken apart.
type Translated = (Value, bool);

impl Eliminator<'_> {
    pub(super) fn value(&mut self, writer: &mut Writer, expr: &Expr) -> Attempt<Value> {
        Ok(self.translate(writer, expr)?.0)
    }

    /// An expression that holds no function.
    pub(super) fn plain(&mut self, writer: &mut Writer, expr: &Expr) -> Attempt<Expr> {
        match self.translate(writer, expr)? {
            (Value { shape: Shape::Plain, mut leaves }, false) => Ok(leaves.remove(0)),
            _ => Err(Obstacle::Unsupported),
        }
    }

    /// The same, where no statement can be added.
    pub(super) fn annotation(&mut self, writer: &mut Writer, expr: &Expr) -> Attempt<Expr> {
        let current = writer.current.take();
        self.plain(writer, expr).inspect(|_| writer.current = current)
    }

    pub(super) fn type_of(&self, writer: &Writer, variable: Variable) -> Type {
        match variable {
            Variable::Local(local) => self.procedure(writer.source).variables[local].ty.clone(),
            Variable::Global(global) => self.source.program.globals[global].declaration.ty.clone(),
        }
    }

    fn translate(&mut self, writer: &mut Writer, expr: &Expr) -> Attempt<Translated> {
        let plain = match expr.view() {
            ExprView::Variable(variable) => {
                let ty = self.type_of(writer, variable);
                let value = match variable {
                    Variable::Local(local) => writer.read(local)?,
                    Variable::Global(global) => self.load(Owner::Global(global), &ty, expr.clone()),
                };
                return Ok((value, self.survey.holds_function(&ty)));
            }
            ExprView::Old(variable) if self.survey.holds_function(&self.type_of(writer, variable)) => {
                return Err(Obstacle::Unsupported);
            }
            ExprView::Old(Variable::Local(local)) => Expr::Old(writer.homes[&(local, Shape::Plain)][0].into()),
            ExprView::Quantified(q) => q.with_body(self.annotation(writer, &q.body)?),
            ExprView::Apply(Op::Construct(id), operands) => return self.construct(writer, *id, operands),
            ExprView::Apply(Op::Field(id, index), operands) => return self.field(writer, *id, *index, &operands[0]),
            ExprView::Apply(Op::Is(id), operands) => match self.value(writer, &operands[0])? {
                Value { shape: Shape::Plain, leaves } => Expr::apply(Op::Is(*id), leaves),
                Value { shape: Shape::Made(index, _), .. } => Expr::Bool(index == id.index),
                Value { shape: Shape::Slotted(_), .. } => return Err(Obstacle::Unsupported),
            },
            ExprView::Apply(op, operands) => {
                let operands = operands.iter().map(|operand| self.plain(writer, operand));
                Expr::apply(op.clone(), operands.collect::<Attempt<Vec<_>>>()?)
            }
            ExprView::Bool(_) | ExprView::Int(_) | ExprView::Bound(_) | ExprView::Old(Variable::Global(_)) => {
                expr.clone()
            }
        };
        Ok((Value::plain(plain), false))
    }

    fn construct(&mut self, writer: &mut Writer, id: ConstructorId, operands: &[Expr]) -> Attempt<Translated> {
        let ty = Type::Data(id.datatype);
        let values = operands.iter().map(|operand| self.value(writer, operand)).collect::<Attempt<Vec<_>>>()?;
        if self.survey.is_open(&ty) {
            return Ok((Value::made(id.index, values), true));
        }
        let fields = values.iter().zip(self.fields(&ty, id.index)).enumerate();
        let stored = fields.map(|(at, (value, field))| self.store(writer, Owner::Field(id, at), &field.ty, value));
        let made = Expr::apply(Op::Construct(id), stored.collect::<Attempt<Vec<_>>>()?);
        Ok((Value::plain(made), self.survey.holds_function(&ty)))
    }

    fn field(&mut self, writer: &mut Writer, id: ConstructorId, index: usize, of: &Expr) -> Attempt<Translated> {
        let (whole, ty) = (self.value(writer, of)?, &self.source.program.constructor(id).fields[index].ty);
        let value = match whole.shape {
            Shape::Made(made, _) if made == id.index => self.parts(&whole).swap_remove(index),
            Shape::Made(..) => self.default_value(ty),
            Shape::Slotted(_) => return Err(Obstacle::Unsupported),
            Shape::Plain => {
                if self.survey.holds_function(ty) {
                    // Otherwise the field would be a default value, which has never been put into the slot.
                    let is_made = Expr::apply(Op::Is(id), whole.leaves.clone());
                    writer.push(Statement::Assert(Check::new(is_made, Kind::Assertion)))?;
                }
                self.load(Owner::Field(id, index), ty, Expr::apply(Op::Field(id, index), whole.leaves))
            }
        };
        Ok((value, self.survey.holds_function(ty)))
    }

    /// What a global or a field of a container holds, given what stands for it in the new program.
    fn load(&mut self, owner: Owner, ty: &Type, stored: Expr) -> Value {
        let shape = self.slotted_shape(owner, ty, "", &[]);
        self.unpack(&shape, ty, stored)
    }

    fn unpack(&self, shape: &Shape, ty: &Type, stored: Expr) -> Value {
        match (shape, ty) {
            (Shape::Made(index, shapes), Type::Data(datatype)) => {
                let id = ConstructorId { datatype: *datatype, index: *index };
                let fields = shapes.iter().zip(self.fields(ty, *index)).enumerate().map(|(at, (shape, field))| {
                    self.unpack(shape, &field.ty, Expr::apply(Op::Field(id, at), [stored.clone()]))
                });
                Value::made(*index, fields.collect())
            }
            (Shape::Slotted(_), _) => Value { shape: shape.clone(), leaves: Vec::new() },
            _ => Value::plain(stored),
        }
    }

    /// Puts the functions of a value into the slots of a global or field, and gives what stands for it there.
    pub(super) fn store(&mut self, writer: &mut Writer, owner: Owner, ty: &Type, value: &Value) -> Attempt<Expr> {
        let shape = self.slotted_shape(owner, ty, "", &[]);
        self.put(writer, value, ty, &shape, &[])?;
        Ok(self.pack(&shape, ty, &mut self.exposed(value, ty).into_iter()))
    }

    fn pack(&self, shape: &Shape, ty: &Type, exposed: &mut dyn Iterator<Item = Expr>) -> Expr {
        match (shape, ty) {
            (Shape::Made(index, shapes), Type::Data(datatype)) => {
                let fields = shapes.iter().zip(self.fields(ty, *index));
                let id = ConstructorId { datatype: *datatype, index: *index };
                Expr::apply(Op::Construct(id), fields.map(|(shape, field)| self.pack(shape, &field.ty, exposed)))
            }
            (Shape::Plain, _) => exposed.next().expect("`put` has checked the value's shape"),
            _ => self.default_expr(ty),
        }
    }

    /// Assigns to a variable of the source.
    pub(super) fn write(&mut self, writer: &mut Writer, target: Variable, value: Value) -> Attempt<()> {
        let ty = self.type_of(writer, target);
        match target {
            _ if self.survey.is_open(&ty) == (value.shape == Shape::Plain) => Err(Obstacle::Unsupported),
            Variable::Global(global) => {
                let stored = self.store(writer, Owner::Global(global), &ty, &value)?;
                if self.is_function(&ty) { Ok(()) } else { writer.push(Statement::Assign(target, stored)) }
            }
            Variable::Local(local) => {
                let home = self.home(writer, local, &value.shape);
                writer.shapes.extend((value.shape != Shape::Plain).then_some((local, value.shape)));
                writer.assign(&home, value.leaves)
            }
        }
    }

    pub(super) fn home(&self, writer: &mut Writer, local: LocalId, shape: &Shape) -> Vec<LocalId> {
        if let Some(known) = writer.homes.get(&(local, shape.clone())) {
            return known.clone();
        }
        let Declaration { name, ty, temporary, .. } = &self.procedure(writer.source).variables[local];
        let leaves = self.leaves(name, ty, shape, true).into_iter();
        let home: Vec<_> = leaves
            .map(|mut leaf| {
                leaf.temporary |= *temporary;
                writer.declare(leaf)
            })
            .collect();
        writer.homes.insert((local, shape.clone()), home.clone());
        home
    }
}
