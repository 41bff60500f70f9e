//! A user's own conversions, for types that cannot derive `Value`.

use std::any::type_name;

use ropeway_schema::Type;

use crate::base::error::{Error, Result};
use crate::engine::cursor::{Reader, Writer};
use crate::rust::registry::Registry;
use crate::rust::value::{NotOptional, Shape, Value};

/// Maps a Rust type that you do not own onto one that can cross.
///
/// Implement it for a marker type. With `#[ropeway::foreign]` on the impl, the type is converted
/// wherever it stands. Without, name the marker in `#[ropeway(with = ...)]` on a field, a parameter,
/// or a method for its result; `Option<Marker>` and `Vec<Marker>` convert their items.
pub trait Convert: 'static {
    /// The type in Rust.
    type Rust: Send + 'static;
    /// What hosts see.
    type Value: Value;

    /// Converts on the way out. An error fails the call.
    fn to_value(rust: &Self::Rust) -> anyhow::Result<Self::Value>;

    /// Converts on the way in. An error fails the call.
    fn from_value(value: Self::Value) -> anyhow::Result<Self::Rust>;
}

impl<C: Convert<Value: NotOptional>> Convert for Option<C> {
    type Rust = Option<C::Rust>;
    type Value = Option<C::Value>;

    fn to_value(rust: &Self::Rust) -> anyhow::Result<Self::Value> {
        rust.as_ref().map(C::to_value).transpose()
    }

    fn from_value(value: Self::Value) -> anyhow::Result<Self::Rust> {
        value.map(C::from_value).transpose()
    }
}

impl<C: Convert> Convert for Vec<C> {
    type Rust = Vec<C::Rust>;
    type Value = Vec<C::Value>;

    fn to_value(rust: &Self::Rust) -> anyhow::Result<Self::Value> {
        rust.iter().map(C::to_value).collect()
    }

    fn from_value(value: Self::Value) -> anyhow::Result<Self::Rust> {
        value.into_iter().map(C::from_value).collect()
    }
}

/// A value that crosses through `C`. Its own functions shadow `Value`'s, and take the bare type.
pub struct With<C: Convert>(pub C::Rust);

impl<C: Convert> With<C> {
    /// As [`Value::encode`].
    pub fn encode(rust: &C::Rust, writer: &mut Writer<'_>) -> Result<()> {
        C::to_value(rust).map_err(Self::failed)?.encode(writer)
    }

    /// As [`Value::decode`].
    pub fn decode(reader: &mut Reader<'_>) -> Result<C::Rust> {
        C::from_value(Value::decode(reader)?).map_err(Self::failed)
    }

    fn failed(error: anyhow::Error) -> Error {
        Error::invalid(format!("cannot convert a `{}`: {error:#}", type_name::<C::Rust>()))
    }
}

impl<C: Convert> Value for With<C> {
    const SHAPE: Shape = C::Value::SHAPE;

    fn describe(registry: &mut Registry) -> Type {
        let name = type_name::<C::Rust>();
        registry.refuse(None, format!("the conversion of `{name}` can be refused"));
        C::Value::describe(registry)
    }

    fn encode(&self, writer: &mut Writer<'_>) -> Result<()> {
        Self::encode(&self.0, writer)
    }

    fn decode(reader: &mut Reader<'_>) -> Result<Self> {
        Self::decode(reader).map(Self)
    }
}
