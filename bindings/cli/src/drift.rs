//! Checks a library that cannot be run here against the API of this machine's build.

use std::collections::BTreeSet;

use anyhow::{Result, bail};
use memchr::memmem;
use ropeway_schema::{Api, OUTLINE_MARK};

use crate::shell;

/// Where a library is from.
#[derive(Clone, Copy)]
pub enum Source<'a> {
    /// It has just been built for this target.
    Target(&'a str),
    Prebuilt,
}

/// The marks in `binary` that begin with `head`, each with the NUL that ends it.
pub fn marks<'a>(binary: &'a [u8], head: &'a str) -> impl Iterator<Item = &'a str> {
    memmem::find_iter(binary, head).filter_map(|start| {
        let length = head.len() + memchr::memchr(0, &binary[start + head.len()..])?;
        str::from_utf8(&binary[start..=start + length]).ok()
    })
}

/// Fails if `binary` has another API than `api`.
pub fn check(api: &Api, binary: &[u8], source: Source<'_>) -> Result<()> {
    let found = BTreeSet::from_iter(marks(binary, OUTLINE_MARK));
    let (mut changed, mut respelled) = (BTreeSet::new(), BTreeSet::new());
    for mark in api.marks.iter().filter(|it| !found.contains(it.as_str())) {
        let Some((item, _)) = mark.strip_prefix(OUTLINE_MARK).and_then(|it| it.split_once(' '))
        else {
            continue;
        };
        let but_types = mark.rsplit_once(' ').unwrap_or_default().0;
        let has_names = found.iter().any(|it| it.starts_with(but_types));
        if has_names { &mut respelled } else { &mut changed }.insert(format!("`{item}`"));
    }
    let list = |items: BTreeSet<String>| Vec::from_iter(items).join(", ");
    let advice = "Keep conditions on the target inside the bodies of functions";
    match source {
        _ if changed.is_empty() && respelled.is_empty() => {}
        Source::Prebuilt => bail!(
            "it has another API than the bindings, in {}: build it again from this source, with \
             the same features and release of Ropeway. {advice}",
            list(&changed | &respelled)
        ),
        // The two may be names for one type, which only the compiler could tell.
        Source::Target(target) if changed.is_empty() => shell::warning(format_args!(
            "for {target}, {} is declared with other types than for this machine. Unless they \
             cross alike, `{}` will not open there. {advice}",
            list(respelled),
            api.name
        )),
        Source::Target(target) => bail!(
            "`{}` has another API for {target} than for this machine, in {}, and would not open \
             there. {advice}",
            api.name,
            list(&changed | &respelled)
        ),
    }
    Ok(())
}
