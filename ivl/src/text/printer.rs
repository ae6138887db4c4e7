//! Writes a program as IVL text.

use super::lexer::is_plain_name;
use super::{BUILTINS, ESCAPES, NOTATIONS, PREFIX, infix};
use crate::annotation::{Annotation, Clause};
use crate::interval::Interval;
use crate::ir::extensions::*;
use crate::ir::*;
use crate::source::Files;
use crate::syntax::Associativity;

/// The program as text. Given `files`, each part is marked with its origin in them.
pub fn print(module: &Module, files: Option<&Files>) -> String {
    let program = &module.program;
    let printer = Printer { module, files };
    let mut sections: Vec<String> = Vec::new();
    sections.extend(printer.source_file().map(|file| format!("source {};\n", string(&file))));
    sections.extend((0..program.datatypes.len()).map(|index| printer.datatype(DatatypeId::new(index))));
    sections.extend((0..program.globals.len()).map(|index| printer.global(GlobalId::new(index))));
    sections.extend((0..program.functions.len()).map(|index| printer.function(FunctionId::new(index))));
    sections.extend((0..program.procedures.len()).map(|index| printer.procedure(ProcedureId::new(index))));
    sections.join("\n")
}

/// An inferred annotation as clauses on one line.
pub fn annotation(program: &Program, annotation: &Annotation) -> String {
    let keyword = match annotation.clause {
        Clause::Requires => "requires",
        Clause::Ensures => "ensures",
        Clause::Invariant(_) => "invariant",
    };
    let mut exprs = Expressions { program, locals: &annotation.variables, bound: Vec::new() };
    let clauses = annotation.conditions.iter().map(|condition| format!("{keyword} {};", exprs.one(condition)));
    clauses.collect::<Vec<_>>().join(" ")
}

/// A type as it is written.
pub fn type_name(program: &Program, ty: &Type) -> String {
    match ty {
        Type::Bool => "bool".into(),
        Type::Int(range) => int_type(range),
        Type::Map(keys, element) => format!("map<{}, {}>", int_type(keys), type_name(program, element)),
        Type::Sequence(element) => format!("seq<{}>", type_name(program, element)),
        Type::Data(id) => name(&program.datatypes[*id].name),
    }
}

fn int_type(range: &Interval) -> String {
    let [low, high] =
        [&range.low, &range.high].map(|bound| bound.as_ref().map(ToString::to_string).unwrap_or_default());
    if *range == Interval::ALL { "int".into() } else { format!("int[{low}..{high}]") }
}

fn name(name: &str) -> String {
    if is_plain_name(name) { name.into() } else { format!("`{name}`") }
}

/// The name of a function or constructor, which must not be taken for a built-in.
fn applied_name(applied: &str) -> String {
    if BUILTINS.iter().any(|(builtin, _)| *builtin == applied) { format!("`{applied}`") } else { name(applied) }
}

fn string(text: &str) -> String {
    let escaped = text.chars().flat_map(|character| match ESCAPES.iter().find(|known| known.0 == character) {
        Some(&(_, letter)) => [Some('\\'), Some(letter)],
        None => [None, Some(character)],
    });
    format!("\"{}\"", escaped.flatten().collect::<String>())
}

fn commas(parts: impl IntoIterator<Item = String>) -> String {
    parts.into_iter().collect::<Vec<_>>().join(", ")
}

/// The kind, unless it is the usual one, and the message; each after a space.
fn fault(fault: &Fault, usual: Kind) -> String {
    let kind = (fault.kind != usual).then(|| fault.kind.name().to_owned());
    kind.into_iter().chain(fault.message.as_deref().map(string)).map(|part| format!(" {part}")).collect()
}

/// Prints the parts of one valid module.
pub(super) struct Printer<'m> {
    module: &'m Module,
    files: Option<&'m Files>,
}

impl<'m> Printer<'m> {
    /// A printer that leaves origins out.
    pub(super) fn new(module: &'m Module) -> Self {
        Printer { module, files: None }
    }

    fn source_file(&self) -> Option<String> {
        let entry = self.module.origins.get(Item::Procedure(self.module.program.entries[0]), Site::Header);
        Some(self.files?.place(&entry).file)
    }

