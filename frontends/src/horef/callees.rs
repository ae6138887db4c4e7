//! Finds the functions that each application may call, by Shivers's 0CFA: a variable stands for all the closures that
//! it holds in any run, and a tuple or a list for all that are in it.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::typed::*;
use super::types::Node;

/// The analysis can take cubic time, so it stops after this many steps, with the callees that it has found.
const MAX_STEPS: usize = 2_000_000;

/// For each application, the functions whose bodies it may start.
#[derive(Default)]
pub(super) struct Callees(FxHashMap<*const Term, BTreeSet<FunctionId>>);

impl Callees {
    pub(super) fn new(program: &Program) -> Callees {
        let mut flow = Flow { program, holders: Vec::new(), pending: Vec::new(), callees: Callees::default() };
        flow.holders.resize_with(program.variables.len() + program.functions.len(), Holder::default);
        for (index, function) in program.functions.iter().enumerate() {
            flow.term(&function.body, Some(flow.result(FunctionId(index))));
        }
        flow.term(&program.body, None);
        flow.solve();
        flow.callees
    }

    pub(super) fn of(&self, application: &Term) -> impl Iterator<Item = FunctionId> {
        self.0.get(&std::ptr::from_ref(application)).into_iter().flatten().copied()
    }
}

/// A function, and how many of its arguments it has been given.
type Closure = (FunctionId, usize);

/// Something that can hold closures. The variables are numbered first, then the results of functions, and then the
/// values of other terms.
#[derive(Clone, Copy)]
struct HolderId(usize);

#[derive(Default)]
struct Holder<'p> {
    closures: BTreeSet<Closure>,
    /// The holders that get whatever this one has.
    successors: Vec<HolderId>,
    /// Set if what it holds is applied to an argument.
    call: Option<Call<'p>>,
}

#[derive(Clone, Copy)]
struct Call<'p> {
    application: &'p Term,
    argument: HolderId,
    result: HolderId,
}

struct Flow<'p> {
    program: &'p Program,
    holders: Vec<Holder<'p>>,
    /// Closures that are on their way to a holder.
    pending: Vec<(Closure, HolderId)>,
    callees: Callees,
}

impl<'p> Flow<'p> {
    fn result(&self, function: FunctionId) -> HolderId {
        HolderId(self.program.variables.len() + function.0)
    }

    fn fresh(&mut self) -> HolderId {
        self.holders.push(Holder::default());
        HolderId(self.holders.len() - 1)
    }

    fn connect(&mut self, from: HolderId, to: impl IntoIterator<Item = HolderId>) {
        let holder = &mut self.holders[from.0];
        for to in to {
            holder.successors.push(to);
            self.pending.extend(holder.closures.iter().map(|&closure| (closure, to)));
        }
    }

    fn bind(&mut self, pattern: &Pattern, value: HolderId) {
        let mut variables = Vec::new();
        pattern.bind(&mut variables);
        self.connect(value, variables.into_iter().map(|variable| HolderId(variable.0)));
    }

    fn value(&mut self, term: &'p Term) -> HolderId {
        let holder = self.fresh();
        self.term(term, Some(holder));
        holder
    }

    /// Records how closures flow within a term, and that its value goes to the target.
    fn term(&mut self, term: &'p Term, target: Option<HolderId>) {
        let target = target.filter(|_| !matches!(self.program.types.node(term.ty), Node::Int | Node::Bool));
        match &term.kind {
            TermKind::Variable(variable) => self.connect(HolderId(variable.0), target),
            TermKind::Function(Use { function, .. }) if self.program.functions[function.0].parameters.is_empty() => {
                self.connect(self.result(*function), target);
            }
            TermKind::Function(used) => {
                self.pending.extend(target.map(|target| ((used.function, 0), target)));
            }
            TermKind::Enter(used, _) => self.connect(self.result(used.function), target),
            TermKind::Apply(callee, arguments) => {
                let mut applied = self.value(callee);
                for argument in arguments {
                    let call = Call { application: term, argument: self.value(argument), result: self.fresh() };
                    self.holders[applied.0].call = Some(call);
                    applied = call.result;
                }
                self.connect(applied, target);
            }
            TermKind::Match(subject, cases) => {
                let subject = self.value(subject);
                for case in cases {
                    self.bind(&case.pattern, subject);
                    case.guard.iter().chain([&case.body]).for_each(|part| self.term(part, target));
                }
            }
            TermKind::Block(steps, last) => {
                for (pattern, value) in steps {
                    let value = self.value(value);
                    self.bind(pattern, value);
                }
                self.term(last, target);
            }
            TermKind::Write(reference, value) => self.term(value, Some(HolderId(reference.0))),
            _ => term.parts().into_iter().for_each(|part| self.term(part, target)),
        }
    }

    fn solve(&mut self) {
        let mut steps = 0;
        while let Some((closure, id)) = self.pending.pop().filter(|_| steps + self.pending.len() < MAX_STEPS) {
            steps += 1;
            let holder = &mut self.holders[id.0];
            if holder.closures.insert(closure) {
                self.pending.extend(holder.successors.iter().map(|&next| (closure, next)));
                holder.call.into_iter().for_each(|call| self.apply(closure, call));
            }
        }
    }

    fn apply(&mut self, (function, given): Closure, call: Call<'p>) {
        let parameters = &self.program.functions[function.0].parameters;
        self.bind(&parameters[given], call.argument);
        if given + 1 < parameters.len() {
            self.pending.push(((function, given + 1), call.result));
        } else {
            self.callees.0.entry(call.application).or_default().insert(function);
            self.connect(self.result(function), [call.result]);
        }
    }
}
