//! Random While programs, and their meaning written straight from the language's description, with
//! no use of the IVL.

use std::collections::BTreeMap;
use std::fmt;

use ivl_core::Integer;
use ivl_runtime::{Choices, Shape, Shapes, Value};

use crate::support::bench;
use crate::support::random::Random;

const INPUTS: [&str; 3] = ["a", "b", "c"];

#[derive(Clone)]
enum Expr {
    Number(Integer),
    Variable(&'static str),
    Prefix(&'static str, Box<Expr>),
    Infix(Box<Expr>, &'static str, Box<Expr>),
}

enum Statement {
    Assign(&'static str, Expr),
    Havoc(&'static str),
    Assume(Expr),
    Assert(Expr),
    Violate,
    /// Without a condition, `*`.
    If(Option<Expr>, Block, Block),
    While {
        guard: Option<Expr>,
        invariant: Option<Expr>,
        variant: Vec<Expr>,
        body: Block,
    },
}

/// Statements, each with its line. Whatever can fail in a statement stands on that line.
type Block = Vec<(usize, Statement)>;

pub(crate) struct Program {
    requirements: Option<Expr>,
    body: Block,
}

fn infix(left: Expr, operator: &'static str, right: Expr) -> Expr {
    Expr::Infix(Box::new(left), operator, Box::new(right))
}

struct Generator<'r> {
    random: &'r mut Random,
    line: usize,
    /// Without products and quotients of variables, solvers decide most programs.
    linear: bool,
}

impl Generator<'_> {
    fn variable(&mut self) -> &'static str {
        if self.random.one_in(12) { "late" } else { self.random.pick(&INPUTS) }
    }

    fn number(&mut self, depth: usize) -> Expr {
        match self.random.below(if depth == 0 { 3 } else { 8 }) {
            0 => Expr::Number(self.random.integer()),
            1 | 2 => Expr::Variable(self.variable()),
            3 => Expr::Prefix("-", Box::new(self.number(depth - 1))),
            4 | 5 => infix(self.number(depth - 1), self.random.pick(&["+", "-"]), self.number(depth - 1)),
            _ => {
                let right = if self.linear { Expr::Number(self.random.integer()) } else { self.number(depth - 1) };
                infix(self.number(depth - 1), self.random.pick(&["*", "/", "%"]), right)
            }
        }
    }

    fn condition(&mut self, depth: usize) -> Expr {
        match self.random.below(if depth == 0 { 1 } else { 5 }) {
            0 | 1 => infix(self.number(1), self.random.pick(&["=", "/=", "/=", "<", "<=", ">", ">="]), self.number(1)),
            2 => Expr::Prefix("!", Box::new(self.condition(depth - 1))),
            _ => {
                infix(self.condition(depth - 1), self.random.pick(&["&&", "||", "||", "=>"]), self.condition(depth - 1))
            }
        }
    }

    /// A condition that is true more often than not, so that runs get somewhere.
    fn likely(&mut self) -> Expr {
        infix(self.condition(1), "||", self.condition(0))
    }

    fn guard(&mut self) -> Option<Expr> {
        (!self.random.one_in(5)).then(|| self.condition(1))
    }

    fn block(&mut self, depth: usize) -> Block {
        let block = (0..self.random.below(3) + depth).map(|_| self.statement(depth)).collect();
        self.line += 1;
        block
    }

    fn statement(&mut self, depth: usize) -> (usize, Statement) {
        self.line += 1;
        let line = self.line;
        let statement = match self.random.below(if depth == 0 { 13 } else { 20 }) {
            0..=7 => Statement::Assign(self.variable(), self.number(2)),
            8 => Statement::Havoc(self.variable()),
            9 => Statement::Assume(self.likely()),
            10 if depth == 0 && self.random.one_in(3) => Statement::Violate,
            10..=12 => Statement::Assert(self.likely()),
            13..=16 => Statement::If(self.guard(), self.block(depth - 1), self.block(depth - 1)),
            _ => self.repetition(depth),
        };
        (line, statement)
    }

    fn repetition(&mut self, depth: usize) -> Statement {
        let counter = self.random.pick(&INPUTS);
        let remainder = infix(Expr::Variable(counter), "%", Expr::Number(7.into()));
        let guard = if self.random.one_in(3) {
            self.guard()
        } else {
            Some(infix(remainder.clone(), ">", Expr::Number(0.into())))
        };
        let variant = match self.random.below(4) {
            0 => vec![remainder],
            1 => vec![self.number(1), remainder],
            _ => Vec::new(),
        };
        let (invariant, mut body) = (self.random.one_in(2).then(|| self.likely()), self.block(depth - 1));
        body.push((self.line, Statement::Assign(counter, infix(Expr::Variable(counter), "-", Expr::Number(1.into())))));
        self.line += 1;
        Statement::While { guard, invariant, variant, body }
    }
}

impl Program {
    pub(crate) fn generate(random: &mut Random) -> Program {
        let mut generator = Generator { linear: random.one_in(2), random, line: 1 };
        Program { requirements: generator.random.one_in(3).then(|| generator.likely()), body: generator.block(2) }
    }

    /// The outcome, as [`crate::support::outcome`] writes it. The program must end.
    pub(crate) fn evaluate(&self, inputs: &[(String, Value)], seed: u64) -> String {
        let mut machine = Machine { store: inputs.iter().cloned().collect(), choices: Choices::new(Vec::new(), seed) };
        let required = self.requirements.iter().try_for_each(|formula| machine.require(formula, "precondition"));
        match required.map_err(|kind| (kind, 1)).and_then(|()| machine.block(&self.body)) {
            Ok(()) => bench::finished(machine.store.into_iter().collect()),
            Err((kind, line)) => format!("{kind} at {line}"),
        }
    }
}

impl fmt::Display for Expr {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Expr::Number(value) => write!(f, "{value}"),
            Expr::Variable(name) => write!(f, "{name}"),
            Expr::Prefix(operator, operand) => write!(f, "({operator} {operand})"),
            Expr::Infix(left, operator, right) => write!(f, "({left} {operator} {right})"),
        }
    }
}

