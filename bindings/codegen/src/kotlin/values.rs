//! `Values.kt`: data classes, enums and sealed types. `exceptions` adds the errors.

use ropeway_schema::{Enum, Literal, Record, Role, Type};

use super::exceptions;
use super::java::{self, Forms};
use super::literal::{default, spell};
use super::members::{self, Own};
use super::types::{Source, companion, escape, holds_bytes, member};
use crate::code::{Code, emit};
use crate::exports;
use crate::names::{camel, shouty};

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
        source.describe(code, &item.doc, &item.deprecated);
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
    (owner, record): (&str, &Record),
    siblings: &[Record],
    name: fn(&str) -> String,
) {
    for field in &record.fields {
        source.describe(code, &field.doc, &field.deprecated);
        java::name_getter(source, code, owner, &name(&field.name), &field.ty);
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
    source.describe(code, &record.doc, &record.deprecated);
    let is_blank = siblings.is_empty() && record.fields.is_empty();
    if is_blank {
        // It is made as any other struct is, so that it can gain a field that has a default.
        emit!(code, "class {name}{parents}");
    } else if !record.fields.is_empty() {
        let overloads = java::field_overloads(source, record, false);
        code.between(&format!("data class {name}{overloads}("), &format!("){parents}"), |code| {
            properties(source, code, (owner, record), siblings, member)
        });
    } else {
        // A data object cannot have an equality of its own.
        emit!(code, "{}object {name}{parents}", if has_equality { "" } else { "data " });
    }
    code.optional_body(|code| {
        // A data class would compare its arrays by identity.
        let has_bytes = record.fields.iter().any(|field| holds_bytes(&field.ty));
        if has_bytes || has_equality || is_blank {
            content(source, code, record.fields.iter().map(|it| member(&it.name)).collect());
        }
        members::traits(
            source,
            code,
            owner,
            &by_content(record, &name, has_bytes || is_blank),
            siblings,
        );
        if is_blank && exports::role(source.api, owner, Role::Display).is_none() {
            code.gap();
            emit!(
                code,
                "override fun toString(): {} = \"{}()\"",
                source.outside("kotlin.String"),
                record.name
            );
        }
        variant_forms(source, code, (owner, record), siblings);
        rest(code);
    });
}

/// Java's forms of a variant's fields. Those of a struct are among the forms of its exports.
pub fn variant_forms(
    source: &Source<'_>,
    code: &mut Code,
    (owner, record): (&str, &Record),
    siblings: &[Record],
) {
    if siblings.is_empty() {
        return;
    }
    let forms = Forms::of_variant(source, owner, record, siblings);
    forms.write_members(code);
    if forms.has_statics() {
        members::companion_object(code, members::companion_name(siblings), |code| {
            forms.write_statics(code)
        });
    }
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
    let discriminant = discriminant(source, item);
    let class = format!("enum class {}", escape(&item.name));
    match &discriminant {
        None => emit!(code, "{class} {{"),
        Some((name, ty)) => code.between(&format!("{class}("), ") {", |code| {
            code.block_doc("Its discriminant in Rust.");
            java::name_getter(source, code, &item.name, name, ty);
            emit!(code, "val {name}: {},", source.type_name(ty, &[]));
        }),
    }
    code.indented(|code| {
        for variant in &item.variants {
            let number = discriminant.as_ref().zip(variant.discriminant);
            let argument = number.map(|((_, ty), it)| {
                format!("({})", spell(source, ty, &Literal::Integer(it), &[]))
            });
            source.describe(code, &variant.doc, &variant.deprecated);
            emit!(code, "{}{},", shouty(&variant.name), argument.unwrap_or_default());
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
    code.line("}");
}

/// The name and type of the property that has an enum's own numbers, if it has any.
fn discriminant(source: &Source<'_>, item: &Enum) -> Option<(String, Type)> {
    let mut numbers = item.variants.iter().filter_map(|it| it.discriminant);
    let ty = match item.repr.clone()? {
        Type::Isize if numbers.all(|it| i32::try_from(it).is_ok()) => Type::I32,
        ty => ty,
    };
    let is_taken = exports::of(source.api, Some(&item.name))
        .iter()
        .any(|it| camel(&it.method.name) == if it.method.property { "value" } else { "getValue" });
    Some((if is_taken { "value_" } else { "value" }.into(), ty))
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
