//! How names and types are spelled in Kotlin, and the expressions that encode them.

use std::cell::RefCell;
use std::collections::BTreeSet;

use ropeway_schema::{Api, Enum, Method, Param, Record, Type};

use super::literal::string;
use crate::Options;
use crate::code::{Code, emit};
use crate::names::{camel, is_among, pascal, type_names};

const KEYWORDS: &str = "as break class continue do else false for fun if in interface is null \
    object package return super this throw true try typealias typeof val var when while";

/// An annotation's text is one constant, of at most 65,535 bytes, and a character takes up to six.
const LONGEST_NOTE: usize = 10_000;

pub fn escape(name: &str) -> String {
    if is_among(name, KEYWORDS) { format!("`{name}`") } else { name.into() }
}

/// The name of a field, method or parameter.
pub fn member(name: &str) -> String {
    escape(&camel(name))
}

/// The name of an error's field, which must not hide a property of `Throwable`.
pub fn error_field(name: &str) -> String {
    match member(name) {
        name if is_among(&name, "cause localizedMessage message stackTrace suppressed") => {
            name + "Value"
        }
        name => name,
    }
}

/// The name of an enum's companion, which `fake` extends.
pub fn companion(item: &Enum) -> &'static str {
    let is_taken = !item.is_plain() && item.variants.iter().any(|it| it.name == "Companion");
    if is_taken { "Companion_" } else { "Companion" }
}

pub fn library_name(api: &Api) -> String {
    pascal(&api.name) + "Library"
}

/// The class that Java finds the free functions in.
pub fn functions_name(api: &Api) -> String {
    pascal(&api.name) + "Functions"
}

/// What one of the API's types is called.
pub fn class_name(api: &Api, name: &str) -> String {
    if api.error(name).is_some() { exception_name(name) } else { name.into() }
}

pub fn exception_name(error: &str) -> String {
    let stem = error.strip_suffix("Error").or_else(|| error.strip_suffix("Exception"));
    format!("{}Exception", stem.unwrap_or(error))
}

/// One source file, which gathers its imports as names are used.
pub struct Source<'a> {
    pub api: &'a Api,
    pub options: &'a Options,
    package: &'a str,
    imports: RefCell<BTreeSet<String>>,
    warnings: RefCell<BTreeSet<&'static str>>,
}

impl<'a> Source<'a> {
    pub fn new(api: &'a Api, options: &'a Options, package: &'a str) -> Self {
        let homes = options.uniffi.iter().flat_map(|it| &it.homes);
        let imports = homes.map(|(name, home)| format!("{home}.{}", escape(name)));
        Self {
            api,
            options,
            package,
            imports: RefCell::new(imports.collect()),
            warnings: RefCell::default(),
        }
    }

    pub fn imports(self) -> BTreeSet<String> {
        self.imports.into_inner()
    }

    /// Has the whole file suppress one of the compiler's warnings.
    pub fn suppress(&self, warning: &'static str) {
        self.warnings.borrow_mut().insert(warning);
    }

    pub fn suppressed(&self) -> Vec<String> {
        self.warnings.borrow().iter().map(|it| string(it)).collect()
    }

    /// Writes what stands before a declaration: its doc comment, and its deprecation.
    pub fn describe(&self, code: &mut Code, doc: &str, deprecated: &Option<String>) {
        code.block_doc(doc);
        if let Some(note) = deprecated {
            let note = if note.is_empty() { "The library has deprecated it." } else { note };
            let note = String::from_iter(note.chars().take(LONGEST_NOTE));
            emit!(code, "@{}({})", self.outside("kotlin.Deprecated"), string(&note));
        }
    }

