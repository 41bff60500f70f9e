//! How names and types are spelled in Swift.

use ropeway_schema::{Api, FlowKind, Method, Type};

use super::{conformances, deprecation};
use crate::Options;
use crate::names::{avoiding, camel, is_among, pascal, type_names};

const KEYWORDS: &str = "any as associatedtype async await borrowing break case catch class \
    consuming continue default defer deinit do each else enum extension fallthrough false \
    fileprivate for func guard if import in inout internal is isolated let nil operator \
    precedencegroup private protocol public repeat rethrows return sending some static struct \
    subscript super switch throw throws true try typealias var where while";

/// Backticks do not free these, and a type that is named like a module hides it.
const TAKEN: &str = "Any AnyObject Foundation Protocol Ropeway Self Swift Type hashValue init self";

pub fn escape(name: &str) -> String {
    if is_among(name, KEYWORDS) { format!("`{name}`") } else { avoiding(name.into(), TAKEN) }
}

/// The name of a field, case, method or parameter.
pub fn member(name: &str) -> String {
    escape(&camel(name))
}

/// An argument label at a call, where backticks that are not needed draw a warning.
pub fn label(name: &str) -> String {
    match member(name) {
        name if name == "`inout`" => name,
        name => name.replace('`', ""),
    }
}

pub fn library_name(api: &Api) -> String {
    pascal(&api.name) + "Library"
}

pub struct Source<'a> {
    pub api: &'a Api,
    pub options: &'a Options,
    /// The module of the API's types.
    pub home: &'a str,
    /// Whether this file is in that module.
    pub is_home: bool,
}

impl<'a> Source<'a> {
    /// A name from another module: short, unless one of the API's names would hide it.
    pub fn outside(&self, path: &str) -> String {
        let name = path.rsplit('.').next().unwrap_or(path);
        let is_hidden = type_names(self.api)
            .chain(self.api.errors.iter().map(|it| &*it.name))
            .any(|it| it == name);
        if is_hidden { path } else { name }.into()
    }

    /// One of the API's types. Imported, it might be ambiguous without its module.
    pub fn own(&self, name: &str) -> String {
        let is_ours = self.options.uniffi_home(name).is_none();
        let module = is_ours && (!self.is_home || conformances::is_hidden(name));
        let is_deprecated = deprecation::note(self, name).is_some();
        let path = [(module, self.home), (is_deprecated, deprecation::HOME), (true, &escape(name))];
        Vec::from_iter(path.into_iter().filter_map(|(has, part)| has.then_some(part))).join(".")
    }

    /// Whether `method` is one of a `main` service.
    pub fn is_main(&self, method: &Method) -> bool {
        self.api.declarer(method).is_some_and(|it| it.main)
    }

    /// The `set` of a property. Swift's cannot throw, or be left out of an implementation, so a
    /// setter that needs either stays a method.
    pub fn setter(&self, getter: &Method) -> Option<&'a Method> {
        let is_plain = |it: &Method| !self.throws(it) && !it.asynchronous && !it.has_body;
        let mut methods = self.api.declarer(getter).filter(|_| is_plain(getter))?.methods.iter();
        methods.find(|it| it.sets.as_ref() == Some(&getter.name) && is_plain(it))
    }

    /// The property whose `set` this method is.
    pub fn getter(&self, setter: &Method) -> Option<&'a Method> {
        let name = setter.sets.as_ref()?;
        let mut methods = self.api.declarer(setter)?.methods.iter();
        methods.find(|it| it.name == *name && self.setter(it).is_some())
    }

    /// Whether a method is declared `throws`.
    pub fn throws(&self, method: &Method) -> bool {
        let can_fail =
            || method.asynchronous || self.options.swift_refusal(self.api, method).is_some();
        method.fallible || !method.falls_back && can_fail()
    }

    /// The `try await ` of a call, as far as it needs them.
    pub fn attempt(&self, method: &Method) -> String {
        let words = [("try ", self.throws(method)), ("await ", method.asynchronous)];
        words.into_iter().filter_map(|(word, is_needed)| is_needed.then_some(word)).collect()
    }

    pub fn type_name(&self, ty: &Type) -> String {
        self.spell(ty, false)
    }

    /// In a key, and in a state's value, a pair has to be `Hashable`, which a tuple is not.
    fn spell(&self, ty: &Type, is_key: bool) -> String {
        let part = |ty| self.spell(ty, is_key);
        match ty {
            Type::Bytes | Type::Duration | Type::Time | Type::Uuid | Type::Url => {
                self.outside(&format!("Foundation.{}", stem(ty)))
            }
            Type::Optional(inner) => match part(inner) {
                name if name.starts_with("any ") => format!("({name})?"),
                name => name + "?",
            },
            Type::Boxed(inner) => part(inner),
            Type::List(inner) => format!("[{}]", part(inner)),
            Type::Set(inner) => {
                format!("{}<{}>", self.outside("Swift.Set"), self.spell(inner, true))
            }
            Type::Map(key, item) => format!("[{}: {}]", self.spell(key, true), part(item)),
            Type::Pair(first, second) if is_key => {
                format!("{}<{}, {}>", self.outside(HASHABLE_PAIR), part(first), part(second))
            }
            Type::Pair(first, second) => format!("({}, {})", part(first), part(second)),
            Type::Flow(kind, inner, _) => format!(
                "{}<{}>",
                self.outside(&format!("Ropeway.{}", kind.name())),
                self.spell(inner, *kind == FlowKind::State)
            ),
            Type::Value(name) | Type::Object(name) => self.own(name),
            Type::Service(name) => format!("any {}", self.own(name)),
            _ => self.outside(&format!("Swift.{}", stem(ty))),
        }
    }
}

pub const HASHABLE_PAIR: &str = "Ropeway.HashablePair";

/// Whether a value of this type holds a tuple, not looking through names.
pub fn has_tuple(ty: &Type) -> bool {
    match ty {
        Type::Pair(..) => true,
        Type::Optional(it) | Type::Boxed(it) | Type::List(it) | Type::Map(_, it) => has_tuple(it),
        _ => false,
    }
}

/// The constant that stands for a service, an object or an error in `Bridge.swift`.
pub fn token(name: &str) -> String {
    format!("{name}_Type")
}

/// The Swift name of a type with no parts, which also follows `read` and `write` in the runtime.
pub fn stem(ty: &Type) -> &'static str {
    match ty {
        Type::Bool => "Bool",
        Type::I8 => "Int8",
        Type::I16 => "Int16",
        Type::I32 => "Int32",
        Type::I64 => "Int64",
        Type::U8 => "UInt8",
        Type::U16 => "UInt16",
        Type::U32 => "UInt32",
        Type::U64 => "UInt64",
        Type::Isize | Type::Usize => "Int",
        Type::F32 => "Float",
        Type::F64 => "Double",
        Type::Bytes => "Data",
        Type::Duration => "TimeInterval",
        Type::Time => "Date",
        Type::Uuid => "UUID",
        Type::Url => "URL",
        _ => "String",
    }
}

/// Whether an error is a struct with a field `description`, which leaves its text one property less.
pub fn has_own_description(api: &Api, error: &str) -> bool {
    api.record(error).is_some_and(|it| it.fields.iter().any(|it| camel(&it.name) == "description"))
}
