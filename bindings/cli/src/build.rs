//! Has Cargo build the library. Its progress and messages go straight to the user.

use std::path::{Path, PathBuf};
use std::process::Stdio;

use anyhow::{Context, Result, ensure};
use cargo_metadata::{Artifact, Message};

use crate::project::Project;
use crate::shell;
use crate::slim::{self, Slim};

/// How one build differs from a plain `cargo build` for this machine.
#[derive(Clone, Default)]
pub struct Build {
    pub target: Option<String>,
    /// In place of those in the manifest. Without `lib` among them, link-time optimisation works.
    pub crate_types: Option<&'static str>,
    pub slim: Option<Slim>,
    /// For the library itself, and not what it depends on.
    pub rustc: Vec<String>,
    /// Settings of the profile, as `key=value`.
    pub profile: Vec<&'static str>,
    /// Whether to leave the library its symbols, whatever the profile says.
    pub is_unstripped: bool,
    /// Variables to set, unless the user has.
    pub variables: Vec<(String, String)>,
}

/// The files that a build made.
pub struct Built(Vec<PathBuf>);

impl Built {
    /// Those that Cargo's `messages` name for the crate that `is_wanted`.
    pub fn of(messages: &[u8], is_wanted: impl Fn(&Artifact) -> bool) -> Self {
        let files = Message::parse_stream(messages).flat_map(|message| match message {
            Ok(Message::CompilerArtifact(it)) if is_wanted(&it) => it.filenames,
            _ => Vec::new(),
        });
        Self(files.map(PathBuf::from).collect())
    }

    pub fn shared(&self) -> Result<&Path> {
        self.with(&["so", "dylib", "dll"]).context("Cargo built no shared library")
    }

    pub fn archive(&self) -> Result<&Path> {
        self.with(&["a"]).context("Cargo built no static library")
    }

    fn with(&self, extensions: &[&str]) -> Option<&Path> {
        let fits =
            |path: &&PathBuf| extensions.iter().any(|it| path.extension() == Some(it.as_ref()));
        self.0.iter().find(fits).map(PathBuf::as_path)
    }
}

impl Build {
    pub fn run(&self, project: &Project) -> Result<Built> {
        let mut cargo = shell::cargo();
        let is_plain = self.crate_types.is_none() && self.rustc.is_empty();
        cargo.args([
            if is_plain { "build" } else { "rustc" },
            "--lib",
            "--profile",
            &project.profile,
        ]);
        project.select(&mut cargo).arg("--message-format=json-render-diagnostics");
        slim::apply(self.slim, project, &mut cargo)?;
        cargo.args(self.target.iter().flat_map(|it| ["--target", it]));
        cargo.args(self.crate_types.iter().flat_map(|it| ["--crate-type", it]));
        cargo.args(
            self.profile.iter().map(|it| format!("--config=profile.{}.{it}", project.profile)),
        );
        cargo.args(self.is_unstripped.then(|| project.no_strip()));
        cargo.args((!self.rustc.is_empty()).then_some("--")).args(&self.rustc);
        cargo.envs(
            self.variables.iter().filter(|(name, _)| std::env::var_os(name).is_none()).cloned(),
        );
        let output = cargo.stderr(Stdio::inherit()).output();
        let output = output.with_context(|| shell::cannot_run(cargo.get_program()))?;
        let target: String = self.target.iter().map(|it| format!(" for {it}")).collect();
        ensure!(output.status.success(), "`{}` does not build{target}", project.library);
        Ok(Built::of(&output.stdout, |it| it.package_id == project.package.id))
    }
}

/// This machine's target.
pub fn host() -> Result<String> {
    Ok(shell::read(shell::tool("RUSTC", "rustc").args(["--print", "host-tuple"]))?.trim().into())
}

/// The folder of Rust's standard library for `target`, or else for this machine.
pub fn standard_library(target: Option<&str>) -> Result<PathBuf> {
    let mut rustc = shell::tool("RUSTC", "rustc");
    rustc.args(["--print", "target-libdir"]).args(target.iter().flat_map(|it| ["--target", it]));
    Ok(shell::read(&mut rustc)?.trim_end_matches(['\r', '\n']).into())
}
