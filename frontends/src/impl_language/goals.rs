//! Lowers a script. Each goal becomes a procedure that runs its program, with its constraints as a
//! contract, and using a goal is calling that procedure where its program comes up.
//!
//! A call always stands for a shorter run than its caller's: a step has been taken, or statements are
//! left for afterward. So the procedure ends whenever the program does, and no goal proves itself.

use std::cmp::Reverse;

use ivl_core::builder::{ModuleBuilder, ProcedureBuilder};
use ivl_core::diagnostic::Diagnostic;
use ivl_core::ir::extensions::*;
use ivl_core::ir::{self, Check, ContractUse, Declaration, Expr, Kind, LocalId, Module, ProcedureId};
use ivl_core::source::Span;
use rustc_hash::{FxHashMap, FxHashSet};

use super::ast::*;
use super::contracts::Contract;
use super::flow::{Flow, Shortcuts, Skipped};
use super::functions;
use super::terms::{Bindings, Terms, local};

/// What becomes a procedure: a goal, an axiom, or all of those that share a program and a store.
struct Lemma<'s> {
    name: String,
    span: Span,
    program: &'s [Statement],
    contract: Contract<'s>,
    usage: ContractUse,
    /// Whether other procedures call it.
    offered: bool,
}

pub(super) fn lower(script: &Script, diagnostics: &mut Vec<Diagnostic>) -> Option<Module> {
    let (mut module, mut terms) = (ModuleBuilder::default(), Terms::new(&script.signatures, diagnostics));
    let obligations = functions::define(script, &mut terms, &mut module);
    let (mut names, mut lemmas) = (FxHashSet::default(), Vec::new());
    for (number, goal) in script.goals.iter().enumerate() {
        let Name { it: name, span } = &goal.name;
        if !goal.is_axiom && !names.insert(name) {
            terms.error(format!("there is already a goal called `{name}`"), *span);
        }
        let (name, usage) = if goal.is_axiom {
            (format!("{name}#{number}"), ContractUse::Axiom)
        } else {
            (name.clone(), ContractUse::Hint)
        };
        let contract = Contract::new(goal, &mut terms);
        lemmas.push(Lemma { name, span: *span, program: &goal.program, contract, usage, offered: false });
    }
    let mut invariants: FxHashMap<&str, Vec<&Invariant>> = FxHashMap::default();
    for invariant @ Invariant { goal, .. } in &script.invariants {
        invariants.entry(&goal.it).or_default().push(invariant);
        if !names.contains(&goal.it) {
            terms.error(format!("there is no goal called `{}`", goal.it), goal.span);
        }
    }
    if names.is_empty() {
        terms.error("this script has no `add-goal`", Span::default());
    }
    (!terms.has_errors()).then_some(())?;
    let lemmas = grouped(lemmas);
    let offers = offers(&lemmas);
    for own in &lemmas {
        let store = own.contract.store.iter().enumerate();
        let variables = store.map(|(index, &(name, sort))| (name.into(), (local(index), sort))).collect();
        let mut flow = Flow::new(own.program, variables, &mut terms);
        for invariant in invariants.remove(&*own.name).unwrap_or_default() {
            own.add_invariant(invariant, &mut flow, &mut terms);
        }
        let mut builder = own.header();
        flow.lower(&mut builder, &Uses { own, offers: &offers }, own.span);
        module.procedure(builder);
    }
    obligations?.into_iter().for_each(|builder| _ = module.procedure(builder));
    terms.finish(&mut module);
    let mut seen = FxHashSet::default();
    diagnostics.retain(|diagnostic| seen.insert(format!("{diagnostic:?}")));
    Some(module.finish((0..names.len()).map(ProcedureId::new)))
}

