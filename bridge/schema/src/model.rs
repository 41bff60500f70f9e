use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::Refusal;

/// All that a library's roots reach. Each list is sorted by name, and a position in it is
/// the number that stands for the item between a host and the library.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Api {
    /// The name of the library's crate.
    pub name: String,
    /// The service traits.
    pub services: Vec<Service>,
    /// The types that derive `Object`, each with the methods that take `self`. Their numbers follow
    /// those of the services.
    pub objects: Vec<Service>,
    /// What is called with no handle, sorted by owner first.
    pub functions: Vec<Function>,
    /// The structs that derive `Value`.
    pub records: Vec<Record>,
    /// The enums that derive `Value`.
    pub enums: Vec<Enum>,
    /// The types that derive `Error`.
    pub errors: Vec<Enum>,
    /// The names of the records and enums whose Kotlin and Swift classes are UniFFI's.
    pub uniffi_values: Vec<String>,
    /// Whether the library was built so that a panic ends the process.
    pub aborts_on_panic: bool,
    /// Why a struct, enum or error may fail to cross, by its name.
    pub refusals: BTreeMap<String, Vec<Refusal>>,
    /// The marks of its items: see [`crate::EXPORT_MARK`] and [`crate::OUTLINE_MARK`].
    pub marks: Vec<String>,
    /// What works, but probably not as its author meant.
    pub warnings: Vec<String>,
}

/// A service or an object: what is passed by reference.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Service {
    /// The name in Rust, unless it is renamed.
    pub name: String,
    /// The doc comment.
    pub doc: String,
    /// The note of its `#[deprecated]`, which may be empty.
    pub deprecated: Option<String>,
    /// The names of the services that it extends.
    pub parents: Vec<String>,
    /// The methods that it declares itself.
    pub methods: Vec<Method>,
    /// Whether a service's proxies are released when they are unreachable, as an object's are.
    pub auto_release: bool,
    /// Whether a host's implementation is called on the app's main thread. So are its parents.
    pub main: bool,
}

/// A free function, a constructor, a static function, or a value's method.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Function {
    /// The object, value or error whose block it is in.
    pub owner: Option<String>,
    /// Its signature. That of a value's method starts with a parameter called `self`.
    pub method: Method,
}

/// A method of a service or an object, or the signature of a function.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Method {
    /// The name in Rust, unless it is renamed.
    pub name: String,
    /// The doc comment.
    pub doc: String,
    /// The note of its `#[deprecated]`, which may be empty.
    pub deprecated: Option<String>,
    /// Whether it is an `async fn`.
    pub asynchronous: bool,
    /// Whether it must not run on its caller's thread.
    pub background: bool,
    /// Whether hosts see it as a property.
    pub property: bool,
    /// The property of the same service or object that it sets. It takes the value and gives nothing.
    pub sets: Option<String>,
    /// The suffix of its variant that takes a callback, if it has one.
    pub callback: Option<String>,
    /// The suffix of its variant that blocks, if it has one.
    pub blocking: Option<String>,
    /// The parameters after `self`.
    pub params: Vec<Param>,
    /// What it returns on success, unless that is `()`.
    pub returns: Option<Type>,
    /// The name of its declared error.
    pub error: Option<String>,
    /// Whether it returns a `Result`.
    pub fallible: bool,
    /// Whether it is a service's that returns none, and so never fails its caller.
    pub falls_back: bool,
    /// What such a method gives when it fails, encoded.
    pub fallback: Option<Vec<u8>>,
    /// Whether a service's method has a default body, so that an implementer may leave it out.
    pub has_body: bool,
    /// The trait of Rust's that it stands for.
    pub role: Option<Role>,
    /// Why a parameter or the result may fail to cross, apart from the named types in them.
    pub refusals: Vec<Refusal>,
}

/// A trait of Rust's that hosts get.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Role {
    /// It gives a string.
    Display,
    /// It takes another, and gives a `bool`.
    Eq,
    /// It gives a `u64`.
    Hash,
    /// It takes another, and gives -1, 0 or 1 as an `i8`.
    Ord,
}

/// A parameter of a method.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Param {
    /// The name in Rust, unless it is renamed.
    pub name: String,
    /// The type.
    pub ty: Type,
    /// How long the services and flows in it stay open.
    pub mark: Mark,
    /// Its default, encoded. [`Api::literal`] reads it.
    pub default: Option<Vec<u8>>,
}

/// How long the services and flows in an argument stay open.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Mark {
    /// Until the call completes.
    Lent,
    /// Until the receiver closes them, or the caller's scope closes.
    Scoped,
    /// Until the receiver closes them.
    Escaping,
}

/// A struct, or one variant of an enum.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Record {
    /// The name in Rust, unless it is renamed.
    pub name: String,
    /// The doc comment.
    pub doc: String,
    /// The note of its `#[deprecated]`, which may be empty.
    pub deprecated: Option<String>,
    /// Whether Rust leaves the fields unnamed. They are then `value`, or `value0`, `value1`, ...
    pub positional: bool,
    /// The fields, in the order in which they are encoded. A `Value` struct with none is encoded as
    /// one zero byte, so that every element of a list takes room.
    pub fields: Vec<Field>,
    /// Whether it is an error's, and has the fields `message` and `causes` in place of its own.
    pub flat: bool,
    /// A variant's own number, if its enum has a [`Enum::repr`]. It is not what is encoded.
    pub discriminant: Option<i128>,
}

