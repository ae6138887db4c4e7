//! Seeded random programs in each language, some with an evaluator that shares no code with `ivl`.
#![allow(dead_code, reason = "each test program uses a part")]

pub(crate) mod awkward;
pub(crate) mod horef;
pub(crate) mod horef_grammar;
pub(crate) mod impl_language;
pub(crate) mod ivl_datatypes;
pub(crate) mod ivl_graphs;
pub(crate) mod ivl_loops;
pub(crate) mod mini_nil;
pub(crate) mod mini_nil_cases;
pub(crate) mod mini_nil_rules;
pub(crate) mod unannotated;
pub(crate) mod while_language;
