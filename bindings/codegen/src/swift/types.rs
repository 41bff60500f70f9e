//! How names and types are spelled in Swift, and the expressions that encode them.

use ropeway_schema::{Api, Method, Type};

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
    /// The module of the API's types, if this file is in another.
    pub home: Option<&'a str>,
}

impl Source<'_> {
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
        let home = self.home.filter(|_| self.options.uniffi_home(name).is_none());
        home.iter().map(|it| format!("{it}.")).collect::<String>() + &escape(name)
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
        match ty {
            Type::Bytes | Type::Duration | Type::Time => {
                self.outside(&format!("Foundation.{}", stem(ty)))
            }
            Type::Optional(inner) => match self.type_name(inner) {
                name if name.starts_with("any ") => format!("({name})?"),
                name => name + "?",
            },
            Type::Boxed(inner) => self.type_name(inner),
            Type::List(inner) => format!("[{}]", self.type_name(inner)),
            Type::Set(inner) => format!("{}<{}>", self.outside("Swift.Set"), self.type_name(inner)),
            Type::Map(key, item) => format!("[{}: {}]", self.type_name(key), self.type_name(item)),
            Type::Flow(kind, inner, _) => format!(
                "{}<{}>",
                self.outside(&format!("Ropeway.{}", kind.name())),
                self.type_name(inner)
            ),
            Type::Value(name) | Type::Object(name) => self.own(name),
            Type::Service(name) => format!("any {}", self.own(name)),
            _ => self.outside(&format!("Swift.{}", stem(ty))),
        }
    }
}

/// The constant that stands for a service, an object or an error in `Bridge.swift`.
pub fn token(name: &str) -> String {
    format!("{name}_Type")
}

/// A statement that writes `value` into `frame`.
pub fn write(ty: &Type, frame: &str, value: &str) -> String {
    let call = match ty {
        Type::Optional(inner) => format!("writeOptional({value}) {}", writer(inner)),
        Type::Boxed(inner) => return write(inner, frame, value),
        Type::List(inner) | Type::Set(inner) => format!("writeAll({value}) {}", writer(inner)),
        Type::Flow(_, inner, Some(error)) => {
            format!("writeFlow({value}, errors: {}) {}", token(error), writer(inner))
        }
        Type::Flow(kind, inner, None) => format!("write{}({value}) {}", kind.name(), writer(inner)),
        Type::Object(_) => format!("writeObject({value})"),
        Type::Map(key, item) => {
            format!("writeDictionary({value}, key: {}, value: {})", writer(key), writer(item))
        }
        Type::Value(name) => format!("encode{name}({value})"),
        Type::Service(name) => format!("writeService({}, {value})", token(name)),
        _ => format!("write{}({value})", stem(ty)),
    };
    format!("try {frame}.{call}")
}

/// A closure that writes a value into a frame.
pub fn writer(ty: &Type) -> String {
    format!("{{ {} }}", write(ty, "$0", "$1"))
}

/// An expression that reads a value from `frame`.
pub fn read(ty: &Type, frame: &str) -> String {
    let call = match ty {
        Type::Optional(inner) => format!("readOptional {}", reader(inner)),
        Type::Boxed(inner) => return read(inner, frame),
        Type::List(inner) => format!("readArray {}", reader(inner)),
        Type::Set(inner) => format!("readSet {}", reader(inner)),
        Type::Flow(_, inner, Some(error)) => {
            format!("readFlow(errors: {}) {}", token(error), reader(inner))
        }
        Type::Flow(kind, inner, None) => format!("read{} {}", kind.name(), reader(inner)),
        Type::Object(name) => format!("readObject({}) as {}", token(name), escape(name)),
        Type::Map(key, item) => {
            format!("readDictionary(key: {}, value: {})", reader(key), reader(item))
        }
        Type::Value(name) => format!("decode{name}()"),
        Type::Service(name) => format!("readService({})", token(name)),
        _ => format!("read{}()", stem(ty)),
    };
    format!("try {frame}.{call}")
}

/// A closure that reads a value from a frame.
pub fn reader(ty: &Type) -> String {
    format!("{{ {} }}", read(ty, "$0"))
}

/// The Swift name of a type with no parts, which also follows `read` and `write` in the runtime.
fn stem(ty: &Type) -> &'static str {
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
        Type::F32 => "Float",
        Type::F64 => "Double",
        Type::Bytes => "Data",
        Type::Duration => "TimeInterval",
        Type::Time => "Date",
        _ => "String",
    }
}

/// Whether an error is a struct with a field `description`, which leaves its text one property less.
pub fn has_own_description(api: &Api, error: &str) -> bool {
    api.record(error).is_some_and(|it| it.fields.iter().any(|it| camel(&it.name) == "description"))
}
