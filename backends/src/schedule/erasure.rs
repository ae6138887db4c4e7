//! Decides which checks a proof lets compiled code leave out.
//!
//! `verified` says of a check that no run fails there *first*, where a run enforces every assumption,
//! contract and assertion. Compiled code enforces less: it passes over hints, axioms, and whatever
//! cannot be executed. Unless such a condition is itself proved it is a *leap*, after which the code may be
//! in a state that no proof considered. So a check goes only if it is proved and no path leads to it
//! through a leap. Every run that reaches it is then one that the proof covers.
//!
//! A check also stays if it applies a function whose variant is not proved, since a run can fail inside that.

use std::collections::BTreeSet;
use std::collections::hash_map::Entry;

use ivl_core::analysis::Executability;
use ivl_core::diagnostic::Diagnostic;
use ivl_core::explicit::{Assertion, Body, Node, Purpose, Step};
use ivl_core::ir::extensions::*;
use ivl_core::ir::{BlockId, CheckId, Expr, FunctionId, Item, ProcedureId, Site};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::findings::Engine;
use crate::findings::{Report, Verdict};
use crate::subject::Subject;
use crate::symbolic::unit::is_axiom;

#[derive(Clone, Debug, Default)]
pub struct Erasure {
    /// For [`crate::native::Options::proved`].
    pub proved: FxHashSet<CheckId>,
    /// How many checks a run makes with all of them, apart from those of its precondition.
    pub checks: usize,
    /// How many of those go.
    pub erased: usize,
    /// How many stay although they are proved, and one of the leaps that they come after.
    pub held_back: Option<(usize, (Item, Site))>,
    /// The conditions of which a run checks nothing that is not proved.
    settled: FxHashSet<(Item, Site)>,
}

type Leap = Option<(Item, Site)>;

impl Erasure {
    /// `report` must be about the subject's program.
    pub fn new(subject: Subject, report: &Report) -> Erasure {
        let verdict = report.verdict();
        // A check can stand in several proofs, so if one of them is missing its status says too little.
        let usable = report.gaps.is_empty() && !report.diagnostics.iter().any(Diagnostic::is_error);
        let verified = report.obligations.iter().filter(|obligation| usable && obligation.is_verified());
        let mut survey = Survey {
            subject,
            executability: Executability::new(&subject.module.program, subject.calls),
            verified: verified.map(|obligation| obligation.id).collect(),
            // A search of runs proves a contract only for the runs that it tried, which is less than a proof
            // by contracts assumes. The findings of both can share a report that is not `verified`.
            trusts_unenforced: verdict == Verdict::Verified || report.engine == Some(Engine::Vc),
            leaps: FxHashMap::default(),
        };
        survey.find_leaps();
        survey.erasure()
    }

    /// A warning for each condition that a run cannot check in full, and that is not proved either.
    pub fn unchecked_conditions(&self, subject: Subject) -> Vec<Diagnostic> {
        let executability = Executability::new(&subject.module.program, subject.calls);
        executability.warnings_except(subject.module, |item, site| self.settled.contains(&(item, site)))
    }
}

struct Survey<'a> {
    subject: Subject<'a>,
    executability: Executability,
    verified: FxHashSet<CheckId>,
    trusts_unenforced: bool,
    /// For each procedure that can leap between its call and its return, one such place.
    leaps: FxHashMap<ProcedureId, (Item, Site)>,
}

/// A procedure as proofs see it, and which of its checks compiled code makes.
struct Seen {
    id: ProcedureId,
    body: Body,
    enforced: FxHashSet<CheckId>,
}

fn applies(expr: &Expr, functions: &FxHashSet<FunctionId>) -> bool {
    expr.functions().any(|id| functions.contains(&id))
}

