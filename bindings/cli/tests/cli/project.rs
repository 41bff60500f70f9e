//! A user's crate, in a folder with an awkward name.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use tempfile::TempDir;

pub const LIB: &str = "[lib]\ncrate-type = [\"cdylib\"]\n";
pub const LIBRARY: &str = "
    #[ropeway::library(services(Clock))]
    pub fn open(_: &ropeway::Endpoint) -> ropeway::Result<()> { Ok(()) }";
pub const CLOCK: &str =
    "#[ropeway::service] pub trait Clock { fn now(&self) -> ropeway::Result<u64>; }";

pub struct Crate {
    folder: TempDir,
    name: &'static str,
}

impl Crate {
    /// Each test has a name of its own, since all build into one folder.
    pub fn new(name: &'static str, manifest: &str, source: &str) -> Self {
        let folder = tempfile::Builder::new().prefix("à \"crate\" & ").tempdir().unwrap();
        fs::create_dir(folder.path().join("src")).unwrap();
        fs::copy(checkout().join("Cargo.lock"), folder.path().join("Cargo.lock")).unwrap();
        let it = Self { folder, name };
        it.write(manifest, source);
        it
    }

    pub fn write(&self, manifest: &str, source: &str) {
        let manifest = format!(
            "[package]\nname = \"{}\"\nedition = \"2021\"\n\
             [dependencies]\nropeway = {{ path = {:?} }}\n\
             [profile.dev]\ndebug = \"line-tables-only\"\n{manifest}",
            self.name,
            checkout().join("bridge/ropeway")
        );
        fs::write(self.path("Cargo.toml"), manifest).unwrap();
        fs::write(self.path("src/lib.rs"), source).unwrap();
    }

    pub fn path(&self, relative: &str) -> PathBuf {
        self.folder.path().join(relative)
    }

    pub fn read(&self, relative: &str) -> String {
        fs::read_to_string(self.path(relative)).unwrap()
    }

    /// The command, with arguments that have spaces between them. It finds programs in `bin` first.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_ropeway"));
        command.current_dir(self.folder.path()).args(arguments.split(' '));
        command.env("CARGO_TARGET_DIR", Path::new(env!("CARGO_TARGET_TMPDIR")).parent().unwrap());
        let path = env::var_os("PATH").unwrap();
        let path = [self.path("bin")].into_iter().chain(env::split_paths(&path));
        command.env("PATH", env::join_paths(path).unwrap());
        command
    }

    pub fn run(&self, arguments: &str) -> Result<String, String> {
        outcome(&mut self.command(arguments))
    }

    pub fn put(&self, relative: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(relative).parent().unwrap()).unwrap();
        fs::write(self.path(relative), content).unwrap();
    }

    /// Checks that generating fails, says `cause`, and leaves `out` as it was.
    #[track_caller]
    pub fn assert_refused(&self, language: &str, cause: &str) {
        let before = contents(&self.path("out"));
        let complaint = self.run(&format!("generate {language} --out out")).unwrap_err();
        assert_has(&complaint, cause);
        assert!(contents(&self.path("out")) == before);
    }
}

pub fn checkout() -> PathBuf {
    dunce::canonicalize(Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")).unwrap()
}

pub fn contents(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let paths = fs::read_dir(folder).into_iter().flatten().map(|entry| entry.unwrap().path());
    let files = paths.flat_map(|path| match fs::read(&path) {
        Ok(bytes) => BTreeMap::from([(path, bytes)]),
        Err(_) => contents(&path),
    });
    files.collect()
}

/// All that it printed, as an error if it failed.
pub fn outcome(command: &mut Command) -> Result<String, String> {
    let output = command.output().unwrap();
    let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    if output.status.success() { Ok(text) } else { Err(text) }
}

#[track_caller]
pub fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "{part:?} is not in:\n{text}");
}
