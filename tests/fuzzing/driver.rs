//! Hands libFuzzer's inputs to the target that `IVL_FUZZ_TARGET` names. `scripts/fuzz` builds and runs this.
#![no_main]

mod targets;

use std::sync::LazyLock;

use targets::{TARGETS, Target};

static TARGET: LazyLock<Target> = LazyLock::new(|| {
    let wanted = std::env::var("IVL_FUZZ_TARGET").unwrap_or_default();
    TARGETS.into_iter().find(|(name, _)| *name == wanted).expect("`IVL_FUZZ_TARGET` names a target").1
});

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    TARGET.run(input);
});
