//! Rust for other targets: through rustup where that works, and else from conda-forge.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use anyhow::Result;

use super::conda;
use crate::shell::{Run, command, put_on_path, step};
use crate::workspace::Workspace;

/// The newest for which conda-forge has every mobile target.
const CONDA_VERSION: &str = "1.93.1";

/// Says whether the Rust in use has the standard library for `target`, once rustup has been asked.
pub fn add(workspace: &Workspace, target: &str) -> Result<bool> {
    let mut rustc = command("rustc");
    rustc.current_dir(&workspace.root).args(["--print", "target-libdir", "--target", target]);
    let folder = PathBuf::from(rustc.read()?.trim());
    if !folder.exists() {
        step(&format!("asking rustup for {target}"));
        let _ =
            command("rustup").current_dir(&workspace.root).args(["target", "add", target]).output();
    }
    Ok(folder.exists())
}

/// A Rust that has certain targets.
pub struct Rust {
    /// None if it is the one in use.
    home: Option<PathBuf>,
    /// Where it builds, apart from the checkout's own builds.
    pub built: PathBuf,
}

impl Rust {
    pub fn with(workspace: &Workspace, targets: &[&str]) -> Result<Self> {
        for target in targets {
            if !add(workspace, target)? {
                let home = from_conda(workspace, targets)?;
                return Ok(Self { built: home.join("built"), home: Some(home) });
            }
        }
        Ok(Self { home: None, built: workspace.target.join("targets/built") })
    }

    /// Has `command`, and what it runs, take this Cargo and this compiler.
    pub fn lend(&self, mut command: Command) -> Result<Command> {
        if let Some(bin) = self.home.as_ref().map(|it| it.join("bin")) {
            command.env("CARGO", bin.join("cargo")).env("RUSTC", bin.join("rustc"));
            put_on_path(&mut command, &bin)?;
        }
        command.env("CARGO_TARGET_DIR", &self.built);
        Ok(command)
    }

    pub fn tool(&self, name: &str) -> Result<Command> {
        self.lend(command(self.home.as_ref().map_or(name.into(), |it| it.join("bin").join(name))))
    }
}

/// Gives the folder of conda-forge's Rust, once it has these targets.
fn from_conda(workspace: &Workspace, targets: &[&str]) -> Result<PathBuf> {
    let home = workspace.target.join("targets/rust");
    let package = |name: &str| format!("{name}={CONDA_VERSION}");
    conda::unpack(&home, None, &["rust", "rust-std-x86_64-unknown-linux-gnu"].map(package))?;
    let place = |target: &str| home.join("lib/rustlib").join(target);
    let missing = targets.iter().filter(|it| !place(it).exists());
    let (macs, phones): (Vec<&str>, _) = missing.partition(|it| it.ends_with("-darwin"));
    // Only the packages for Windows cover all the phones, and a standard library serves any host.
    for (targets, platform, below) in [(macs, None, ""), (phones, Some("win-64"), "Library")] {
        let packages = Vec::from_iter(targets.iter().map(|it| package(&format!("rust-std-{it}"))));
        if !packages.is_empty() {
            let other = tempfile::tempdir_in(&home)?;
            let prefix = other.path().join("prefix");
            conda::unpack(&prefix, platform, &packages)?;
            let unpacked = prefix.join(below).join("lib/rustlib");
            targets.iter().try_for_each(|it| fs::rename(unpacked.join(it), place(it)))?;
        }
    }
    Ok(home)
}
