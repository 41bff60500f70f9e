//! The contract on a Mac, the iOS simulator and an Android emulator. The repository's workflow runs
//! these; nothing else has.

use std::env;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use super::{contract, rust};
use crate::shell::{Run, command, gather, step};
use crate::test::matrix::Matrix;
use crate::test::{Language, c, generate};
use crate::workspace::{Host, Workspace};

#[derive(Clone, Copy, PartialEq)]
pub enum Device {
    Mac,
    /// One that has been booted.
    IosSimulator,
    /// The one that `adb` finds, for x86-64.
    AndroidEmulator,
}

const ON_EMULATOR: &str = "/data/local/tmp/ropeway";

pub fn test(workspace: &Workspace, device: Device) -> Result<()> {
    let target =
        ["aarch64-apple-darwin", "aarch64-apple-ios-sim", "x86_64-linux-android"][device as usize];
    ensure!(rust::add(workspace, target)?, "install Rust's standard library for {target}");
    let (folder, is_android) = (generate(workspace, Host::C)?, device == Device::AndroidEmulator);
    let mut cargo = workspace.cargo();
    cargo.args(["ndk", "--target", target, "--platform", "26"].iter().filter(|_| is_android));
    cargo.args(["build", "--features", "drifted/swapped"]);
    cargo.args(["--target", target].iter().filter(|_| !is_android));
    cargo.args(c::LIBRARIES.iter().flat_map(|it| ["--package", it])).run()?;
    let built = workspace.target.join(target).join("debug");
    let names =
        c::LIBRARIES.map(|it| format!("lib{it}.{}", if is_android { "so" } else { "dylib" }));
    let native = workspace.target.join("targets").join(target);
    gather(&native, &names.map(|it| built.join(it)))?;

    step(&format!("C tests, on {target}"));
    let (program, mut cc) = (native.join("contract"), crate::c::c11_with(compiler(device)?));
    cc.args(match device {
        Device::Mac => &["-D_DARWIN_C_SOURCE"][..],
        Device::IosSimulator => &["-D_DARWIN_C_SOURCE", "--target=arm64-apple-ios14.0-simulator"],
        Device::AndroidEmulator => &["--target=x86_64-linux-android26"],
    });
    if device == Device::IosSimulator {
        let sdk = command("xcrun").args(["--sdk", "iphonesimulator", "--show-sdk-path"]).read()?;
        cc.env("SDKROOT", sdk.trim());
    }
    contract::add_sources(&mut cc, &folder)?.arg("-L").arg(&native);
    cc.args(c::LIBRARIES.map(|it| format!("-l{it}"))).args(["-lm", "-o"]).arg(&program).run()?;
    let mut run = command([&*program, "xcrun".as_ref(), "adb".as_ref()][device as usize]);
    match device {
        Device::Mac => {}
        Device::IosSimulator => _ = run.args(["simctl", "spawn", "booted"]).arg(&program),
        Device::AndroidEmulator => {
            command("adb").arg("push").arg(native.join(".")).arg(ON_EMULATOR).run()?;
            run.args([
                "shell",
                &format!("cd {ON_EMULATOR} && TMPDIR=. LD_LIBRARY_PATH=. ./contract"),
            ]);
        }
    }
    let mut matrix = Matrix::read(&workspace.root.join("docs/contract.md"))?;
    let results = matrix.results(Language::C);
    let ran = run.watch(|line| results.read_libtest(line.trim_end()));
    contract::judge(matrix, &[Language::C], [ran])?;
    if is_android { Ok(()) } else { test_swift(workspace, device, &native) }
}

fn compiler(device: Device) -> Result<PathBuf> {
    if device != Device::AndroidEmulator {
        return Ok("cc".into());
    }
    let ndk = env::var_os("ANDROID_NDK_HOME").context("set ANDROID_NDK_HOME")?;
    Ok(Path::new(&ndk).join("toolchains/llvm/prebuilt/linux-x86_64/bin/clang"))
}

fn test_swift(workspace: &Workspace, device: Device, native: &Path) -> Result<()> {
    let package = generate(workspace, Host::Swift)?;
    let mut destination = String::from("platform=macOS");
    if device == Device::IosSimulator {
        let id = command("xcrun").args(["simctl", "getenv", "booted", "SIMULATOR_UDID"]).read()?;
        destination = format!("id={}", id.trim());
    }
    for lane in Host::Swift.lanes() {
        step(&format!("Swift tests, for {destination}, on the {lane} lane"));
        let mut xcodebuild = command("xcodebuild");
        xcodebuild.current_dir(&package).env("TEST_RUNNER_ROPEWAY_LANE", lane);
        xcodebuild.args(["test", "-scheme", "Contract-Package", "-destination", &destination]);
        xcodebuild.arg(format!("LIBRARY_SEARCH_PATHS=\"{}\"", native.display())).run()?;
    }
    Ok(())
}
