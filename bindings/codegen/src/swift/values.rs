//! `Values.swift`: structs, enums and errors.

use ropeway_schema::{Enum, Field, Record, Type};

use super::deprecation::{self, storage};
use super::literal::default;
use super::types::{Source, escape, label, member};
use crate::code::{Code, emit};

pub fn write(source: &Source<'_>, code: &mut Code) {
    let api = source.api;
    let is_ours = |name| source.options.uniffi_home(name).is_none();
    for record in api.records.iter().filter(|it| is_ours(&it.name)) {
        structure(source, code, record, &["Hashable", "Sendable"]);
    }
    for item in api.enums.iter().filter(|it| is_ours(&it.name)) {
        enumeration(source, code, item, &["Hashable", "Sendable"]);
    }
    for error in &api.errors {
        match api.record(&error.name) {
            Some(record) => structure(source, code, record, &["Error", "Hashable"]),
            None => enumeration(source, code, error, &["Error", "Hashable"]),
        }
    }
    deprecation::home(source, code);
}

/// The arguments that make a struct or a variant of these values.
pub fn arguments(record: &Record, values: impl Iterator<Item = String>) -> Vec<String> {
    let pairs = record.fields.iter().zip(values);
    let pairs = pairs.map(|(field, value)| match record.positional {
        true => value,
        false => format!("{}: {value}", label(&field.name)),
    });
    pairs.collect()
}

/// The standard library's `protocols`, and `Codable` if the type can have that.
fn conformances(source: &Source<'_>, name: &str, protocols: &[&str]) -> String {
    let all = protocols.iter().copied().chain(source.is_codable(name).then_some("Codable"));
    Vec::from_iter(all.map(|it| source.outside(&format!("Swift.{it}")))).join(", ")
}

fn leads_back(source: &Source<'_>, field: &Field, name: &str) -> bool {
    source.api.reaches(&field.ty, |ty| matches!(ty, Type::Value(it) if it == name))
}

/// Whether the type is a box that Swift would store in place, as it would not an array's items.
fn is_boxed(ty: &Type) -> bool {
    match ty {
        Type::Optional(_) | Type::Pair(..) => ty.parts().into_iter().any(is_boxed),
        _ => matches!(ty, Type::Boxed(_)),
    }
}

fn structure(source: &Source<'_>, code: &mut Code, record: &Record, protocols: &[&str]) {
    let Record { name, doc, fields, .. } = record;
    let head = format!("public struct {}: {}", escape(name), conformances(source, name, protocols));
    let unlabelled = if record.positional { "_ " } else { "" };
    let params = Vec::from_iter(fields.iter().map(|it| {
        let (ty, default) = (source.type_name(&it.ty), default(source, &it.ty, &it.default));
        format!("{unlabelled}{}: {ty}{default}", member(&it.name))
    }));
    deprecation::declare(source, code, (name, doc), |code| {
        code.block(&head, |code| {
            fields.iter().for_each(|it| property(source, code, name, it));
            code.gap();
            code.list("public init(", &params, ") {");
            code.indented(|code| {
                for it in fields {
                    emit!(code, "self.{} = {}", storage(source, name, it), member(&it.name));
                }
            });
            code.line("}");
            if fields.iter().any(|it| it.deprecated.is_some()) && source.is_codable(name) {
                coding_keys(source, code, record);
            }
        })
    });
}

fn property(source: &Source<'_>, code: &mut Code, owner: &str, field: &Field) {
    let (name, ty) = (member(&field.name), source.type_name(&field.ty));
    let wrapper = match is_boxed(&field.ty) && leads_back(source, field, owner) {
        true => format!("@{} ", source.outside("Ropeway.Indirect")),
        false => String::new(),
    };
    code.slash_doc(&field.doc);
    if field.deprecated.is_none() {
        return emit!(code, "{wrapper}public var {name}: {ty}");
    }
    let stored = storage(source, owner, field);
    deprecation::mark(code, &field.deprecated);
    code.block(&format!("public var {name}: {ty}"), |code| {
        emit!(code, "get {{ {stored} }}");
        emit!(code, "set {{ {stored} = newValue }}");
    });
    emit!(code, "{wrapper}var {stored}: {ty}");
}

/// A field keeps its key when it is deprecated, though its storage gets another name.
fn coding_keys(source: &Source<'_>, code: &mut Code, record: &Record) {
    let [string, key] = ["Swift.String", "Swift.CodingKey"].map(|it| source.outside(it));
    code.gap();
    code.block(&format!("private enum CodingKeys: {string}, {key}"), |code| {
        for field in &record.fields {
            let key = member(&field.name).replace('`', "");
            emit!(code, "case {} = \"{key}\"", storage(source, &record.name, field));
        }
    });
}

fn enumeration(source: &Source<'_>, code: &mut Code, item: &Enum, protocols: &[&str]) {
    let Enum { name, doc, variants, .. } = item;
    let is_indirect = item.fields().any(|field| leads_back(source, field, name));
    let (raw_type, is_iterable) = (source.raw_type(item), source.is_case_iterable(item));
    let protocols = [protocols, is_iterable.then_some("CaseIterable").as_slice()].concat();
    let head = format!(
        "public {}enum {}: {}{}",
        if is_indirect { "indirect " } else { "" },
        escape(name),
        String::from_iter(raw_type.iter().map(|it| format!("{it}, "))),
        conformances(source, name, &protocols)
    );
    deprecation::declare(source, code, (name, doc), |code| {
        code.block(&head, |code| {
            variants.iter().for_each(|it| case(source, code, it, raw_type.is_some()));
            // Swift derives no list that would have a deprecated case in it.
            if is_iterable && variants.iter().any(|it| it.deprecated.is_some()) {
                let all = variants.iter().map(|it| deprecation::case(source, name, it));
                let all = Vec::from_iter(all.map(|it| format!(".{it}")));
                code.gap();
                code.list("public static var allCases: [Self] { [", &all, "] }");
            }
        })
    });
}

fn case(source: &Source<'_>, code: &mut Code, variant: &Record, is_numbered: bool) {
    // An associated value can have no attribute, so its deprecation is only in the doc comment.
    let docs = variant.fields.iter().filter_map(|it| {
        let note = String::from_iter(it.deprecated.iter().map(|it| format!(" Deprecated. {it}")));
        let doc = format!("{}{note}", it.doc);
        (!doc.is_empty()).then(|| format!("\n- {}: {}", member(&it.name), doc.trim()))
    });
    code.slash_doc(format!("{}{}", variant.doc, docs.collect::<String>()).trim_start());
    deprecation::mark(code, &variant.deprecated);
    let payload = Vec::from_iter(variant.fields.iter().map(|field| {
        let ty = source.type_name(&field.ty) + &default(source, &field.ty, &field.default);
        if variant.positional { ty } else { format!("{}: {ty}", member(&field.name)) }
    }));
    let head = format!("case {}", member(&variant.name));
    match variant.discriminant.filter(|_| is_numbered) {
        Some(number) => emit!(code, "{head} = {number}"),
        None if payload.is_empty() => code.line(&head),
        None => code.list(&format!("{head}("), &payload, ")"),
    }
}
