//! Checks that the programs in IVL text use every construct of the IVL.
//!
//! The compiler points to each place that must handle a new construct, except for the parser. This test points to that.

use std::collections::BTreeSet;
use std::fmt::Debug;
use std::path::Path;

use ivl_core::ir::extensions::*;
use ivl_core::ir::{Expr, Program};
use libtest_mimic::Failed;
use proc_macro2::{TokenStream, TokenTree};

use crate::support::ROOT;

/// Each enum, and the file in `ivl/src/ir` that defines it.
const ENUMS: [(&str, &str); 5] = [
    ("Type", "types.rs"),
    ("Op", "expr.rs"),
    ("Expr", "expr.rs"),
    ("Statement", "statement.rs"),
    ("Terminator", "statement.rs"),
];

pub(crate) fn check(texts: impl IntoIterator<Item = String>) -> Result<(), Failed> {
    let folder = Path::new(ROOT).join("ivl/src/ir");
    // A packaged crate comes without the other packages of the workspace.
    if !folder.exists() {
        return Ok(());
    }
    let programs = texts.into_iter().map(|text| ivl_core::text::parse(&text).module.unwrap().program);
    let used: BTreeSet<String> = programs.flat_map(|program| constructs(&program)).collect();
    let mut declared = BTreeSet::new();
    for (name, file) in ENUMS {
        let source = std::fs::read_to_string(folder.join(file))?;
        declared.extend(variants(&source, name).into_iter().map(|variant| format!("{name}::{variant}")));
    }
    assert!(used.is_subset(&declared), "the enums were not read in full");
    match Vec::from_iter(declared.difference(&used)).as_slice() {
        [] => Ok(()),
        missing => Err(format!("no `.ivl` file in programs/ uses {missing:?}; can `ivl/src/text` parse them?").into()),
    }
}

/// The names of an enum's variants. They are the only identifiers directly inside its braces.
fn variants(source: &str, name: &str) -> Vec<String> {
    let tokens: Vec<TokenTree> = source.parse::<TokenStream>().unwrap().into_iter().collect();
    let body = tokens.windows(3).find_map(|window| match window {
        [TokenTree::Ident(keyword), TokenTree::Ident(found), TokenTree::Group(body)] => {
            (keyword == "enum" && found == name).then(|| body.stream())
        }
        _ => None,
    });
    let names = body.unwrap().into_iter().filter(|token| matches!(token, TokenTree::Ident(_)));
    names.map(|name| name.to_string()).collect()
}

fn constructs(program: &Program) -> Vec<String> {
    fn variant(name: &str, value: impl Debug) -> String {
        let shown = format!("{value:?}");
        format!("{name}::{}", shown.split(['(', ' ']).next().unwrap())
    }
    let mut found = Vec::new();
    for procedure in &program.procedures {
        found.extend(procedure.variables.iter().map(|variable| variant("Type", &variable.ty)));
        found.extend(procedure.statements().map(|statement| variant("Statement", statement)));
        found.extend(procedure.blocks.iter().map(|block| variant("Terminator", &block.terminator)));
    }
    let bodies = program.functions.iter().map(|function| &function.body);
    let expressions = program.procedures.iter().flat_map(|procedure| procedure.expressions()).chain(bodies);
    for expr in expressions.flat_map(Expr::descendants) {
        found.push(variant("Expr", expr));
        if let Expr::Apply(op, _) = expr {
            found.push(variant("Op", op));
        }
    }
    found
}
