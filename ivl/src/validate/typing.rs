//! Checks that expressions are well typed. [`crate::typing`] says what their types then are.

use rustc_hash::FxHashSet;

use super::sizes;
use crate::interval::Interval;
use crate::ir::extensions::*;
use crate::ir::*;
use crate::limits::MAX_TYPE_SIZE;
use crate::text::type_name;
use crate::typing::result_type;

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
            Type::Bool | Type::Int(_) | Type::Map(..) | Type::Sequence(_) | Type::Data(_) => Ok(()),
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

    fn integers<'t>(&self, types: impl IntoIterator<Item = &'t Type>) -> Typed<()> {
        let misfit = types.into_iter().find(|ty| !matches!(ty, Type::Int(_)));
        misfit.map_or(Ok(()), |ty| Err(self.mismatch("an integer", ty)))
    }

    fn element<'t>(&self, ty: &'t Type) -> Typed<&'t Type> {
        ty.layers().nth(1).ok_or_else(|| self.mismatch("a map or a sequence", ty))
    }

    fn sequence(&self, ty: &Type) -> Typed<()> {
        if matches!(ty, Type::Sequence(_)) { Ok(()) } else { Err(self.mismatch("a sequence", ty)) }
    }

    /// Checks that two types are the same but for the ranges of integers.
    fn alike(&self, a: &Type, b: &Type) -> Typed<()> {
        if matches!(a, Type::Int(_)) { self.integers([b]) } else { self.fits(b, a) }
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
        let miscounted = || format!("an operator is given the wrong number of operands ({})", operands.len());
        let operation = Operation::checked(op, operands).ok_or_else(miscounted)?;
        self.check_operands(&operation).map(|()| result_type(self.program, &operation, Type::clone))
    }

    fn check_operands(&self, operation: &Operation<Type>) -> Typed<()> {
        match *operation {
            Operation::Not(a) => self.fits(a, &Type::Bool),
            Operation::And(a, b) | Operation::Or(a, b) | Operation::Implies(a, b) => {
                self.fits(a, &Type::Bool).and_then(|()| self.fits(b, &Type::Bool))
            }
            Operation::Equal(a, b) | Operation::NotEqual(a, b) => self.alike(a, b),
            Operation::Negate(a) => self.integers([a]),
            Operation::Less(a, b)
            | Operation::LessEqual(a, b)
            | Operation::Greater(a, b)
            | Operation::GreaterEqual(a, b)
            | Operation::Add(a, b)
            | Operation::Subtract(a, b)
            | Operation::Multiply(a, b)
            | Operation::Divide(_, a, b)
            | Operation::Remainder(_, a, b)
            | Operation::Min(a, b)
            | Operation::Max(a, b) => self.integers([a, b]),
            Operation::IfThenElse(condition, a, b) => self.fits(condition, &Type::Bool).and_then(|()| self.alike(a, b)),
            Operation::Call(id, arguments) => {
                let function = self.program.functions.get(id.index()).ok_or("this function does not exist")?;
                self.arguments(&function.name, arguments, function.parameters.iter().map(|parameter| &parameter.ty))
            }
            Operation::Fill(map, value) => {
                self.well_formed(map)?;
                let Type::Map(_, element) = &**map else { return Err(self.mismatch("a map", map)) };
                self.fits(value, element)
            }
            Operation::Sequence(element, items) => {
                self.well_formed(element)?;
                items.iter().try_for_each(|item| self.fits(item, element))
            }
            Operation::Repeat(element, value, count) => {
                self.well_formed(element).and(self.integers([count])).and_then(|()| self.fits(value, element))
            }
            Operation::Select(collection, index) => self.integers([index]).and(self.element(collection)).map(drop),
            Operation::Store(collection, index, value) => {
                self.integers([index]).and_then(|()| self.fits(value, self.element(collection)?))
            }
            Operation::Length(sequence) => self.sequence(sequence),
            Operation::Concatenate(a, b) => self.sequence(a).and_then(|()| self.alike(a, b)),
            Operation::Slice(sequence, from, to) => self.integers([from, to]).and(self.sequence(sequence)),
            Operation::Construct(id, fields) => {
                let constructor = self.constructor(id)?;
                self.arguments(&constructor.name, fields, constructor.fields.iter().map(|field| &field.ty))
            }
            Operation::Is(id, value) => self.constructor(id).and_then(|_| self.fits(value, &Type::Data(id.datatype))),
            Operation::Field(id, index, value) => {
                self.constructor(id)?.fields.get(index).ok_or("this field does not exist")?;
                self.fits(value, &Type::Data(id.datatype))
            }
        }
    }
}
