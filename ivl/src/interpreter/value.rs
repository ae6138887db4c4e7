//! The interpreter's values, and the operators on them.

use std::collections::BTreeMap;
use std::rc::Rc;

use crate::Integer;
use crate::interval::Interval;
use crate::ir::*;

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Bool(bool),
    Int(Integer),
    Map(Rc<Map>),
    /// The elements' type, and the elements.
    Sequence(Rc<Type>, Rc<Vec<Value>>),
    Data(ConstructorId, Rc<[Value]>),
}

#[derive(Clone, Debug)]
pub struct Map {
    keys: Interval,
    element: Type,
    /// The value at every key without an entry.
    elsewhere: Value,
    entries: BTreeMap<Integer, Value>,
}

impl Map {
    fn get(&self, key: &Integer) -> &Value {
        self.entries.get(key).unwrap_or(&self.elsewhere)
    }
}

impl PartialEq for Map {
    fn eq(&self, other: &Map) -> bool {
        let stored: std::collections::BTreeSet<_> = self.entries.keys().chain(other.entries.keys()).collect();
        let all_stored = self.keys.bounds().is_some_and(|(low, high)| high - low < Integer::from(stored.len()));
        stored.iter().all(|key| self.get(key) == other.get(key)) && (all_stored || self.elsewhere == other.elsewhere)
    }
}

impl Value {
    /// The value that a variable of this type starts with.
    pub fn default_of(program: &Program, ty: &Type) -> Value {
        match ty {
            Type::Bool => Value::Bool(false),
            Type::Int(range) => Value::Int(range.default_member()),
            Type::Map(keys, element) => Value::filled(keys, element, Value::default_of(program, element)),
            Type::Sequence(element) => Value::Sequence(Rc::new(Type::clone(element)), Rc::default()),
            Type::Data(datatype) => {
                let first = ConstructorId { datatype: *datatype, index: 0 };
                let fields = program.constructor(first).fields.iter();
                Value::Data(first, fields.map(|field| Value::default_of(program, &field.ty)).collect())
            }
        }
    }

    fn filled(keys: &Interval, element: &Type, elsewhere: Value) -> Value {
        Value::Map(Rc::new(Map { keys: keys.clone(), element: element.clone(), elsewhere, entries: BTreeMap::new() }))
    }

    pub(super) fn is_true(&self) -> bool {
        *self == Value::Bool(true)
    }

    pub(super) fn integer(&self) -> &Integer {
        match self {
            Value::Int(value) => value,
            _ => unreachable!("the program is valid"),
        }
    }
}

/// Applies an operator that needs all of its operands' values.
pub(super) fn apply(program: &Program, op: &Op, operands: &[Value]) -> Value {
    use Value::{Bool, Data, Int, Sequence};
    let position = |index: &Integer, length: usize| usize::try_from(index).ok().filter(|&index| index < length);
    match (op, operands) {
        (Op::Not, [Bool(a)]) => Bool(!a),
        (Op::Equal, [a, b]) => Bool(a == b),
        (Op::NotEqual, [a, b]) => Bool(a != b),
        (Op::Less, [Int(a), Int(b)]) => Bool(a < b),
        (Op::LessEqual, [Int(a), Int(b)]) => Bool(a <= b),
        (Op::Greater, [Int(a), Int(b)]) => Bool(a > b),
        (Op::GreaterEqual, [Int(a), Int(b)]) => Bool(a >= b),
        (Op::Negate, [Int(a)]) => Int(-a),
        (Op::Add, [Int(a), Int(b)]) => Int(a + b),
        (Op::Subtract, [Int(a), Int(b)]) => Int(a - b),
        (Op::Multiply, [Int(a), Int(b)]) => Int(a * b),
        (Op::Divide(rounding), [Int(a), Int(b)]) => Int(rounding.divide(a, b).0),
        (Op::Remainder(rounding), [Int(a), Int(b)]) => Int(rounding.divide(a, b).1),
        (Op::Min, [Int(a), Int(b)]) => Int(a.min(b).clone()),
        (Op::Max, [Int(a), Int(b)]) => Int(a.max(b).clone()),
        (Op::Fill(map), [value]) => match &**map {
            Type::Map(keys, element) => Value::filled(keys, element, value.clone()),
            _ => unreachable!("the program is valid"),
        },
        (Op::Select, [Value::Map(map), Int(key)]) if map.keys.contains(key) => map.get(key).clone(),
        (Op::Select, [Value::Map(map), _]) => Value::default_of(program, &map.element),
        (Op::Store, [Value::Map(map), Int(key), value]) => {
            let mut map = Map::clone(map);
            if map.keys.contains(key) {
                map.entries.insert(key.clone(), value.clone());
            }
            Value::Map(Rc::new(map))
        }
        (Op::Sequence(element), _) => Sequence(Rc::new(Type::clone(element)), Rc::new(operands.to_vec())),
        (Op::Select, [Sequence(element, items), Int(index)]) => {
            position(index, items.len()).map_or_else(|| Value::default_of(program, element), |at| items[at].clone())
        }
        (Op::Store, [Sequence(element, items), Int(index), value]) => {
            let mut items = items.to_vec();
            if let Some(at) = position(index, items.len()) {
                items[at] = value.clone();
            }
            Sequence(element.clone(), Rc::new(items))
        }
        (Op::Length, [Sequence(_, items)]) => Int(items.len().into()),
        (Op::Concatenate, [Sequence(element, a), Sequence(_, b)]) => {
            Sequence(element.clone(), Rc::new([&a[..], &b[..]].concat()))
        }
        (Op::Slice, [Sequence(element, items), Int(from), Int(to)]) => {
            let kept = items.iter().enumerate().filter(|(index, _)| (from..to).contains(&&Integer::from(*index)));
            Sequence(element.clone(), Rc::new(kept.map(|(_, item)| item.clone()).collect()))
        }
        (Op::Construct(constructor), _) => Data(*constructor, operands.into()),
        (Op::Is(wanted), [Data(constructor, _)]) => Bool(constructor == wanted),
        (Op::Field(wanted, index), [Data(constructor, fields)]) if constructor == wanted => fields[*index].clone(),
        (Op::Field(wanted, index), [_]) => Value::default_of(program, &program.constructor(*wanted).fields[*index].ty),
        _ => unreachable!("the program is valid"),
    }
}
