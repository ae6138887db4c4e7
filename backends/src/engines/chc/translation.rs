//! The program that inference works on, and the way back from its parts to those of the source.

use ivl_core::annotation::{Annotation, Clause};
use ivl_core::ir::extensions::*;
use ivl_core::ir::*;

use super::closures::{self, Copied, Predicate};
use super::system::Solution;
use super::template::{Hole, Template};
use crate::subject::Subject;

pub(super) struct Translation<'s> {
    source: &'s Program,
    pub template: Template,
    /// For each procedure, if closures have been eliminated.
    copies: Option<Vec<Copied>>,
    predicates: Vec<Predicate>,
}

impl<'s> Translation<'s> {
    /// `open` are the procedures that have checks to prove.
    pub(super) fn new(subject: Subject<'s>, open: Vec<ProcedureId>) -> Self {
        let (module, predicates, copies) = match closures::eliminate(subject.module, subject.calls) {
            Some(first_order) => (first_order.module, first_order.predicates, Some(first_order.copies)),
            None => (subject.module.clone(), Vec::new(), None),
        };
        let open = if copies.is_some() { module.program.procedure_ids().collect() } else { open };
        let functions: Vec<_> = predicates.iter().map(|predicate| (predicate.function, predicate.clause)).collect();
        Translation {
            source: &subject.module.program,
            template: Template::new(module, &functions, open),
            copies,
            predicates,
        }
    }

    /// Whether a predicate stands for a function, whose calls might never end.
    pub(super) fn has_slots(&self) -> bool {
        !self.predicates.is_empty()
    }

    pub(super) fn source_procedure(&self, id: ProcedureId) -> ProcedureId {
        self.copies.as_ref().and_then(|copies| copies[id.index()].source).unwrap_or(id)
    }

    /// None for a part that the source does not have.
    pub(super) fn source_site(&self, item: Item, site: Site) -> Option<(Item, Site)> {
        let Item::Procedure(id) = item else {
            let added = matches!(item, Item::Function(id) if id.index() >= self.source.functions.len());
            return (!added).then_some((item, site));
        };
        let site = match (site, &self.copies) {
            (Site::Header | Site::Requires(_) | Site::Ensures(_) | Site::Decreases, _) | (_, None) => site,
            (_, Some(copies)) => *copies[id.index()].sites.get(&site)?,
        };
        Some((Item::Procedure(self.source_procedure(id)), site))
    }

    /// None for a check that only the inferred annotations need.
    pub(super) fn source_check(&self, check: CheckId) -> Option<CheckId> {
        let (item, site) = self.source_site(check.item, check.site).filter(|_| !self.template.is_inferred(check))?;
        Some(CheckId { item, site, role: check.role })
    }

    /// The source's checks that a copy of this one may really stand for. Copying blocks can turn an edge that
    /// completes an iteration into one that enters the loop, so a copy of an invariant does not tell its role.
    pub(super) fn alike(&self, check: CheckId) -> impl Iterator<Item = CheckId> {
        let is_unsure = self.copies.is_some() && matches!(check.site, Site::Invariant(..));
        let roles = [Role::Plain, Role::Entry, Role::Preserved].into_iter().filter(move |_| is_unsure);
        roles.map(move |role| CheckId { role, ..check }).chain([check])
    }

    /// The solution in the source's terms.
    pub(super) fn annotations(&self, solution: &Solution) -> Vec<Annotation> {
        let filled = self.template.holes.iter().zip(solution).filter(|(_, facts)| !facts.is_empty());
        let mut annotations: Vec<Annotation> = filled.map(|(hole, facts)| self.annotation(hole, facts)).collect();
        annotations.sort_by_key(|annotation| (annotation.procedure, annotation.about.clone(), annotation.clause));
        annotations
    }

    fn annotation(&self, hole: &Hole, facts: &[Expr]) -> Annotation {
        let program = &self.template.module.program;
        let slot = self.predicates.iter().find(|predicate| predicate.function == hole.function);
        let (procedure, clause, locals, copy) = match (hole.place, slot) {
            (Some((id, clause)), _) => {
                let copy = self.copies.as_ref().map(|copies| &copies[id.index()]);
                (self.source_procedure(id), clause, &program.procedures[id].variables, copy)
            }
            (None, Some(slot)) => (slot.procedure, slot.clause, &program.functions[hole.function].parameters, None),
            (None, None) => unreachable!("a hole without a place is a slot's"),
        };
        let own = &self.source.procedures[procedure].variables;
        let mut variables = own.clone();
        let mut rename = |variable: Variable| match variable {
            Variable::Local(local) if copy.is_some() || slot.is_some() => {
                Variable::Local(copy.and_then(|copy| copy.variables.get(&local).copied()).unwrap_or_else(|| {
                    let known = variables.iter().skip(own.len()).position(|known| *known == locals[local]);
                    variables.extend(known.is_none().then(|| locals[local].clone()));
                    LocalId::new(known.map_or(variables.len() - 1, |index| own.len() + index))
                }))
            }
            unchanged => unchanged,
        };
        let conditions = facts.iter().map(|fact| {
            let fact = if slot.is_some() { fact.clone() } else { hole.at_place(fact) };
            self.with_measures(&fact.substitute(&mut |part| match *part {
                Expr::Variable(variable) => Some(Expr::Variable(rename(variable))),
                Expr::Old(variable) => Some(Expr::Old(rename(variable))),
                _ => None,
            }))
        });
        let conditions = conditions.collect();
        let (mut clause, mut is_alone) = (clause, variables.len() == own.len());
        if let (Clause::Invariant(head), Some(copy)) = (clause, copy) {
            let label = copy.sites.get(&Site::Label(head));
            is_alone &= copy.sites.values().filter(|site| Some(*site) == label).count() == 1;
            clause = if let Some(&Site::Label(head)) = label { Clause::Invariant(head) } else { Clause::Requires };
        }
        let mut annotation = Annotation::new(procedure, clause, variables, conditions);
        annotation.about = match (slot, copy) {
            (Some(slot), _) => Some(slot.application.clone()),
            (_, Some(copy)) if !copy.functions.is_empty() => Some(copy.functions.clone()),
            _ => (!is_alone).then(|| "the functions that reach here".into()),
        };
        annotation
    }

    /// The source has no function to measure a list, so annotations apply an operator to it.
    fn with_measures(&self, expr: &Expr) -> Expr {
        expr.substitute(&mut |part| match part {
            Expr::Apply(Op::Call(id), list) => {
                let ((_, measure), _) = self.template.measures.iter().find(|(_, function)| *function == id)?;
                Some(Expr::Apply(measure.op(), list.clone()))
            }
            _ => None,
        })
    }
}
