//! The user's crate: finding it, reading its settings, and building it.

use std::env;
use std::env::consts::DLL_EXTENSION;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, bail, ensure};
use cargo_metadata::{Message, MetadataCommand, PackageId};
use serde::Deserialize;

/// `[package.metadata.ropeway]`.
#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Settings {
    /// The version of this table's format. Left out, it is 1.
    #[serde(rename = "format")]
    _format: Option<u32>,
    pub kotlin_package: Option<String>,
    pub swift_module: Option<String>,
}

pub struct Project {
    id: PackageId,
    manifest: PathBuf,
    /// The name of the library target.
    pub library: String,
    pub version: String,
    pub settings: Settings,
}

fn cargo() -> Command {
    Command::new(env::var_os("CARGO").unwrap_or("cargo".into()))
}

impl Project {
    pub fn find(manifest: Option<&Path>) -> Result<Self> {
        let manifest = locate(manifest)?;
        let metadata = MetadataCommand::new().manifest_path(&manifest).no_deps().exec()?;
        let is_it = |path: &Path| {
            path.canonicalize().is_ok_and(|path| manifest.canonicalize().is_ok_and(|it| it == path))
        };
        let Some(package) = metadata.packages.iter().find(|it| is_it(it.manifest_path.as_ref()))
        else {
            bail!(
                "{} is a workspace: run this in the library's crate, or pass `--manifest-path`",
                manifest.display()
            );
        };
        let Some(target) = package.targets.iter().find(|target| target.is_cdylib()) else {
            bail!(
                "`{}` builds no shared library: put `crate-type = [\"cdylib\", \"staticlib\", \"lib\"]` under `[lib]` in {}",
                package.name,
                manifest.display()
            );
        };
        let settings = settings(&package.metadata["ropeway"]).with_context(|| {
            format!("cannot read `[package.metadata.ropeway]` in {}", manifest.display())
        })?;
        let (id, library, version) =
            (package.id.clone(), target.name.replace('-', "_"), package.version.to_string());
        Ok(Self { id, manifest, library, version, settings })
    }

    /// Builds for this machine, with Cargo's progress on standard error, and gives the shared library.
    pub fn build(&self, release: bool) -> Result<PathBuf> {
        let mut command = cargo();
        command
            .args(["build", "--lib", "--message-format=json-render-diagnostics", "--manifest-path"])
            .arg(&self.manifest);
        command.args(["--package", &self.id.repr]).args(release.then_some("--release"));
        let output = command.stderr(Stdio::inherit()).output().context("cannot run cargo")?;
        ensure!(output.status.success(), "`{}` does not build", self.library);

        let artifacts =
            Message::parse_stream(&output.stdout[..]).filter_map(|message| match message {
                Ok(Message::CompilerArtifact(artifact)) if artifact.package_id == self.id => {
                    Some(artifact)
                }
                _ => None,
            });
        let library = artifacts
            .flat_map(|it| it.filenames)
            .find(|file| file.extension() == Some(DLL_EXTENSION));
        let library = library.context(
            "Cargo built no shared library for this machine: unset any default `build.target`",
        )?;
        Ok(library.into())
    }
}

fn locate(manifest: Option<&Path>) -> Result<PathBuf> {
    let mut command = cargo();
    command.args(["locate-project", "--message-format=plain"]);
    if let Some(manifest) = manifest {
        command.arg("--manifest-path").arg(manifest);
    }
    let output = command.output().context("cannot run cargo")?;
    let complaint = String::from_utf8_lossy(&output.stderr);
    ensure!(output.status.success(), "{}", complaint.trim().trim_start_matches("error: "));
    Ok(String::from_utf8(output.stdout)?.trim_end_matches(['\r', '\n']).into())
}

fn settings(table: &serde_json::Value) -> Result<Settings> {
    // Looked at first, since a later format has keys that this one would refuse.
    if let Some(format) = table["format"].as_u64().filter(|format| *format != 1) {
        bail!("it has format {format}, and this release reads format 1: update Ropeway");
    }
    Ok(Option::<Settings>::deserialize(table)?.unwrap_or_default())
}
