//! Writes the runtimes' generated files, or checks that they are current. It is apart from `xtask`
//! because UniFFI's generator and cbindgen take minutes to compile.
//!
//! Usage, in the checkout: `glue write|check LIBRARY`, where LIBRARY is any Ropeway library. For the
//! benchmark, `glue bindings LIBRARY FOLDER` writes those of a plain UniFFI library.

mod hide;
mod table;
mod waist;

use std::path::{Path, PathBuf};
use std::{env, fs};

use anyhow::{Context, Result, anyhow, bail, ensure};
use uniffi_bindgen::bindings::{GenerateOptions, TargetLanguage, generate};

const ABI: &str = "bindings/ffi/waist/src/abi.rs";

fn main() -> Result<()> {
    let arguments: Vec<String> = env::args().skip(1).collect();
    if let [mode, library, folder] = &arguments[..]
        && mode == "bindings"
    {
        return bindings(library, folder.as_ref());
    }
    let [mode, library] = &arguments[..] else { bail!("usage: glue write|check LIBRARY") };

    let scratch = tempfile::tempdir()?;
    bindings(library, scratch.path())?;
    let door = |name| {
        fs::read_to_string(scratch.path().join(name))
            .with_context(|| format!("UniFFI wrote no {name}"))
    };
    let files = [
        (
            "kotlin/src/main/kotlin/ropeway/uniffi/Door.kt",
            hide::kotlin(&door("ropeway/uniffi/ropeway_exports.kt")?)?,
        ),
        ("kotlin/src/main/kotlin/ropeway/Waist.kt", waist::kotlin(&fs::read_to_string(ABI)?)?),
        ("swift/Sources/RopewayDoor/Door.swift", hide::swift(&door("RopewayDoor.swift")?)),
        (
            "swift/Sources/RopewayDoorFFI/include/RopewayDoorFFI.h",
            table::header(&door("RopewayDoorFFI.h")?, &door("RopewayDoor.swift")?)?,
        ),
        ("c-headers/ropeway.h", header("c-headers/cbindgen.toml", exported(scratch.path())?)?),
        (
            "swift/Sources/RopewayWaist/include/waist.h",
            header("bindings/ffi/waist/cbindgen.toml", ABI)?,
        ),
    ];
    for (path, content) in files {
        if mode == "write" {
            fs::create_dir_all(Path::new(path).parent().context("no folder")?)?;
            fs::write(path, content)?;
        } else {
            ensure!(
                fs::read_to_string(path).is_ok_and(|it| it == content),
                "{path} is stale: run `cargo xtask glue`"
            );
        }
    }
    Ok(())
}

fn bindings(library: &str, folder: &Path) -> Result<()> {
    generate(GenerateOptions {
        languages: vec![TargetLanguage::Kotlin, TargetLanguage::Swift],
        source: library.into(),
        out_dir: folder.to_path_buf().try_into()?,
        metadata_no_deps: true,
        ..GenerateOptions::default()
    })
}

fn header(config: &str, source: impl AsRef<Path>) -> Result<String> {
    let config = cbindgen::Config::from_file(config).map_err(|error| anyhow!(error))?;
    let mut header = Vec::new();
    cbindgen::Builder::new().with_config(config).with_src(source).generate()?.write(&mut header);
    Ok(String::from_utf8(header)?)
}

/// A copy of the C runtime in which its functions are marked as exported, which is how cbindgen
/// knows them. In the build it is `ropeway-exports` that exports them.
fn exported(scratch: &Path) -> Result<PathBuf> {
    let forwarders = fs::read_to_string("bindings/ffi/exports/src/forward.rs")?;
    let mut pending = vec![PathBuf::new()];
    while let Some(path) = pending.pop() {
        let (source, mut copy) = (Path::new("bindings/c/src").join(&path), String::new());
        if source.is_dir() {
            fs::create_dir_all(scratch.join(&path))?;
            for entry in fs::read_dir(source)? {
                pending.push(path.join(entry?.file_name()));
            }
            continue;
        }
        for line in fs::read_to_string(source)?.lines() {
            let function =
                line.strip_prefix("pub ").and_then(|it| it.split_once("extern \"C\" fn "));
            if let Some((name, _)) = function.and_then(|(_, it)| it.split_once('(')) {
                ensure!(
                    forwarders.contains(&format!("fn {name}(")),
                    "`{name}` is not in forward.rs"
                );
                copy += "#[no_mangle] ";
            }
            copy.extend([line, "\n"]);
        }
        fs::write(scratch.join(path), copy)?;
    }
    Ok(scratch.join("lib.rs"))
}
