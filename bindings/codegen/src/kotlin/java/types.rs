//! The types that Java has in place of Kotlin's, and the conversions between them.

use ropeway_schema::{Method, Record, Type};

use crate::kotlin::types::{Source, stem};

fn signed(ty: &Type) -> Option<Type> {
    match ty {
        Type::U8 => Some(Type::I8),
        Type::U16 => Some(Type::I16),
        Type::U32 => Some(Type::I32),
        Type::U64 => Some(Type::I64),
        _ => None,
    }
}

pub fn is_unsigned(ty: &Type) -> bool {
    signed(ty).is_some() || matches!(ty, Type::Boxed(inner) if is_unsigned(inner))
}

/// Whether Kotlin hides a method that has this type from Java, by mangling its name.
pub fn is_mangled(ty: &Type) -> bool {
    is_unsigned(ty) || matches!(ty, Type::Optional(inner) | Type::Boxed(inner) if is_mangled(inner))
}

/// Whether Java has another type for it.
pub fn differs(ty: &Type) -> bool {
    is_unsigned(ty) || matches!(ty, Type::Pair(..)) || ty.parts().into_iter().any(differs)
}

/// About how many bytes of code convert a value. That of a collection is inline.
pub fn conversion_size(ty: &Type) -> usize {
    match &ty.parts()[..] {
        _ if !differs(ty) => 0,
        [] => 10,
        parts => 100 + parts.iter().copied().map(conversion_size).sum::<usize>(),
    }
}

pub fn has_different(method: &Method) -> bool {
    method.inputs().iter().map(|it| &it.ty).chain(&method.returns).any(differs)
}

/// Java's type, as Kotlin spells it.
pub fn name(source: &Source<'_>, ty: &Type, siblings: &[Record]) -> String {
    let part = |it: &Type| name(source, it, siblings);
    if let Type::Pair(first, second) = ty {
        let map = source.outside("kotlin.collections.Map");
        return format!("{map}.Entry<{}, {}>", part(first), part(second));
    }
    source.type_with(signed(ty).as_ref().unwrap_or(ty), siblings, part)
}

/// What a call gives Java.
pub fn result(source: &Source<'_>, method: &Method, siblings: &[Record]) -> String {
    let returns = method.returns.as_ref().map(|it| name(source, it, siblings));
    if !method.asynchronous {
        return returns.unwrap_or_else(|| source.outside("kotlin.Unit"));
    }
    let returns = returns.unwrap_or_else(|| source.outside("java.lang.Void") + "?");
    format!("{}<{returns}>", source.outside("java.util.concurrent.CompletableFuture"))
}

/// The expression for that, given Kotlin's `call`.
pub fn give(source: &Source<'_>, method: &Method, call: &str) -> String {
    let convert: String = method.returns.iter().map(|it| to_java(source, it)).collect();
    if !method.asynchronous {
        return format!("{call}{convert}");
    }
    let start = if method.returns.is_some() { "start" } else { "startVoid" };
    format!("{} {{ {call}{convert} }}.{start}()", source.outside("ropeway.SuspendWrapper"))
}

/// What follows Kotlin's value to make Java's.
pub fn to_java(source: &Source<'_>, ty: &Type) -> String {
    convert(source, ty, true)
}

/// What follows Java's value to make Kotlin's.
pub fn from_java(source: &Source<'_>, ty: &Type) -> String {
    convert(source, ty, false)
}

fn convert(source: &Source<'_>, ty: &Type, is_to_java: bool) -> String {
    let part = |it: &Type| convert(source, it, is_to_java);
    let pair = |[first, second]: [&str; 2], a: &Type, b: &Type| {
        format!("{}(it.{first}{}, it.{second}{})", source.outside("kotlin.Pair"), part(a), part(b))
    };
    match ty {
        _ if !differs(ty) => String::new(),
        Type::Boxed(inner) => part(inner),
        Type::Optional(inner) => format!("?.let {{ it{} }}", part(inner)),
        Type::List(inner) => format!(".map {{ it{} }}", part(inner)),
        Type::Set(inner) => format!(".map {{ it{} }}.toSet(){}", part(inner), source.keyed(ty)),
        Type::Map(key, item) => {
            let entry = pair(["key", "value"], key, item);
            format!(".entries.associate {{ {entry} }}{}", source.keyed(ty))
        }
        Type::Pair(a, b) if is_to_java => {
            format!(
                ".let {{ {} }}.{}()",
                pair(["first", "second"], a, b),
                source.function("toEntry")
            )
        }
        Type::Pair(a, b) => format!(".let {{ {} }}", pair(["key", "value"], a, b)),
        Type::Flow(_, item, _) => {
            format!(".{} {{ it{} }}", source.function("mapItems"), part(item))
        }
        _ => format!(".to{}()", stem(signed(ty).as_ref().filter(|_| is_to_java).unwrap_or(ty))),
    }
}
