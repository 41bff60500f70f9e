//! Gradle: apps on packed libraries, and the plugin.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, ensure};

use super::android::with_ndk;
use super::conda;
use super::user::{self, expect};
use crate::kotlin::{download, jdk};
use crate::shell::{Run, command, files, put_on_path, step};
use crate::workspace::Workspace;

/// Android 8's own classes and resources.
const FRAMEWORK: &str = "org.robolectric:android-all:8.0.0_r4-robolectric-r1";

/// What makes a new crate log, for the test of logcat.
const WITH_LOGS: [(&str, &str, &str); 2] = [
    ("Cargo.toml", "[dependencies]", "[dependencies]\nlog = \"0.4\""),
    (
        "src/lib.rs",
        "fn open() {}",
        r#"fn open() { log::info!(target: "prices::market", "100%s open") }"#,
    ),
];

/// Gradle in `project`, with the checkout's `ropeway` and the stand-ins for Android's tools.
fn gradle(workspace: &Workspace, project: &Path) -> Result<Command> {
    let home = workspace.target.join("targets/gradle");
    conda::unpack(&home, None, &["gradle=9.3.1".into()])?;
    let mut gradle = with_ndk(workspace, command(home.join("bin/gradle")))?;
    put_on_path(&mut gradle, &workspace.target.join("debug"))?;
    gradle.env("JAVA_HOME", jdk(17)?).env("ANDROID_HOME", sdk(workspace)?).env("LC_ALL", "C.UTF-8");
    gradle.current_dir(project).args(["--no-daemon", "--console=plain", "--configuration-cache"]);
    gradle.arg("-Pkotlin.compiler.execution.strategy=in-process");
    gradle.arg("-Dorg.gradle.jvmargs=-Xmx3g -XX:TieredStopAtLevel=1");
    Ok(gradle)
}

/// A stand-in for Android's SDK. Android's plugin fetches the tools that it runs, R8 and aapt2, by itself.
fn sdk(workspace: &Workspace) -> Result<PathBuf> {
    let sdk = workspace.target.join("targets/sdk");
    if !sdk.join("made").exists() {
        step("making a stand-in for Android's SDK");
        user::folder(workspace, "sdk")?;
        download(FRAMEWORK, &sdk)?;
        let script = user::stand_ins(workspace, "google")?.join("make-sdk");
        command(script).current_dir(&sdk).env("JAVA_HOME", jdk(17)?).run()?;
        fs::write(sdk.join("made"), "")?;
    }
    Ok(sdk)
}

/// A copy of one of the tests' projects, since Gradle writes into it.
fn copy(workspace: &Workspace, name: &str) -> Result<PathBuf> {
    let (folder, tests) = (user::folder(workspace, name)?, workspace.root.join("tests"));
    command("cp").arg("-R").arg(tests.join("targets").join(name).join(".")).arg(&folder).run()?;
    Ok(folder)
}

pub fn test_apps(workspace: &Workspace) -> Result<()> {
    let (project, installing) = (copy(workspace, "apps")?, workspace.root.join("tests/installing"));
    fs::copy(installing.join("kotlin/src/main/kotlin/Main.kt"), project.join("shared/Main.kt"))?;
    let expected = fs::read_to_string(installing.join("expected.txt"))?;
    let (expected, _) = expected.split_once("entries").unwrap_or_default();
    fs::write(project.join("expected.txt"), expected)?;
    let (home, mut printed) = (tempfile::tempdir()?, String::new());
    workspace.ropeway()?.current_dir(&home).args(["new", "prices"]).read()?;
    let library = home.path().join("prices");
    fs::copy(workspace.root.join("Cargo.lock"), library.join("Cargo.lock"))?;
    for (file, old, new) in WITH_LOGS {
        let text = fs::read_to_string(library.join(file))?;
        ensure!(text.contains(old), "a new crate's {file} has no `{old}`");
        fs::write(library.join(file), text.replace(old, new))?;
    }
    for kind in ["jvm", "android"] {
        let ropeway = with_ndk(workspace, workspace.ropeway()?)?;
        printed = user::pack(ropeway, kind, &library, &project.join("dist")).read()?;
    }
    let settings = project.join("settings.gradle.kts");
    let line = printed.lines().find(|it| it.contains("maven {")).unwrap_or_default();
    fs::write(&settings, fs::read_to_string(&settings)?.replace("// What `pack` prints.", line))?;

    step("an app that R8 has shrunk, one under Robolectric, and one for Android");
    let tasks = [":desktop:runShrunk", ":robolectric:test", ":android:assembleRelease"];
    gradle(workspace, &project)?.arg("--continue").args(tasks).run()?;
    let read = |path: &str| fs::read_to_string(project.join(path));
    for lane in ["direct", "uniffi"] {
        let printed = read(&format!("desktop/build/{lane}.txt"))?;
        ensure!(printed == read("expected.txt")?, "on the {lane} lane it printed:\n{printed}");
    }
    let mapping = read("android/build/outputs/mapping/release/mapping.txt")?;
    let is_shrunk =
        !mapping.contains("-> prices.Quote:") && mapping.contains("ropeway.Jni -> ropeway.Jni:");
    ensure!(is_shrunk, "R8 has kept too much of the Android app, or too little");
    let packages = files(&project.join("android/build/outputs"), &[".apk"], &[])?;
    let wanted = ["classes.dex", "lib/arm64-v8a/libprices.so", "lib/x86/libjnidispatch.so"];
    expect(command("unzip").arg("-l").args(packages), &wanted, &["com/sun/jna/linux"]).map(drop)
}

pub fn test_plugin(workspace: &Workspace) -> Result<()> {
    step("the Gradle plugin, under TestKit");
    let mut tests = gradle(workspace, &copy(workspace, "plugin")?)?;
    tests.env("ROPEWAY_CHECKOUT", &workspace.root).arg("test").run()?;

    step("the sample's app, through the Gradle plugin");
    let sample = workspace.root.join("samples/finder/kotlin");
    workspace
        .ropeway()?
        .current_dir(&sample)
        .args(["gradle", "--out", "generated/gradle"])
        .run()?;
    let mut run = gradle(workspace, &sample)?;
    // It shares what the checkout has built.
    run.env("CARGO_TARGET_DIR", &workspace.target);
    run.args(["test", "run", "--args='fun main' src/main/kotlin"]);
    expect(&mut run, &["Main.kt"], &["test NO-SOURCE"]).map(drop)
}
