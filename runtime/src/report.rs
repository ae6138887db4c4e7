//! The outcome of a run, for people and as JSON.

use std::borrow::Cow;

use rustc_hash::FxHashMap;
use serde::Serialize;

use crate::manifest::{Manifest, Stop};
use crate::{Value, excerpt};

type Values = [(String, Value)];

/// Named values, on one line.
pub fn listed(values: &Values) -> String {
    values.iter().map(|(name, value)| format!("{name} = {value}")).collect::<Vec<_>>().join(", ")
}

/// Serialises named values as an object, in their order. If several share a name, the last keeps it, and the others are
/// numbered, as in `x#1`.
pub fn as_object<S: serde::Serializer>(values: &[(String, impl Serialize)], to: S) -> Result<S::Ok, S::Error> {
    let last: FxHashMap<&str, usize> = values.iter().map(|(name, _)| &**name).zip(0..).collect();
    let mut numbers = FxHashMap::<&str, usize>::default();
    to.collect_map(values.iter().enumerate().map(|(index, (name, value))| {
        let mut key = Cow::from(name);
        while last.get(&*key).is_some_and(|&owner| owner != index) {
            key = format!("{name}#{}", numbers.entry(name).and_modify(|number| *number += 1).or_insert(1)).into();
        }
        (key, value)
    }))
}

#[derive(Serialize)]
#[serde(tag = "outcome", rename_all = "lowercase")]
pub(crate) enum Line<'r> {
    Finished {
        #[serde(serialize_with = "as_object")]
        state: &'r Values,
    },
    Failed {
        kind: &'r str,
        #[serde(flatten)]
        at: Stopped<'r>,
    },
    Blocked(Stopped<'r>),
    Exhausted {
        message: &'r str,
    },
}

#[derive(Serialize)]
pub(crate) struct Stopped<'r> {
    line: usize,
    column: usize,
    file: &'r str,
    message: &'r str,
    #[serde(serialize_with = "as_object")]
    values: &'r Values,
    #[serde(skip)]
    stop: &'r Stop,
}

impl<'r> Stopped<'r> {
    pub(crate) fn new(stop: &'r Stop, values: &'r Values) -> Self {
        Stopped { line: stop.line, column: stop.column, file: &stop.file, message: &stop.message, values, stop }
    }

    fn for_people(&self, label: &str, manifest: &Manifest) -> String {
        let notes = Vec::from_iter((!self.values.is_empty()).then(|| format!("where {}", listed(self.values))));
        let source = self.stop.excerpt.clone().map(|(file, range)| (&*manifest.files[file].1, range));
        format!("{label}: {}\n{}", self.message, excerpt((self.file, self.line, self.column), source, &notes))
    }
}

impl Line<'_> {
    /// If there are several outcomes, each final state is printed on one line.
    pub(crate) fn for_people(&self, manifest: &Manifest, among_several: bool) -> String {
        match self {
            Line::Finished { state } if among_several => format!("finished: {}\n", listed(state)),
            Line::Finished { state } => state.iter().map(|(name, value)| format!("{name} = {value}\n")).collect(),
            Line::Failed { kind, at } => at.for_people(&format!("failed ({kind})"), manifest),
            Line::Blocked(at) => at.for_people("blocked", manifest),
            Line::Exhausted { .. } => String::new(),
        }
    }
}
