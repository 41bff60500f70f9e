//! Copies the runtimes to where `include_dir` reads them, the same from any checkout.
//!
//! `runtimes` has links to them, since `cargo package` takes nothing from outside a crate. Git for
//! Windows writes a link as a file that holds its target, and may end each line with CRLF.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

/// A stray file in a checkout, such as an editor's, is no part of a runtime.
const ENDINGS: [&str; 8] = ["c", "h", "kt", "kts", "pro", "swift", "ts", "xml"];

fn main() -> io::Result<()> {
    let out = PathBuf::from(env::var_os("OUT_DIR").expect("Cargo sets it")).join("runtimes");
    if out.exists() {
        fs::remove_dir_all(&out)?;
    }
    println!("cargo::rerun-if-changed=runtimes");
    for entry in fs::read_dir("runtimes")? {
        let entry = entry?;
        let source = match fs::read_to_string(entry.path()) {
            Ok(link) if link.starts_with("../") => Path::new("runtimes").join(link.trim_end()),
            _ => entry.path(),
        };
        println!("cargo::rerun-if-changed={}", source.display());
        copy(&source, &out.join(entry.file_name()))?;
    }
    Ok(())
}

fn copy(source: &Path, place: &Path) -> io::Result<()> {
    if source.is_dir() {
        for entry in fs::read_dir(source)? {
            let name = entry?.file_name();
            copy(&source.join(&name), &place.join(&name))?;
        }
    } else if ENDINGS.iter().any(|it| source.extension() == Some(it.as_ref())) {
        fs::create_dir_all(place.parent().expect("it is in a folder"))?;
        fs::write(place, fs::read_to_string(source)?.replace("\r\n", "\n"))?;
    }
    Ok(())
}
