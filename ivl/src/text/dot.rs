//! Draws the procedures' graphs for Graphviz.

use std::fmt::Write;

use super::printer::Printer;
use crate::ir::extensions::*;
use crate::ir::{Module, ProcedureId, Terminator};

/// Graphviz refuses a quoted string of more than 16,384 bytes, but joins several.
const MAX_STRING_BYTES: usize = 8_000;
/// Nor can it lay out a node that is very wide.
const MAX_COLUMNS: usize = 240;

/// A label whose lines are flush left, and in which nothing of `text` is markup.
fn label(text: &str) -> String {
    let (mut label, mut string_start, mut column) = (String::from('"'), 0, 0);
    for character in text.chars() {
        if label.len() - string_start > MAX_STRING_BYTES {
            string_start = label.len();
            label += "\" + \"";
        }
        column = if character == '\n' { 0 } else { column + 1 };
        if column > MAX_COLUMNS {
            column = 1;
            label += "\\l";
        }
        match character {
            '\\' | '"' => label.extend(['\\', character]),
            '&' => label += "&amp;",
            '\n' => label += "\\l",
            // These would end up in drawings whose formats, such as SVG, cannot hold them.
            '\0'..' ' | '\u{fffe}' | '\u{ffff}' => _ = write!(label, "\\{}", character.escape_unicode()),
            _ => label.push(character),
        }
    }
    label + "\""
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
