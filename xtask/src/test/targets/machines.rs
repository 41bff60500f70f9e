//! Other systems that can be built for and run here, and what that takes.

use std::ffi::OsString;
use std::fs::{self, Permissions};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use super::{conda, rust};
use crate::shell::{Run, command, files, step};
use crate::system::require_packages;
use crate::workspace::Workspace;

#[derive(Clone, Copy, PartialEq)]
pub enum Machine {
    /// Under qemu, which does not show ARM's weaker order of memory.
    Arm64,
    /// A 32-bit processor that needs no emulator.
    X86,
    /// Under Wine.
    Windows,
}

/// Wine 8 lacks the library from which Rust takes its random numbers.
const RANDOM: &str = "
#include <windows.h>
BOOLEAN NTAPI SystemFunction036(PVOID, ULONG);
__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE data, SIZE_T size) {
  return SystemFunction036(data, (ULONG)size);
}
";

/// Starts the JVM of the tree that it is in. A test that starts another JVM needs one program for that.
const ARM_JAVA: &str = r#"#!/bin/sh
tree=${0%/*}
exec qemu-aarch64 -L "$tree" "$tree/usr/lib/jvm/java-17-openjdk-arm64/bin/java" \
  -Djdk.lang.Process.launchMechanism=FORK "$@"
"#;

impl Machine {
    pub fn name(self) -> &'static str {
        ["arm64", "x86", "windows"][self as usize]
    }

    pub fn target(self) -> &'static str {
        ["aarch64-unknown-linux-gnu", "i686-unknown-linux-gnu", "x86_64-pc-windows-gnu"]
            [self as usize]
    }

    /// Where the Kotlin runtime looks in a jar.
    pub fn platform(self) -> &'static str {
        ["linux-aarch64", "linux-x86", "win32-x86-64"][self as usize]
    }

    pub fn compiler(self) -> &'static str {
        ["aarch64-linux-gnu-gcc", "i686-linux-gnu-gcc", "x86_64-w64-mingw32-gcc-posix"]
            [self as usize]
    }

    pub fn library(self, name: &str) -> String {
        if self == Self::Windows { format!("{name}.dll") } else { format!("lib{name}.so") }
    }

    pub fn folder(self, workspace: &Workspace) -> PathBuf {
        workspace.target.join("targets").join(self.name())
    }

    pub fn set_up(self, workspace: &Workspace) -> Result<()> {
        let target = self.target();
        ensure!(rust::add(workspace, target)?, "install Rust's standard library for {target}");
        let packages = [
            "gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user",
            "gcc-i686-linux-gnu libc6-dev-i386-cross libc6-i386 lib32gcc-s1 lib32stdc++6 lib32z1",
            "gcc-mingw-w64-x86-64-posix wine wine64",
        ];
        require_packages(packages[self as usize])?;
        fs::create_dir_all(self.folder(workspace))?;
        if self == Self::Windows {
            let folder = self.folder(workspace).join("system");
            fs::create_dir_all(&folder)?;
            fs::write(folder.join("random.c"), RANDOM)?;
            let mut cc = command(self.compiler());
            cc.current_dir(folder)
                .args(["-shared", "random.c", "-o", "bcryptprimitives.dll"])
                .run()?;
        }
        Ok(())
    }

    /// A command that runs one of its programs.
    pub fn run(self, workspace: &Workspace, program: &Path) -> Command {
        let mut runner = command(["qemu-aarch64", "env", "wine"][self as usize]);
        runner.args(["-L", "/usr/aarch64-linux-gnu"].iter().filter(|_| self == Self::Arm64));
        if self == Self::Windows {
            let folder = self.folder(workspace);
            runner.env("WINEPREFIX", folder.join("wine")).env("WINEDEBUG", "-all");
            runner.env("WINEPATH", self.path(&folder.join("system")));
            // It would offer to download .NET and a browser.
            runner.env("WINEDLLOVERRIDES", "mscoree,mshtml=");
        }
        runner.env("LC_ALL", "C.UTF-8").arg(program);
        runner
    }

    /// What its programs call a full path of this machine.
    pub fn path(self, path: &Path) -> String {
        format!("{}{}", if self == Self::Windows { "Z:" } else { "" }, path.display())
    }

    /// A command that runs its JVM, which is fetched the first time.
    pub fn java(self, workspace: &Workspace) -> Result<Command> {
        let tree = self.folder(workspace).join("jvm");
        if !tree.with_extension("done").exists() {
            step(&format!("fetching a JVM for {}", self.name()));
            let _ = fs::remove_dir_all(&tree);
            match self {
                Self::Arm64 => unpack_debian("arm64", &tree),
                Self::X86 => unpack_debian("i386", &tree),
                Self::Windows => conda::unpack(&tree, Some("win-64"), &["openjdk=17".into()]),
            }?;
            fs::write(tree.with_extension("done"), "")?;
        }
        let mut java = match self {
            Self::Arm64 => {
                let script = tree.join("java");
                fs::write(&script, ARM_JAVA)?;
                fs::set_permissions(&script, Permissions::from_mode(0o755))?;
                let mut java = command(&script);
                java.env("ROPEWAY_JAVA", script);
                java
            }
            Self::X86 => command(tree.join("usr/lib/jvm/java-17-openjdk-i386/bin/java")),
            Self::Windows => self.run(workspace, &tree.join("Library/lib/jvm/bin/java.exe")),
        };
        java.env("LC_ALL", "C.UTF-8");
        Ok(java)
    }
}

/// Unpacks another processor's packages, through lists of apt's that are apart from the machine's.
fn unpack_debian(architecture: &str, tree: &Path) -> Result<()> {
    let state = tempfile::tempdir()?;
    fs::create_dir_all(state.path().join("lists/partial"))?;
    fs::write(state.path().join("status"), "")?;
    let apt = || {
        let mut apt = command("apt-get");
        apt.current_dir(state.path()).args(["-qq", "-o", "APT::Sandbox::User=root"]);
        for (key, name) in [
            ("Dir::State::Lists=", "lists"),
            ("Dir::State::status=", "status"),
            ("Dir::Cache=", ""),
        ] {
            apt.arg("-o")
                .arg(OsString::from_iter([key.into(), state.path().join(name).into_os_string()]));
        }
        for key in ["APT::Architecture=", "APT::Architectures="] {
            apt.args(["-o", &format!("{key}{architecture}")]);
        }
        apt
    };
    // A source that lacks this processor is no failure, unless a package is then missing.
    let _ = apt().arg("update").run();
    let packages = ["openjdk-17-jre-headless", "libc6", "libgcc-s1", "libstdc++6", "zlib1g"];
    apt().arg("download").args(packages).run().context("Debian 12 has these packages")?;
    for package in files(state.path(), &[".deb"], &[])? {
        command("dpkg-deb").arg("--extract").arg(package).arg(tree).run()?;
    }
    keep_links_inside(tree, tree)
}

/// Has each link with a full path lead into `tree`.
fn keep_links_inside(tree: &Path, folder: &Path) -> Result<()> {
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        match fs::read_link(&path) {
            Ok(target) if target.is_absolute() => {
                fs::remove_file(&path)?;
                symlink(tree.join(target.strip_prefix("/")?), &path)?;
            }
            Err(_) if path.is_dir() => keep_links_inside(tree, &path)?,
            _ => {}
        }
    }
    Ok(())
}
