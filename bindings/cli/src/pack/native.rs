//! Libraries for a linker: a shared one that can be moved, and a static one that can be linked
//! beside others.

use std::path::PathBuf;
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result, bail};

use super::{Kind, Order, seal};
use crate::build::{self, Build};
use crate::drift::Source;
use crate::generate::Bindings;
use crate::project::Project;
use crate::shell;

/// How to build them for one target.
pub struct Recipe<'a> {
    project: &'a Project,
    pub build: Build,
    pub is_apple: bool,
    pub target: String,
    folder: PathBuf,
}

pub struct Natives {
    pub shared: Option<PathBuf>,
    pub archive: PathBuf,
    /// What the static library needs of the system, as a linker's arguments.
    pub system: Vec<String>,
}

impl<'a> Recipe<'a> {
    pub(super) fn new(order: &Order<'a>, target: Option<&str>) -> Result<Self> {
        let (project, host) = (order.project, build::host()?);
        let (triple, library) = (target.unwrap_or(&host), &project.library);
        let folder = project.work_folder(&format!("{}/{triple}", project.profile))?;
        let mut build = Build {
            target: (triple != host).then(|| triple.into()),
            rustc: vec![format!("--print=native-static-libs={}", folder.join("system").display())],
            ..order.build("cdylib,staticlib")
        };
        let is_apple = triple.contains("-apple-");
        if is_apple {
            // Sealing rests on it, whatever the profile says.
            build.profile.push("lto=true");
            // Clang takes the system that a file is for from these too, so only the right one is set.
            let is_mac = triple.ends_with("-darwin");
            let oldest =
                [("IPHONEOS_DEPLOYMENT_TARGET", "13.0"), ("MACOSX_DEPLOYMENT_TARGET", "10.15")];
            let (name, version) = oldest[usize::from(is_mac)];
            build.variables = vec![(name.into(), version.into())];
            build.variables.extend(if is_mac { None } else { for_bindgen(triple) });
            // The API is read from this machine's shared library, and only C's package ships one.
            if is_mac && (triple == host || order.arguments.kind == Kind::C) {
                build.rustc.push(format!("-Clink-arg=-Wl,-install_name,@rpath/lib{library}.dylib"));
            } else {
                build.crate_types = Some("staticlib");
            }
        } else if triple.contains("-linux-") || triple.ends_with("bsd") {
            build.rustc.push(format!("-Clink-arg=-Wl,-soname,lib{library}.so"));
        } else {
            bail!(
                "there is no such package for {triple}: use `ropeway generate`, and link by hand"
            );
        }
        Ok(Self { project, build, is_apple, target: triple.into(), folder })
    }

    pub fn run(&self, bindings: &Bindings) -> Result<Natives> {
        let (built, list) = (self.build.run(self.project)?, self.folder.join("system"));
        let system = fs::read_to_string(&list)
            .with_context(|| format!("cannot read {}: run `cargo clean`", list.display()))?;
        let (library, folder) = (&self.project.library, &self.folder);
        shell::status("Sealing", format_args!("lib{library}.a"));
        let archive = if self.is_apple {
            seal::mach_o(built.archive()?, library, folder)?
        } else {
            seal::elf(
                built.archive()?,
                built.shared()?,
                library,
                folder,
                self.build.target.as_deref(),
            )?
        };
        bindings.check(&archive, Source::Target(&self.target))?;
        let system = system.split_whitespace().map(String::from).collect();
        Ok(Natives { shared: built.shared().ok().map(PathBuf::from), archive, system })
    }
}

/// Tells bindgen, which `ropeway-js` and many other crates run, where an iOS target's headers are.
fn for_bindgen(target: &str) -> Option<(String, String)> {
    let general = "BINDGEN_EXTRA_CLANG_ARGS";
    let sdk = if target == "aarch64-apple-ios" { "iphoneos" } else { "iphonesimulator" };
    let path = shell::read(Command::new("xcrun").args(["--sdk", sdk, "--show-sdk-path"])).ok()?;
    // The one for a target hides the general one.
    let theirs = env::var(general).unwrap_or_default();
    let words = format!("-isysroot {} {theirs}", shell::quote(path.trim_end_matches('\n')));
    Some((format!("{general}_{}", target.replace('-', "_")), words))
}
