//! Default values, as Swift expressions.

use ropeway_schema::{Literal, Method, Type};

use super::deprecation;
use super::types::{HASHABLE_PAIR, Source};
use super::values::arguments;

/// The ` = value` of a parameter, if it has a default.
pub fn default(source: &Source<'_>, ty: &Type, encoded: &Option<Vec<u8>>) -> String {
    let literal = encoded.as_ref().and_then(|bytes| source.api.literal(ty, bytes));
    literal.map(|it| format!(" = {}", spell(source, ty, &it, false))).unwrap_or_default()
}

/// What a method that never fails its caller gives in that case, if it has a result.
pub fn fallback(source: &Source<'_>, method: &Method) -> Option<String> {
    Some(default(source, method.returns.as_ref()?, &method.fallback).split_off(3))
}

/// A UUID, from its bytes.
pub fn uuid(source: &Source<'_>, bytes: &[u8]) -> String {
    let bytes = Vec::from_iter(bytes.iter().map(|it| format!("{it:#04x}")));
    format!("{}(uuid: ({}))", source.type_name(&Type::Uuid), bytes.join(", "))
}

/// A URL that Foundation is known to take.
pub fn url(source: &Source<'_>, text: &str) -> String {
    format!("{}(string: {})!", source.type_name(&Type::Url), string(text))
}

/// A pair, which in a key is not a tuple.
pub fn pair(source: &Source<'_>, parts: &[String], is_key: bool) -> String {
    let name = if is_key { source.outside(HASHABLE_PAIR) } else { String::new() };
    format!("{name}({})", parts.join(", "))
}

fn spell(source: &Source<'_>, ty: &Type, literal: &Literal<'_>, is_key: bool) -> String {
    match (ty, literal) {
        (Type::Boxed(inner), _) => spell(source, inner, literal, is_key),
        (Type::Uuid, Literal::Bytes(bytes)) => uuid(source, bytes),
        (Type::Url, Literal::String(text)) => url(source, text),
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
            let parts = ty.parts().into_iter().enumerate().cycle().zip(items);
            let has_keys = matches!(ty, Type::Set(_) | Type::Map(..));
            let items = Vec::from_iter(parts.map(|((position, ty), item)| {
                spell(source, ty, item, is_key || has_keys && position == 0)
            }));
            match ty {
                Type::Optional(_) => items.first().cloned().unwrap_or("nil".into()),
                Type::Pair(..) => pair(source, &items, is_key),
                Type::Map(..) if items.is_empty() => "[:]".into(),
                Type::Map(..) => format!(
                    "[{}]",
                    Vec::from_iter(items.chunks(2).map(|it| it.join(": "))).join(", ")
                ),
                _ => format!("[{}]", items.join(", ")),
            }
        }
        (_, Literal::Fields(item, record, fields)) => {
            let case = item.map(|it| format!(".{}", deprecation::case(source, &it.name, record)));
            let values = record.fields.iter().zip(fields);
            let fields =
                arguments(record, values.map(|(field, it)| spell(source, &field.ty, it, false)));
            let head = source.type_name(ty) + &case.unwrap_or_default();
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
