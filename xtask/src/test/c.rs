use std::fs;
use std::path::Path;

use anyhow::{Result, ensure};

use super::{Results, generate, linkings, sample};
use crate::c;
use crate::shell::{Run, command, files, step};
use crate::workspace::{Host, Workspace};

pub const LIBRARIES: [&str; 6] = ["fixture", "neighbour", "notes", "prices", "scripted", "drifted"];

pub fn test(workspace: &Workspace, results: &mut Results) -> Result<()> {
    let folder = generate(workspace, Host::C)?;
    let includes = LIBRARIES.map(|it| format!("-I{}/generated/{it}", folder.display()));
    check_headers(&folder.join("generated"), &includes)?;
    check_warnings(&folder.join("warnings/deprecated.c"), &includes)?;
    results.add("v9_each_use_of_a_deprecated_item_warns_with_its_note", true);

    for (linking, native) in linkings(workspace)? {
        step(&format!("C tests, linked {linking}"));
        let (program, mut cc) = (native.join("contract"), c::c11()?);
        c::search_in(&mut cc, &native);
        // Each test's process then fails on a leak, Rust's too. Valgrind, which also sees what Rust
        // reads and writes, is for the trials: it takes seconds to start each process.
        cc.args((linking == "shared").then_some("-fsanitize=address"));
        cc.current_dir(&folder).args(&includes).args(files(&folder, &[".c"], &["warnings"])?);
        cc.args(LIBRARIES.map(|it| format!("-l{it}")))
            .args(c::SYSTEM_LIBRARIES)
            .arg("-o")
            .arg(&program)
            .run()?;
        command(program).env("RUST_BACKTRACE", "0").watch(|line| results.read_libtest(line))?;
    }
    sample::test(workspace, Host::C, results)
}

/// Each line that ends with `// warns: NOTE` must get that deprecation, and no other line any warning.
fn check_warnings(source: &Path, includes: &[String]) -> Result<()> {
    step("deprecations, in C11 and in C++17");
    let text = fs::read_to_string(source)?;
    for mut compiler in [c::c11()?, c::cpp17()?] {
        compiler.args(includes).args(["-fsyntax-only", "-Wno-error=deprecated-declarations"]);
        let output = compiler.arg(source).output()?;
        let said = String::from_utf8_lossy(&output.stderr);
        ensure!(output.status.success(), "{said}");
        for (number, line) in (1..).zip(text.lines()) {
            let place = format!("{}:{number}:", source.display());
            let warning = said.lines().find(|it| it.starts_with(&place) && it.contains("warning"));
            let is_right = match line.split_once("// warns:") {
                Some((_, note)) => warning.is_some_and(|it| it.contains(note.trim())),
                None => warning.is_none(),
            };
            ensure!(is_right, "{place} has the wrong warning, or none:\n{said}");
        }
    }
    Ok(())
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
