//! Finds the variables that each function needs from around it, as in Johnsson's lambda lifting:
//! those that it reads, and those that the functions it names need in turn.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::typed::*;

pub(super) struct Captures {
    /// For each function, the local variables of other functions that it needs.
    pub locals: Vec<Vec<VariableId>>,
    /// The top-level variables that some function reads.
    pub shared: FxHashSet<VariableId>,
}

/// Gives up, at some function, when more than `limit` variables are captured in all.
pub(super) fn analyse(program: &Program, limit: usize) -> Result<Captures, FunctionId> {
    let count = program.functions.len();
    let (mut own, mut users) = (vec![FxHashSet::default(); count], vec![BTreeSet::new(); count]);
    let (mut pending, mut shared) = (Vec::new(), FxHashSet::default());
    for (index, function) in program.functions.iter().enumerate() {
        let own = &mut own[index];
        function.parameters.iter().for_each(|parameter| parameter.bind(own));
        let Contract { requires, ensures, names, .. } = &function.contract;
        own.extend(names);
        for term in requires.iter().chain(ensures).chain([&function.body]).flat_map(Term::descendants) {
            match &term.kind {
                TermKind::Variable(variable) => match program.variables[variable.0].storage {
                    Storage::Local => pending.push((index, *variable)),
                    Storage::TopLevel => _ = shared.insert(*variable),
                    Storage::Reference => {}
                },
                TermKind::Function(used) => _ = users[used.function.0].insert(index),
                TermKind::Match(_, cases) => cases.iter().for_each(|case| case.pattern.bind(own)),
                TermKind::Block(steps, _) => steps.iter().for_each(|(pattern, _)| pattern.bind(own)),
                TermKind::For { counter, .. } => _ = own.insert(*counter),
                _ => {}
            }
        }
    }
    let (mut locals, mut total) = (vec![BTreeSet::new(); count], 0);
    while let Some((function, variable)) = pending.pop() {
        if !own[function].contains(&variable) && locals[function].insert(variable) {
            pending.extend(users[function].iter().map(|&user| (user, variable)));
            total += 1;
            if total > limit {
                return Err(FunctionId(function));
            }
        }
    }
    Ok(Captures { locals: locals.into_iter().map(Vec::from_iter).collect(), shared })
}
