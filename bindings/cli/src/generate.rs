//! `ropeway generate`.

use std::fs;
use std::path::{self, Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::{Args, ValueEnum};
use ropeway_codegen::{File, Language, Options, Runtime};
use ropeway_schema::Api;

use crate::build::Build;
use crate::drift::{self, Source};
use crate::output::{Files, Output};
use crate::project::{Project, Purpose, Selection};
use crate::{describe, shell, uniffi};

#[derive(Args)]
pub struct Arguments {
    /// The language of the bindings
    language: Host,
    /// The folder to write to
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Writes nothing, and fails if DIR is not up to date
    #[arg(long)]
    check: bool,
    /// Adds mocks, fake values and the testing kit, apart from what the app ships
    #[arg(long)]
    mocks: bool,
    /// A host runtime to share with other libraries [default: one is written into DIR]
    #[arg(long, value_name = "PATH|URL|none")]
    runtime: Option<String>,
    /// Also builds the library for this target. The API is read from a build for this machine
    #[arg(long, value_name = "TRIPLE")]
    target: Vec<String>,
    #[command(flatten)]
    selection: Selection,
}

#[derive(Clone, Copy, ValueEnum)]
enum Host {
    Kotlin,
    Swift,
    C,
    /// Declarations for scripts
    Typescript,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let Arguments { out, .. } = arguments;
    let language = [Language::Kotlin, Language::Swift, Language::C, Language::TypeScript]
        [arguments.language as usize];
    let runtime = runtime(arguments.runtime.as_deref(), language, out)?;
    let project = Project::find(&arguments.selection, Purpose::Develop)?;
    let bindings = Bindings::prepare(&project, language, &Build::default())?;
    let set = |options: &mut Options| (options.runtime, options.mocks) = (runtime, arguments.mocks);
    let files = Files::from_iter(bindings.files(set)?);
    for target in &arguments.target {
        let built = Build { target: Some(target.clone()), ..Build::default() }.run(&project)?;
        // Some targets, such as musl's, have no shared libraries.
        if let Ok(library) = built.shared().or_else(|_| built.archive()) {
            bindings.check(library, Source::Target(target))?;
        }
    }

    let output = Output::new(out, &format!("{}-{language:?}", project.library))?;
    let what = format!("the {language:?} bindings of `{}`", project.library);
    if arguments.check {
        let outdated = output.outdated(&files)?;
        ensure!(
            outdated.is_empty(),
            "{what} in {} are out of date: run this without `--check`\n  {}",
            out.display(),
            outdated.join("\n  ")
        );
        shell::status("Checked", format_args!("{what} in {}", out.display()));
    } else {
        output.write(&files)?;
        shell::status("Generated", format_args!("{what} in {}", out.display()));
    }
    Ok(())
}

/// All that it takes to write a library's bindings.
pub struct Bindings {
    api: Api,
    language: Language,
    options: Options,
}

impl Bindings {
    /// Runs `build`, which is for this machine, and reads the library that it makes.
    pub fn prepare(project: &Project, language: Language, build: &Build) -> Result<Self> {
        let uses_uniffi = uniffi::is_used(project)?;
        let mut uniffi = None;
        if uses_uniffi && uniffi::serves(language) {
            uniffi = uniffi::Library::read(project, language, build)?;
        }
        let api = describe::read(build.run(project)?.shared()?, &project.library)?;
        if api.aborts_on_panic {
            shell::warning(format_args!(
                "the profile `{}` has `panic = \"abort\"`, so a panic in `{}` will end the app. \
                 Without it the caller gets an error, and the library works on",
                project.profile, project.library
            ));
        }
        let options =
            Options { uniffi: uniffi::join(uniffi, &api, language)?, ..project.options() };
        Ok(Self { api, language, options })
    }

    /// Fails if these would not open the library at `path`.
    pub fn check(&self, path: &Path, source: Source<'_>) -> Result<()> {
        let cannot_use = || format!("cannot use {}", path.display());
        let checked = drift::check(&self.api, &fs::read(path).with_context(cannot_use)?, source);
        if matches!(source, Source::Prebuilt) { checked.with_context(cannot_use) } else { checked }
    }

    /// The Kotlin package, or the Swift module.
    pub fn namespace(&self) -> String {
        self.options.namespace(&self.api, self.language)
    }

    pub fn files(&self, set: impl FnOnce(&mut Options)) -> Result<Vec<File>> {
        let mut options = self.options.clone();
        set(&mut options);
        Ok(ropeway_codegen::generate(&self.api, self.language, &options)?)
    }
}

/// What `--runtime` says.
pub fn runtime(argument: Option<&str>, language: Language, out: &Path) -> Result<Runtime> {
    let folder = match argument {
        None => return Ok(Runtime::Bundled),
        Some("none") => return Ok(Runtime::None),
        Some(url) if url.contains("://") || url.starts_with("git@") => {
            return Ok(Runtime::Url(url.into()));
        }
        Some(folder) => Path::new(folder),
    };
    let expected = ["pom.xml", "Package.swift", "ropeway.h", "ropeway.d.ts"][language as usize];
    ensure!(
        folder.join(expected).is_file(),
        "{} is not a runtime: it has no {expected}",
        folder.display()
    );
    // Relative, so that the two can be moved together.
    let relative =
        pathdiff::diff_paths(dunce::canonicalize(folder)?, resolved(&path::absolute(out)?));
    let relative =
        relative.context("the runtime and the output folder have no path between them")?;
    let text = relative.to_str().context("the runtime's path is not valid Unicode")?;
    Ok(Runtime::Path(if text.is_empty() { "." } else { text }.replace(path::MAIN_SEPARATOR, "/")))
}

/// `path` without symbolic links, as far as it exists.
pub fn resolved(path: &Path) -> PathBuf {
    dunce::canonicalize(path).unwrap_or_else(|_| match (path.parent(), path.file_name()) {
        (Some(parent), Some(name)) => resolved(parent).join(name),
        _ => path.into(),
    })
}
