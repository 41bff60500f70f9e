//! The expressions that write a value into a frame, and read it from one.

use ropeway_schema::{FlowKind, Method, Param, Type};

use super::literal::string;
use super::types::{Source, stem, token};

/// Encodes what stands in one field, parameter or result.
#[derive(Clone)]
pub struct Coder<'a> {
    source: &'a Source<'a>,
    /// The argument that names it in an error, in the words that Rust uses.
    place: String,
    /// Whether a pair has to be `Hashable` here.
    is_key: bool,
}

impl<'a> Coder<'a> {
    fn new(source: &'a Source<'a>, place: &str) -> Self {
        Self { source, place: format!("in: {}", string(place)), is_key: false }
    }

    /// `owner` is a struct's name, or a variant's path.
    pub fn field(source: &'a Source<'a>, owner: &str, field: &str) -> Self {
        Self::new(source, &format!("`{owner}.{field}`"))
    }

    pub fn param(source: &'a Source<'a>, param: &Param) -> Self {
        Self::new(source, &format!("the parameter `{}`", param.name))
    }

    pub fn result(source: &'a Source<'a>, method: &Method) -> Self {
        Self::new(source, &format!("the result of `{}`", method.name))
    }

    fn key(&self) -> Self {
        Self { is_key: true, ..self.clone() }
    }

    fn item(&self, kind: FlowKind) -> Self {
        Self { is_key: kind == FlowKind::State, ..self.clone() }
    }

    fn pair(&self) -> &'static str {
        if self.is_key { "HashablePair" } else { "Pair" }
    }

    /// A statement that writes `value` into `frame`.
    pub fn write(&self, ty: &Type, frame: &str, value: &str) -> String {
        let call = match ty {
            Type::Optional(inner) => format!("writeOptional({value}) {}", self.writer(inner)),
            Type::Boxed(inner) => return self.write(inner, frame, value),
            Type::List(inner) => format!("writeAll({value}) {}", self.writer(inner)),
            Type::Set(inner) => format!("writeAll({value}) {}", self.key().writer(inner)),
            Type::Flow(kind, inner, error) => {
                let errors: String =
                    error.iter().map(|it| format!(", errors: {}", token(it))).collect();
                format!("write{}({value}{errors}) {}", kind.name(), self.item(*kind).writer(inner))
            }
            Type::Object(_) => format!("writeObject({value})"),
            Type::Map(key, item) => format!(
                "writeDictionary({value}, key: {}, value: {})",
                self.key().writer(key),
                self.writer(item)
            ),
            Type::Pair(first, second) => format!(
                "write{}({value}, first: {}, second: {})",
                self.pair(),
                self.writer(first),
                self.writer(second)
            ),
            Type::Value(name) => format!("encode{name}({value})"),
            Type::Service(name) => format!("writeService({}, {value})", token(name)),
            Type::Duration | Type::Time => format!("write{}({value}, {})", stem(ty), self.place),
            _ => format!("write{}({value})", stem(ty)),
        };
        format!("try {frame}.{call}")
    }

    /// A closure that writes a value into a frame.
    pub fn writer(&self, ty: &Type) -> String {
        format!("{{ {} }}", self.write(ty, "$0", "$1"))
    }

    /// An expression that reads a value from `frame`.
    pub fn read(&self, ty: &Type, frame: &str) -> String {
        let place = &self.place;
        let call = match ty {
            Type::Optional(inner) => format!("readOptional {}", self.reader(inner)),
            Type::Boxed(inner) => return self.read(inner, frame),
            Type::List(inner) => format!("readArray {}", self.reader(inner)),
            Type::Set(inner) => format!("readSet({place}) {}", self.key().reader(inner)),
            Type::Flow(kind, inner, error) => {
                let errors: String =
                    error.iter().map(|it| format!("(errors: {})", token(it))).collect();
                format!("read{}{errors} {}", kind.name(), self.item(*kind).reader(inner))
            }
            Type::Object(name) => {
                format!("readObject({}) as {}", token(name), self.source.own(name))
            }
            Type::Map(key, item) => format!(
                "readDictionary({place}, key: {}, value: {})",
                self.key().reader(key),
                self.reader(item)
            ),
            Type::Pair(first, second) => format!(
                "read{}(first: {}, second: {})",
                self.pair(),
                self.reader(first),
                self.reader(second)
            ),
            Type::Value(name) => format!("decode{name}()"),
            Type::Service(name) => format!("readService({})", token(name)),
            Type::Isize | Type::Usize | Type::Url => format!("read{}({place})", stem(ty)),
            _ => format!("read{}()", stem(ty)),
        };
        format!("try {frame}.{call}")
    }

    /// A closure that reads a value from a frame.
    pub fn reader(&self, ty: &Type) -> String {
        format!("{{ {} }}", self.read(ty, "$0"))
    }
}
