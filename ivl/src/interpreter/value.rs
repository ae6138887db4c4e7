//! The interpreter's values.

use std::collections::BTreeMap;
use std::rc::Rc;

use crate::Integer;
use crate::interval::Interval;
use crate::ir::extensions::*;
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

    pub(super) fn select(&self, program: &Program, key: &Integer) -> Value {
        if self.keys.contains(key) { self.get(key).clone() } else { Value::default_of(program, &self.element) }
    }

    pub(super) fn store(&self, key: &Integer, value: &Value) -> Value {
        let mut map = self.clone();
        map.entries.extend(self.keys.contains(key).then(|| (key.clone(), value.clone())));
        Value::Map(Rc::new(map))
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
        match DefaultValue::of(ty, &program.datatypes) {
            DefaultValue::Bool(value) => Value::Bool(value),
            DefaultValue::Int(value) => Value::Int(value),
            DefaultValue::Applied(op, parts) => {
                let parts: Vec<Value> = parts.iter().map(|part| Value::default_of(program, part)).collect();
                super::operators::apply(program, Operation::new(&op, &parts))
            }
        }
    }

    pub(super) fn filled(keys: &Interval, element: &Type, elsewhere: Value) -> Value {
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

    pub fn is_true(&self) -> bool {
        *self == Value::Bool(true)
    }

    pub(super) fn integer(&self) -> &Integer {
        let Value::Int(value) = self else { unreachable!("the program is valid") };
        value
    }

    /// Of a sequence: the type of its elements, and those.
    pub(super) fn items(&self) -> (&Rc<Type>, &[Value]) {
        let Value::Sequence(element, items) = self else { unreachable!("the program is valid") };
        (element, items)
    }
}
