//! `ropeway api`: the API as a text file in the user's repository. `docs/api-check.md` gives the
//! format and the rules.

mod compare;
mod outline;
mod text;

use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};
use clap::{Args, Subcommand};
use compare::Severity;

use crate::build::Build;
use crate::project::{Project, Purpose, Selection};
use crate::{describe, output, shell};

#[derive(Subcommand)]
pub enum Command {
    /// Writes the API to a file, for your repository
    Dump(Arguments),
    /// Compares the API with that file, and fails if a change would break an app
    Check(Arguments),
}

#[derive(Args)]
pub struct Arguments {
    /// The API file [default: <library>.api, beside Cargo.toml]
    #[arg(long, value_name = "PATH")]
    file: Option<PathBuf>,
    #[command(flatten)]
    selection: Selection,
}

pub fn run(command: &Command) -> Result<()> {
    let (Command::Dump(arguments) | Command::Check(arguments)) = command;
    let project = Project::find(&arguments.selection, Purpose::Develop)?;
    let usual = project.folder().join(format!("{}.api", project.library));
    let path = arguments.file.clone().unwrap_or(usual);
    let saved = output::read(&path)?;
    let api = || {
        let api = describe::read(Build::default().run(&project)?.shared()?, &project.library)?;
        anyhow::Ok(outline::of(&api, &project.options()))
    };
    let cannot_read = || format!("cannot read {}", path.display());

    if let Command::Dump(_) = command {
        // One that is damaged, as by a merge, is replaced. Somebody else's file is not.
        let saved = saved.filter(|it| !it.is_empty());
        saved.iter().try_for_each(|it| text::check_format(it)).with_context(cannot_read)?;
        let api = api()?;
        if saved.is_none_or(|it| text::read(&it).ok().as_ref() != Some(&api)) {
            output::replace(&[(path.clone(), text::write(&api).as_bytes())])?;
        }
        shell::status(
            "Dumped",
            format_args!("the API of `{}` to {}", project.library, path.display()),
        );
        return Ok(());
    }

    let Some(saved) = saved else {
        bail!("{} does not exist: write it with `ropeway api dump`", path.display());
    };
    let changes = compare::changes(&text::read(&saved).with_context(cannot_read)?, &api()?);
    changes.iter().for_each(shell::print);
    let breaks = changes.iter().filter(|it| it.severity == Severity::Break).count();
    ensure!(
        breaks == 0,
        "{breaks} {} would break apps that were written against {}. If that is meant, run `ropeway api dump`",
        if breaks == 1 { "change" } else { "changes" },
        path.display()
    );
    if changes.is_empty() {
        shell::status("Checked", format_args!("the API is as in {}", path.display()));
    } else {
        shell::warning(format_args!(
            "the API has grown: run `ropeway api dump` to update {}",
            path.display()
        ));
    }
    Ok(())
}
