//! Threads for work on programs.

/// A thread that can work on programs. Its stack is enough for the deepest nesting that the parsers, the
/// validator and the engines allow.
pub fn deep_thread() -> std::thread::Builder {
    std::thread::Builder::new().stack_size(128 << 20)
}
