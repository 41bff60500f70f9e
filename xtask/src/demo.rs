//! `cargo xtask demo`: builds the finder sample, and runs its programs.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, ensure};

use crate::shell::{Run, command, step};
use crate::swift::Toolchain;
use crate::workspace::{FINDER, Host, Library, Workspace};
use crate::{c, kotlin};

/// What the sample's programs are asked.
#[derive(Clone, Copy)]
pub struct Search<'a> {
    pub watch: bool,
    pub script: Option<&'a Path>,
    pub text: &'a str,
    pub folder: &'a Path,
}

impl<'a> Search<'a> {
    pub fn new(text: &'a str, folder: &'a Path) -> Self {
        Self { watch: false, script: None, text, folder }
    }
}

pub fn run(workspace: &Workspace, only: Option<Host>, search: &Search<'_>) -> Result<()> {
    for host in only.map_or(vec![Host::Kotlin, Host::Swift, Host::C], |host| vec![host]) {
        let mut program =
            Program::build(workspace, host, FINDER.in_release(true))?.search(search)?;
        let Search { text, folder, .. } = search;
        step(&format!("searching {} for {text:?} from {}", folder.display(), host.name()));
        let status = program.status()?;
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
    pub fn build(workspace: &Workspace, host: Host, finder: Library) -> Result<Self> {
        let relative = format!("samples/finder/{}", host.name());
        workspace.generate(finder, host, &format!("{relative}/generated"), None)?;
        let (project, native) = (workspace.root.join(relative), workspace.built(finder));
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
                cc.args(["-O2", "-Igenerated", "main.c", "-lfinder", "-pthread", "-o"])
                    .arg(&program)
                    .run()?;
                Self::C(program)
            }
        })
    }

    pub fn search(&mut self, search: &Search<'_>) -> Result<Command> {
        let (mut folder, mut script) = (search.folder.to_owned(), search.script.map(PathBuf::from));
        let mut command = match self {
            Self::Kotlin { class_path, native } => kotlin::java(class_path, native, "MainKt"),
            Self::C(program) => command(program),
            Self::Swift(toolchain, program) => {
                // Any other path is left for the program to refuse.
                if folder.is_dir() {
                    folder = toolchain.show(&folder)?;
                }
                if let Some(file) = script.as_ref().and_then(|it| it.canonicalize().ok())
                    && let (Some(parent), Some(name)) = (file.parent(), file.file_name())
                {
                    script = Some(toolchain.show(parent)?.join(name));
                }
                toolchain.command(Path::new("."), program)?
            }
        };
        command.args(search.watch.then_some("--watch"));
        command.args(script.iter().flat_map(|it| [Path::new("--script"), it]));
        command.arg(search.text).arg(folder);
        Ok(command)
    }
}
