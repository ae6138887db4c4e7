//! Names for the editor. The IVL has lost polymorphism and scopes, so they come from the typed program.

use ivl_core::source::Span;

use super::ast::{self, Step, Syntax};
use super::infer;
use super::typed::{Program, Storage, Term, TermKind, VariableId};
use super::types::{Node, Ty};
use crate::symbols::{Symbol, is_word};

pub(super) fn at(text: &str, offset: usize) -> Option<Symbol> {
    let (before, after) = text.split_at_checked(offset)?;
    let start = before.trim_end_matches(is_word).len();
    let span = Span { start, end: text.len() - after.trim_start_matches(is_word).len() };
    let name = Some(&text[start..span.end]).filter(|name| name.starts_with(|c: char| is_word(c) && !c.is_numeric()))?;
    let (written, _) = super::parse(text);
    let mut program = infer::infer(&written, &mut Vec::new())?;
    let Meaning { ty, is_reference, definition } = meaning(&mut program, &written, name, span)?;
    let [mut shown] = program.types.show(written.syntax, [ty]);
    if is_reference {
        let is_simple = !shown.contains(' ') || written.syntax == Syntax::Bmc2;
        shown = if is_simple { format!("{shown} ref") } else { format!("({shown}) ref") };
    }
    // A pattern's span has its brackets and annotation in it.
    let definition = definition.and_then(|Span { start, end }| {
        let start = start + text.get(start..end)?.find(name)?;
        Some(Span { start, end: start + name.len() })
    });
    Some(Symbol { span, description: format!("{name} : {shown}"), definition })
}

struct Meaning {
    ty: Ty,
    is_reference: bool,
    definition: Option<Span>,
}

fn meaning(program: &mut Program, written: &ast::Program, name: &str, span: Span) -> Option<Meaning> {
    let covers = |outer: Span| outer.start <= span.start && span.end <= outer.end;
    let value = |ty, definition| Meaning { ty, is_reference: false, definition };
    if let Some(function) = program.functions.iter().find(|function| function.name == name && covers(function.span)) {
        let parameters: Vec<Ty> = function.parameters.iter().map(|parameter| parameter.ty).collect();
        let stages = parameters.chunks(if program.curried { 1 } else { parameters.len().max(1) });
        let ty = stages.rfold(function.body.ty, |ty, stage| program.types.add(Node::Function(stage.into(), ty)));
        return Some(value(ty, Some(function.span)));
    }
    let variable = |id: VariableId| {
        let found = Some(&program.variables[id.0]).filter(|found| found.name == name)?;
        Some(Meaning { ty: found.ty, is_reference: found.storage == Storage::Reference, definition: Some(found.span) })
    };
    let mut declared = (0..program.variables.len()).filter(|&index| covers(program.variables[index].span));
    let bodies = program.functions.iter().map(|function| &function.body).chain([&program.body]);
    let mut uses = bodies.flat_map(Term::descendants).filter(|term| covers(term.span));
    let used = |term: &Term| match &term.kind {
        TermKind::Variable(id) | TermKind::Write(id, _) => variable(*id).filter(|_| {
            // An assignment covers its value too, where the name may mean something else.
            !matches!(&term.kind, TermKind::Write(_, assigned) if covers(assigned.span))
        }),
        TermKind::Function(used) => {
            let function = Some(&program.functions[used.function.0]).filter(|function| function.name == name)?;
            // A library function is placed where it is used.
            Some(value(term.ty, Some(function.span).filter(|&defined| !covers(defined))))
        }
        TermKind::Int(_) => Some(value(Ty::INT, Some(constant(written, name, span.start)?))),
        _ => None,
    };
    declared.find_map(|index| variable(VariableId(index))).or_else(|| uses.find_map(used)).or_else(|| {
        constant(written, name, span.start).filter(|&defined| covers(defined)).map(|at| value(Ty::INT, Some(at)))
    })
}

/// The latest top-level definition of a name. Those of numerals leave no trace in the typed program.
fn constant(written: &ast::Program, name: &str, offset: usize) -> Option<Span> {
    let bindings =
        written.steps.iter().flat_map(|step| if let Step::Let(bindings) = step { &bindings[..] } else { &[] });
    let mut patterns = bindings.map(|binding| &binding.pattern);
    patterns.rfind(|pattern| pattern.name() == Some(name) && pattern.span.start <= offset).map(|pattern| pattern.span)
}
