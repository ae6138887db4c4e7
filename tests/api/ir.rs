//! `ivl::ir`.

use std::fmt::Debug;
use std::hash::Hash;
use std::sync::Arc;

use ivl::ir::*;
use ivl::{Integer, Interval};

use crate::entries::Auto;

implements!(Module: Auto + Clone + Debug + Eq);
functions!([] Module {
    fn function(this: &Module, id: FunctionId) -> Option<&Function>;
    fn datatype(this: &Module, id: DatatypeId) -> Option<&Datatype>;
});

macro_rules! indexes {
    ($($name:ident),+) => {$(
        implements!($name: Auto + Copy + Debug + Ord + Hash);
        // Both functions are `const`.
        const _: usize = $name::new(0_usize).index();
    )+};
}

indexes!(BlockId, DatatypeId, FunctionId, GlobalId, LocalId, ProcedureId);
const _: BlockId = BlockId::FIRST;

implements!(Type, Datatype, Constructor, Field, Declaration, Global, Function: Auto + Clone + Debug + Eq + Hash);
implements!(Expr, Op, Quantified, Statement, Piece, Terminator, Check, Fault: Auto + Clone + Debug + Eq + Hash);
implements!(ConstructorId, Notation, Rounding, Quantifier, Kind, ContractUse: Auto + Copy + Debug + Eq + Hash);

variants!(Type { Bool, Int(Interval), Map(Interval, Arc<Type>), Sequence(Arc<Type>), Data(DatatypeId) });
const _: Type = Type::INT;
functions!([] Type { fn flags(this: &Type) -> Type; });

fields!(Datatype { name: String, notation: Notation, constructors: Vec<Constructor> });
functions!([] Datatype {
    fn new(name: impl Into<String>, notation: Notation, constructors: Vec<Constructor>) -> Datatype;
});
variants!(Notation { Plain, Tuple, List, Function });
fields!(Constructor { name: String, fields: Vec<Field> });
functions!([] Constructor { fn new(name: impl Into<String>, fields: Vec<Field>) -> Constructor; });
fields!(exactly ConstructorId { datatype: DatatypeId, index: usize });
fields!(Field { name: String, ty: Type });
functions!([] Field { fn new(name: impl Into<String>, ty: Type) -> Field; });

fields!(Declaration { name: String, ty: Type, temporary: bool, transient: bool, optional: bool, flag: Option<LocalId> });
functions!([] Declaration {
    fn new(name: impl Into<String>, ty: Type) -> Declaration;
    fn temporary(name: impl Into<String>, ty: Type) -> Declaration;
    fn transient(this: Declaration, transient: bool) -> Declaration;
    fn optional(this: Declaration, optional: bool) -> Declaration;
});

fields!(Global { declaration: Declaration, initial: Expr });
functions!([] Global { fn new(declaration: Declaration, initial: Expr) -> Global; });

fields!(Function { name: String, parameters: Vec<Declaration>, result: Type, variant: Vec<Expr>, body: Expr });
functions!([] Function {
    fn new(name: impl Into<String>, parameters: Vec<Declaration>, result: Type, body: Expr) -> Function;
    fn decreasing(this: Function, variant: Vec<Expr>) -> Function;
});

implements!(Variable: Auto + Copy + Debug + Ord + Hash + From<LocalId> + From<GlobalId>);
variants!(exactly Variable { Local(LocalId), Global(GlobalId) });

variants!(Expr {
    Bool(bool), Int(Integer), Variable(Variable), Old(Variable), Bound(usize), Apply(Op, Arc<[Expr]>),
    Quantified(Arc<Quantified>),
});
functions!([] Expr {
    fn from(variable: impl Into<Variable>) -> Expr;
    fn int(value: impl Into<Integer>) -> Expr;
    fn apply(op: Op, operands: impl IntoIterator<Item = Expr>) -> Expr;
    fn with(this: Expr, op: Op, right: Expr) -> Expr;
    fn negated(this: Expr) -> Expr;
    fn quantified(quantifier: Quantifier, name: impl Into<String>, ty: Type, body: Expr) -> Expr;
    fn within(this: Expr, range: &Interval) -> Expr;
});

variants!(Op {
    Not, And, Or, Implies, Equal, NotEqual, Less, LessEqual, Greater, GreaterEqual, Negate, Add, Subtract, Multiply,
    Divide(Rounding), Remainder(Rounding), Min, Max, IfThenElse, Call(FunctionId), Fill(Arc<Type>),
    Sequence(Arc<Type>), Repeat(Arc<Type>), Select, Store, Length, Concatenate, Slice, Construct(ConstructorId),
    Is(ConstructorId), Field(ConstructorId, usize),
});
variants!(exactly Rounding { Floor, Truncate, Euclidean });
variants!(exactly Quantifier { Forall, Exists });
fields!(Quantified { quantifier: Quantifier, name: String, ty: Type, body: Expr });

variants!(Statement { Assign(Variable, Expr), Havoc(Variable), Assume(Expr), Assert(Check), Print(Piece) });
const _: fn(ProcedureId, Vec<Expr>, Vec<Variable>) -> Statement =
    |callee, arguments, results| Statement::Call { callee, arguments, results };
variants!(Piece { Text(String), Value(Expr) });
variants!(Terminator { Goto(Vec<BlockId>), Branch(Expr, [BlockId; 2]), Fail(Fault), Return });

fields!(Check { condition: Expr, fault: Fault });
functions!([] Check { fn new(condition: Expr, fault: impl Into<Fault>) -> Check; });

implements!(Fault: From<Kind>);
fields!(Fault { kind: Kind, message: Option<String> });
functions!([] Fault {
    fn new(kind: Kind, message: impl Into<String>) -> Fault;
    fn message(this: &Fault) -> &str;
});

implements!(ContractUse: Default);
variants!(ContractUse { Checked, Hint, Axiom });

functions!([] Kind { fn name(this: Kind) -> &'static str; });

#[test]
fn kinds_keep_their_names() {
    for (kind, name) in [
        (Kind::Assertion, "assertion"),
        (Kind::Precondition, "precondition"),
        (Kind::Postcondition, "postcondition"),
        (Kind::Invariant, "invariant"),
        (Kind::Variant, "variant"),
        (Kind::DivisionByZero, "division-by-zero"),
        (Kind::UndefinedVariable, "undefined-variable"),
        (Kind::IndefiniteValue, "indefinite-value"),
        (Kind::IndexOutOfBounds, "index-out-of-bounds"),
        (Kind::EmptyList, "empty-list"),
        (Kind::MatchFailure, "match-failure"),
    ] {
        assert_eq!(kind.name(), name);
    }
}
