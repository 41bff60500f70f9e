//! The GitHub Actions workflow that `ropeway new` writes.

use std::path::{self, Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::generate::resolved;
use crate::shell;

/// The path and the text of that for a crate that is to be made in `folder`. It goes to the top of the
/// Git repository that the crate is in, since GitHub looks nowhere else.
pub fn plan(folder: &Path) -> Result<(PathBuf, String)> {
    let folder = resolved(&path::absolute(folder)?);
    let mut git = Command::new("git");
    git.current_dir(folder.ancestors().find(|it| it.is_dir()).unwrap_or(&folder));
    let top = shell::read(git.args(["rev-parse", "--show-toplevel"]))
        .map_or_else(|_| folder.clone(), |it| resolved(it.trim_end_matches(['\r', '\n']).as_ref()));
    let below = folder.strip_prefix(&top)?.to_str().context("its path is not valid Unicode")?;
    let below =
        if below.is_empty() { ".".into() } else { below.replace(path::MAIN_SEPARATOR, "/") };
    ensure!(!below.contains("${{"), "GitHub would take a part of {below:?} for an expression");

    let name = folder.file_name().unwrap_or_default().to_string_lossy();
    let path = top.join(format!(".github/workflows/pack-{name}.yml"));
    ensure!(
        !path.exists(),
        "{} is there already: move it, or leave out `--workflow`",
        path.display()
    );
    // A string of JSON is one of YAML too.
    let text = include_str!("../template/pack.yml").replace("\r\n", "\n").replace("NAME", &name);
    Ok((path, text.replace("\"FOLDER\"", &serde_json::to_string(&below)?)))
}