impl Survey<'_> {
    fn see(&self, id: ProcedureId, purpose: Purpose) -> Seen {
        let Body { nodes, loops, .. } = Body::new(&self.subject, id, purpose);
        let reachable = loops.order().iter().flat_map(|block| nodes[block.index()].assertions());
        let enforced = reachable.map(|assertion| assertion.id).collect();
        Seen { id, body: Body::new(&self.subject, id, Purpose::Proof), enforced }
    }

    /// The procedures that a run can call.
    fn called(&self) -> BTreeSet<ProcedureId> {
        let calls = self.subject.calls;
        calls.reachable(calls.callees(self.subject.entry).iter().copied())
    }

    /// No proof looks into an axiom, so all that it runs is beyond them.
    fn leap_into(&self, id: ProcedureId) -> Leap {
        is_axiom(&self.subject.module.program, id).then_some((Item::Procedure(id), Site::Header))
    }

    fn leap_at(&self, seen: &Seen, step: &Step) -> Leap {
        match step {
            Step::Assume(condition, site) if !self.executability.is_executable(condition) => {
                Some((Item::Procedure(seen.id), *site))
            }
            Step::Assert(Assertion { id, check, .. }) => {
                let enforced = seen.enforced.contains(id) && self.executability.is_executable(&check.condition);
                (!(enforced || (self.trusts_unenforced && self.verified.contains(id)))).then_some((id.item, id.site))
            }
            Step::Call { callee, .. } => self.leaps.get(callee).copied(),
            _ => None,
        }
    }

    fn find_leaps(&mut self) {
        let mut pending = Vec::new();
        for id in self.called() {
            let seen = self.see(id, Purpose::Call);
            let own = self.leap_into(id).or_else(|| {
                seen.body.nodes.iter().flat_map(Node::all_steps).find_map(|step| self.leap_at(&seen, step))
            });
            pending.extend(own.map(|leap| (id, leap)));
        }
        while let Some((id, leap)) = pending.pop() {
            if let Entry::Vacant(unknown) = self.leaps.entry(id) {
                unknown.insert(leap);
                pending.extend(self.subject.calls.callers(id).iter().map(|&caller| (caller, leap)));
            }
        }
    }

    /// Shows `visit` each step with a leap that may come before it. `first` is one before the procedure.
    fn walk(&self, seen: &Seen, first: Leap, mut visit: impl FnMut(&Step, Leap)) {
        let Body { nodes, loops, .. } = &seen.body;
        let (mut before, mut pending): (Vec<Leap>, _) = (vec![None; nodes.len()], loops.order().to_vec());
        before[BlockId::FIRST.index()] = first;
        while let Some(block) = pending.pop() {
            let node = &nodes[block.index()];
            let after = before[block.index()].or_else(|| node.all_steps().find_map(|step| self.leap_at(seen, step)));
            for &next in node.exit.successors() {
                if after.is_some() && before[next.index()].is_none() {
                    before[next.index()] = after;
                    pending.push(next);
                }
            }
        }
        for block in loops.order() {
            let mut leap = before[block.index()];
            for step in nodes[block.index()].all_steps() {
                visit(step, leap);
                leap = leap.or_else(|| self.leap_at(seen, step));
            }
        }
    }

    /// The functions whose evaluation can fail the check of a variant.
    fn fallible_functions(&self) -> FxHashSet<FunctionId> {
        let (program, calls, mut fallible) = (&self.subject.module.program, self.subject.calls, FxHashSet::default());
        for &id in calls.functions_bottom_up() {
            let (function, group) = (&program.functions[id], calls.function_group(id));
            let is_open = group.is_some() && !self.verified.contains(&CheckId::of_function(id));
            if is_open || function.variant.iter().chain([&function.body]).any(|expr| applies(expr, &fallible)) {
                fallible.extend(group.unwrap_or(&[id]));
            }
        }
        fallible
    }

    /// The functions that a run can apply.
    fn applied_functions(&self) -> FxHashSet<FunctionId> {
        let (program, calls) = (&self.subject.module.program, self.subject.calls);
        let exprs =
            calls.reachable([self.subject.entry]).into_iter().flat_map(|id| program.procedures[id].expressions());
        let mut applied = FxHashSet::default();
        exprs.for_each(|expr| applied.extend(self.executability.checkable_part(expr).functions()));
        let mut pending = Vec::from_iter(applied.iter().copied());
        while let Some(id) = pending.pop() {
            let function = &program.functions[id];
            let variant = function.variant.iter().filter(|_| self.executability.has_variant(id));
            pending
                .extend(variant.chain([&function.body]).flat_map(Expr::functions).filter(|&used| applied.insert(used)));
        }
        applied
    }

    /// What becomes of the functions' variants. Each is proved to decrease whatever the arguments, so no leap matters.
    fn erase_variants(&self, fallible: &FxHashSet<FunctionId>) -> Erasure {
        let (program, mut erasure) = (&self.subject.module.program, Erasure::default());
        for id in self.applied_functions() {
            let Some(group) = self.subject.calls.function_group(id) else { continue };
            let mut measures = group.iter().flat_map(|&member| &program.functions[member].variant);
            let (check, made) = (CheckId::of_function(id), usize::from(self.executability.has_variant(id)));
            erasure.checks += made;
            if self.verified.contains(&check) && !measures.any(|measure| applies(measure, fallible)) {
                erasure.erased += made;
                erasure.proved.insert(check);
            }
        }
        erasure
    }

    fn erasure(&self) -> Erasure {
        let (fallible, mut evaluated) = (self.fallible_functions(), FxHashSet::default());
        let start = self.see(self.subject.entry, Purpose::Start);
        let unexecutable =
            start.body.requires.iter().find(|clause| !self.executability.is_executable(&clause.check.condition));
        let first = self.leap_into(start.id).or(unexecutable.map(|clause| (clause.id.item, clause.id.site)));

        // For each check, a leap that may come before it, and whether a run makes it.
        let mut found: FxHashMap<CheckId, (Leap, bool)> = FxHashMap::default();
        let mut walked: FxHashMap<ProcedureId, Leap> = FxHashMap::default();
        let mut pending = vec![(start.id, Purpose::Start, first)];
        while let Some((id, purpose, first)) = pending.pop() {
            if purpose == Purpose::Call {
                if walked.get(&id).is_some_and(|earlier| earlier.is_some() || first.is_none()) {
                    continue;
                }
                walked.insert(id, first);
            }
            let seen = self.see(id, purpose);
            self.walk(&seen, first, |step, leap| match step {
                Step::Call { callee, .. } => pending.push((*callee, Purpose::Call, leap.or(self.leap_into(*callee)))),
                Step::Assert(Assertion { id, check, .. }) => {
                    let known = found.entry(*id).or_default();
                    let condition = self.executability.checkable_part(&check.condition);
                    let made = seen.enforced.contains(id) && condition != Expr::Bool(true);
                    evaluated.extend((made && applies(&condition, &fallible)).then_some(*id));
                    *known = (known.0.or(leap), known.1 || made);
                }
                _ => {}
            });
        }

        let mut erasure = self.erase_variants(&fallible);
        let (mut open, mut blamed) = (FxHashSet::default(), Vec::new());
        for (id, (leap, made)) in found {
            let verified = self.verified.contains(&id) && !evaluated.contains(&id);
            erasure.checks += usize::from(made);
            if verified && leap.is_none() && (made || self.trusts_unenforced) {
                erasure.erased += usize::from(made);
                erasure.proved.insert(id);
                erasure.settled.insert((id.item, id.site));
            } else {
                open.insert((id.item, id.site));
                blamed.extend(leap.filter(|_| verified && made));
            }
        }
        erasure.settled.retain(|site| !open.contains(site));
        erasure.held_back = blamed.iter().min().map(|&leap| (blamed.len(), leap));
        erasure
    }
}
