//! `#[deprecated]`, as the compiler's own warning.

use ropeway_schema::{Api, Type};

use crate::code::{Code, emit};

/// Deprecates the declaration that comes next, if there is a note.
pub fn mark(code: &mut Code, note: Option<&str>) {
    if let Some(note) = note {
        emit!(code, "ROPEWAY_DEPRECATED({})", quoted(note));
    }
}

/// What follows the name of an enum's constant.
pub fn after_constant(note: Option<&str>) -> String {
    note.map(|it| format!(" ROPEWAY_DEPRECATED_CONSTANT({})", quoted(it))).unwrap_or_default()
}

/// The note of a type that the API names.
pub fn of_type<'a>(api: &'a Api, ty: &Type) -> Option<&'a str> {
    let (Type::Value(name) | Type::Service(name) | Type::Object(name)) = ty else { return None };
    let item = api.variants(name).or(api.error(name)).map(|it| &it.deprecated);
    let others =
        [api.record(name).map(|it| &it.deprecated), api.service(name).map(|it| &it.deprecated)];
    item.into_iter().chain(others.into_iter().flatten()).find_map(Option::as_deref)
}

/// Writes `body`, which may itself use what is deprecated without a warning.
pub fn quietly(api: &Api, code: &mut Code, body: impl FnOnce(&mut Code)) {
    if !api.has_deprecations() {
        return body(code);
    }
    let for_each_compiler = |code: &mut Code, gcc: &[&str], msvc: &[&str]| {
        code.gap();
        code.line("#if defined(__GNUC__) || defined(__clang__)");
        gcc.iter().for_each(|it| emit!(code, "#pragma GCC diagnostic {it}"));
        code.line("#elif defined(_MSC_VER)");
        msvc.iter().for_each(|it| emit!(code, "#pragma warning({it})"));
        code.line("#endif");
    };
    let ignored = "ignored \"-Wdeprecated-declarations\"";
    for_each_compiler(code, &["push", ignored], &["push", "disable : 4996"]);
    code.gap();
    body(code);
    for_each_compiler(code, &["pop"], &["pop"]);
}

/// Clang allows no numeric escape here, so what cannot stand in a source file becomes a space.
fn quoted(note: &str) -> String {
    let is_unsafe = |it: char| {
        it.is_control() || matches!(it, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
    };
    // ISO C promises strings of 4095 bytes.
    let note = note[..note.floor_char_boundary(4000)].replace(is_unsafe, " ");
    // `??` could start a trigraph.
    let escaped =
        note.replace('\\', "\\\\").replace('"', "\\\"").replace("??", "?\\?").replace("??", "?\\?");
    format!("\"{escaped}\"")
}
