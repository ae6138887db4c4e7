//! The values of a query's observed terms. A solver gives those of the leaves, and the rest follow.

use ivl_core::Integer;
use ivl_core::interval::bits;
use ivl_core::ir::extensions::*;
use ivl_core::ir::{ConstructorId, Datatype, DatatypeId, NotationView, Rounding, Subset, View, source_name};
use ivl_runtime::Value;
use rustc_hash::FxHashMap;

use super::{Head, Query, Sort, Term, Terms};

/// Code that the model does not run can still square a number many times. Such terms get no value.
const MAX_PRODUCT_BITS: usize = 1 << 20;
/// Nor does a value of more constructors than this. Each holds a copy of its fields, and they can double at each step.
const MAX_CONSTRUCTORS: usize = 1_000;

#[derive(Clone, Debug, Default)]
pub(crate) struct Model {
    values: FxHashMap<Term, Value>,
}

fn is_leaf(terms: &Terms, query: &Query, term: Term) -> bool {
    match terms.head(term) {
        Head::Forall | Head::Apply(..) | Head::Is(_) | Head::Field(..) => true,
        Head::Fill(_) | Head::Select | Head::Store | Head::Window(_) => true,
        Head::Length | Head::Nth | Head::Concatenate | Head::Extract => true,
        Head::Equal => matches!(terms.sort(terms.operands(term)[0]), Sort::Structured(_)),
        _ => query.is_free(terms, term),
    }
}

fn observed_subterms(terms: &Terms, query: &Query) -> Vec<Term> {
    terms.closure(query.observed.iter().copied(), |term| !is_leaf(terms, query, term))
}

impl Model {
    /// The terms whose values must come from the solver.
    pub(crate) fn leaves(terms: &Terms, query: &Query) -> Vec<Term> {
        observed_subterms(terms, query).into_iter().filter(|&term| is_leaf(terms, query, term)).collect()
    }

    pub(crate) fn new(terms: &Terms, query: &Query, leaves: impl IntoIterator<Item = (Term, Value)>) -> Model {
        let mut model = Model { values: leaves.into_iter().collect() };
        let mut sizes = FxHashMap::<Term, usize>::default();
        for term in observed_subterms(terms, query) {
            if let Sort::Structured(_) = terms.sort(term) {
                let parts = terms.operands(term).iter().filter_map(|operand| sizes.get(operand).copied());
                let is_made = matches!(terms.head(term), Head::Construct(_));
                let size = if is_made { parts.fold(1, usize::saturating_add) } else { parts.max().unwrap_or(0) };
                sizes.insert(term, size);
                if is_made && size > MAX_CONSTRUCTORS {
                    continue;
                }
            }
            if let Some(value) = model.compute(terms, term) {
                model.values.entry(term).or_insert(value);
            }
        }
        model
    }

    pub(crate) fn value(&self, term: Term) -> Option<&Value> {
        self.values.get(&term)
    }

    pub(crate) fn holds(&self, term: Term) -> bool {
        self.value(term) == Some(&Value::Bool(true))
    }

    fn compute(&self, terms: &Terms, term: Term) -> Option<Value> {
        use Value::{Bool, Int};
        let (head, operands) = (terms.head(term), terms.operands(term));
        let values: Vec<Option<&Value>> = operands.iter().map(|&operand| self.value(operand)).collect();
        Some(match (head, &values[..]) {
            (Head::Bool(value), _) => Bool(*value),
            (Head::Int(value), _) => Int(value.clone()),
            (Head::Named | Head::Confined(_), [a]) => (*a)?.clone(),
            (Head::Table(_) | Head::Literal(_), _) => {
                Value::List(values.iter().map(|value| value.cloned()).collect::<Option<_>>()?)
            }
            (Head::Construct(id), _) => constructed(&terms.datatypes, *id, values.iter().map(|value| value.cloned()))?,
            (Head::Not, [Some(Bool(a))]) => Bool(!a),
            (Head::And, [Some(Bool(false)), _] | [_, Some(Bool(false))]) => Bool(false),
            (Head::Or, [Some(Bool(true)), _] | [_, Some(Bool(true))]) => Bool(true),
            (Head::And | Head::Or, [Some(a), Some(_)]) => (*a).clone(),
            (Head::IfThenElse, [Some(Bool(condition)), a, b]) => (*if *condition { a } else { b })?.clone(),
            (Head::Equal, [Some(a), Some(b)]) => Bool(a == b),
            (Head::LessEqual, [Some(Int(a)), Some(Int(b))]) => Bool(a <= b),
            (_, [Some(Int(a)), Some(Int(b))]) => Int(arithmetic(head, a, b)?),
            _ => return None,
        })
    }
}

/// A constructor's value, in its datatype's notation.
pub(crate) fn constructed(
    datatypes: &Subset<DatatypeId, Datatype>,
    id: ConstructorId,
    fields: impl Iterator<Item = Option<Value>>,
) -> Option<Value> {
    let datatype = &datatypes[id.datatype];
    let mut fields = fields.collect::<Option<Vec<Value>>>();
    Some(match datatype.notation.view() {
        NotationView::Function => Value::Opaque("<fun>".into()),
        NotationView::Tuple => Value::Tuple(fields?),
        NotationView::List => {
            if let Some(Value::List(rest)) = fields.as_mut()?.pop() {
                fields.as_mut()?.extend(rest);
            }
            Value::List(fields?)
        }
        NotationView::Plain => Value::Constructed(source_name(&datatype.constructors[id.index].name).into(), fields?),
    })
}

fn arithmetic(head: &Head, a: &Integer, b: &Integer) -> Option<Integer> {
    match head {
        Head::Add => Some(a + b),
        Head::Subtract => Some(a - b),
        Head::Multiply if bits(a) + bits(b) <= MAX_PRODUCT_BITS => Some(a * b),
        Head::Quotient => Some(Rounding::Euclidean.divide(a, b).0),
        Head::Remainder => Some(Rounding::Euclidean.divide(a, b).1),
        _ => None,
    }
}