    /// A name from outside the package: short, unless one of the API's names would hide it.
    pub fn outside(&self, path: &str) -> String {
        let (package, name) = path.rsplit_once('.').unwrap_or_default();
        let enums = self.api.enums.iter().chain(&self.api.errors);
        let is_hidden = type_names(self.api).any(|it| it == name)
            || self.api.errors.iter().any(|it| exception_name(&it.name) == name)
            || enums.flat_map(|it| &it.variants).any(|it| it.name == name);
        if is_hidden {
            // The path itself would not do: a parameter or a property can hide its first word.
            let alias = path.replace('.', "_");
            self.imports.borrow_mut().insert(format!("{path} as {alias}"));
            return alias;
        }
        if !is_among(package, "kotlin kotlin.collections") {
            self.imports.borrow_mut().insert(path.into());
        }
        name.into()
    }

    /// A function of the runtime.
    pub fn function(&self, name: &str) -> String {
        self.imports.borrow_mut().insert(format!("ropeway.{name}"));
        name.into()
    }

    /// One of the API's types, as seen from among `siblings`, whose names would hide it.
    pub fn own(&self, name: &str, siblings: &[Record]) -> String {
        let name = &*class_name(self.api, name);
        let is_hidden = siblings.iter().any(|it| it.name == name);
        if is_hidden {
            format!("{}.{}", self.options.uniffi_home(name).unwrap_or(self.package), escape(name))
        } else {
            escape(name)
        }
    }

    pub fn type_name(&self, ty: &Type, siblings: &[Record]) -> String {
        self.type_with(ty, siblings, |part| self.type_name(part, siblings))
    }

    /// A type whose parts are as `spell` has them.
    pub fn type_with(
        &self,
        ty: &Type,
        siblings: &[Record],
        spell: impl Fn(&Type) -> String,
    ) -> String {
        let generic = |path: &str| {
            let arguments = Vec::from_iter(ty.parts().into_iter().map(&spell));
            format!("{}<{}>", self.outside(path), arguments.join(", "))
        };
        match ty {
            Type::Bytes => self.outside("kotlin.ByteArray"),
            Type::Duration | Type::Time => self.outside(&format!("java.time.{}", stem(ty))),
            Type::Uuid => self.outside("java.util.UUID"),
            Type::Url => self.outside("java.net.URI"),
            Type::Optional(inner) => spell(inner) + "?",
            Type::Boxed(inner) => spell(inner),
            Type::Pair(..) => generic("kotlin.Pair"),
            Type::List(_) => generic("kotlin.collections.List"),
            Type::Set(_) => generic("kotlin.collections.Set"),
            Type::Map(..) => generic("kotlin.collections.Map"),
            Type::Flow(kind, ..) => generic(&format!("kotlinx.coroutines.flow.{}", kind.name())),
            Type::Value(name) | Type::Service(name) | Type::Object(name) => {
                self.own(name, siblings)
            }
            _ => self.outside(&format!("kotlin.{}", stem(ty))),
        }
    }

    /// A statement that writes `value`, where a frame is the receiver.
    pub fn write(&self, ty: &Type, value: &str) -> String {
        let each = |inner| format!("{{ {} }}", self.write(inner, "it"));
        let with =
            |function, inner| format!("{}({value}) {}", self.function(function), each(inner));
        match ty {
            Type::Optional(inner) => with("writeOptional", inner),
            Type::Boxed(inner) => self.write(inner, value),
            Type::List(inner) | Type::Set(inner) => with("writeAll", inner),
            Type::Flow(_, inner, Some(error)) => {
                format!("{}({value}, {error}_Type) {}", self.function("writeFlow"), each(inner))
            }
            Type::Flow(kind, inner, None) => with(&format!("write{}", kind.name()), inner),
            Type::Object(name) => format!("{}({name}_Type, {value})", self.function("writeObject")),
            Type::Map(key, item) => {
                format!("{}({value}, {}, {})", self.function("writeMap"), each(key), each(item))
            }
            Type::Pair(first, second) => {
                format!(
                    "{}({value}, {}, {})",
                    self.function("writePair"),
                    each(first),
                    each(second)
                )
            }
            Type::Value(name) => format!("encode{name}({value})"),
            Type::Service(name) => {
                format!("{}({}, {value})", self.function("writeService"), escape(name))
            }
            _ => format!("{}({value})", self.function(&format!("write{}", stem(ty)))),
        }
    }

