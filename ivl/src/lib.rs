//! The intermediate verification language (IVL) and everything that is true of it whatever the
//! source language and the back end. Nothing in this crate does I/O.
//!
//! This is a part of `ivl`, and changes with it. Only what `ivl` exports, and documents, is a public API.

pub mod analysis;
#[warn(missing_docs)]
pub mod annotation;
#[warn(missing_docs)]
pub mod builder;
pub mod db;
#[warn(missing_docs)]
pub mod diagnostic;
mod dispatchers;
pub mod explicit;
pub mod interpreter;
#[warn(missing_docs)]
pub mod interval;
#[warn(missing_docs)]
pub mod ir;
pub mod limits;
pub mod linear;
pub mod measures;
pub mod quantifiers;
#[warn(missing_docs)]
pub mod source;
#[warn(missing_docs)]
pub mod syntax;
pub mod text;
#[warn(missing_docs)]
mod translation;
pub mod typing;
mod validate;

/// An integer of any size. Make one with `from` or `parse`.
pub use dashu_int::IBig as Integer;
pub use validate::{is_condition, validate};
