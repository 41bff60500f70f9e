use std::path::Path;

use anyhow::Result;

use super::{Results, generate, linkings, sample};
use crate::c;
use crate::shell::{Run, command, files, step};
use crate::workspace::{Host, Workspace};

const LIBRARIES: [&str; 6] = ["fixture", "neighbour", "notes", "prices", "scripted", "drifted"];

pub fn test(workspace: &Workspace, results: &mut Results) -> Result<()> {
    let folder = generate(workspace, Host::C)?;
    let includes = LIBRARIES.map(|it| format!("-I{}/generated/{it}", folder.display()));
    check_headers(&folder.join("generated"), &includes)?;

    for (linking, native) in linkings(workspace)? {
        step(&format!("C tests, linked {linking}"));
        let (program, mut cc) = (native.join("contract"), c::c11()?);
        c::search_in(&mut cc, &native);
        // Each test's process then fails on a leak, Rust's too. Valgrind, which also sees what Rust
        // reads and writes, is for the trials: it takes seconds to start each process.
        cc.args((linking == "shared").then_some("-fsanitize=address"));
        cc.current_dir(&folder).args(&includes).args(files(&folder, &[".c"], &[])?);
        cc.args(LIBRARIES.map(|it| format!("-l{it}")))
            .args(c::SYSTEM_LIBRARIES)
            .arg("-o")
            .arg(&program)
            .run()?;
        command(program).env("RUST_BACKTRACE", "0").watch(|line| results.read_libtest(line))?;
    }
    sample::test(workspace, Host::C, results)
}

pub fn check_headers(folder: &Path, includes: &[String]) -> Result<()> {
    step("the headers, as C11 and as C++17");
    for header in files(folder, &[".h"], &[])? {
        for mut compiler in [c::c11()?, c::cpp17()?] {
            // Through an include, since some compilers warn of unused functions in a main file.
            compiler.args(includes).args(["-fsyntax-only", "-include"]).arg(&header);
            compiler
                .args(compiler.get_program().eq("cc").then_some("-xc"))
                .arg("/dev/null")
                .run()?;
        }
    }
    Ok(())
}
