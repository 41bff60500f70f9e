//! Strips a shared library as its profile asks, and keeps what that removes.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result};
use toml_edit::DocumentMut;

use crate::output::Files;
use crate::project::Project;
use crate::{build, cross, shell};

/// What a profile's `strip` removes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Strip {
    Debuginfo,
    Symbols,
}

impl Strip {
    /// Cargo does not tell a profile's settings, so this reads the variables and the manifest.
    pub fn of(project: &Project) -> Result<Option<Self>> {
        let manifest = fs::read_to_string(&project.root_manifest)?.parse()?;
        Ok(Self::read(&manifest, &project.profile, |name| env::var(name).ok()))
    }

    fn read(
        manifest: &DocumentMut,
        profile: &str,
        variable: impl Fn(&str) -> Option<String>,
    ) -> Option<Self> {
        let setting = |profile: &str, key: &str| {
            let name = format!("CARGO_PROFILE_{profile}_{key}").to_uppercase().replace('-', "_");
            variable(&name).or_else(|| {
                let value = manifest.get("profile")?.get(profile)?.get(key)?;
                value.as_str().map(String::from).or_else(|| Some(value.as_bool()?.to_string()))
            })
        };
        // Cargo reports a cycle.
        let line = std::iter::successors(Some(profile.to_owned()), |it| setting(it, "inherits"));
        match &*line.take(64).find_map(|it| setting(&it, "strip"))? {
            "true" | "symbols" => Some(Self::Symbols),
            "debuginfo" => Some(Self::Debuginfo),
            _ => None,
        }
    }

    /// Writes the stripped library into a folder for `target`, with its symbols beside it.
    pub fn apply(self, project: &Project, library: &Path, target: &str) -> Result<PathBuf> {
        // Microsoft's linker keeps them apart in any case.
        if target.ends_with("-msvc") {
            return Ok(library.into());
        }
        let place = format!("stripped/{target}");
        fs::remove_dir_all(project.work_folder(&place)?)?;
        let (folder, name) = (project.work_folder(&place)?, name_of(library));
        let tool = find_objcopy(target);
        let objcopy = |options: &[&str], out: &str| {
            shell::read(tool().current_dir(&folder).args(options).arg(library).arg(out))
                .with_context(|| format!("cannot strip {name}: set OBJCOPY to llvm-objcopy"))
        };
        let debug = format!("{name}.debug");
        if target.contains("-apple-") {
            let (mut bundle, own) = (Files::default(), library.with_extension("dylib.dSYM"));
            if own.exists() {
                bundle.copy(&format!("{name}.dSYM"), &own)?;
            } else {
                bundle.copy(&debug, library)?;
            }
            let files = bundle.0.iter().map(|(path, it)| (folder.join(path), &it[..]));
            crate::output::replace(&Vec::from_iter(files))?;
            objcopy(&["--strip-debug", "--discard-all"][..=self as usize], &name)?;
        } else {
            objcopy(&["--only-keep-debug"], &debug)?;
            let option = ["--strip-debug", "--strip-all"][self as usize];
            objcopy(&[option, &format!("--add-gnu-debuglink={debug}")], &name)?;
        }
        Ok(folder.join(name))
    }
}

/// Rust has one of LLVM's, for all targets, unless a distribution has left it out.
fn find_objcopy(target: &str) -> impl Fn() -> Command {
    let libraries = build::standard_library(None).unwrap_or_default();
    let own = move || {
        let mut own = Command::new(libraries.with_file_name("bin").join("rust-objcopy"));
        // LLVM is beside the compiler's own library, where the tool does not look by itself.
        for variable in ["LD_LIBRARY_PATH", "DYLD_FALLBACK_LIBRARY_PATH"] {
            own.envs(libraries.ancestors().nth(3).map(|it| (variable, it)));
        }
        own
    };
    let has_own = own().arg("--version").output().is_ok_and(|it| it.status.success());
    move || if has_own { own() } else { cross::tool("OBJCOPY", "objcopy", Some(target)) }
}

fn name_of(library: &Path) -> String {
    library.file_name().unwrap_or_default().to_string_lossy().into()
}

/// Shared libraries and their symbols, under the same folders.
#[derive(Default)]
pub struct Shipped {
    pub libraries: Files,
    pub symbols: Files,
}

impl Shipped {
    /// Adds `library` below `place`, and whatever lies beside it with its symbols.
    pub fn add(&mut self, place: &str, library: &Path) -> Result<()> {
        let name = name_of(library);
        self.libraries.copy(&format!("{place}/{name}"), library)?;
        let pdb = name.strip_suffix(".dll").map(|it| format!("{it}.pdb"));
        for name in [format!("{name}.debug"), format!("{name}.dSYM")].into_iter().chain(pdb) {
            if library.with_file_name(&name).exists() {
                self.symbols.copy(&format!("{place}/{name}"), &library.with_file_name(name))?;
            }
        }
        Ok(())
    }
}

#[test]
fn a_variable_comes_before_the_manifest_and_a_profile_before_its_parent() {
    let manifest = "[profile]\nrelease.strip = true\nmy-app.inherits = 'release'\n\
                    named = { inherits = 'release', strip = 'debuginfo' }\nloop.inherits = 'loop'";
    let read = |profile, set: &str| {
        Strip::read(&manifest.parse().unwrap(), profile, |it| (it == set).then(|| "false".into()))
    };
    assert_eq!(read("my-app", ""), Some(Strip::Symbols));
    assert_eq!(read("named", "CARGO_PROFILE_RELEASE_STRIP"), Some(Strip::Debuginfo));
    assert_eq!(read("my-app", "CARGO_PROFILE_MY_APP_STRIP"), None);
    assert_eq!((read("dev", ""), read("loop", "")), (None, None));
}