/// A field of a struct or variant.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Field {
    /// The name in Rust, unless it is renamed.
    pub name: String,
    /// The doc comment.
    pub doc: String,
    /// The note of its `#[deprecated]`, which may be empty.
    pub deprecated: Option<String>,
    /// The type.
    pub ty: Type,
    /// Its default, encoded. [`Api::literal`] reads it.
    pub default: Option<Vec<u8>>,
}

/// An enum, or an error of either shape.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Enum {
    /// The name in Rust, unless it is renamed.
    pub name: String,
    /// The doc comment.
    pub doc: String,
    /// The note of its `#[deprecated]`, which may be empty.
    pub deprecated: Option<String>,
    /// The variants. A variant's position is its tag.
    pub variants: Vec<Record>,
    /// Whether it is an error that is a struct. That is its one variant, and no tag is encoded.
    pub is_struct: bool,
    /// Whether its `Display` text is encoded before it, as every error's is. An enum has one if it
    /// derives both `Value` and `Error`, and no call fails with it.
    pub has_text: bool,
    /// The type of its discriminants, if it is plain and declares any, or has an integer `repr`.
    /// With no `repr` it is `Isize`.
    pub repr: Option<Type>,
}

/// The type of a field, parameter, result or item.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[expect(missing_docs, reason = "each variant is named for the Rust type that it stands for")]
pub enum Type {
    Bool,
    I8,
    I16,
    I32,
    I64,
    U8,
    U16,
    U32,
    U64,
    /// Encoded as an `I64`.
    Isize,
    /// Encoded as an `I64`, and Rust refuses one that is negative.
    Usize,
    F32,
    F64,
    String,
    Bytes,
    Duration,
    Time,
    /// Encoded as its 16 bytes, in the order in which it is written.
    Uuid,
    /// Encoded as a `String`.
    Url,
    Optional(Box<Type>),
    /// Encoded as its content. Swift and C need to know where a recursive type is indirect.
    Boxed(Box<Type>),
    List(Box<Type>),
    Set(Box<Type>),
    Map(Box<Type>, Box<Type>),
    /// Encoded as the one and then the other.
    Pair(Box<Type>, Box<Type>),
    /// A record, an enum or an error, by name.
    Value(String),
    Service(String),
    Object(String),
    /// With the name of the declared error that it may end with.
    Flow(FlowKind, Box<Type>, Option<String>),
}

/// Which of the flows a type is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum FlowKind {
    /// A `Flow`.
    Cold,
    /// A `StateFlow`.
    State,
    /// A `SharedFlow`.
    Shared,
}

impl FlowKind {
    /// The name of the type, in Rust, Kotlin and Swift alike.
    pub fn name(self) -> &'static str {
        ["Flow", "StateFlow", "SharedFlow"][self as usize]
    }
}

impl Type {
    /// The bytes of a number or a `bool`.
    pub const fn scalar_width(&self) -> Option<usize> {
        match self {
            Type::Bool | Type::I8 | Type::U8 => Some(1),
            Type::I16 | Type::U16 => Some(2),
            Type::I32 | Type::U32 | Type::F32 => Some(4),
            Type::I64 | Type::U64 | Type::F64 | Type::Isize | Type::Usize => Some(8),
            _ => None,
        }
    }

    /// The types directly inside this one, not looking through names.
    pub fn parts(&self) -> Vec<&Type> {
        match self {
            Type::Optional(inner)
            | Type::Boxed(inner)
            | Type::List(inner)
            | Type::Set(inner)
            | Type::Flow(_, inner, _) => vec![inner],
            Type::Map(first, second) | Type::Pair(first, second) => vec![first, second],
            _ => Vec::new(),
        }
    }

    /// Whether this is a service, an object or a flow.
    pub fn is_reference(&self) -> bool {
        self.takes_mark() || matches!(self, Type::Object(_))
    }

    /// Whether this is a service or a flow, which as an argument is lent, scoped or escaping.
    pub fn takes_mark(&self) -> bool {
        matches!(self, Type::Service(_) | Type::Flow(..))
    }
}

impl Enum {
    /// Whether no variant has fields.
    pub fn is_plain(&self) -> bool {
        self.variants.iter().all(|variant| variant.fields.is_empty())
    }

    /// The fields of all variants.
    pub fn fields(&self) -> impl Iterator<Item = &Field> {
        self.variants.iter().flat_map(|variant| &variant.fields)
    }
}

impl Method {
    /// Whether it is a value's method, whose first parameter is that value.
    pub fn takes_value(&self) -> bool {
        self.params.first().is_some_and(|it| it.name == "self")
    }

    /// The parameters that a caller names.
    pub fn inputs(&self) -> &[Param] {
        &self.params[usize::from(self.takes_value())..]
    }
}

impl Function {
    /// Its name, after its owner's.
    pub fn path(&self) -> String {
        self.owner.iter().map(|it| format!("{it}.")).collect::<String>() + &self.method.name
    }

    /// Whether it is a synchronous `new` that gives its owner.
    pub fn is_constructor(&self) -> bool {
        let Method { name, asynchronous, returns, .. } = &self.method;
        let gives_owner = matches!(returns, Some(Type::Object(it) | Type::Value(it)) if Some(it) == self.owner.as_ref());
        name == "new" && !asynchronous && !self.method.takes_value() && gives_owner
    }
}
