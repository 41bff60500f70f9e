//! The declarations of exports, in whichever class or file they stand. Each hands over to
//! `Bridge.kt`.

use ropeway_schema::{Record, Role};

use super::java::Forms;
use super::properties::in_order;
use super::services::{body, head, introduce, params, variants};
use super::types::{Source, arguments, call};
use crate::code::{Code, emit};
use crate::exports::{self, Export, Kind};

/// `Functions.kt`.
pub fn free_functions(source: &Source<'_>, code: &mut Code) {
    exports::of(source.api, None).iter().for_each(|it| declare(source, code, it, "", &[]));
    Forms::of_exports(source, None, &[]).write_statics(code);
}

/// The parameters of an export, with its scope last.
pub fn all_params(source: &Source<'_>, export: &Export<'_>, siblings: &[Record]) -> Vec<String> {
    let scope =
        export.scope().map(|it| format!("{it}: {}? = null", source.outside("ropeway.Scope")));
    params(source, export.method, true, siblings).into_iter().chain(scope).collect()
}

/// The call of an export's function in `Bridge.kt`.
pub fn bridged(export: &Export<'_>) -> String {
    format!(
        "{}({})",
        export.bridge(),
        export.arguments("this", arguments(export.method), "null").join(", ")
    )
}

fn declare(
    source: &Source<'_>,
    code: &mut Code,
    export: &Export<'_>,
    modifier: &str,
    siblings: &[Record],
) {
    let (method, params) = (export.method, all_params(source, export, siblings));
    introduce(source, code, method);
    super::java::make_way(source, code, export);
    if export.kind == Kind::Constructor {
        // A second constructor of a data class would have to copy each field.
        let owner = source.own(export.owner.unwrap_or_default(), siblings);
        code.list(&format!("{modifier}operator fun invoke("), &params, &format!("): {owner} ="));
    } else {
        head(
            source,
            code,
            (modifier, method, if method.property { " get() =" } else { " =" }),
            params,
            siblings,
        );
    }
    body(code, method, |code| code.line(&bridged(export)));
    // A fake overrides an object's method.
    let call = match export.kind {
        Kind::OfObject => {
            format!("this.{}", call(method, &arguments(method)))
        }
        _ => bridged(export),
    };
    variants(
        source,
        code,
        (modifier.trim_start_matches("open "), method),
        export.scope(),
        &call,
        siblings,
    );
}

/// The methods of `owner`, and its `compareTo`.
pub fn methods(source: &Source<'_>, code: &mut Code, owner: &str, siblings: &[Record]) {
    let api = source.api;
    let modifier = if api.is_object(owner) && source.options.mocks { "open " } else { "" };
    let exports = exports::of(api, Some(owner));
    for export in in_order(&exports, |it| it.method)
        .into_iter()
        .filter(|it| it.has_receiver() && !it.is_close())
    {
        match export.method.role {
            None => declare(source, code, export, modifier, siblings),
            Some(Role::Ord) => {
                let name = if is_enum_class(source, owner) {
                    "fun compare"
                } else {
                    "override fun compareTo"
                };
                let (ty, int) = (source.own(owner, siblings), source.outside("kotlin.Int"));
                code.gap();
                emit!(code, "{name}(other: {ty}): {int} = {}.toInt()", bridged(export));
            }
            Some(_) => {}
        }
    }
    Forms::of_exports(source, Some(owner), siblings).write_members(code);
}

/// An enum class has its own equality and order, which nothing can override.
fn is_enum_class(source: &Source<'_>, name: &str) -> bool {
    source.api.enums.iter().any(|it| it.name == name && it.is_plain())
}

/// The `Comparable` that `owner` implements, if any.
pub fn comparable(source: &Source<'_>, owner: &str) -> Option<String> {
    exports::role(source.api, owner, Role::Ord).filter(|_| !is_enum_class(source, owner))?;
    Some(format!("{}<{}>", source.outside("kotlin.Comparable"), source.own(owner, &[])))
}

/// The companion of `owner`, with its static functions. With none it is there only if it `is_extended`.
pub fn companion(
    source: &Source<'_>,
    code: &mut Code,
    (owner, name): (&str, &str),
    is_extended: bool,
    siblings: &[Record],
) {
    let is_static = |it: &Export<'_>| {
        it.kind == Kind::Static || it.kind == Kind::Constructor && !source.api.is_object(owner)
    };
    let statics =
        Vec::from_iter(exports::of(source.api, Some(owner)).into_iter().filter(is_static));
    let for_java = Forms::of_exports(source, Some(owner), siblings);
    if is_extended || !statics.is_empty() || for_java.has_statics() {
        companion_object(code, name, |code| {
            for export in &statics {
                let modifier = format!("@{} ", source.outside("kotlin.jvm.JvmStatic"));
                declare(source, code, export, &modifier, siblings);
            }
            for_java.write_statics(code);
        });
    }
}

pub fn companion_object(code: &mut Code, name: &str, members: impl FnOnce(&mut Code)) {
    code.gap();
    code.line(format!("companion object {name}").trim_end_matches(" Companion"));
    code.optional_body(members);
}

/// The name of a companion that stands among `siblings`.
pub fn companion_name(siblings: &[Record]) -> &'static str {
    if siblings.iter().any(|it| it.name == "Companion") { "Companion_" } else { "Companion" }
}

/// What a class compares, hashes and prints by, where Rust's traits do not answer.
pub struct Own {
    /// An expression for whether it equals `other`.
    pub equals: String,
    pub hash_code: String,
    pub to_string: String,
    /// Whether the first two are not what the class has anyway.
    pub is_new: bool,
}

/// `equals`, `hashCode` and `toString`, in a class of `owner`.
pub fn traits(source: &Source<'_>, code: &mut Code, owner: &str, own: &Own, siblings: &[Record]) {
    equality(source, code, owner, own, siblings);
    if let Some(display) = exports::role(source.api, owner, Role::Display) {
        let (string, display) = (source.outside("kotlin.String"), bridged(&display));
        code.gap();
        emit!(code, "override fun toString(): {string} = {display} ?: {}", own.to_string);
    }
}

/// The first two of those.
pub fn equality(source: &Source<'_>, code: &mut Code, owner: &str, own: &Own, siblings: &[Record]) {
    let outside = |name| source.outside(&format!("kotlin.{name}"));
    let call = |role| exports::role(source.api, owner, role).map(|it| bridged(&it));
    let (eq, hash) = if is_enum_class(source, owner) {
        (None, None)
    } else {
        (call(Role::Eq), call(Role::Hash))
    };
    let hash_code = match (&hash, &eq) {
        (Some(hash), _) => Some(format!("{hash}?.hashCode() ?: {}", own.hash_code)),
        // Nothing else is sure to agree with Rust's equality.
        (None, Some(_)) => Some("0".into()),
        (None, None) => own.is_new.then(|| own.hash_code.clone()),
    };
    let equals = eq.map(|eq| {
        let test = format!("other is {} && ", source.own(owner, siblings));
        format!("{test}({eq} ?: ({}))", own.equals.strip_prefix(&test).unwrap_or(&own.equals))
    });
    if let Some(equals) = equals.or_else(|| own.is_new.then(|| own.equals.clone())) {
        code.gap();
        emit!(
            code,
            "override fun equals(other: {}?): {} = {equals}",
            outside("Any"),
            outside("Boolean")
        );
    }
    if let Some(hash_code) = hash_code {
        code.gap();
        emit!(code, "override fun hashCode(): {} = {hash_code}", outside("Int"));
    }
}
