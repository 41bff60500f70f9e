//! Whether a shared library's file is what its place in a package calls for.

use anyhow::{Context, Result, ensure};
use object::read::NameOrOrdinal;
use object::{Architecture, BinaryFormat, File, Object};

/// Parses a library that must be for `place`, and be that of the crate `library` if one is named.
pub fn parse<'a>(
    bytes: &'a [u8],
    (place, format, architecture): (&str, BinaryFormat, Architecture),
    library: Option<&str>,
) -> Result<File<'a>> {
    let kind = match format {
        BinaryFormat::Pe => "a DLL",
        BinaryFormat::MachO => "a Mach-O library for one processor",
        _ => "an ELF library",
    };
    let file = File::parse(bytes).ok().filter(|it| it.format() == format);
    let file = file.with_context(|| format!("it is not {kind}"))?;
    let found = file.architecture();
    ensure!(found == architecture, "it is for {found:?}, not {place}");
    if let Some(library) = library {
        let entry = format!("{library}_ropeway_entry");
        let symbol =
            if format == BinaryFormat::MachO { format!("_{entry}") } else { entry.clone() };
        let is_entry = |it: object::Export<'_>| matches!(it.name(), NameOrOrdinal::Name(name) if name == symbol.as_bytes());
        ensure!(
            file.exports()?.map_while(Result::ok).any(is_entry),
            "it is not this library: it lacks `{entry}`"
        );
    }
    Ok(file)
}
