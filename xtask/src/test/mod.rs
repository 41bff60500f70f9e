//! `cargo xtask test`: each language's linters and tests, and the matrix that their results make.

mod c;
mod docs;
mod journey;
mod js;
mod kotlin;
mod matrix;
mod names;
mod rust;
mod sample;
mod swift;
mod targets;

use std::panic::resume_unwind;
use std::path::PathBuf;
use std::process::Child;
use std::thread;

use anyhow::{Result, ensure};
use clap::ValueEnum;
use journey::Source;
use matrix::{Matrix, Results};

use crate::bench;
use crate::shell::{Run, gather};
use crate::stress::trials;
use crate::workspace::{
    BENCH, DRIFTED, FIXTURE, Host, NEIGHBOUR, NOTES, PRICES, SCRIPTED, Workspace,
};

/// The languages come first, in the order of [`Language::ALL`].
#[derive(Clone, Copy, ValueEnum)]
pub enum Part {
    Rust,
    Kotlin,
    Swift,
    C,
    Js,
    /// From `cargo install --git` to an app in each language
    Journey,
    /// The same from the crates that `cargo package` makes
    Package,
    /// Other systems and processors
    Targets,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Language {
    Rust,
    Kotlin,
    Swift,
    C,
    Js,
}

impl Language {
    const ALL: [Self; 5] = [Self::Rust, Self::Kotlin, Self::Swift, Self::C, Self::Js];

    fn name(self) -> &'static str {
        ["rust", "kotlin", "swift", "c", "js"][self as usize]
    }

    fn host(self) -> Option<Host> {
        [None, Some(Host::Kotlin), Some(Host::Swift), Some(Host::C), None][self as usize]
    }
}

pub fn run(workspace: &Workspace, only: Option<Part>, steps: &[String]) -> Result<()> {
    ensure!(steps.is_empty() || matches!(only, Some(Part::Targets)), "only `targets` has steps");
    let languages = match only {
        None => Language::ALL.into(),
        Some(Part::Journey) => return journey::test(workspace, Source::Git),
        Some(Part::Package) => return journey::test(workspace, Source::Crates),
        Some(Part::Targets) => return targets::test(workspace, steps),
        Some(language) => vec![Language::ALL[language as usize]],
    };
    let mut matrix = Matrix::read(&workspace.root.join("docs/contract.md"))?;
    let head_start = only.is_none().then(|| journey::head_start(workspace)).transpose()?;
    let mut problems = Vec::new();
    let mut test_each = |languages: &[Language]| {
        for language in languages {
            let outcome = test_language(workspace, *language, matrix.results(*language));
            problems.extend(outcome.err().map(|it| format!("{}: {it:#}", language.name())));
        }
    };
    // Rust's part builds the tools. Much of the rest uses one core, so two threads share it out.
    let (first, rest) = languages.split_at(usize::from(languages[0] == Language::Rust));
    test_each(first);
    let (names, journey, targets) = thread::scope(|scope| {
        let aside = scope.spawn(|| {
            let names = names::test(workspace, rest);
            let journey =
                |mut it: Child| it.wait().map(|_| journey::test(workspace, Source::Git))?;
            let journey = head_start.map_or(Ok(()), journey);
            (names, journey, if only.is_none() { targets::test_quickly(workspace) } else { Ok(()) })
        });
        test_each(rest);
        aside.join().unwrap_or_else(|panic| resume_unwind(panic))
    });
    for (language, outcome) in names {
        matrix.results(language).add("v6", outcome.is_ok());
        problems.extend(outcome.err().map(|it| format!("{}'s names: {it:#}", language.name())));
    }
    problems.extend(journey.err().map(|it| format!("journey: {it:#}")));
    problems.extend(targets.err().map(|it| format!("targets: {it:#}")));
    matrix.write(&workspace.target.join("conformance.json"))?;
    matrix.print(&languages);
    problems.extend(matrix.problems(&languages));
    ensure!(problems.is_empty(), "{}", problems.join("\n       "));
    Ok(())
}

/// For a host it also runs the trials, and checks that Ropeway's side of the benchmark still builds.
fn test_language(workspace: &Workspace, language: Language, results: &mut Results) -> Result<()> {
    [rust::test, kotlin::test, swift::test, c::test, js::test][language as usize](
        workspace, results,
    )?;
    let Some(host) = language.host() else { return Ok(()) };
    trials::run(workspace, host, |name, passed| results.add(name, passed))?;
    bench::programs::ropeway(workspace, host, BENCH).map(drop)
}

/// Generates the bindings of the test libraries, over one runtime, and gives the tests' folder.
fn generate(workspace: &Workspace, host: Host) -> Result<PathBuf> {
    let folder = format!("tests/contract/{}", host.name());
    workspace.generate(FIXTURE, host, &format!("{folder}/generated/fixture"), None)?;
    let runtime = if host == Host::Swift {
        format!("{folder}/generated/fixture/Ropeway")
    } else {
        "none".into()
    };
    for library in [NEIGHBOUR, NOTES, PRICES, SCRIPTED, DRIFTED] {
        let out = format!("{folder}/generated/{}", library.name);
        workspace.generate(library, host, &out, Some(&runtime))?;
    }
    workspace.cargo().args(["build", "--package", DRIFTED.name, "--features", "swapped"]).run()?;
    Ok(workspace.root.join(folder))
}

/// The ways to link the fixture and its neighbour into one program: a name, and a folder that has
/// them and the other test libraries.
fn linkings(workspace: &Workspace) -> Result<Vec<(&'static str, PathBuf)>> {
    let mut linkings = Vec::new();
    let mut add = |name, libraries: [PathBuf; 2]| {
        let folder = workspace.target.join("tests/native").join(name);
        let others = [NOTES, PRICES, SCRIPTED, DRIFTED].map(|it| workspace.shared(it));
        gather(&folder, &[&libraries[..], &others].concat()).map(|()| linkings.push((name, folder)))
    };
    add("shared", [FIXTURE, NEIGHBOUR].map(|it| workspace.shared(it)))?;
    add("static", [FIXTURE, NEIGHBOUR].map(|it| workspace.archive(it)))?;

    // Built apart, the two have Ropeway with different features, and unoptimised code is the most
    // likely to pull in both copies. Built together they have one copy, and share its statics.
    let unoptimised = [FIXTURE, NEIGHBOUR.in_release(false)];
    workspace.build(unoptimised[1])?;
    add("static-unoptimised", unoptimised.map(|it| workspace.archive(it)))?;
    workspace
        .cargo()
        .args(["build", "--package", FIXTURE.name, "--package", NEIGHBOUR.name])
        .run()?;
    add("static-twins", unoptimised.map(|it| workspace.archive(it)))?;
    Ok(linkings)
}
