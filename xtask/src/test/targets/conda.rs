//! Packages of conda-forge's.

use std::fs;
use std::path::Path;

use anyhow::{Result, ensure};

use crate::shell::{Run, command, is_on_path, step};

/// Makes `folder` hold these, without what they depend on. They are for `platform`, or else this machine.
pub fn unpack(folder: &Path, platform: Option<&str>, packages: &[String]) -> Result<()> {
    let (wanted, done) = (packages.join(" "), folder.join("unpacked"));
    if fs::read_to_string(&done).is_ok_and(|it| it == wanted) {
        return Ok(());
    }
    step(&format!("fetching {wanted} from conda-forge"));
    let _ = fs::remove_dir_all(folder);
    ensure!(is_on_path("micromamba"), "install micromamba, which is to fetch {wanted}");
    let mut micromamba = command("micromamba");
    micromamba.args(["create", "--yes", "--no-deps", "--override-channels"]);
    micromamba.args(platform.iter().flat_map(|it| ["--platform", it]));
    micromamba.args(["--channel", "conda-forge", "--prefix"]).arg(folder).args(packages).read()?;
    Ok(fs::write(done, wanted)?)
}
