//! The IVL's datatypes for tuples, lists and functions: one for each type that the program uses.

use ivl_core::ir::*;
use ivl_core::source::Span;
use rustc_hash::FxHashMap;

use super::names::Names;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Shape {
    Tuple(Vec<Type>),
    List(Type),
    Function(Vec<Type>, Type),
}

pub(super) const NIL: usize = 0;
pub(super) const CONS: usize = 1;

struct Entry {
    shape: Shape,
    datatype: Datatype,
    span: Span,
    /// How many parts the type has when written out.
    size: usize,
    has_function: bool,
    /// A function type's first constructor gives its default value, so it must have no fields. Until
    /// there is such a closure, one that is never made holds the place.
    vacant: bool,
}

#[derive(Default)]
pub(super) struct Datatypes {
    entries: Vec<Entry>,
    ids: FxHashMap<Shape, DatatypeId>,
    names: Names,
    field_names: Names,
}

/// A constructor of a type that must be a datatype.
pub(super) fn constructor(ty: &Type, index: usize) -> ConstructorId {
    let Type::Data(datatype) = *ty else { unreachable!("{ty:?} has no constructors") };
    ConstructorId { datatype, index }
}

pub(super) fn construct(ty: &Type, index: usize, fields: impl IntoIterator<Item = Expr>) -> Expr {
    Expr::apply(Op::Construct(constructor(ty, index)), fields)
}

/// A field of a value that the constructor made.
pub(super) fn field(value: &Expr, constructor: ConstructorId, index: usize) -> Expr {
    match value {
        Expr::Apply(Op::Construct(made), fields) if *made == constructor => fields[index].clone(),
        _ => Expr::apply(Op::Field(constructor, index), [value.clone()]),
    }
}

pub(super) fn is(value: &Expr, constructor: ConstructorId) -> Expr {
    Expr::apply(Op::Is(constructor), [value.clone()])
}

impl Datatypes {
    pub(super) fn of(&mut self, shape: Shape, span: Span) -> Type {
        if let Some(&id) = self.ids.get(&shape) {
            return Type::Data(id);
        }
        let id = DatatypeId::new(self.entries.len());
        let (name, notation, parts) = match &shape {
            Shape::Tuple(parts) => (if parts.is_empty() { "Unit" } else { "Tuple" }, Notation::Tuple, parts.clone()),
            Shape::List(element) => ("List", Notation::List, vec![element.clone()]),
            Shape::Function(parameters, result) => {
                ("Function", Notation::Function, parameters.iter().chain([result]).cloned().collect())
            }
        };
        let name = self.names.unique(name);
        let constructors = match &shape {
            Shape::Tuple(parts) => {
                let fields = self.fields(parts.iter().map(|part| ("part", part.clone())));
                vec![Constructor::new(&name, fields)]
            }
            Shape::List(element) => {
                let fields = [("head", element.clone()), ("tail", Type::Data(id))];
                vec![self.constructor("Nil", []), self.constructor("Cons", fields)]
            }
            Shape::Function(..) => vec![self.constructor("Unset", [])],
        };
        let vacant = notation == Notation::Function;
        self.entries.push(Entry {
            shape: shape.clone(),
            datatype: Datatype::new(name, notation, constructors),
            span,
            size: 1 + parts.iter().map(|part| self.size(part)).sum::<usize>(),
            has_function: vacant || parts.iter().any(|part| self.has_function(part)),
            vacant,
        });
        self.ids.insert(shape, id);
        Type::Data(id)
    }

    fn fields<'n>(&mut self, fields: impl IntoIterator<Item = (&'n str, Type)>) -> Vec<Field> {
        fields.into_iter().map(|(name, ty)| Field::new(self.field_names.unique(name), ty)).collect()
    }

    fn constructor<'n>(&mut self, name: &str, fields: impl IntoIterator<Item = (&'n str, Type)>) -> Constructor {
        Constructor::new(self.names.unique(name), self.fields(fields))
    }

    /// Adds a constructor to a function type.
    pub(super) fn closure(&mut self, ty: &Type, name: &str, fields: &[Declaration]) -> ConstructorId {
        let added = self.constructor(name, fields.iter().map(|field| (source_name(&field.name), field.ty.clone())));
        let first = constructor(ty, 0);
        let Entry { datatype, vacant, .. } = &mut self.entries[first.datatype.index()];
        if *vacant && fields.is_empty() {
            (datatype.constructors[0], *vacant) = (added, false);
            return first;
        }
        datatype.constructors.push(added);
        constructor(ty, datatype.constructors.len() - 1)
    }

    fn entry(&self, ty: &Type) -> Option<&Entry> {
        if let Type::Data(id) = ty { Some(&self.entries[id.index()]) } else { None }
    }

    pub(super) fn shape(&self, ty: &Type) -> Option<&Shape> {
        self.entry(ty).map(|entry| &entry.shape)
    }

    pub(super) fn size(&self, ty: &Type) -> usize {
        self.entry(ty).map_or(1, |entry| entry.size)
    }

    pub(super) fn has_function(&self, ty: &Type) -> bool {
        self.entry(ty).is_some_and(|entry| entry.has_function)
    }

    pub(super) fn is_unit(&self, ty: &Type) -> bool {
        matches!(self.shape(ty), Some(Shape::Tuple(parts)) if parts.is_empty())
    }

    /// A constant of the type: its first constructor, with constants for the fields.
    pub(super) fn constant(&self, ty: &Type) -> Expr {
        match (ty, self.shape(ty)) {
            (Type::Bool, _) => Expr::Bool(false),
            (_, None) => Expr::int(0),
            (_, Some(Shape::Tuple(parts))) => construct(ty, 0, parts.iter().map(|part| self.constant(part))),
            _ => construct(ty, 0, []),
        }
    }

    pub(super) fn finish(self) -> impl Iterator<Item = (Datatype, Span)> {
        self.entries.into_iter().map(|entry| (entry.datatype, entry.span))
    }
}