/// The goals, and after them the other procedures. One is offered for each program and store.
fn grouped(lemmas: Vec<Lemma>) -> Vec<Lemma> {
    let (mut groups, mut numbers) = (Vec::<Vec<Lemma>>::new(), FxHashMap::default());
    for lemma in lemmas {
        let number = *numbers.entry((lemma.program, lemma.contract.store.clone())).or_insert(groups.len());
        groups.resize_with(groups.len().max(number + 1), Vec::new);
        groups[number].push(lemma);
    }
    let (mut goals, mut others) = (Vec::new(), Vec::new());
    for mut group in groups {
        let is_axiom = |lemma: &Lemma| lemma.usage == ContractUse::Axiom;
        let (assumed, program) = (group.iter().any(is_axiom), group[0].program);
        // Running a program without loops says all that a goal about it could.
        let repeats = all_statements(program).any(|statement| matches!(statement.it, StatementKind::While(..)));
        let offered = !program.is_empty() && (assumed || repeats);
        if group.len() == 1 || !offered {
            group[0].offered = offered;
        } else {
            // The goals among them are proved on their own, so reports need name only the axioms.
            let named: Vec<&Lemma> = group.iter().filter(|member| is_axiom(member) == assumed).collect();
            let names: Vec<&str> = named.iter().map(|member| ir::source_name(&member.name)).collect();
            let Lemma { span, usage, .. } = *named[0];
            let contract = Contract::combined(&Vec::from_iter(group.iter().map(|member| &member.contract)), span);
            let name = format!("{}#all{}", names.join(", "), others.len());
            others.push(Lemma { name, span, program, contract, usage, offered });
            group.retain(|member| !is_axiom(member));
        }
        group.into_iter().for_each(|member| if is_axiom(&member) { others.push(member) } else { goals.push(member) });
    }
    goals.sort_by_key(|goal| goal.span.start);
    goals.into_iter().chain(others).collect()
}

impl Lemma<'_> {
    /// A value of the store's variables as it was on entry.
    fn on_entry(&self, value: &Expr) -> Expr {
        value.with_locals(|place| match self.contract.written.binary_search(&place.index()) {
            Ok(_) => Expr::Old(place.into()),
            Err(_) => place.into(),
        })
    }

    fn add_invariant(&self, Invariant { goal, number, constraint }: &Invariant, flow: &mut Flow, terms: &mut Terms) {
        let Some(test) = number.checked_sub(1).and_then(|index| loop_tests(self.program).nth(index)) else {
            let count = loop_tests(self.program).count();
            return terms.error(format!("`{}` has {count} loop(s), so none has this number", goal.it), goal.span);
        };
        let known = self.contract.known.iter();
        let mut bindings: Bindings =
            known.map(|(name, (value, sort))| (name.clone(), (self.on_entry(value), *sort))).collect();
        for (index, &(name, sort)) in self.contract.store.iter().enumerate() {
            bindings.insert(name.into(), (local(index), sort));
            bindings.insert(format!("old({name})"), (self.on_entry(&local(index)), sort));
        }
        let conjuncts = constraint.chain(Operator::And).into_iter();
        let clauses = conjuncts.map(|conjunct| (terms.expect(conjunct, Sort::Bool, &bindings), conjunct.span));
        flow.invariants.entry(test).or_default().extend(clauses);
    }

    /// The final state shows a variable that is written by its result, which has the same name.
    fn header(&self) -> ProcedureBuilder {
        let Contract { store, ghosts, written, requires, ensures, .. } = &self.contract;
        let stored = store.iter().enumerate().map(|(index, &(name, sort))| {
            Declaration::new(name, sort.ty()).transient(written.binary_search(&index).is_ok())
        });
        let ghosts = ghosts
            .iter()
            .enumerate()
            .map(|(number, &(name, sort))| Declaration::new(format!("{name}#{number}"), sort.ty()).transient(true));
        let results = written.iter().map(|&at| Declaration::new(format!("{}#final", store[at].0), store[at].1.ty()));
        let mut builder =
            ProcedureBuilder::new(&self.name, stored.chain(ghosts).collect(), results.collect(), self.span);
        builder.set_contract_use(self.usage);
        for (condition, span) in requires {
            builder.requires(Check::new(condition.clone(), Kind::Precondition), *span);
        }
        for (condition, span) in ensures {
            builder.ensures(Check::new(condition.clone(), Kind::Postcondition), *span);
        }
        builder
    }
}

