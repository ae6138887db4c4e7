//! The one definition of the JSON report, for writing it and for reading it back. A report has one [`Record`] on each
//! line. `docs/report.schema.json` describes the fields, and `tests/schema.rs` checks real output against it.
//!
//! Fields are written in the order of their declarations. `ivl merge` reads reports of earlier and later releases, so
//! a new field must be optional, unknown fields are ignored, and kinds, engines and severities are plain strings.

use std::collections::BTreeMap;

use ivl_backends::findings::Verdict;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

pub(super) const VERDICTS: [Verdict; 6] =
    [Verdict::Verified, Verdict::Violated, Verdict::Unproved, Verdict::Bounded, Verdict::Invalid, Verdict::Error];

/// The result for one file.
#[derive(Serialize, Deserialize)]
pub(crate) struct Record {
    pub file: String,
    #[serde(serialize_with = "write_verdict", deserialize_with = "read_verdict")]
    pub verdict: Verdict,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) engine: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) bound: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) termination: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) reason: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) counterexample: Option<Counterexample>,
    pub(super) obligations: Vec<Obligation>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) inferred: Vec<Inferred>,
    pub(super) diagnostics: Vec<Diagnostic>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) solvers: Vec<Answers>,
    /// Must stay last, for [`Membership::line_ending`].
    #[serde(skip_serializing_if = "Option::is_none")]
    pub shard: Option<Membership>,
}

#[derive(PartialEq, Serialize, Deserialize)]
pub(super) struct Location {
    pub line: usize,
    pub column: usize,
    /// Present only if it differs from the record's file.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<String>,
}

/// Where a finding ends, and its fingerprint. Reports of the first release have neither.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Extent {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub end_line: Option<usize>,
    /// Exclusive.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub end_column: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fingerprint: Option<String>,
}

/// Variables and their values. They are written in the program's order, and are sorted by name when read back.
#[derive(Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub(super) struct Values(
    #[serde(serialize_with = "ivl_runtime::as_object", deserialize_with = "read_sorted")] pub Vec<(String, String)>,
);

#[derive(Serialize, Deserialize)]
pub(super) struct Counterexample {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub goal: Option<String>,
    pub inputs: Values,
    #[serde(default)]
    pub choices: Vec<String>,
    #[serde(default)]
    pub kind: String,
    #[serde(flatten)]
    pub location: Location,
    #[serde(default)]
    pub replayed: bool,
    #[serde(default)]
    pub values: Values,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub command: Option<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub trace: Vec<Call>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Call {
    pub function: String,
    pub line: Option<usize>,
    pub arguments: Values,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Obligation {
    pub kind: String,
    #[serde(flatten)]
    pub location: Location,
    #[serde(serialize_with = "write_verdict", deserialize_with = "read_verdict")]
    pub status: Verdict,
    pub solver: Option<String>,
    pub seconds: f64,
    #[serde(default)]
    pub cached: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub message: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub allowed: Option<Allowed>,
    #[serde(flatten)]
    pub extent: Extent,
}

/// An annotation that is too weak, and a state that it allows.
#[derive(Serialize, Deserialize)]
pub(super) struct Allowed {
    #[serde(flatten)]
    pub location: Location,
    pub state: Values,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Inferred {
    pub kind: String,
    #[serde(flatten)]
    pub location: Location,
    #[serde(flatten)]
    pub extent: Extent,
    pub text: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub about: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub insert: Option<Insertion>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Insertion {
    #[serde(flatten)]
    pub location: Location,
    pub text: String,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Diagnostic {
    pub severity: String,
    pub message: String,
    #[serde(flatten)]
    pub location: Option<Location>,
    #[serde(flatten)]
    pub extent: Extent,
    pub notes: Vec<String>,
}

/// How often one solver gave each answer to the queries of one file.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Answers {
    pub(super) solver: String,
    pub(super) unsat: usize,
    pub(super) sat: usize,
    pub(super) unknown: usize,
    pub(super) timeout: usize,
    pub(super) unsupported: usize,
    pub(super) failed: usize,
    pub(super) seconds: f64,
}

/// Where a file belongs in a batch that is split into shards.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Membership {
    pub index: usize,
    pub count: usize,
    /// The file's place among all the files of the batch, from 1.
    pub position: usize,
    pub files: usize,
    /// A digest of the files' names.
    pub batch: String,
}

impl Membership {
    /// What replaces the last brace of a JSON line to give it this `shard` field. The field is added and removed as
    /// text, because the cache stores lines without it, and `merge` must keep fields that it does not know.
    pub(crate) fn line_ending(&self) -> String {
        format!(",\"shard\":{}}}", serde_json::to_string(self).expect("all keys are strings"))
    }

    pub(crate) fn is_consistent(&self) -> bool {
        self.count > 0
            && (1..=self.files).contains(&self.position)
            && (self.position - 1) % self.count + 1 == self.index
    }

    /// How many files the shard with this index has.
    pub(crate) fn files_in_shard(&self, index: usize) -> usize {
        self.files.saturating_sub(index - 1).div_ceil(self.count)
    }
}

fn write_verdict<S: Serializer>(verdict: &Verdict, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(verdict.name())
}

fn read_verdict<'d, D: Deserializer<'d>>(deserializer: D) -> Result<Verdict, D::Error> {
    let name = String::deserialize(deserializer)?;
    let known = VERDICTS.into_iter().find(|verdict| verdict.name() == name);
    known.ok_or_else(|| serde::de::Error::custom(format!("there is no verdict `{name}`")))
}

fn read_sorted<'d, D: Deserializer<'d>>(deserializer: D) -> Result<Vec<(String, String)>, D::Error> {
    Ok(BTreeMap::deserialize(deserializer)?.into_iter().collect())
}
