//! `ropeway new`.

use std::path::{Path, PathBuf};
use std::{env, fs};

use anyhow::{Context, Result, ensure};
use clap::Args;
use toml_edit::{Array, DocumentMut, InlineTable, Item, table, value};

use crate::shell;

#[derive(Args)]
pub struct Arguments {
    /// The crate's name, and the folder to make for it
    name: PathBuf,
    /// Depends on Ropeway in this Git repository [default: where this command came from]
    #[arg(long, value_name = "URL", conflicts_with = "path")]
    git: Option<String>,
    /// Depends on Ropeway in this checkout
    #[arg(long, value_name = "DIR")]
    path: Option<PathBuf>,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let folder = &arguments.name;
    let name = folder.file_name().and_then(|it| it.to_str()).unwrap_or_default().replace('-', "_");
    ensure!(
        ropeway_codegen::is_kotlin_package(&name)
            && !name.contains('.')
            && !DEPENDENCIES.iter().any(|it| it.0 == name),
        "a library cannot be called {:?}: use ASCII letters, digits, `-` and `_`, start with a \
         letter, and avoid the names of its dependencies, `java` and `kotlin`",
        folder.file_name().unwrap_or_default()
    );
    let ropeway = match (&arguments.git, &arguments.path) {
        (Some(url), _) => InlineTable::from_iter([("git", url)]),
        (_, Some(checkout)) => in_checkout(checkout)?,
        _ => origin(),
    };

    // Cargo knows about workspaces and version control.
    shell::read(shell::cargo().args(["new", "--lib", "--edition=2024", "--"]).arg(folder))?;
    let path = folder.join("Cargo.toml");
    let mut manifest: DocumentMut = fs::read_to_string(&path)?.parse()?;
    manifest.remove("dependencies");
    manifest["lib"] = table();
    manifest["lib"]["crate-type"] = value(Array::from_iter(["cdylib", "staticlib", "lib"]));
    manifest["dependencies"] = table();
    for (name, version) in DEPENDENCIES {
        manifest["dependencies"][name] = value(version);
    }
    manifest["dependencies"]["ropeway"] = Item::Value(ropeway.into());
    manifest["dependencies"].as_table_mut().into_iter().for_each(|it| it.sort_values());
    fs::write(path, manifest.to_string())?;
    fs::write(folder.join("src/lib.rs"), include_str!("../template/lib.rs"))?;

    shell::status("Created", folder.display());
    let folder = shell::quote(&folder.to_string_lossy());
    shell::print(format_args!(
        "cd {folder}\ncargo test\nropeway pack jvm --out dist/jvm    # or android, swift, c"
    ));
    Ok(())
}

const DEPENDENCIES: [(&str, &str); 2] = [("futures", "0.3"), ("thiserror", "2")];

fn in_checkout(checkout: &Path) -> Result<InlineTable> {
    let is_ropeway = |folder: &PathBuf| {
        let manifest = fs::read_to_string(folder.join("Cargo.toml"))
            .ok()
            .and_then(|it| it.parse::<DocumentMut>().ok());
        manifest.is_some_and(|it| {
            it.get("package").and_then(|it| it.get("name")?.as_str()) == Some("ropeway")
        })
    };
    let found = [checkout.join("bridge/ropeway"), checkout.into()].into_iter().find(is_ropeway);
    let found =
        found.with_context(|| format!("{} is not a checkout of Ropeway", checkout.display()))?;
    let path = found.canonicalize()?;
    Ok(InlineTable::from_iter([("path", path.to_str().context("its path is not valid Unicode")?)]))
}

/// Where this program came from: a Git repository, a checkout, or else a registry.
fn origin() -> InlineTable {
    let release = || InlineTable::from_iter([("version", concat!("=", env!("CARGO_PKG_VERSION")))]);
    let checkout = || in_checkout(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")).ok();
    installed_from_git().or_else(checkout).unwrap_or_else(release)
}

/// `cargo install` keeps a record of what it installed, beside the `bin` folder.
fn installed_from_git() -> Option<InlineTable> {
    let record =
        env::current_exe().ok()?.canonicalize().ok()?.parent()?.with_file_name(".crates.toml");
    let record: DocumentMut = fs::read_to_string(record).ok()?.parse().ok()?;
    let prefix = concat!(env!("CARGO_PKG_NAME"), " ", env!("CARGO_PKG_VERSION"), " (git+");
    let source =
        record.get("v1")?.as_table()?.iter().find_map(|(key, _)| key.strip_prefix(prefix))?;
    let (address, commit) = source.strip_suffix(')')?.rsplit_once('#')?;
    Some(InlineTable::from_iter([("git", address.split('?').next()?), ("rev", commit)]))
}
