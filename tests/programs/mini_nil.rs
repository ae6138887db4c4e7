//! Random mini-NIL programs with few states, as trees of their own that share nothing with the front end.

use std::fmt::{self, Display};

use crate::support::random::Random;

pub(crate) type Label = usize;

/// A variable, or with dimensions an array.
#[derive(Clone)]
pub(crate) struct Declaration {
    pub name: &'static str,
    pub dimensions: Vec<u8>,
    pub high: u8,
    pub initial: Option<u8>,
}

#[derive(Clone)]
pub(crate) enum Term {
    Constant(u8),
    /// A declaration's name and the indexes, of which a variable has none.
    Read(&'static str, Vec<Term>),
    Bound(usize),
    Arithmetic(&'static str, Box<[Term; 2]>),
    Old(Box<Term>),
}

#[derive(Clone)]
pub(crate) enum Formula {
    Relation(&'static str, [Term; 2]),
    Defined(Term),
    Not(Box<Formula>),
    Binary(&'static str, Box<[Formula; 2]>),
    Quantified { forall: bool, level: usize, range: [u8; 2], body: Box<Formula> },
}

#[derive(Clone)]
pub(crate) enum Operator {
    Goto(Vec<Label>),
    Store(&'static str, Vec<Term>, Term, Vec<Label>),
    If(Formula, [Vec<Label>; 2]),
}

/// The operators have the labels from 0, and the two labels after theirs are final.
#[derive(Clone)]
pub(crate) struct Program {
    pub max_int: u8,
    pub declarations: Vec<Declaration>,
    pub precondition: Option<Formula>,
    pub postcondition: Option<Formula>,
    /// One for each label.
    pub invariants: Vec<Option<Formula>>,
    pub operators: Vec<Operator>,
    pub may_loop: bool,
}

pub(crate) fn random_program(random: &mut Random) -> Program {
    let max_int = random.pick(&[1, 2, 3, 3, 4, 6]);
    let mut up_to = |high: u8| high.min(max_int) - u8::from(random.one_in(4));
    let mut declare = |name, dimensions: &[u8], high| {
        let dimensions = dimensions.iter().map(|&last| last.min(max_int)).collect();
        Declaration { name, dimensions, high: up_to(high), initial: None }
    };
    let choices = [
        vec![declare("x", &[], 6), declare("y", &[], 6)],
        vec![declare("x", &[], 3), declare("a", &[1], 2), declare("y", &[], 6)],
        vec![declare("a", &[2], 1), declare("x", &[], 3), declare("y", &[], 2)],
        vec![declare("x", &[], 1), declare("a", &[1, 1], 1), declare("y", &[], 2)],
        vec![declare("b", &[0], 2), declare("a", &[0, 1], 1), declare("x", &[], 2), declare("y", &[], 2)],
    ];
    let mut declarations = random.pick(&choices);
    if declarations.len() > 2 || random.one_in(2) {
        let last = declarations.last_mut().unwrap();
        last.initial = Some(random.below(usize::from(last.high) + 1) as u8);
    }
    let (count, may_loop) = (1 + random.below(6), random.one_in(2));
    let mut generator = Generator { random, max_int, declarations: &declarations, bound: None };
    let operators = (0..count).map(|label| generator.operator(label, count, may_loop)).collect();
    let invariants = vec![None; count + 2];
    Program { max_int, declarations, precondition: None, postcondition: None, invariants, operators, may_loop }
}

pub(crate) fn random_annotation(random: &mut Random, program: &Program) -> Formula {
    Generator { random, max_int: program.max_int, declarations: &program.declarations, bound: Some(0) }.formula(3)
}

struct Generator<'g> {
    random: &'g mut Random,
    max_int: u8,
    declarations: &'g [Declaration],
    /// In an annotation, the number of enclosing quantifiers.
    bound: Option<usize>,
}

impl Generator<'_> {
    fn constant(&mut self) -> u8 {
        let high = if self.random.one_in(2) { 1 } else { self.max_int };
        self.random.below(usize::from(high) + 1) as u8
    }

    fn place(&mut self, depth: usize) -> (&'static str, Vec<Term>) {
        let declaration = self.random.pick(self.declarations);
        (declaration.name, declaration.dimensions.iter().map(|_| self.term(depth)).collect())
    }

    fn term(&mut self, depth: usize) -> Term {
        match (self.random.below(if depth == 0 { 4 } else { 11 }), self.bound) {
            (0 | 2, Some(count @ 1..)) => Term::Bound(self.random.below(count)),
            (0 | 1, _) => Term::Constant(self.constant()),
            (2 | 3, _) => Term::Read(self.random.pick(&["x", "y"]), Vec::new()),
            (4 | 5, _) => {
                Term::Arithmetic(self.random.pick(&["+", "-"]), Box::new([(); 2].map(|()| self.term(depth - 1))))
            }
            (6 | 7, Some(_)) => Term::Old(Box::new(self.term(depth))),
            _ => {
                let (name, indexes) = self.place(depth - 1);
                Term::Read(name, indexes)
            }
        }
    }

    fn formula(&mut self, depth: usize) -> Formula {
        let term_depth = 1 + self.random.below(2);
        match (self.random.below(if depth == 0 { 4 } else { 11 }), self.bound) {
            (0, Some(_)) => Formula::Defined(self.term(term_depth)),
            (4, _) => Formula::Not(Box::new(self.formula(depth - 1))),
            (5..=8, _) => {
                let operands = Box::new([(); 2].map(|()| self.formula(depth - 1)));
                Formula::Binary(self.random.pick(&["&", "|", "->", "<->"]), operands)
            }
            (9 | 10, Some(level)) => {
                let low = if self.random.one_in(3) { self.constant() } else { 0 };
                let range = [low, if self.random.one_in(3) { self.max_int } else { self.constant() }];
                self.bound = Some(level + 1);
                let body = Box::new(self.formula(depth - 1));
                self.bound = Some(level);
                Formula::Quantified { forall: self.random.one_in(2), level, range, body }
            }
            _ => {
                let relation = self.random.pick(&["=", "=", "<>", "<>", "<", "<=", ">", ">="]);
                Formula::Relation(relation, [(); 2].map(|()| self.term(term_depth)))
            }
        }
    }

    fn targets(&mut self, from: Label, count: usize, may_loop: bool) -> Vec<Label> {
        let size = self.random.pick(&[0, 1, 1, 1, 1, 1, 1, 1, 1, 2, 2, 3]);
        let target = |_| match self.random.below(4) {
            0 if may_loop => self.random.below(from + 1),
            1 => from + 1 + self.random.below(count + 1 - from),
            _ => from + 1,
        };
        (0..size).map(target).collect()
    }

    fn operator(&mut self, label: Label, count: usize, may_loop: bool) -> Operator {
        let (next, depth) = (self.targets(label, count, may_loop), self.random.below(3));
        match self.random.below(10) {
            0 => Operator::Goto(next),
            1..=3 => Operator::If(self.formula(depth), [next, self.targets(label, count, may_loop)]),
            _ => {
                let index_depth = usize::from(self.random.one_in(3));
                let (name, indexes) = self.place(index_depth);
                Operator::Store(name, indexes, self.term(depth), next)
            }
        }
    }
}

fn listed<T: Display>(items: &[T]) -> String {
    Vec::from_iter(items.iter().map(T::to_string)).join(", ")
}

fn indexed<T: Display>(name: &str, indexes: &[T]) -> String {
    if indexes.is_empty() { name.into() } else { format!("{name}[{}]", listed(indexes)) }
}

impl Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Term::Constant(value) => write!(f, "{value}"),
            Term::Read(name, indexes) => f.write_str(&indexed(name, indexes)),
            Term::Bound(level) => write!(f, "k{level}"),
            Term::Arithmetic(symbol, operands) => write!(f, "({} {symbol} {})", operands[0], operands[1]),
            Term::Old(inner) => write!(f, "old({inner})"),
        }
    }
}

