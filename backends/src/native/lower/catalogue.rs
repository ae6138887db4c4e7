//! Collects what the routines of one program refer to by number: other routines, shapes, constants
//! and stops.

use std::sync::Arc;

use ivl_core::diagnostic::Diagnostic;
use ivl_core::interval::Interval;
use ivl_core::ir::extensions::*;
use ivl_core::ir::{CheckId, ConstructorId, FunctionId, GlobalId, Item, Kind, ProcedureId, Site, Type, TypeView, View};
use ivl_core::limits::{MAX_MAP_ELEMENTS, key_count};
use ivl_core::source::Place;
use ivl_core::text::type_name;
use ivl_runtime::Value;
use ivl_runtime::integers::small;
use ivl_runtime::manifest::{Manifest, Slot, Stop};
use rustc_hash::FxHashMap;

use crate::native::plan::{Class, Constructor, Sort, Test};
use crate::shapes::ShapeTable;
use crate::subject::Subject;

pub(super) type Lowered<T> = Result<T, Diagnostic>;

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
    pub shapes: ShapeTable,
    /// The types of the program's globals, and then of the constants.
    pub globals: Vec<Type>,
    job_numbers: FxHashMap<Job, usize>,
    constants: FxHashMap<(usize, Value), GlobalId>,
    constructors: FxHashMap<ConstructorId, Arc<Constructor>>,
}

impl<'a> Catalogue<'a> {
    pub(super) fn new(subject: Subject<'a>) -> Self {
        let files = subject.files.all().iter().map(|file| (file.name.clone(), file.text.clone())).collect();
        Catalogue {
            subject,
            manifest: Manifest { files, ..Manifest::default() },
            checks: Vec::new(),
            jobs: vec![Job::Start],
            shapes: ShapeTable::default(),
            globals: subject.module.program.globals.iter().map(|global| global.declaration.ty.clone()).collect(),
            job_numbers: FxHashMap::default(),
            constants: FxHashMap::default(),
            constructors: FxHashMap::default(),
        }
    }

    /// The number of a routine, which will be lowered in its turn.
    pub(super) fn routine(&mut self, job: Job) -> usize {
        *self.job_numbers.entry(job).or_insert_with(|| {
            self.jobs.push(job);
            self.jobs.len() - 1
        })
    }

    pub(super) fn class(&self, ty: &Type) -> Class {
        let datatypes = &self.subject.module.program.datatypes;
        match ty.view() {
            TypeView::Bool => Class::Truth,
            TypeView::Int(range) if range.bounds().is_some_and(|(low, high)| small(low).and(small(high)).is_some()) => {
                Class::Small
            }
            TypeView::Int(_) => Class::Integer,
            TypeView::Data(id)
                if datatypes[id].constructors.iter().all(|constructor| constructor.fields.is_empty()) =>
            {
                Class::Small
            }
            TypeView::Data(_) => Class::Data,
            TypeView::Map(_, element) | TypeView::Sequence(element) if self.class(element) == Class::Integer => {
                Class::Numbers
            }
            TypeView::Map(..) | TypeView::Sequence(_) => Class::Array,
        }
    }

    pub(super) fn sort(&self, ty: &Type) -> Sort {
        let range = match ty.view() {
            TypeView::Bool => Interval::new(0, 1),
            TypeView::Int(range) => range.clone(),
            TypeView::Map(keys, _) if let Some(length) = key_count(keys) => Interval::new(length, length),
            // No memory holds a longer one.
            TypeView::Map(..) | TypeView::Sequence(_) => Interval::new(0, 1_u64 << 56),
            TypeView::Data(id) => Interval::new(0, self.subject.module.program.datatypes[id].constructors.len() - 1),
        };
        Sort { class: self.class(ty), range }
    }

    pub(super) fn constructor(&mut self, id: ConstructorId) -> Arc<Constructor> {
        if let Some(known) = self.constructors.get(&id) {
            return known.clone();
        }
        let all = &self.subject.module.program.datatypes[id.datatype].constructors;
        let test = match all.iter().filter(|constructor| !constructor.fields.is_empty()).count() {
            _ if all.len() == 1 => Test::Always,
            _ if all[id.index].fields.is_empty() => Test::Bare,
            1 => Test::Cell,
            cells if cells == all.len() => Test::Header,
            _ => Test::CellAndHeader,
        };
        let fields = all[id.index].fields.iter().map(|field| self.class(&field.ty)).collect();
        self.constructors.entry(id).or_insert(Arc::new(Constructor { number: id.index, test, fields })).clone()
    }

    /// The number of a type's shape. `item` is to blame if there is none.
    pub(super) fn shape(&mut self, ty: &Type, item: Item) -> Lowered<usize> {
        let module = self.subject.module;
        self.shapes.number(&module.program, ty).map_err(|part| {
            Diagnostic::error(format!("a run cannot hold a value of type `{}`", type_name(&module.program, &part)))
                .at(module.origins.get(item, Site::Header))
                .with_note(format!("a map can have {MAX_MAP_ELEMENTS} elements, and its first key must fit 32 bits"))
        })
    }

    /// A global that the runtime fills with the value, or if that is absent with the type's default.
    pub(super) fn constant(&mut self, ty: &Type, value: Value, item: Item) -> Lowered<GlobalId> {
        let shape = self.shape(ty, item)?;
        Ok(*self.constants.entry((shape, value.clone())).or_insert_with(|| {
            self.manifest.constants.push((self.globals.len(), shape, value));
            self.globals.push(ty.clone());
            GlobalId::new(self.globals.len() - 1)
        }))
    }

    pub(super) fn place(&self, (item, site): (Item, Site)) -> Place {
        self.subject.files.place(&self.subject.module.origins.get(item, site))
    }

    /// Adds a place where runs end: by failing a check, or else by being blocked.
    pub(super) fn stop(
        &mut self,
        at: (Item, Site),
        failure: Option<(CheckId, Kind)>,
        message: String,
        shown: Vec<Slot>,
    ) -> usize {
        let place = self.place(at);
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
