//! A query on its way to solvers, what one of them makes of it, and how that is stored.

use std::sync::OnceLock;

use ivl_runtime::Value;
use serde_json::{Value as Json, json};

use super::cache::{Cache, Digest};
use super::{Answer, Method};
use crate::logic::smtlib::{self, Dialect, Script};
use crate::logic::{Model, Query, Sort, Terms};

const UNSATISFIABLE: &str = "unsat";

pub(super) struct Question<'q> {
    pub terms: &'q Terms,
    pub query: &'q Query,
    pub method: Method,
    script: OnceLock<Script>,
    script_without_constant_arrays: OnceLock<Script>,
    digest: OnceLock<Digest>,
}

/// What one solver says.
pub(super) enum Outcome {
    Unsatisfiable,
    /// The values of [`Model::leaves`], or what to answer because they could not be read.
    Satisfiable(Result<Vec<Value>, Answer>),
    /// The solver is known to lack something, or says that it does.
    Unsupported(String),
    Undecided(Answer),
}

impl Outcome {
    pub(super) fn is_decisive(&self) -> bool {
        matches!(self, Outcome::Unsatisfiable | Outcome::Satisfiable(Ok(_)))
    }

    pub(super) fn setback(&self) -> Option<&Answer> {
        if let Outcome::Satisfiable(Err(answer)) | Outcome::Undecided(answer) = self { Some(answer) } else { None }
    }
}

impl<'q> Question<'q> {
    pub(super) fn new(terms: &'q Terms, query: &'q Query, method: Method) -> Self {
        let (script, script_without_constant_arrays) = (OnceLock::new(), OnceLock::new());
        Question { terms, query, method, script, script_without_constant_arrays, digest: OnceLock::new() }
    }

    pub(super) fn script(&self) -> &Script {
        let dialect = if self.method == Method::BitVectors { Dialect::BitVectors } else { Dialect::Plain };
        self.script.get_or_init(|| smtlib::script(self.terms, self.query, dialect))
    }

    /// It means the same as [`Self::script`], so their answers are stored under one key.
    pub(super) fn script_without_constant_arrays(&self) -> &Script {
        let write = || smtlib::script(self.terms, self.query, Dialect::NoConstantArrays);
        self.script_without_constant_arrays.get_or_init(write)
    }

    pub(super) fn answer(&self, outcome: Outcome) -> Answer {
        match outcome {
            Outcome::Unsatisfiable => Answer::Unsatisfiable,
            Outcome::Satisfiable(Ok(values)) => {
                let leaves = Model::leaves(self.terms, self.query);
                Answer::Satisfiable(Model::new(self.terms, self.query, leaves.into_iter().zip(values)))
            }
            Outcome::Unsupported(what) => Answer::Unknown(what),
            Outcome::Satisfiable(Err(answer)) | Outcome::Undecided(answer) => answer,
        }
    }

    /// Covers the whole text of the query, and all that the reading of a model depends on.
    fn key(&self, solver: Digest) -> Digest {
        let digest = self.digest.get_or_init(|| {
            let (terms, Script { commands, leaves, .. }) = (self.terms, self.script());
            let wanted: Vec<_> = leaves.iter().map(|(leaf, names)| (terms.type_of(terms.sort(*leaf)), names)).collect();
            let is_structured = leaves.iter().any(|(leaf, _)| matches!(terms.sort(*leaf), Sort::Structured(_)));
            Digest::of((commands, wanted, is_structured.then_some(&terms.datatypes)))
        });
        Digest::of(("query", solver, digest))
    }

    /// What this solver has said before, and whether that was in an earlier run.
    pub(super) fn recall(&self, cache: &Cache, solver: Digest) -> Option<(Outcome, bool)> {
        let entry = cache.get(self.key(solver))?;
        if entry.text == UNSATISFIABLE {
            return Some((Outcome::Unsatisfiable, entry.is_old));
        }
        let values = decode_all(&serde_json::from_str(&entry.text).ok()?)?;
        (values.len() == self.script().leaves.len()).then_some((Outcome::Satisfiable(Ok(values)), entry.is_old))
    }

    /// Only `sat` and `unsat` are stored. Any other outcome might change with more time.
    pub(super) fn store(&self, cache: &Cache, solver: Digest, outcome: &Outcome) {
        match outcome {
            Outcome::Unsatisfiable => cache.put(self.key(solver), UNSATISFIABLE),
            Outcome::Satisfiable(Ok(values)) => cache.put(self.key(solver), &encode_all(values).to_string()),
            _ => {}
        }
    }
}

/// Encodes values for the cache. Their usual spelling cannot be read back for functions and oddly named constructors.
fn encode_all(values: &[Value]) -> Json {
    let encode = |value: &Value| match value {
        Value::Bool(value) => json!(value),
        Value::Int(value) => json!(value.to_string()),
        Value::Absent => Json::Null,
        Value::List(items) => encode_all(items),
        Value::Tuple(fields) => json!({"fields": encode_all(fields)}),
        Value::Constructed(name, fields) => json!({"name": name, "fields": encode_all(fields)}),
        Value::Opaque(name) => json!({"name": name}),
    };
    values.iter().map(encode).collect()
}

fn decode_all(list: &Json) -> Option<Vec<Value>> {
    let decode = |json: &Json| {
        Some(match (json, json["name"].as_str(), json.get("fields")) {
            (Json::Bool(value), ..) => Value::Bool(*value),
            (Json::String(digits), ..) => Value::Int(digits.parse().ok()?),
            (Json::Null, ..) => Value::Absent,
            (_, None, None) => Value::List(decode_all(json)?),
            (_, None, Some(fields)) => Value::Tuple(decode_all(fields)?),
            (_, Some(name), Some(fields)) => Value::Constructed(name.into(), decode_all(fields)?),
            (_, Some(name), None) => Value::Opaque(name.into()),
        })
    };
    list.as_array()?.iter().map(decode).collect()
}

#[test]
fn every_value_is_read_back_as_it_was_stored() {
    let mut values = vec!["[(true, -18446744073709551616), _, Cons((), Nil), []]".parse().unwrap()];
    values.extend([Value::Opaque("<fun>".into()), Value::Constructed("1 \n(".into(), Vec::new())]);
    assert_eq!(decode_all(&encode_all(&values)), Some(values));
}
