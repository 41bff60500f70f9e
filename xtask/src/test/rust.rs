use anyhow::Result;

use super::{Results, docs};
use crate::kotlin::require_maven;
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
        .args(["clippy", "--locked", "--workspace", "--all-targets"])
        .args(["--features", "fuzz/targets", "--", "-D", "warnings"])
        .run()?;
    step("building the tools and the tests");
    workspace.build_all()?;
    step("checking the runtimes' generated files");
    workspace.glue("check")?;
    docs::test(workspace)?;
    step("the sample against its API file");
    workspace.ropeway()?.args(["api", "check", "--package", "finder"]).run()?;
    // The command's tests pack for Android.
    require_maven()?;
    step("Rust tests");
    let mut cargo = workspace.cargo();
    cargo.args(["test", "--workspace", "--no-fail-fast", "--", "--color=never"]);
    cargo.watch(|line| results.read_libtest(line))
}
