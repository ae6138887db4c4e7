//! The values that reports show, and their names.

use crate::ir::*;

/// A value that a report shows when a check fails.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Shown {
    pub name: String,
    pub variable: Variable,
    /// Shown only if this is true.
    pub flag: Option<LocalId>,
}

impl Shown {
    /// The arguments of a call, under the names of the callee's parameters.
    pub fn arguments(callee: &Procedure, arguments: &[LocalId]) -> Vec<Shown> {
        let named = callee.parameter_names().into_iter().zip(arguments).zip(&callee.variables);
        let visible = named.filter(|(_, parameter)| !parameter.temporary);
        visible.map(|((name, &argument), _)| Shown { name, variable: argument.into(), flag: None }).collect()
    }

    /// The measures of a variant on both sides of a step.
    pub fn measures(before: &[LocalId], after: &[LocalId]) -> Vec<Shown> {
        let mut shown = Vec::new();
        for (when, copies) in [("before", before), ("after", after)] {
            shown.extend(copies.iter().zip(1..).map(|(&copy, number)| {
                let name =
                    if after.len() == 1 { format!("variant {when}") } else { format!("variant {number} {when}") };
                Shown { name, variable: copy.into(), flag: None }
            }));
        }
        shown
    }
}

/// What reports call the variables that a procedure can see.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Names {
    parameters: Vec<String>,
}

impl Names {
    pub fn new(procedure: &Procedure) -> Names {
        Names { parameters: procedure.parameter_names() }
    }

    pub fn of<'n>(&'n self, variable: Variable, declaration: &'n Declaration) -> &'n str {
        match variable {
            Variable::Local(local) if local.index() < self.parameters.len() => &self.parameters[local.index()],
            _ => source_name(&declaration.name),
        }
    }
}
