//! How much memory this process can have, and what happens when it has no more.
//!
//! Stacks, heaps and stored states each get a share of it as their limit, so that a run can report which limit it
//! exceeded. The allocator handles any shortage that those limits miss.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::path::Path;
use std::sync::OnceLock;

use crate::exit::EXHAUSTED;

/// The limit that `ulimit -v` or `ulimit -d` has set, in bytes. It also counts memory that is only reserved.
pub fn address_space() -> Option<usize> {
    let limits = [libc::RLIMIT_AS, libc::RLIMIT_DATA].into_iter().filter_map(|resource| {
        let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
        // SAFETY: the call only fills in `limit`.
        let is_known = unsafe { libc::getrlimit(resource, &mut limit) } == 0;
        usize::try_from(limit.rlim_cur).ok().filter(|_| is_known && limit.rlim_cur != libc::RLIM_INFINITY)
    });
    limits.min()
}

/// The limit of a container or a batch job, which is that of this process's control group or of one above it.
fn control_group() -> Option<usize> {
    let groups = std::fs::read_to_string("/proc/self/cgroup").ok()?;
    let own = Path::new(groups.lines().find_map(|line| line.strip_prefix("0::/"))?);
    let limit = |group| std::fs::read_to_string(Path::new("/sys/fs/cgroup").join(group).join("memory.max")).ok();
    own.ancestors().filter_map(|group| limit(group)?.trim().parse().ok()).min()
}

fn physical() -> Option<usize> {
    // SAFETY: the call has no conditions.
    let ask = |name| usize::try_from(unsafe { libc::sysconf(name) }).ok();
    ask(libc::_SC_PHYS_PAGES)?.checked_mul(ask(libc::_SC_PAGESIZE)?)
}

/// The memory that this process can have, divided by `parts`, but at most `most` bytes.
pub fn share(parts: usize, most: usize) -> usize {
    static AVAILABLE: OnceLock<Option<usize>> = OnceLock::new();
    let available =
        AVAILABLE.get_or_init(|| [address_space(), control_group(), physical()].into_iter().flatten().min());
    available.map_or(most, |bytes| most.min(bytes / parts))
}

/// Call this before any thread starts. The GNU allocator reserves 64 MiB for each thread, which would soon use up a
/// limited address space. So under such a limit, all threads share one arena.
pub fn economise() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if address_space().is_some() {
        // SAFETY: the call only changes a setting.
        unsafe { libc::mallopt(libc::M_ARENA_MAX, 1) };
    }
}

/// The system's allocator, except that running out ends the process with a message and the exit code for that,
/// where Rust would abort it.
pub struct Allocator;

#[inline]
fn exit_if_null(block: *mut u8) -> *mut u8 {
    if block.is_null() {
        let message = "error: there is no more memory; the system, or a limit such as `ulimit -v`, has refused it\n";
        // SAFETY: the bytes are those of the message. Neither call allocates or takes a lock.
        unsafe {
            libc::write(libc::STDERR_FILENO, message.as_ptr().cast(), message.len());
            libc::_exit(EXHAUSTED.into());
        }
    }
    block
}

// SAFETY: each method is the system's, with the same conditions, and none unwinds.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller guarantees the conditions of the same method.
        exit_if_null(unsafe { System.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller guarantees the conditions of the same method.
        exit_if_null(unsafe { System.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller guarantees the conditions of the same method.
        exit_if_null(unsafe { System.realloc(block, layout, size) })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller guarantees the conditions of the same method.
        unsafe { System.dealloc(block, layout) }
    }
}
