//! An AAR.

use std::path::{Path, PathBuf};
use std::{fs, io, mem};

use anyhow::{Context, Result, ensure};
use object::{Architecture, BinaryFormat, Object, ObjectSegment};

use super::maven::{Kotlin, dependency, jar, on_runtime, zip};
use super::{Order, Package, seal};
use crate::build::Build;
use crate::output::Files;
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
/// The first whose own libraries have such pages.
const JNA_VERSION: &str = "5.17.0";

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
        let name = format!("{}/lib{}.so", abi.name, project.library);
        let path = folder.join(&name);
        let library = read(&path, abi, &project.library)
            .with_context(|| format!("cannot use {}", path.display()))?;
        aar.add(format!("jni/{name}"), library);
    }
    aar.add("AndroidManifest.xml", manifest(&format!("{}.{}", kotlin.package, project.library)));
    aar.add("classes.jar", jar(mem::take(&mut kotlin.classes))?);
    aar.add("proguard.txt", kotlin.keep_rules.clone());
    aar.add("R.txt", "");

    // JNA's jar has no natives that Android can load, and its AAR has the same classes.
    let without_jna = "      <exclusions>\n        <exclusion>\n          <groupId>net.java.dev.jna</groupId>\n          \
                       <artifactId>jna</artifactId>\n        </exclusion>\n      </exclusions>\n";
    let jna = dependency("net.java.dev.jna", "jna", JNA_VERSION, "      <type>aar</type>\n");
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

/// Reads a library, and checks that a device would load it.
fn read(path: &Path, abi: &Abi, library: &str) -> Result<Vec<u8>> {
    let bytes = fs::read(path)?;
    let file = object::File::parse(&*bytes).ok().filter(|it| it.format() == BinaryFormat::Elf);
    let file = file.context("it is not an ELF library")?;
    ensure!(
        file.architecture() == abi.architecture,
        "it is for {:?}, not {}",
        file.architecture(),
        abi.name
    );
    let entry = format!("{library}_ropeway_entry");
    ensure!(seal::exports(&file)?.contains(&entry), "it is not this library: it lacks `{entry}`");
    let alignment = file.segments().map(|it| it.align()).min().unwrap_or(0);
    ensure!(
        !file.is_64() || alignment >= PAGE,
        "its segments are aligned to {alignment} bytes, and devices with 16 KB pages need {PAGE}: \
         link it with `-Wl,-z,max-page-size={PAGE}`"
    );
    Ok(bytes)
}
