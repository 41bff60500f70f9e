//! The checkout: building its libraries, and generating their bindings.

use std::env;
use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Context, Result};
use clap::ValueEnum;

use crate::shell::{Run, command, step};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Host {
    Kotlin,
    Swift,
    C,
}

impl Host {
    pub fn name(self) -> &'static str {
        ["kotlin", "swift", "c"][self as usize]
    }

    pub fn title(self) -> &'static str {
        ["Kotlin", "Swift", "C"][self as usize]
    }

    /// The values of `ROPEWAY_LANE` that make a difference to it.
    pub fn lanes(self) -> &'static [&'static str] {
        if self == Self::C { &["direct"] } else { &["direct", "uniffi"] }
    }
}

/// One of the checkout's Ropeway libraries, in one profile.
#[derive(Clone, Copy)]
pub struct Library {
    pub name: &'static str,
    folder: &'static str,
    is_release: bool,
    has_mocks: bool,
}

pub const FINDER: Library = Library::new("finder", "samples/finder").with_mocks();
pub const FIXTURE: Library = Library::new("fixture", "tests/libraries/fixture").with_mocks();
/// In another profile than the fixture, so that the two share no compiled crate, as libraries from
/// two teams would not.
pub const NEIGHBOUR: Library =
    Library::new("neighbour", "tests/libraries/neighbour").in_release(true);

pub const BENCH: Library = Library::new("bench", "tests/bench/library").in_release(true);
pub const STRESS: Library = Library::new("stress", "tests/robustness/stress/library");
pub const PRICES: Library = Library::new("prices", "tests/libraries/prices").with_mocks();
pub const NOTES: Library = Library::new("notes", "tests/libraries/notes").with_mocks();
pub const SCRIPTED: Library = Library::new("scripted", "tests/libraries/scripted");
pub const DRIFTED: Library = Library::new("drifted", "tests/libraries/drifted");
pub const LARGE: Library = Library::new("large", "tests/libraries/large");
pub const AWKWARD: Library = Library::new("awkward", "tests/libraries/awkward").with_mocks();

impl Library {
    const fn new(name: &'static str, folder: &'static str) -> Self {
        Self { name, folder, is_release: false, has_mocks: false }
    }

    const fn with_mocks(self) -> Self {
        Self { has_mocks: true, ..self }
    }

    pub const fn in_release(self, is_release: bool) -> Self {
        Self { is_release, ..self }
    }
}

pub struct Workspace {
    pub root: PathBuf,
    pub target: PathBuf,
    is_all_built: AtomicBool,
}

impl Workspace {
    pub fn find() -> Result<Self> {
        let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..").canonicalize()?;
        // This program is in the folder of a profile, wherever Cargo has been told to build.
        let target = env::current_exe()?.ancestors().nth(2).context("no target folder")?.into();
        Ok(Self { root, target, is_all_built: false.into() })
    }

    pub fn cargo(&self) -> Command {
        let mut cargo = command(env::var_os("CARGO").unwrap_or("cargo".into()));
        cargo.current_dir(&self.root);
        cargo
    }

    /// Builds every crate and its tests. The tools then come from this build: built alone, each has
    /// other features, and spends minutes on a copy of UniFFI's generator of its own.
    pub fn build_all(&self) -> Result<()> {
        self.cargo().args(["build", "--workspace", "--bins", "--tests"]).run()?;
        self.is_all_built.store(true, Ordering::Relaxed);
        Ok(())
    }

    /// One of the checkout's programs.
    pub fn tool(&self, package: &str, program: &str) -> Result<Command> {
        if !self.is_all_built.load(Ordering::Relaxed) {
            self.cargo().args(["build", "--package", package]).run()?;
        }
        let mut tool = command(self.target.join("debug").join(program));
        tool.current_dir(&self.root);
        Ok(tool)
    }

    /// The checkout's own `ropeway` command.
    pub fn ropeway(&self) -> Result<Command> {
        self.tool("ropeway-cli", "ropeway")
    }

    /// The folder that a library is built into.
    pub fn built(&self, library: Library) -> PathBuf {
        self.target.join(if library.is_release { "release" } else { "debug" })
    }

    pub fn shared(&self, library: Library) -> PathBuf {
        self.built(library).join(format!("{DLL_PREFIX}{}{DLL_SUFFIX}", library.name))
    }

    pub fn archive(&self, library: Library) -> PathBuf {
        self.built(library).join(format!("lib{}.a", library.name))
    }

    pub fn build(&self, library: Library) -> Result<()> {
        self.cargo()
            .args(["build", "--package", library.name])
            .args(library.is_release.then_some("--release"))
            .run()
    }

    /// Builds a library, and writes its bindings to `out`. Both paths are relative to the checkout.
    pub fn generate(
        &self,
        library: Library,
        host: Host,
        out: &str,
        runtime: Option<&str>,
    ) -> Result<()> {
        self.generator(library, host.name(), out, runtime)?.run()
    }

    /// The command that [`Self::generate`] runs, for a language as `ropeway generate` names it.
    pub fn generator(
        &self,
        library: Library,
        language: &str,
        out: &str,
        runtime: Option<&str>,
    ) -> Result<Command> {
        step(&format!("building {}, and generating its {language} bindings", library.name));
        let mut ropeway = self.ropeway()?;
        ropeway.args(["generate", language, "--out", out]);
        ropeway.arg("--manifest-path").arg(Path::new(library.folder).join("Cargo.toml"));
        ropeway
            .args(runtime.iter().flat_map(|it| ["--runtime", it]))
            .args((library.has_mocks && language != "typescript").then_some("--mocks"))
            .args(library.is_release.then_some("--release"));
        Ok(ropeway)
    }

    /// Has `glue` `write` the runtimes' generated files, or `check` them.
    pub fn glue(&self, mode: &str) -> Result<()> {
        self.build(FIXTURE)?;
        self.tool("glue", "glue")?.arg(mode).arg(self.shared(FIXTURE)).run()
    }
}
