//! Writes a query as SMT-LIB commands.
//!
//! Every name is generated, in order of appearance. So names are ASCII, never clash with a solver's
//! own, and are the same for two queries that differ only in how their variables were called.

use std::fmt::Write;

use ivl_core::Integer;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Features, Head, Model, Query, Sort, Term, Terms};

/// A term that nests deeper than this becomes a constant with an equation, because solvers recurse
/// over what they parse and expand. Shallower ones stay macros, which nonlinear reasoning sees through.
const MAX_HEIGHT: usize = 48;

pub(crate) struct Script {
    /// Declarations and assertions.
    pub commands: String,
    /// The terms to ask the value of, and their names.
    pub leaves: Vec<(Term, String)>,
    pub features: Features,
}

pub(crate) fn script(terms: &Terms, query: &Query) -> Script {
    let leaves = Model::leaves(terms, query);
    let roots = || query.assertions.iter().chain(&leaves).copied();
    let subterms = terms.closure(roots(), |term| !query.is_free(terms, term));
    let mut writer = Writer {
        terms,
        commands: String::new(),
        uses: FxHashMap::default(),
        texts: FxHashMap::default(),
        functions: FxHashSet::default(),
        names: 0,
    };
    let inner = subterms.iter().filter(|&&term| !query.is_free(terms, term)).flat_map(|&term| terms.operands(term));
    for used in inner.copied().chain(roots()) {
        *writer.uses.entry(used).or_default() += 1;
    }
    for &term in &subterms {
        writer.declare_function(term);
        if query.is_free(terms, term) {
            writer.declare_free(term);
        } else if terms.is_closed(term) {
            writer.define(term, leaves.binary_search(&term).is_ok());
        }
    }
    for &assertion in &query.assertions {
        let text = writer.text(assertion).0;
        _ = writeln!(writer.commands, "(assert {text})");
    }
    let leaves = leaves.into_iter().map(|leaf| (leaf, writer.text(leaf).0)).collect();
    Script { commands: writer.commands, leaves, features: terms.features(&subterms) }
}

fn sort_name(sort: Sort) -> &'static str {
    match sort {
        Sort::Bool => "Bool",
        Sort::Int => "Int",
    }
}

fn numeral(value: &Integer) -> String {
    if *value < Integer::ZERO { format!("(- {})", -value) } else { value.to_string() }
}

struct Writer<'t> {
    terms: &'t Terms,
    commands: String,
    uses: FxHashMap<Term, usize>,
    /// How to write each term that has been dealt with, and how deeply that nests once expanded.
    texts: FxHashMap<Term, (String, usize)>,
    functions: FxHashSet<ivl_core::ir::FunctionId>,
    names: usize,
}

impl Writer<'_> {
    fn name(&mut self, prefix: char) -> String {
        self.names += 1;
        format!("{prefix}{}", self.names)
    }

    fn declare(&mut self, term: Term, prefix: char) -> String {
        let name = self.name(prefix);
        _ = writeln!(self.commands, "(declare-fun {name} () {})", sort_name(self.terms.sort(term)));
        self.texts.insert(term, (name.clone(), 0));
        name
    }

    fn declare_free(&mut self, term: Term) {
        let (name, range) = (self.declare(term, 'x'), self.terms.range(term));
        for (bound, relation) in [(&range.low, ">="), (&range.high, "<=")] {
            if let Some(bound) = bound {
                _ = writeln!(self.commands, "(assert ({relation} {name} {}))", numeral(bound));
            }
        }
    }

    fn declare_function(&mut self, term: Term) {
        if let Head::Apply(function, sort) = *self.terms.head(term)
            && self.functions.insert(function)
        {
            let parameters: Vec<_> = self.terms.operands(term).iter().map(|&a| sort_name(self.terms.sort(a))).collect();
            _ = writeln!(
                self.commands,
                "(declare-fun f{} ({}) {})",
                function.index(),
                parameters.join(" "),
                sort_name(sort)
            );
        }
    }

    /// Decides how a closed term is to be written, given that its operands have been dealt with.
    fn define(&mut self, term: Term, needs_constant: bool) {
        let (text, height) = self.compose(term);
        if needs_constant || height > MAX_HEIGHT {
            let name = self.declare(term, 't');
            // Given an equation, a solver may put the formula back in its model, and cannot evaluate it.
            _ = match self.terms.head(term) {
                Head::Forall => writeln!(self.commands, "(assert (=> {name} {text}))\n(assert (=> {text} {name}))"),
                _ => writeln!(self.commands, "(assert (= {name} {text}))"),
            };
        } else if self.uses[&term] > 1 && height > 0 && text.starts_with('(') {
            let name = self.name('t');
            _ = writeln!(self.commands, "(define-fun {name} () {} {text})", sort_name(self.terms.sort(term)));
            self.texts.insert(term, (name, height));
        } else {
            self.texts.insert(term, (text, height));
        }
    }

    fn text(&mut self, term: Term) -> (String, usize) {
        self.texts.get(&term).cloned().unwrap_or_else(|| self.compose(term))
    }

    fn compose(&mut self, term: Term) -> (String, usize) {
        let operands = self.terms.operands(term);
        let operator = match self.terms.head(term) {
            Head::Bool(value) => return (value.to_string(), 0),
            Head::Int(value) => return (numeral(value), 0),
            Head::Bound(level, _) => return (format!("b{level}"), 0),
            Head::Symbol(_) => unreachable!("symbols are declared first"),
            Head::Named => return self.text(operands[0]),
            Head::Forall => return self.quantifier(operands[0], operands[1]),
            Head::Apply(function, _) if operands.is_empty() => return (format!("f{}", function.index()), 0),
            Head::Apply(function, _) => &format!("f{}", function.index()),
            Head::Not => "not",
            Head::And => "and",
            Head::Or => "or",
            Head::IfThenElse => "ite",
            Head::Equal => "=",
            Head::LessEqual => "<=",
            Head::Add => "+",
            Head::Subtract => "-",
            Head::Multiply => "*",
            Head::Quotient => "div",
            Head::Remainder => "mod",
        };
        let (mut text, mut height) = (format!("({operator}"), 0);
        for &operand in operands {
            let (part, below) = self.text(operand);
            _ = write!(text, " {part}");
            height = height.max(below);
        }
        (text + ")", height + 1)
    }

    /// Terms that mention the variable cannot be defined outside, so shared ones are bound by `let`.
    fn quantifier(&mut self, variable: Term, body: Term) -> (String, usize) {
        let terms = self.terms;
        let mut text = format!("(forall (({} {})) ", self.compose(variable).0, sort_name(terms.sort(variable)));
        // An inner quantifier may give a level another meaning, so nothing bound out here is used in there.
        let mut inside = terms.closure([body], |term| !terms.is_closed(term) && *terms.head(term) != Head::Forall);
        inside.retain(|&term| !terms.is_closed(term) && !terms.operands(term).is_empty());
        let outer: Vec<_> = inside.iter().map(|term| self.texts.remove(term)).collect();
        let mut open = 1;
        for &term in inside.iter().filter(|term| self.uses[term] > 1).collect::<Vec<_>>() {
            let ((definition, height), name) = (self.compose(term), self.name('s'));
            _ = write!(text, "(let (({name} {definition})) ");
            self.texts.insert(term, (name, height));
            open += 1;
        }
        let (body, height) = self.text(body);
        for (term, before) in inside.into_iter().zip(outer) {
            self.texts.remove(&term);
            self.texts.extend(before.map(|before| (term, before)));
        }
        (text + &body + &")".repeat(open), height + 1)
    }
}