/// The lemmas that may be called, by the first statement of their programs. The best is first.
type Offers<'l> = FxHashMap<&'l Statement, Vec<(ProcedureId, &'l Lemma<'l>)>>;

fn offers<'l>(lemmas: &'l [Lemma<'l>]) -> Offers<'l> {
    let mut offered = Vec::from_iter((0..).map(ProcedureId::new).zip(lemmas).filter(|(_, lemma)| lemma.offered));
    offered.sort_by_key(|(_, lemma)| Reverse((lemma.program.len(), lemma.contract.store.len())));
    let mut offers = Offers::default();
    offered.into_iter().for_each(|offer| offers.entry(&offer.1.program[0]).or_default().push(offer));
    offers
}

/// How one procedure uses lemmas.
struct Uses<'l> {
    own: &'l Lemma<'l>,
    offers: &'l Offers<'l>,
}

impl Uses<'_> {
    /// For each variable in a callee's store, its position in the caller's store. None if the caller lacks one.
    fn places(&self, callee: &Lemma) -> Option<Vec<usize>> {
        callee.contract.store.iter().map(|cell| self.own.contract.store.binary_search(cell).ok()).collect()
    }

    /// The result that holds the final value of a place in the store.
    fn result(&self, place: usize) -> LocalId {
        let Contract { store, ghosts, written, .. } = &self.own.contract;
        LocalId::new(store.len() + ghosts.len() + written.partition_point(|&other| other < place))
    }

    fn keep(&self, places: impl Iterator<Item = usize>, builder: &mut ProcedureBuilder) {
        for place in places {
            builder.statement(ir::Statement::Assign(self.result(place).into(), local(place)), self.own.span);
        }
    }

    /// A callee's parameter outside the store stands for the caller's variable of that name. Any value is sound.
    fn ghost(&self, (name, sort): (&str, Sort)) -> Expr {
        let known = self.own.contract.known.get(name).filter(|value| value.1 == sort);
        known.map_or(sort.least(), |value| self.own.on_entry(&value.0))
    }
}

impl Shortcuts for Uses<'_> {
    fn skip(&self, flow: &Flow, point: usize, stepped: bool, builder: &mut ProcedureBuilder) -> Option<Skipped> {
        let (callee, lemma, places, next) =
            self.offers.get(flow.statement(point))?.iter().find_map(|(callee, lemma)| {
                let next = flow.after(point, lemma.program).filter(|next| stepped || next.is_some())?;
                Some((callee, lemma, self.places(lemma)?, next))
            })?;
        let ghosts = lemma.contract.ghosts.iter().map(|&ghost| self.ghost(ghost));
        let arguments = places.iter().map(|&place| local(place)).chain(ghosts).collect();
        let changed: Vec<usize> = lemma.contract.written.iter().map(|&index| places[index]).collect();
        // At the end of the program the call is made a tail call, so that a loop needs no stack.
        if next.is_none() {
            let written = self.own.contract.written.iter().copied();
            self.keep(written.filter(|place| changed.binary_search(place).is_err()), builder);
        }
        let target = |&place: &usize| if next.is_none() { self.result(place) } else { LocalId::new(place) }.into();
        let results = changed.iter().map(target).collect();
        builder.statement(ir::Statement::Call { callee: *callee, arguments, results }, flow.span(point));
        Some(next.map_or(Skipped::Returned, Skipped::To))
    }

    fn finish(&self, builder: &mut ProcedureBuilder) {
        self.keep(self.own.contract.written.iter().copied(), builder);
    }
}
