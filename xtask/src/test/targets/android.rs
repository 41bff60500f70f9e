//! Packs for Android through cargo-ndk, and looks at the files as a device would.

use std::fs;
use std::os::unix::fs::symlink;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use super::rust::Rust;
use super::user::{self, expect};
use crate::shell::{Run, command, files, put_on_path, step};
use crate::workspace::Workspace;

const CARGO_NDK: &str = "cargo-ndk@4.1.2";

#[derive(Clone, Copy)]
pub struct Abi {
    name: &'static str,
    pub rust: &'static str,
    /// As readelf names it.
    machine: &'static str,
    /// As Zig names the folder of its headers.
    musl: &'static str,
}

pub const ABIS: [Abi; 4] = [
    Abi { name: "arm64-v8a", rust: "aarch64-linux-android", machine: "AArch64", musl: "aarch64" },
    Abi { name: "armeabi-v7a", rust: "armv7-linux-androideabi", machine: "ARM", musl: "arm" },
    Abi { name: "x86_64", rust: "x86_64-linux-android", machine: "Advanced Micro", musl: "x86_64" },
    Abi { name: "x86", rust: "i686-linux-android", machine: "Intel 80386", musl: "x86" },
];

/// Has `command`, and what it runs, find cargo-ndk and a stand-in for the NDK.
pub fn with_ndk(workspace: &Workspace, command: Command) -> Result<Command> {
    let rust = Rust::with(workspace, &ABIS.map(|it| it.rust))?;
    let tools = workspace.target.join("targets/cargo-ndk");
    if !tools.join("bin/cargo-ndk").exists() {
        step(&format!("installing {CARGO_NDK} into {}", tools.display()));
        let mut cargo = workspace.cargo();
        cargo
            .args(["install", "--quiet", "--locked", "--debug", CARGO_NDK, "--root"])
            .arg(&tools)
            .run()?;
    }
    let ndk = workspace.target.join("targets/ndk");
    if !ndk.join("source.properties").exists() {
        make_ndk(workspace, &user::folder(workspace, "ndk")?)?;
    }
    let mut command = rust.lend(command)?;
    put_on_path(&mut command, &tools.join("bin"))?;
    command.env("ANDROID_NDK_HOME", ndk);
    Ok(command)
}

/// Debian's Clang, with musl's headers for Bionic's, and with empty libraries for the system's.
fn make_ndk(workspace: &Workspace, ndk: &Path) -> Result<()> {
    let (tools, libc) = (user::stand_ins(workspace, "google")?, user::c_libraries(workspace)?);
    let toolchain = ndk.join("toolchains/llvm/prebuilt/linux-x86_64");
    let (bin, usr) = (toolchain.join("bin"), toolchain.join("sysroot/usr"));
    [&bin, &usr].iter().try_for_each(fs::create_dir_all)?;
    symlink(tools.join("clang"), bin.join("clang"))?;
    symlink("/usr/bin/llvm-ar", bin.join("llvm-ar"))?;
    let copy = |name: &str, to: &Path| {
        command("cp").arg("-R").arg(libc.join("include").join(name)).arg(to).run()
    };
    copy("generic-musl", &usr.join("include"))?;
    for Abi { rust, musl, .. } in ABIS {
        let triple = rust.replace("armv7", "arm");
        copy(&format!("{musl}-linux-musl"), &usr.join("include").join(&triple))?;
        let libraries = usr.join("lib").join(triple);
        fs::create_dir_all(&libraries)?;
        fs::write(libraries.join("libunwind.a"), "!<arch>\n")?;
        for name in ["libc.so", "libdl.so", "liblog.so", "libm.so"] {
            let mut clang = command(bin.join("clang"));
            clang.current_dir(&libraries).arg(format!("--target={rust}26"));
            clang.args(["-shared", "-xc", "/dev/null", "-o", name]).run()?;
        }
    }
    Ok(fs::write(ndk.join("source.properties"), "Pkg.Revision = 28.2.13676358\n")?)
}

pub fn test(workspace: &Workspace) -> Result<()> {
    let (folder, library) =
        (user::folder(workspace, "android")?, user::library(workspace, "scripted"));
    let out = folder.join("out");
    let mut pack =
        user::pack(with_ndk(workspace, workspace.ropeway()?)?, "android", &library, &out);
    // To optimise QuickJS would take a minute for each.
    pack.env("CFLAGS", "-O0").run()?;
    let archives = files(&out, &[".aar", "-symbols.zip"], &[])?;
    ensure!(archives.len() == 2, "there is no AAR, or it has no symbols");
    for archive in archives {
        command("unzip").arg("-qd").arg(&folder).arg(archive).run()?;
    }
    ABIS.iter().try_for_each(|it| check(&folder, it))
}

fn check(folder: &Path, Abi { name, machine, .. }: &Abi) -> Result<()> {
    step(&format!("the library for {name}"));
    let (library, symbols) =
        (format!("jni/{name}/libscripted.so"), format!("{name}/libscripted.so.dbg"));
    let read = |file: &str, option: &str, wanted: &[&str], unwanted: &[&str]| {
        let mut readelf = command("llvm-readelf");
        expect(readelf.current_dir(folder).args(["--wide", option, file]), wanted, unwanted)
    };
    read(&library, "--file-header", &[&format!("Machine: {machine}")], &[])?;
    let entries = ["scripted_ropeway_entry ", "Java_ropeway_Jni_send ", "_fn_func_door_send "];
    read(
        &library,
        "--dyn-syms",
        &entries,
        &["ropeway_endpoint_open", " JS_", "rust_eh_personality"],
    )?;
    let dynamic =
        read(&library, "--dynamic", &["soname: [libscripted.so]", "[libc.so]"], &["TEXTREL"])?;
    for needed in dynamic.lines().filter(|it| it.contains("(NEEDED)")) {
        let is_system =
            ["c", "dl", "log", "m"].iter().any(|it| needed.ends_with(&format!("[lib{it}.so]")));
        ensure!(is_system, "it needs more than the system has: {needed}");
    }
    let segments = read(&library, "--program-headers", &["LOAD"], &[])?;
    let mut loaded = segments.lines().filter(|it| it.contains(" LOAD "));
    ensure!(loaded.all(|it| it.ends_with(" 0x4000")), "it has small pages:\n{segments}");

    read(&library, "--sections", &[".text"], &[".symtab", ".debug_"])?;
    read(&symbols, "--sections", &[".symtab", ".debug_line"], &[])?;
    let notes = read(&library, "--notes", &[], &[])?;
    let id = notes.lines().find(|it| it.contains("Build ID: ")).context("it has no build ID")?;
    read(&symbols, "--notes", &[id.trim()], &[]).map(drop)
}
