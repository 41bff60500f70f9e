//! The user's crate: finding it, and how it is to be built.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, bail};
use cargo_metadata::{Metadata, Package};
use clap::Args;
use ropeway_codegen::Options;

use crate::settings::Settings;
use crate::shell;

/// The options that mean what they do to Cargo.
#[derive(Args, Clone)]
#[command(next_help_heading = "Cargo's options")]
pub struct Selection {
    /// The Cargo.toml of the library or its workspace [default: that of the current folder]
    #[arg(long, value_name = "PATH")]
    manifest_path: Option<PathBuf>,
    /// The library's package, in a workspace
    #[arg(short, long, value_name = "NAME")]
    package: Option<String>,
    /// Features to turn on, with spaces or commas between them
    #[arg(short = 'F', long)]
    features: Vec<String>,
    /// Turns on all features
    #[arg(long)]
    all_features: bool,
    /// Leaves the default features off
    #[arg(long)]
    no_default_features: bool,
    /// Builds with the release profile, as `pack` does unless `pack-profile` is set
    #[arg(short, long, conflicts_with = "profile")]
    release: bool,
    /// Builds with this profile
    #[arg(long, value_name = "NAME")]
    profile: Option<String>,
    /// Fails rather than change Cargo.lock
    #[arg(long)]
    locked: bool,
    /// Keeps Cargo off the network
    #[arg(long)]
    offline: bool,
}

/// It decides the profile, unless an option does.
pub enum Purpose {
    Develop,
    Pack,
}

pub struct Project {
    selection: Selection,
    pub manifest: PathBuf,
    /// The name of the library target.
    pub library: String,
    pub version: String,
    pub profile: String,
    pub package: Package,
    pub settings: Settings,
    /// The manifest that has the profiles.
    pub root_manifest: PathBuf,
    /// Cargo's target folder.
    target: PathBuf,
    /// Where Cargo keeps what it builds on the way, which by default is that folder too.
    pub intermediates: PathBuf,
}

impl Project {
    pub fn find(selection: &Selection, purpose: Purpose) -> Result<Self> {
        let mut locate = shell::cargo();
        locate.args(["locate-project", "--message-format=plain"]);
        if let Some(path) = &selection.manifest_path {
            locate.arg("--manifest-path").arg(path);
        }
        let start = PathBuf::from(shell::read(&mut locate)?.trim_end_matches(['\r', '\n']));
        let mut describe = shell::cargo();
        describe
            .args(["metadata", "--format-version=1", "--no-deps", "--manifest-path"])
            .arg(&start);
        let metadata: Metadata = serde_json::from_str(&shell::read(&mut describe)?)?;

        let package = choose(&metadata, &start, selection.package.as_deref())?;
        let manifest = PathBuf::from(&package.manifest_path);
        let Some(target) = package.targets.iter().find(|target| target.is_cdylib()) else {
            bail!(
                "`{}` builds no shared library: put `crate-type = [\"cdylib\", \"staticlib\", \"lib\"]` under `[lib]` in {}",
                package.name,
                manifest.display()
            );
        };
        let settings = Settings::read(&package.metadata["ropeway"]).with_context(|| {
            format!("cannot read `[package.metadata.ropeway]` in {}", manifest.display())
        })?;
        // Applying it would rename the packages of a library that has been released without it.
        if !metadata.workspace_metadata["ropeway"].is_null() {
            shell::warning(format_args!(
                "`[workspace.metadata.ropeway]` has no effect, since each library has settings of its own: move it to `[package.metadata.ropeway]` in {}",
                manifest.display()
            ));
        }
        let usual_profile = match purpose {
            _ if selection.release => "release",
            Purpose::Develop => "dev",
            Purpose::Pack => settings.pack_profile.as_deref().unwrap_or("release"),
        };
        Ok(Self {
            selection: selection.clone(),
            manifest,
            library: target.name.replace('-', "_"),
            version: package.version.to_string(),
            profile: selection.profile.clone().unwrap_or(usual_profile.into()),
            package: package.clone(),
            settings,
            root_manifest: metadata.workspace_root.join("Cargo.toml").into(),
            target: metadata.target_directory.clone().into(),
            intermediates: metadata.build_directory.unwrap_or(metadata.target_directory).into(),
        })
    }

    /// What its manifest says about its bindings.
    pub fn options(&self) -> Options {
        Options {
            protocol: ropeway_waist::abi::WAIST_VERSION,
            version: self.version.clone(),
            kotlin_package: self.settings.kotlin_package.clone(),
            swift_module: self.settings.swift_module.clone(),
            swift_always_throws: self.settings.swift_throws.as_deref() == Some("always"),
            swift_minimal_conformances: self.settings.swift_conformances.as_deref()
                == Some("minimal"),
            ..Options::default()
        }
    }

    pub fn folder(&self) -> &Path {
        self.manifest.parent().unwrap_or(&self.manifest)
    }

    /// A folder for this library's intermediate files, which lasts from run to run.
    pub fn work_folder(&self, name: &str) -> Result<PathBuf> {
        let folder = self.target.join("ropeway").join(&self.library).join(name);
        std::fs::create_dir_all(&folder)
            .with_context(|| format!("cannot make {}", folder.display()))?;
        Ok(folder)
    }

    /// The argument that keeps Cargo from stripping the library. Its dependencies are not built again.
    pub fn no_strip(&self) -> String {
        format!("--config=profile.{}.package.\"{}\".strip=false", self.profile, self.package.name)
    }

    /// Adds the arguments that select this package and its features.
    pub fn select<'a>(&self, cargo: &'a mut Command) -> &'a mut Command {
        self.configure(cargo).args(["--package", &self.package.id.repr])
    }

    /// The same for a subcommand that has no `--package`.
    pub fn configure<'a>(&self, cargo: &'a mut Command) -> &'a mut Command {
        let Selection { features, all_features, no_default_features, locked, offline, .. } =
            &self.selection;
        let flags = [
            (all_features, "--all-features"),
            (no_default_features, "--no-default-features"),
            (locked, "--locked"),
            (offline, "--offline"),
        ];
        cargo.arg("--manifest-path").arg(&self.manifest);
        cargo.args(features.iter().map(|it| format!("--features={it}")));
        cargo.args(flags.iter().filter(|(is_on, _)| **is_on).map(|(_, flag)| flag))
    }
}

fn choose<'a>(metadata: &'a Metadata, start: &Path, name: Option<&str>) -> Result<&'a Package> {
    let start = dunce::canonicalize(start)?;
    let is_it = |package: &&Package| match name {
        Some(name) => package.name == name,
        None => dunce::canonicalize(&package.manifest_path).is_ok_and(|it| it == start),
    };
    metadata.packages.iter().find(is_it).with_context(|| {
        let libraries =
            metadata.packages.iter().filter(|it| it.targets.iter().any(|it| it.is_cdylib()));
        let mut libraries: Vec<_> = libraries.map(|it| it.name.as_str()).collect();
        libraries.sort();
        let problem = match name {
            Some(name) => format!("the workspace has no package `{name}`"),
            None => format!("{} is a workspace", start.display()),
        };
        match &libraries[..] {
            [] => format!("{problem}, and none of its packages builds a shared library"),
            all => format!("{problem}: choose one with `-p`, from {}", all.join(", ")),
        }
    })
}
