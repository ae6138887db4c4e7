//! How large a program may be. `docs/limits.md` lists these with the rest.

/// How many tokens a file may have.
pub const MAX_TOKENS: usize = 5_000_000;
/// How deeply a source program may nest. Each operator of a chain such as `a + b + c` counts.
pub const MAX_NESTING: usize = 2_000;
/// How deeply an IVL expression or type may nest. Lowering deepens expressions, so this is well above the
/// limit for source languages.
pub const MAX_DEPTH: usize = 3 * MAX_NESTING;
/// How long a numeral may be. Converting one takes more than linear time, here and in solvers.
pub const MAX_DIGITS: usize = 100_000;
/// After this many errors, the rest of the file is skipped.
pub const MAX_ERRORS: usize = 50;
