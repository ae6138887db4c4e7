//! A front end that panics. The library's own tests include this file too.

use super::{Frontend, Translation};

pub(super) struct Faulty;

impl Frontend for Faulty {
    fn name(&self) -> &str {
        "faulty"
    }

    fn extensions(&self) -> &[&str] {
        &["faulty"]
    }

    fn translate(&self, _: &str) -> Translation {
        panic!("a fault in a front end")
    }
}
