//! The `ropeway` command. It builds the user's crate, reads its API from the built library, and
//! writes bindings, packages or API files.

mod api;
mod build;
mod cross;
mod describe;
mod doctor;
mod drift;
mod generate;
mod gradle;
mod new;
mod output;
mod pack;
mod project;
mod settings;
mod shell;
mod slim;
mod uniffi;
mod unreached;
mod workflow;

use std::io::{self, Write};
use std::process::ExitCode;

use anyhow::Result;
use clap::{CommandFactory, Parser, Subcommand};

/// Write your logic once in Rust, and use it from Swift, Kotlin and C.
#[derive(Parser)]
#[command(name = "ropeway", version, after_help = FIRST_STEPS)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

const FIRST_STEPS: &str = "\
To start:
  ropeway new prices && cd prices
  ropeway pack jvm --out dist/jvm";

#[derive(Subcommand)]
enum Command {
    /// Makes a crate with a small service and a test
    New(new::Arguments),
    /// Builds the library, and writes the source of its bindings for one language
    Generate(generate::Arguments),
    /// Builds the library and its bindings into a package that an app can depend on
    Pack(pack::Arguments),
    /// Writes the Gradle plugin and the Kotlin runtime, as a build for an app's to include
    Gradle(gradle::Arguments),
    /// Records the library's API in a file, or checks the library against that file
    #[command(subcommand)]
    Api(api::Command),
    /// Says what each kind of package needs, and how to install what is missing
    Doctor(doctor::Arguments),
    /// Prints the completions for a shell
    Completions {
        /// The shell that will read them
        shell: clap_complete::Shell,
    },
}

fn main() -> ExitCode {
    match run(Cli::parse().command) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            shell::error(format_args!("{error:#}"));
            ExitCode::FAILURE
        }
    }
}

fn run(command: Command) -> Result<()> {
    match command {
        Command::New(arguments) => new::run(&arguments),
        Command::Generate(arguments) => generate::run(&arguments),
        Command::Pack(arguments) => pack::run(&arguments),
        Command::Gradle(arguments) => gradle::run(&arguments),
        Command::Api(command) => api::run(&command),
        Command::Doctor(arguments) => doctor::run(&arguments),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "ropeway", &mut script);
            Ok(io::stdout().write_all(&script)?)
        }
    }
}
