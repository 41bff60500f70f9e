//! Builds the programs that time Ropeway.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;

use super::Bridge;
use crate::shell::{Run, command, step};
use crate::swift::Toolchain;
use crate::workspace::{BENCH, Host, Library, Workspace};
use crate::{c, kotlin};

/// It takes a workload and its size, and prints the nanoseconds for one run.
pub struct Program {
    pub host: Host,
    pub bridge: Bridge,
    pub command: Box<dyn Fn() -> Result<Command>>,
}

impl Program {
    fn new(host: Host, bridge: Bridge, command: impl Fn() -> Result<Command> + 'static) -> Self {
        let lane = if bridge == Bridge::UniffiLane { "uniffi" } else { "direct" };
        let command = Box::new(move || {
            let mut command = command()?;
            command.env("ROPEWAY_LANE", lane);
            Ok(command)
        });
        Self { host, bridge, command }
    }

    /// A bridge of one module of a Maven project.
    pub fn kotlin(bridge: Bridge, project: &Path, module: &str, native: &Path) -> Result<Self> {
        let (class_path, native) = (kotlin::compile(project, module)?, native.to_owned());
        Ok(Self::new(Host::Kotlin, bridge, move || {
            let mut java = kotlin::java(&class_path, &native, "harness.MainKt");
            // JNA does not look on the JVM's own path.
            java.env("LD_LIBRARY_PATH", &native).arg(through(bridge));
            Ok(java)
        }))
    }

    pub fn swift(bridge: Bridge, workspace: &Workspace, package: PathBuf) -> Result<Self> {
        let toolchain = Toolchain::find(workspace)?;
        Ok(Self::new(Host::Swift, bridge, move || {
            toolchain.command(&package, swift_program(bridge))
        }))
    }

    /// Compiles `tests/bench/c/SOURCE.c`.
    pub fn c(
        bridge: Bridge,
        workspace: &Workspace,
        source: &str,
        (native, library): (&Path, &str),
    ) -> Result<Self> {
        let (program, mut cc) = (c_program(native, source), c::c11()?);
        c::search_in(&mut cc, native);
        cc.current_dir(workspace.root.join("tests/bench/c")).args(["-O2", "-Igenerated"]);
        cc.args([format!("{source}.c"), format!("-l{library}")]).args(c::SYSTEM_LIBRARIES);
        cc.arg("-o").arg(&program).run()?;
        Ok(Self::new(Host::C, bridge, move || Ok(command(&program))))
    }
}

/// The end of the name of a bridge's Kotlin class and of its Swift program.
fn through(bridge: Bridge) -> &'static str {
    if bridge == Bridge::UniffiLane { Bridge::Ropeway.name() } else { bridge.name() }
}

/// Relative to its package.
fn swift_program(bridge: Bridge) -> String {
    format!(".build/release/Through{}", through(bridge))
}

fn c_program(native: &Path, source: &str) -> PathBuf {
    native.join(format!("time-{source}"))
}

/// The file that [`ropeway`] builds for Swift or C.
pub fn executable(workspace: &Workspace, host: Host) -> PathBuf {
    if host == Host::Swift {
        workspace.root.join("tests/bench/swift").join(swift_program(Bridge::Ropeway))
    } else {
        c_program(&workspace.built(BENCH), "ropeway")
    }
}

/// The program for each of a host's lanes.
pub fn ropeway(workspace: &Workspace, host: Host, library: Library) -> Result<Vec<Program>> {
    let folder = format!("tests/bench/{}", host.name());
    workspace.generate(library, host, &format!("{folder}/generated"), None)?;
    let (folder, native) = (workspace.root.join(folder), workspace.built(library));
    step(&format!("building the benchmark's {} program", host.name()));
    if host == Host::Swift {
        let mut swift = Toolchain::find(workspace)?.package(&folder, "build", &native)?;
        swift.args(["-c", "release"]).run()?;
    }
    let lanes = [Bridge::Ropeway, Bridge::UniffiLane].into_iter().take(host.lanes().len());
    let program = |bridge| match host {
        Host::Kotlin => Program::kotlin(bridge, &folder, "harness", &native),
        Host::Swift => Program::swift(bridge, workspace, folder.clone()),
        Host::C => Program::c(bridge, workspace, "ropeway", (&native, library.name)),
    };
    lanes.map(program).collect()
}
