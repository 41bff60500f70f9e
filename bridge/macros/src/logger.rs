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

/// Whether the crate in `folder`, or one that it depends on by path or from Git, shows a sign of that.
pub fn may_be_installed(folder: &Path) -> bool {
    let (mut seen, mut left, mut others) = (HashSet::new(), vec![folder.to_owned()], Vec::new());
    while let Some(folder) = left.pop() {
        if !folder.canonicalize().is_ok_and(|it| seen.insert(it)) {
            continue;
        }
        let dependencies = dependencies(&folder).unwrap_or_default();
        if dependencies.iter().any(|it| is_logger(&it.0)) || names_installer(&folder.join("src")) {
            return true;
        }
        for (name, path) in dependencies.into_iter().filter(|it| !is_ropeway(&it.0)) {
            match path {
                Some(path) => left.push(path),
                None => others.push(name),
            }
        }
    }
    from_git(folder, others).is_some_and(|names| names.iter().any(|it| is_logger(it)))
}

fn is_ropeway(name: &str) -> bool {
    name.split('-').next() == Some("ropeway")
}

/// These crates, and all that those from Git depend on, as the lock file says. A registry's are not
/// followed: many that install nothing list a logger, for their build scripts or for other targets.
fn from_git(folder: &Path, mut left: Vec<String>) -> Option<HashSet<String>> {
    let lock = folder.ancestors().find_map(|it| toml(it, "Cargo.lock"))?;
    let (packages, mut seen) = (lock.get("package")?.as_array_of_tables()?, HashSet::new());
    while let Some(name) = left.pop() {
        if is_ropeway(&name) || !seen.insert(name.clone()) {
            continue;
        }
        let followed = packages.iter().filter(|package| {
            let text = |key| package.get(key).and_then(Item::as_str).unwrap_or_default();
            text("name") == name && text("source").starts_with("git+")
        });
        let entries = followed.filter_map(|it| it.get("dependencies")?.as_array()).flatten();
        left.extend(entries.filter_map(|it| Some(it.as_str()?.split(' ').next()?.to_owned())));
    }
    Some(seen)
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

fn toml(folder: &Path, name: &str) -> Option<DocumentMut> {
    fs::read_to_string(folder.join(name)).ok()?.parse().ok()
}

/// The name of each, on any target, and its folder if it has one.
fn dependencies(folder: &Path) -> Option<Vec<(String, Option<PathBuf>)>> {
    let (own, folder) = (toml(folder, "Cargo.toml")?, folder.canonicalize().ok()?);
    let workspace =
        folder.ancestors().find_map(|it| Some((toml(it, "Cargo.toml")?.remove("workspace")?, it)));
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

    const LOCK: &str = "
        [[package]]
        name = 'company'
        source = 'git+file:///company#1'
        dependencies = ['company-base 1.0.0']
        [[package]]
        name = 'company-base'
        source = 'git+file:///company#1'
        dependencies = ['company', 'env_logger 0.11.0']
        [[package]]
        name = 'shapes'
        source = 'git+file:///shapes#1'
        dependencies = ['catalog', 'log', 'ropeway']
        [[package]]
        name = 'catalog'
        source = 'registry+file:///index'
        dependencies = ['env_logger']
        [[package]]
        name = 'ropeway'
        source = 'git+file:///ropeway#1'
        dependencies = ['tracing-subscriber']";

    /// `app` has this manifest and source. Its workspace also has `helper`, which installs a logger.
    fn is_seen(manifest: &str, source: &str) -> bool {
        let root = tempfile::tempdir().unwrap();
        for (path, text) in [
            (
                "Cargo.toml",
                "[workspace.dependencies]\nhelper.path = 'helper'\nsay.package = 'fern'",
            ),
            ("Cargo.lock", LOCK),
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
    fn a_logger_is_seen_in_the_source_the_manifest_or_a_crate_at_a_path_or_from_git() {
        assert!(is_seen("", "use log::{set_logger, Log};"));
        for manifest in [
            "dependencies.tracing-subscriber = '0.3'",
            "[target.'cfg(unix)'.dependencies]\nandroid_logger = '0.15'",
            "dependencies.say.workspace = true",
            "dependencies.helper.workspace = true",
            "dependencies.company.git = 'file:///company'",
            "dependencies = { other = { path = '../helper' } }",
        ] {
            assert!(is_seen(manifest, ""), "{manifest}");
        }
    }

    #[test]
    fn logging_is_no_sign_of_one_and_nor_is_what_only_tests_or_ropeway_use() {
        let manifest = "dev-dependencies.env_logger = '0.11'\n[dependencies]\nlog = '0.4'\n\
                        tracing = '0.1'\ncatalog = '1'\nitself.path = '.'\n\
                        shapes.git = 'file:///shapes'\n\
                        bridge = { package = 'ropeway', path = '../helper' }";
        assert!(!is_seen(
            manifest,
            "// No set_logger here.\nfn reset_logger() { log::warn!(\"\") }"
        ));
        assert!(!is_seen("not = [toml", ""));
    }
}
