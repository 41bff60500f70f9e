//! Writes the part of the API that is objects and functions.

use std::fmt::Write;

use crate::{DOC, PLAIN, TYPES, each};

/// The words that generation refuses in some host, with a reason, as a member with no parameters.
pub const TAKEN: [&str; 2] = ["class", "error_description"];

/// An object with all that one can have.
pub fn object(name: &str) -> String {
    format!(
        "#[derive(PartialEq, Eq, Hash, PartialOrd, Ord, ropeway::Object)] #[ropeway(eq, hash, ord)]
        pub struct {name};
        #[ropeway::export] impl {name} {{
            pub fn new() -> Self {{ loop {{}} }}
            pub fn close(&self) {{}}
        }}"
    )
}

/// Each word as a function, as each kind of member of an object and of a value, as a parameter of
/// those, as a method with a body or a fallback, and as a field of an error that is a struct.
pub fn write_members(
    api: &mut String,
    group: usize,
    words: &[&str],
    types: &[&str],
) -> Result<Vec<String>, std::fmt::Error> {
    let bare = Vec::from_iter(words.iter().copied().filter(|it| !TAKEN.contains(it)));
    let params = each(words, |word, at| format!("r#{word}: {},", TYPES[at % TYPES.len()]));
    let fields = each(&bare, |word, at| format!("pub r#{word}: {},", TYPES[at % PLAIN]));
    writeln!(
        api,
        "#[derive(ropeway::Error)] pub struct Lone{group} {{ {fields} }}
        impl ::std::fmt::Display for Lone{group} {{
            fn fmt(&self, _: &mut ::std::fmt::Formatter<'_>) -> ::std::fmt::Result {{ Ok(()) }}
        }}"
    )?;

    let sure = each(words, |word, _| {
        format!("{DOC} fn r#{word}(&self, r#{word}: u8) -> Flat{group} {{ loop {{}} }}")
    });
    let statics =
        each(words, |word, _| format!("fn r#{word}(r#{word}: u8) -> Self {{ loop {{}} }}"));
    let properties = each(&bare, |word, _| {
        format!("#[ropeway(property)] fn r#{word}(&self) -> u8 {{ loop {{}} }}")
    });
    let flow = format!("::ropeway::Flow<Lone{group}, Fault{group}>");
    let with_params = format!(
        "fn new({params}) -> Self {{ loop {{}} }}
        fn plain(&self, {params}) {{}}
        fn items(&self) -> {flow} {{ loop {{}} }}
        async fn later({params}) -> ::ropeway::Result<Self, Lone{group}> {{ loop {{}} }}"
    );
    let (object, value) = ("#[derive(ropeway::Object)]", "#[derive(ropeway::Value)]");
    let owners = [
        ("Sure", object, &sure),
        ("Statics", object, &statics),
        ("Getters", object, &properties),
        ("Takes", object, &with_params),
        ("Copied", value, &sure),
    ];
    let mut roots = Vec::new();
    for (name, derive, members) in owners {
        writeln!(api, "{DOC} {derive} pub struct {name}{group} {{ pub held: i8 }}")?;
        writeln!(api, "#[ropeway::export(callback, blocking)] impl {name}{group} {{ {members} }}")?;
        roots.push(format!("{name}{group}"));
    }

    let optional = each(words, |word, at| match at % 2 {
        0 => format!("fn r#{word}(&self, r#{word}: u8) {{}}"),
        _ => format!("#[ropeway(or = 1)] fn r#{word}(&self, r#{word}: u8) -> u8;"),
    });
    writeln!(api, "#[ropeway::service] pub trait Lax{group} {{ {optional} }}")?;
    writeln!(
        api,
        "#[ropeway::export] pub fn take_lax{group}(_lax: ::ropeway::Lent<'_, dyn Lax{group}>) {{}}"
    )?;
    roots.push(format!("take_lax{group}"));

    // In C, a function clashes with a type of its name and with `open`, and generation says so.
    let is_type =
        |word: &str| types.iter().any(|it| it.eq_ignore_ascii_case(&word.replace('_', "")));
    for (at, word) in words
        .iter()
        .enumerate()
        .filter(|(_, word)| !is_type(word) && !["_1", "open"].contains(word))
    {
        let part = format!("Part{group}x{at}");
        writeln!(api, "#[ropeway::export(part = {part}, name = \"{word}\")] {DOC}")?;
        writeln!(api, "pub fn free{group}x{at}(r#{word}: u8) -> u8 {{ loop {{}} }}")?;
        roots.push(part);
    }
    Ok(roots)
}
