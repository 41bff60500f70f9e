use anyhow::Result;

use super::{Results, generate, linkings, sample};
use crate::c;
use crate::shell::{Run, command, files, step};
use crate::workspace::{Host, Workspace};

const INCLUDES: [&str; 2] = ["-Igenerated/fixture", "-Igenerated/neighbour"];

pub fn test(workspace: &Workspace, results: &mut Results) -> Result<()> {
    let folder = generate(workspace, Host::C)?;
    step("the headers, as C11 and as C++17");
    for header in files(&folder.join("generated"), &[".h"], &[])? {
        for mut compiler in [c::c11()?, c::cpp17()?] {
            // Through an include, since some compilers warn of unused functions in a main file.
            compiler
                .current_dir(&folder)
                .args(INCLUDES)
                .args(["-fsyntax-only", "-include"])
                .arg(&header);
            compiler
                .args(compiler.get_program().eq("cc").then_some("-xc"))
                .arg("/dev/null")
                .run()?;
        }
    }

    for (linking, native) in linkings(workspace)? {
        step(&format!("C tests, linked {linking}"));
        let (program, mut cc) = (native.join("contract"), c::c11()?);
        c::search_in(&mut cc, &native);
        cc.current_dir(&folder).args(INCLUDES).args(files(&folder, &[".c"], &[])?);
        cc.args(["-lfixture", "-lneighbour"])
            .args(c::SYSTEM_LIBRARIES)
            .arg("-o")
            .arg(&program)
            .run()?;
        command(program).env("RUST_BACKTRACE", "0").watch(|line| results.read_libtest(line))?;
    }
    sample::test(workspace, Host::C, results)
}
