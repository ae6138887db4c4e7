//! Takes the arrays and the ranges out of the operators.
//!
//! Each operator becomes a run of kernel operators that starts at its own label, so annotations and
//! cycles stay where they were. An element is found by binary search on its indexes. No kernel
//! operator can fail, so a failure becomes a jump to a label that is annotated `false`.

use std::collections::{BTreeSet, HashMap};

use ivl_core::diagnostic::Diagnostic;
use ivl_core::ir::{Expr, LocalId, Op};
use ivl_core::source::Span;
use rustc_hash::FxHashSet;

use super::names::element_count;
use super::{Kernel, TooLarge, Written, is_set, too_large};
use crate::mini_nil::logic::{FALSE, Reading, TRUE, Value, join};
use crate::mini_nil::program::*;

/// Gives labels that the source does not have.
pub(super) struct Labels {
    taken: FxHashSet<Label>,
    next: Label,
}

impl Labels {
    pub(super) fn new(program: &Program) -> Self {
        let marked = program.operators.iter().map(|operator| operator.label);
        let taken: FxHashSet<_> = marked.chain(program.final_labels.keys().copied()).collect();
        // A round number sets the new labels apart, if there is room above the old ones.
        let digits = taken.iter().max().and_then(|largest| largest.checked_ilog10()).unwrap_or(0) + 1;
        Labels { next: Label::checked_pow(10, digits + 1).unwrap_or(1), taken }
    }

    pub(super) fn fresh(&mut self) -> Label {
        while !self.taken.insert(self.next) {
            self.next += 1;
        }
        self.next
    }
}

pub(super) fn translate(
    kernel: &mut Kernel,
    labels: Labels,
    loop_writes: &HashMap<Label, BTreeSet<VariableId>>,
) -> Result<(), Diagnostic> {
    let program = kernel.program;
    let mut code = Code { kernel, labels, at: START, temporaries: 0, failure: None };
    code.prologue().map_err(too_large(Span::default()))?;
    for operator in &program.operators {
        code.kernel.text.push('\n');
        code.operator(operator, loop_writes.get(&operator.label)).map_err(too_large(operator.span))?;
    }
    code.epilogue().map_err(too_large(Span::default()))
}

fn set(labels: &[Label]) -> String {
    format!("{{{}}}", Vec::from_iter(labels.iter().map(Label::to_string)).join(", "))
}

struct Code<'k, 'p> {
    kernel: &'k mut Kernel<'p>,
    labels: Labels,
    /// The label of the next operator to be written.
    at: Label,
    /// How many temporaries the source operator has used.
    temporaries: usize,
    /// Where the source operator goes when it fails.
    failure: Option<Label>,
}

impl Code<'_, '_> {
    fn goto(&mut self, next: &[Label]) {
        self.kernel.line(format_args!("{} : goto {}", self.at, set(next)));
    }

    /// Writes assignments one after another, and goes on to `next`.
    fn assign(&mut self, assignments: &[(LocalId, Expr)], next: &[Label]) -> Written {
        for (position, (target, value)) in assignments.iter().enumerate() {
            self.kernel.spend(2)?;
            let (target, value) = (self.kernel.names.name(*target).to_owned(), self.kernel.spell(value)?);
            let between = (position + 1 < assignments.len()).then(|| self.labels.fresh());
            let next = set(if between.is_some() { between.as_slice() } else { next });
            self.kernel.line(format_args!("{} : {target} := {value} goto {next}", self.at));
            self.at = between.unwrap_or(self.at);
        }
        Ok(())
    }

    fn branch(&mut self, condition: &Expr, yes: &[Label], no: &[Label]) -> Written {
        let condition = self.kernel.spell(condition)?;
        self.kernel.line(format_args!("{} : if {condition} then {} else {}", self.at, set(yes), set(no)));
        Ok(())
    }

    /// Goes on if the condition holds, and else to the labels that `otherwise` gives.
    fn guard(&mut self, condition: &Expr, otherwise: impl FnOnce(&mut Self) -> Vec<Label>) -> Written {
        if *condition != TRUE {
            let (yes, no) = (self.labels.fresh(), otherwise(self));
            self.branch(condition, &[yes], &no)?;
            self.at = yes;
        }
        Ok(())
    }

    fn require(&mut self, condition: &Expr) -> Written {
        self.guard(condition, |code| vec![*code.failure.get_or_insert_with(|| code.labels.fresh())])
    }

