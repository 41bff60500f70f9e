//! `ropeway doctor`: what each kind of package needs on this machine.

use std::path::PathBuf;
use std::process::Command;
use std::{env, fs};

use anyhow::{Error, Result, ensure};
use clap::{Args, ValueEnum};

use crate::pack::{Kind, android, apple};
use crate::shell;

#[derive(Args)]
pub struct Arguments {
    /// Checks only these, and fails if anything is missing [default: all, without failing]
    kinds: Vec<Kind>,
}

pub struct Need {
    what: String,
    is_met: bool,
    remedy: String,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let asked = &arguments.kinds;
    let mut unready = Vec::new();
    for kind in if asked.is_empty() { Kind::value_variants() } else { asked } {
        let mut needs =
            vec![program("Cargo", shell::cargo(), "--version", "install Rust with rustup".into())];
        needs.extend(match kind {
            Kind::Jvm => for_kotlin(),
            Kind::Android => [for_kotlin(), for_ndk(&android::ABIS.map(|it| it.target))]
                .into_iter()
                .flatten()
                .collect(),
            Kind::Swift if cfg!(target_os = "macos") => for_apple(&apple::targets()),
            Kind::Swift | Kind::C => for_sealing(),
        });
        let is_ready = needs.iter().all(|it| it.is_met);
        shell::print(format_args!(
            "{}: {}",
            kind.name(),
            if is_ready { "ready" } else { "not ready" }
        ));
        needs.iter().for_each(|it| shell::print(it.lines()));
        if *kind == Kind::Swift && !cfg!(target_os = "macos") {
            shell::print(
                "  note     the package will be for Linux: packing for iOS and macOS needs a Mac",
            );
        }
        unready.extend((!is_ready).then(|| kind.name()));
    }
    ensure!(asked.is_empty() || unready.is_empty(), "not ready to pack {}", unready.join(", "));
    Ok(())
}

/// Stops a command before a long build that could not be finished.
pub fn require(needs: Vec<Need>) -> Result<()> {
    let missing: Vec<_> = needs.iter().filter(|it| !it.is_met).map(Need::lines).collect();
    ensure!(
        missing.is_empty(),
        "this machine cannot make that package yet:\n{}",
        missing.join("\n")
    );
    Ok(())
}

impl Need {
    /// One that a trial has shown to be missing, with the first of what went wrong.
    pub fn failed(what: String, remedy: String, error: &Error) -> Self {
        let said = format!("{error:#}");
        let said = said.lines().filter(|it| !it.starts_with('{') && !it.trim().is_empty());
        let said: String = said.take(8).map(|it| format!("\n           | {it:.200}")).collect();
        Self { what, is_met: false, remedy: remedy + &said }
    }

    fn lines(&self) -> String {
        let Self { what, is_met, remedy } = self;
        if *is_met {
            format!("  found    {what}")
        } else {
            format!("  missing  {what}\n           {remedy}")
        }
    }
}

fn program(what: &str, mut command: Command, harmless: &str, remedy: String) -> Need {
    let is_met = command.args(harmless.split(' ')).output().is_ok_and(|it| it.status.success());
    Need { what: what.into(), is_met, remedy }
}

/// The command that installs a package, given its names for Apt, DNF and Homebrew.
fn install([apt, dnf, brew]: [&str; 3]) -> String {
    if cfg!(target_os = "macos") {
        format!("brew install {brew}")
    } else if PathBuf::from("/usr/bin/dnf").exists() {
        format!("sudo dnf install {dnf}")
    } else {
        format!("sudo apt-get install {apt}")
    }
}

/// The same for `gcc` or `binutils`, for the target whose tools have this prefix.
pub fn install_cross(tool: &str, prefix: &str) -> String {
    let (processor, is_windows) =
        (prefix.split('-').next().unwrap_or_default(), prefix.ends_with("mingw32"));
    if is_windows {
        let apt = format!("{tool}-mingw-w64-{}", processor.replace('_', "-"));
        let bits = if processor == "i686" { 32 } else { 64 };
        install([&apt, &format!("mingw{bits}-{tool}"), "mingw-w64"])
    } else if cfg!(target_os = "macos") {
        format!("install {prefix}-{tool}")
    } else {
        let dnf = format!("{tool}-{prefix}");
        install([&dnf.replace('_', "-"), &dnf, ""])
    }
}

