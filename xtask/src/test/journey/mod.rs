//! A new user's way from an empty folder to running apps, taken outside the checkout. The apps are
//! in `tests/installing`, and each uses two packed libraries.

mod c;
mod install;
mod jvm;
mod swift;

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
pub use install::{Source, head_start};

use crate::shell::{Run, command, step};
use crate::workspace::Workspace;

/// All that the second library does otherwise than a new crate.
const LEDGER: &str = r#"
[dependencies.uniffi]
version = "=0.33.0"

[package.metadata.ropeway]
kotlin-package = "prices"
swift-module = "Books"
"#;

const PATIENCE: Duration = Duration::from_secs(60);
const LIBRARIES: [&str; 2] = ["prices", "my-ledger"];

struct Journey<'a> {
    workspace: &'a Workspace,
    /// The user's folder.
    home: PathBuf,
    /// What lasts from run to run, to save time.
    cache: PathBuf,
}

fn cache(workspace: &Workspace) -> PathBuf {
    workspace.target.join("journey")
}

pub fn test(workspace: &Workspace, source: Source) -> Result<()> {
    let scratch = tempfile::Builder::new().prefix("café crème ").tempdir()?;
    let (home, cache) = (scratch.path().canonicalize()?, cache(workspace));
    let outcome = take(&Journey { workspace, home, cache }, source);
    outcome.with_context(|| format!("the user's folder is kept in {}", scratch.keep().display()))
}

fn take(journey: &Journey<'_>, source: Source) -> Result<()> {
    install::run(journey, source)?;

    step("two new libraries");
    for library in LIBRARIES {
        journey.ropeway("").args(["new", library]).run()?;
    }
    let (ledger, apps) =
        (journey.home.join(LIBRARIES[1]), journey.workspace.root.join("tests/installing"));
    let manifest = fs::read_to_string(ledger.join("Cargo.toml"))?;
    ensure!(manifest.contains(source.dependency()), "it takes Ropeway from elsewhere:\n{manifest}");
    fs::write(ledger.join("Cargo.toml"), manifest + LEDGER)?;
    command("cp").arg("-R").arg(apps).arg(journey.app("")).run()?;
    fs::rename(journey.home.join("apps/ledger/src/lib.rs"), ledger.join("src/lib.rs"))?;
    let tests = journey.at(LIBRARIES[0], journey.workspace.cargo()).arg("test").read()?;
    ensure!(tests.contains("ok. 1 passed"), "the new crate's test did not run:\n{tests}");

    jvm::test(journey).context("on the JVM")?;
    swift::test(journey).context("in Swift")?;
    c::test(journey).context("in C")
}

impl Journey<'_> {
    /// The libraries' target folder.
    fn target(&self) -> PathBuf {
        self.cache.join("bâti ici")
    }

    fn at(&self, folder: &str, mut command: Command) -> Command {
        command.current_dir(self.home.join(folder));
        command.env("CARGO_TARGET_DIR", self.target());
        command
    }

    fn ropeway(&self, folder: &str) -> Command {
        self.at(folder, command(self.home.join("tools/bin/ropeway")))
    }

    /// Packs into a folder below `apps/dist`, and gives the lines that it prints.
    fn pack(&self, library: &str, kind: &str, out: &str, more: &[&str]) -> Result<String> {
        step(&format!("packing {library} for {kind}"));
        let out = Path::new("../apps/dist").join(out);
        let mocks = (library == LIBRARIES[1]).then_some("--mocks");
        self.ropeway(library).args(["pack", kind, "--out"]).arg(out).args(mocks).args(more).read()
    }

    fn app(&self, path: &str) -> PathBuf {
        self.home.join("apps").join(path)
    }

    /// Runs an app, which must print what all of them do.
    fn check(&self, what: &str, app: &mut Command) -> Result<()> {
        step(&format!("running the app: {what}"));
        let log = self.app("printed.txt");
        let (mut child, start) = (app.stdout(File::create(&log)?).spawn()?, Instant::now());
        while child.try_wait()?.is_none() && start.elapsed() < PATIENCE {
            thread::sleep(Duration::from_millis(20));
        }
        child.kill()?;
        let (status, printed) = (child.wait()?, fs::read_to_string(log)?);
        ensure!(status.success(), "{what}: the app failed or hung ({status}), after\n{printed}");
        let expected = fs::read_to_string(self.app("expected.txt"))?;
        ensure!(printed == expected, "{what}: the app printed\n{printed}in place of\n{expected}");
        Ok(())
    }
}