    fn temporary(&mut self) -> LocalId {
        self.temporaries += 1;
        self.kernel.names.temporary(self.temporaries - 1)
    }

    fn targets(&self, targets: &Targets) -> Vec<Label> {
        targets.labels.iter().map(|&label| self.kernel.renamed(label)).collect()
    }

    fn prologue(&mut self) -> Written {
        let initial = self.kernel.program.declared().filter_map(|(id, variable)| {
            variable.initial.map(|value| (self.kernel.names.value(id, 0), Expr::int(value)))
        });
        let initial = Vec::from_iter(initial);
        if !initial.is_empty() {
            self.kernel.line(format_args!("\n// The initial values."));
        }
        self.assign(&initial, &[self.kernel.start])
    }

    /// Clears the temporaries, so that they tell no two final states apart.
    fn epilogue(&mut self) -> Written {
        let cleared = Vec::from_iter(self.kernel.names.temporaries().iter().map(|&local| (local, Expr::int(0))));
        if cleared.is_empty() {
            return Ok(());
        }
        self.kernel.line(format_args!("\n// The final labels."));
        let (clearing, end) = (self.labels.fresh(), self.labels.fresh());
        for &label in self.kernel.program.final_labels.keys() {
            self.at = label;
            self.goto(&[clearing]);
        }
        self.at = clearing;
        self.assign(&cleared, &[end])
    }

    fn operator(&mut self, operator: &Operator, forgotten: Option<&BTreeSet<VariableId>>) -> Written {
        (self.at, self.temporaries) = (self.kernel.renamed(operator.label), 0);
        self.restate_ranges(forgotten.into_iter().flatten())?;
        match &operator.action {
            Action::Goto(next) => self.goto(&self.targets(next)),
            Action::Assign { variable, value: (value, _), next } => {
                let value = self.term(value)?;
                self.require(&value.fits(self.kernel.program[*variable].high))?;
                self.assign(&[(self.kernel.names.value(*variable, 0), value.number)], &self.targets(next))?;
            }
            Action::Update { array, indexes, value, next } => {
                self.update(*array, indexes, value, &self.targets(next))?
            }
            Action::If(condition, [yes, no]) => {
                let truth = self.condition(&condition.formula)?;
                self.require(&truth.definite)?;
                self.branch(&truth.value, &self.targets(yes), &self.targets(no))?;
            }
        }
        if let Some(failure) = self.failure.take() {
            self.kernel
                .line(format_args!("AT {failure} : false; // an indefinite value at the label {}", operator.label));
            self.at = failure;
            self.goto(&[]);
        }
        Ok(())
    }

