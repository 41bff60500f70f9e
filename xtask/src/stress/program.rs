//! Builds a language's program under `tests/robustness/stress`. Its first argument says what to do.

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::Command;

use anyhow::Result;

use crate::shell::{Run, command, files, step};
use crate::swift::Toolchain;
use crate::workspace::{Host, STRESS, Workspace};
use crate::{c, kotlin};

/// In place of a lane, which makes no difference to C.
pub const VALGRIND: &str = "valgrind";

pub enum Program {
    Kotlin { class_path: OsString, native: PathBuf },
    Swift { toolchain: Toolchain, folder: PathBuf, profile: &'static str },
    C(PathBuf),
}

impl Program {
    pub fn build(workspace: &Workspace, host: Host, is_release: bool) -> Result<Self> {
        let (library, folder) =
            (STRESS.in_release(is_release), format!("tests/robustness/stress/{}", host.name()));
        workspace.generate(library, host, &format!("{folder}/generated"), None)?;
        let (folder, native) = (workspace.root.join(folder), workspace.built(library));
        step(&format!("building the {} program for soaks and trials", host.title()));
        Ok(match host {
            Host::Kotlin => Self::Kotlin { class_path: kotlin::compile(&folder, "app")?, native },
            Host::Swift => {
                let toolchain = Toolchain::find(workspace)?;
                let profile = if is_release { "release" } else { "debug" };
                toolchain.package(&folder, "build", &native)?.args(["-c", profile]).run()?;
                Self::Swift { toolchain, folder, profile }
            }
            Host::C => {
                let (program, mut cc) = (native.join("stress-c"), c::c11()?);
                c::search_in(&mut cc, &native);
                cc.current_dir(&folder).args(["-O1", "-Igenerated"]);
                cc.args(files(&folder, &[".c"], &[])?).arg("-lstress").args(c::SYSTEM_LIBRARIES);
                cc.arg("-o").arg(&program).run()?;
                Self::C(program)
            }
        })
    }

    pub fn command(&self, lane: &str, what: &str) -> Result<Command> {
        let mut command = match self {
            Self::Kotlin { class_path, native } => {
                let mut java = match what {
                    "virtual-threads" => kotlin::java_in(&kotlin::jdk(25)?),
                    _ => kotlin::java_command(),
                };
                // A heap that is resident from the start leaves all growth to native memory.
                java.args(match what {
                    "soak" | "endpoints" => ["-Xms96m", "-Xmx96m", "-XX:+AlwaysPreTouch"],
                    "no-memory" => ["-Xmx512m", "-XX:MaxDirectMemorySize=8m", "-Xcheck:jni"],
                    _ => ["-Xms512m", "-Xmx512m", "-Xcheck:jni"],
                });
                kotlin::with_main(java, class_path, native, "MainKt")
            }
            Self::Swift { toolchain, folder, profile } => {
                let mut swift = toolchain.command(folder, format!(".build/{profile}/Stress"))?;
                // Left to move its threshold, glibc keeps freed large values in each arena.
                swift.envs((what == "soak").then_some(("MALLOC_MMAP_THRESHOLD_", "131072")));
                swift
            }
            Self::C(program) if lane == VALGRIND => c::under_valgrind(program)?,
            Self::C(program) => command(program),
        };
        command.env("ROPEWAY_LANE", lane).arg(what);
        Ok(command)
    }
}
