//! Running programs. What they print goes to standard error, unless it is asked for.

use std::ffi::OsStr;
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};

use anyhow::{Context, Result, ensure};

/// For a JVM that only builds or lints: its optimising compiler would double the work of a short run.
pub const QUICK_JVM: &str = "-XX:TieredStopAtLevel=1";

/// A command that does not see the library folders that `cargo run` adds, where a debug build of a
/// library would be found before the one that was linked.
pub fn command(program: impl AsRef<OsStr>) -> Command {
    let mut command = Command::new(program);
    command
        .env_remove("LD_LIBRARY_PATH")
        .envs(library_path().map(|path| ("LD_LIBRARY_PATH", path)));
    // Maven may be run by whatever this runs.
    command.envs(env::var_os("MAVEN_OPTS").is_none().then_some(("MAVEN_OPTS", QUICK_JVM)));
    command
}

pub fn library_path() -> Option<std::ffi::OsString> {
    let ours = env::current_exe().ok()?.parent()?.to_owned();
    let path = env::var_os("LD_LIBRARY_PATH")?;
    let theirs = env::split_paths(&path).filter(|folder| !folder.starts_with(&ours));
    env::join_paths(theirs).ok().filter(|path| !path.is_empty())
}

pub fn step(what: &str) {
    eprintln!("==> {what}");
}

pub trait Run {
    /// Runs it, and fails if it does.
    fn run(&mut self) -> Result<()>;

    /// Runs it, and gives its standard output.
    fn read(&mut self) -> Result<String>;

    /// Runs it, showing its standard output and giving each line to `each`.
    fn watch(&mut self, each: impl FnMut(&str)) -> Result<()>;
}

impl Run for Command {
    fn run(&mut self) -> Result<()> {
        let status = self.stdout(io::stderr()).status().with_context(|| cannot_run(self))?;
        succeeded(self, status)
    }

    fn read(&mut self) -> Result<String> {
        let output = self.stderr(Stdio::inherit()).output().with_context(|| cannot_run(self))?;
        succeeded(self, output.status)?;
        Ok(String::from_utf8(output.stdout)?)
    }

    fn watch(&mut self, mut each: impl FnMut(&str)) -> Result<()> {
        let mut child = self.stdout(Stdio::piped()).spawn().with_context(|| cannot_run(self))?;
        for line in BufReader::new(child.stdout.take().context("no output")?).split(b'\n') {
            let line = line?;
            let line = String::from_utf8_lossy(&line);
            println!("{line}");
            each(&line);
        }
        succeeded(self, child.wait()?)
    }
}

fn cannot_run(command: &Command) -> String {
    format!("cannot run {}", command.get_program().display())
}

fn succeeded(command: &Command, status: std::process::ExitStatus) -> Result<()> {
    ensure!(status.success(), "{} failed ({status})", command.get_program().display());
    Ok(())
}

pub fn is_on_path(program: &str) -> bool {
    let path = env::var_os("PATH").unwrap_or_default();
    env::split_paths(&path).any(|folder| folder.join(program).is_file())
}

/// Has `command` look for programs in `folder` first.
pub fn put_on_path(command: &mut Command, folder: &Path) -> Result<()> {
    let own = command.get_envs().find(|it| it.0 == "PATH").and_then(|it| Some(it.1?.to_owned()));
    let path = own.or_else(|| env::var_os("PATH")).unwrap_or_default();
    command
        .env("PATH", env::join_paths([folder.into()].into_iter().chain(env::split_paths(&path)))?);
    Ok(())
}

/// The files below `folder` that end in one of `endings`, but for links and the folders `skipped`.
pub fn files(folder: &Path, endings: &[&str], skipped: &[&str]) -> Result<Vec<PathBuf>> {
    let mut found = Vec::new();
    for entry in
        fs::read_dir(folder).with_context(|| format!("cannot list {}", folder.display()))?
    {
        let (path, name) =
            entry.map(|it| (it.path(), it.file_name().to_string_lossy().into_owned()))?;
        if path.is_symlink() || skipped.contains(&&*name) {
            continue;
        } else if path.is_dir() {
            found.extend(files(&path, endings, skipped)?);
        } else if endings.iter().any(|ending| name.ends_with(ending)) {
            found.push(path);
        }
    }
    found.sort();
    Ok(found)
}

/// Makes `folder` hold copies of these files, and nothing else.
pub fn gather(folder: &Path, files: &[PathBuf]) -> Result<()> {
    if folder.exists() {
        fs::remove_dir_all(folder)?;
    }
    fs::create_dir_all(folder)?;
    for file in files {
        fs::copy(file, folder.join(file.file_name().context("no file name")?))?;
    }
    Ok(())
}
