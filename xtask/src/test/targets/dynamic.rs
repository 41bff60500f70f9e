//! The Swift runtime as a dynamic library, which Xcode makes of a package that an app shares with its
//! tests. Apple's linker lets such a library leave no symbol undefined.

use std::fs;

use anyhow::{Result, ensure};

use crate::shell::{Run, command, step};
use crate::swift::Toolchain;
use crate::workspace::Workspace;

pub fn test(workspace: &Workspace) -> Result<()> {
    step("the Swift runtime as a dynamic library");
    let package = workspace.target.join("targets/dynamic");
    let _ = fs::remove_dir_all(package.join("Sources"));
    fs::create_dir_all(&package)?;
    command("cp").arg("-Rp").arg(workspace.root.join("swift/Sources")).arg(&package).run()?;
    let (manifest, product) = (
        fs::read_to_string(workspace.root.join("swift/Package.swift"))?,
        ".library(name: \"Ropeway\",",
    );
    fs::write(
        package.join("Package.swift"),
        manifest.replace(product, &format!("{product} type: .dynamic,")),
    )?;
    let library = package.join(".build/debug/libRopeway.so");
    let _ = fs::remove_file(&library);
    Toolchain::find(workspace)?
        .package(&package, "build", &package)?
        .args(["--product", "Ropeway", "-Xlinker", "-z", "-Xlinker", "defs"])
        .run()?;
    ensure!(library.exists(), "SwiftPM has made no {}", library.display());
    Ok(())
}
