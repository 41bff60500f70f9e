//! Lints the repository's workflow, and the one that `ropeway new` writes.

use anyhow::{Result, ensure};

use super::conda;
use crate::shell::{Run, command, files, put_on_path, step};
use crate::workspace::Workspace;

pub fn test(workspace: &Workspace) -> Result<()> {
    let (tools, home) = (workspace.target.join("targets/actionlint"), tempfile::tempdir()?);
    conda::unpack(&tools, None, &["actionlint=1.7.12".into()])?;
    crate::system::require("shellcheck", "shellcheck", "ShellCheck")?;
    step("actionlint");
    command("git").args(["init", "--quiet"]).arg(home.path()).run()?;
    workspace.ropeway()?.current_dir(&home).args(["new", "--workflow", "it's: #1/prices"]).run()?;
    for root in [home.path(), &workspace.root] {
        let workflows = files(&root.join(".github/workflows"), &[".yml"], &[])?;
        ensure!(!workflows.is_empty(), "{} has no workflow", root.display());
        let mut lint = command("actionlint");
        put_on_path(&mut lint, &tools.join("bin"))?;
        lint.current_dir(root).args(workflows).run()?;
    }
    Ok(())
}
