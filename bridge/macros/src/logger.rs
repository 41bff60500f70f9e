//! Whether a library may install a logger or a subscriber of its own.
//!
//! A process takes only one of each, and refuses a second. A library may install its own in any call,
//! long after it has opened, so the time to stand back is before it runs.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use toml_edit::{DocumentMut, Item};

const INSTALLERS: [&str; 4] =
    ["set_logger", "set_boxed_logger", "set_logger_racy", "set_global_default"];

/// Words in the names of crates that install one, besides `log` with any other word.
const CRATES: [&str; 14] = [
    "logger",
    "logging",
    "subscriber",
    "colog",
    "ftlog",
    "logforth",
    "femme",
    "fern",
    "log4rs",
    "oslog",
    "simplelog",
    "stderrlog",
    "stdlog",
    "syslog",
];

/// Whether the crate in `folder`, or one that it depends on by path, shows a sign of that.
pub fn may_be_installed(folder: &Path) -> bool {
    let (mut seen, mut left) = (HashSet::new(), vec![folder.to_owned()]);
    while let Some(folder) = left.pop() {
        if !folder.canonicalize().is_ok_and(|it| seen.insert(it)) {
            continue;
        }
        let dependencies = dependencies(&folder).unwrap_or_default();
        if dependencies.iter().any(|it| is_logger(&it.0)) || names_installer(&folder.join("src")) {
            return true;
        }
        let theirs =
            dependencies.into_iter().filter(|it| it.0.split('-').next() != Some("ropeway"));
        left.extend(theirs.filter_map(|it| it.1));
    }
    false
}

fn is_logger(name: &str) -> bool {
    name != "log" && name.split(['-', '_']).any(|it| it == "log" || CRATES.contains(&it))
}

fn names_installer(path: &Path) -> bool {
    if let Ok(entries) = fs::read_dir(path) {
        return entries.flatten().any(|it| names_installer(&it.path()));
    }
    let source =
        path.extension().filter(|it| *it == "rs").and_then(|_| fs::read_to_string(path).ok());
    let code = source.iter().flat_map(|it| it.lines()).filter(|it| !it.trim().starts_with("//"));
    let mut words = code.flat_map(|it| it.split(|it: char| it != '_' && !it.is_alphanumeric()));
    words.any(|it| INSTALLERS.contains(&it))
}

fn manifest(folder: &Path) -> Option<DocumentMut> {
    fs::read_to_string(folder.join("Cargo.toml")).ok()?.parse().ok()
}

/// The name of each, on any target, and its folder if it has one.
fn dependencies(folder: &Path) -> Option<Vec<(String, Option<PathBuf>)>> {
    let (own, folder) = (manifest(folder)?, folder.canonicalize().ok()?);
    let workspace =
        folder.ancestors().find_map(|it| Some((manifest(it)?.remove("workspace")?, it)));
    let targets =
        own.get("target").and_then(Item::as_table_like).into_iter().flat_map(|it| it.iter());
    let owners = targets.map(|it| it.1).chain([own.as_item()]);
    let tables = owners.filter_map(|it| it.get("dependencies")?.as_table_like());
    let found = tables.flat_map(|it| it.iter()).map(|(key, entry)| {
        let inherited = workspace.as_ref().filter(|_| entry.get("workspace").is_some());
        let inherited =
            inherited.and_then(|(it, root)| Some((it.get("dependencies")?.get(key)?, *root)));
        let (entry, base) = inherited.unwrap_or((entry, &folder));
        let text = |name| entry.get(name).and_then(Item::as_str);
        (text("package").unwrap_or(key).into(), text("path").map(|it| base.join(it)))
    });
    Some(found.collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `app` has this manifest and source. Its workspace also has `helper`, which installs a logger.
    fn is_seen(manifest: &str, source: &str) -> bool {
        let root = tempfile::tempdir().unwrap();
        for (path, text) in [
            (
                "Cargo.toml",
                "[workspace.dependencies]\nhelper.path = 'helper'\nsay.package = 'fern'",
            ),
            ("helper/Cargo.toml", "dependencies.app.path = '../app'"),
            ("helper/src/lib.rs", "log::set_boxed_logger(it)"),
            ("app/Cargo.toml", manifest),
            ("app/src/deep/down.rs", source),
        ] {
            let path = root.path().join(path);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        may_be_installed(&root.path().join("app"))
    }

    #[test]
    fn a_logger_is_seen_in_the_source_the_manifest_or_a_crate_at_a_path() {
        assert!(is_seen("", "use log::{set_logger, Log};"));
        for manifest in [
            "dependencies.tracing-subscriber = '0.3'",
            "[target.'cfg(unix)'.dependencies]\nandroid_logger = '0.15'",
            "dependencies.say.workspace = true",
            "dependencies.helper.workspace = true",
            "dependencies = { other = { path = '../helper' } }",
        ] {
            assert!(is_seen(manifest, ""), "{manifest}");
        }
    }

    #[test]
    fn logging_is_no_sign_of_one_and_nor_is_what_only_tests_or_ropeway_use() {
        let manifest = "dev-dependencies.env_logger = '0.11'\n[dependencies]\nlog = '0.4'\n\
                        tracing = '0.1'\ncatalog = '1'\nitself.path = '.'\n\
                        bridge = { package = 'ropeway', path = '../helper' }";
        assert!(!is_seen(
            manifest,
            "// No set_logger here.\nfn reset_logger() { log::warn!(\"\") }"
        ));
        assert!(!is_seen("not = [toml", ""));
    }
}
