//! The names that Java sees. A new one gives way to those that a class has.

use std::collections::BTreeSet;

use ropeway_schema::{Api, Method};

use super::types::{has_different, is_mangled};
use crate::exports::{self, Export, Kind};
use crate::kotlin::properties::{getter_name, jvm_name};
use crate::kotlin::types::{error_field, member};
use crate::names::is_among;

const KEYWORDS: &str = "abstract assert boolean break byte case catch char class const continue \
    default do double else enum extends false final finally float for goto if implements import \
    instanceof int interface long native new null package private protected public return short \
    static strictfp super switch synchronized this throw throws transient true try void volatile \
    while";

/// What each kind of class has, with the count of its parameters.
const OF_ANY: &str = "clone/0 close/0 compareTo/1 content/0 equals/1 finalize/0 getClass/0 \
    hashCode/0 notify/0 notifyAll/0 toString/0 wait/0 wait/1 wait/2";
const OF_ENUM: &str =
    "compare/1 getDeclaringClass/0 getEntries/0 name/0 ordinal/0 valueOf/1 valueOf/2 values/0";
const OF_ERROR: &str = "addSuppressed/1 fillInStackTrace/0 getCause/0 getLocalizedMessage/0 \
    getMessage/0 getStackTrace/0 getSuppressed/0 initCause/1 printStackTrace/0 printStackTrace/1 \
    setStackTrace/1";

/// The methods of one class, each by its name and the count of its parameters.
pub struct Names(BTreeSet<String>);

impl Names {
    pub fn of_interface() -> Self {
        Self(OF_ANY.split_whitespace().map(Into::into).collect())
    }

    /// Those that the class of `owner` has, apart from the getters of its fields.
    pub fn of_exports(api: &Api, owner: Option<&str>) -> Self {
        let (mut names, name) = (Self::of_interface(), owner.unwrap_or_default());
        let more = match api.variants(name) {
            _ if api.error(name).is_some() => OF_ERROR,
            Some(item) if item.is_plain() => OF_ENUM,
            _ => "",
        };
        names.0.extend(more.split_whitespace().map(Into::into));
        if let Some(count) = api.record(name).map(|it| it.fields.len()) {
            names.add("copy", count);
            (1..=count).for_each(|it| names.add(&format!("component{it}"), 0));
        }
        for export in exports::of(api, owner).iter().filter(|it| is_in_the_way(api, it)) {
            let count = export.method.inputs().len() + usize::from(export.takes_scope);
            names.add(&jvm_name(export.method), count);
        }
        names
    }

    /// Adds the getters of the fields of `owner`, and that of an enum's discriminant.
    pub fn with_getters(mut self, api: &Api, owner: &str) -> Self {
        let name = if api.error(owner).is_some() { error_field } else { member };
        api.fields_of(owner).iter().for_each(|it| self.add(&getter_name(&name(&it.name)), 0));
        if api.variants(owner).is_some_and(|it| it.repr.is_some()) {
            self.add("getValue", 0);
        }
        self
    }

    fn add(&mut self, name: &str, count: usize) {
        self.0.insert(format!("{name}/{count}"));
    }

    pub fn is_free(&self, name: &str, counts: &[usize]) -> bool {
        !is_keyword(name) && counts.iter().all(|it| !self.0.contains(&format!("{name}/{it}")))
    }

    /// Takes `name`, or the nearest that is free, for overloads with these counts of parameters.
    pub fn claim(&mut self, name: &str, counts: &[usize]) -> String {
        if !self.is_free(name, counts) {
            return self.claim(&format!("{name}ForJava"), counts);
        }
        counts.iter().for_each(|it| self.add(name, *it));
        name.into()
    }
}

pub fn is_keyword(name: &str) -> bool {
    is_among(name, KEYWORDS)
}

/// A name that Java cannot write.
pub fn aside(name: &str) -> String {
    format!("{name}-kotlin")
}

/// Whether the export is a member of a sealed interface, where nothing is final.
pub fn is_in_interface(api: &Api, export: &Export<'_>) -> bool {
    export.kind == Kind::OfValue
        && api.enums.iter().any(|it| Some(&*it.name) == export.owner && !it.is_plain())
}

/// Whether Kotlin's declaration is renamed on the JVM, which only a final one can be.
pub fn makes_way(api: &Api, export: &Export<'_>) -> bool {
    matches!(export.kind, Kind::Static | Kind::OfValue)
        && !is_in_interface(api, export)
        && !export.method.asynchronous
        && has_different(export.method)
        && !has_mangled_name(export.method, export.owner.is_some())
}

fn has_mangled_name(method: &Method, is_member: bool) -> bool {
    let result = method.returns.iter().filter(|_| is_member);
    method.inputs().iter().map(|it| &it.ty).chain(result).any(is_mangled)
}

/// Whether Kotlin's declaration could clash with a form. None of those takes a continuation.
fn is_in_the_way(api: &Api, export: &Export<'_>) -> bool {
    export.kind != Kind::Constructor
        && export.method.role.is_none()
        && !export.method.asynchronous
        && !makes_way(api, export)
        && !has_mangled_name(export.method, export.owner.is_some())
}
