//! `cargo xtask demo`: builds the finder sample, and runs its programs.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, ensure};

use crate::shell::{Run, command, step};
use crate::swift::Toolchain;
use crate::workspace::{FINDER, Host, Workspace};
use crate::{c, kotlin};

pub fn run(
    workspace: &Workspace,
    only: Option<Host>,
    watch: bool,
    text: &str,
    folder: &Path,
) -> Result<()> {
    for host in only.map_or(vec![Host::Kotlin, Host::Swift, Host::C], |host| vec![host]) {
        let mut search = Program::build(workspace, host)?.search(watch, text, folder)?;
        step(&format!("searching {} for {text:?} from {}", folder.display(), host.name()));
        let status = search.status()?;
        ensure!(status.success(), "the {} program failed ({status})", host.name());
    }
    Ok(())
}

/// One of the sample's programs, built.
pub enum Program {
    Kotlin { class_path: OsString, native: PathBuf },
    Swift(Toolchain, PathBuf),
    C(PathBuf),
}

impl Program {
    pub fn build(workspace: &Workspace, host: Host) -> Result<Self> {
        let relative = format!("samples/finder/{}", host.name());
        workspace.generate(FINDER, host, &format!("{relative}/generated"), None)?;
        let (project, native) = (workspace.root.join(relative), workspace.built(FINDER));
        Ok(match host {
            Host::Kotlin => Self::Kotlin { class_path: kotlin::compile(&project, "app")?, native },
            Host::Swift => {
                let toolchain = Toolchain::find(workspace)?;
                step("compiling Swift");
                toolchain.package(&project, "build", &native)?.args(["-c", "release"]).run()?;
                Self::Swift(toolchain, project.join(".build/release/FinderApp"))
            }
            Host::C => {
                step("compiling C");
                let (program, mut cc) = (native.join("finder-c"), c::c11()?);
                c::search_in(cc.current_dir(project), &native);
                cc.args(["-O2", "-Igenerated", "main.c", "-lfinder", "-o"]).arg(&program).run()?;
                Self::C(program)
            }
        })
    }

    pub fn search(&mut self, watch: bool, text: &str, folder: &Path) -> Result<Command> {
        let mut folder = folder.to_owned();
        let mut command = match self {
            Self::Kotlin { class_path, native } => kotlin::java(class_path, native, "MainKt"),
            Self::C(program) => command(program),
            Self::Swift(toolchain, program) => {
                // Any other path is left for the program to refuse.
                if folder.is_dir() {
                    folder = toolchain.show(&folder)?;
                }
                toolchain.command(Path::new("."), program)?
            }
        };
        command.args(watch.then_some("--watch")).arg(text).arg(folder);
        Ok(command)
    }
}
