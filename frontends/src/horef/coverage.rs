//! Decides whether patterns match every value, as in "Warnings for pattern matching" by Luc Maranget.
//! A match that does needs no check.

use super::typed::{Pattern, PatternKind};

/// The question is NP-hard. After this many rows the answer is no, which only costs a check.
const MAX_ROWS: usize = 5_000;

/// What is left to match in one column.
#[derive(Clone, Copy)]
enum Cell<'p> {
    Any,
    Whole(&'p Pattern),
    List(&'p [Pattern], Option<&'p Pattern>),
}

/// A constructor, by its position among those of its type, and the cells for its fields.
type Head<'p> = Option<(usize, Vec<Cell<'p>>)>;

pub(super) fn is_exhaustive<'p>(patterns: impl IntoIterator<Item = &'p Pattern>) -> bool {
    covers(patterns.into_iter().map(|pattern| vec![Cell::Whole(pattern)]).collect(), &mut 0)
}

/// Adds the alternatives of a cell, and notes how many fields each constructor of its type has.
fn heads<'p>(cell: Cell<'p>, found: &mut Vec<Head<'p>>, arities: &mut Vec<usize>) {
    let (all, index, fields) = match cell {
        Cell::Any => return found.push(None),
        Cell::List([], Some(rest)) => return heads(Cell::Whole(rest), found, arities),
        Cell::List([], None) => (vec![0, 2], 0, Vec::new()),
        Cell::List([first, others @ ..], rest) => (vec![0, 2], 1, vec![Cell::Whole(first), Cell::List(others, rest)]),
        Cell::Whole(pattern) => match &pattern.kind {
            PatternKind::Any | PatternKind::Variable(_) => return found.push(None),
            // Finitely many integers are never all of them.
            PatternKind::Int(_) => return,
            PatternKind::Bool(value) => (vec![0, 0], usize::from(*value), Vec::new()),
            PatternKind::Tuple(parts) => (vec![parts.len()], 0, parts.iter().map(Cell::Whole).collect()),
            PatternKind::List(first, rest) => return heads(Cell::List(first, rest.as_deref()), found, arities),
            PatternKind::Both(parts) => return heads(Cell::Whole(&parts[0]), found, arities),
            PatternKind::Either(parts) => {
                return parts.iter().for_each(|part| heads(Cell::Whole(part), found, arities));
            }
        },
    };
    *arities = all;
    found.push(Some((index, fields)));
}

fn covers(rows: Vec<Vec<Cell>>, spent: &mut usize) -> bool {
    *spent += rows.len();
    let (mut split, mut arities) = (Vec::new(), Vec::new());
    for row in &rows {
        let Some((&last, others)) = row.split_last() else { return true };
        let mut found = Vec::new();
        heads(last, &mut found, &mut arities);
        split.extend(found.into_iter().map(|head| (others, head)));
    }
    if arities.is_empty() {
        arities.push(0);
    }
    let mut constructors = arities.into_iter().enumerate();
    !split.is_empty()
        && *spent <= MAX_ROWS
        && constructors.all(|(constructor, arity)| {
            let specialised = split.iter().filter_map(|(others, head)| match head {
                None => Some([*others, &vec![Cell::Any; arity]].concat()),
                Some((index, fields)) => (*index == constructor).then(|| [*others, fields].concat()),
            });
            covers(specialised.collect(), spent)
        })
}
