//! Compiles the bindings of the library that has every awkward name in every position.

use std::fs;

use anyhow::{Result, ensure};

use super::{Language, c, js};
use crate::kotlin::maven;
use crate::shell::{Run, files};
use crate::swift::Toolchain;
use crate::workspace::{AWKWARD, Workspace};

/// Gives how each language fared. Each build of the library serves them all. Kotlin and Swift take
/// minutes for each, so they compile all four only when they are tested alone.
pub fn test(workspace: &Workspace, languages: &[Language]) -> Vec<(Language, Result<()>)> {
    let is_slow = |it| languages.len() > 1 && matches!(it, Language::Kotlin | Language::Swift);
    let languages = languages.iter().filter(|it| **it != Language::Rust);
    let mut outcomes = Vec::from_iter(languages.map(|it| (*it, Ok(()))));
    for turn in 0..4 {
        let due = outcomes.iter_mut().filter(|it| it.1.is_ok() && (turn < 2 || !is_slow(it.0)));
        for (language, outcome) in due {
            *outcome = compile(workspace, *language, &turn.to_string());
        }
    }
    outcomes
}

/// It fails on a warning.
fn compile(workspace: &Workspace, language: Language, turn: &str) -> Result<()> {
    let name = language.host().map_or("typescript", |it| it.name());
    let folder = &workspace.target.join("tests/awkward").join(name);
    // The Kotlin plugin keeps the classes of sources that are gone.
    for stale in ["awkward/target", "awkward-fakes/target"] {
        let _ = fs::remove_dir_all(folder.join(stale));
    }
    let mut generator = workspace.generator(AWKWARD, name, &folder.to_string_lossy(), None)?;
    generator.env("AWKWARD_TURN", turn).run()?;
    let sources = files(folder, &[".kt", ".swift", ".h", ".ts"], &["target", ".build"])?;
    match language {
        Language::Kotlin => maven(folder)?
            .args(["--quiet", "compile", "--projects", "awkward-fakes", "--also-make"])
            .run(),
        Language::Swift => Toolchain::find(workspace)?
            .package(folder, "build", folder)?
            .args(["-debug-info-format", "none"])
            .run(),
        Language::C => c::check_headers(folder, &[]),
        _ => js::type_check(workspace, &sources),
    }?;
    let texts = sources.iter().map(fs::read_to_string).collect::<Result<String, _>>()?;
    ensure!(texts.contains("sentinel"), "the doc comments did not carry over");
    Ok(())
}
