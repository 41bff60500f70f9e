//! `ropeway pack`: the library and its bindings, as each ecosystem expects them.

mod about;
pub mod android;
pub mod apple;
mod c;
mod inspect;
mod jvm;
mod kotlin;
mod maven;
mod native;
mod needed;
mod privacy;
mod probe;
mod seal;
mod swift;
mod symbols;

use std::path::{self, Path, PathBuf};

use anyhow::{Result, ensure};
use clap::{Args, ValueEnum};
use symbols::Strip;

use crate::build::{self, Build};
use crate::generate::resolved;
use crate::output::{self, Files, Output};
use crate::project::{Project, Purpose, Selection};
use crate::slim::Slim;
use crate::{gradle, shell};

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
    /// For `jvm` and `android`: takes the libraries from DIR/<system or ABI>/, in place of building them
    #[arg(long, value_name = "DIR")]
    prebuilt: Option<PathBuf>,
    /// For `jvm` and `android`: writes only the libraries and their symbols, as `--prebuilt` takes them
    #[arg(long)]
    natives: bool,
    /// The Gradle plugin says with this which release it is of.
    #[arg(long, hide = true, requires = "natives")]
    plugin: Option<String>,
    /// For `swift` on Apple's systems: zips the XCFramework, and has the package fetch it from this
    /// address. After a final `/` comes the file's name
    #[arg(long, value_name = "URL")]
    url: Option<String>,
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
    /// What the profile has Cargo strip, which `pack` does in its place.
    strip: Option<Strip>,
}

struct Package {
    files: Files,
    usage: String,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let Arguments { kind, out, prebuilt, natives, runtime, url, .. } = arguments;
    let is_kotlin = matches!(kind, Kind::Jvm | Kind::Android);
    ensure!(prebuilt.is_none() || is_kotlin, "`--prebuilt` is only for `jvm` and `android`");
    ensure!(!natives || is_kotlin, "`--natives` is only for `jvm` and `android`");
    ensure!(url.is_none() || *kind == Kind::Swift, "`--url` is only for `swift`");
    arguments.plugin.as_deref().map_or(Ok(()), gradle::check)?;
    ensure!(
        runtime.is_none() || *kind == Kind::Swift,
        "`--runtime` is only for `swift`: the others share one as they are"
    );
    let project = &Project::find(&arguments.selection, Purpose::Pack)?;
    // Each system's libraries have a list of their own, so that one folder can gather them.
    let what = match (*natives && arguments.plugin.is_none(), &arguments.target[..]) {
        (false, _) => "package".into(),
        (true, []) => build::host()?,
        (true, targets) => output::sha1(targets.join(" ").as_bytes()),
    };
    let output = Output::new(out, &format!("{}-{}-{what}", project.library, kind.name()))?;
    let full = resolved(&path::absolute(out)?).display().to_string();
    let order = Order { project, arguments, out: full, strip: Strip::of(project)? };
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
    /// The build for this machine, from which those for others differ.
    fn build(&self, crate_types: &'static str) -> Build {
        let is_unstripped = self.strip.is_some();
        let mut build = Build {
            crate_types: Some(crate_types),
            slim: self.slim(),
            is_unstripped,
            ..Build::default()
        };
        // Otherwise a Mac leaves the debug information in the objects, and makes no dSYM.
        let needs_bundle = is_unstripped && cfg!(target_os = "macos");
        build.profile.extend(needs_bundle.then_some("split-debuginfo=\"packed\""));
        build
    }

    /// A shared library that has been built for `target`, as it is to be shipped.
    fn stripped(&self, library: &Path, target: &str) -> Result<PathBuf> {
        self.strip.map_or(Ok(library.into()), |it| it.apply(self.project, library, target))
    }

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
