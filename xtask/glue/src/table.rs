//! Has Swift call UniFFI's door through a table of addresses, and not by its symbols.
//!
//! Those are in a native library, which the runtime does not depend on. So the runtime could not be
//! linked as a dynamic library, which Xcode makes of a package that an app and its tests share.

use anyhow::{Context, Result};

const TABLE: &str = "
// The package of a library has the addresses of the functions below, in their order.
extern void (*_Nonnull const *_Nullable ropeway_door)(void);

static inline void ropeway_door_use(const void *_Nonnull table) {
    ropeway_door = (void (*const *)(void))table;
}
";

/// UniFFI's `header`, in which each function that `swift` calls goes through the table, and no other is left.
pub fn header(header: &str, swift: &str) -> Result<String> {
    let mut blocks = header.split("#ifndef UNIFFI_FFIDEF_");
    let (mut text, mut place) = (blocks.next().unwrap_or_default().to_owned() + TABLE, 0..);
    for block in blocks {
        let declaration = block.splitn(3, '\n').nth(2).and_then(|it| it.rsplit_once("#endif"));
        let (declaration, _) = declaration.context("UniFFI's header has another form")?;
        if declaration.starts_with("typedef") {
            text.extend(["#ifndef UNIFFI_FFIDEF_", block]);
            continue;
        }
        let (head, params) = declaration.split_once('(').context("a function has no parameters")?;
        let (result, name) = head.rsplit_once(' ').context("a function has no result")?;
        if !swift.contains(&format!("{name}(")) {
            continue;
        }
        let params = params.trim_end_matches([')', ';', ' ', '\n']);
        let names = params.split(", ").filter_map(|it| Some(it.rsplit_once(' ')?.1));
        let (names, place) = (Vec::from_iter(names).join(", "), place.next().unwrap_or_default());
        let verb = if result == "void" { "" } else { "return " };
        text += &format!(
            "\n// door: {name}\nstatic inline {result} {name}({params}) {{\n    \
             {verb}(({result} (*)({params}))ropeway_door[{place}])({names});\n}}\n"
        );
    }
    Ok(text)
}
