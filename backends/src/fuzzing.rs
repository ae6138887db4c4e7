//! The readers of what solvers print, without a solver, so that they can be fuzzed.

use ivl_core::ir::Expr;
use ivl_runtime::Value;

use crate::engines::chc::definitions;
use crate::solver::reply;

/// What each reader makes of one reply.
#[derive(Debug)]
pub struct Readings {
    pub version: Option<String>,
    /// As the answer to a `get-value` of a few terms.
    pub values: Option<Vec<Value>>,
    /// As the definition of a predicate `P0`.
    pub conjuncts: Option<Vec<Expr>>,
}

/// Reads the first reply in a solver's output. The predicate's parameters stand for `numbers` and then `truths`.
pub fn read_reply(output: &[u8], numbers: Vec<Expr>, truths: Vec<Expr>) -> Result<Readings, String> {
    let reply = reply::receive(output)?;
    Ok(Readings {
        version: reply::version(&reply),
        values: (0..=4).find_map(|count| reply::values(&reply, count)),
        conjuncts: definitions::read_over(&reply, numbers, truths),
    })
}
