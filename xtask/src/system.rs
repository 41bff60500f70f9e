//! The machine's own packages.

use std::ffi::OsStr;
use std::fs;
use std::process::Command;
use std::sync::Mutex;

use anyhow::{Result, ensure};

use crate::shell::{Run, command, is_on_path, step};

/// A value of `/etc/os-release`.
pub fn release(key: &str) -> Option<String> {
    let text = fs::read_to_string("/etc/os-release").ok()?;
    let value = text.lines().find_map(|line| line.strip_prefix(key)?.strip_prefix('='))?;
    Some(value.trim_matches('"').into())
}

pub fn is_debian() -> bool {
    release("ID").is_some_and(|id| id == "debian")
}

pub fn user_id() -> Result<String> {
    Ok(command("id").arg("-u").read()?.trim().into())
}

/// A command that runs as root, through `sudo` if need be.
pub fn as_root(program: impl AsRef<OsStr>) -> Result<Command> {
    let is_root = user_id()? == "0";
    ensure!(
        is_root || is_on_path("sudo"),
        "the set-up needs root: install sudo, or run this once as root"
    );
    let mut command = command(if is_root { "env" } else { "sudo" });
    command
        .args(["DEBIAN_FRONTEND=noninteractive", "PATH=/usr/sbin:/usr/bin:/sbin:/bin"])
        .arg(program);
    Ok(command)
}

/// Makes sure of `program`: on Debian by installing `package`, elsewhere by asking for `what`.
pub fn require(program: &str, package: &str, what: &str) -> Result<()> {
    if is_on_path(program) || fs::exists(format!("/usr/sbin/{program}"))? {
        return Ok(());
    }
    install(package, what)
}

/// Makes sure of Debian's packages, which have spaces between them.
pub fn require_packages(packages: &str) -> Result<()> {
    let is_missing = |package: &&str| {
        let status = command("dpkg-query").args(["-Wf", "${Status}", package]).output();
        !status.is_ok_and(|it| it.stdout.ends_with(b" installed"))
    };
    let missing = Vec::from_iter(packages.split(' ').filter(is_missing)).join(" ");
    if missing.is_empty() { Ok(()) } else { install(&missing, &missing) }
}

pub fn install(package: &str, what: &str) -> Result<()> {
    // A second `apt-get` would fail, and not wait.
    static RUNNING: Mutex<()> = Mutex::new(());
    let _running = RUNNING.lock();
    ensure!(is_debian(), "this needs {what}: install it");
    step(&format!("this needs {what}: installing Debian's package {package} on this machine"));
    as_root("apt-get")?.args(["update", "-qq"]).run()?;
    let options = ["install", "-y", "-qq", "--no-install-recommends"];
    as_root("apt-get")?.args(options).args(package.split(' ')).run()
}
