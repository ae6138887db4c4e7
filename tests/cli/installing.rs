//! Building `ivl` and installing solvers, under settings that are meant for other things.

use std::process::Command;

use crate::support::{Finish, ROOT, Scratch, z3};

/// Makes a wheel of Z3 for a platform. Its executable notes its version, and starts the real one.
fn wheel(scratch: &Scratch, version: &str, platform: &str) {
    let (name, script) = (format!("z3_solver-{version}"), format!("exec '{}' \"$@\" # {version}", z3().display()));
    scratch.script(&format!("{name}.data/scripts/z3"), &script);
    scratch.write(
        &format!("{name}.dist-info/METADATA"),
        format!("Metadata-Version: 2.1\nName: z3-solver\nVersion: {version}\n"),
    );
    scratch.write(&format!("{name}.dist-info/WHEEL"), "Wheel-Version: 1.0\nRoot-Is-Purelib: true\n");
    scratch.write(&format!("{name}.dist-info/RECORD"), "");
    let parts = [format!("{name}-py3-none-{platform}.whl"), format!("{name}.data"), format!("{name}.dist-info")];
    let pack = "import os, sys, zipfile
with zipfile.ZipFile(sys.argv[1], 'w') as wheel:
    for top in sys.argv[2:]:
        for folder, _, names in os.walk(top):
            for name in names: wheel.write(os.path.join(folder, name))";
    Command::new("python3").args(["-c", pack]).args(parts).current_dir(scratch.path("")).finish().expect_exit(0);
}

/// The real pip, with no wheels but those in the folder.
fn install(scratch: &Scratch) -> Command {
    let mut command = scratch.ivl("solvers install z3");
    command.env_remove("IVL_Z3").env("HOME", scratch.path("home")).env("XDG_DATA_HOME", scratch.path("home"));
    command.env("PIP_NO_INDEX", "1").env("PIP_FIND_LINKS", scratch.path(""));
    command
}

/// Installs, and gives the version of the wheel that was taken.
fn installed(command: &mut Command) -> String {
    let listed = command.finish().expect_exit(0).stdout;
    let script = std::fs::read_to_string(listed[listed.find('/').unwrap()..].trim_end()).unwrap();
    script.rsplit("# ").next().unwrap().trim_end().into()
}

#[test]
fn a_prefix_or_root_for_pip_moves_no_solver() {
    let scratch = Scratch::new();
    wheel(&scratch, "5.5.0.0", "any");
    let elsewhere = scratch.path("elsewhere");
    assert_eq!(installed(install(&scratch).env("PIP_PREFIX", &elsewhere).env("PIP_ROOT", &elsewhere)), "5.5.0.0");
    let settings =
        scratch.write("pip.conf", format!("[global]\nprefix = {0}\n[install]\nroot = {0}\n", elsewhere.display()));
    assert_eq!(installed(install(&scratch).env("PIP_CONFIG_FILE", settings)), "5.5.0.0");
    assert!(!elsewhere.exists());
}

#[test]
fn without_the_pinned_wheel_only_a_tested_version_is_installed() {
    let scratch = Scratch::new();
    wheel(&scratch, "5.5.0.0", "manylinux_2_99_sparc");
    wheel(&scratch, "4.16.0.0", "any");
    install(&scratch)
        .finish()
        .expect_exit(4)
        .expect_stderr("install z3 with your package manager")
        .expect_stderr("IVL_Z3");
    for version in ["4.13.0.0", "4.15.4.0"] {
        wheel(&scratch, version, "any");
        assert_eq!(installed(&mut install(&scratch)), version);
    }
}

/// The build script is given a runtime that does not compile if any of the builder's flags reaches it.
#[test]
fn the_embedded_runtime_gets_none_of_the_builders_flags() {
    let scratch =
        Scratch::with("runtime/Cargo.toml", "[package]\nname = \"ivl-runtime\"\nedition = \"2024\"\n[workspace]");
    let library =
        "#[cfg(this_machine)] compile_error!(\"flags\"); pub mod memory { pub use std::alloc::System as Allocator; }";
    scratch.write("runtime/src/lib.rs", library);
    let flags = r#"rustflags = ["--cfg", "this_machine"]"#;
    scratch.write(".cargo/config.toml", format!("[build]\n{flags}\n[target.'cfg(all())']\n{flags}\n"));
    let (mut compile, script) = (Command::new("rustc"), scratch.path("script"));
    compile.args(["--edition=2024", "backends/build.rs", "-o"]).arg(&script).current_dir(ROOT).finish().expect_exit(0);
    let host = Command::new("rustc").args(["--print", "host-tuple"]).finish().stdout;
    let mut build = Command::new(script);
    build.env("DEP_IVL_RUNTIME_SOURCE", scratch.path("runtime")).env("OUT_DIR", scratch.path("out"));
    build
        .env("TARGET", host.trim())
        .env("CARGO", env!("CARGO"))
        .env("CARGO_PKG_RUST_VERSION", env!("CARGO_PKG_RUST_VERSION"));
    build.env("RUSTFLAGS", "--cfg this_machine").env("CARGO_ENCODED_RUSTFLAGS", "--cfg=this_machine");
    build.finish().expect_exit(0);
    assert!(std::fs::read(scratch.path("out/libivl_runtime.a")).unwrap().starts_with(b"!<arch>"));
}
