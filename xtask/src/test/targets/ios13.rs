//! Type-checks the runtime, generated code and the sample's screen for iOS 13. Linux's binary modules
//! have Apple's marks of availability, so copies of them, relabelled, serve as an SDK.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::user;
use crate::shell::{Run, command, files, step};
use crate::swift::Toolchain;
use crate::test::generate;
use crate::workspace::{FINDER, Host, Workspace};

/// The two are of one length, so nothing in a module moves.
const LABELS: [&str; 2] = ["x86_64-pc-linux-gnu", "arm64-apple-ios13.0"];

/// Those modules were built on glibc's headers, which must not see that this is for Apple's system.
const FOR_GLIBC: [&str; 5] =
    ["-isysteminclude", "-U__APPLE__", "-U__nonnull", "-D__linux__", "-D__unix__"];

/// In the toolchain's tree.
const RESOURCES: &str = "/usr/libexec/swift/lib/swift";

pub fn test(workspace: &Workspace) -> Result<()> {
    crate::system::require_packages("libc6-dev-arm64-cross")?;
    let (toolchain, folder) = (Toolchain::oldest(workspace)?, user::folder(workspace, "ios-13")?);
    command("cp").args(["-RL", "/usr/aarch64-linux-gnu/include"]).arg(&folder).run()?;
    toolchain.command(&folder, "cp")?.args(["-RL", RESOURCES, "resources"]).run()?;
    relabel(&folder.join("resources"))?;
    for (name, place) in [("glibc.modulemap", "module.modulemap"), ("SwiftGlibc.h", "SwiftGlibc.h")]
    {
        fs::copy(
            folder.join("resources/linux/x86_64").join(name),
            folder.join("include").join(place),
        )?;
    }

    let contract = generate(workspace, Host::Swift)?;
    workspace.generate(FINDER, Host::Swift, "samples/finder/swift/generated", None)?;
    let sample = workspace.root.join("samples/finder/swift");
    let mut modules = BTreeMap::from([("FinderScreen".to_owned(), sample.join("Screen"))]);
    let mut parents = vec![
        workspace.root.join("swift/Sources"),
        workspace.root.join("tests/targets/stand-ins/swift"),
        sample.join("generated/Sources"),
    ];
    parents.extend(children(&contract.join("generated"))?.values().map(|it| it.join("Sources")));
    for parent in parents {
        modules.extend(children(&parent)?);
    }
    let in_c = modules.extract_if(.., |_, it| it.join("include").exists());
    let map = in_c.map(|(name, it)| {
        format!("module {name} {{ umbrella {:?} export * }}\n", it.join("include"))
    });
    fs::write(folder.join("module.modulemap"), String::from_iter(map))?;

    let check = |name: &str, sources: &[PathBuf]| {
        let mut swift = toolchain.command(&folder, "swiftc")?;
        swift.args(["-frontend", "-emit-module", "-parse-as-library", "-swift-version", "6"]);
        swift.args(["-target", LABELS[1], "-disable-objc-interop", "-resource-dir", "resources"]);
        swift.args(["-module-cache-path", "cache", "-I."]);
        swift.args(FOR_GLIBC.iter().flat_map(|it| ["-Xcc", it]));
        swift.args(["-plugin-path", &format!("{RESOURCES}/host/plugins"), "-DROPEWAY_OBSERVATION"]);
        swift.args(["-package-name", "Ropeway", "-warnings-as-errors", "-module-name", name]);
        swift.args(["-o", &format!("{name}.swiftmodule")]).args(sources);
        anyhow::Ok(swift)
    };
    while !modules.is_empty() {
        let is_ready = |path: &Path| !modules.keys().any(|it| imports(path, it));
        let name = modules
            .iter()
            .find(|it| is_ready(it.1))
            .context("the modules import each other")?
            .0
            .clone();
        step(&format!("{name}, for iOS 13"));
        check(&name, &files(&modules[&name], &[".swift"], &[])?)?.run()?;
        modules.remove(&name);
    }

    let late = folder.join("Late.swift");
    fs::write(&late, "import Foundation\nlet now = Date.now\n")?;
    let said = String::from_utf8(check("Late", &[late])?.output()?.stderr)?;
    ensure!(said.contains("only available in iOS 15"), "what iOS 13 lacks is not refused:\n{said}");
    Ok(())
}

/// Gives iOS a copy of each of Linux's modules.
fn relabel(resources: &Path) -> Result<()> {
    for module in files(&resources.join("linux"), &[".swiftmodule"], &[])? {
        // Most are in a folder that has their name.
        let named = module.ancestors().take(2).filter(|it| it.extension() == module.extension());
        let name = named.last().and_then(Path::file_name).context("it has no name")?;
        let mut bytes = fs::read(&module)?;
        let [old, new] = LABELS.map(str::as_bytes);
        let start = bytes.windows(old.len()).position(|it| it == old).context("it has no label")?;
        bytes[start..start + new.len()].copy_from_slice(new);
        let place = resources.join("iphoneos").join(name);
        fs::create_dir_all(&place)?;
        fs::write(place.join("arm64-apple-ios.swiftmodule"), bytes)?;
    }
    Ok(())
}

/// The folders in `parent`, by name.
fn children(parent: &Path) -> Result<BTreeMap<String, PathBuf>> {
    let entries = fs::read_dir(parent)?.flatten().filter(|it| it.path().is_dir());
    Ok(entries.map(|it| (it.file_name().to_string_lossy().into(), it.path())).collect())
}

fn imports(folder: &Path, module: &str) -> bool {
    let sources = files(folder, &[".swift"], &[]).unwrap_or_default();
    let line = format!("import {module}\n");
    sources.iter().any(|it| fs::read_to_string(it).is_ok_and(|it| it.contains(&line)))
}
