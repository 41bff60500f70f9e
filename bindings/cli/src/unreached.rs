//! Finds the exports of a library's own crate that its API has left out.

use std::collections::BTreeSet;

use anyhow::{Result, ensure};
use ropeway_schema::{Api, EXPORT_MARK};

use crate::drift;

/// Fails if `binary`, the built library, has the mark of one.
pub fn check(api: &Api, binary: &[u8]) -> Result<()> {
    let marks = drift::marks(binary, EXPORT_MARK);
    let left_out = marks.filter(|mark| !api.marks.iter().any(|it| it == mark));
    let paths = BTreeSet::from_iter(left_out.filter_map(|mark| {
        let (module, name) = mark[EXPORT_MARK.len()..mark.len() - 1].split_once(' ')?;
        let within =
            module.strip_prefix(&api.name).filter(|it| it.is_empty() || it.starts_with("::"))?;
        // A type is named as its `impl` names it, and all else by its module.
        Some(if name.starts_with("::") {
            format!("{within}{name}").split_off(2)
        } else {
            name.into()
        })
    }));
    let list = Vec::from_iter(paths).join(", ");
    ensure!(
        list.is_empty(),
        "nothing in the API of `{}` reaches some of its exports. List them beside any others:\n  \
         #[ropeway::library(exports({list}))]",
        api.name
    );
    Ok(())
}
