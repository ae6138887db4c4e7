//! The type of an expression. An integer's type carries the range that its operands imply, which
//! is how the validator knows that a ranged variable never leaves its range.

use rustc_hash::FxHashSet;

use super::sizes;
use crate::interval::Interval;
use crate::ir::*;
use crate::limits::MAX_TYPE_SIZE;
use crate::text::type_name;

/// What an expression may read where it stands.
pub(super) struct Scope<'p> {
    pub program: &'p Program,
    /// The item's variables. The first `readable` may be read, and so may those in `flags`.
    pub locals: &'p [Declaration],
    pub readable: usize,
    pub flags: FxHashSet<LocalId>,
    pub globals: bool,
    /// How many locals are parameters, if `old` is allowed here.
    pub old: Option<usize>,
}

type Typed<T> = Result<T, String>;

impl<'p> Scope<'p> {
    pub(super) fn new(program: &'p Program, locals: &'p [Declaration], globals: bool, old: Option<usize>) -> Self {
        Scope { program, locals, readable: locals.len(), flags: FxHashSet::default(), globals, old }
    }

    pub(super) fn type_of(&self, expr: &Expr) -> Typed<Type> {
        self.infer(expr, &mut Vec::new())
    }

    /// Checks that the expression's value can always be stored in `wanted`.
    pub(super) fn check(&self, expr: &Expr, wanted: &Type) -> Typed<()> {
        self.fits(&self.type_of(expr)?, wanted)
    }

    pub(super) fn fits(&self, found: &Type, wanted: &Type) -> Typed<()> {
        if wanted.includes(found) {
            return Ok(());
        }
        let mismatch = self.mismatch(&format!("`{}`", type_name(self.program, wanted)), found);
        Err(match (wanted, found) {
            (Type::Int(_), Type::Int(_)) => format!("{mismatch}; bring it into range with `min`, `max` or a remainder"),
            _ => mismatch,
        })
    }

    fn mismatch(&self, wanted: &str, found: &Type) -> String {
        format!("expected {wanted}, found a value of type `{}`", type_name(self.program, found))
    }

    pub(super) fn variable(&self, variable: Variable) -> Typed<&Type> {
        let declaration = match variable {
            Variable::Local(local) => {
                self.locals.get(local.index()).filter(|_| local.index() < self.readable || self.flags.contains(&local))
            }
            Variable::Global(global) => {
                self.program.globals.get(global.index()).filter(|_| self.globals).map(|global| &global.declaration)
            }
        };
        declaration.map(|found| &found.ty).ok_or_else(|| "this reads a variable that is not in scope here".into())
    }

    /// Checks that a written type is not too large, refers to datatypes that exist and has no empty range.
    pub(super) fn well_formed(&self, ty: &Type) -> Typed<()> {
        ty.layers().enumerate().try_for_each(|(depth, layer)| match layer {
            _ if depth == MAX_TYPE_SIZE => Err(sizes::too_large()),
            Type::Int(range) | Type::Map(range, _) if range.is_empty() => Err("this range is empty".into()),
            Type::Data(id) if id.index() >= self.program.datatypes.len() => {
                Err("this refers to a datatype that does not exist".into())
            }
            _ => Ok(()),
        })
    }

    fn infer(&self, expr: &Expr, bound: &mut Vec<Type>) -> Typed<Type> {
        match expr {
            Expr::Bool(_) => Ok(Type::Bool),
            Expr::Int(value) => Ok(Type::Int(Interval::point(value))),
            Expr::Variable(variable) => self.variable(*variable).cloned(),
            Expr::Old(variable) => match (self.old, variable) {
                (None, _) => Err("`old` can stand only in a postcondition or in a procedure's body".into()),
                (Some(parameters), Variable::Local(local)) if local.index() >= parameters => {
                    Err("`old` applies only to parameters and globals".into())
                }
                _ => self.variable(*variable).cloned(),
            },
            Expr::Bound(level) => bound.get(*level).cloned().ok_or_else(|| "no quantifier binds this variable".into()),
            Expr::Quantified(quantified) => {
                self.well_formed(&quantified.ty)?;
                bound.push(quantified.ty.clone());
                let body = self.infer(&quantified.body, bound)?;
                bound.pop();
                self.fits(&body, &Type::Bool).map(|()| Type::Bool)
            }
            Expr::Apply(op, operands) => {
                let types = operands.iter().map(|operand| self.infer(operand, bound)).collect::<Typed<Vec<_>>>()?;
                self.apply(op, &types)
            }
        }
    }

