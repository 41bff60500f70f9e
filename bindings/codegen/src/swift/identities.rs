//! The part of `Bridge.swift` that compares and hashes the values for which Swift cannot.

use ropeway_schema::{Record, Role, Type};

use super::codecs::{local, pattern};
use super::members::of_trait;
use super::types::{Source, escape, member};
use crate::code::{Code, emit};
use crate::exports;

/// A protocol type is not `Hashable`, so a value that holds a service compares by a key. So does
/// one that has Rust's own equality, when Rust cannot be asked.
pub fn write(source: &Source<'_>, code: &mut Code) {
    let keys = |record: &Record, value: &dyn Fn(&str) -> String| {
        Vec::from_iter(record.fields.iter().map(|it| key(source, &it.ty, &value(&it.name))))
    };
    let needs_key = |name: &str| {
        let has_trait =
            [Role::Eq, Role::Hash].iter().any(|it| exports::role(source.api, name, *it).is_some());
        has_trait || source.api.fields_of(name).iter().any(|field| holds_service(&field.ty))
    };
    for record in source.api.records.iter().filter(|it| needs_key(&it.name)) {
        keyed(source, code, &record.name, |code| {
            code.list("[", &keys(record, &|name| format!("self.{}", member(name))), "]")
        });
    }
    for item in source.api.enums.iter().filter(|it| needs_key(&it.name)) {
        keyed(source, code, &item.name, |code| {
            code.line("switch self {");
            for (tag, variant) in item.variants.iter().enumerate() {
                code.list(
                    &format!("{} [", pattern(variant)),
                    &[vec![tag.to_string()], keys(variant, &local)].concat(),
                    "]",
                );
            }
            code.line("}");
        });
    }
}

fn holds_service(ty: &Type) -> bool {
    matches!(ty, Type::Service(_))
        || !ty.is_reference() && ty.parts().into_iter().any(holds_service)
}

/// An expression for `value` with each service in it replaced by its identity.
fn key(source: &Source<'_>, ty: &Type, value: &str) -> String {
    match ty {
        _ if !holds_service(ty) => value.into(),
        Type::Boxed(inner) => key(source, inner, value),
        Type::Optional(inner) | Type::List(inner) => {
            format!("{value}.map {{ {} }}", key(source, inner, "$0"))
        }
        Type::Map(_, item) => format!("{value}.mapValues {{ {} }}", key(source, item, "$0")),
        _ => format!("{}({value})", source.outside("Ropeway.Identity")),
    }
}

fn keyed(source: &Source<'_>, code: &mut Code, name: &str, key: impl FnOnce(&mut Code)) {
    let [any, boolean, hasher] =
        ["AnyHashable", "Bool", "Hasher"].map(|it| source.outside(&format!("Swift.{it}")));
    code.gap();
    code.block(&format!("extension {}", escape(name)), |code| {
        code.block(&format!("private var _key: [{any}]"), key);
        code.gap();
        let eq = of_trait(source, name, Role::Eq, "lhs", Some("rhs"));
        let equal = eq
            .as_ref()
            .map_or("lhs._key == rhs._key".into(), |it| format!("{it} ?? (lhs._key == rhs._key)"));
        emit!(code, "public static func == (lhs: Self, rhs: Self) -> {boolean} {{ {equal} }}");
        let hashed = match of_trait(source, name, Role::Hash, "self", None) {
            Some(hash) => hash,
            // Nothing else is sure to agree with Rust's equality.
            None if eq.is_some() => "0".into(),
            None => "_key".into(),
        };
        code.gap();
        emit!(code, "public func hash(into hasher: inout {hasher}) {{ hasher.combine({hashed}) }}");
    });
}
