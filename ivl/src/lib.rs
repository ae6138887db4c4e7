//! The intermediate verification language (IVL) and everything that is true of it whatever the
//! source language and the back end. Nothing in this crate does I/O.

pub mod analysis;
pub mod annotation;
pub mod builder;
pub mod db;
pub mod diagnostic;
pub mod explicit;
pub mod interpreter;
pub mod interval;
pub mod ir;
pub mod linear;
pub mod measures;
pub mod source;
pub mod syntax;
pub mod text;
mod typing;
mod validate;

pub use dashu_int::IBig as Integer;
pub use validate::{is_condition, validate};