    fn origin(&self, item: Item, site: Site) -> String {
        let Some(files) = self.files else { return String::new() };
        let place = files.place(&self.module.origins.get(item, site));
        let file = if Some(&place.file) == self.source_file().as_ref() { String::new() } else { string(&place.file) };
        format!(" @{file}{}:{}-{}:{}", place.start.line, place.start.column, place.end.line, place.end.column)
    }

    fn expressions(&self, locals: &'m [Declaration]) -> Expressions<'m> {
        Expressions { program: &self.module.program, locals, bound: Vec::new() }
    }

    fn declaration(&self, variable: &Declaration, locals: &[Declaration]) -> String {
        format!(
            "{}{}{}{}: {}{}",
            if variable.optional { "optional " } else { "" },
            if variable.temporary { "temp " } else { "" },
            if variable.transient { "transient " } else { "" },
            name(&variable.name),
            type_name(&self.module.program, &variable.ty),
            variable.flag.map(|flag| format!(" when {}", name(&locals[flag.index()].name))).unwrap_or_default(),
        )
    }

    fn datatype(&self, id: DatatypeId) -> String {
        let program = &self.module.program;
        let constructors = program.datatypes[id].constructors.iter().map(|constructor| {
            let fields =
                commas(constructor.fields.iter().map(|f| format!("{}: {}", name(&f.name), type_name(program, &f.ty))));
            applied_name(&constructor.name) + &if fields.is_empty() { fields } else { format!("({fields})") }
        });
        let (constructors, origin) =
            (constructors.collect::<Vec<_>>().join(" | "), self.origin(Item::Datatype(id), Site::Header));
        let notation = NOTATIONS.iter().find(|known| known.1 == program.datatypes[id].notation);
        let notation = notation.map(|(word, _)| format!(" as {word}")).unwrap_or_default();
        format!("datatype {}{notation} = {constructors}{origin};\n", name(&program.datatypes[id].name))
    }

    fn global(&self, id: GlobalId) -> String {
        let global = &self.module.program.globals[id];
        let (initial, origin) =
            (self.expressions(&[]).one(&global.initial), self.origin(Item::Global(id), Site::Header));
        format!("global {} := {initial}{origin};\n", self.declaration(&global.declaration, &[]))
    }

    fn function(&self, id: FunctionId) -> String {
        let function = &self.module.program.functions[id];
        let mut exprs = self.expressions(&function.parameters);
        format!(
            "function {}({}): {}{} =\n  {}{};\n",
            applied_name(&function.name),
            commas(function.parameters.iter().map(|p| format!(
                "{}: {}",
                name(&p.name),
                type_name(exprs.program, &p.ty)
            ))),
            type_name(&self.module.program, &function.result),
            if function.variant.is_empty() {
                String::new()
            } else {
                format!(" decreases {}", exprs.list(&function.variant))
            },
            exprs.one(&function.body),
            self.origin(Item::Function(id), Site::Header),
        )
    }

    fn procedure(&self, id: ProcedureId) -> String {
        let (procedure, item) = (&self.module.program.procedures[id], Item::Procedure(id));
        let variables = &procedure.variables;
        let declare = |local: LocalId| self.declaration(&variables[local], variables);
        let line = |text: String, site: Site| format!("  {text}{};\n", self.origin(item, site));
        let entry = if self.module.program.entries.binary_search(&id).is_ok() { "entry " } else { "" };
        let helper = if procedure.helper { "helper " } else { "" };
        let mut text = format!(
            "{entry}{helper}procedure {}({})",
            name(&procedure.name),
            commas(procedure.parameters().map(declare))
        );
        if procedure.result_count > 0 {
            text += &format!(" returns ({})", commas(procedure.results().map(declare)));
        }
        text += &format!("{}\n", self.origin(item, Site::Header));
        let (contract, mut exprs) = (&procedure.contract, self.expressions(variables));
        for (index, check) in contract.requires.iter().enumerate() {
            text += &line(exprs.check("requires", check, Kind::Precondition), Site::Requires(index));
        }
        for (index, check) in contract.ensures.iter().enumerate() {
            text += &line(exprs.check("ensures", check, Kind::Postcondition), Site::Ensures(index));
        }
        if !contract.variant.is_empty() {
            text += &line(format!("decreases {}", exprs.list(&contract.variant)), Site::Decreases);
        }
        text += if procedure.dispatcher { "  dispatcher;\n" } else { "" };
        text += match contract.usage {
            ContractUse::Checked => "{\n",
            ContractUse::Hint => "  hint;\n{\n",
            ContractUse::Axiom => "  axiom;\n{\n",
        };
        for index in procedure.parameter_count + procedure.result_count..variables.len() {
            text += &format!("  var {};\n", declare(LocalId::new(index)));
        }
        for block in procedure.block_ids() {
            text += &self.block(id, block);
        }
        text + "}\n"
    }

    /// A block's label and lines.
    pub(super) fn block(&self, owner: ProcedureId, id: BlockId) -> String {
        let (procedure, item) = (&self.module.program.procedures[owner], Item::Procedure(owner));
        let (block, mut exprs) = (&procedure.blocks[id], self.expressions(&procedure.variables));
        let line = |text: String, site: Site| format!("  {text}{};\n", self.origin(item, site));
        let label = |target: &BlockId| name(&procedure.blocks[*target].label);
        let keyword = if block.loop_head { "loop " } else { "" };
        let mut text = format!("{keyword}{}:{}\n", label(&id), self.origin(item, Site::Label(id)));
        for (index, check) in block.invariants.iter().enumerate() {
            text += &line(exprs.check("invariant", check, Kind::Invariant), Site::Invariant(id, index));
        }
        if !block.variant.is_empty() {
            text += &line(format!("decreases {}", exprs.list(&block.variant)), Site::Variant(id));
        }
        for (index, statement) in block.statements.iter().enumerate() {
            text += &line(exprs.statement(statement), Site::Statement(id, index));
        }
        let terminator = match &block.terminator {
            Terminator::Goto(targets) => format!("goto {}", commas(targets.iter().map(label))).trim_end().to_owned(),
            Terminator::Branch(condition, [yes, no]) => {
                format!("if {} goto {} else {}", exprs.one(condition), label(yes), label(no))
            }
            Terminator::Fail(reason) => format!("fail{}", fault(reason, Kind::Assertion)),
            Terminator::Return => "return".into(),
        };
        text + &line(terminator, Site::Terminator(id))
    }
}

/// Prints expressions and statements in the scope of one item.
struct Expressions<'m> {
    program: &'m Program,
    locals: &'m [Declaration],
    bound: Vec<String>,
}

