//! Runs the manual. Each page is followed from top to bottom, in a folder that starts with the examples.
//!
//! | a block tagged | must |
//! | --- | --- |
//! | `TAG file=NAME` | be part of the project's file of that name, if there is one. Otherwise it is saved under the name |
//! | with a source language | pass `ivl check`, unless it has a name |
//! | `console` | show what its `$` commands print. `...` stands for any text, or on its own for any lines |
//! | `sh` | have only such `ivl` commands as the command line's grammar allows. It is not run |
//! | `json` | be JSON |
//!
//! `rust` blocks without a name are run as documentation tests.

mod markdown;
#[path = "../support/mod.rs"]
mod support;
mod transcript;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use libtest_mimic::{Arguments, Trial};
use markdown::{Block, Page};
use support::{Finish, IVL, ROOT, Scratch};

/// The tag of each source language, and the extension of its files.
const LANGUAGES: [(&str, &str); 7] = [
    ("while", "while"),
    ("nil", "nil"),
    ("ocaml", "ml"),
    ("horef", "horef"),
    ("impl", "impl"),
    ("maude", "maude"),
    ("ivl", "ivl"),
];
const UNCHECKED: [&str; 5] = ["text", "lua", "toml", "yaml", "rust"];

fn main() -> ExitCode {
    let pages = fs::read_dir(Path::new(ROOT).join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let mut pages: Vec<PathBuf> = pages.filter(|path| path.extension().is_some_and(|found| found == "md")).collect();
    pages.sort();
    let readme = Path::new(ROOT).join("README.md");
    let listed = read(&readme).links;
    let trials = pages.into_iter().chain([readme, Path::new(ROOT).join("CONTRIBUTING.md")]).map(|path| {
        let name = path.strip_prefix(ROOT).unwrap().display().to_string();
        let is_listed = name == "README.md" || listed.contains(&name);
        Trial::test(name, move || Ok(if is_listed { check(&path) } else { Err("the README omits it".into()) }?))
    });
    libtest_mimic::run(&Arguments::from_args(), trials.collect()).exit_code()
}

fn read(path: &Path) -> Page {
    Page::parse(&fs::read_to_string(path).unwrap())
}

fn check(path: &Path) -> Result<(), String> {
    let (page, reader) = (read(path), Reader::new());
    let links = page.links.iter().filter(|link| !link.contains("://") && !resolves(path, link));
    let mut problems: Vec<String> = links.map(|link| format!("the link `{link}` leads nowhere")).collect();
    for block in &page.blocks {
        problems.extend(reader.follow(block).err().map(|problem| format!("line {}: {problem}", block.line)));
    }
    if problems.is_empty() { Ok(()) } else { Err(problems.join("\n\n")) }
}

fn resolves(from: &Path, link: &str) -> bool {
    let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
    let target = if file.is_empty() { from.into() } else { from.with_file_name(file) };
    target.exists() && (anchor.is_empty() || read(&target).anchors.iter().any(|known| known == anchor))
}

/// Someone who has installed `ivl`, and types what a page says.
struct Reader {
    scratch: Scratch,
    /// Apart from their own files.
    cache: Scratch,
    lacking: Vec<&'static str>,
}

impl Reader {
    fn new() -> Reader {
        let scratch = Scratch::new();
        let mut copy = Command::new("cp");
        copy.args(["-R", "examples", "guide", "scripts"]).arg(scratch.path(".")).current_dir(ROOT);
        copy.finish().expect_exit(0);
        let present = support::solvers();
        let lacking = ["cvc5", "yices"].into_iter().filter(|name| present.iter().all(|(kind, _)| kind.name() != *name));
        Reader { scratch, cache: Scratch::new(), lacking: lacking.collect() }
    }

    fn shell(&self, script: &str) -> Command {
        let built = Path::new(IVL).parent().unwrap().display();
        let path = format!("{built}:{built}/examples:{}", std::env::var("PATH").unwrap_or_default());
        let mut shell = Command::new("sh");
        shell.args(["-c", script]).current_dir(self.scratch.path(".")).env("PATH", path);
        shell.env("IVL_Z3", support::z3()).env("IVL_CACHE_DIR", self.cache.path("."));
        shell.env("NO_COLOR", "1").env_remove("CLICOLOR_FORCE");
        shell
    }

    fn succeeds(&self, script: &str) -> Result<(), String> {
        let finished = self.shell(script).finish();
        if finished.code == Some(0) { Ok(()) } else { Err(finished.stderr) }
    }

    fn follow(&self, Block { tag, file, text, .. }: &Block) -> Result<(), String> {
        if let Some(name) = file {
            match fs::read_to_string(Path::new(ROOT).join(name)) {
                Ok(whole) if !whole.contains(text) => return Err(format!("this is no part of `{name}`")),
                Ok(_) => {}
                Err(_) => _ = self.scratch.write(name, text),
            }
            return Ok(());
        }
        if let Some((_, extension)) = LANGUAGES.iter().find(|(known, _)| known == tag) {
            self.scratch.write(&format!(".block.{extension}"), text);
            return self.succeeds(&format!("ivl check .block.{extension}"));
        }
        match &**tag {
            "console" if self.lacking.iter().any(|solver| text.contains(solver)) => Ok(()),
            "console" => transcript::replay(text, |script| self.shell(script)),
            "sh" => text.lines().filter(|line| line.starts_with("ivl ")).try_for_each(|line| {
                // An argument that the grammar refuses is reported before a `--help` behind it is seen.
                let end = [" #", " |", " >", " &"].iter().filter_map(|sign| line.find(sign)).min();
                self.succeeds(&format!("{} --help", &line[..end.unwrap_or(line.len())]))
            }),
            "json" => serde_json::Deserializer::from_str(text)
                .into_iter::<serde_json::Value>()
                .try_for_each(|value| value.map(drop).map_err(|error| error.to_string())),
            _ if UNCHECKED.contains(&&**tag) => Ok(()),
            _ => Err(format!("the tag `{tag}` does not say how to check this block")),
        }
    }
}