    fn range<'t>(&self, ty: &'t Type) -> Typed<&'t Interval> {
        match ty {
            Type::Int(range) => Ok(range),
            other => Err(self.mismatch("an integer", other)),
        }
    }

    fn element<'t>(&self, ty: &'t Type) -> Typed<&'t Type> {
        match ty {
            Type::Map(_, element) | Type::Sequence(element) => Ok(element),
            other => Err(self.mismatch("a map or a sequence", other)),
        }
    }

    fn sequence(&self, ty: &Type) -> Typed<Type> {
        if matches!(ty, Type::Sequence(_)) { Ok(ty.clone()) } else { Err(self.mismatch("a sequence", ty)) }
    }

    fn join(&self, a: &Type, b: &Type) -> Typed<Type> {
        match a {
            Type::Int(range) => Ok(Type::Int(range.hull(self.range(b)?))),
            _ => self.fits(b, a).map(|()| a.clone()),
        }
    }

    fn constructor(&self, id: ConstructorId) -> Typed<&Constructor> {
        let datatype = self.program.datatypes.get(id.datatype.index());
        let constructor = datatype.and_then(|datatype| datatype.constructors.get(id.index));
        constructor.ok_or_else(|| "this refers to a constructor that does not exist".into())
    }

    /// Checks the arguments of a function, constructor or procedure.
    pub(super) fn arguments<'t>(
        &self,
        name: &str,
        found: &[Type],
        wanted: impl ExactSizeIterator<Item = &'t Type>,
    ) -> Typed<()> {
        if found.len() != wanted.len() {
            return Err(format!("`{name}` takes {} argument(s), but is given {}", wanted.len(), found.len()));
        }
        found.iter().zip(wanted).try_for_each(|(found, wanted)| self.fits(found, wanted))
    }

    fn apply(&self, op: &Op, operands: &[Type]) -> Typed<Type> {
        let integer = |range: Interval| Ok(Type::Int(range));
        match (op, operands) {
            (Op::Not, [_]) | (Op::And | Op::Or | Op::Implies, [_, _]) => {
                operands.iter().try_for_each(|operand| self.fits(operand, &Type::Bool)).map(|()| Type::Bool)
            }
            (Op::Equal | Op::NotEqual, [a, b]) => self.join(a, b).map(|_| Type::Bool),
            (Op::Less | Op::LessEqual | Op::Greater | Op::GreaterEqual, [a, b]) => {
                self.range(a).and(self.range(b)).map(|_| Type::Bool)
            }
            (Op::Negate, [a]) => integer(self.range(a)?.negate()),
            (Op::Add, [a, b]) => integer(self.range(a)?.add(self.range(b)?)),
            (Op::Subtract, [a, b]) => integer(self.range(a)?.add(&self.range(b)?.negate())),
            (Op::Multiply, [a, b]) => integer(self.range(a)?.multiply(self.range(b)?)),
            (Op::Divide(_), [a, b]) => integer(self.range(a)?.divide(self.range(b)?)),
            (Op::Remainder(rounding), [a, b]) => integer(self.range(a)?.remainder(self.range(b)?, *rounding)),
            (Op::Min, [a, b]) => integer(self.range(a)?.min(self.range(b)?)),
            (Op::Max, [a, b]) => integer(self.range(a)?.max(self.range(b)?)),
            (Op::IfThenElse, [condition, a, b]) => self.fits(condition, &Type::Bool).and_then(|()| self.join(a, b)),
            (Op::Call(id), _) => {
                let function = self.program.functions.get(id.index()).ok_or("this function does not exist")?;
                self.arguments(&function.name, operands, function.parameters.iter().map(|parameter| &parameter.ty))?;
                Ok(function.result.clone())
            }
            (Op::Fill(map), [value]) if matches!(**map, Type::Map(..)) => {
                self.well_formed(map)?;
                self.fits(value, self.element(map)?).map(|()| Type::clone(map))
            }
            (Op::Sequence(element), _) => {
                self.well_formed(element)?;
                operands.iter().try_for_each(|operand| self.fits(operand, element))?;
                Ok(Type::Sequence(element.clone()))
            }
            (Op::Repeat(element), [value, count]) => {
                self.well_formed(element).and(self.range(count))?;
                self.fits(value, element).map(|()| Type::Sequence(element.clone()))
            }
            (Op::Select, [collection, index]) => self.range(index).and(self.element(collection)).cloned(),
            (Op::Store, [collection, index, value]) => {
                self.range(index)?;
                self.fits(value, self.element(collection)?).map(|()| collection.clone())
            }
            (Op::Length, [sequence]) => self.sequence(sequence).and(integer(Interval::NATURAL)),
            (Op::Concatenate, [a, b]) => self.join(&self.sequence(a)?, b),
            (Op::Slice, [sequence, from, to]) => self.range(from).and(self.range(to)).and(self.sequence(sequence)),
            (Op::Construct(id), _) => {
                let constructor = self.constructor(*id)?;
                self.arguments(&constructor.name, operands, constructor.fields.iter().map(|field| &field.ty))?;
                Ok(Type::Data(id.datatype))
            }
            (Op::Is(id), [value]) => {
                self.constructor(*id)?;
                self.fits(value, &Type::Data(id.datatype)).map(|()| Type::Bool)
            }
            (Op::Field(id, index), [value]) => {
                let field = self.constructor(*id)?.fields.get(*index).ok_or("this field does not exist")?;
                self.fits(value, &Type::Data(id.datatype)).map(|()| field.ty.clone())
            }
            _ => Err(format!("an operator is given the wrong number of operands ({})", operands.len())),
        }
    }
}
