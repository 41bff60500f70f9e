use std::fs;
use std::path::Path;

use anyhow::{Result, ensure};

use super::{Results, generate, linkings, sample};
use crate::shell::{Run, files, step};
use crate::swift::Toolchain;
use crate::workspace::{Host, Workspace};

/// What `ObservedState` needs on Linux.
const OBSERVATION: [&str; 4] =
    ["-Xswiftc", "-DROPEWAY_OBSERVATION", "-Xlinker", "--allow-shlib-undefined"];

/// A report fails the run.
const SANITIZER: [&str; 3] = ["--sanitize=thread", "--scratch-path", ".build/sanitized"];

pub fn test(workspace: &Workspace, results: &mut Results) -> Result<()> {
    let toolchain = Toolchain::find(workspace)?;
    step("swift format");
    let sources = files(
        &workspace.root,
        &[".swift"],
        &["generated", "target", "RopewayDoor", ".build", ".git"],
    )?;
    toolchain
        .command(&workspace.root, "swift")?
        .args(["format", "lint", "--strict"])
        .args(sources)
        .run()?;

    let package = generate(workspace, Host::Swift)?;
    for (linking, native) in linkings(workspace)? {
        // SwiftPM does not see that a static library has changed.
        let _ = fs::remove_file(package.join(".build/debug/ContractPackageTests.xctest"));
        for lane in Host::Swift.lanes() {
            step(&format!("Swift tests, linked {linking}, on the {lane} lane"));
            let mut swift = toolchain.package(&package, "test", &native)?;
            swift.args(OBSERVATION.iter().filter(|_| cfg!(target_os = "linux")));
            swift.args(SANITIZER.iter().filter(|_| linking == "shared"));
            swift
                .env("ROPEWAY_LANE", lane)
                .env("RUST_BACKTRACE", "0")
                .watch(|line| results.read_swift(line))?;
        }
    }
    step("the Swift mocks, with no native library");
    test_alone(&toolchain, &package.join("mocking"), results)?;
    sample::test(workspace, Host::Swift, results)?;
    step("the sample's view model, with no native library");
    test_alone(&toolchain, &workspace.root.join("samples/finder/swift/Model"), results)
}

/// Tests a package whose linker is told of no folder that has a library.
fn test_alone(toolchain: &Toolchain, package: &Path, results: &mut Results) -> Result<()> {
    let before = results.len();
    toolchain.package(package, "test", package)?.watch(|line| results.read_swift(line))?;
    ensure!(results.len() > before, "no test ran in {}", package.display());
    Ok(())
}
