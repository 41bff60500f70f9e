//! The part of `Bridge.swift` that encodes each struct, enum and error.

use ropeway_schema::{Enum, Record};

use super::coding::Coder;
use super::deprecation::{self, storage};
use super::types::{Source, label, member, token};
use super::values::arguments;
use crate::code::{Code, emit};
use crate::names::avoiding;

pub fn write(source: &Source<'_>, code: &mut Code) {
    let api = source.api;
    api.errors.iter().enumerate().for_each(|(number, it)| error(source, code, it, number));
    code.gap();
    code.block(&format!("extension {}", source.outside("Ropeway.Frame")), |code| {
        api.records.iter().for_each(|it| record_codec(source, code, it));
        for item in api.enums.iter().chain(&api.errors) {
            match api.record(&item.name) {
                Some(record) => record_codec(source, code, record),
                None => enum_codec(source, code, item),
            }
        }
    });
}

/// The name of a constant, among those that the bindings use themselves.
pub fn local(name: &str) -> String {
    avoiding(member(name), "frame selector service")
}

fn error(source: &Source<'_>, code: &mut Code, error: &Enum, number: usize) {
    let (name, ty) = (&error.name, source.outside("Ropeway.ErrorType"));
    let [string, describable, localized] =
        ["Swift.String", "Swift.CustomStringConvertible", "Foundation.LocalizedError"]
            .map(|it| source.outside(it));
    code.gap();
    emit!(
        code,
        "private let {}: {ty} = {ty} {{ try $0.encode{name}($1) }} read: {{ try $0.decode{name}() }}",
        token(name)
    );
    code.gap();
    let (protocols, property) = match super::types::has_own_description(source.api, name) {
        true => (localized, format!("errorDescription: {string}?")),
        false => (format!("{describable}, {localized}"), format!("description: {string}")),
    };
    code.block(&format!("extension {}: {protocols}", source.own(name)), |code| {
        code.line("/// The text that Rust gives this error; before the library is opened, the name of its case.");
        code.block(&format!("public var {property}"), |code| {
            if source.api.record(name).is_some_and(|it| it.flat) {
                return code.line("message");
            }
            for variant in error.variants.iter().filter(|it| it.flat) {
                emit!(code, "if case .{}(let message, _) = self {{ return message }}", member(&variant.name));
            }
            emit!(code, "if let text = the_Library.text(ofError: {number}, {{ try $0.encode{name}(self) }}) {{ return text }}");
            if error.is_struct {
                return emit!(code, "return \"{name}\"");
            }
            code.line("switch self {");
            error.variants.iter().for_each(|it| emit!(code, "case .{}: return \"{}\"", member(&it.name), label(&it.name).replace('`', "")));
            code.line("}");
        });
        if !super::types::has_own_description(source.api, name) {
            code.gap();
            emit!(code, "public var errorDescription: {string}? {{ self.description }}");
        }
    });
}

/// Writes the two functions of a value, around their bodies.
fn codec(
    source: &Source<'_>,
    code: &mut Code,
    name: &str,
    write: impl FnOnce(&mut Code),
    read: impl FnOnce(&mut Code),
) {
    let (ty, has_text) = (source.own(name), source.api.has_text(name));
    code.gap();
    code.block(&format!("fileprivate mutating func encode{name}(_ value: {ty}) throws"), |code| {
        if has_text {
            // Rust makes the text itself.
            code.line("try writeString(\"\")");
        }
        code.between("try nested { frame in", "}", write);
    });
    code.gap();
    code.block(&format!("fileprivate mutating func decode{name}() throws -> {ty}"), |code| {
        if has_text {
            code.line("_ = try readString()");
        }
        read(code);
    });
}

/// `path` is the struct's name, or the variant's path.
fn construct(source: &Source<'_>, code: &mut Code, head: &str, (path, record): (&str, &Record)) {
    let values = record.fields.iter();
    let values = values.map(|it| Coder::field(source, path, &it.name).read(&it.ty, "self"));
    if record.fields.is_empty() {
        code.line(head)
    } else {
        code.list(&format!("{head}("), &arguments(record, values), ")")
    }
}

fn record_codec(source: &Source<'_>, code: &mut Code, record: &Record) {
    let (name, is_blank) = (&record.name, source.api.is_blank(&record.name));
    let write = |code: &mut Code| {
        if is_blank {
            code.line("try frame.writeUInt8(0)");
        }
        for field in &record.fields {
            let value = format!("value.{}", storage(source, name, field));
            code.line(&Coder::field(source, name, &field.name).write(&field.ty, "frame", &value));
        }
    };
    let head = if record.fields.is_empty() { "return .init()" } else { "return .init" };
    codec(source, code, name, write, |code| {
        if is_blank {
            code.line("_ = try readUInt8()");
        }
        construct(source, code, head, (name, record))
    });
}

/// The `case` that binds a variant's fields as locals.
pub fn pattern(variant: &Record) -> String {
    let bindings: Vec<_> =
        variant.fields.iter().map(|it| format!("let {}", local(&it.name))).collect();
    let payload =
        if bindings.is_empty() { String::new() } else { format!("({})", bindings.join(", ")) };
    format!("case .{}{payload}:", member(&variant.name))
}

fn enum_codec(source: &Source<'_>, code: &mut Code, item: &Enum) {
    let path = |variant: &Record| format!("{}::{}", item.name, variant.name);
    let write = |code: &mut Code| {
        code.line("switch value {");
        for (tag, variant) in item.variants.iter().enumerate() {
            code.line(&pattern(variant));
            code.indented(|code| {
                emit!(code, "try frame.writeUInt32({tag})");
                for field in &variant.fields {
                    let coder = Coder::field(source, &path(variant), &field.name);
                    code.line(&coder.write(&field.ty, "frame", &local(&field.name)));
                }
            });
        }
        code.line("}");
    };
    codec(source, code, &item.name, write, |code| {
        code.line("switch try readUInt32() {");
        for (tag, variant) in item.variants.iter().enumerate() {
            let case = deprecation::case(source, &item.name, variant);
            construct(
                source,
                code,
                &format!("case {tag}: return .{case}"),
                (&path(variant), variant),
            );
        }
        emit!(
            code,
            "case let tag: throw {}.unknown(\"{}\", tag)",
            source.outside("Ropeway.Frame"),
            item.name
        );
        code.line("}");
    });
}