pub fn for_kotlin() -> Vec<Need> {
    let javac =
        env::var_os("JAVA_HOME").map_or("javac".into(), |it| PathBuf::from(it).join("bin/javac"));
    let jdk = install(["default-jdk-headless", "java-latest-openjdk-devel", "openjdk"]);
    vec![
        program("a JDK, 17 or newer", Command::new(javac), "--release 17 --version", jdk),
        program(
            "Maven, which fetches and runs the Kotlin compiler",
            shell::maven(),
            "--version",
            install(["maven"; 3]),
        ),
    ]
}

/// It asks the compiler, since that need not be rustup's, even where rustup is installed.
pub fn for_targets(targets: &[impl AsRef<str>]) -> Vec<Need> {
    targets.iter().map(|it| for_target(it.as_ref())).collect()
}

fn for_target(target: &str) -> Need {
    let what = format!("Rust for {target}");
    let Ok(folder) = &crate::build::standard_library(Some(target)) else {
        let remedy = "there is no such target: `rustc --print target-list` has them all".into();
        return Need { what, is_met: false, remedy };
    };
    let mut files = fs::read_dir(folder).into_iter().flatten().flatten();
    let has_library = files.any(|it| it.file_name().to_string_lossy().starts_with("libstd-"));
    let all = folder.ancestors().nth(2).unwrap_or(folder);
    let is_rustups = all.join("multirust-channel-manifest.toml").exists();
    // Cargo may be set to build the standard library.
    let may_build = all.join("src/rust").exists()
        && (!is_rustups || env::var_os("CARGO_UNSTABLE_BUILD_STD").is_some());
    let remedy = if is_rustups {
        format!("rustup target add {}", shell::quote(target))
    } else {
        format!("install its standard library into {}, as you installed this Rust", all.display())
    };
    Need { what, is_met: has_library || may_build, remedy }
}

/// The places where cargo-ndk looks. Each is an NDK, or has one for each version.
pub fn ndk_places() -> Vec<PathBuf> {
    let from = |names: &[&str], below: &str| {
        Vec::from_iter(names.iter().filter_map(env::var_os).map(|it| PathBuf::from(it).join(below)))
    };
    [
        from(&["ANDROID_NDK_HOME", "ANDROID_NDK_ROOT", "ANDROID_NDK_PATH", "NDK_HOME"], ""),
        from(&["ANDROID_HOME", "ANDROID_SDK_ROOT", "ANDROID_SDK_HOME"], "ndk"),
        from(
            &["HOME"],
            if cfg!(target_os = "macos") { "Library/Android/sdk/ndk" } else { "Android/Sdk/ndk" },
        ),
        from(&["LOCALAPPDATA"], "Android/sdk/ndk"),
    ]
    .concat()
}

pub fn for_ndk(targets: &[&str]) -> Vec<Need> {
    let ndk = Need {
        what: "the Android NDK".into(),
        is_met: ndk_places().iter().any(|it| it.is_dir()),
        remedy:
            "sdkmanager --install 'ndk;28.2.13676358'    # and set ANDROID_HOME or ANDROID_NDK_HOME"
                .into(),
    };
    // Before 4 it passes `--manifest-path` on twice.
    let printed = shell::read(shell::cargo().args(["ndk", "--version"])).unwrap_or_default();
    let major = printed.split([' ', '.']).find_map(|it| it.parse::<u32>().ok());
    let cargo_ndk = Need {
        what: "cargo-ndk, 4 or newer".into(),
        is_met: major >= Some(4),
        remedy: "cargo install cargo-ndk".into(),
    };
    [ndk, cargo_ndk].into_iter().chain(for_targets(targets)).collect()
}

pub fn for_apple(targets: &[&str]) -> Vec<Need> {
    let remedy = "install Xcode on a Mac, then: sudo xcode-select --switch /Applications/Xcode.app";
    let xcode = program("Xcode", Command::new("xcodebuild"), "-version", remedy.into());
    [xcode].into_iter().chain(for_targets(targets)).collect()
}

pub fn for_sealing() -> Vec<Need> {
    let need = |(variable, name)| {
        program(name, shell::tool(variable, name), "--version", install(["binutils"; 3]))
    };
    let tools = [("LD", "ld"), ("OBJCOPY", "objcopy"), ("AR", "ar")];
    tools.into_iter().filter(|_| !cfg!(target_os = "macos")).map(need).collect()
}
