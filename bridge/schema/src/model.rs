use serde::{Deserialize, Serialize};

/// All that a library's root services reach. Each list is sorted by name, and a position in it is
/// the number that stands for the item between a host and the library.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Api {
    /// The name of the library's crate.
    pub name: String,
    /// The service traits.
    pub services: Vec<Service>,
    /// The structs that derive `Value`.
    pub records: Vec<Record>,
    /// The enums that derive `Value`.
    pub enums: Vec<Enum>,
    /// The enums that derive `Error`.
    pub errors: Vec<Enum>,
}

/// An object passed by reference.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Service {
    /// The trait's name.
    pub name: String,
    /// The doc comment.
    pub doc: String,
    /// The methods, as declared.
    pub methods: Vec<Method>,
}

/// A method of a service.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Method {
    /// The name in Rust.
    pub name: String,
    /// The doc comment.
    pub doc: String,
    /// Whether it is an `async fn`.
    pub asynchronous: bool,
    /// The parameters after `self`.
    pub params: Vec<Param>,
    /// What it returns on success, unless that is `()`.
    pub returns: Option<Type>,
    /// The name of its declared error.
    pub error: Option<String>,
}

/// A parameter of a method.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Param {
    /// The name in Rust.
    pub name: String,
    /// The type.
    pub ty: Type,
    /// How long the services and flows in it stay open.
    pub mark: Mark,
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
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Record {
    /// The name in Rust.
    pub name: String,
    /// The doc comment.
    pub doc: String,
    /// Whether Rust leaves the fields unnamed. They are then `value`, or `value0`, `value1`, ...
    pub positional: bool,
    /// The fields, in the order in which they are encoded.
    pub fields: Vec<Field>,
}

/// A field of a struct or variant.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Field {
    /// The name in Rust.
    pub name: String,
    /// The doc comment.
    pub doc: String,
    /// The type.
    pub ty: Type,
}

/// An enum, be it a value or an error.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Enum {
    /// The name in Rust.
    pub name: String,
    /// The doc comment.
    pub doc: String,
    /// The variants. A variant's position is its tag.
    pub variants: Vec<Record>,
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
    F32,
    F64,
    String,
    Bytes,
    Duration,
    Time,
    Optional(Box<Type>),
    /// Encoded as its content. Swift and C need to know where a recursive type is indirect.
    Boxed(Box<Type>),
    List(Box<Type>),
    Set(Box<Type>),
    Map(Box<Type>, Box<Type>),
    /// A record or an enum, by name.
    Value(String),
    Service(String),
    Flow(Box<Type>),
}

impl Type {
    /// The types directly inside this one, not looking through names.
    pub fn parts(&self) -> Vec<&Type> {
        match self {
            Type::Optional(inner)
            | Type::Boxed(inner)
            | Type::List(inner)
            | Type::Set(inner)
            | Type::Flow(inner) => vec![inner],
            Type::Map(key, value) => vec![key, value],
            _ => Vec::new(),
        }
    }

    /// Whether this is a service or a flow.
    pub fn is_reference(&self) -> bool {
        matches!(self, Type::Service(_) | Type::Flow(_))
    }
}

impl Enum {
    /// Whether no variant has fields.
    pub fn is_flat(&self) -> bool {
        self.variants.iter().all(|variant| variant.fields.is_empty())
    }

    /// The fields of all variants.
    pub fn fields(&self) -> impl Iterator<Item = &Field> {
        self.variants.iter().flat_map(|variant| &variant.fields)
    }
}

impl Api {
    /// The methods of `service`, each with its *selector*: its position among all the library's
    /// methods.
    pub fn selectors<'a>(&self, service: &'a Service) -> impl Iterator<Item = (usize, &'a Method)> {
        let earlier = self.services.iter().take_while(|other| other.name != service.name);
        (earlier.map(|other| other.methods.len()).sum()..).zip(&service.methods)
    }

    /// The fields of the record, or of all variants of the enum, called `name`.
    pub fn fields_of(&self, name: &str) -> Vec<&Field> {
        let records = self.records.iter().filter(|it| it.name == name).flat_map(|it| &it.fields);
        let enums = self.enums.iter().filter(|it| it.name == name).flat_map(Enum::fields);
        records.chain(enums).collect()
    }

    /// Whether `ty`, or any type inside it at any depth, passes `test`.
    pub fn reaches(&self, ty: &Type, test: impl Fn(&Type) -> bool) -> bool {
        let mut seen = Vec::new();
        let mut pending = vec![ty];
        while let Some(ty) = pending.pop() {
            if test(ty) {
                return true;
            }
            pending.extend(ty.parts());
            if let Type::Value(name) = ty
                && !seen.contains(&name)
            {
                seen.push(name);
                pending.extend(self.fields_of(name).into_iter().map(|field| &field.ty));
            }
        }
        false
    }
}
