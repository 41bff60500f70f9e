//! The Swift toolchain: the one on PATH, or else one in a Debian tree of its own.

mod install;

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result};

use crate::shell::{self, command, is_on_path};
use crate::workspace::Workspace;
use crate::{c, system};

/// Runs in a mount namespace of its own, so the mounts vanish with the program. Its arguments are
/// the tree, pairs of a folder and its place in the tree, `--`, and the arguments of `env`.
const ENTER: &str = r#"
tree=$1; shift
while [ "$1" != -- ]; do
  mkdir -p "$tree$2" && mount --rbind "$1" "$tree$2" || exit 125
  shift 2
done
shift
exec chroot "$tree" env "$@"
"#;

/// Runs the program, whose name `env` itself would take for a variable if it had an equals sign.
const START: &str = r#"exec "$@""#;

pub struct Toolchain {
    /// None if Swift is on PATH.
    tree: Option<PathBuf>,
    visible: Vec<PathBuf>,
}

impl Toolchain {
    pub fn find(workspace: &Workspace) -> Result<Self> {
        if is_on_path("swift") { Self::new(workspace, None) } else { Self::oldest(workspace) }
    }

    /// Debian's Swift 6.0, whatever is on PATH.
    pub fn oldest(workspace: &Workspace) -> Result<Self> {
        Self::new(workspace, Some(install::tree(install::STABLE)?))
    }

    /// Debian's newest.
    pub fn newest(workspace: &Workspace) -> Result<Self> {
        Self::new(workspace, Some(install::tree(install::UNSTABLE)?))
    }

    fn new(workspace: &Workspace, tree: Option<PathBuf>) -> Result<Self> {
        let mut toolchain = Self { tree, visible: Vec::new() };
        for folder in [
            "/proc".as_ref(),
            "/dev".as_ref(),
            "/tmp".as_ref(),
            &*env::temp_dir(),
            &workspace.root,
            &workspace.target,
        ] {
            toolchain.show(folder)?;
        }
        Ok(toolchain)
    }

    /// Makes a folder visible to programs, and gives the path at which they will see it.
    pub fn show(&mut self, folder: &Path) -> Result<PathBuf> {
        let folder = folder.canonicalize()?;
        self.visible.push(folder.clone());
        Ok(self.place(&folder))
    }

    /// A folder keeps its path, unless there it would cover a part of the toolchain.
    fn place(&self, folder: &Path) -> PathBuf {
        let (Some(tree), Ok(relative)) = (&self.tree, folder.strip_prefix("/")) else {
            return folder.into();
        };
        let is_system = ["/bin", "/etc", "/lib", "/lib64", "/sbin", "/usr", "/var/lib"]
            .iter()
            .any(|it| folder.starts_with(it));
        let has_content = fs::read_dir(tree.join(relative)).is_ok_and(|mut it| it.next().is_some());
        if folder.parent().is_none() || is_system && has_content {
            Path::new("/host").join(relative)
        } else {
            folder.into()
        }
    }

    /// A command that runs `program` in `folder`.
    pub fn command(&self, folder: &Path, program: impl AsRef<OsStr>) -> Result<Command> {
        let Some(tree) = &self.tree else {
            let mut command = command(program);
            command.current_dir(folder);
            return Ok(command);
        };
        let folder = folder.canonicalize()?;
        let mut mounts: Vec<_> =
            self.visible.iter().chain([&folder]).map(|it| (self.place(it), it)).collect();
        mounts.sort();
        mounts.dedup_by(|later, earlier| later.0.starts_with(&earlier.0));

        let mut command = Command::new("unshare");
        let is_passed = |name: &str| {
            name.starts_with("ROPEWAY_")
                || ["RUST_BACKTRACE", "TERM", "TMPDIR", "TSAN_OPTIONS"].contains(&name)
        };
        command
            .env_clear()
            .envs(env::vars_os().filter(|(name, _)| name.to_str().is_some_and(is_passed)));
        command.envs([
            ("PATH", "/usr/bin:/usr/sbin:/bin:/sbin"),
            ("HOME", "/var/cache/swift"),
            ("LANG", "C.UTF-8"),
        ]);
        command.envs(shell::library_path().map(|path| ("LD_LIBRARY_PATH", path)));
        command.args((system::user_id()? != "0").then_some("--map-root-user"));
        command.args(["--mount", "sh", "-c", ENTER, "sh"]).arg(tree);
        command.args(mounts.iter().flat_map(|(place, folder)| [folder, place]));
        command
            .args(["--", "--chdir"])
            .arg(self.place(&folder))
            .args(["sh", "-c", START, "sh"])
            .arg(program);
        Ok(command)
    }

    /// A command that runs valgrind in `folder`. The tree has none, so it is lent Debian's own.
    pub fn valgrind(mut self, folder: &Path) -> Result<Command> {
        let mut program = PathBuf::from(c::valgrind()?.get_program());
        if self.tree.is_some() {
            self.show("/usr/libexec/valgrind".as_ref()).context("Debian's valgrind is missing")?;
            program = self.show("/usr/bin".as_ref())?.join(program);
        }
        self.command(folder, program)
    }

    /// `swift build` or `swift test`, with warnings as errors and native libraries in `native`.
    pub fn package(&self, package: &Path, action: &str, native: &Path) -> Result<Command> {
        let mut swift = self.command(package, "swift")?;
        swift.args([action, "-Xswiftc", "-warnings-as-errors"]);
        // It only costs time, but for finding XCTest's tests.
        swift.args((action == "build").then_some("--disable-index-store"));
        // A cached plan would lack the files that are new in a local dependency.
        swift.arg("--disable-build-manifest-caching");
        c::search_in(&mut swift, native);
        Ok(swift)
    }
}
