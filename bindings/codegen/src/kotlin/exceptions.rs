//! The part of `Values.kt` that has a class for each declared error.

use ropeway_schema::{Enum, Record, Type};

use super::members;
use super::types::{Source, error_field, escape, exception_name};
use super::values::{by_content, content, properties};
use crate::code::{Code, emit};

pub fn write(source: &Source<'_>, code: &mut Code) {
    for error @ Enum { name, variants, .. } in &source.api.errors {
        let (class, base) = (exception_name(name), source.outside("kotlin.Exception"));
        let rest = |code: &mut Code, siblings: &[Record]| {
            let companion = if siblings.iter().any(|it| it.name == "Companion") {
                "Companion_"
            } else {
                "Companion"
            };
            members::methods(source, code, name, siblings);
            members::companion(source, code, (name, companion), false, siblings);
        };
        if let Some(record) = source.api.record(name) {
            exception(source, code, error, record, (&class, &base), |code| rest(code, &[]));
            continue;
        }
        code.gap();
        code.block_doc(&error.doc);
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
    code.block_doc(&record.doc);
    code.between(&format!("class {class}("), &format!(") : {parent}(message)"), |code| {
        if !record.flat {
            properties(source, code, record, siblings, error_field);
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
    });
    code.optional_body(|code| {
        if record.flat {
            code.block("init", |code| code.line("if (cause != null) initCause(cause)"));
        }
        if is_held(source, &error.name) {
            let fields = record.fields.iter().map(|it| error_field(&it.name));
            content(
                source,
                code,
                if record.flat { vec!["message".into()] } else { fields.collect() },
            );
            members::traits(source, code, &error.name, &by_content(record, class, true), siblings);
        }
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
