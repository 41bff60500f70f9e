use std::env::consts::{ARCH, OS};
use std::fs;
use std::path::PathBuf;

use anyhow::{Result, ensure};

use super::{Results, generate, sample};
use crate::kotlin::{check_jni, lint, maven};
use crate::shell::{Run, files, gather, step};
use crate::workspace::{
    DRIFTED, FINDER, FIXTURE, Host, LARGE, NEIGHBOUR, NOTES, PRICES, SCRIPTED, Workspace,
};

const ANDROID_CHECK: [&str; 2] = [
    "org.codehaus.mojo:animal-sniffer-maven-plugin:1.24:check",
    "-Danimal.sniffer.signature=net.sf.androidscents.signature:android-api-level-26:8.0.0_r2",
];

/// Generates all that the tests' Maven project is built from, and gives its folder.
pub fn prepare(workspace: &Workspace) -> Result<PathBuf> {
    // The Kotlin plugin keeps the classes of sources that are gone.
    for stale in ["generated", "contract/target", "mocking/target"] {
        let _ = fs::remove_dir_all(workspace.root.join("tests/contract/kotlin").join(stale));
    }
    let project = generate(workspace, Host::Kotlin)?;
    workspace.generate(
        LARGE,
        Host::Kotlin,
        "tests/contract/kotlin/generated/large",
        Some("none"),
    )?;
    Ok(project)
}

pub fn test(workspace: &Workspace, results: &mut Results) -> Result<()> {
    lint(workspace)?;
    let project = prepare(workspace)?;
    let platform = format!("{}-{}", OS.replace("macos", "darwin"), ARCH.replace('_', "-"));
    gather(
        &project.join("generated/native"),
        &[FIXTURE, NOTES, PRICES, SCRIPTED, DRIFTED, LARGE].map(|it| workspace.shared(it)),
    )?;
    gather(&project.join("generated/resources").join(platform), &[workspace.shared(NEIGHBOUR)])?;

    step("the runtime and the bindings against Android's API 26");
    maven(&project.join("generated/fixture"))?
        .args(["--quiet", "compile", "--projects", "fixture-fakes", "--also-make"])
        .args(ANDROID_CHECK)
        .run()?;

    step("Kotlin tests, on both lanes");
    let reports = project.join("contract/target/reports");
    gather(&reports, &[])?;
    // The reports say what failed, once both lanes have run.
    let ran = maven(&project)?
        .args(["test", "-Dmaven.test.failure.ignore"])
        .env("RUST_BACKTRACE", "0")
        .watch(|_| {});
    let mut counts = Vec::new();
    for run in [Host::Kotlin.lanes(), &["mocking"]].concat() {
        let before = results.len();
        for report in files(&reports.join(run), &[".xml"], &[]).unwrap_or_default() {
            results.read_surefire(&fs::read_to_string(report)?)?;
        }
        // Surefire keeps what the JVM itself prints in files of its own.
        for stream in files(&reports.join(run), &[".dumpstream"], &[]).unwrap_or_default() {
            check_jni(run, &String::from_utf8_lossy(&fs::read(stream)?))?;
        }
        counts.push(results.len() - before);
    }
    ran?;
    let crashes = files(&reports, &[".dump"], &[])?;
    ensure!(
        crashes.is_empty() && !counts.contains(&0) && counts[0] == counts[1],
        "a test JVM did not finish: see {}",
        reports.display()
    );
    sample::test(workspace, Host::Kotlin, results)?;
    test_view_model(workspace, results)
}

fn test_view_model(workspace: &Workspace, results: &mut Results) -> Result<()> {
    step("the sample's view models");
    let project = workspace.root.join("samples/finder/kotlin");
    let reports = project.join("app/target/surefire-reports");
    gather(&reports, &[])?;
    maven(&project)?
        .args(["--quiet", "test", "--projects", "app", "--also-make"])
        .arg(format!("-Dnative.folder={}", workspace.built(FINDER).display()))
        .run()?;
    let mut reports = files(&reports, &[".xml"], &[])?.into_iter();
    reports.try_for_each(|it| results.read_surefire(&fs::read_to_string(it)?))
}
