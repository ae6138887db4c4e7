//! The `ivl` binary: the command line with the built-in languages.

fn main() -> std::process::ExitCode {
    ivl::main(ivl::Registry::default())
}
