//! The static rules of mini-NIL, which turn what was parsed into a [`Program`]. A part with an error
//! gets a stand-in, so that the rest is still checked.

use ivl_core::diagnostic::{Diagnostic, sort_by_place};
use ivl_core::ir::Quantifier;
use ivl_core::source::Span;
use rustc_hash::{FxHashMap, FxHashSet};

use super::ast::{self, Constant, Expr, ExprKind, Infix, Item, Name, Place, Range};
use super::program::*;

const MAX_ELEMENTS: u128 = 65_536;
/// As many as the largest array can have if each has two indexes.
const MAX_DIMENSIONS: usize = 16;

pub(super) fn check(items: &[Item]) -> (Option<Program>, Vec<Diagnostic>) {
    let mut checker = Checker::default();
    checker.max_int(items);
    items.iter().for_each(|item| checker.declaration(item));
    checker.is_kernel = checker.program.variables.is_empty();
    items.iter().for_each(|item| checker.annotation_or_operator(item));
    checker.labels(items);
    let Checker { program, mut diagnostics, .. } = checker;
    sort_by_place(&mut diagnostics);
    (Some(program).filter(|_| !diagnostics.iter().any(Diagnostic::is_error)), diagnostics)
}

/// Where an expression stands.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Context {
    Operator,
    /// Nothing has been assigned yet, so `old` changes nothing.
    Precondition,
    Annotation(Time),
}

#[derive(Default)]
struct Checker<'text> {
    program: Program,
    names: FxHashMap<&'text str, VariableId>,
    /// Nothing is declared, so each name is an input.
    is_kernel: bool,
    /// The variables of the enclosing quantifiers, each with whether it has occurred in an index.
    bound: Vec<(&'text str, bool)>,
    in_index: bool,
    undeclared: FxHashSet<&'text str>,
    diagnostics: Vec<Diagnostic>,
}

fn count(number: usize, one: &str, several: &str) -> String {
    format!("{number} {}", if number == 1 { one } else { several })
}

impl<'text> Checker<'text> {
    fn error(&mut self, message: impl Into<String>, span: Span) {
        self.diagnostics.push(Diagnostic::error(message).at(span));
    }

    fn advise(&mut self, message: impl Into<String>, span: Span, note: impl Into<String>) {
        self.diagnostics.push(Diagnostic::error(message).at(span).with_note(note));
    }

    fn max_int(&mut self, items: &[Item]) {
        self.program.max_int = u64::MAX;
        let mut declared =
            items.iter().filter_map(|item| if let Item::MaxInt(value) = item { Some(value) } else { None });
        let Some(first) = declared.next() else {
            let note = "start the file with, for example, `MaxInt :: 255;`";
            return self.advise("MaxInt is not declared", Span::default(), note);
        };
        match first.value.and_then(|value| u64::try_from(value).ok()) {
            Some(value @ 1..) => self.program.max_int = value,
            _ => self.error(format!("MaxInt must be from 1 to {}", u64::MAX), first.span),
        }
        declared.for_each(|again| self.error("MaxInt is declared twice", again.span));
    }

    fn constant(&mut self, constant: Constant) -> u64 {
        let max_int = self.program.max_int;
        let Some(value) = constant.value else { return max_int };
        u64::try_from(value).ok().filter(|&value| value <= max_int).unwrap_or_else(|| {
            self.error(format!("this number is greater than MaxInt, which is {max_int}"), constant.span);
            max_int
        })
    }

    /// The upper end of a declared range.
    fn high(&mut self, range: Range) -> u64 {
        if range.low.value != Some(0) {
            self.advise("a declared range must start at 0", range.low.span, "`PRE` can give an input a lower bound");
        }
        self.constant(range.high)
    }

    fn declaration(&mut self, item: &Item<'text>) {
        match item {
            Item::Variables { names, range, initial } => {
                let high = self.high(*range);
                let initial = initial.map(|constant| {
                    let value = self.constant(constant);
                    if value > high && constant.value.is_none_or(|written| written == u128::from(value)) {
                        self.error(format!("the initial value is outside the range [0..{high}]"), constant.span);
                    }
                    value
                });
                names.iter().for_each(|&name| _ = self.declare(name, Vec::new(), high, initial));
            }
            Item::Arrays { shapes, range } => {
                let high = self.high(*range);
                for (name, lasts) in shapes {
                    let dimensions: Vec<u64> = lasts.iter().map(|&last| self.constant(last)).collect();
                    self.size(*name, &dimensions);
                    self.declare(*name, dimensions, high, None);
                }
            }
            _ => {}
        }
    }

