//! Compiles the bindings of the library that has every awkward name in every position.

use std::fs;
use std::path::Path;

use anyhow::{Result, ensure};

use super::Results;
use crate::shell::{Run, files};
use crate::workspace::{AWKWARD, Host, Workspace};

/// `compile` gets a folder of bindings, and must fail on a warning.
pub fn test(
    workspace: &Workspace,
    host: Host,
    results: &mut Results,
    compile: impl Fn(&Path) -> Result<()>,
) -> Result<()> {
    let folder = workspace.target.join("tests/awkward").join(host.name());
    for turn in ["0", "1", "2", "3"] {
        for stale in ["awkward/target", "awkward-fakes/target"] {
            let _ = fs::remove_dir_all(folder.join(stale));
        }
        let mut generator = workspace.generator(AWKWARD, host, &folder.to_string_lossy(), None)?;
        let outcome = generator.env("AWKWARD_TURN", turn).run().and_then(|()| compile(&folder));
        results.add("v6", outcome.is_ok());
        outcome?;
        let sources = files(&folder, &[".kt", ".swift", ".h"], &["target", ".build"])?;
        let texts = sources.iter().map(fs::read_to_string).collect::<Result<String, _>>()?;
        ensure!(texts.contains("sentinel"), "the doc comments did not carry over");
    }
    Ok(())
}
