//! Builds the runtime as a static library, which `ivl build` links into executables.
//!
//! Cargo cannot ask a dependency for a static library, so this writes a wrapper crate and builds it
//! with a cargo of its own. That works from a checkout, from git and from packaged crates alike.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

/// Settings of the outer build that would change the archive, or make the two builds wait for each other.
const OUTER_SETTINGS: [&str; 4] =
    ["RUSTC_WRAPPER", "RUSTC_WORKSPACE_WRAPPER", "CARGO_BUILD_TARGET", "CARGO_TARGET_DIR"];

fn variable(name: &str) -> String {
    env::var(name).unwrap_or_else(|_| panic!("cargo sets {name}"))
}

fn main() -> std::io::Result<()> {
    let (runtime, target) = (variable("DEP_IVL_RUNTIME_SOURCE"), variable("TARGET"));
    let out = PathBuf::from(variable("OUT_DIR"));
    let wrapper = out.join("archive");
    fs::create_dir_all(&wrapper)?;
    let library =
        "pub use ivl_runtime::*;\n#[global_allocator]\nstatic ALLOCATOR: memory::Allocator = memory::Allocator;\n";
    fs::write(wrapper.join("lib.rs"), library)?;
    let manifest = format!(
        r#"[workspace]

[package]
name = "archive"
edition = "2024"
rust-version = "{}"

[lib]
path = "lib.rs"
crate-type = ["staticlib"]

[dependencies]
ivl-runtime = {{ path = {runtime:?} }}

[profile.release]
lto = true
codegen-units = 1
panic = "abort"
strip = "debuginfo"
"#,
        variable("CARGO_PKG_RUST_VERSION")
    );
    fs::write(wrapper.join("Cargo.toml"), manifest)?;
    let built = wrapper.join("target");
    let mut cargo = Command::new(variable("CARGO"));
    cargo.args(["build", "--release", "--offline", "--quiet", "--target", &target, "--target-dir"]).arg(&built);
    cargo.current_dir(&wrapper).env("CARGO_BUILD_BUILD_DIR", &built);
    // The archive runs on other machines, so it must not be built for this one's processor. Cargo takes its flags from
    // this variable if it is set, even to nothing, and then neither from `RUSTFLAGS` nor from any configuration file.
    cargo.env("CARGO_ENCODED_RUSTFLAGS", "");
    for name in OUTER_SETTINGS {
        cargo.env_remove(name);
    }
    // In a checkout, the workspace's lock file pins the versions that the outer build has fetched. But
    // `cargo install` without `--locked` ignores it, and then any version that is at hand will do.
    let lock = wrapper.join("Cargo.lock");
    let is_pinned = fs::read(Path::new(&runtime).join("../Cargo.lock")).and_then(|pins| fs::write(&lock, pins)).is_ok();
    if !(is_pinned && cargo.status()?.success()) {
        _ = fs::remove_file(lock);
        assert!(cargo.status()?.success(), "the runtime did not build as a static library");
    }
    fs::copy(built.join(target).join("release/libarchive.a"), out.join("libivl_runtime.a"))?;
    println!("cargo::rerun-if-changed={runtime}/src");
    println!("cargo::rerun-if-changed={runtime}/Cargo.toml");
    Ok(())
}
