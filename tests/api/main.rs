//! The public Rust API may only grow. This program names every item that a release has exported and documented, with
//! its signature, fields, variants and traits, so it stops compiling if one of them is removed or changed.
//!
//! Never change or delete an entry. When a release adds items, list them here.
#![allow(dead_code, reason = "most entries only have to compile")]

#[macro_use]
mod entries;

mod builder;
mod ir;
mod root;
mod syntax;
