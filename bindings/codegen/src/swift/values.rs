//! `Values.swift`: structs, enums and errors.

use ropeway_schema::{Enum, Field, Record, Type};

use super::literal::default;
use super::types::{Source, escape, member};
use crate::code::{Code, emit};

pub fn write(source: &Source<'_>, code: &mut Code) {
    let [hashable, sendable, error] =
        ["Hashable", "Sendable", "Error"].map(|it| source.outside(&format!("Swift.{it}")));
    let conformances = format!("{hashable}, {sendable}");
    let is_ours = |name| source.options.uniffi_home(name).is_none();
    source
        .api
        .records
        .iter()
        .filter(|it| is_ours(&it.name))
        .for_each(|it| structure(source, code, it, &conformances));
    source
        .api
        .enums
        .iter()
        .filter(|it| is_ours(&it.name))
        .for_each(|it| enumeration(source, code, it, &conformances));
    let conformances = format!("{error}, {hashable}");
    for error in &source.api.errors {
        match source.api.record(&error.name) {
            Some(record) => structure(source, code, record, &conformances),
            None => enumeration(source, code, error, &conformances),
        }
    }
}

fn leads_back(source: &Source<'_>, field: &Field, name: &str) -> bool {
    source.api.reaches(&field.ty, |ty| matches!(ty, Type::Value(it) if it == name))
}

/// Whether the type is a box that Swift would store in place, as it would not an array's items.
fn is_boxed(ty: &Type) -> bool {
    match ty {
        Type::Optional(inner) => is_boxed(inner),
        _ => matches!(ty, Type::Boxed(_)),
    }
}

fn structure(source: &Source<'_>, code: &mut Code, record: &Record, conformances: &str) {
    let declare =
        |field: &Field| format!("{}: {}", member(&field.name), source.type_name(&field.ty));
    code.gap();
    code.slash_doc(&record.doc);
    code.block(&format!("public struct {}: {conformances}", escape(&record.name)), |code| {
        for field in &record.fields {
            code.slash_doc(&field.doc);
            let is_indirect = is_boxed(&field.ty) && leads_back(source, field, &record.name);
            let wrapper = if is_indirect {
                format!("@{} ", source.outside("Ropeway.Indirect"))
            } else {
                String::new()
            };
            emit!(code, "{wrapper}public var {}", declare(field));
        }
        code.gap();
        let unlabelled = if record.positional { "_ " } else { "" };
        let params: Vec<_> = record
            .fields
            .iter()
            .map(|it| {
                format!("{unlabelled}{}{}", declare(it), default(source, &it.ty, &it.default))
            })
            .collect();
        code.list("public init(", &params, ") {");
        code.indented(|code| {
            record.fields.iter().for_each(|it| emit!(code, "self.{0} = {0}", member(&it.name)))
        });
        code.line("}");
    });
}

fn enumeration(source: &Source<'_>, code: &mut Code, item: &Enum, conformances: &str) {
    let indirect = if item.fields().any(|field| leads_back(source, field, &item.name)) {
        "indirect "
    } else {
        ""
    };
    code.gap();
    code.slash_doc(&item.doc);
    code.block(&format!("public {indirect}enum {}: {conformances}", escape(&item.name)), |code| {
        for variant in &item.variants {
            let documented = variant.fields.iter().filter(|it| !it.doc.is_empty());
            let docs = documented.map(|it| format!("\n- {}: {}", member(&it.name), it.doc));
            code.slash_doc(format!("{}{}", variant.doc, docs.collect::<String>()).trim_start());
            let payload = variant.fields.iter().map(|field| match variant.positional {
                true => source.type_name(&field.ty) + &default(source, &field.ty, &field.default),
                false => format!(
                    "{}: {}{}",
                    member(&field.name),
                    source.type_name(&field.ty),
                    default(source, &field.ty, &field.default)
                ),
            });
            let head = format!("case {}", member(&variant.name));
            if variant.fields.is_empty() {
                code.line(&head)
            } else {
                code.list(&format!("{head}("), &payload.collect::<Vec<_>>(), ")")
            }
        }
    });
}
