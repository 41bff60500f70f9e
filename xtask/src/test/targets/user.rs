//! A user's libraries, and the stand-ins' folder, which the steps for phones share.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, ensure};

use super::conda;
use crate::shell::{Run, step};
use crate::system::require_packages;
use crate::workspace::Workspace;

/// A new crate's, for the checkout's own libraries too.
const PROFILE: [(&str, &str); 5] = [
    ("OPT_LEVEL", "s"),
    ("LTO", "true"),
    ("CODEGEN_UNITS", "1"),
    ("DEBUG", "line-tables-only"),
    ("STRIP", "true"),
];

/// A folder for one step, which is empty.
pub fn folder(workspace: &Workspace, name: &str) -> Result<PathBuf> {
    let folder = workspace.target.join("targets").join(name);
    let _ = fs::remove_dir_all(&folder);
    fs::create_dir_all(&folder)?;
    Ok(folder)
}

/// The folder of one of the test libraries.
pub fn library(workspace: &Workspace, name: &str) -> PathBuf {
    workspace.root.join("tests/libraries").join(name)
}

/// Makes `ropeway` a command that packs a library into `out`.
pub fn pack(mut ropeway: Command, kind: &str, library: &Path, out: &Path) -> Command {
    step(&format!("packing {} for {kind}", library.display()));
    ropeway.envs(PROFILE.map(|(key, value)| (format!("CARGO_PROFILE_RELEASE_{key}"), value)));
    ropeway.current_dir(library).args(["pack", kind, "--out"]).arg(out);
    ropeway
}

/// The scripts that stand in for Apple's or Google's tools.
pub fn stand_ins(workspace: &Workspace, vendor: &str) -> Result<PathBuf> {
    require_packages("clang libclang-dev lld llvm unzip")?;
    Ok(workspace.root.join("tests/targets/stand-ins").join(vendor))
}

/// Zig's copy of the C headers of macOS and of musl, and its list of what Apple's libSystem has.
pub fn c_libraries(workspace: &Workspace) -> Result<PathBuf> {
    let zig = workspace.target.join("targets/zig");
    conda::unpack(&zig, None, &["zig=0.13.0".into()])?;
    Ok(zig.join("lib/zig/libc"))
}

/// Runs a tool, and fails unless it prints all that is `wanted` and nothing that is `unwanted`.
pub fn expect(tool: &mut Command, wanted: &[&str], unwanted: &[&str]) -> Result<String> {
    let printed = tool.read()?;
    let squeezed = Vec::from_iter(printed.split_whitespace()).join(" ") + " ";
    for part in wanted {
        ensure!(squeezed.contains(part), "{tool:?} does not print {part:?}");
    }
    for part in unwanted {
        ensure!(!squeezed.contains(part), "{tool:?} prints {part:?}");
    }
    Ok(printed)
}
