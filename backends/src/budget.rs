//! Limits on how long something may take.
//!
//! `--timeout` is wall time, and so are the shares into which it is divided. Every other limit is on *work*: the
//! processor time of a thread, and of the solvers that it has waited for. A busy machine or a slow pipe adds none, so a
//! short try gets equally far wherever it runs.

use std::cell::Cell;
use std::time::{Duration, Instant};

use rustix::time::{ClockId, clock_gettime};

thread_local! {
    /// The work that others have done for this thread.
    static DELEGATED: Cell<Duration> = const { Cell::new(Duration::ZERO) };
    /// The processor time that this thread has used on waiting for them.
    static IDLE: Cell<Duration> = const { Cell::new(Duration::ZERO) };
}

fn processor_time() -> Duration {
    clock_gettime(ClockId::ThreadCPUTime).try_into().unwrap_or_default()
}

/// The work that this thread has done or delegated so far.
pub(crate) fn work_done() -> Duration {
    (processor_time() + DELEGATED.get()).saturating_sub(IDLE.get())
}

/// Counts the work of a solver or of another thread as this thread's.
pub(crate) fn add_work(work: Duration) {
    DELEGATED.set(DELEGATED.get() + work);
}

/// Waits without counting that as work, however often the thread has to wake up for it.
pub(crate) fn idling<T>(wait: impl FnOnce() -> T) -> T {
    let (start, result) = (processor_time(), wait());
    IDLE.set(IDLE.get() + processor_time().saturating_sub(start));
    result
}

/// A deadline, and perhaps a limit on work. That limit has a meaning only on the thread that set it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Budget {
    pub deadline: Instant,
    /// The budget is spent when [`work_done`] reaches this value.
    work_limit: Option<Duration>,
}

impl Budget {
    pub(crate) fn until(deadline: Instant) -> Budget {
        Budget { deadline, work_limit: None }
    }

    pub(crate) fn of_time(timeout: Duration) -> Budget {
        Budget::until(Instant::now() + timeout)
    }

    /// This budget, limited to this much more work.
    pub(crate) fn with_work(self, work: Duration) -> Budget {
        self.within(Budget { work_limit: work_done().checked_add(work), ..self })
    }

    /// This budget, limited to a fraction of the time that is left.
    pub(crate) fn share(self, fraction: f64) -> Budget {
        Budget { deadline: self.deadline - self.time_left().mul_f64(1.0 - fraction), ..self }
    }

    /// A budget that is spent when either of the two is.
    pub(crate) fn within(self, other: Budget) -> Budget {
        let work_limit = self.work_limit.into_iter().chain(other.work_limit).min();
        Budget { deadline: self.deadline.min(other.deadline), work_limit }
    }

    /// This budget, with more time and more work.
    pub(crate) fn extended(self, extra: Duration) -> Budget {
        Budget {
            deadline: self.deadline + extra,
            work_limit: self.work_limit.and_then(|limit| limit.checked_add(extra)),
        }
    }

    pub(crate) fn time_left(self) -> Duration {
        self.deadline.saturating_duration_since(Instant::now())
    }

    pub(crate) fn work_left(self) -> Duration {
        self.work_limit.map_or(Duration::MAX, |limit| limit.saturating_sub(work_done()))
    }

    pub(crate) fn is_spent(self) -> bool {
        self.time_left().is_zero() || self.work_left().is_zero()
    }
}

#[test]
fn work_counts_against_a_budget_and_waiting_does_not() {
    let budget = Budget::of_time(Duration::from_secs(3600)).with_work(Duration::from_millis(50));
    std::thread::sleep(Duration::from_millis(60));
    let start = processor_time();
    idling(|| while processor_time() < start + Duration::from_millis(60) {});
    assert!(!budget.is_spent());
    add_work(Duration::from_millis(50));
    assert!(budget.is_spent() && !budget.extended(Duration::from_secs(60)).is_spent());
}
