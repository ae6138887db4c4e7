//! The source of randomness, with the numbers at which arithmetic goes wrong.

use ivl_core::Integer;

pub(crate) fn seeds(count: u64) -> std::ops::Range<u64> {
    0..count * std::env::var("IVL_TEST_SCALE").map_or(1, |scale| scale.parse().expect("IVL_TEST_SCALE is a number"))
}

pub(crate) struct Random(fastrand::Rng);

impl Random {
    pub(crate) fn new(seed: u64) -> Self {
        Random(fastrand::Rng::with_seed(seed))
    }

    pub(crate) fn below(&mut self, limit: usize) -> usize {
        self.0.usize(..limit)
    }

    pub(crate) fn one_in(&mut self, odds: usize) -> bool {
        self.below(odds) == 0
    }

    pub(crate) fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.below(items.len())].clone()
    }

    pub(crate) fn shuffle<T>(&mut self, items: &mut [T]) {
        self.0.shuffle(items);
    }

    pub(crate) fn small(&mut self) -> Integer {
        self.0.i32(-4..=5).into()
    }

    /// Mostly small, but often close to where a product, a tagged word or a machine word overflows.
    pub(crate) fn integer(&mut self) -> Integer {
        if !self.one_in(4) {
            return self.small();
        }
        let magnitude = (Integer::ONE << self.pick(&[31, 32, 61, 62, 62, 62, 63, 63, 64, 126])) + self.0.i32(-2..=2);
        if self.one_in(2) { -magnitude } else { magnitude }
    }
}

/// Fails unless each label was seen often enough for the test to mean something.
pub(crate) fn assert_variety(seen: &[impl AsRef<str>], labels: &[&str]) {
    for label in labels {
        let count = seen.iter().filter(|seen| seen.as_ref().starts_with(label)).count();
        assert!(count >= 3, "only {count} of {} cases are `{label}`", seen.len());
    }
}
