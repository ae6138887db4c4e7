//! Measures the processor time of a solver. What `ivl` starts may be a wrapper script, so its descendants count too.

#[cfg(target_os = "linux")]
pub(super) use linux::Meter;
#[cfg(not(target_os = "linux"))]
pub(super) use portable::Meter;

#[cfg(target_os = "linux")]
mod linux {
    use std::fs;
    use std::time::Duration;

    use nix::time::ClockId;
    use rustc_hash::FxHashMap;

    pub(in crate::solver) struct Meter {
        root: i32,
        /// The clock of each process, and what it showed when it was last read.
        clocks: FxHashMap<i32, (ClockId, Duration)>,
    }

    fn children(pid: i32) -> Vec<i32> {
        let threads = fs::read_dir(format!("/proc/{pid}/task")).into_iter().flatten().flatten();
        let lists: String =
            threads.filter_map(|thread| fs::read_to_string(thread.path().join("children")).ok()).collect();
        lists.split_whitespace().filter_map(|child| child.parse().ok()).collect()
    }

    impl Meter {
        pub(in crate::solver) fn new(root: i32) -> Meter {
            Meter { root, clocks: FxHashMap::default() }
        }

        /// Finds the processes that have started since the last look. That is too slow to do for every query.
        pub(in crate::solver) fn look_for_processes(&mut self) {
            let mut pending = vec![self.root];
            while let Some(pid) = pending.pop() {
                if let Ok(clock) = ClockId::pid_cpu_clock_id(nix::unistd::Pid::from_raw(pid)) {
                    self.clocks.entry(pid).or_insert((clock, Duration::ZERO));
                    pending.extend(children(pid));
                }
            }
        }

        /// The processor time that has been used since the last call.
        pub(in crate::solver) fn take(&mut self, _waited: Duration) -> Duration {
            let mut used = Duration::ZERO;
            self.clocks.retain(|_, (clock, last)| {
                let Ok(now) = clock.now().map(Duration::from) else { return false };
                used += now.saturating_sub(std::mem::replace(last, now));
                true
            });
            used
        }
    }
}

/// Where another process's clock cannot be read, the time spent waiting for it has to do.
#[cfg(not(target_os = "linux"))]
mod portable {
    use std::time::Duration;

    pub(in crate::solver) struct Meter;

    impl Meter {
        pub(in crate::solver) fn new(_root: i32) -> Meter {
            Meter
        }

        pub(in crate::solver) fn look_for_processes(&mut self) {}

        pub(in crate::solver) fn take(&mut self, waited: Duration) -> Duration {
            waited
        }
    }
}
