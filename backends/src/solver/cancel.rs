//! Stopping work from another thread.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

/// A flag that solvers and engines watch. Once it is raised they behave as if their time were up.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<Flag>);

#[derive(Debug, Default)]
struct Flag {
    raised: AtomicBool,
    parent: Option<Cancel>,
    deadline: Option<Instant>,
}

impl super::Solver {
    /// Does some work that is cancelled at a deadline.
    pub(crate) fn until<T>(&mut self, deadline: Instant, work: impl FnOnce(&mut Self) -> T) -> T {
        let limited = self.cancel.until(deadline);
        let outer = std::mem::replace(&mut self.cancel, limited);
        let result = work(self);
        self.cancel = outer;
        result
    }
}

impl Cancel {
    pub fn cancel(&self) {
        self.0.raised.store(true, Ordering::Relaxed);
    }

    pub fn is_cancelled(&self) -> bool {
        self.0.raised.load(Ordering::Relaxed)
            || self.0.deadline.is_some_and(|deadline| Instant::now() >= deadline)
            || self.0.parent.as_ref().is_some_and(Cancel::is_cancelled)
    }

    /// A flag that is raised along with this one, and can also be raised alone.
    #[must_use]
    pub fn child(&self) -> Cancel {
        Cancel(Arc::new(Flag { parent: Some(self.clone()), ..Flag::default() }))
    }

    /// A child that also raises itself at a deadline.
    pub(crate) fn until(&self, deadline: Instant) -> Cancel {
        Cancel(Arc::new(Flag { parent: Some(self.clone()), deadline: Some(deadline), ..Flag::default() }))
    }

    /// Whether work that may last until `deadline` has to stop.
    pub(crate) fn is_over(&self, deadline: Instant) -> bool {
        self.is_cancelled() || Instant::now() >= deadline
    }
}
