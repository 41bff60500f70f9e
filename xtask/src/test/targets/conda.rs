//! Packages of conda-forge's.

use std::path::Path;

use anyhow::{Result, ensure};

use crate::shell::{Run, command, is_on_path};

/// Makes `folder` hold these, without what they depend on. They are for `platform`, or else this machine.
pub fn unpack(folder: &Path, platform: Option<&str>, packages: &[String]) -> Result<()> {
    let wanted = packages.join(" ");
    ensure!(is_on_path("micromamba"), "install micromamba, which is to fetch {wanted}");
    let mut micromamba = command("micromamba");
    micromamba.args(["create", "--quiet", "--yes", "--no-deps", "--override-channels"]);
    micromamba.args(platform.iter().flat_map(|it| ["--platform", it]));
    micromamba.args(["--channel", "conda-forge", "--prefix"]).arg(folder).args(packages).run()
}
