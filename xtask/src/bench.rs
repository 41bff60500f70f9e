//! `cargo xtask bench`: what a two-integer call costs.

use anyhow::Result;

use crate::shell::Run;
use crate::swift::Toolchain;
use crate::workspace::{FIXTURE, Host, Workspace};
use crate::{kotlin, test};

pub fn run(workspace: &Workspace) -> Result<()> {
    let fixture = FIXTURE.in_release(true);
    workspace.build(fixture)?;
    let native = workspace.built(fixture);
    let class_path = kotlin::compile(&test::generate(workspace, Host::Kotlin)?, "contract")?;
    let (toolchain, package) =
        (Toolchain::find(workspace)?, test::generate(workspace, Host::Swift)?);
    toolchain
        .package(&package, "build", &native)?
        .args(["-c", "release", "--product", "Timing"])
        .run()?;

    println!("nanoseconds for add(a, b): the median of three processes");
    for host in [Host::Kotlin, Host::Swift] {
        for lane in host.lanes() {
            let mut command = match host {
                Host::Kotlin => kotlin::java(&class_path, &native, "TimingKt"),
                _ => toolchain.command(&package, ".build/release/Timing")?,
            };
            command.env("ROPEWAY_LANE", lane);
            let mut times = (0..3)
                .map(|_| Ok(command.read()?.trim().parse()?))
                .collect::<Result<Vec<u32>>>()?;
            times.sort();
            println!("{:8}{lane:8}{:6}", host.name(), times[1]);
        }
    }
    Ok(())
}
