//! Each floor of the core uses only those below it.

use std::fs;
use std::path::{Path, PathBuf};

/// Lowest first.
const FLOORS: [&str; 4] = ["base", "runtime", "engine", "rust"];

fn files(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|it| it.unwrap().path());
    paths.flat_map(|it| if it.is_dir() { files(&it) } else { vec![it] }).collect()
}

/// What `source`, on this floor, names and may not.
fn trespasses(floor: usize, source: &str) -> Vec<&str> {
    let is_allowed = |path: &str| {
        FLOORS[..=floor]
            .iter()
            .any(|it| path.strip_prefix(it).is_some_and(|it| it.starts_with("::")))
    };
    let leaves = |line: &&str| {
        line.contains("super::super") || !line.split("crate::").skip(1).all(is_allowed)
    };
    source.lines().filter(leaves).collect()
}

#[test]
fn no_floor_imports_one_above_it_or_through_the_root() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let mut seen = 0;
    for (floor, name) in FLOORS.into_iter().enumerate() {
        for file in files(&source.join(name)) {
            let text = fs::read_to_string(&file).unwrap();
            assert_eq!(trespasses(floor, &text), [""; 0], "in {}", file.display());
            assert!(file != source.join(name).join("mod.rs") || !text.contains("super::"));
            seen += 1;
        }
    }
    assert_eq!(seen + 1, files(&source).len(), "a file besides lib.rs is on no floor");
}

#[test]
fn each_kind_of_trespass_is_found() {
    let wrong =
        ["use crate::rust::Value;", "use crate::Hub;", "use crate::{a, b};", "super::super::x()"];
    assert_eq!(trespasses(2, &(wrong.join("\n") + "\nuse crate::base::id::Id;")), wrong);
}
