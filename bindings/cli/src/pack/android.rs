//! An AAR.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::{fs, io};

use anyhow::{Context, Result, ensure};
use object::{Architecture, BinaryFormat, Object, ObjectSegment};
use ropeway_codegen::KOTLIN_POM;

use super::kotlin::Kotlin;
use super::maven::{dependency, jar, zip};
use super::symbols::Shipped;
use super::{Order, Package, inspect, needed};
use crate::drift::Source;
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
    let (mut needs, prebuilt) = (Kotlin::needs(order), order.arguments.prebuilt.as_ref());
    let file =
        |folder: &Path, abi: &Abi| folder.join(abi.name).join(format!("lib{}.so", project.library));
    if let Some(folder) = prebuilt {
        abis.iter()
            .try_for_each(|it| read(&file(folder, it), it, Some(&project.library)).map(drop))?;
    } else {
        needs.extend(doctor::for_ndk(&Vec::from_iter(abis.iter().map(|it| it.target))));
    }
    doctor::require(needs)?;

    let (kotlin, mut shipped) = (Kotlin::generate(order)?, Shipped::default());
    let folder = prebuilt.cloned().map_or_else(|| build(order, &abis), Ok)?;
    for abi in abis {
        let (library, source) = match prebuilt {
            Some(_) => (file(&folder, abi), Source::Prebuilt),
            None => (order.stripped(&file(&folder, abi), abi.target)?, Source::Target(abi.target)),
        };
        add_libraries(&mut shipped, project, abi, (&library, &folder))?;
        kotlin.bindings.check(&library, source)?;
    }
    if order.arguments.natives {
        return Ok(kotlin.leave_loose(shipped));
    }

    let (compiled, package) = (kotlin.compile()?, kotlin.bindings.namespace());
    let libraries = shipped.libraries.0.into_iter().map(|(path, it)| (format!("jni/{path}"), it));
    let mut aar = Files(libraries.collect());
    aar.add("AndroidManifest.xml", manifest(&format!("{package}.{}", project.library)));
    aar.add("classes.jar", jar(compiled.classes()?)?);
    aar.add("proguard.txt", kotlin.keep_rules());
    aar.add("R.txt", "");

    // JNA's jar has no natives that Android can load, and its AAR has the same classes.
    let without_jna = "      <exclusions>\n        <exclusion>\n          <groupId>net.java.dev.jna</groupId>\n          \
                       <artifactId>jna</artifactId>\n        </exclusion>\n      </exclusions>\n";
    let jna = dependency("net.java.dev.jna", "jna", jna_version()?, "      <type>aar</type>\n");
    let name = format!("{}-android", project.library);
    // Google Play knows them by the ending that Android's own build gives them.
    let for_play = |path: String| path.strip_suffix(".debug").map(|it| format!("{it}.dbg"));
    let symbols =
        shipped.symbols.0.into_iter().filter_map(|(path, it)| Some((for_play(path)?, it)));
    let dependencies = compiled.on_runtime(without_jna) + &jna;
    compiled.publish(&name, ("aar", zip(aar.0)?), Files(symbols.collect()), &dependencies)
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
    project.select(&mut cargo).args(order.strip.map(|_| project.no_strip())).arg("--");
    // Crash reports find a library's symbols by it.
    cargo.arg("-Clink-arg=-Wl,--build-id=sha1");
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
pub fn jna_version() -> Result<&'static str> {
    let after =
        KOTLIN_POM.split_once("<artifactId>jna<").and_then(|it| it.1.split_once("<version>"));
    after.and_then(|it| it.1.split('<').next()).context("the runtime's POM is not as expected")
}

/// Adds `library`, and each that it needs in turn, which may be in its ABI's part of `folder`.
fn add_libraries(
    shipped: &mut Shipped,
    project: &Project,
    abi: &Abi,
    (library, folder): (&Path, &Path),
) -> Result<()> {
    let folders = [folder.join(abi.name), project.folder().join("jniLibs").join(abi.name)];
    let (mut pending, mut own) = (vec![library.to_owned()], Some(&*project.library));
    let mut seen = BTreeSet::from([format!("lib{}.so", project.library)]);
    while let Some(path) = pending.pop() {
        let own_name = path.file_name().unwrap_or_default().display();
        for name in read(&path, abi, own.take())? {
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
        shipped.add(abi.name, &path)?;
    }
    Ok(())
}

/// Checks that a device would load a file, which may have to be that of `library`. It gives the names
/// of those that the file needs.
fn read(path: &Path, abi: &Abi, library: Option<&str>) -> Result<Vec<String>> {
    let read = || {
        let bytes = fs::read(path)?;
        let file =
            inspect::parse(&bytes, (abi.name, BinaryFormat::Elf, abi.architecture), library)?;
        let alignment = file.segments().map(|it| it.align()).min().unwrap_or(0);
        ensure!(
            !file.is_64() || alignment >= PAGE,
            "its segments are aligned to {alignment} bytes, and devices with 16 KB pages need {PAGE}: \
             link it with `-Wl,-z,max-page-size={PAGE}`"
        );
        needed::names(&file)
    };
    read().with_context(|| format!("cannot use {}", path.display()))
}
