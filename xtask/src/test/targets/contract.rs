//! The contract tests of C and Kotlin, on another machine.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use anyhow::{Result, ensure};

use super::machines::Machine;
use crate::kotlin::{DEPENDENCY_PLUGIN, download, maven};
use crate::shell::{Run, files, gather, step};
use crate::test::matrix::{Matrix, Results};
use crate::test::{Language, c, generate, kotlin};
use crate::workspace::{
    DRIFTED, FIXTURE, Host, LARGE, NEIGHBOUR, NOTES, PRICES, SCRIPTED, Workspace,
};

const LAUNCHER: &str = "org.junit.platform:junit-platform-console-standalone:1.13.4";

/// Only the trials test these rules, and they run on this machine alone.
const ELSEWHERE: [&str; 3] = ["A10", "A11", "F9"];

pub fn test(workspace: &Workspace, machine: Machine) -> Result<()> {
    machine.set_up(workspace)?;
    let native = build(workspace, machine)?;
    let mut matrix = Matrix::read(&workspace.root.join("docs/contract.md"))?;
    let ran = [
        test_c(workspace, machine, &native, matrix.results(Language::C)),
        test_kotlin(workspace, machine, &native, matrix.results(Language::Kotlin)),
    ];
    judge(matrix, &[Language::Kotlin, Language::C], ran)
}

/// Prints the matrix, and fails if a cell is missing or has failed, or if a run has.
pub fn judge<const N: usize>(
    mut matrix: Matrix,
    languages: &[Language],
    ran: [Result<()>; N],
) -> Result<()> {
    matrix.leave_out(&ELSEWHERE);
    matrix.print(languages);
    let mut problems = matrix.problems(languages);
    problems.extend(ran.iter().filter_map(|it| Some(format!("{:#}", it.as_ref().err()?))));
    ensure!(problems.is_empty(), "{}", problems.join("; "));
    Ok(())
}

/// Gives a folder that has the test libraries.
fn build(workspace: &Workspace, machine: Machine) -> Result<PathBuf> {
    step(&format!("building the test libraries for {}", machine.name()));
    let (libraries, target) =
        ([FIXTURE, NEIGHBOUR, NOTES, PRICES, SCRIPTED, DRIFTED, LARGE], machine.target());
    // Built together, all would get `tracing`, and with it no call would cross in registers.
    for is_traced in [false, true] {
        let mut cargo = workspace.cargo();
        cargo.args(["build", "--target", target]);
        cargo.args((!is_traced).then_some("--features=drifted/swapped"));
        cargo.env(
            format!("CARGO_TARGET_{}_LINKER", target.to_uppercase().replace('-', "_")),
            machine.compiler(),
        );
        let some = libraries.iter().filter(|it| (it.name == SCRIPTED.name) == is_traced);
        cargo.args(some.flat_map(|it| ["--package", it.name])).run()?;
    }
    let (built, native) =
        (workspace.target.join(target).join("debug"), machine.folder(workspace).join("native"));
    gather(&native, &libraries.map(|it| built.join(machine.library(it.name))))?;
    Ok(native)
}

fn test_c(
    workspace: &Workspace,
    machine: Machine,
    native: &Path,
    results: &mut Results,
) -> Result<()> {
    let folder = generate(workspace, Host::C)?;
    step(&format!("C tests, on {}", machine.name()));
    let (program, mut cc) = (native.join("contract.exe"), crate::c::c11_with(machine.compiler()));
    add_sources(&mut cc, &folder)?.args(c::LIBRARIES.map(|it| native.join(machine.library(it))));
    // Windows would have to find the library of POSIX threads.
    cc.args((machine == Machine::Windows).then_some("-static"));
    cc.args(["-pthread", "-lm", "-o"]).arg(&program).run()?;
    let mut tests = machine.run(workspace, &program);
    tests.env("RUST_BACKTRACE", "0").watch(|line| results.read_libtest(line.trim_end()))
}

/// Has `cc` compile the C tests in `folder`.
pub fn add_sources<'a>(cc: &'a mut Command, folder: &Path) -> Result<&'a mut Command> {
    cc.current_dir(folder).args(c::LIBRARIES.map(|it| format!("-Igenerated/{it}")));
    Ok(cc.args(files(folder, &[".c"], &["warnings"])?))
}

fn test_kotlin(
    workspace: &Workspace,
    machine: Machine,
    native: &Path,
    results: &mut Results,
) -> Result<()> {
    let (project, folder) = (kotlin::prepare(workspace)?, machine.folder(workspace));
    step("compiling the Kotlin tests");
    maven(&project)?
        .args(["--quiet", "test-compile", "--projects", "contract", "--also-make"])
        .args([
            &format!("{DEPENDENCY_PLUGIN}:build-classpath"),
            "-Dmdep.outputFile=target/classpath",
        ])
        .run()?;
    download(LAUNCHER, &folder)?;
    // The neighbour is found as a jar's would be, and the rest on java.library.path.
    let (resources, neighbour) =
        (folder.join("resources"), native.join(machine.library(NEIGHBOUR.name)));
    gather(&resources.join(machine.platform()), std::slice::from_ref(&neighbour))?;
    fs::remove_file(neighbour)?;

    let classes = project.join("contract/target/test-classes");
    let launcher = Vec::from_iter(LAUNCHER.split(':').skip(1)).join("-") + ".jar";
    let own = [folder.join(launcher), classes.clone(), resources];
    let others = fs::read_to_string(project.join("contract/target/classpath"))?;
    let paths = own.into_iter().chain(env::split_paths(&others)).map(|it| machine.path(&it));
    let class_path =
        Vec::from_iter(paths).join(if machine == Machine::Windows { ";" } else { ":" });
    let mut counts = Vec::new();
    for lane in Host::Kotlin.lanes() {
        step(&format!("Kotlin tests, on {}, on the {lane} lane", machine.name()));
        let (reports, before) = (folder.join("reports").join(lane), results.len());
        gather(&reports, &[])?;
        let mut java = machine.java(workspace)?;
        java.current_dir(&folder).env("CLASSPATH", &class_path).env("ROPEWAY_LANE", lane);
        // As in the tests' POM.
        java.env("RUST_BACKTRACE", "0").env("GLIBC_TUNABLES", "glibc.pthread.stack_cache_size=0");
        java.arg(format!("-Djava.library.path={}", machine.path(native)));
        java.args(["org.junit.platform.console.ConsoleLauncher", "execute", "--fail-if-no-tests"]);
        java.args([
            "--disable-banner",
            "--details=summary",
            "--scan-class-path",
            &machine.path(&classes),
        ]);
        // The reports say what failed, once both lanes have run.
        let _ = java.args(["--reports-dir", &machine.path(&reports)]).watch(|_| {});
        for report in files(&reports, &[".xml"], &[])? {
            results.read_surefire(&fs::read_to_string(report)?)?;
        }
        counts.push(results.len() - before);
    }
    ensure!(counts[0] > 0 && counts[0] == counts[1], "a test JVM did not finish");
    Ok(())
}
