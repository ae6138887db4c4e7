//! Collects what the routines of one program refer to by number: other routines, shapes and stops.

use ivl_core::Integer;
use ivl_core::diagnostic::Diagnostic;
use ivl_core::ir::{CheckId, Declaration, FunctionId, Item, Kind, ProcedureId, Site, Type};
use ivl_core::text::type_name;
use ivl_runtime::manifest::{Input, Manifest, Slot, Stop};
use ivl_runtime::{Shape, Value};
use rustc_hash::FxHashMap;

use super::Subject;

/// What a routine is made from.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Job {
    Start,
    Procedure(ProcedureId),
    Function(FunctionId),
}

pub(super) struct Catalogue<'a> {
    subject: Subject<'a>,
    pub manifest: Manifest,
    pub checks: Vec<Option<CheckId>>,
    /// The routines asked for so far, in order of number.
    pub jobs: Vec<Job>,
    job_numbers: FxHashMap<Job, usize>,
    shape_numbers: FxHashMap<Type, usize>,
}

impl<'a> Catalogue<'a> {
    pub(super) fn new(subject: Subject<'a>) -> Self {
        let files = subject.files.all().iter().map(|file| (file.name.clone(), file.text.clone())).collect();
        Catalogue {
            subject,
            manifest: Manifest { files, ..Manifest::default() },
            checks: Vec::new(),
            jobs: vec![Job::Start],
            job_numbers: FxHashMap::default(),
            shape_numbers: FxHashMap::default(),
        }
    }

    /// The number of a routine, which will be lowered in its turn.
    pub(super) fn routine(&mut self, job: Job) -> usize {
        *self.job_numbers.entry(job).or_insert_with(|| {
            self.jobs.push(job);
            self.jobs.len() - 1
        })
    }

    pub(super) fn unsupported(&self, what: &str, item: Item) -> Diagnostic {
        Diagnostic::error(format!("native code does not support {what}")).at(self
            .subject
            .module
            .origins
            .get(item, Site::Header))
    }

    /// The number of a type's shape. `item` is to blame if there is none.
    pub(super) fn shape(&mut self, ty: &Type, item: Item) -> Result<usize, Diagnostic> {
        if let Some(&number) = self.shape_numbers.get(ty) {
            return Ok(number);
        }
        let shape = match ty {
            Type::Bool => Shape::Bool,
            Type::Int(range) => Shape::Int { low: range.low.clone(), high: range.high.clone() },
            _ => return Err(self.unsupported(&format!("`{}`", type_name(&self.subject.module.program, ty)), item)),
        };
        self.shape_numbers.insert(ty.clone(), self.manifest.shapes.len());
        self.manifest.shapes.push(shape);
        Ok(self.manifest.shapes.len() - 1)
    }

    pub(super) fn input(&mut self, parameter: &Declaration, item: Item) -> Result<(), Diagnostic> {
        let shape = self.shape(&parameter.ty, item)?;
        let default = parameter.optional.then(|| match &parameter.ty {
            Type::Int(range) => Value::Int(range.default_member()),
            _ => Value::Bool(false),
        });
        self.manifest.inputs.push(Input {
            name: parameter.name.clone(),
            shape: self.manifest.shapes[shape].clone(),
            default,
        });
        Ok(())
    }

    /// Notes a constant, so that it is ready when the run starts if it is big.
    pub(super) fn constant(&mut self, value: &Integer) {
        if ivl_runtime::integers::small(value).is_none() {
            self.manifest.constants.push(Value::Int(value.clone()));
        }
    }

    /// Adds a place where runs end: by failing a check, or else by being blocked.
    pub(super) fn stop(
        &mut self,
        at: (Item, Site),
        failure: Option<(CheckId, Kind)>,
        message: String,
        shown: Vec<Slot>,
    ) -> usize {
        let place = self.subject.files.place(&self.subject.module.origins.get(at.0, at.1));
        self.checks.push(failure.map(|(check, _)| check));
        self.manifest.stops.push(Stop {
            kind: failure.map(|(_, kind)| kind.name().to_owned()),
            message,
            file: place.file,
            line: place.start.line,
            column: place.start.column,
            excerpt: place.excerpt,
            shown,
        });
        self.checks.len() - 1
    }
}
