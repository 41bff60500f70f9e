use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::{Results, generate, linkings, sample};
use crate::shell::{Run, files, step};
use crate::swift::Toolchain;
use crate::workspace::{FINDER, Host, Workspace};

/// What `ObservedState` needs on Linux. Anything that is `@Observable` needs the last two.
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
                // Tokio joins a spare thread only when the next one ends, so the last is never joined.
                .env("TSAN_OPTIONS", "report_thread_leaks=0")
                .watch(|line| results.read_swift(line))?;
        }
    }
    step("the Swift mocks, with no native library");
    test_alone(&toolchain, &package.join("mocking"), results)?;
    test_diagnostics(&toolchain, &package)?;
    results.add("v9", true);
    sample::test(workspace, Host::Swift, results)?;
    test_screen(workspace, &toolchain, results)?;
    step("the sample's view model, with no native library");
    test_alone(&toolchain, &workspace.root.join("samples/finder/swift/Model"), results)
}

/// Compiles `Diagnostics.swift` against the modules that the mocks' tests have just built.
fn test_diagnostics(toolchain: &Toolchain, package: &Path) -> Result<()> {
    step("what Swift's compiler tells an app");
    let (file, built) = ("Diagnostics.swift", "mocking/.build/debug");
    let output = toolchain
        .command(package, "swiftc")?
        .args(["-typecheck", "-swift-version", "6", "-diagnostic-style", "llvm", file])
        .args([format!("-I{built}/Modules"), "-Xcc".into()])
        .arg(format!("-fmodule-map-file={built}/RopewayWaist.build/module.modulemap"))
        .output()?;
    let (said, source) =
        (String::from_utf8(output.stderr)?, fs::read_to_string(package.join(file))?);
    let mut told = Vec::from_iter(said.lines().filter(|it| it.starts_with(file)));
    told.retain(|it| !it.contains(": note: "));
    for (number, line) in (1..).zip(source.lines()) {
        let comment = line.split_once("  // ").and_then(|it| it.1.split_once(": "));
        let Some((kind, text)) = comment else { continue };
        let parts = [&format!("{file}:{number}:"), &format!(": {kind}: "), text];
        let found = told.iter().position(|it| parts.iter().all(|part| it.contains(part)));
        told.remove(found.with_context(|| format!("line {number} drew no such {kind}:\n{said}"))?);
    }
    ensure!(told.is_empty(), "the compiler said more than {file} expects:\n{said}");
    Ok(())
}

/// It is built as the sample has just been, so that only the tests are left to compile.
fn test_screen(workspace: &Workspace, toolchain: &Toolchain, results: &mut Results) -> Result<()> {
    step("the view model of the sample's screen");
    let (package, before) = (workspace.root.join("samples/finder/swift"), results.len());
    toolchain
        .package(&package, "test", &workspace.built(FINDER))?
        .args(["-c", "release", "--disable-testable-imports"])
        .args(OBSERVATION[2..].iter().filter(|_| cfg!(target_os = "linux")))
        .watch(|line| results.read_swift(line))?;
    ensure!(results.len() > before, "no test ran in {}", package.display());
    Ok(())
}

/// Tests a package whose linker is told of no folder that has a library.
fn test_alone(toolchain: &Toolchain, package: &Path, results: &mut Results) -> Result<()> {
    let before = results.len();
    toolchain.package(package, "test", package)?.watch(|line| results.read_swift(line))?;
    ensure!(results.len() > before, "no test ran in {}", package.display());
    Ok(())
}
