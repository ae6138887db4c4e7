//! What the test programs share: the binary, real solvers, and scratch folders.
#![allow(dead_code, reason = "each test program uses a part")]

pub(crate) mod bench;
pub(crate) mod random;

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::sync::OnceLock;

use ivl_backends::solver::SolverKind;
use serde_json::Value as Json;

pub(crate) const ROOT: &str = env!("CARGO_MANIFEST_DIR");
pub(crate) const IVL: &str = env!("CARGO_BIN_EXE_ivl");

/// The user's Z3 if there is one, and otherwise one that is installed into the build folder.
pub(crate) fn z3() -> &'static Path {
    static Z3: OnceLock<PathBuf> = OnceLock::new();
    Z3.get_or_init(|| {
        SolverKind::Z3.locate().unwrap_or_else(|_| {
            let home = Path::new(env!("CARGO_TARGET_TMPDIR")).join("home");
            let data = if cfg!(target_os = "macos") { home.join("Library/Application Support") } else { home.clone() };
            let path = data.join("ivl/solvers/z3");
            if !path.exists() {
                let mut install = Command::new(IVL);
                install.args(["solvers", "install", "z3"]).env_remove("IVL_Z3");
                install
                    .env(if cfg!(target_os = "macos") { "HOME" } else { "XDG_DATA_HOME" }, &home)
                    .finish()
                    .expect_exit(0);
            }
            path
        })
    })
}

/// Z3, and the other solvers that are present. With `IVL_TEST_ALL_SOLVERS` set, all must be.
pub(crate) fn solvers() -> Vec<(SolverKind, PathBuf)> {
    let others = [SolverKind::Cvc5, SolverKind::Yices].into_iter().filter_map(|kind| match kind.locate() {
        Ok(path) => Some((kind, path)),
        Err(missing) if std::env::var_os("IVL_TEST_ALL_SOLVERS").is_some() => panic!("{missing}"),
        Err(_) => None,
    });
    std::iter::once((SolverKind::Z3, z3().to_owned())).chain(others).collect()
}

/// The command line, with a Z3 at hand, and a cache in the build folder.
pub(crate) fn ivl<S: AsRef<OsStr>>(arguments: impl IntoIterator<Item = S>) -> Command {
    let mut command = Command::new(IVL);
    command.args(arguments).env("IVL_Z3", z3()).env("NO_COLOR", "1").env_remove("CLICOLOR_FORCE");
    command.env("IVL_CACHE_DIR", Path::new(env!("CARGO_TARGET_TMPDIR")).join("cache"));
    command
}

#[derive(Debug)]
pub(crate) struct Finished {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

pub(crate) trait Finish {
    fn finish(&mut self) -> Finished;
}

impl Finish for Command {
    fn finish(&mut self) -> Finished {
        loop {
            match self.output() {
                // Another thread that forks just then holds a new executable open for a moment.
                Err(error) if error.kind() == std::io::ErrorKind::ExecutableFileBusy => std::thread::yield_now(),
                output => return output.expect("the command starts").into(),
            }
        }
    }
}

impl From<Output> for Finished {
    fn from(output: Output) -> Self {
        let text = |bytes: Vec<u8>| String::from_utf8(bytes).expect("the output is UTF-8");
        Finished { code: output.status.code(), stdout: text(output.stdout), stderr: text(output.stderr) }
    }
}

impl Finished {
    #[track_caller]
    pub(crate) fn expect_exit(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "\n{}{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub(crate) fn expect_stdout(self, part: &str) -> Self {
        assert!(self.stdout.contains(part), "no {part:?} in:\n{}", self.stdout);
        self
    }

    #[track_caller]
    pub(crate) fn expect_stderr(self, part: &str) -> Self {
        assert!(self.stderr.contains(part), "no {part:?} in:\n{}", self.stderr);
        self
    }

    #[track_caller]
    pub(crate) fn json_lines(&self) -> Vec<Json> {
        self.stdout.lines().map(|line| serde_json::from_str(line).expect("each line is JSON")).collect()
    }

    /// The only line of output.
    #[track_caller]
    pub(crate) fn json(&self) -> Json {
        let [line] = <[Json; 1]>::try_from(self.json_lines()).unwrap_or_else(|_| panic!("not one line: {self:?}"));
        line
    }
}

/// A temporary folder, in which commands run.
pub(crate) struct Scratch(tempfile::TempDir);

impl Scratch {
    pub(crate) fn new() -> Self {
        Scratch(tempfile::tempdir().expect("there is a folder for temporary files"))
    }

    /// A folder with one file in it.
    pub(crate) fn with(name: &str, contents: impl AsRef<[u8]>) -> Self {
        let scratch = Scratch::new();
        scratch.write(name, contents);
        scratch
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, contents).unwrap();
        path
    }

    /// Writes a shell script. A child process does it, so that no thread here holds it open for writing.
    pub(crate) fn script(&self, name: &str, body: &str) -> PathBuf {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        let write = r#"printf '#!/bin/sh\n%s\n' "$1" > "$0" && chmod +x "$0""#;
        Command::new("sh").args(["-c", write]).arg(&path).arg(body).finish().expect_exit(0);
        path
    }

    /// `ivl` in this folder and with a cache of its own, with arguments that are split at spaces.
    pub(crate) fn ivl(&self, arguments: &str) -> Command {
        let mut command = ivl(arguments.split_whitespace());
        command.current_dir(self.0.path()).env("IVL_CACHE_DIR", self.path(".cache"));
        command
    }
}

/// A field that must be a string.
#[track_caller]
pub(crate) fn text(json: &Json) -> &str {
    json.as_str().unwrap_or_else(|| panic!("{json} is not a string"))
}

/// The outcome of a run, as file tests write it: the sorted state, or the kind and line of the stop.
pub(crate) fn outcome(line: &Json) -> String {
    match text(&line["outcome"]) {
        "finished" => {
            let state = line["state"].as_object().unwrap().iter();
            let mut pairs: Vec<_> = state.map(|(name, value)| (name, text(value).replace(' ', ""))).collect();
            pairs.sort();
            pairs.iter().map(|(name, value)| format!("{name}={value}")).collect::<Vec<_>>().join(" ")
        }
        "failed" => format!("{} at {}", text(&line["kind"]), line["line"]),
        "blocked" => format!("blocked at {}", line["line"]),
        other => other.to_owned(),
    }
}
