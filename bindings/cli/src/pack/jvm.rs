//! A jar that holds the native library for each target.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use object::{Architecture, BinaryFormat};

use super::kotlin::Kotlin;
use super::maven::jar;
use super::symbols::Shipped;
use super::{Order, Package, inspect, probe};
use crate::build::{self, Build};
use crate::doctor;
use crate::drift::Source;

pub(super) fn pack(order: &Order<'_>) -> Result<Package> {
    let (project, host, asked) = (order.project, build::host()?, &order.arguments.target);
    let mut targets = BTreeMap::new();
    for target in if asked.is_empty() { std::slice::from_ref(&host) } else { asked } {
        let place = folder(target)?;
        ensure!(
            targets.insert(place.clone(), target).is_none(),
            "two of the targets are for {place}, and a jar has room for one"
        );
    }
    let (mut needs, mut prebuilt) = (Kotlin::needs(order), BTreeMap::new());
    if let Some(folder) = &order.arguments.prebuilt {
        prebuilt = find_prebuilt(folder, &project.library)?;
        for (place, target) in targets.iter().filter(|_| !asked.is_empty()) {
            ensure!(
                prebuilt.contains_key(place),
                "{} has no library for {target}",
                folder.display()
            );
        }
        prebuilt.retain(|place, _| asked.is_empty() || targets.contains_key(place));
        targets.clear();
    }
    let to_build = Vec::from_iter(targets.values());
    needs.extend(doctor::for_targets(&to_build));
    doctor::require(needs)?;
    probe::require(project, &to_build, false)?;

    let (kotlin, mut shipped) = (Kotlin::generate(order)?, Shipped::default());
    for (place, library) in prebuilt {
        kotlin.bindings.check(&library, Source::Prebuilt)?;
        shipped.add(&place, &library)?;
    }
    for (place, target) in targets {
        let other = Some(target.clone()).filter(|it| *it != host);
        let built = Build { target: other, ..order.build("cdylib") }.run(project)?;
        let library = order.stripped(built.shared()?, target)?;
        kotlin.bindings.check(&library, Source::Target(target))?;
        shipped.add(&place, &library)?;
    }
    if order.arguments.natives {
        return Ok(kotlin.leave_loose(shipped));
    }
    let compiled = kotlin.compile()?;
    let mut files = compiled.classes()?;
    files.0.extend(shipped.libraries.0);
    let (file, runtime) = (("jar", jar(files)?), compiled.on_runtime(""));
    compiled.publish(&project.library, file, shipped.symbols, &runtime)
}

/// The library in each folder below `prebuilt`, by its place in a jar.
fn find_prebuilt(prebuilt: &Path, library: &str) -> Result<BTreeMap<String, PathBuf>> {
    let names =
        [format!("lib{library}.so"), format!("lib{library}.dylib"), format!("{library}.dll")];
    let mut found = BTreeMap::new();
    let cannot_read = || format!("cannot read {}", prebuilt.display());
    for entry in fs::read_dir(prebuilt).with_context(cannot_read)? {
        let entry = entry?;
        for path in names.iter().map(|it| entry.path().join(it)).filter(|it| it.is_file()) {
            let place = place_of(&entry.file_name().to_string_lossy(), &path, library);
            let place = place.with_context(|| format!("cannot use {}", path.display()))?;
            if let Some(other) = found.insert(place.clone(), path.clone()) {
                bail!("{} and {} are both for {place}", other.display(), path.display());
            }
        }
    }
    ensure!(
        !found.is_empty(),
        "{} has no library: put each in a folder for its system, as linux-x86-64/{}",
        prebuilt.display(),
        names[0]
    );
    Ok(found)
}

/// Checks a library against its folder's name, which is a place in a jar or else a target.
fn place_of(name: &str, path: &Path, library: &str) -> Result<String> {
    let is_place =
        ["linux-", "darwin-", "win32-", "freebsd-"].iter().any(|it| name.starts_with(it));
    let advice =
        "name its folder as linux-x86-64, darwin-aarch64 or win32-x86-64, or by its target";
    let place = if is_place { name.into() } else { folder(name).context(advice)? };
    let (system, processor) = place.split_once('-').unwrap_or_default();
    let (format, ending) = match system {
        "darwin" => (BinaryFormat::MachO, "dylib"),
        "win32" => (BinaryFormat::Pe, "dll"),
        _ => (BinaryFormat::Elf, "so"),
    };
    ensure!(path.extension() == Some(ending.as_ref()), "a library for {place} ends in .{ending}");
    let architecture = match processor {
        "x86-64" => Architecture::X86_64,
        "x86" => Architecture::I386,
        "aarch64" => Architecture::Aarch64,
        "arm" => Architecture::Arm,
        "riscv64" => Architecture::Riscv64,
        "ppc64le" => Architecture::PowerPc64,
        "s390x" => Architecture::S390x,
        "loongarch64" => Architecture::LoongArch64,
        _ => bail!("no JVM looks in {place}: {advice}"),
    };
    inspect::parse(&fs::read(path)?, (&place, format, architecture), Some(library))?;
    Ok(place)
}

/// Where the runtime looks in a jar, which is where JNA does.
fn folder(target: &str) -> Result<String> {
    let system = match target {
        _ if target.contains("android") => {
            bail!("{target} is Android's: use `ropeway pack android`")
        }
        _ if target.contains("-linux-") => "linux",
        _ if target.ends_with("-apple-darwin") => "darwin",
        _ if target.contains("-windows-") => "win32",
        _ if target.ends_with("-freebsd") => "freebsd",
        _ => bail!("{target} is not a desktop system that has a JVM"),
    };
    let processor = match target.split('-').next().unwrap_or_default() {
        "x86_64" => "x86-64",
        "i686" => "x86",
        "riscv64gc" => "riscv64",
        "powerpc64le" => "ppc64le",
        arm if arm.starts_with("armv") => "arm",
        other => other,
    };
    Ok(format!("{system}-{processor}"))
}

#[test]
fn each_target_has_the_folder_that_the_runtime_looks_in() {
    let targets = ["x86_64-unknown-linux-gnu", "aarch64-apple-darwin", "i686-pc-windows-msvc"];
    assert_eq!(
        targets.map(|it| folder(it).unwrap()),
        ["linux-x86-64", "darwin-aarch64", "win32-x86"]
    );
    assert!(folder("aarch64-linux-android").is_err() && folder("aarch64-apple-ios").is_err());
}
