use std::fs;

use anyhow::{Result, ensure};

use super::{Journey, LIBRARIES};
use crate::c;
use crate::shell::{Run, command, step};
use crate::system::require;

/// A path may have spaces, and `xargs` reads the backslashes that pkg-config puts before them.
const WITH_PKG_CONFIG: &str = r#"pkg-config --cflags --libs $STATIC prices my_ledger | xargs "$@""#;

pub(super) fn test(journey: &Journey<'_>) -> Result<()> {
    require("cmake", "cmake", "CMake")?;
    require("pkg-config", "pkgconf", "pkg-config")?;
    for library in LIBRARIES {
        journey.pack(library, "c", "c", &[])?;
    }
    // Without LTO each crate has objects of its own. Cargo would skip it for these crate types.
    let objects =
        command("ar").arg("t").arg(journey.target().join("release/libprices.a")).read()?;
    let is_merged = !objects.lines().any(|it| it.starts_with("ropeway_core-"));
    ensure!(is_merged, "a new crate is packed without LTO:\n{objects}");

    let (app, prefix) = (journey.app("c"), journey.app("dist/moved"));
    fs::rename(journey.app("dist/c"), &prefix)?;

    step("building the app with CMake");
    let cmake = || journey.at("apps/c", command("cmake"));
    cmake().args(["-S.", "-Bbuild"]).env("CMAKE_PREFIX_PATH", &prefix).run()?;
    cmake().args(["--build", "build"]).run()?;
    journey.check("CMake, shared", &mut command(app.join("build/shared")))?;

    let with_pkg_config = |linking: &str, flag: &str| {
        let mut cc = c::c11()?;
        cc.args(["main.c", "-o", linking, "-Xlinker", "-rpath", "-Xlinker"])
            .arg(prefix.join("lib"));
        let mut shell = journey.at("apps/c", command("sh"));
        shell.env("PKG_CONFIG_PATH", prefix.join("lib/pkgconfig")).env("STATIC", flag);
        shell
            .args(["-c", WITH_PKG_CONFIG, "sh"])
            .arg(cc.get_program())
            .args(cc.get_args())
            .run()?;
        journey.check(&format!("pkg-config, {linking}"), &mut command(app.join(linking)))
    };
    with_pkg_config("shared", "")?;

    for library in LIBRARIES {
        let name = format!("lib/lib{}{}", library.replace('-', "_"), std::env::consts::DLL_SUFFIX);
        fs::remove_file(prefix.join(name))?;
    }
    journey.check("CMake, static", &mut command(app.join("build/static")))?;
    with_pkg_config("static", "--static")
}