    /// At the head of a cycle a proof forgets what the cycle writes, but not its declared ranges. Here
    /// a test that always succeeds gives them back. An annotation would change where cycles are cut.
    fn restate_ranges<'v>(&mut self, forgotten: impl Iterator<Item = &'v VariableId>) -> Written {
        let (program, names) = (self.kernel.program, &self.kernel.names);
        let ranges = forgotten.flat_map(|&id| {
            let any = move |position| Value::definite(names.value(id, position), program.max_int);
            (0..element_count(&program[id])).map(move |position| any(position).at_most(program[id].high))
        });
        self.guard(&join(Connective::And, ranges), |_| Vec::new())
    }

    /// Writes `chosen` if the condition holds and else `otherwise`, and goes on from both.
    fn either(
        &mut self,
        condition: &Expr,
        chosen: impl FnOnce(&mut Self, Label) -> Written,
        otherwise: &[(LocalId, Expr)],
    ) -> Written {
        let other = (*condition != TRUE).then(|| self.labels.fresh());
        self.guard(condition, |_| Vec::from_iter(other))?;
        let joined = self.labels.fresh();
        chosen(self, joined)?;
        if let Some(other) = other {
            self.at = other;
            self.assign(otherwise, &[joined])?;
        }
        self.at = joined;
        Ok(())
    }

    fn update(&mut self, id: VariableId, indexes: &[(Term, Span)], value: &Term, next: &[Label]) -> Written {
        let array = &self.kernel.program[id];
        let indexes = indexes.iter().map(|(index, _)| self.term(index)).collect::<Written<Vec<_>>>()?;
        let indexes = self.simplified(indexes)?;
        let inside = indexes.iter().zip(&array.dimensions).map(|(index, &last)| index.fits(last));
        let inside = join(Connective::And, inside);
        self.require(&inside)?;
        if inside == FALSE {
            // The targets stay, as the cycles that they close must.
            self.goto(next);
            return Ok(());
        }
        let value = self.term(value)?;
        let (stored, indicator) = match value.fits(array.high) {
            Expr::Bool(true) => (self.simplified(vec![value])?.remove(0).number, Expr::int(1)),
            Expr::Bool(false) => (Expr::int(0), Expr::int(0)),
            fits => {
                let (stored, indicator) = (self.temporary(), self.temporary());
                let definite = [(stored, value.number), (indicator, Expr::int(1))];
                let indefinite = [stored, indicator].map(|local| (local, Expr::int(0)));
                self.either(&fits, |code, joined| code.assign(&definite, &[joined]), &indefinite)?;
                (stored.into(), indicator.into())
            }
        };
        self.search(&indexes, &array.dimensions, 0, &mut |code, position| {
            let names = &code.kernel.names;
            let element =
                [(names.value(id, position), stored.clone()), (names.indicator(id, position), indicator.clone())];
            code.assign(&element, next)
        })
    }

    /// The values with each sum or difference computed into a temporary, since they will be repeated.
    fn simplified(&mut self, mut values: Vec<Value>) -> Written<Vec<Value>> {
        for value in values.iter_mut().filter(|value| matches!(value.number, Expr::Apply(..))) {
            let (temporary, next) = (self.temporary(), self.labels.fresh());
            self.assign(&[(temporary, std::mem::replace(&mut value.number, temporary.into()))], &[next])?;
            self.at = next;
        }
        Ok(values)
    }

    /// Branches on indexes that are in range, and has `found` write the code for each position.
    /// `outer` is the position that the indexes before these have led to.
    fn search(&mut self, indexes: &[Value], dimensions: &[u64], outer: u64, found: Found<Self>) -> Written {
        let Some((index, inner)) = indexes.split_first() else { return found(self, outer as usize) };
        let mut pending = vec![(self.at, index.as_constant().unwrap_or(0), index.high.min(dimensions[0]))];
        while let Some((label, low, high)) = pending.pop() {
            self.at = label;
            if low == high {
                self.search(inner, &dimensions[1..], outer * (dimensions[0] + 1) + low, found)?;
                continue;
            }
            let (middle, below, above) = (low.midpoint(high), self.labels.fresh(), self.labels.fresh());
            self.branch(&index.number.clone().with(Op::LessEqual, Expr::int(middle)), &[below], &[above])?;
            pending.extend([(above, middle + 1, high), (below, low, middle)]);
        }
        Ok(())
    }
}

type Found<'f, C> = &'f mut dyn FnMut(&mut C, usize) -> Written;

impl Reading for Code<'_, '_> {
    type Error = TooLarge;

    fn max_int(&self) -> u64 {
        self.kernel.program.max_int
    }

    fn variable(&mut self, variable: VariableId, time: Time) -> Value {
        self.kernel.variable(variable, time)
    }

    fn bound(&mut self, _: usize) -> Value {
        unreachable!("the checks keep quantifiers out of operators")
    }

    /// Copies the element and its indicator into temporaries. That cannot fail, as the paper's hoisting can.
    fn element(&mut self, id: VariableId, time: Time, indexes: Vec<Value>) -> Written<Value> {
        if let Some(element) = self.kernel.fixed_element(id, time, &indexes) {
            return Ok(element);
        }
        let (array, indexes) = (&self.kernel.program[id], self.simplified(indexes)?);
        let inside = indexes.iter().zip(&array.dimensions).map(|(index, &last)| index.at_most(last));
        let (value, indicator) = (self.temporary(), self.temporary());
        let fetch = |code: &mut Self, joined| {
            code.search(&indexes, &array.dimensions, 0, &mut |code, position| {
                let names = &code.kernel.names;
                let copies =
                    [(value, names.value(id, position).into()), (indicator, names.indicator(id, position).into())];
                code.assign(&copies, &[joined])
            })
        };
        self.either(&join(Connective::And, inside), fetch, &[value, indicator].map(|local| (local, Expr::int(0))))?;
        Ok(Value { defined: is_set(indicator.into()), number: value.into(), high: array.high })
    }
}
