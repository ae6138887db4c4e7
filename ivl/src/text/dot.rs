//! Draws the procedures' graphs for Graphviz.

use std::fmt::Write;

use super::printer::Printer;
use crate::ir::{Module, ProcedureId, Terminator};

/// A label whose lines are flush left, and in which nothing of `text` is markup.
fn label(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;").replace('\n', "\\l"))
}

/// One cluster for each procedure, with a node for each block.
pub fn dot(module: &Module) -> String {
    let printer = Printer::new(module);
    let mut text = "digraph program {\n  node [shape=box, fontname=monospace];\n".to_owned();
    for (index, procedure) in module.program.procedures.iter().enumerate() {
        _ = writeln!(text, "  subgraph cluster{index} {{\n    label={};", label(&procedure.name));
        for (id, block) in procedure.block_ids().zip(&procedure.blocks) {
            let (node, contents) =
                (format!("p{index}b{}", id.index()), label(&printer.block(ProcedureId::new(index), id)));
            _ = writeln!(
                text,
                "    {node} [label={contents}{}];",
                if block.is_cut_point() { ", peripheries=2" } else { "" }
            );
            for (position, target) in block.terminator.successors().iter().enumerate() {
                let branch = matches!(block.terminator, Terminator::Branch(..));
                let outcome = if branch { format!(" [label={}]", position == 0) } else { String::new() };
                _ = writeln!(text, "    {node} -> p{index}b{}{outcome};", target.index());
            }
        }
        text += "  }\n";
    }
    text + "}\n"
}
