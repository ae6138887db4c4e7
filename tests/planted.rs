//! Keeps the patches of `tests/planted` in step with the code. `scripts/plant-bugs` is what plants them.
//!
//! A patch starts with `Breaks: WHAT` and `Caught by: TEST-PROGRAM FILTER`, and changes one place in one file.
//! The test program `lib` stands for the unit tests.

use std::fs;
use std::path::Path;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

#[test]
fn every_planted_bug_still_fits_the_code() {
    let root = Path::new(ROOT);
    let paths: Vec<_> = fs::read_dir(root.join("tests/planted")).unwrap().map(|entry| entry.unwrap().path()).collect();
    assert!(!paths.is_empty());
    for path in paths {
        let (patch, name) = (fs::read_to_string(&path).unwrap(), path.display());
        let field = |start: &str| {
            patch.lines().find_map(|line| line.strip_prefix(start)).unwrap_or_else(|| panic!("{name} lacks `{start}`"))
        };
        assert!(!field("Breaks: ").is_empty(), "{name}");
        let (program, _) = field("Caught by: ").split_once(' ').unwrap_or_else(|| panic!("{name} has no filter"));
        let tests = root.join("tests").join(program);
        assert!(
            program == "lib" || tests.with_extension("rs").exists() || tests.join("main.rs").exists(),
            "{name} names no test program"
        );

        // A packaged crate comes without the other packages of the workspace.
        if root.join("backends/Cargo.toml").exists() {
            let hunk = patch.lines().skip_while(|line| !line.starts_with("@@")).skip(1);
            let before: String =
                hunk.filter_map(|line| Some(format!("{}\n", line.strip_prefix([' ', '-'])?))).collect();
            let source = fs::read_to_string(root.join(field("--- a/"))).unwrap();
            assert_eq!(source.matches(&before).count(), 1, "{name} no longer fits: plant its bug in the new code");
        }
    }
}