    /// An expression that reads a value, where a frame is the receiver. An error names its `place`.
    pub fn read(&self, ty: &Type, place: &str) -> String {
        let each = |inner| format!("{{ {} }}", self.read(inner, place));
        let with = |function: &str, inner| format!("{} {}", self.function(function), each(inner));
        match ty {
            Type::Url => format!("{}({})", self.function("readUrl"), string(place)),
            Type::Optional(inner) => with("readOptional", inner),
            Type::Boxed(inner) => self.read(inner, place),
            Type::List(inner) => with("readList", inner),
            Type::Set(inner) => with("readSet", inner) + &self.keyed(ty),
            Type::Pair(first, second) => {
                let [first, second] = [first, second].map(|it| self.read(it, place));
                format!("{}({first}, {second})", self.outside("kotlin.Pair"))
            }
            Type::Flow(_, inner, Some(error)) => {
                format!("{}({error}_Type) {}", self.function("readFlow"), each(inner))
            }
            Type::Flow(kind, inner, None) => with(&format!("read{}", kind.name()), inner),
            Type::Object(name) => format!("{}({name}_Type)", self.function("readObject")),
            Type::Map(key, item) => {
                format!(
                    "{}({}, {}){}",
                    self.function("readMap"),
                    each(key),
                    each(item),
                    self.keyed(ty)
                )
            }
            Type::Value(name) => format!("decode{name}()"),
            Type::Service(name) => format!("{}({})", self.function("readService"), escape(name)),
            _ => format!("{}()", self.function(&format!("read{}", stem(ty)))),
        }
    }

    /// What follows a new map or set, so that it finds keys which hold bytes.
    pub fn keyed(&self, ty: &Type) -> String {
        match ty {
            Type::Set(key) | Type::Map(key, _) if holds_bytes(key) => {
                format!(".{}()", self.function("byContent"))
            }
            _ => String::new(),
        }
    }
}

/// Whether Kotlin would compare a part of it by identity.
pub fn holds_bytes(ty: &Type) -> bool {
    *ty == Type::Bytes || !ty.is_reference() && ty.parts().into_iter().any(holds_bytes)
}

/// What follows `read` and `write` in the runtime, for a type with no parts.
pub fn stem(ty: &Type) -> &'static str {
    match ty {
        Type::Bool => "Boolean",
        Type::I8 => "Byte",
        Type::I16 => "Short",
        Type::I32 => "Int",
        Type::I64 | Type::Isize | Type::Usize => "Long",
        Type::U8 => "UByte",
        Type::U16 => "UShort",
        Type::U32 => "UInt",
        Type::U64 => "ULong",
        Type::F32 => "Float",
        Type::F64 => "Double",
        Type::Bytes => "Bytes",
        Type::Duration => "Duration",
        Type::Time => "Instant",
        Type::Uuid => "Uuid",
        Type::Url => "Url",
        _ => "String",
    }
}

/// A call of a service's method, after its receiver.
pub fn call(method: &Method, arguments: &[String]) -> String {
    let name = member(method.sets.as_ref().unwrap_or(&method.name));
    match (&method.params[..], arguments) {
        _ if method.property => name,
        (_, [value]) if method.sets.is_some() => format!("{name} = {value}"),
        // With an unsigned argument, Kotlin cannot choose between this and `Any.equals`.
        ([param], [argument]) if name == "equals" => {
            format!("{name}({} = {argument})", member(&param.name))
        }
        _ => format!("{name}({})", arguments.join(", ")),
    }
}

/// The name of a parameter. A setter's is not the API's, which might hide `field`.
pub fn param_name(method: &Method, param: &Param) -> String {
    if method.sets.is_some() { "value".into() } else { member(&param.name) }
}

/// The names of the parameters that a caller gives.
pub fn arguments(method: &Method) -> Vec<String> {
    method.inputs().iter().map(|it| param_name(method, it)).collect()
}