fn print(block: &Block) -> String {
    let guard = |guard: &Option<Expr>| guard.as_ref().map_or("*".into(), Expr::to_string);
    let lines = block.iter().map(|(_, statement)| match statement {
        Statement::Assign(target, value) => format!("{target} := {value};\n"),
        Statement::Havoc(target) => format!("havoc {target};\n"),
        Statement::Assume(formula) => format!("assume {{{formula}}};\n"),
        Statement::Assert(formula) => format!("#{{{formula}}};\n"),
        Statement::Violate => "violate;\n".into(),
        Statement::If(test, yes, no) => format!("if {} {{\n{}}} else {{\n{}}};\n", guard(test), print(yes), print(no)),
        Statement::While { guard: test, invariant, variant, body } => {
            let invariant = invariant.as_ref().map(|formula| format!("?{{{formula}}}")).unwrap_or_default();
            let measures: Vec<String> = variant.iter().map(Expr::to_string).collect();
            let variant = if variant.is_empty() { String::new() } else { format!("!{{{}}}", measures.join(", ")) };
            format!("while {} {invariant} {variant} {{\n{}}};\n", guard(test), print(body))
        }
    });
    lines.collect()
}

impl fmt::Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let requirements = self.requirements.as_ref().map(Expr::to_string).unwrap_or_default();
        write!(f, "vars: [{}] requirements: {{{requirements}}} <!=_=!>\n{}", INPUTS.join(", "), print(&self.body))
    }
}

struct Machine {
    store: BTreeMap<String, Value>,
    choices: Choices,
}

type Failure = &'static str;

impl Machine {
    /// Truth is 1 or 0.
    fn value(&self, expr: &Expr) -> Result<Integer, Failure> {
        let (left, operator, right) = match expr {
            Expr::Number(value) => return Ok(value.clone()),
            Expr::Variable(name) => match self.store.get(*name) {
                Some(Value::Int(value)) => return Ok(value.clone()),
                _ => return Err("undefined-variable"),
            },
            Expr::Prefix("-", operand) => return Ok(-self.value(operand)?),
            Expr::Prefix(_, operand) => return Ok(Integer::ONE - self.value(operand)?),
            Expr::Infix(left, operator, right) => (self.value(left)?, *operator, right),
        };
        match (operator, left.is_zero()) {
            ("&&", true) => return Ok(Integer::ZERO),
            ("||", false) | ("=>", true) => return Ok(Integer::ONE),
            _ => {}
        }
        let (a, b) = (left, self.value(right)?);
        Ok(match operator {
            "+" => a + b,
            "-" => a - b,
            "*" => a * b,
            "/" | "%" if b.is_zero() => return Err("division-by-zero"),
            "%" => (a % &b + &b) % b,
            "/" => (&a - (&a % &b + &b) % &b) / b,
            "=" => (a == b).into(),
            "/=" => (a != b).into(),
            "<" => (a < b).into(),
            "<=" => (a <= b).into(),
            ">" => (a > b).into(),
            ">=" => (a >= b).into(),
            _ => b,
        })
    }

    fn require(&self, formula: &Expr, kind: Failure) -> Result<(), Failure> {
        if self.value(formula)?.is_zero() { Err(kind) } else { Ok(()) }
    }

    fn test(&mut self, guard: &Option<Expr>) -> Result<bool, Failure> {
        match guard {
            Some(condition) => Ok(!self.value(condition)?.is_zero()),
            None => Ok(self.choices.next(&Shapes(vec![Shape::Bool]), 0) == Ok(Value::Bool(true))),
        }
    }

    fn block(&mut self, block: &Block) -> Result<(), (Failure, usize)> {
        for (line, statement) in block {
            let here = |kind: Failure| (kind, *line);
            match statement {
                Statement::Assign(target, value) => {
                    _ = self.store.insert((*target).into(), Value::Int(self.value(value).map_err(here)?))
                }
                Statement::Havoc(target) => {
                    _ = self.store.insert(
                        (*target).into(),
                        self.choices.next(&Shapes(vec![Shape::Int { low: None, high: None }]), 0).unwrap(),
                    )
                }
                Statement::Assume(formula) => self.require(formula, "blocked").map_err(here)?,
                Statement::Assert(formula) => self.require(formula, "assertion").map_err(here)?,
                Statement::Violate => return Err(here("assertion")),
                Statement::If(guard, yes, no) => {
                    let taken = if self.test(guard).map_err(here)? { yes } else { no };
                    self.block(taken)?;
                }
                Statement::While { guard, invariant, variant, body } => loop {
                    invariant.iter().try_for_each(|formula| self.require(formula, "invariant")).map_err(here)?;
                    if !self.test(guard).map_err(here)? {
                        break;
                    }
                    let measure = |machine: &Self| {
                        variant.iter().map(|e| machine.value(e)).collect::<Result<Vec<_>, _>>().map_err(here)
                    };
                    let before = measure(self)?;
                    self.block(body)?;
                    let after = measure(self)?;
                    let falls = |at: usize| {
                        before[..at] == after[..at] && after[at] < before[at] && before[at] >= Integer::ZERO
                    };
                    if !variant.is_empty() && !(0..variant.len()).any(falls) {
                        return Err(here("variant"));
                    }
                },
            }
        }
        Ok(())
    }
}
