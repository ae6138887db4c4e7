//! Writes a query as SMT-LIB commands.
//!
//! Every name is generated, in order of appearance. So names are ASCII, never clash with a solver's
//! own, and are the same for two queries that differ only in how their variables were called.

mod datatypes;
mod fills;

use std::fmt::Write;

use ivl_core::Integer;
use ivl_core::ir::{DatatypeId, Type, TypeView, View};
use rustc_hash::{FxHashMap, FxHashSet};

use self::datatypes::{constructor_name, datatype_name};
pub(crate) use self::datatypes::{field, tester};
use super::{Features, Head, Model, Query, Sort, Term, Terms, bits};

/// A term that nests deeper than this becomes a constant with an equation, because solvers recurse
/// over what they parse and expand. Shallower ones stay macros, which nonlinear reasoning sees through.
const MAX_HEIGHT: usize = 48;

pub(crate) struct Script {
    /// Declarations and assertions.
    pub commands: String,
    /// The terms to ask the value of, each with the names of its [`Terms::parts`].
    pub leaves: Vec<(Term, Vec<String>)>,
    pub features: Features,
    /// The width of all numbers, if they are bit-vectors.
    pub width: Option<usize>,
    /// The datatypes that it declares, each with its definition.
    pub datatypes: Vec<(DatatypeId, String)>,
}

/// Which of several equivalent ways to write a query.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Dialect {
    #[default]
    Plain,
    /// With numbers as bit-vectors, if the query is finite.
    BitVectors,
    /// With [axioms](fills) in place of constant arrays.
    NoConstantArrays,
}

pub(crate) fn script(terms: &Terms, query: &Query, dialect: Dialect) -> Script {
    let leaves = Model::leaves(terms, query);
    let handles: FxHashSet<Term> = leaves.iter().flat_map(|&leaf| terms.parts(leaf)).collect();
    let roots = || query.assertions.iter().chain(&handles).copied();
    let subterms = terms.closure(roots(), |term| !query.is_free(terms, term));
    let mut features = terms.features(&subterms);
    // One bit is spare, for what division subtracts on the way.
    let widest = || subterms.iter().map(|&term| 1 + bits::width(terms.range(term))).max();
    let width = (dialect == Dialect::BitVectors && features.are_finite()).then(widest).flatten();
    let mut writer = Writer {
        terms,
        width,
        commands: String::new(),
        uses: FxHashMap::default(),
        texts: FxHashMap::default(),
        declared: FxHashSet::default(),
        names: 0,
    };
    let inner = subterms.iter().filter(|&&term| !query.is_free(terms, term)).flat_map(|&term| terms.operands(term));
    for used in inner.copied().chain(roots()) {
        *writer.uses.entry(used).or_default() += 1;
    }
    let datatypes = writer.declare_datatypes(&subterms, &mut features);
    let mut fills = Vec::new();
    for &term in &subterms {
        writer.declare_function(term);
        if query.is_free(terms, term) {
            writer.declare_free(term);
        } else if !terms.is_closed(term) {
            continue;
        } else if dialect == Dialect::NoConstantArrays && matches!(terms.head(term), Head::Fill(_)) {
            writer.declare(*fills.push_mut(term), 'x');
        } else {
            writer.define(term, handles.contains(&term));
            writer.relate_boxes(term);
        }
    }
    writer.describe_fills(&fills, &subterms);
    features.quantifiers |= !fills.is_empty();
    for &assertion in &query.assertions {
        let text = writer.text(assertion).0;
        _ = writeln!(writer.commands, "(assert {text})");
    }
    let leaves = leaves
        .into_iter()
        .map(|leaf| (leaf, terms.parts(leaf).into_iter().map(|part| writer.text(part).0).collect()))
        .collect();
    Script { commands: writer.commands, leaves, features, width, datatypes }
}

pub(crate) fn integer(value: &Integer) -> String {
    if *value < Integer::ZERO { format!("(- {})", -value) } else { value.to_string() }
}

struct Writer<'t> {
    terms: &'t Terms,
    width: Option<usize>,
    commands: String,
    uses: FxHashMap<Term, usize>,
    /// How to write each term that has been dealt with, and how deeply that nests once expanded.
    texts: FxHashMap<Term, (String, usize)>,
    /// The functions that have been declared.
    declared: FxHashSet<String>,
    names: usize,
}

