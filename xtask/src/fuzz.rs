//! `cargo xtask fuzz`: cargo-fuzz on the targets in `tests/robustness/fuzz`.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result};
use clap::ValueEnum;

use crate::c;
use crate::shell::{Run, command, step};
use crate::workspace::{FIXTURE, PRICES, STRESS, Workspace};

const CARGO_FUZZ: &str = "0.13.2";

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Target {
    /// The frame decoder
    Frame,
    /// The API file's parser
    ApiFile,
}

pub fn run(workspace: &Workspace, only: Option<Target>, seconds: u32) -> Result<()> {
    let (tools, work) = (workspace.target.join("tools"), workspace.target.join("fuzz"));
    let tool = tools.join("bin/cargo-fuzz");
    if !tool.exists() {
        step("installing cargo-fuzz in the target folder");
        let install = ["install", "--debug", "cargo-fuzz", "--version", CARGO_FUZZ, "--root"];
        workspace.cargo().args(install).arg(&tools).run()?;
    }
    // libFuzzer is built from source.
    c::cpp17()?;
    for &target in Target::value_variants().iter().filter(|it| only.is_none_or(|only| only == **it))
    {
        let name = if target == Target::Frame { "frame" } else { "api-file" };
        let corpus = work.join("corpus").join(name);
        fs::create_dir_all(&corpus)?;
        match target {
            Target::Frame => seed_frames(workspace, &corpus)?,
            Target::ApiFile => seed_api_files(workspace, &corpus)?,
        }
        step(&format!("fuzzing {name} for {seconds} s"));
        let mut fuzz = command(&tool);
        // Its sanitizer is an unstable option, which this lets the stable compiler take.
        fuzz.current_dir(&workspace.root).env("RUSTC_BOOTSTRAP", "1");
        fuzz.args([
            "run",
            "--fuzz-dir",
            "tests/robustness/fuzz",
            "--features",
            "linked",
            "--debug-assertions",
            "--target-dir",
        ]);
        fuzz.arg(&work).arg(name).arg(&corpus).arg("--").arg(format!("-max_total_time={seconds}"));
        fuzz.args(["-timeout=10", "-malloc_limit_mb=64", "-verbosity=0", "-print_final_stats=1"]);
        fuzz.run().with_context(|| format!("fuzzing {name} did not end clean"))?;
    }
    Ok(())
}

fn seed_frames(workspace: &Workspace, corpus: &Path) -> Result<()> {
    let seeds = ["run", "--package", STRESS.name, "--example", "seeds", "--"];
    workspace.cargo().args(seeds).arg(corpus).run()
}

fn seed_api_files(workspace: &Workspace, corpus: &Path) -> Result<()> {
    for library in [FIXTURE, PRICES, STRESS] {
        let dump = ["api", "dump", "--package", library.name, "--file"];
        workspace.ropeway()?.args(dump).arg(corpus.join(library.name)).run()?;
    }
    Ok(())
}
