//! `ropeway pack`: the library and its bindings, as each ecosystem expects them.

pub mod android;
pub mod apple;
mod c;
mod jvm;
mod maven;
mod native;
mod needed;
mod privacy;
mod probe;
mod seal;
mod swift;

use std::path::{self, PathBuf};

use anyhow::{Result, ensure};
use clap::{Args, ValueEnum};

use crate::generate::resolved;
use crate::output::{Files, Output};
use crate::project::{Project, Purpose, Selection};
use crate::shell;
use crate::slim::Slim;

#[derive(Args)]
pub struct Arguments {
    /// The kind of package
    kind: Kind,
    /// The folder to write to. Several libraries can share one, but for `swift`
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Builds for this target. It can be repeated for `jvm`, `android` and Apple's systems
    /// [default: all of Android's, all of Apple's for `swift` on a Mac, and else this machine's]
    #[arg(long, value_name = "TRIPLE")]
    target: Vec<String>,
    /// For `android`: takes the libraries from DIR/<abi>/, in place of building them
    #[arg(long, value_name = "DIR")]
    prebuilt: Option<PathBuf>,
    /// For `swift`: the runtime of another package in the same app [default: one of its own]
    #[arg(long, value_name = "PATH|URL")]
    runtime: Option<String>,
    /// Keeps the C runtime, for an app that also calls this library through its C header
    #[arg(long)]
    with_c: bool,
    /// Adds mocks, fake values and the testing kit, apart from what the app ships
    #[arg(long)]
    mocks: bool,
    #[command(flatten)]
    selection: Selection,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Kind {
    /// A Maven repository with a jar that holds the native library
    Jvm,
    /// A Maven repository with an AAR for four ABIs
    Android,
    /// A SwiftPM package: for iOS and macOS on a Mac, and else for Linux
    Swift,
    /// Headers and libraries, with files for pkg-config and CMake
    C,
}

impl Kind {
    pub fn name(self) -> &'static str {
        ["jvm", "android", "swift", "c"][self as usize]
    }
}

/// What a packer works from.
struct Order<'a> {
    project: &'a Project,
    arguments: &'a Arguments,
    /// The output folder in full, for the lines that add the package to an app.
    out: String,
}

struct Package {
    files: Files,
    usage: String,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let Arguments { kind, out, prebuilt, runtime, .. } = arguments;
    ensure!(prebuilt.is_none() || *kind == Kind::Android, "`--prebuilt` is only for `android`");
    ensure!(
        runtime.is_none() || *kind == Kind::Swift,
        "`--runtime` is only for `swift`: the others share one as they are"
    );
    let project = &Project::find(&arguments.selection, Purpose::Pack)?;
    let output = Output::new(out, &format!("{}-{}-package", project.library, kind.name()))?;
    let order =
        Order { project, arguments, out: resolved(&path::absolute(out)?).display().to_string() };
    let Package { files, usage } =
        [jvm::pack, android::pack, swift::pack, c::pack][*kind as usize](&order)?;
    output.write(&files)?;
    shell::status(
        "Packed",
        format_args!("`{}` {} in {}", project.library, project.version, out.display()),
    );
    shell::print(usage);
    Ok(())
}

impl Order<'_> {
    /// The one language that the library is for, unless C may call it.
    fn slim(&self) -> Option<Slim> {
        match self.arguments.kind {
            _ if self.arguments.with_c => None,
            Kind::Jvm | Kind::Android => Some(Slim::Kotlin),
            Kind::Swift => Some(Slim::Swift),
            Kind::C => None,
        }
    }

    /// For a package that holds one library: its target, unless that is this machine's.
    fn only_target(&self) -> Result<Option<String>> {
        let targets = &self.arguments.target;
        ensure!(
            targets.len() < 2,
            "this package is for one target: pack each into a folder of its own"
        );
        Ok(targets.first().cloned())
    }
}
