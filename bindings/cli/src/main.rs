//! The `ropeway` command: builds the user's crate, reads its API, and writes bindings.

mod describe;
mod output;
mod project;

use std::path::{self, Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use clap::{Args, Parser, Subcommand, ValueEnum};
use project::Project;
use ropeway_codegen::{Language, Options, Runtime};

/// Write your logic once in Rust, and use it from Swift, Kotlin and C.
#[derive(Parser)]
#[command(name = "ropeway", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Builds the library, and writes its bindings for one language
    Generate(Generate),
}

#[derive(Args)]
struct Generate {
    /// The language of the bindings
    language: Host,
    /// The folder to write to
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// The library's Cargo.toml [default: that of the current folder]
    #[arg(long, value_name = "PATH")]
    manifest_path: Option<PathBuf>,
    /// Builds with the release profile
    #[arg(long)]
    release: bool,
    /// A host runtime to share with other libraries [default: one is written into DIR]
    #[arg(long, value_name = "PATH|URL|none")]
    runtime: Option<String>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Host {
    Kotlin,
    Swift,
    C,
}

fn main() -> ExitCode {
    let Command::Generate(arguments) = Cli::parse().command;
    match generate(&arguments) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}

fn generate(arguments: &Generate) -> Result<()> {
    let (language, runtime_file) = match arguments.language {
        Host::Kotlin => (Language::Kotlin, "pom.xml"),
        Host::Swift => (Language::Swift, "Package.swift"),
        Host::C => (Language::C, "ropeway.h"),
    };
    let runtime = match arguments.runtime.as_deref() {
        None => Runtime::Bundled,
        Some("none") => Runtime::None,
        Some(url) if url.contains("://") || url.starts_with("git@") => Runtime::Url(url.into()),
        Some(path) => Runtime::Path(runtime_path(Path::new(path), runtime_file, &arguments.out)?),
    };
    let project = Project::find(arguments.manifest_path.as_deref())?;
    let library = project.build(arguments.release)?;
    let api = describe::read(&library, &project.library)?;
    let options = Options {
        protocol: ropeway_waist::abi::WAIST_VERSION,
        version: project.version,
        kotlin_package: project.settings.kotlin_package,
        swift_module: project.settings.swift_module,
        runtime,
    };
    output::write(&arguments.out, &ropeway_codegen::generate(&api, language, &options)?)?;
    eprintln!(
        "Wrote the {language:?} bindings of {} to {}",
        library.display(),
        arguments.out.display()
    );
    Ok(())
}

/// The way from the output folder to a runtime, so that the two can be moved together.
fn runtime_path(runtime: &Path, expected: &str, out: &Path) -> Result<String> {
    ensure!(
        runtime.join(expected).is_file(),
        "{} is not a runtime: it has no {expected}",
        runtime.display()
    );
    let relative = pathdiff::diff_paths(runtime.canonicalize()?, resolved(&path::absolute(out)?));
    let relative =
        relative.context("the runtime and the output folder have no path between them")?;
    let text = relative.to_str().context("the runtime's path is not valid Unicode")?;
    Ok(if text.is_empty() { "." } else { text }.replace(path::MAIN_SEPARATOR, "/"))
}

/// `path` without symbolic links, as far as it exists.
fn resolved(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| match (path.parent(), path.file_name()) {
        (Some(parent), Some(name)) => resolved(parent).join(name),
        _ => path.into(),
    })
}
