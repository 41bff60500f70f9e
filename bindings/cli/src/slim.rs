//! Has Cargo build a library with only the symbols that one language calls.

use std::process::Command;

use anyhow::Result;

use crate::project::Project;

/// The build script of `ropeway-exports` reads it.
const VARIABLE: &str = "ROPEWAY_PACKED_FOR";

/// The one language that a library is for.
#[derive(Clone, Copy)]
pub enum Slim {
    Kotlin,
    Swift,
}

/// Adds what `slim` needs to a command that builds. With none, the library serves every language.
pub fn apply(slim: Option<Slim>, project: &Project, cargo: &mut Command) -> Result<()> {
    let (language, units) = match slim {
        Some(Slim::Kotlin) => ("kotlin", 2),
        Some(Slim::Swift) => ("swift", 3),
        None => {
            cargo.env_remove(VARIABLE);
            return Ok(());
        }
    };
    cargo.env(VARIABLE, language);
    // Cargo keeps one build of a crate for each profile, whatever its variables. With a harmless
    // setting of its own for each language, none replaces another's, nor what depends on it.
    let profile = &project.profile;
    cargo.arg(format!("--config=profile.{profile}.package.ropeway-exports.codegen-units={units}"));
    // A C program may be linked to the library in the usual folder, so this one goes elsewhere.
    cargo.env("CARGO_TARGET_DIR", project.work_folder(&format!("for-{language}"))?);
    // The dependencies are still shared, unless Cargo would take their path for a template.
    if !project.intermediates.to_string_lossy().contains(['{', '}']) {
        cargo.env("CARGO_BUILD_BUILD_DIR", &project.intermediates);
    }
    Ok(())
}
