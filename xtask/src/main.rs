//! `cargo xtask`: the project's own commands. Each sets up what it needs.

mod bench;
mod c;
mod demo;
mod fuzz;
mod kotlin;
mod shell;
mod stress;
mod swift;
mod system;
mod test;
mod workspace;

use std::env;
use std::ffi::OsString;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::Parser;
use workspace::{Host, Workspace};

#[derive(Parser)]
#[command(name = "cargo xtask", bin_name = "cargo xtask")]
enum Task {
    /// Searches FOLDER for TEXT with the finder sample, from each language
    Demo {
        /// Runs only this language's program
        #[arg(long)]
        lang: Option<Host>,
        /// Then shows changed files and the folder's status, until the input ends
        #[arg(long)]
        watch: bool,
        /// Ranks or filters the matches through this script, such as samples/finder/rank.js. With
        /// `--watch`, they are shown again whenever it is saved
        #[arg(long, value_name = "FILE")]
        script: Option<PathBuf>,
        /// What to search for
        #[arg(default_value = "escaping", allow_hyphen_values = true)]
        text: String,
        /// Where to search [default: this repository]
        folder: Option<PathBuf>,
    },
    /// Runs the formatters, the linters and the tests, and prints the conformance matrix
    Test {
        /// Runs only this part [default: all but `package` and `targets`]
        part: Option<test::Part>,
        /// Runs only these steps of `targets`
        steps: Vec<String>,
    },
    /// Times the same workloads through Ropeway, UniFFI and BoltFFI
    Bench {
        /// Times only this language's
        #[arg(long)]
        lang: Option<Host>,
        /// How many processes each figure is the median of
        #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..))]
        rounds: u32,
        /// Counts Ropeway's instructions and atomics with valgrind instead, from C or with
        /// `--lang swift`, and shows them beside those in docs/performance.md
        #[arg(long, conflicts_with = "rounds")]
        instructions: bool,
        /// Times only these [default: all]
        workloads: Vec<String>,
    },
    /// Drives eight threads through a random mix of calls, cancels and closes, in each language
    Soak {
        /// How long each language and lane runs
        #[arg(long, default_value_t = 60, value_parser = clap::value_parser!(u32).range(1..))]
        seconds: u32,
        /// Runs only this language
        #[arg(long)]
        lang: Option<Host>,
        /// Deals the steps of an earlier run again [default: a new one]
        #[arg(long)]
        seed: Option<u32>,
    },
    /// Fuzzes the frame decoder and the API file's parser
    Fuzz {
        /// How long each target runs
        #[arg(long, default_value_t = 60, value_parser = clap::value_parser!(u32).range(1..))]
        seconds: u32,
        /// Runs only this target
        target: Option<fuzz::Target>,
    },
    /// Runs a program with the Swift toolchain
    #[command(disable_help_flag = true)]
    Swift {
        /// `swift`, `swiftc` or a built binary, then its arguments
        #[arg(
            required = true,
            trailing_var_arg = true,
            allow_hyphen_values = true,
            value_name = "PROGRAM"
        )]
        words: Vec<OsString>,
    },
    /// Rewrites the runtimes' generated files: UniFFI's glue, the C headers and `Waist.kt`
    Glue,
}

fn main() -> ExitCode {
    let task = Task::parse();
    match Workspace::find().and_then(|workspace| run(&workspace, task)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}

fn run(workspace: &Workspace, task: Task) -> Result<()> {
    match task {
        Task::Demo { lang, watch, script, text, folder } => {
            let (script, folder) =
                (script.as_deref(), folder.as_deref().unwrap_or(&workspace.root));
            demo::run(workspace, lang, &demo::Search { watch, script, text: &text, folder })
        }
        Task::Test { part, steps } => test::run(workspace, part, &steps),
        Task::Bench { instructions: true, lang, workloads, .. } => {
            bench::instructions::run(workspace, lang.unwrap_or(Host::C), &workloads)
        }
        Task::Bench { lang, rounds, workloads, .. } => {
            bench::run(workspace, lang, rounds, &workloads)
        }
        Task::Soak { seconds, lang, seed } => stress::soak(workspace, lang, seconds, seed),
        Task::Fuzz { seconds, target } => fuzz::run(workspace, target, seconds),
        Task::Glue => workspace.glue("write"),
        Task::Swift { words } => {
            let mut command =
                swift::Toolchain::find(workspace)?.command(&env::current_dir()?, &words[0])?;
            Err(command.args(&words[1..]).exec())
                .with_context(|| format!("cannot run {}", words[0].display()))
        }
    }
}
