//! `ropeway new`.

use std::path::{Path, PathBuf};
use std::{env, fs};

use anyhow::{Context, Result, ensure};
use clap::Args;
use toml_edit::{Array, DocumentMut, InlineTable, Item, Table, TableLike, table, value};

use crate::{gradle, output, shell, workflow};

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
    /// Also writes a GitHub Actions workflow, which packs it on Linux, macOS and Windows
    #[arg(long)]
    workflow: bool,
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

    let is_local = ropeway.contains_key("path");
    let workflow = arguments.workflow.then(|| workflow::plan(folder)).transpose()?;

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
    let mut locate = shell::cargo();
    locate.args(["locate-project", "--workspace", "--message-format=plain", "--manifest-path"]);
    let root = PathBuf::from(shell::read(locate.arg(&path))?.trim_end_matches(['\r', '\n']));
    if dunce::canonicalize(&root)? == dunce::canonicalize(&path)? {
        add_profile(&mut manifest, "release")?;
    } else {
        // Cargo reads only the root's profiles, and its `release` is the other members' too.
        let mut workspace: DocumentMut = fs::read_to_string(&root)?.parse()?;
        if add_profile(&mut workspace, MEMBERS_PROFILE)? {
            fs::write(&root, workspace.to_string())?;
            shell::status(
                "Added",
                format_args!("`{MEMBERS_PROFILE}` to the profiles in {}", root.display()),
            );
        }
        let settings =
            below(below(below(manifest.as_table_mut(), "package")?, "metadata")?, "ropeway")?;
        settings.insert("pack-profile", value(MEMBERS_PROFILE));
    }
    fs::write(path, manifest.to_string())?;
    fs::write(folder.join("src/lib.rs"), include_str!("../template/lib.rs"))?;

    shell::status("Created", folder.display());
    if let Some((path, text)) = workflow {
        output::replace(&[(path.clone(), text.as_bytes())])?;
        shell::status("Created", path.display());
        if is_local {
            shell::warning(
                "the crate takes Ropeway from a path, which the workflow's machines must have too: \
                 use a submodule, or depend on a Git repository",
            );
        }
    }
    shell::print(format_args!(
        "cd {}\ncargo test\nropeway pack jvm --out dist/jvm    # or android, swift, c\n\n\
         Or have Gradle build it: run `ropeway gradle` in the app's folder, and add to its\n{}",
        shell::quote(&folder.to_string_lossy()),
        gradle::usage(gradle::USUAL_FOLDER, &dunce::canonicalize(folder)?.to_string_lossy())
    ));
    Ok(())
}

const DEPENDENCIES: [(&str, &str); 2] = [("futures", "0.3"), ("thiserror", "2")];

const MEMBERS_PROFILE: &str = "ropeway-app";

/// Adds a profile that makes a small library, unless there is one of that name. It keeps
/// unwinding, with which a panic is an error for the caller and not the end of the app.
fn add_profile(manifest: &mut DocumentMut, name: &str) -> Result<bool> {
    let profile = below(below(manifest.as_table_mut(), "profile")?, name)?;
    if !profile.is_empty() {
        return Ok(false);
    }
    if name != "release" {
        profile.insert("inherits", value("release"));
        profile.insert("panic", value("unwind"));
    }
    profile.insert("opt-level", value("s"));
    profile.insert("lto", value(true));
    profile.insert("codegen-units", value(1));
    // `pack` keeps these apart from the library that it ships.
    profile.insert("debug", value("line-tables-only"));
    profile.insert("strip", value(true));
    Ok(true)
}

/// The table at `key`. A new one gets no heading unless it comes to hold values.
fn below<'a>(parent: &'a mut dyn TableLike, key: &str) -> Result<&'a mut dyn TableLike> {
    if !parent.contains_key(key) {
        let mut new = Table::new();
        new.set_implicit(true);
        parent.insert(key, Item::Table(new));
    }
    let found = parent.get_mut(key).and_then(Item::as_table_like_mut);
    found.with_context(|| format!("`{key}` in Cargo.toml is not a table"))
}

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
    let path = dunce::canonicalize(found)?;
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
    let record = dunce::canonicalize(env::current_exe().ok()?)
        .ok()?
        .parent()?
        .with_file_name(".crates.toml");
    let record: DocumentMut = fs::read_to_string(record).ok()?.parse().ok()?;
    let prefix = concat!(env!("CARGO_PKG_NAME"), " ", env!("CARGO_PKG_VERSION"), " (git+");
    let source =
        record.get("v1")?.as_table()?.iter().find_map(|(key, _)| key.strip_prefix(prefix))?;
    let (address, commit) = source.strip_suffix(')')?.rsplit_once('#')?;
    Some(InlineTable::from_iter([("git", address.split('?').next()?), ("rev", commit)]))
}
