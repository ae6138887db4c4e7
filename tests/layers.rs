//! The top-level modules of each package import each other without circles, and those of `backends` form layers.
//!
//! An item that is defined in `lib.rs` counts as a module of its own. Code that is only compiled for tests is exempt.

#[path = "layers/imports.rs"]
mod imports;

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::path::{Path, PathBuf};

use imports::Imports;

/// Lowest first. A module may import only from lower layers, and so not from its own.
const BACKEND_LAYERS: &[&[&str]] = &[
    &["budget", "shapes", "subject", "threads"],
    &["findings"],
    &["logic"],
    &["solver", "native"],
    &["symbolic", "replay"],
    &["engines"],
    &["schedule"],
    &["fuzzing"],
];

/// None in a packaged crate, which comes without the other packages of the workspace.
fn sources(package: &str) -> Option<PathBuf> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    (package == "." || root.join("backends/Cargo.toml").exists()).then(|| root.join(package).join("src"))
}

/// For each module that is on a circle, a shortest one, starting at its alphabetically first module.
fn circles(imports: &Imports) -> BTreeSet<Vec<&str>> {
    fn shortest<'i>(imports: &'i Imports, start: &'i str) -> Option<Vec<&'i str>> {
        let (mut paths, mut seen) = (VecDeque::from([vec![start]]), BTreeSet::new());
        while let Some(mut path) = paths.pop_front() {
            let next = &imports.edges[path[path.len() - 1]];
            if next.contains_key(start) {
                let first = (0..path.len()).min_by_key(|&index| path[index])?;
                path.rotate_left(first);
                return Some(path);
            }
            paths.extend(next.keys().filter(|&name| seen.insert(name)).map(|name| [&path[..], &[name]].concat()));
        }
        None
    }
    imports.edges.keys().filter_map(|start| shortest(imports, start)).collect()
}

#[track_caller]
fn assert_no_circles(package: &str) {
    let Some(imports) = sources(package).map(|folder| Imports::read(&folder)) else { return };
    assert!(imports.edges.values().any(|imported| !imported.is_empty()), "no imports were found");
    let describe = |circle: Vec<&str>| {
        let steps = circle.iter().zip(circle.iter().cycle().skip(1));
        steps.map(|(&from, &to)| format!("  {from} imports {to}, in {}\n", imports.edges[from][to])).collect()
    };
    let found: Vec<String> = circles(&imports).into_iter().map(describe).collect();
    assert!(found.is_empty(), "modules import each other in circles:\n{}", found.join("\n"));
}

fn layer_faults(imports: &Imports, layers: &[&[&str]]) -> Vec<String> {
    let levels = layers.iter().zip(0..).flat_map(|(layer, level)| layer.iter().map(move |&name| (name, level)));
    let levels: BTreeMap<&str, usize> = levels.collect();
    let unknown = levels.keys().filter(|&&name| !imports.modules.contains(name));
    let mut faults: Vec<String> = unknown.map(|name| format!("there is no module {name}")).collect();
    for module in &imports.modules {
        let Some(level) = levels.get(&**module) else {
            faults.push(format!("{module} is in no layer"));
            continue;
        };
        let imported = imports.modules_used_by(module).into_iter();
        let too_high = imported.filter(|(other, _)| levels.get(other).is_some_and(|other| other >= level));
        faults.extend(too_high.map(|(other, file)| format!("{module} imports {other}, in {file}")));
    }
    faults
}

#[test]
fn the_command_line_has_no_circles() {
    assert_no_circles(".");
}

#[test]
fn the_core_has_no_circles() {
    assert_no_circles("ivl");
}

#[test]
fn the_front_ends_have_no_circles() {
    assert_no_circles("frontends");
}

#[test]
fn the_back_ends_have_no_circles() {
    assert_no_circles("backends");
}

#[test]
fn the_runtime_has_no_circles() {
    assert_no_circles("runtime");
}

#[test]
fn the_back_ends_import_only_from_lower_layers() {
    let Some(folder) = sources("backends") else { return };
    let faults = layer_faults(&Imports::read(&folder), BACKEND_LAYERS);
    assert!(faults.is_empty(), "the layers are broken:\n  {}", faults.join("\n  "));
}

/// A package in which `low` imports `high`, and `high/inner.rs` is `inner`.
fn sample(inner: &str) -> Imports {
    let folder = tempfile::tempdir().unwrap();
    let root = "mod high; mod low; pub use low::{Thing, Other as Renamed}; use std::fmt;
        pub struct Plain; impl Plain { fn new(low: u8) {} }
        pub struct Wrapper; impl fmt::Debug for Wrapper { fn f() { low::f() } }";
    std::fs::create_dir(folder.path().join("high")).unwrap();
    for (name, text) in
        [("lib.rs", root), ("low.rs", "use crate::high::X;"), ("high/mod.rs", "mod inner;"), ("high/inner.rs", inner)]
    {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    Imports::read(folder.path())
}

#[test]
fn every_way_to_name_a_module_is_seen() {
    for inner in [
        "use crate::low;",
        "use crate::{fmt, low::{self, Thing}};",
        "use super::super::low::*;",
        "use super::{X, super::low};",
        "mod deeper { fn f() { g(super::super::super::low::f()) } }",
        "fn f(thing: Vec<crate::Thing>) {}",
        "use crate::Renamed;",
        "use crate::Wrapper;",
        "macro_rules! call { () => { $crate::low::f() } }",
        "#[cfg(test)] use std::fmt; use crate::low;",
    ] {
        let imports = sample(inner);
        assert_eq!(circles(&imports).len(), 1, "{inner}");
        assert_eq!(layer_faults(&imports, &[&["high"], &["low"]]), ["high imports low, in high/inner.rs"], "{inner}");
    }
}

#[test]
fn what_is_not_an_import_is_ignored() {
    for inner in [
        "// crate::low\n/* crate::low */ /// [`crate::low`]\nconst TEXT: &str = \"crate::low\";",
        "use super::low; mod deeper { use super::super::low; }",
        "pub(crate) fn low() { crate::fmt::low(crate::Plain) }",
        "#[cfg(test)] mod tests { use crate::low; } #[test] fn f() { crate::low::f() }",
    ] {
        let imports = sample(inner);
        assert_eq!(circles(&imports).len(), 0, "{inner}");
        assert_eq!(layer_faults(&imports, &[&["high"], &["low"]]), [""; 0], "{inner}");
    }
}

#[test]
fn the_table_of_layers_must_match_the_modules() {
    let imports = sample("");
    assert_eq!(layer_faults(&imports, &[&["high", "low"]]), ["low imports high, in low.rs"]);
    assert_eq!(layer_faults(&imports, &[&["high"], &["gone"]]), ["there is no module gone", "low is in no layer"]);
}
