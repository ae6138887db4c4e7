//! How large a program may be. `docs/limits.md` lists these with the rest.

use crate::diagnostic::Diagnostic;
use crate::interval::Interval;
use crate::ir::extensions::*;
use crate::source::Origin;

/// How many tokens a file may have.
pub const MAX_TOKENS: usize = 4_000_000;
/// How deeply a source program may nest. Each operator of a chain such as `a + b + c` counts.
pub const MAX_NESTING: usize = 2_000;
/// How deeply an IVL expression may nest. Lowering deepens expressions, so this is well above the
/// limit for source languages.
pub const MAX_DEPTH: usize = 3 * MAX_NESTING;
/// How many terms a program's expressions may have in all. One that is shared counts wherever it is used, since
/// that is how passes go through them.
pub const MAX_TERMS: usize = 10_000_000;
/// How many parts a type may have when it is written out. A few lines can double a type again and again.
pub const MAX_TYPE_SIZE: usize = 2_000;
/// How long a numeral may be. Converting one takes more than linear time, here and in solvers.
pub const MAX_DIGITS: usize = 100_000;
/// After this many errors, the rest of the file is skipped.
pub const MAX_ERRORS: usize = 50;

/// The error for the part of a program with which it passes [`MAX_TERMS`].
pub fn too_many_terms(origin: impl Into<Origin>) -> Diagnostic {
    Diagnostic::error(format!("with this, the program unfolds to more than {MAX_TERMS} terms"))
        .at(origin)
        .with_note("the checks of an expression repeat parts of it, so split one that is long or deeply nested")
}

/// How many elements a map can have in a run, counting those of the maps in it.
pub const MAX_MAP_ELEMENTS: usize = 1 << 24;

/// The number of keys in a range, if a map of that many can be held.
pub fn key_count(keys: &Interval) -> Option<usize> {
    let (low, high) = keys.bounds()?;
    usize::try_from(high - low + 1).ok().filter(|&count| count <= MAX_MAP_ELEMENTS && i32::try_from(low).is_ok())
}
