//! Values that hold functions, as what is known of them and the plain values that they consist of.

use ivl_core::ir::extensions::*;
use ivl_core::ir::*;

use super::Eliminator;

/// An index into the slots.
pub(super) type SlotId = usize;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Shape {
    /// One value of the new program.
    Plain,
    /// A closure or a tuple, by the index of its constructor, with the shapes of its fields.
    Made(usize, Vec<Shape>),
    /// Some function of a slot. It consists of the values that are in the slot's scope.
    Slotted(SlotId),
}

impl Shape {
    pub(super) fn size(&self) -> usize {
        1 + if let Shape::Made(_, fields) = self { fields.iter().map(Shape::size).sum() } else { 0 }
    }
}

/// A value of the source program, as expressions of the new one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Value {
    pub shape: Shape,
    pub leaves: Vec<Expr>,
}

impl Value {
    pub(super) fn plain(expr: Expr) -> Value {
        Value { shape: Shape::Plain, leaves: vec![expr] }
    }

    pub(super) fn made(constructor: usize, fields: Vec<Value>) -> Value {
        let (shapes, leaves): (Vec<_>, Vec<_>) = fields.into_iter().map(|field| (field.shape, field.leaves)).unzip();
        Value { shape: Shape::Made(constructor, shapes), leaves: leaves.concat() }
    }
}

impl<'m> Eliminator<'m> {
    pub(super) fn fields(&self, ty: &Type, index: usize) -> &'m [Field] {
        let Type::Data(datatype) = *ty else { unreachable!("only a datatype is made by a constructor") };
        &self.source.program.constructor(ConstructorId { datatype, index }).fields
    }

    /// Variables for the leaves of a value that is called `name`. With `scopes` false, not for those that
    /// only repeat the scope of a slot.
    pub(super) fn leaves(&self, name: &str, ty: &Type, shape: &Shape, scopes: bool) -> Vec<Declaration> {
        let part = |part: &str| format!("{}.{}", source_name(name), source_name(part));
        match shape {
            Shape::Plain => vec![Declaration::new(name, ty.clone())],
            Shape::Made(index, shapes) => {
                let fields = self.fields(ty, *index).iter().zip(shapes);
                fields.flat_map(|(field, shape)| self.leaves(&part(&field.name), &field.ty, shape, scopes)).collect()
            }
            Shape::Slotted(slot) => {
                let scope = self.slots[*slot].scope.iter().filter(|_| scopes);
                scope.map(|seen| seen.clone().renamed(part(&seen.name))).collect()
            }
        }
    }

    fn width(&self, shape: &Shape) -> usize {
        match shape {
            Shape::Plain => 1,
            Shape::Made(_, fields) => fields.iter().map(|field| self.width(field)).sum(),
            Shape::Slotted(slot) => self.slots[*slot].scope.len(),
        }
    }

    /// The fields of a value whose constructor is known.
    pub(super) fn parts(&self, value: &Value) -> Vec<Value> {
        let (Shape::Made(_, shapes), mut leaves) = (&value.shape, value.leaves.iter().cloned()) else {
            return Vec::new();
        };
        let part =
            |shape: &Shape| Value { shape: shape.clone(), leaves: leaves.by_ref().take(self.width(shape)).collect() };
        shapes.iter().map(part).collect()
    }

    /// The leaves of a value that lie outside its functions.
    pub(super) fn exposed(&self, value: &Value, ty: &Type) -> Vec<Expr> {
        match &value.shape {
            Shape::Plain => value.leaves.clone(),
            Shape::Made(index, _) if !self.is_function(ty) => {
                let parts = self.parts(value).into_iter().zip(self.fields(ty, *index));
                parts.flat_map(|(part, field)| self.exposed(&part, &field.ty)).collect()
            }
            _ => Vec::new(),
        }
    }

    /// A value whose functions are all in slots, from its exposed leaves and the scope of those slots.
    pub(super) fn assemble(&self, shape: &Shape, exposed: &mut dyn Iterator<Item = Expr>, scope: &[Expr]) -> Value {
        match shape {
            Shape::Plain => Value { shape: Shape::Plain, leaves: exposed.take(1).collect() },
            Shape::Made(index, fields) => {
                Value::made(*index, fields.iter().map(|field| self.assemble(field, exposed, scope)).collect())
            }
            Shape::Slotted(_) => Value { shape: shape.clone(), leaves: scope.to_vec() },
        }
    }

    pub(super) fn is_function(&self, ty: &Type) -> bool {
        matches!(ty, Type::Data(id) if self.source.program.datatypes[*id].is_closure())
    }

    /// The default value of a type.
    pub(super) fn default_value(&self, ty: &Type) -> Value {
        if !self.survey.is_open(ty) {
            return Value::plain(self.default_expr(ty));
        }
        Value::made(0, self.fields(ty, 0).iter().map(|field| self.default_value(&field.ty)).collect())
    }

    pub(super) fn default_expr(&self, ty: &Type) -> Expr {
        DefaultValue::expr(ty, &self.source.program.datatypes)
    }

    /// What is known of a value, for people.
    pub(super) fn describe(&self, ty: &Type, shape: &Shape) -> String {
        let (Type::Data(datatype), Shape::Made(index, shapes)) = (ty, shape) else { return "_".into() };
        let inner = self.fields(ty, *index).iter().zip(shapes).map(|(field, shape)| self.describe(&field.ty, shape));
        let inner: Vec<String> = inner.filter(|part| part != "_" || !self.is_function(ty)).collect();
        let name = &self.source.program.constructor(ConstructorId { datatype: *datatype, index: *index }).name;
        let name = if self.is_function(ty) { source_name(name).trim_start_matches('$') } else { "" };
        if inner.is_empty() { name.into() } else { format!("{name}({})", inner.join(", ")) }
    }
}
