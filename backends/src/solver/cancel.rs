//! Stopping work from another thread.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// A flag that solvers and engines watch. Once it is raised they behave as if their time were up.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<Flag>);

#[derive(Debug, Default)]
struct Flag {
    raised: AtomicBool,
    parent: Option<Cancel>,
}

impl Cancel {
    pub fn cancel(&self) {
        self.0.raised.store(true, Ordering::Relaxed);
    }

    pub fn is_cancelled(&self) -> bool {
        self.0.raised.load(Ordering::Relaxed) || self.0.parent.as_ref().is_some_and(Cancel::is_cancelled)
    }

    /// A flag that is raised along with this one, and can also be raised alone.
    #[must_use]
    pub fn child(&self) -> Cancel {
        Cancel(Arc::new(Flag { parent: Some(self.clone()), ..Flag::default() }))
    }
}
