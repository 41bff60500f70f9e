//! `Values.kt`: data classes, enums and sealed types. `exceptions` adds the errors.

use ropeway_schema::{Enum, Record, Role, Type};

use super::exceptions;
use super::literal::default;
use super::members::{self, Own};
use super::types::{Source, companion, escape, member};
use crate::code::{Code, emit};
use crate::exports;
use crate::names::shouty;

pub fn write(source: &Source<'_>, code: &mut Code) {
    let is_ours = |name| source.options.uniffi_home(name).is_none();
    for record in source.api.records.iter().filter(|it| is_ours(&it.name)) {
        let parents = Vec::from_iter(members::comparable(source, &record.name));
        data_class(source, code, (&record.name, record), &[], &parents, |code| {
            members::methods(source, code, &record.name, &[]);
            members::companion(
                source,
                code,
                (&record.name, "Companion"),
                source.options.mocks,
                &[],
            );
        });
    }
    for item in source.api.enums.iter().filter(|it| is_ours(&it.name)) {
        code.gap();
        code.block_doc(&item.doc);
        if item.is_plain() {
            enum_class(source, code, item)
        } else {
            sealed_interface(source, code, item)
        }
    }
    exceptions::write(source, code);
}

/// Writes a constructor's properties, each on a line of its own.
pub fn properties(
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

/// The class of a struct, or of a variant of the enum `owner`. `rest` writes its other members.
fn data_class(
    source: &Source<'_>,
    code: &mut Code,
    (owner, record): (&str, &Record),
    siblings: &[Record],
    parents: &[String],
    rest: impl FnOnce(&mut Code),
) {
    let (name, parents) = (
        escape(&record.name),
        if parents.is_empty() { String::new() } else { format!(" : {}", parents.join(", ")) },
    );
    let has_equality =
        [Role::Eq, Role::Hash].iter().any(|it| exports::role(source.api, owner, *it).is_some());
    code.gap();
    code.block_doc(&record.doc);
    if !record.fields.is_empty() {
        code.between(&format!("data class {name}("), &format!("){parents}"), |code| {
            properties(source, code, record, siblings, member)
        });
    } else {
        // A data object cannot have an equality of its own.
        emit!(code, "{}object {name}{parents}", if has_equality { "" } else { "data " });
    }
    code.optional_body(|code| {
        // A data class would compare its arrays by identity.
        let has_bytes = record.fields.iter().any(|field| holds_bytes(&field.ty));
        if has_bytes || has_equality {
            content(source, code, record.fields.iter().map(|it| member(&it.name)).collect());
        }
        members::traits(source, code, owner, &by_content(record, &name, has_bytes), siblings);
        rest(code);
    });
}

fn holds_bytes(ty: &Type) -> bool {
    *ty == Type::Bytes || !ty.is_reference() && ty.parts().into_iter().any(holds_bytes)
}

/// Writes the function that [`by_content`] calls.
pub fn content(source: &Source<'_>, code: &mut Code, fields: Vec<String>) {
    let (any, function) = (source.outside("kotlin.Any"), source.function("contentOf"));
    code.gap();
    code.list(&format!("private fun content(): {any} = {function}("), &fields, ")");
}

pub fn by_content(record: &Record, class: &str, is_new: bool) -> Own {
    Own {
        equals: format!("other is {class} && content() == other.content()"),
        hash_code: "content().hashCode()".into(),
        to_string: format!("\"{}\"", record.name),
        is_new,
    }
}

fn enum_class(source: &Source<'_>, code: &mut Code, item: &Enum) {
    code.block(&format!("enum class {}", escape(&item.name)), |code| {
        for variant in &item.variants {
            code.block_doc(&variant.doc);
            emit!(code, "{},", shouty(&variant.name));
        }
        if source.options.mocks || !exports::of(source.api, Some(&item.name)).is_empty() {
            code.line(";");
        }
        members::methods(source, code, &item.name, &[]);
        let own = Own {
            equals: String::new(),
            hash_code: String::new(),
            to_string: "name".into(),
            is_new: false,
        };
        members::traits(source, code, &item.name, &own, &[]);
        members::companion(source, code, (&item.name, companion(item)), source.options.mocks, &[]);
    });
}

fn sealed_interface(source: &Source<'_>, code: &mut Code, item: &Enum) {
    let Enum { name, variants, .. } = item;
    let comparable: String =
        members::comparable(source, name).iter().map(|it| format!(" : {it}")).collect();
    let parent = [source.own(name, variants)];
    code.block(&format!("sealed interface {}{comparable}", escape(name)), |code| {
        variants
            .iter()
            .for_each(|it| data_class(source, code, (name, it), variants, &parent, |_| {}));
        members::methods(source, code, name, variants);
        members::companion(source, code, (name, companion(item)), source.options.mocks, variants);
    });
}
