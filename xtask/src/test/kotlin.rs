use std::env::consts::{ARCH, OS};
use std::fs;

use anyhow::{Result, ensure};

use super::{Results, generate, sample};
use crate::kotlin::{lint, maven};
use crate::shell::{Run, files, gather, step};
use crate::workspace::{FIXTURE, Host, NEIGHBOUR, Workspace};

pub fn test(workspace: &Workspace, results: &mut Results) -> Result<()> {
    lint(workspace)?;
    let project = generate(workspace, Host::Kotlin)?;
    let platform = format!("{}-{}", OS.replace("macos", "darwin"), ARCH.replace('_', "-"));
    gather(&project.join("generated/native"), &[workspace.shared(FIXTURE)])?;
    gather(&project.join("generated/resources").join(platform), &[workspace.shared(NEIGHBOUR)])?;

    step("Kotlin tests, on both lanes");
    let reports = project.join("contract/target/reports");
    gather(&reports, &[])?;
    // The reports say what failed, once both lanes have run.
    let ran = maven(&project)?
        .args(["test", "-Dmaven.test.failure.ignore"])
        .env("RUST_BACKTRACE", "0")
        .watch(|_| {});
    let mut counts = Vec::new();
    for lane in Host::Kotlin.lanes() {
        let before = results.len();
        for report in files(&reports.join(lane), &[".xml"], &[]).unwrap_or_default() {
            results.read_surefire(&fs::read_to_string(report)?)?;
        }
        counts.push(results.len() - before);
    }
    ran?;
    let crashes = files(&reports, &[".dump"], &[])?;
    ensure!(
        crashes.is_empty() && counts[0] > 0 && counts[0] == counts[1],
        "a test JVM did not finish: see {}",
        reports.display()
    );
    sample::test(workspace, Host::Kotlin, results)
}
