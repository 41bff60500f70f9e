//! The part of `Values.kt` that has a class for each declared error.

use ropeway_schema::{Enum, Record, Role, Type};

use super::java;
use super::members::{self, Own};
use super::types::{Source, error_field, escape, exception_name};
use super::values::{by_content, content, properties, variant_forms};
use crate::code::{Code, emit};
use crate::exports;

pub fn write(source: &Source<'_>, code: &mut Code) {
    for error @ Enum { name, variants, .. } in &source.api.errors {
        let (class, base) = (exception_name(name), source.outside("kotlin.RuntimeException"));
        let rest = |code: &mut Code, siblings: &[Record]| {
            members::methods(source, code, name, siblings);
            members::companion(
                source,
                code,
                (name, members::companion_name(siblings)),
                false,
                siblings,
            );
        };
        if let Some(record) = source.api.record(name) {
            exception(source, code, error, record, (&class, &base), |code| rest(code, &[]));
            continue;
        }
        code.gap();
        source.describe(code, &error.doc, &error.deprecated);
        let string = source.outside("kotlin.String");
        code.block(
            &format!("sealed class {class}(override val message: {string}) : {base}(message)"),
            |code| {
                let parent = source.own(name, variants);
                variants.iter().for_each(|it| {
                    exception(source, code, error, it, (&escape(&it.name), &parent), |_| {})
                });
                rest(code, variants);
            },
        );
    }
}

/// The class of a struct or of a variant, after its name and its parent's.
fn exception(
    source: &Source<'_>,
    code: &mut Code,
    error: &Enum,
    record: &Record,
    (class, parent): (&str, &str),
    rest: impl FnOnce(&mut Code),
) {
    let siblings = if error.is_struct { &[] } else { &error.variants[..] };
    let overriding = if error.is_struct { "override val " } else { "" };
    code.gap();
    let deprecated =
        record.deprecated.as_ref().or(error.deprecated.as_ref().filter(|_| error.is_struct));
    source.describe(code, &record.doc, &deprecated.cloned());
    let overloads = java::field_overloads(source, record, true);
    code.between(
        &format!("class {class}{overloads}("),
        &format!(") : {parent}(message)"),
        |code| {
            if !record.flat {
                properties(source, code, (&error.name, record), siblings, error_field);
            }
            emit!(
                code,
                "{overriding}message: {} = \"{}\",",
                source.outside("kotlin.String"),
                record.name
            );
            if record.flat {
                emit!(code, "cause: {}? = null,", source.outside("kotlin.Throwable"));
            }
        },
    );
    code.optional_body(|code| {
        if record.flat {
            code.block("init", |code| code.line("if (cause != null) initCause(cause)"));
        }
        let is_held = is_held(source, &error.name);
        if is_held {
            let fields = record.fields.iter().map(|it| error_field(&it.name));
            content(
                source,
                code,
                if record.flat { vec!["message".into()] } else { fields.collect() },
            );
        }
        let own =
            Own { to_string: "super.toString()".into(), ..by_content(record, class, is_held) };
        if record.flat && exports::role(source.api, &error.name, Role::Display).is_some() {
            // Rust could not make it again to ask, and its text is what Rust would say.
            members::equality(source, code, &error.name, &own, siblings);
            code.gap();
            emit!(code, "override fun toString(): {} = message", source.outside("kotlin.String"));
        } else {
            members::traits(source, code, &error.name, &own, siblings);
        }
        variant_forms(source, code, (&error.name, record), siblings);
        rest(code);
    });
}

/// Whether a value, a parameter or a result holds the error, which then compares by content.
fn is_held(source: &Source<'_>, name: &str) -> bool {
    fn holds(ty: &Type, name: &str) -> bool {
        matches!(ty, Type::Value(it) if it == name)
            || ty.parts().into_iter().any(|it| holds(it, name))
    }

    source.api.mentioned().any(|ty| holds(ty, name))
}
