//! An AAR.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::{fs, io, mem};

use anyhow::{Context, Result, ensure};
use object::{Architecture, BinaryFormat, Object, ObjectSegment};
use ropeway_codegen::KOTLIN_POM;

use super::maven::{Kotlin, dependency, jar, on_runtime, zip};
use super::{Order, Package, needed, seal};
use crate::build::Build;
use crate::output::Files;
use crate::project::Project;
use crate::{doctor, shell, slim};

pub struct Abi {
    name: &'static str,
    pub target: &'static str,
    architecture: Architecture,
}

pub const ABIS: [Abi; 4] = [
    Abi { name: "arm64-v8a", target: "aarch64-linux-android", architecture: Architecture::Aarch64 },
    Abi { name: "armeabi-v7a", target: "armv7-linux-androideabi", architecture: Architecture::Arm },
    Abi { name: "x86_64", target: "x86_64-linux-android", architecture: Architecture::X86_64 },
    Abi { name: "x86", target: "i686-linux-android", architecture: Architecture::I386 },
];

/// The oldest Android that has `java.time`.
const OLDEST_API: &str = "26";
const PAGE: u64 = 16 << 10;

pub(super) fn pack(order: &Order<'_>) -> Result<Package> {
    let (project, asked) = (order.project, &order.arguments.target);
    for target in asked {
        let all = ABIS.map(|it| it.target);
        ensure!(
            all.contains(&target.as_str()),
            "{target} is not one of Android's targets: {}",
            all.join(", ")
        );
    }
    let abis = Vec::from_iter(
        ABIS.iter().filter(|it| asked.is_empty() || asked.contains(&it.target.into())),
    );
    let mut needs = doctor::for_kotlin();
    if order.arguments.prebuilt.is_none() {
        needs.extend(doctor::for_ndk(&Vec::from_iter(abis.iter().map(|it| it.target))));
    }
    doctor::require(needs)?;

    let here = Build { crate_types: Some("cdylib"), slim: order.slim(), ..Build::default() };
    let mut kotlin = Kotlin::compile(order, &here)?;
    let folder = order.arguments.prebuilt.clone().map_or_else(|| build(order, &abis), Ok)?;
    let mut aar = Files::default();
    for abi in abis {
        add_libraries(&mut aar, project, abi, &folder)?;
    }
    aar.add("AndroidManifest.xml", manifest(&format!("{}.{}", kotlin.package, project.library)));
    aar.add("classes.jar", jar(mem::take(&mut kotlin.classes))?);
    aar.add("proguard.txt", kotlin.keep_rules.clone());
    aar.add("R.txt", "");

    // JNA's jar has no natives that Android can load, and its AAR has the same classes.
    let without_jna = "      <exclusions>\n        <exclusion>\n          <groupId>net.java.dev.jna</groupId>\n          \
                       <artifactId>jna</artifactId>\n        </exclusion>\n      </exclusions>\n";
    let jna = dependency("net.java.dev.jna", "jna", jna_version()?, "      <type>aar</type>\n");
    let name = format!("{}-android", project.library);
    kotlin.publish(&name, ("aar", zip(aar.0)?), &(on_runtime(without_jna) + &jna))
}

/// Android wants a `package` of two parts at least, that no other library has.
fn manifest(package: &str) -> String {
    format!(
        r#"<?xml version="1.0" encoding="utf-8"?>
<manifest xmlns:android="http://schemas.android.com/apk/res/android" package="{package}">
  <uses-sdk android:minSdkVersion="{OLDEST_API}" />
</manifest>
"#
    )
}

/// Gives the folder that has one for each ABI.
fn build(order: &Order<'_>, abis: &[&Abi]) -> Result<PathBuf> {
    let project = order.project;
    // cargo-ndk leaves a file that is newer than the one it built, be it of another profile.
    fs::remove_dir_all(project.work_folder("android")?)?;
    let (folder, mut cargo) = (project.work_folder("android")?, shell::cargo());
    cargo
        .current_dir(project.folder())
        .arg("ndk")
        .args(abis.iter().flat_map(|it| ["--target", it.name]));
    cargo.args(["--platform", OLDEST_API, "--output-dir"]).arg(&folder);
    cargo.args(["rustc", "--lib", "--crate-type", "cdylib", "--profile", &project.profile]);
    slim::apply(order.slim(), project, &mut cargo)?;
    project.select(&mut cargo).arg("--");
    cargo.arg(format!("-Clink-arg=-Wl,-z,max-page-size={PAGE}"));
    cargo.arg(format!("-Clink-arg=-Wl,-soname,lib{}.so", project.library));
    // The NDK's linker is always LLD, and Android loads these relocations from API 23.
    cargo.arg("-Clink-arg=-Wl,--icf=all,--pack-dyn-relocs=android");
    let status =
        cargo.stdout(io::stderr()).status().with_context(|| shell::cannot_run("cargo".as_ref()))?;
    ensure!(status.success(), "`{}` does not build for Android", project.library);
    Ok(folder)
}

/// That of the runtime.
fn jna_version() -> Result<&'static str> {
    let after =
        KOTLIN_POM.split_once("<artifactId>jna<").and_then(|it| it.1.split_once("<version>"));
    after.and_then(|it| it.1.split('<').next()).context("the runtime's POM is not as expected")
}

/// Adds the library from its ABI's part of `folder`, and each that it needs in turn.
fn add_libraries(aar: &mut Files, project: &Project, abi: &Abi, folder: &Path) -> Result<()> {
    let folders = [folder.join(abi.name), project.folder().join("jniLibs").join(abi.name)];
    let name = format!("lib{}.so", project.library);
    let mut entry = Some(format!("{}_ropeway_entry", project.library));
    let (mut pending, mut seen) = (vec![folders[0].join(&name)], BTreeSet::from([name]));
    while let Some(path) = pending.pop() {
        let cannot_use = || format!("cannot use {}", path.display());
        let library = read(&path, abi, entry.take()).with_context(cannot_use)?;
        let own_name = path.file_name().unwrap_or_default().display();
        for name in needed::names(&library).with_context(cannot_use)? {
            match needed::find(&name, &folders, abi.target) {
                _ if !seen.insert(name.clone()) => {}
                Some(path) => pending.push(path),
                // The app may get it from another AAR.
                None => shell::warning(format_args!(
                    "{own_name} needs {name}, which Android does not have: put it in {}, unless \
                     the app has it already",
                    folders[1].display()
                )),
            }
        }
        aar.add(format!("jni/{}/{own_name}", abi.name), library);
    }
    Ok(())
}

/// Reads a library, and checks that a device would load it, and that it has this `entry`.
fn read(path: &Path, abi: &Abi, entry: Option<String>) -> Result<Vec<u8>> {
    let bytes = fs::read(path)?;
    let file = object::File::parse(&*bytes).ok().filter(|it| it.format() == BinaryFormat::Elf);
    let file = file.context("it is not an ELF library")?;
    ensure!(
        file.architecture() == abi.architecture,
        "it is for {:?}, not {}",
        file.architecture(),
        abi.name
    );
    if let Some(entry) = entry {
        ensure!(
            seal::exports(&file)?.contains(&entry),
            "it is not this library: it lacks `{entry}`"
        );
    }
    let alignment = file.segments().map(|it| it.align()).min().unwrap_or(0);
    ensure!(
        !file.is_64() || alignment >= PAGE,
        "its segments are aligned to {alignment} bytes, and devices with 16 KB pages need {PAGE}: \
         link it with `-Wl,-z,max-page-size={PAGE}`"
    );
    Ok(bytes)
}
