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
    /// In inputs and final states only: a variable or an element of a map that has no value.
    Absent,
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

    /// A map with these values at its keys, from the lowest up.
    pub fn map(keys: &Interval, element: &Type, values: impl IntoIterator<Item = Value>) -> Value {
        let entries = std::iter::successors(keys.low.clone(), |key| Some(key + Integer::ONE)).zip(values).collect();
        Value::Map(Rc::new(Map { keys: keys.clone(), element: element.clone(), elsewhere: Value::Absent, entries }))
    }

    /// The value with those parts absent that `flags` does not mark.
    pub(super) fn masked(&self, flags: &Value) -> Value {
        match (self, flags) {
            (Value::Map(map), Value::Map(flags)) => {
                let keys = map.entries.keys().chain(flags.entries.keys());
                let entries = keys.map(|key| (key.clone(), map.get(key).masked(flags.get(key)))).collect();
                Value::Map(Rc::new(Map {
                    elsewhere: map.elsewhere.masked(&flags.elsewhere),
                    entries,
                    ..Map::clone(map)
                }))
            }
            _ if flags.is_true() => self.clone(),
            _ => Value::Absent,
        }
    }

    /// The value with defaults for its absent parts, and the flags that say which parts are present.
    pub(super) fn unmasked(&self, program: &Program, ty: &Type) -> (Value, Value) {
        match self {
            Value::Absent => (Value::default_of(program, ty), Value::default_of(program, &ty.flags())),
            Value::Map(map) => {
                let (elsewhere, elsewhere_flags) = map.elsewhere.unmasked(program, &map.element);
                let mut values = Map { elsewhere, ..Map::clone(map) };
                let mut flags = Map { element: map.element.flags(), elsewhere: elsewhere_flags, ..Map::clone(map) };
                for (key, entry) in &map.entries {
                    let (value, flag) = entry.unmasked(program, &map.element);
                    values.entries.insert(key.clone(), value);
                    flags.entries.insert(key.clone(), flag);
                }
                (Value::Map(Rc::new(values)), Value::Map(Rc::new(flags)))
            }
            _ => (self.clone(), Value::Bool(true)),
        }
    }

    /// The value as inputs and reports spell it.
    pub fn spelled(&self, program: &Program) -> String {
        let commas = |items: &mut dyn Iterator<Item = &Value>| {
            items.map(|item| item.spelled(program)).collect::<Vec<_>>().join(", ")
        };
        match self {
            Value::Bool(value) => value.to_string(),
            Value::Int(value) => value.to_string(),
            Value::Absent => "_".into(),
            Value::Sequence(_, items) => format!("[{}]", commas(&mut items.iter())),
            Value::Map(map) if map.keys.bounds().is_none() => "<map>".into(),
            Value::Map(map) => {
                let keys = std::iter::successors(map.keys.low.clone(), |key| Some(key + Integer::ONE));
                format!("[{}]", commas(&mut keys.take_while(|key| map.keys.contains(key)).map(|key| map.get(&key))))
            }
            Value::Data(id, fields) => match program.datatypes[id.datatype].notation {
                Notation::Plain if fields.is_empty() => source_name(&program.constructor(*id).name).into(),
                Notation::Plain => {
                    format!("{}({})", source_name(&program.constructor(*id).name), commas(&mut fields.iter()))
                }
                Notation::Tuple => format!("({})", commas(&mut fields.iter())),
                Notation::Function => "<fun>".into(),
                Notation::List => {
                    let cells = std::iter::successors(Some(fields), |cell| match cell.get(1)? {
                        Value::Data(_, rest) => Some(rest),
                        _ => None,
                    });
                    format!("[{}]", commas(&mut cells.filter_map(|cell| cell.first())))
                }
            },
        }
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
        (Op::Repeat(element), [value, Int(count)]) => {
            // Any length beyond the limit ends the run.
            let count = usize::try_from(count.clamp(&Integer::ZERO, &(super::MAX_LENGTH + 1).into())).unwrap_or(0);
            Sequence(Rc::new(Type::clone(element)), Rc::new(vec![value.clone(); count]))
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
