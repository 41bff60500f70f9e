//! Each floor of the core, and of the C runtime, uses only those below it.

use std::fs;
use std::path::{Path, PathBuf};

/// Lowest first.
const CORE: [&str; 4] = ["base", "runtime", "engine", "rust"];
const C: [&str; 4] = ["base", "messages", "implementer", "caller"];

fn files(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|it| it.unwrap().path());
    paths.flat_map(|it| if it.is_dir() { files(&it) } else { vec![it] }).collect()
}

/// The lines of `source` that name more than these floors.
fn trespasses<'a>(floors: &[&str], source: &'a str) -> Vec<&'a str> {
    let is_allowed = |path: &str| {
        floors.iter().any(|it| path.strip_prefix(it).is_some_and(|it| it.starts_with("::")))
    };
    let leaves = |line: &&str| {
        line.contains("super::super") || !line.split("crate::").skip(1).all(is_allowed)
    };
    source.lines().filter(leaves).collect()
}

/// The lines of a crate that use a floor above their own, or go through the root.
fn trespasses_in(folder: &str, floors: &[&str]) -> Vec<String> {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(folder);
    let (mut found, mut seen) = (Vec::new(), 0);
    for (floor, name) in floors.iter().enumerate() {
        for file in files(&source.join(name)) {
            let text = fs::read_to_string(&file).unwrap();
            found.extend(trespasses(&floors[..=floor], &text).into_iter().map(String::from));
            assert!(file != source.join(name).join("mod.rs") || !text.contains("super::"));
            seen += 1;
        }
    }
    assert_eq!(seen + 1, files(&source).len(), "a file besides lib.rs is on no floor");
    found
}

#[test]
fn the_core_goes_one_way() {
    assert_eq!(trespasses_in("bridge/core/src", &CORE), [""; 0]);
}

#[test]
fn the_c_runtime_goes_one_way_but_for_the_address_that_a_library_answers_to() {
    let found = trespasses_in("bindings/c/src", &C);
    assert!(matches!(&found[..], [only] if only.contains("crate::receive")), "{found:#?}");
}

#[test]
fn each_kind_of_trespass_is_found() {
    let wrong =
        ["use crate::rust::Value;", "use crate::Hub;", "use crate::{a, b};", "super::super::x()"];
    let source = wrong.join("\n") + "\nuse crate::base::id::Id;";
    assert_eq!(trespasses(&CORE[..3], &source), wrong);
}
