//! Swift 6.2, in which an app's code may be on the main actor by default, as Xcode 26 has it.

use std::fs;

use anyhow::Result;

use super::user::expect;
use crate::shell::{Run, gather, step};
use crate::swift::Toolchain;
use crate::test::generate;
use crate::workspace::{FIXTURE, Host, NEIGHBOUR, NOTES, PRICES, SCRIPTED, Workspace};

pub fn test(workspace: &Workspace) -> Result<()> {
    let (toolchain, native) =
        (Toolchain::newest(workspace)?, workspace.target.join("targets/native"));
    generate(workspace, Host::Swift)?;
    gather(&native, &[FIXTURE, NEIGHBOUR, NOTES, PRICES, SCRIPTED].map(|it| workspace.shared(it)))?;
    let app = workspace.root.join("tests/targets/swift");
    for isolation in ["nonisolated", "MainActor"] {
        step(&format!("an app on all the test libraries, with Swift 6.2, {isolation} by default"));
        let _ = fs::remove_file(app.join(".build/debug/App"));
        toolchain.package(&app, "build", &native)?.env("ROPEWAY_ISOLATION", isolation).run()?;
        for lane in Host::Swift.lanes() {
            let mut program = toolchain.command(&app, ".build/debug/App")?;
            expect(program.env("ROPEWAY_LANE", lane), &[&format!("done, {isolation}")], &[])?;
        }
    }
    Ok(())
}
