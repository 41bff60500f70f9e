//! `#[deprecated]`, so that an app's uses draw a warning and those of the bindings do not.
//!
//! Swift cannot switch a warning off, so the bindings reach each deprecated item by another name: a
//! type inside [`HOME`], a field through its storage, and a case or a method through the runtime's
//! `DeprecatedUse`.

use ropeway_schema::{Api, Field, Record};

use super::literal::string;
use super::types::{Source, escape, label, member};
use super::values::arguments;
use crate::code::{Code, emit};

/// The enum that holds the deprecated types. Apps know each by an alias.
pub const HOME: &str = "Deprecated_Types";

/// Writes the attribute, if there is a note.
pub fn mark(code: &mut Code, note: &Option<String>) {
    note.iter().for_each(|it| code.line(&attribute(it)));
}

pub fn attribute(note: &str) -> String {
    // A diagnostic is one line.
    match note.replace(char::is_control, " ").trim() {
        "" => "@available(*, deprecated)".into(),
        note => format!("@available(*, deprecated, message: {})", string(note)),
    }
}

/// The deprecated types that the bindings declare, each with its note.
fn types<'a>(source: &Source<'a>) -> impl Iterator<Item = (&'a str, &'a str)> {
    let (Api { records, enums, errors, .. }, options) = (source.api, source.options);
    let all = (source.api.referenced().map(|it| (&it.name, &it.deprecated)))
        .chain(records.iter().map(|it| (&it.name, &it.deprecated)))
        .chain(enums.iter().chain(errors).map(|it| (&it.name, &it.deprecated)));
    all.filter_map(|(name, note)| Some((&**name, note.as_deref()?)))
        .filter(|(name, _)| options.uniffi_home(name).is_none())
}

pub fn note<'a>(source: &Source<'a>, name: &str) -> Option<&'a str> {
    types(source).find(|it| it.0 == name).map(|it| it.1)
}

pub fn home(source: &Source<'_>, code: &mut Code) {
    if types(source).next().is_some() {
        code.gap();
        code.line("/// The deprecated types, by names that the bindings can use with no warning.");
        emit!(code, "public enum {HOME} {{}}");
    }
}

/// Has `declaration` declare the type `name`, after its doc comment.
pub fn declare(
    source: &Source<'_>,
    code: &mut Code,
    (name, doc): (&str, &str),
    declaration: impl FnOnce(&mut Code),
) {
    code.gap();
    code.slash_doc(doc);
    let Some(note) = note(source, name) else { return declaration(code) };
    code.line(&attribute(note));
    emit!(code, "public typealias {} = {}", escape(name), source.own(name));
    code.gap();
    code.block(&format!("extension {HOME}"), declaration);
}

/// The stored property of a field of the struct `owner`.
pub fn storage(source: &Source<'_>, owner: &str, field: &Field) -> String {
    match field.deprecated.is_some() && source.options.uniffi_home(owner).is_none() {
        true => member(&field.name).replace('`', "") + "_",
        false => member(&field.name),
    }
}

/// The name by which the bindings make a variant of `owner`. A pattern draws no warning.
pub fn case(source: &Source<'_>, owner: &str, variant: &Record) -> String {
    match variant.deprecated.is_some() && source.options.uniffi_home(owner).is_none() {
        true => format!("_{}", label(&variant.name).replace('`', "")),
        false => member(&variant.name),
    }
}

/// Declares the enum `name`, whose `quietly` is a value of type `ty` that `body` gives.
pub fn quiet(
    source: &Source<'_>,
    code: &mut Code,
    (name, ty): (&str, &str),
    body: impl FnOnce(&mut Code),
) {
    code.block(&format!("{name}: {}", source.outside("Ropeway.DeprecatedUse")), |code| {
        code.line(&attribute(""));
        code.block(&format!("static var value: {ty}"), body);
    });
}

/// Defines what [`case`] names. They are public, since default arguments use them.
pub fn cases(source: &Source<'_>, code: &mut Code) {
    for item in source.api.enums.iter().chain(&source.api.errors).filter(|it| !it.is_struct) {
        for variant in &item.variants {
            let name = case(source, &item.name, variant);
            if name != member(&variant.name) {
                code.gap();
                let owner = source.own(&item.name);
                code.block(&format!("extension {owner}"), |code| {
                    maker(source, code, (&owner, &name), variant)
                });
            }
        }
    }
}

fn maker(source: &Source<'_>, code: &mut Code, (owner, name): (&str, &str), variant: &Record) {
    let (fields, case) = (&variant.fields, member(&variant.name));
    let (mut head, mut ty) = (format!("var {name}: {owner}"), owner.to_owned());
    let (mut value, mut call) = (format!(".{case}"), String::new());
    if !fields.is_empty() {
        let types = Vec::from_iter(fields.iter().map(|it| source.type_name(&it.ty)));
        let names = Vec::from_iter(fields.iter().map(|it| member(&it.name)));
        let unlabelled = if variant.positional { "_ " } else { "" };
        let params = names.iter().zip(&types).map(|(name, ty)| format!("{unlabelled}{name}: {ty}"));
        let passed = arguments(variant, (0..).map(|it| format!("${it}")));
        head = format!("func {name}({}) -> {owner}", Vec::from_iter(params).join(", "));
        ty = format!("({}) -> {owner}", types.join(", "));
        value = format!("{{ .{case}({}) }}", passed.join(", "));
        call = format!("({})", names.join(", "));
    }
    code.block(&format!("public static {head}"), |code| {
        quiet(source, code, ("enum The_Case", &ty), |code| code.line(&value));
        emit!(code, "return The_Case.quietly{call}");
    });
}
