//! Default values, as Swift expressions.

use ropeway_schema::{Literal, Method, Type};

use super::types::{Source, label, member};

/// The ` = value` of a parameter, if it has a default.
pub fn default(source: &Source<'_>, ty: &Type, encoded: &Option<Vec<u8>>) -> String {
    let literal = encoded.as_ref().and_then(|bytes| source.api.literal(ty, bytes));
    literal.map(|it| format!(" = {}", spell(source, ty, &it))).unwrap_or_default()
}

/// What a method that never fails its caller gives in that case, if it has a result.
pub fn fallback(source: &Source<'_>, method: &Method) -> Option<String> {
    Some(default(source, method.returns.as_ref()?, &method.fallback).split_off(3))
}

fn spell(source: &Source<'_>, ty: &Type, literal: &Literal<'_>) -> String {
    match (ty, literal) {
        (Type::Boxed(inner), _) => spell(source, inner, literal),
        (_, Literal::Bool(value)) => value.to_string(),
        (_, Literal::Integer(value)) => value.to_string(),
        (_, Literal::Float(value)) => match *value {
            f64::INFINITY => ".infinity".into(),
            f64::NEG_INFINITY => "-.infinity".into(),
            value if value.is_nan() => ".nan".into(),
            value if *ty == Type::F32 => format!("{:?}", value as f32),
            value => format!("{value:?}"),
        },
        // On Linux the linker may cut a string literal at a NUL, and put other text after it.
        (_, Literal::String(text)) if text.contains('\0') => {
            format!(
                "{}(decoding: {:?}, as: {}.self)",
                source.type_name(ty),
                text.as_bytes(),
                source.outside("Swift.UTF8")
            )
        }
        (_, Literal::String(text)) => string(text),
        (_, Literal::Bytes(bytes)) => format!("{}({bytes:?})", source.type_name(ty)),
        (_, Literal::Seconds(seconds, nanos)) => {
            let seconds = *seconds as f64 + f64::from(*nanos) / 1e9;
            if *ty == Type::Time {
                format!("{}(timeIntervalSince1970: {seconds:?})", source.type_name(ty))
            } else {
                format!("{seconds:?}")
            }
        }
        (_, Literal::Items(items)) => {
            let items = Vec::from_iter(
                ty.parts().into_iter().cycle().zip(items).map(|(ty, item)| spell(source, ty, item)),
            );
            match ty {
                Type::Optional(_) => items.first().cloned().unwrap_or("nil".into()),
                Type::Map(..) if items.is_empty() => "[:]".into(),
                Type::Map(..) => format!(
                    "[{}]",
                    Vec::from_iter(items.chunks(2).map(|it| it.join(": "))).join(", ")
                ),
                _ => format!("[{}]", items.join(", ")),
            }
        }
        (_, Literal::Fields(item, record, fields)) => {
            let case = item.map(|_| format!(".{}", member(&record.name))).unwrap_or_default();
            let fields = Vec::from_iter(record.fields.iter().zip(fields).map(|(field, it)| {
                match record.positional {
                    true => spell(source, &field.ty, it),
                    false => format!("{}: {}", label(&field.name), spell(source, &field.ty, it)),
                }
            }));
            let head = source.type_name(ty) + &case;
            if fields.is_empty() && item.is_some() {
                head
            } else {
                format!("{head}({})", fields.join(", "))
            }
        }
    }
}

/// A string literal.
pub fn string(text: &str) -> String {
    let escaped = text.chars().map(|it| match it {
        '"' | '\\' => format!("\\{it}"),
        ' '..='~' => it.to_string(),
        _ => it.escape_unicode().to_string(),
    });
    format!("\"{}\"", escaped.collect::<String>())
}
