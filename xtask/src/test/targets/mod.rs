//! `cargo xtask test targets`: other systems and processors, as far as a Debian machine can try them.

mod checkout;
mod conda;
mod contract;
mod dynamic;
mod machines;
mod rust;

use std::process::Command;

use anyhow::{Result, ensure};
use machines::Machine;

use crate::shell::{Run, step};
use crate::workspace::Workspace;

const MOBILE: [&str; 9] = [
    "aarch64-apple-ios",
    "aarch64-apple-ios-sim",
    "x86_64-apple-ios",
    "aarch64-apple-darwin",
    "x86_64-apple-darwin",
    "aarch64-linux-android",
    "armv7-linux-androideabi",
    "x86_64-linux-android",
    "i686-linux-android",
];

const DOWNLOADS: &str = "\
Unless this machine has them, this downloads:
  - through rustup, Rust's standard library for twelve targets (about 350 MB);
  - if rustup lacks one for a phone, Rust from conda-forge, into the target folder (about 300 MB);
  - from Debian, onto this machine: compilers for three other systems, qemu and Wine (about 500 MB);
  - into the target folder: a JVM for each of those systems, from Debian and conda-forge (about 300 MB).";

type Step<'a> = (&'a str, Box<dyn Fn() -> Result<()> + 'a>);

/// Runs the steps with these names, or all if there are none.
pub fn test(workspace: &Workspace, names: &[String]) -> Result<()> {
    let mut steps: Vec<Step<'_>> = vec![
        ("checkout", Box::new(|| checkout::test(workspace))),
        ("mobile", Box::new(|| check_mobile(workspace))),
        ("dynamic", Box::new(|| dynamic::test(workspace))),
    ];
    for machine in Machine::ALL {
        steps.push((machine.name(), Box::new(move || contract::test(workspace, machine))));
    }
    let known = Vec::from_iter(steps.iter().map(|it| it.0));
    for name in names {
        ensure!(known.contains(&&**name), "`{name}` is not one of: {}", known.join(", "));
    }
    step(DOWNLOADS);
    let chosen = steps.iter().filter(|it| names.is_empty() || names.contains(&it.0.into()));
    let problems = chosen.filter_map(|(name, run)| run().err().map(|it| format!("{name}: {it:#}")));
    let problems = Vec::from_iter(problems);
    ensure!(problems.is_empty(), "{}", problems.join("\n       "));
    Ok(())
}

fn check_mobile(workspace: &Workspace) -> Result<()> {
    let (mut at_hand, mut others) = (Vec::new(), Vec::new());
    for target in MOBILE {
        if rust::add(workspace, target)? { &mut at_hand } else { &mut others }.push(target);
    }
    let check = |mut cargo: Command, targets: &[&str]| {
        step(&format!("checking the library for {}", targets.join(", ")));
        cargo.args(["check", "--locked", "--package", "ropeway"]);
        cargo.args(targets.iter().flat_map(|it| ["--target", it])).run()
    };
    if !at_hand.is_empty() {
        check(workspace.cargo(), &at_hand)?;
    }
    if others.is_empty() { Ok(()) } else { check(rust::from_conda(workspace, &others)?, &others) }
}
