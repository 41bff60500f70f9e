//! Links and seals an empty library for another target, so that a missing tool shows before the
//! long build. Only Cargo knows which linker it is set to use.

use std::fs;
use std::path::Path;

use anyhow::Result;

use super::seal;
use crate::build::{self, Built};
use crate::doctor::{self, Need};
use crate::project::Project;
use crate::{cross, shell};

const MANIFEST: &str = r#"
package = { name = "probe", edition = "2021" }
lib = { path = "lib.rs", crate-type = ["cdylib", "staticlib"] }
workspace = {}
"#;

/// Fails unless this machine can make a shared library for each target, and a static one if that `is_sealed`.
pub fn require(project: &Project, targets: &[impl AsRef<str>], is_sealed: bool) -> Result<()> {
    let (host, mut needs) = (build::host()?, Vec::new());
    for target in targets.iter().map(AsRef::as_ref).filter(|it| *it != host) {
        let (folder, prefix) = (project.work_folder("probe")?, cross::prefix(target));
        let install = |tool| match &prefix {
            Some(prefix) => doctor::install_cross(tool, prefix),
            None => format!("install {tool} for it"),
        };
        match link(&folder, target) {
            Err(error) => {
                let variable = target.to_uppercase().replace(['-', '.'], "_");
                let linker = prefix.as_ref().map_or("LINKER".into(), |it| format!("{it}-gcc"));
                let remedy = format!(
                    "{}    # and set CARGO_TARGET_{variable}_LINKER={linker}",
                    install("gcc")
                );
                needs.push(Need::failed(format!("a linker for {target}"), remedy, &error));
            }
            Ok(built) if is_sealed && !target.contains("-apple-") => {
                let sealed =
                    seal::elf(built.archive()?, built.shared()?, "probe", &folder, Some(target));
                let remedy = format!("{}    # or set LD, OBJCOPY and AR", install("binutils"));
                let what = format!("ld, objcopy and ar for {target}");
                needs.extend(sealed.err().map(|error| Need::failed(what, remedy, &error)));
            }
            Ok(_) => {}
        }
    }
    doctor::require(needs)
}

fn link(folder: &Path, target: &str) -> Result<Built> {
    fs::write(folder.join("Cargo.toml"), MANIFEST)?;
    // To write it each time has Cargo link it each time.
    fs::write(folder.join("lib.rs"), "#[no_mangle] pub extern \"C\" fn probe() {}")?;
    let mut cargo = shell::cargo();
    cargo.args([
        "build",
        "--quiet",
        "--message-format=json-render-diagnostics",
        "--target",
        target,
    ]);
    cargo.arg("--manifest-path").arg(folder.join("Cargo.toml"));
    let printed = shell::read(cargo.env("CARGO_TARGET_DIR", folder.join("target")))?;
    Ok(Built::of(printed.as_bytes(), |it| it.target.name == "probe"))
}
