//! The protocols that a type gets because Swift's users expect them. Each gives way to a member of
//! the API that has the name it needs.

use ropeway_schema::{Enum, Type};

use super::types::{Source, has_tuple};
use crate::exports;
use crate::names::camel;

/// The types that those protocols declare, which hide the API's own inside a type that conforms.
pub fn is_hidden(name: &str) -> bool {
    matches!(name, "AllCases" | "ID" | "RawValue") || name.ends_with("CodingKeys")
}

impl Source<'_> {
    /// Whether Swift can derive `Codable` for a value. It cannot for a tuple.
    pub fn is_codable(&self, name: &str) -> bool {
        let is_obstacle = |ty: &Type| match ty {
            Type::Value(name) => {
                self.options.uniffi_home(name).is_some()
                    || self.api.variants(name).is_some_and(|it| it.variants.is_empty())
                    || self.api.fields_of(name).iter().any(|it| has_tuple(&it.ty))
            }
            other => other.is_reference(),
        };
        self.conforms() && !self.api.reaches(&Type::Value(name.into()), is_obstacle)
    }

    pub fn is_case_iterable(&self, item: &Enum) -> bool {
        self.conforms()
            && item.is_plain()
            && !item.variants.iter().any(|it| camel(&it.name) == "allCases")
            && !self.exports_bare(&item.name, "allCases", false)
    }

    /// The type of an enum's `rawValue`, if it has one.
    pub fn raw_type(&self, item: &Enum) -> Option<String> {
        let is_free = self.conforms() && !self.exports_bare(&item.name, "rawValue", true);
        let repr = item.repr.as_ref().filter(|_| is_free && !item.variants.is_empty())?;
        Some(self.type_name(repr))
    }

    /// Whether the library takes these conformances at all.
    pub fn conforms(&self) -> bool {
        !self.options.swift_minimal_conformances
    }

    /// Whether `owner` has an instance or a static member called `name`, with no parameters.
    fn exports_bare(&self, owner: &str, name: &str, has_receiver: bool) -> bool {
        exports::of(self.api, Some(owner)).iter().any(|it| {
            it.has_receiver() == has_receiver
                && it.method.inputs().is_empty()
                && camel(&it.method.name) == name
        })
    }
}
