//! Default values, as Kotlin expressions.

use ropeway_schema::{Literal, Method, Record, Type};

use super::types::{Source, escape};
use crate::names::shouty;

/// The ` = value` of a parameter or property among `siblings`, if it has a default.
pub fn default(
    source: &Source<'_>,
    ty: &Type,
    encoded: &Option<Vec<u8>>,
    siblings: &[Record],
) -> String {
    value(source, ty, encoded, siblings).map(|it| format!(" = {it}")).unwrap_or_default()
}

/// An encoded value, if there is one.
pub fn value(
    source: &Source<'_>,
    ty: &Type,
    encoded: &Option<Vec<u8>>,
    siblings: &[Record],
) -> Option<String> {
    Some(spell(source, ty, &source.api.literal(ty, encoded.as_ref()?)?, siblings))
}

/// The lambda for what a method that never fails its caller gives in that case.
pub fn fallback(source: &Source<'_>, method: &Method) -> String {
    fallback_value(source, method).map_or("{}".into(), |it| format!("{{ {it} }}"))
}

pub fn fallback_value(source: &Source<'_>, method: &Method) -> Option<String> {
    value(source, method.returns.as_ref()?, &method.fallback, &[])
}

/// Whether Kotlin can hold a default.
pub fn fits(literal: &Literal<'_>) -> bool {
    match literal {
        Literal::Seconds(seconds, _) => i64::try_from(*seconds).is_ok(),
        Literal::Items(parts) | Literal::Fields(_, _, parts) => parts.iter().all(fits),
        _ => true,
    }
}

pub fn spell(source: &Source<'_>, ty: &Type, literal: &Literal<'_>, siblings: &[Record]) -> String {
    match (ty, literal) {
        (Type::Boxed(inner), _) => spell(source, inner, literal, siblings),
        (_, Literal::Bool(value)) => value.to_string(),
        (Type::I64 | Type::Isize | Type::Usize, Literal::Integer(value)) => long(*value),
        (Type::U8 | Type::U16 | Type::U32 | Type::U64, Literal::Integer(value)) => {
            format!("{value}u")
        }
        (_, Literal::Integer(value)) => value.to_string(),
        (_, Literal::Float(value)) => match *value {
            f64::INFINITY => source.type_name(ty, &[]) + ".POSITIVE_INFINITY",
            f64::NEG_INFINITY => source.type_name(ty, &[]) + ".NEGATIVE_INFINITY",
            value if value.is_nan() => source.type_name(ty, &[]) + ".NaN",
            value if *ty == Type::F32 => format!("{:?}f", value as f32),
            value => format!("{value:?}"),
        },
        (Type::Url, Literal::String(text)) => {
            format!("{}.{}(\"a default\")", string(text), source.function("toUrl"))
        }
        (_, Literal::String(text)) => string(text),
        (Type::Uuid, Literal::Bytes(bytes)) => {
            let hex = |part: &[u8]| part.iter().map(|it| format!("{it:02x}")).collect::<String>();
            let groups = [0..4, 4..6, 6..8, 8..10, 10..16].map(|it| hex(&bytes[it]));
            format!("{}.fromString(\"{}\")", source.type_name(ty, &[]), groups.join("-"))
        }
        (_, Literal::Bytes(bytes)) => format!(
            "byteArrayOf({})",
            Vec::from_iter(bytes.iter().map(|it| it.cast_signed().to_string())).join(", ")
        ),
        (_, Literal::Seconds(seconds, nanos)) => {
            let factory = if *ty == Type::Time { "ofEpochSecond" } else { "ofSeconds" };
            format!("{}.{factory}({}, {nanos})", source.type_name(ty, &[]), long(*seconds))
        }
        (_, Literal::Items(items)) => {
            let types = ty.parts().into_iter().cycle();
            let items = Vec::from_iter(
                types.zip(items).map(|(ty, item)| spell(source, ty, item, siblings)),
            );
            let pair =
                |it: &[String]| format!("{}({})", source.outside("kotlin.Pair"), it.join(", "));
            let collection = |function: &str, items: &[String]| match &*source.keyed(ty) {
                "" => format!("{function}({})", items.join(", ")),
                // As a receiver, it does not learn its type from what it is given to.
                keyed => {
                    let parts = ty.parts().into_iter().map(|it| source.type_name(it, siblings));
                    format!(
                        "{function}<{}>({}){keyed}",
                        Vec::from_iter(parts).join(", "),
                        items.join(", ")
                    )
                }
            };
            match ty {
                Type::Optional(_) => items.first().cloned().unwrap_or("null".into()),
                Type::Pair(..) => pair(&items),
                // With `to`, a key would not learn its type from the map.
                Type::Map(..) => collection("mapOf", &Vec::from_iter(items.chunks(2).map(pair))),
                Type::Set(_) => collection("setOf", &items),
                _ => collection("listOf", &items),
            }
        }
        (_, Literal::Fields(item, record, fields)) => {
            let name = source.type_name(ty, siblings);
            let is_error = matches!(ty, Type::Value(name) if source.api.error(name).is_some());
            let head = match item {
                Some(item) if item.is_plain() && !is_error => {
                    format!("{name}.{}", shouty(&record.name))
                }
                Some(_) => format!("{name}.{}", escape(&record.name)),
                None => name,
            };
            let fields = Vec::from_iter(
                record
                    .fields
                    .iter()
                    .zip(fields)
                    .take(if record.flat { 1 } else { usize::MAX })
                    .map(|(field, it)| spell(source, &field.ty, it, siblings)),
            );
            if fields.is_empty() && item.is_some() && !is_error {
                head
            } else {
                format!("{head}({})", fields.join(", "))
            }
        }
    }
}

/// The least `Long` has no literal.
fn long(value: i128) -> String {
    if value == i64::MIN.into() { format!("{}L - 1", value + 1) } else { format!("{value}L") }
}

/// A string literal.
pub fn string(text: &str) -> String {
    let units = text.encode_utf16().map(|unit| match u8::try_from(unit) {
        Ok(byte @ (b'"' | b'\\' | b'$')) => format!("\\{}", char::from(byte)),
        Ok(byte @ b' '..=b'~') => char::from(byte).into(),
        _ => format!("\\u{unit:04x}"),
    });
    format!("\"{}\"", units.collect::<String>())
}
