//! Makes a static library fit to be linked beside others.
//!
//! It then shows only what the shared one would, so that its copy of Rust's standard library
//! clashes with no other. Those symbols become weak, since most are the same in every Ropeway
//! library, and any one copy of them serves all.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use object::read::archive::ArchiveFile;
use object::read::macho::MachOFile64;
use object::{LittleEndian, Object, ObjectSymbol, macho};

use crate::{cross, shell};

/// Seals an ELF `archive` into `folder`, with the exports of `shared`.
pub fn elf(
    archive: &Path,
    shared: &Path,
    library: &str,
    folder: &Path,
    target: Option<&str>,
) -> Result<PathBuf> {
    let name = format!("lib{library}.a");
    let bytes = fs::read(shared)?;
    let shared = object::File::parse(&*bytes)?;
    let (symbols, object) = (exports(&shared)?, format!("{library}.o"));
    fs::write(folder.join("symbols"), symbols.join("\n") + "\n")?;
    let tool = |variable, name| {
        let mut tool = cross::tool(variable, name, target);
        tool.current_dir(folder);
        tool
    };
    // A group would be dropped in favour of another library's, whose symbols are then hidden.
    let mut ld = tool("LD", "ld");
    ld.args(["-r", "--gc-sections", "--force-group-allocation", "-o", &object]);
    shell::read(ld.args(symbols.iter().map(|it| format!("--undefined={it}"))).arg(archive))?;
    let mut objcopy = tool("OBJCOPY", "objcopy");
    objcopy.args([
        "--keep-global-symbols=symbols",
        "--weaken-symbols=symbols",
        "-R.llvmbc",
        "-R.llvmcmd",
    ]);
    shell::read(
        objcopy.args((!shared.has_debug_symbols()).then_some("--strip-debug")).arg(&object),
    )?;
    let _ = fs::remove_file(folder.join(&name));
    shell::read(tool("AR", "ar").args(["rcsD", &name, &object]))?;
    Ok(folder.join(name))
}

/// Seals a Mach-O `archive` into `folder`. Fat LTO must have built it, which leaves all the Rust in
/// one object and hides what that does not export. Xcode has no `objcopy` for the rest.
pub fn mach_o(archive: &Path, library: &str, folder: &Path) -> Result<PathBuf> {
    let (name, entry) = (format!("lib{library}.a"), format!("_{library}_ropeway_entry"));
    let mut bytes = fs::read(archive)?;
    let members = ArchiveFile::parse(&*bytes)?.members();
    let object = members
        .filter_map(|it| MachOFile64::<LittleEndian>::parse(it.ok()?.data(&*bytes).ok()?).ok())
        .find(|it| it.symbol_by_name(&entry).is_some_and(|it| it.is_definition()))
        .with_context(|| format!("{} lacks `{entry}`", archive.display()))?;
    let exports = object.symbols().filter(|it| it.is_global() && it.is_definition());
    let flags = exports.map(|it| (&raw const it.macho_symbol().n_desc).addr());
    for place in Vec::from_iter(flags.map(|it| it - bytes.as_ptr().addr())) {
        bytes[place] |= macho::N_WEAK_DEF.0.to_le_bytes()[0];
    }
    fs::write(folder.join(&name), bytes)?;
    Ok(folder.join(name))
}

/// The symbols that a shared library defines for others, sorted.
fn exports(library: &object::File<'_>) -> Result<Vec<String>> {
    let defined = library.dynamic_symbols().filter(|it| it.is_global() && !it.is_undefined());
    let mut names = defined.map(|it| Ok(it.name()?.to_owned())).collect::<Result<Vec<_>>>()?;
    names.sort();
    Ok(names)
}
