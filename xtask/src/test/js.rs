use std::fs;
use std::path::PathBuf;
use std::process::Command;
use std::sync::Mutex;

use anyhow::Result;

use super::Results;
use crate::shell::{Run, command, files, step};
use crate::system::require;
use crate::workspace::{FINDER, FIXTURE, NOTES, Workspace};

const PACKAGES: [&str; 3] = ["typescript@5.9.3", "eslint@9.39.5", "@eslint/js@9.39.5"];
const TSC: &str = "typescript/bin/tsc";
const SETTINGS: &str = "--noEmit --strict --allowJs --lib es2023 --target es2022 --module esnext \
    --moduleResolution bundler";

pub fn test(workspace: &Workspace, results: &mut Results) -> Result<()> {
    step("ESLint, and tsc on the prelude");
    let config = tools(workspace)?.join("eslint.config.mjs");
    fs::copy(workspace.root.join("xtask/eslint.config.mjs"), &config)?;
    node(workspace, "eslint/bin/eslint.js")?
        .current_dir(&workspace.root)
        .args([
            "bridge/js",
            "tests/contract/js",
            "tests/libraries/notes/tests",
            "samples/finder/rank.js",
            "xtask",
            "--config",
        ])
        .arg(config)
        .run()?;
    node(workspace, TSC)?.arg("--project").arg(workspace.root.join("bridge/js/src/js")).run()?;

    let scripts = [
        (FIXTURE, &["tests/contract/js/subject.js", "tests/contract/js/misuse.ts"][..]),
        (NOTES, &["tests/contract/js/notes.ts"]),
        (FINDER, &["samples/finder/rank.js"]),
    ];
    for (library, scripts) in scripts {
        let folder = workspace.target.join("tests/typescript").join(library.name);
        workspace.generator(library, "typescript", &folder.to_string_lossy(), None)?.run()?;
        let mut sources = files(&folder, &[".ts"], &[])?;
        sources.extend(scripts.iter().map(|it| workspace.root.join(it)));
        type_check(workspace, &sources)?;
        results.add("typescript", true);
    }
    step("JavaScript tests");
    let mut tests = workspace.tool("js-contract", "js-contract")?;
    tests.env("RUST_BACKTRACE", "0").watch(|line| results.read_libtest(line))
}

pub fn type_check(workspace: &Workspace, sources: &[PathBuf]) -> Result<()> {
    step("tsc");
    node(workspace, TSC)?.args(SETTINGS.split_whitespace()).args(sources).run()
}

/// Runs a file of one of the packages.
fn node(workspace: &Workspace, file: &str) -> Result<Command> {
    let (tools, mut node) = (tools(workspace)?, command("node"));
    node.arg(tools.join("node_modules").join(file)).current_dir(tools);
    Ok(node)
}

/// The folder in which the packages are installed.
fn tools(workspace: &Workspace) -> Result<PathBuf> {
    // Two threads may come here.
    static INSTALLING: Mutex<()> = Mutex::new(());
    let _installing = INSTALLING.lock();
    require("npm", "npm", "Node.js and npm")?;
    let (folder, wanted) = (workspace.target.join("tools/npm"), PACKAGES.join(" "));
    if fs::read_to_string(folder.join("installed")).ok().as_ref() != Some(&wanted) {
        fs::create_dir_all(&folder)?;
        let options = ["install", "--loglevel=error", "--no-audit", "--no-fund", "--prefix"];
        command("npm").args(options).arg(&folder).args(PACKAGES).run()?;
        fs::write(folder.join("installed"), wanted)?;
    }
    Ok(folder)
}
