//! One procedure of the new program while it is being written.

use std::collections::BTreeMap;

use ivl_core::ir::extensions::*;
use ivl_core::ir::*;

use super::Copied;
use super::values::{Shape, Value};

/// The shapes of the source's open variables at some point.
pub(super) type Shapes = BTreeMap<LocalId, Shape>;

pub(super) struct Writer {
    pub id: ProcedureId,
    pub source: ProcedureId,
    pub procedure: Procedure,
    pub copied: Copied,
    /// The variables that hold a source variable while it has a certain shape.
    pub homes: BTreeMap<(LocalId, Shape), Vec<LocalId>>,
    pub shapes: Shapes,
    /// Where statements go. Absent inside an annotation, where there can be none.
    pub current: Option<BlockId>,
    /// How deeply side branches are nested.
    pub depth: usize,
}

impl Writer {
    /// Declares a variable under a name of its own.
    pub(super) fn declare(&mut self, declaration: Declaration) -> LocalId {
        let id = LocalId::new(self.procedure.variables.len());
        let name = format!("{}# {}", declaration.name, id.index());
        self.procedure.variables.push(declaration.renamed(name));
        id
    }

    pub(super) fn temporaries(&mut self, declarations: &[Declaration]) -> Vec<LocalId> {
        declarations.iter().map(|each| self.declare(Declaration::temporary(&each.name, each.ty.clone()))).collect()
    }

    /// Adds a block that is blocked until it is given a terminator.
    pub(super) fn block(&mut self) -> BlockId {
        let id = BlockId::new(self.procedure.blocks.len());
        self.procedure.blocks.push(Block {
            label: format!("b{}", id.index()),
            loop_head: false,
            invariants: Vec::new(),
            variant: Vec::new(),
            statements: Vec::new(),
            terminator: Terminator::Goto(Vec::new()),
        });
        id
    }

    fn here(&self) -> super::Attempt<BlockId> {
        self.current.ok_or(super::Obstacle::Unsupported)
    }

    pub(super) fn push(&mut self, statement: Statement) -> super::Attempt<()> {
        let block = self.here()?;
        self.procedure.blocks[block].statements.push(statement);
        Ok(())
    }

    /// Adds a statement whose checks are those of a site of the source.
    pub(super) fn push_for(&mut self, site: Site, statement: Statement) -> super::Attempt<()> {
        let block = self.here()?;
        self.copied.sites.insert(Site::Statement(block, self.procedure.blocks[block].statements.len()), site);
        self.push(statement)
    }

    pub(super) fn terminate(&mut self, terminator: Terminator) -> super::Attempt<BlockId> {
        let block = self.here()?;
        self.procedure.blocks[block].terminator = terminator;
        Ok(block)
    }

    /// Copies values into temporaries, which nothing else writes.
    pub(super) fn saved(&mut self, declarations: &[Declaration], values: &[Expr]) -> super::Attempt<Vec<Expr>> {
        let copies = self.temporaries(declarations);
        for (&copy, value) in copies.iter().zip(values) {
            self.push(Statement::Assign(copy.into(), value.clone()))?;
        }
        Ok(exprs(&copies))
    }

    /// Assigns all at once.
    pub(super) fn assign(&mut self, targets: &[LocalId], mut values: Vec<Expr>) -> super::Attempt<()> {
        let is_target = |variable| targets.iter().any(|&target| variable == target.into());
        if targets.len() > 1 && values.iter().flat_map(Expr::variables).any(is_target) {
            let declarations: Vec<_> = targets.iter().map(|&target| self.procedure.variables[target].clone()).collect();
            values = self.saved(&declarations, &values)?;
        }
        targets.iter().zip(values).try_for_each(|(&target, value)| self.push(Statement::Assign(target.into(), value)))
    }

    /// The value of a source variable.
    pub(super) fn read(&self, local: LocalId) -> super::Attempt<Value> {
        let shape = self.shapes.get(&local).cloned().unwrap_or(Shape::Plain);
        let home = self.homes.get(&(local, shape.clone())).ok_or(super::Obstacle::Unsupported)?;
        Ok(Value { shape, leaves: exprs(home) })
    }
}

pub(super) fn exprs(locals: &[LocalId]) -> Vec<Expr> {
    locals.iter().map(|&local| local.into()).collect()
}