impl Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Formula::Relation(symbol, [left, right]) => write!(f, "{left} {symbol} {right}"),
            Formula::Defined(term) => write!(f, "defined({term})"),
            Formula::Not(inner) => write!(f, "~({inner})"),
            Formula::Binary(symbol, operands) => write!(f, "({} {symbol} {})", operands[0], operands[1]),
            Formula::Quantified { forall, level, range: [low, high], body } => {
                write!(f, "({} k{level} in [{low}..{high}] : {body})", if *forall { "forall" } else { "exists" })
            }
        }
    }
}

impl Program {
    pub(crate) const PRECONDITION_LINE: usize = 2;
    pub(crate) const POSTCONDITION_LINE: usize = 3;

    /// The line of a label's annotation and operator.
    pub(crate) fn line(label: Label) -> usize {
        4 + label
    }
}

impl Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "MaxInt :: {};", self.max_int)?;
        for Declaration { name, dimensions, high, initial } in &self.declarations {
            let word = if dimensions.is_empty() { "VAR" } else { "ARRAY" };
            let initial = initial.map(|value| format!(" := {value}")).unwrap_or_default();
            write!(f, " {word} {} : [0..{high}]{initial};", indexed(name, dimensions))?;
        }
        let annotation = |place: &str, formula: &Option<Formula>| {
            formula.as_ref().map(|p| format!("{place} {p}; ")).unwrap_or_default()
        };
        writeln!(f, "\n{}\n{}", annotation("PRE", &self.precondition), annotation("POST", &self.postcondition))?;
        for (label, invariant) in self.invariants.iter().enumerate() {
            f.write_str(&annotation(&format!("AT {label} :"), invariant))?;
            match self.operators.get(label) {
                None => writeln!(f),
                Some(Operator::Goto(next)) => writeln!(f, "{label} : goto {{{}}}", listed(next)),
                Some(Operator::Store(name, indexes, value, next)) => {
                    writeln!(f, "{label} : {} := {value} goto {{{}}}", indexed(name, indexes), listed(next))
                }
                Some(Operator::If(condition, [yes, no])) => {
                    writeln!(f, "{label} : if {condition} then {{{}}} else {{{}}}", listed(yes), listed(no))
                }
            }?;
        }
        Ok(())
    }
}