    fn size(&mut self, name: Name, dimensions: &[u64]) {
        let elements = dimensions.iter().fold(1, |product: u128, &last| product.saturating_mul(u128::from(last) + 1));
        if elements > MAX_ELEMENTS {
            let message = format!("`{}` is too large: an array can have at most {MAX_ELEMENTS} elements", name.text);
            self.advise(message, name.span, "a dimension declared as n has the n + 1 indexes from 0 to n");
        } else if dimensions.len() > MAX_DIMENSIONS {
            self.error(format!("`{}` has more than {MAX_DIMENSIONS} dimensions", name.text), name.span);
        }
    }

    fn declare(&mut self, name: Name<'text>, dimensions: Vec<u64>, high: u64, initial: Option<u64>) -> VariableId {
        let id = VariableId(self.program.variables.len());
        if *self.names.entry(name.text).or_insert(id) != id {
            self.error(format!("`{}` is declared twice", name.text), name.span);
        }
        let variable =
            Variable { name: name.text.into(), dimensions, high, initial, remembered: false, span: name.span };
        self.program.variables.push(variable);
        id
    }

    fn labels(&mut self, items: &[Item]) {
        let mut marked = FxHashSet::default();
        for item in items {
            if let Item::Operator { label: (label, span), .. } = item
                && !marked.insert(*label)
            {
                self.error(format!("the label {label} marks two operators"), *span);
            }
        }
        if !marked.contains(&START) {
            let first = self.program.operators.first().map_or_else(Span::default, |operator| operator.span);
            self.advise("no operator has the label 0", first, "a run starts at the label 0");
        }
        for targets in self.program.operators.iter().flat_map(|operator| operator.action.targets()) {
            for label in targets.labels.iter().filter(|label| !marked.contains(label)) {
                self.program.final_labels.entry(*label).or_insert(targets.span);
            }
        }
        for item in items {
            if let Item::Annotation(Place::At(label, span), _) = item
                && !marked.contains(label)
                && !self.program.final_labels.contains_key(label)
            {
                let warning = Diagnostic::warning(format!("the label {label} occurs in no operator")).at(*span);
                self.diagnostics.push(warning.with_note("control never reaches it, so this annotation says nothing"));
            }
        }
    }

    fn annotation_or_operator(&mut self, item: &Item<'text>) {
        match item {
            Item::Annotation(place, formula) => {
                let context = match place {
                    Place::Start => Context::Precondition,
                    Place::End | Place::At(..) => Context::Annotation(Time::Now),
                };
                let mut clauses = Vec::new();
                self.conjuncts(formula, context, &mut clauses);
                match place {
                    Place::Start => self.program.precondition.extend(clauses),
                    Place::End => self.program.postcondition.extend(clauses),
                    Place::At(label, _) => self.program.invariants.entry(*label).or_default().extend(clauses),
                }
            }
            Item::Operator { label: (label, _), action, span } => {
                let action = self.action(action);
                self.program.operators.push(Operator { label: *label, action, span: *span });
            }
            _ => {}
        }
    }

    /// Each conjunct is a clause of its own, so that a report points at the one that fails.
    fn conjuncts(&mut self, expr: &Expr<'text>, context: Context, clauses: &mut Vec<Clause>) {
        match &expr.kind {
            ExprKind::Binary(Infix::Connective(Connective::And), operands) => {
                operands.iter().for_each(|operand| self.conjuncts(operand, context, clauses));
            }
            _ => clauses.push(Clause { formula: self.formula(expr, context), span: expr.span }),
        }
    }

    fn action(&mut self, action: &ast::Action<'text>) -> Action {
        match action {
            ast::Action::Goto(next) => Action::Goto(next.clone()),
            ast::Action::If(condition, branches) => {
                let formula = self.formula(condition, Context::Operator);
                Action::If(Clause { formula, span: condition.span }, branches.clone())
            }
            ast::Action::Store(target, written, next) => {
                let (place, next) = (self.term(target, Context::Operator), next.clone());
                match (place, &target.kind, self.term(written, Context::Operator)) {
                    (Term::Variable(variable, _), _, value) => {
                        Action::Assign { variable, value: (value, written.span), next }
                    }
                    (Term::Element(array, _, terms), ExprKind::Element { indexes, .. }, value) => {
                        let indexes = terms.into_iter().zip(indexes.iter().map(|index| index.span)).collect();
                        Action::Update { array, indexes, value, next }
                    }
                    _ => Action::Goto(next),
                }
            }
        }
    }

    fn only_in_annotations(&mut self, what: &str, span: Span, context: Context) {
        if context == Context::Operator {
            self.error(format!("{what} can stand only in an annotation"), span);
        }
    }

    /// The context inside `old`.
    fn past(&mut self, span: Span, context: Context) -> Context {
        self.only_in_annotations("`old`", span, context);
        if context == Context::Precondition { context } else { Context::Annotation(Time::Start) }
    }

