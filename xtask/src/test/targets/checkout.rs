//! A checkout as Git for Windows makes it: with text files in place of links, and with CRLF.

use std::fs;

use anyhow::{Result, ensure};

use crate::shell::{Run, command, step};
use crate::workspace::Workspace;

pub fn test(workspace: &Workspace) -> Result<()> {
    step("a checkout with no links, and with CRLF");
    let (folder, index) = (workspace.target.join("targets/checkout"), tempfile::tempdir()?);
    let _ = fs::remove_dir_all(&folder);
    let git = || {
        let mut git = command("git");
        git.current_dir(&workspace.root).env("GIT_INDEX_FILE", index.path().join("index"));
        git
    };
    git().args(["add", "--all"]).run()?;
    git()
        .args(["-c", "core.symlinks=false", "-c", "core.autocrlf=true", "checkout-index", "--all"])
        .arg(format!("--prefix={}/", folder.display()))
        .run()?;
    let has = |path, part| fs::read_to_string(folder.join(path)).is_ok_and(|it| it.contains(part));
    ensure!(
        has("bindings/codegen/runtimes/swift", "../") && has("kotlin/pom.xml", "\r\n"),
        "Git has made the usual checkout"
    );
    let mut cargo = workspace.cargo();
    cargo.current_dir(&folder).env("CARGO_TARGET_DIR", folder.with_extension("built"));
    let printed =
        cargo.args(["test", "--package", "ropeway-codegen", "--lib", "runtime::"]).read()?;
    ensure!(printed.contains("ok. 1 passed"), "its test did not run:\n{printed}");
    Ok(())
}