impl Writer<'_> {
    fn type_name(&self, ty: &Type) -> String {
        match ty.view() {
            TypeView::Bool => "Bool".into(),
            TypeView::Int(_) => self.width.map_or("Int".into(), |width| format!("(_ BitVec {width})")),
            TypeView::Map(_, element) => format!("(Array Int {})", self.type_name(element)),
            TypeView::Sequence(element) => format!("(Seq {})", self.type_name(element)),
            TypeView::Data(id) => datatype_name(id),
        }
    }

    fn sort_name(&self, sort: Sort) -> String {
        self.type_name(self.terms.type_of(sort))
    }

    fn numeral(&self, value: &Integer) -> String {
        self.width
            .map_or_else(|| integer(value), |width| format!("(_ bv{} {width})", value & ((Integer::ONE << width) - 1)))
    }

    /// An operator on numbers, as it is called for integers and for bit-vectors.
    fn numeric(&self, integers: &'static str, bit_vectors: &'static str) -> &'static str {
        if self.width.is_some() { bit_vectors } else { integers }
    }

    fn name(&mut self, prefix: char) -> String {
        self.names += 1;
        format!("{prefix}{}", self.names)
    }

    fn declare(&mut self, term: Term, prefix: char) -> String {
        let name = self.name(prefix);
        _ = writeln!(self.commands, "(declare-fun {name} () {})", self.sort_name(self.terms.sort(term)));
        self.texts.insert(term, (name.clone(), 0));
        name
    }

    fn declare_free(&mut self, term: Term) {
        let (name, range) = (self.declare(term, 'x'), self.terms.range(term));
        for (bound, relation) in [(&range.low, self.numeric(">=", "bvsge")), (&range.high, self.numeric("<=", "bvsle"))]
        {
            if let Some(bound) = bound {
                _ = writeln!(self.commands, "(assert ({relation} {name} {}))", self.numeral(bound));
            }
        }
    }

    fn declare_function(&mut self, term: Term) {
        let (name, arguments) = match self.terms.head(term) {
            Head::Apply(function, _) => (format!("f{}", function.index()), self.terms.operands(term)),
            // What lies outside a table's keys is the same for all tables of a sort.
            Head::Table(Sort::Structured(sort)) => (format!("outside{sort}"), &[][..]),
            _ => return,
        };
        if self.declared.insert(name.clone()) {
            let parameters: Vec<_> =
                arguments.iter().map(|&argument| self.sort_name(self.terms.sort(argument))).collect();
            _ = writeln!(
                self.commands,
                "(declare-fun {name} ({}) {})",
                parameters.join(" "),
                self.sort_name(self.terms.sort(term))
            );
        }
    }

    /// Decides how a closed term is to be written, given that its operands have been dealt with.
    fn define(&mut self, term: Term, needs_constant: bool) {
        let (text, height) = self.compose(term);
        if (needs_constant && height > 0) || height > MAX_HEIGHT {
            let name = self.declare(term, 't');
            // Given an equation, a solver may put the formula back in its model, and cannot evaluate it.
            _ = match self.terms.head(term) {
                Head::Forall => writeln!(self.commands, "(assert (=> {name} {text}))\n(assert (=> {text} {name}))"),
                _ => writeln!(self.commands, "(assert (= {name} {text}))"),
            };
        } else if self.uses[&term] > 1 && height > 0 && text.starts_with('(') {
            let name = self.name('t');
            _ = writeln!(self.commands, "(define-fun {name} () {} {text})", self.sort_name(self.terms.sort(term)));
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
            Head::Int(value) => return (self.numeral(value), 0),
            Head::Bound(level, _) => return (format!("b{level}"), 0),
            Head::Symbol(_) => unreachable!("symbols are declared first"),
            Head::Named | Head::Confined(_) | Head::Triggered => return self.text(operands[0]),
            Head::Forall => return self.quantifier(term),
            Head::Apply(function, _) => &format!("f{}", function.index()),
            Head::Not => "not",
            Head::And => "and",
            Head::Or => "or",
            Head::IfThenElse => "ite",
            Head::Equal => "=",
            Head::LessEqual => self.numeric("<=", "bvsle"),
            Head::Add => self.numeric("+", "bvadd"),
            Head::Subtract => self.numeric("-", "bvsub"),
            Head::Multiply => self.numeric("*", "bvmul"),
            Head::Quotient => self.numeric("div", "bvsdiv"),
            Head::Remainder => self.numeric("mod", "bvsmod"),
            Head::Fill(sort) => &format!("(as const {})", self.sort_name(*sort)),
            Head::Select => "select",
            Head::Store | Head::Table(_) => "store",
            Head::Window(_) => unreachable!("solvers get a window's parts"),
            Head::Literal(sort) if operands.is_empty() => &format!("(as seq.empty {})", self.sort_name(*sort)),
            Head::Concatenate | Head::Literal(_) => "seq.++",
            Head::Length => "seq.len",
            Head::Nth => "seq.nth",
            Head::Extract => "seq.extract",
            Head::Construct(id) => &constructor_name(*id),
            Head::Is(id) => &tester(*id),
            Head::Field(id, at) => {
                let (value, height) = self.text(operands[0]);
                return (field(self.terms, *id, *at, &value), height + 1);
            }
        };
        let (mut parts, heights): (Vec<String>, Vec<usize>) =
            operands.iter().map(|&operand| self.text(operand)).unzip();
        let height = heights.into_iter().max().map_or(0, |below| below + 1);
        match (self.terms.head(term), self.terms.type_of(self.terms.sort(term))) {
            (Head::Table(Sort::Structured(sort)), Type::Map(keys, _)) => {
                let stores = parts.iter().enumerate().map(|(offset, part)| {
                    format!(" {} {part})", integer(&(keys.low.clone().unwrap_or_default() + offset)))
                });
                return (
                    format!("{}outside{sort}{}", "(store ".repeat(parts.len()), stores.collect::<String>()),
                    height,
                );
            }
            (Head::Literal(_), _) if parts.len() == 1 => return (format!("(seq.unit {})", parts[0]), height),
            (Head::Literal(_), _) => parts.iter_mut().for_each(|part| *part = format!("(seq.unit {part})")),
            (Head::Construct(id), _) => self.close_boxes(*id, &mut parts),
            // Bit-vectors truncate, so the remainder is taken off first.
            (Head::Quotient, _) if self.width.is_some() => {
                parts[0] = format!("(bvsub {0} (bvsmod {0} {1}))", parts[0], parts[1])
            }
            _ => {}
        }
        (if parts.is_empty() { operator.into() } else { format!("({operator} {})", parts.join(" ")) }, height)
    }

    /// Terms that mention the variable cannot be defined outside, so shared ones are bound by `let`.
    fn quantifier(&mut self, quantifier: Term) -> (String, usize) {
        let terms = self.terms;
        let Prefix { variables, body, trigger } = Prefix::of(terms, quantifier);
        let declare = |variable| format!("({} {})", self.compose(variable).0, self.sort_name(terms.sort(variable)));
        let mut text = format!("(forall ({}) ", variables.into_iter().map(declare).collect::<Vec<_>>().join(" "));
        let trigger = trigger.map(|trigger| self.compose(trigger).0);
        if trigger.is_some() {
            text += "(! ";
        }
        // An inner quantifier may give a level another meaning, so nothing bound out here is used in there.
        let mut inside = terms.closure([body], |term| !terms.is_closed(term) && *terms.head(term) != Head::Forall);
        inside.retain(|&term| !terms.is_closed(term) && !terms.operands(term).is_empty());
        let outer: Vec<_> = inside.iter().map(|term| self.texts.remove(term)).collect();
        let mut open = 0;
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
        let end = trigger.map_or(")".into(), |trigger| format!(" :pattern ({trigger})))"));
        (text + &body + &")".repeat(open) + &end, height + 1)
    }
}

/// What is written as one `forall`. Nested quantifiers are joined only if they share a trigger.
struct Prefix {
    variables: Vec<Term>,
    body: Term,
    trigger: Option<Term>,
}

impl Prefix {
    fn of(terms: &Terms, quantifier: Term) -> Prefix {
        let (mut variables, mut inner) = (Vec::new(), quantifier);
        while let (Head::Forall, &[variable, body]) = (terms.head(inner), terms.operands(inner)) {
            variables.push(variable);
            inner = body;
        }
        match (terms.head(inner), terms.operands(inner)) {
            (Head::Triggered, &[body, trigger]) => Prefix { variables, body, trigger: Some(trigger) },
            _ => Prefix { variables: vec![variables[0]], body: terms.operands(quantifier)[1], trigger: None },
        }
    }
}
