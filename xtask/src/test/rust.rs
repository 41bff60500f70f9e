use anyhow::Result;

use super::{Results, docs};
use crate::shell::{Run, command, is_on_path, step};
use crate::workspace::Workspace;

pub fn test(workspace: &Workspace, results: &mut Results) -> Result<()> {
    for (subcommand, component) in [("fmt", "rustfmt"), ("clippy", "clippy")] {
        if !workspace.cargo().args([subcommand, "--version"]).output()?.status.success()
            && is_on_path("rustup")
        {
            step(&format!("installing {component}"));
            command("rustup").args(["component", "add", component]).run()?;
        }
    }
    step("rustfmt and clippy");
    workspace.cargo().args(["fmt", "--all", "--check"]).run()?;
    workspace
        .cargo()
        .args(["clippy", "--locked", "--workspace", "--all-targets", "--", "-D", "warnings"])
        .run()?;
    step("checking what UniFFI and cbindgen generate");
    workspace.glue("check")?;
    docs::test(workspace)?;
    step("Rust tests");
    let mut cargo = workspace.cargo();
    cargo.args([
        "test",
        "--workspace",
        "--exclude",
        "glue",
        "--no-fail-fast",
        "--",
        "--color=never",
    ]);
    cargo.watch(|line| results.read_libtest(line))
}
