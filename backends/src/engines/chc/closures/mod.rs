//! Makes a program with closures into one without, whose proof is also a proof of the first.
//!
//! Where it is known which function a value is, the value is taken apart into what it has captured, and
//! each procedure is copied for the functions that it is given. That is exact.
//!
//! A function that grows without bound, such as a continuation, is put into a *slot* instead. All that is
//! known of it there is two predicates: what it accepts, and what it gives. They also see the values in
//! scope, as refinement types do (Rondon, Kawaguchi and Jhala, "Liquid Types"). Applying it asserts the one
//! and assumes the other. Putting a function into the slot is a side branch, which applies it to any
//! arguments that the slot accepts, asserts that the slot may give the result, and goes no further.

mod expressions;
mod instances;
mod slots;
mod survey;
mod values;
mod writer;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use ivl_core::analysis::CallGraph;
use ivl_core::annotation::Clause;
use ivl_core::ir::*;
use rustc_hash::FxHashMap;

use self::instances::Instance;
use self::slots::{Owner, Slot};
use self::survey::Survey;
use self::values::Shape;

/// How many blocks may be written, over all attempts.
const MAX_BLOCKS: usize = 50_000;

/// The program without closures, and how its parts relate to those of the source.
pub(super) struct FirstOrder {
    pub module: Module,
    /// The predicates of the slots, which are still to be inferred.
    pub predicates: Vec<Predicate>,
    pub copies: Vec<Copied>,
}

pub(super) struct Predicate {
    pub function: FunctionId,
    /// The source procedure that has the slot.
    pub procedure: ProcedureId,
    /// `Requires` or `Ensures`.
    pub clause: Clause,
    /// An application of the slot, in the names of the predicate's parameters.
    pub application: String,
}

/// A procedure of the new program.
#[derive(Default)]
pub(super) struct Copied {
    pub source: Option<ProcedureId>,
    /// The source's variable for each of its own that has one.
    pub variables: BTreeMap<LocalId, LocalId>,
    /// The source's site for each of its statements and blocks that has one.
    pub sites: FxHashMap<Site, Site>,
    /// Which functions it is for, in words. Empty if it takes none.
    pub functions: String,
}

enum Obstacle {
    /// The program does something with functions that this cannot express.
    Unsupported,
    /// These variables of a procedure must have slots, and the work has to start again.
    Unbounded(ProcedureId, Vec<LocalId>),
}

type Attempt<T> = Result<T, Obstacle>;

struct Eliminator<'m> {
    source: &'m Module,
    calls: &'m CallGraph,
    survey: &'m Survey,
    /// The parameters and results that have slots.
    slotted: &'m BTreeSet<(ProcedureId, LocalId)>,
    budget: &'m mut usize,
    /// A procedure is a placeholder until it has been written.
    target: FirstOrder,
    instances: Vec<Instance>,
    instance_ids: FxHashMap<(ProcedureId, Vec<Option<Shape>>), ProcedureId>,
    /// The instances that are being written, outermost first.
    open: Vec<ProcedureId>,
    slots: Vec<Slot>,
    slot_shapes: FxHashMap<Owner, Shape>,
}

/// None if the program has no closures, or they cannot be eliminated.
pub(super) fn eliminate(source: &Module, calls: &CallGraph) -> Option<FirstOrder> {
    let survey = Survey::of(&source.program, calls)?;
    let (mut slotted, mut budget) = (BTreeSet::new(), MAX_BLOCKS);
    loop {
        let program = Program { procedures: Vec::new(), entries: Vec::new(), ..source.program.clone() };
        let module = Module { program, origins: Origins::default() };
        let eliminator = Eliminator {
            source,
            calls,
            survey: &survey,
            slotted: &slotted,
            budget: &mut budget,
            target: FirstOrder { module, predicates: Vec::new(), copies: Vec::new() },
            instances: Vec::new(),
            instance_ids: FxHashMap::default(),
            open: Vec::new(),
            slots: Vec::new(),
            slot_shapes: FxHashMap::default(),
        };
        match eliminator.run() {
            Ok(target) => return ivl_core::validate(&target.module).is_empty().then_some(target),
            Err(Obstacle::Unsupported) => return None,
            Err(Obstacle::Unbounded(procedure, variables)) => {
                slotted.extend(variables.into_iter().map(|variable| (procedure, variable)));
            }
        }
    }
}

impl Eliminator<'_> {
    fn run(mut self) -> Attempt<FirstOrder> {
        for &entry in &self.source.program.entries {
            let parameters = self.source.program.procedures[entry].parameters();
            let id = self.instance(entry, parameters.map(|_| Some(Shape::Plain)).collect())?;
            self.target.module.program.entries.push(id);
        }
        self.target.module.program.entries.sort_unstable();
        Ok(self.target)
    }

    fn procedure(&self, id: ProcedureId) -> &Arc<Procedure> {
        &self.source.program.procedures[id]
    }

    fn spend(&mut self) -> Attempt<()> {
        *self.budget = self.budget.checked_sub(1).ok_or(Obstacle::Unsupported)?;
        Ok(())
    }
}