    fn formula(&mut self, expr: &Expr<'text>, context: Context) -> Formula {
        match &expr.kind {
            ExprKind::Bool(value) => Formula::Bool(*value),
            ExprKind::Not(inner) => Formula::Not(Box::new(self.formula(inner, context))),
            ExprKind::Binary(Infix::Connective(connective), operands) => {
                Formula::Binary(*connective, Box::new(operands.each_ref().map(|side| self.formula(side, context))))
            }
            ExprKind::Binary(Infix::Relation(op), operands) => {
                Formula::Atom(Atom::Relation(op.clone(), operands.each_ref().map(|side| self.term(side, context))))
            }
            ExprKind::Defined(inner) => {
                self.only_in_annotations("`defined`", expr.span, context);
                Formula::Atom(Atom::Defined(self.term(inner, context)))
            }
            ExprKind::Old(inner) => {
                let past = self.past(expr.span, context);
                self.formula(inner, past)
            }
            ExprKind::Quantified(quantifier, name, range, body) => {
                self.only_in_annotations("a quantifier", expr.span, context);
                let (low, high) = (self.constant(range.low), self.constant(range.high));
                self.bound.push((name.text, false));
                let body = self.formula(body, context);
                let indexes = self.bound.pop().is_some_and(|(_, indexes)| indexes);
                if low > high {
                    return Formula::Bool(*quantifier == Quantifier::Forall);
                }
                let (quantifier, name) = (*quantifier, name.text.into());
                Formula::Quantified(Box::new(Quantified { quantifier, name, low, high, indexes, body }))
            }
            _ => {
                self.advise("expected a formula, found a number", expr.span, "compare it, as in `x <> 0`");
                Formula::Bool(true)
            }
        }
    }

    fn term(&mut self, expr: &Expr<'text>, context: Context) -> Term {
        let found = match &expr.kind {
            ExprKind::Constant(constant) => Some(Term::Constant(self.constant(*constant))),
            ExprKind::Name(name) => self.scalar(*name, context),
            ExprKind::Element { array, old, indexes } => {
                let id = self.resolve(*array, indexes.len(), expr.span);
                let outer = std::mem::replace(&mut self.in_index, true);
                let indexes = indexes.iter().map(|index| self.term(index, context)).collect();
                self.in_index = outer;
                let context = if *old { self.past(expr.span, context) } else { context };
                id.map(|id| Term::Element(id, self.time(id, context), indexes))
            }
            ExprKind::Binary(Infix::Arithmetic(op), operands) => {
                Some(Term::Arithmetic(op.clone(), Box::new(operands.each_ref().map(|side| self.term(side, context)))))
            }
            ExprKind::Old(inner) => {
                let past = self.past(expr.span, context);
                Some(self.term(inner, past))
            }
            _ => {
                self.error("expected a number, found a formula", expr.span);
                None
            }
        };
        found.unwrap_or(Term::Constant(0))
    }

    fn time(&mut self, id: VariableId, context: Context) -> Time {
        let time = if let Context::Annotation(time) = context { time } else { Time::Now };
        self.program.variables[id.0].remembered |= time == Time::Start;
        time
    }

    fn scalar(&mut self, name: Name<'text>, context: Context) -> Option<Term> {
        if let Some(level) = self.bound.iter().rposition(|(bound, _)| *bound == name.text) {
            self.bound[level].1 |= self.in_index;
            return Some(Term::Bound(level));
        }
        let id = self.resolve(name, 0, name.span)?;
        Some(match (self.program[id].initial, context) {
            (Some(value), Context::Precondition | Context::Annotation(Time::Start)) => Term::Constant(value),
            _ => Term::Variable(id, self.time(id, context)),
        })
    }

    /// The variable or array that is used at `span` with `given` indexes.
    fn resolve(&mut self, name: Name<'text>, given: usize, span: Span) -> Option<VariableId> {
        let text = name.text;
        let id = match self.names.get(text) {
            _ if self.bound.iter().any(|(bound, _)| *bound == text) => {
                self.error(format!("`{text}` is a quantifier's variable here, not an array"), span);
                return None;
            }
            Some(&id) => id,
            None if self.is_kernel && given == 0 => self.declare(name, Vec::new(), self.program.max_int, None),
            None => {
                if self.undeclared.insert(text) {
                    let shape = if given == 0 { format!("VAR {text}") } else { format!("ARRAY {text}[...]") };
                    let note = format!("declare it with `{shape} : [0..{}];`", self.program.max_int);
                    self.advise(format!("`{text}` is not declared"), name.span, note);
                }
                return None;
            }
        };
        let message = match self.program[id].dimensions.len() {
            wanted if wanted == given => return Some(id),
            0 => format!("`{text}` is a variable, not an array"),
            wanted => format!("`{text}` takes {}, but is given {given}", count(wanted, "index", "indexes")),
        };
        self.error(message, span);
        None
    }
}
