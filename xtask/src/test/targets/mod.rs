//! `cargo xtask test targets`: other systems and processors, as far as a Debian machine can try them.

mod android;
mod apple;
mod checkout;
mod conda;
mod contract;
mod devices;
mod dynamic;
mod gradle;
mod ios13;
mod machines;
mod newest_swift;
mod rust;
mod user;
mod workflows;

use anyhow::{Result, ensure};
use devices::Device;
use machines::Machine;
use rust::Rust;

use crate::shell::{Run, step};
use crate::workspace::Workspace;

const DOWNLOADS: &str = "\
Unless this machine has them, the steps download:
  - through rustup, Rust's standard library for twelve targets (about 350 MB);
  - if rustup lacks one for a phone, Rust from conda-forge, into the target folder (about 400 MB);
  - from Debian, onto this machine: Clang, compilers for three other systems, qemu and Wine (about 700 MB);
  - into the target folder: a JVM for each of those systems, Gradle, Zig's C headers, cargo-ndk and
    actionlint (about 600 MB);
  - into ~/.gradle: the plugins for Kotlin and Android, R8, and Robolectric with two Androids (about 900 MB);
  - into ~/.cache/ropeway: Swift 6.0 and 6.2, each in a Debian tree of its own (about 1.4 GB).";

type Step = (&'static str, fn(&Workspace) -> Result<()>);

/// The first two are quick, and the default run has them too.
const STEPS: [Step; 13] = [
    ("checkout", checkout::test),
    ("check", check_phones),
    ("workflows", workflows::test),
    ("apple", apple::test),
    ("android", android::test),
    ("gradle", gradle::test_apps),
    ("plugin", gradle::test_plugin),
    ("ios-13", ios13::test),
    ("swift-6.2", newest_swift::test),
    ("dynamic", dynamic::test),
    ("arm64", |it| contract::test(it, Machine::Arm64)),
    ("x86", |it| contract::test(it, Machine::X86)),
    ("windows", |it| contract::test(it, Machine::Windows)),
];

/// These need what a Debian machine cannot have, and run only by name.
const ON_DEVICES: [Step; 3] = [
    ("mac", |it| devices::test(it, Device::Mac)),
    ("ios-simulator", |it| devices::test(it, Device::IosSimulator)),
    ("android-emulator", |it| devices::test(it, Device::AndroidEmulator)),
];

/// Runs the steps with these names, or all if there are none.
pub fn test(workspace: &Workspace, names: &[String]) -> Result<()> {
    let all = [&STEPS[..], &ON_DEVICES].concat();
    let mut steps = if names.is_empty() { STEPS.into() } else { Vec::new() };
    for name in names {
        let known = Vec::from_iter(all.iter().map(|it| it.0));
        ensure!(known.contains(&&**name), "`{name}` is not one of: {}", known.join(", "));
        steps.extend(all.iter().find(|it| it.0 == name));
    }
    step(DOWNLOADS);
    workspace.build_all()?;
    run(workspace, &steps)
}

pub fn test_quickly(workspace: &Workspace) -> Result<()> {
    run(workspace, &STEPS[..2])
}

fn run(workspace: &Workspace, steps: &[Step]) -> Result<()> {
    let problem = |(name, test): &Step| {
        let problem = test(workspace).err().map(|it| format!("{name}: {it:#}"));
        step(problem.as_ref().unwrap_or(&format!("{name}: passed")));
        problem
    };
    let problems = Vec::from_iter(steps.iter().filter_map(problem));
    ensure!(problems.is_empty(), "{}", problems.join("\n       "));
    Ok(())
}

fn check_phones(workspace: &Workspace) -> Result<()> {
    let targets =
        [&apple::TARGETS.map(|it| it.rust)[..], &android::ABIS.map(|it| it.rust)].concat();
    let mut cargo = Rust::with(workspace, &targets)?.tool("cargo")?;
    step("checking the library for each of Apple's and Android's targets");
    cargo.current_dir(&workspace.root).args([
        "check",
        "--quiet",
        "--locked",
        "--package",
        "ropeway",
    ]);
    // In the default run, the trials have the other core meanwhile.
    cargo.arg("--jobs=1").args(targets.iter().flat_map(|it| ["--target", it])).run()
}
