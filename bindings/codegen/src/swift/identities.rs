//! The part of `Bridge.swift` that compares and hashes the values for which Swift cannot.

use ropeway_schema::{Field, Record, Role, Type};

use super::codecs::{local, pattern};
use super::deprecation::storage;
use super::members::of_trait;
use super::types::{HASHABLE_PAIR, Source, has_tuple};
use crate::code::{Code, emit};
use crate::exports;

/// Neither a protocol type nor a tuple is `Hashable`, so a value that holds one compares by a key.
/// So does one that has Rust's own equality, when Rust cannot be asked.
pub fn write(source: &Source<'_>, code: &mut Code) {
    let api = source.api;
    let keys = |record: &Record, value: &dyn Fn(&Field) -> String| {
        Vec::from_iter(record.fields.iter().map(|it| key(source, &it.ty, &value(it))))
    };
    let needs_key = |name: &str| {
        let has_trait =
            [Role::Eq, Role::Hash].iter().any(|it| exports::role(api, name, *it).is_some());
        has_trait || api.fields_of(name).iter().any(|field| is_unhashable(&field.ty))
    };
    let errors = api.errors.iter().filter_map(|it| api.record(&it.name));
    for record in api.records.iter().chain(errors).filter(|it| needs_key(&it.name)) {
        let value = |field: &Field| format!("self.{}", storage(source, &record.name, field));
        keyed(source, code, &record.name, |code| code.list("[", &keys(record, &value), "]"));
    }
    for item in
        api.enums.iter().chain(&api.errors).filter(|it| !it.is_struct && needs_key(&it.name))
    {
        keyed(source, code, &item.name, |code| {
            code.line("switch self {");
            for (tag, variant) in item.variants.iter().enumerate() {
                code.list(
                    &format!("{} [", pattern(variant)),
                    &[vec![tag.to_string()], keys(variant, &|it| local(&it.name))].concat(),
                    "]",
                );
            }
            code.line("}");
        });
    }
}

fn is_unhashable(ty: &Type) -> bool {
    holds_service(ty) || has_tuple(ty)
}

fn holds_service(ty: &Type) -> bool {
    matches!(ty, Type::Service(_))
        || !ty.is_reference() && ty.parts().into_iter().any(holds_service)
}

/// An expression for `value` with its services replaced by identities, and its tuples by pairs.
fn key(source: &Source<'_>, ty: &Type, value: &str) -> String {
    match ty {
        _ if !is_unhashable(ty) => value.into(),
        Type::Boxed(inner) => key(source, inner, value),
        Type::Optional(inner) | Type::List(inner) => {
            format!("{value}.map {{ {} }}", key(source, inner, "$0"))
        }
        Type::Map(_, item) => format!("{value}.mapValues {{ {} }}", key(source, item, "$0")),
        Type::Pair(first, second) => format!(
            "{}({}, {})",
            source.outside(HASHABLE_PAIR),
            key(source, first, &format!("{value}.0")),
            key(source, second, &format!("{value}.1"))
        ),
        _ => format!("{}({value})", source.outside("Ropeway.Identity")),
    }
}

fn keyed(source: &Source<'_>, code: &mut Code, name: &str, key: impl FnOnce(&mut Code)) {
    let [any, boolean, hasher] =
        ["AnyHashable", "Bool", "Hasher"].map(|it| source.outside(&format!("Swift.{it}")));
    code.gap();
    code.block(&format!("extension {}", source.own(name)), |code| {
        code.block(&format!("private var the_Key: [{any}]"), key);
        code.gap();
        let eq = of_trait(source, name, Role::Eq, "lhs", Some("rhs"));
        let equal = eq.as_ref().map_or("lhs.the_Key == rhs.the_Key".into(), |it| {
            format!("{it} ?? (lhs.the_Key == rhs.the_Key)")
        });
        emit!(code, "public static func == (lhs: Self, rhs: Self) -> {boolean} {{ {equal} }}");
        // The standard library has one that would compare raw values.
        if eq.is_some() && source.api.variants(name).is_some_and(|it| it.repr.is_some()) {
            emit!(
                code,
                "public static func != (lhs: Self, rhs: Self) -> {boolean} {{ !(lhs == rhs) }}"
            );
        }
        let hashed = match of_trait(source, name, Role::Hash, "self", None) {
            Some(hash) => hash,
            // Nothing else is sure to agree with Rust's equality.
            None if eq.is_some() => "0".into(),
            None => "the_Key".into(),
        };
        code.gap();
        emit!(code, "public func hash(into hasher: inout {hasher}) {{ hasher.combine({hashed}) }}");
    });
}
