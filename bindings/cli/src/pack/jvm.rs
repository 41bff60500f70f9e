//! A jar that holds the native library for each target.

use std::mem;

use anyhow::{Result, bail, ensure};

use super::maven::{Kotlin, jar, on_runtime};
use super::{Order, Package, probe};
use crate::build::{self, Build};
use crate::doctor;

pub(super) fn pack(order: &Order<'_>) -> Result<Package> {
    let (host, asked) = (build::host()?, &order.arguments.target);
    let targets = if asked.is_empty() { &[host.clone()][..] } else { asked };
    let folders = targets.iter().map(|it| folder(it)).collect::<Result<Vec<_>>>()?;
    for (place, it) in folders.iter().enumerate() {
        ensure!(
            !folders[..place].contains(it),
            "two of the targets are for {it}, and a jar has room for one"
        );
    }
    doctor::require(doctor::for_kotlin().into_iter().chain(doctor::for_targets(asked)).collect())?;
    probe::require(order.project, asked, false)?;

    let build = Build { crate_types: Some("cdylib"), slim: order.slim(), ..Build::default() };
    let mut kotlin = Kotlin::compile(order, &build)?;
    let mut files = mem::take(&mut kotlin.classes);
    for (target, folder) in targets.iter().zip(folders) {
        let target = Some(target.clone()).filter(|it| *it != host);
        let built = Build { target, ..build.clone() }.run(order.project)?;
        let name = built.shared()?.file_name().unwrap_or_default();
        files.copy(&format!("{folder}/{}", name.display()), built.shared()?)?;
    }
    kotlin.publish(&order.project.library, ("jar", jar(files)?), &on_runtime(""))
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
