//! Rust for other targets: through rustup where that works, and else from conda-forge.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use anyhow::Result;

use super::conda;
use crate::shell::{Run, command, step};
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

/// Cargo from conda-forge, with a compiler that has these targets.
pub fn from_conda(workspace: &Workspace, targets: &[&str]) -> Result<Command> {
    let home = workspace.target.join("targets/rust");
    let package = |name: &str| format!("{name}={CONDA_VERSION}");
    if !home.join("bin/rustc").exists() {
        step(&format!("fetching Rust {CONDA_VERSION} from conda-forge"));
        conda::unpack(&home, None, &["rust", "rust-std-x86_64-unknown-linux-gnu"].map(package))?;
    }
    for target in targets {
        let place = home.join("lib/rustlib").join(target);
        if !place.exists() {
            // Only the packages for Windows cover them all, and a standard library serves any host.
            let other = tempfile::tempdir_in(&home)?;
            let prefix = other.path().join("prefix");
            conda::unpack(&prefix, Some("win-64"), &[package(&format!("rust-std-{target}"))])?;
            fs::rename(prefix.join("Library/lib/rustlib").join(target), place)?;
        }
    }
    let mut cargo = command(home.join("bin/cargo"));
    cargo.current_dir(&workspace.root).env("RUSTC", home.join("bin/rustc"));
    cargo.env("CARGO_TARGET_DIR", home.join("built"));
    Ok(cargo)
}
