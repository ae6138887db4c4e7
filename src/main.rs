//! The `ivl` binary: the command line with the built-in languages.

#[global_allocator]
static ALLOCATOR: ivl_runtime::memory::Allocator = ivl_runtime::memory::Allocator;

fn main() -> std::process::ExitCode {
    ivl::main(ivl::Registry::default())
}
