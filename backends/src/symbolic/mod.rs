//! Symbolic execution of the IVL, and the questions to solvers that come of it. Engines differ in what
//! they do at loops and calls, and share the rest.

mod bounds;
pub(crate) mod encode;
pub(crate) mod executor;
pub(crate) mod inquiry;
pub(crate) mod limits;
pub(crate) mod paths;
pub(crate) mod slice;
pub(crate) mod trace;
pub(crate) mod unit;

pub(crate) use bounds::Bounds;