impl Expressions<'_> {
    fn raw_name(&self, variable: Variable) -> &str {
        match variable {
            Variable::Local(local) => &self.locals[local.index()].name,
            Variable::Global(global) => &self.program.globals[global].declaration.name,
        }
    }

    fn variable(&self, variable: Variable) -> String {
        name(self.raw_name(variable))
    }

    fn check(&mut self, keyword: &str, check: &Check, usual: Kind) -> String {
        let fault = fault(&check.fault, usual);
        format!("{keyword} {}{}{fault}", self.one(&check.condition), if fault.is_empty() { "" } else { " else" })
    }

    fn statement(&mut self, statement: &Statement) -> String {
        match statement {
            Statement::Assign(target, value) => format!("{} := {}", self.variable(*target), self.one(value)),
            Statement::Havoc(target) => format!("havoc {}", self.variable(*target)),
            Statement::Assume(condition) => format!("assume {}", self.one(condition)),
            Statement::Assert(check) => self.check("assert", check, Kind::Assertion),
            Statement::Print(Piece::Text(text)) => format!("print {}", string(text)),
            Statement::Print(Piece::Value(value)) => format!("print {}", self.one(value)),
            Statement::Call { callee, arguments, results } => {
                let targets = commas(results.iter().map(|result| self.variable(*result)));
                let becomes = if results.is_empty() { "" } else { " := " };
                format!(
                    "call {targets}{becomes}{}({})",
                    name(&self.program.procedures[*callee].name),
                    self.list(arguments)
                )
            }
        }
    }

    fn one(&mut self, expr: &Expr) -> String {
        self.at(expr, 0)
    }

    fn list(&mut self, exprs: &[Expr]) -> String {
        commas(exprs.iter().map(|expr| self.one(expr)))
    }

    /// Prints an expression, in brackets if it binds less tightly than `context`.
    fn at(&mut self, expr: &Expr, context: u8) -> String {
        let (text, precedence) = match expr {
            Expr::Bool(value) => (value.to_string(), u8::MAX),
            Expr::Int(value) => (value.to_string(), u8::MAX),
            Expr::Variable(variable) => (self.variable(*variable), u8::MAX),
            Expr::Old(variable) => (format!("old({})", self.variable(*variable)), u8::MAX),
            Expr::Bound(level) => (name(&self.bound[*level]), u8::MAX),
            Expr::Apply(op, operands) => self.application(op, operands),
            Expr::Quantified(quantified) => (self.quantified(quantified), 0),
        };
        if precedence < context { format!("({text})") } else { text }
    }

    fn quantified(&mut self, quantified: &Quantified) -> String {
        // The variable is renamed if it would hide another that the body reads.
        let mut bound = quantified.name.replace(['`', '\n'], "_");
        let read: Vec<&str> = quantified.body.variables().map(|variable| self.raw_name(variable)).collect();
        while bound.is_empty() || self.bound.contains(&bound) || read.contains(&&*bound) {
            bound.push('\'');
        }
        let keyword = if quantified.quantifier == Quantifier::Forall { "forall" } else { "exists" };
        let header = format!("{keyword} {}: {}", name(&bound), type_name(self.program, &quantified.ty));
        self.bound.push(bound);
        let body = self.one(&quantified.body);
        self.bound.pop();
        format!("{header} :: {body}")
    }

    fn application(&mut self, op: &Op, operands: &[Expr]) -> (String, u8) {
        const POSTFIX: u8 = PREFIX + 1;
        let program = self.program;
        let text = match Operation::new(op, operands) {
            Operation::Implies(a, b)
            | Operation::Or(a, b)
            | Operation::And(a, b)
            | Operation::Equal(a, b)
            | Operation::NotEqual(a, b)
            | Operation::Less(a, b)
            | Operation::LessEqual(a, b)
            | Operation::Greater(a, b)
            | Operation::GreaterEqual(a, b)
            | Operation::Add(a, b)
            | Operation::Subtract(a, b)
            | Operation::Concatenate(a, b)
            | Operation::Multiply(a, b) => {
                let (symbol, precedence, associativity) = infix(op).expect("each of these has a symbol");
                let left = self.at(a, precedence + u8::from(associativity != Associativity::Left));
                let right = self.at(b, precedence + u8::from(associativity != Associativity::Right));
                return (format!("{left} {symbol} {right}"), precedence);
            }
            Operation::Not(a) => return (format!("!{}", self.at(a, PREFIX)), PREFIX),
            // `-1` would be read back as one numeral.
            Operation::Negate(a @ Expr::Int(_)) => return (format!("-({})", self.one(a)), PREFIX),
            Operation::Negate(a) => return (format!("-{}", self.at(a, PREFIX)), PREFIX),
            Operation::IfThenElse(c, a, b) => {
                return (format!("if {} then {} else {}", self.one(c), self.one(a), self.one(b)), 0);
            }
            Operation::Repeat(element, value, count) => {
                format!("seq<{}>({} times {})", type_name(program, element), self.one(value), self.one(count))
            }
            Operation::Select(a, index) => format!("{}[{}]", self.at(a, POSTFIX), self.one(index)),
            Operation::Store(a, index, value) => {
                format!("{}[{} := {}]", self.at(a, POSTFIX), self.one(index), self.one(value))
            }
            Operation::Slice(a, from, to) => format!("{}[{}..{}]", self.at(a, POSTFIX), self.one(from), self.one(to)),
            Operation::Is(id, a) => format!("{} is {}", self.at(a, POSTFIX), name(&program.constructor(id).name)),
            Operation::Field(id, index, a) => {
                format!("{}.{}", self.at(a, POSTFIX), name(&program.constructor(id).fields[index].name))
            }
            Operation::Call(id, _) => self.call(&applied_name(&program.functions[id].name), operands),
            Operation::Construct(id, _) => self.call(&applied_name(&program.constructor(id).name), operands),
            Operation::Fill(map, _) => self.call(&type_name(program, map), operands),
            Operation::Sequence(element, _) => self.call(&format!("seq<{}>", type_name(program, element)), operands),
            Operation::Divide(..)
            | Operation::Remainder(..)
            | Operation::Min(..)
            | Operation::Max(..)
            | Operation::Length(_) => {
                let (name, _) = BUILTINS.iter().find(|(_, builtin)| builtin == op).expect("each of these has a name");
                self.call(name, operands)
            }
        };
        (text, POSTFIX)
    }

    fn call(&mut self, callee: &str, arguments: &[Expr]) -> String {
        format!("{callee}({})", self.list(arguments))
    }
}
