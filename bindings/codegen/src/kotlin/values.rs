//! `Values.kt`: data classes, enums, sealed types and exceptions.

use ropeway_schema::{Enum, Record, Type};

use super::literal::default;
use super::types::{Source, companion, error_field, escape, exception_name, member};
use crate::code::{Code, emit};
use crate::names::shouty;

pub fn write(source: &Source<'_>, code: &mut Code) {
    let is_ours = |name| source.options.uniffi_home(name).is_none();
    for record in source.api.records.iter().filter(|it| is_ours(&it.name)) {
        data_class(source, code, record, &[], "");
    }
    for item in source.api.enums.iter().filter(|it| is_ours(&it.name)) {
        code.gap();
        code.block_doc(&item.doc);
        if item.is_flat() {
            enum_class(source, code, item)
        } else {
            sealed_interface(source, code, item)
        }
    }
    for error in &source.api.errors {
        exception(source, code, error);
    }
}

/// Writes a constructor's properties, each on a line of its own.
fn properties(
    source: &Source<'_>,
    code: &mut Code,
    record: &Record,
    siblings: &[Record],
    name: fn(&str) -> String,
) {
    for field in &record.fields {
        code.block_doc(&field.doc);
        let (ty, default) = (
            source.type_name(&field.ty, siblings),
            default(source, &field.ty, &field.default, siblings),
        );
        emit!(code, "val {}: {ty}{default},", name(&field.name));
    }
}

fn data_class(
    source: &Source<'_>,
    code: &mut Code,
    record: &Record,
    siblings: &[Record],
    parent: &str,
) {
    let name = escape(&record.name);
    code.gap();
    code.block_doc(&record.doc);
    if record.fields.is_empty() {
        return emit!(code, "data object {name}{parent}");
    }
    let has_bytes = record.fields.iter().any(|field| holds_bytes(&field.ty));
    let has_companion = source.options.mocks && siblings.is_empty();
    let has_body = has_bytes || has_companion;
    let close = format!("){parent}{}", if has_body { " {" } else { "" });
    code.between(&format!("data class {name}("), &close, |code| {
        properties(source, code, record, siblings, member)
    });
    if has_bytes {
        code.indented(|code| content_equality(source, code, record));
    }
    if has_companion {
        code.indented(|code| companion_object(code, "Companion"));
    }
    if has_body {
        code.line("}");
    }
}

/// It is there for the module of fakes to extend.
fn companion_object(code: &mut Code, name: &str) {
    code.gap();
    code.line(format!("companion object {name}").trim_end_matches(" Companion"));
}

fn holds_bytes(ty: &Type) -> bool {
    *ty == Type::Bytes || !ty.is_reference() && ty.parts().into_iter().any(holds_bytes)
}

/// A data class would compare its arrays by identity.
fn content_equality(source: &Source<'_>, code: &mut Code, record: &Record) {
    let [any, boolean, int] =
        ["Any", "Boolean", "Int"].map(|it| source.outside(&format!("kotlin.{it}")));
    let fields: Vec<_> = record.fields.iter().map(|it| member(&it.name)).collect();
    code.list(
        &format!("private fun content(): {any} = {}(", source.function("contentOf")),
        &fields,
        ")",
    );
    code.gap();
    let name = escape(&record.name);
    emit!(
        code,
        "override fun equals(other: {any}?): {boolean} = other is {name} && content() == other.content()"
    );
    code.gap();
    emit!(code, "override fun hashCode(): {int} = content().hashCode()");
}

fn enum_class(source: &Source<'_>, code: &mut Code, item: &Enum) {
    code.block(&format!("enum class {}", escape(&item.name)), |code| {
        for variant in &item.variants {
            code.block_doc(&variant.doc);
            emit!(code, "{},", shouty(&variant.name));
        }
        if source.options.mocks {
            code.line(";");
            companion_object(code, companion(item));
        }
    });
}

fn sealed_interface(source: &Source<'_>, code: &mut Code, item: &Enum) {
    let parent = format!(" : {}", source.own(&item.name, &item.variants));
    code.block(&format!("sealed interface {}", escape(&item.name)), |code| {
        item.variants
            .iter()
            .for_each(|variant| data_class(source, code, variant, &item.variants, &parent));
        if source.options.mocks {
            companion_object(code, companion(item));
        }
    });
}

fn exception(source: &Source<'_>, code: &mut Code, error: &Enum) {
    let (name, string) = (exception_name(&error.name), source.outside("kotlin.String"));
    let head = format!(
        "sealed class {name}(override val message: {string}) : {}(message)",
        source.outside("kotlin.Exception")
    );
    code.gap();
    code.block_doc(&error.doc);
    code.block(&head, |code| {
        for variant in &error.variants {
            code.gap();
            code.block_doc(&variant.doc);
            let close = format!(") : {}(message)", source.own(&name, &error.variants));
            code.between(&format!("class {}(", escape(&variant.name)), &close, |code| {
                properties(source, code, variant, &error.variants, error_field);
                emit!(code, "message: {string} = \"{}\",", variant.name);
            });
        }
    });
}
