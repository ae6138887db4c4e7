//! The variables of a kernel program. Scalars keep their names, and no name that is made up is one
//! that the source has.

use ivl_core::ir::LocalId;
use rustc_hash::FxHashSet;

use crate::mini_nil::program::{Program, Variable, VariableId};

/// One for a scalar.
pub(super) fn element_count(variable: &Variable) -> usize {
    variable.dimensions.iter().map(|&last| last as usize + 1).product()
}

pub(super) struct Names {
    names: Vec<String>,
    taken: FxHashSet<String>,
    /// Where each variable's or array's names begin. An element's value is followed by its indicator.
    first: Vec<usize>,
    temporaries: Vec<LocalId>,
}

impl Names {
    pub(super) fn new(program: &Program) -> Self {
        let taken = program.variables.iter().map(|variable| variable.name.clone()).collect();
        let mut names = Names { names: Vec::new(), taken, first: Vec::new(), temporaries: Vec::new() };
        for variable in &program.variables {
            names.first.push(names.names.len());
            if !variable.is_array() {
                names.names.push(variable.name.clone());
                continue;
            }
            let elements = variable.dimensions.iter().fold(vec![variable.name.clone()], |outer, &last| {
                outer.iter().flat_map(|prefix| (0..=last).map(move |index| format!("{prefix}_{index}"))).collect()
            });
            for element in elements {
                let indicator = format!("{element}_def");
                names.add(element);
                names.add(indicator);
            }
        }
        names
    }

    /// `wanted`, with as many `_` after it as make it differ from every variable's name.
    pub(super) fn unused(&self, mut wanted: String) -> String {
        while self.taken.contains(&wanted) {
            wanted.push('_');
        }
        wanted
    }

    fn add(&mut self, wanted: String) -> LocalId {
        let name = self.unused(wanted);
        self.taken.insert(name.clone());
        self.names.push(name);
        LocalId::new(self.names.len() - 1)
    }

    pub(super) fn name(&self, local: LocalId) -> &str {
        &self.names[local.index()]
    }

    /// Elements are counted row by row. A scalar is at position 0.
    pub(super) fn value(&self, variable: VariableId, position: usize) -> LocalId {
        LocalId::new(self.first[variable.0] + 2 * position)
    }

    pub(super) fn indicator(&self, array: VariableId, position: usize) -> LocalId {
        LocalId::new(self.value(array, position).index() + 1)
    }

    /// The temporary with this number. They are asked for in order.
    pub(super) fn temporary(&mut self, number: usize) -> LocalId {
        if number == self.temporaries.len() {
            let added = self.add(format!("tmp{number}"));
            self.temporaries.push(added);
        }
        self.temporaries[number]
    }

    pub(super) fn temporaries(&self) -> &[LocalId] {
        &self.temporaries
    }
}
