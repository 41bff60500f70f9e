//! Parameters that are references. What crosses is always an owned value.

use std::borrow::Borrow;
use std::path::{Path, PathBuf};

use ropeway_schema::Type;

use crate::base::error::Result;
use crate::engine::cursor::{Reader, Writer};
use crate::rust::registry::Registry;
use crate::rust::value::{Shape, Value, encode_path, encode_slice};

/// A `T` of which an exported function's parameter may be `&T`.
#[diagnostic::on_unimplemented(
    message = "`&{Self}` cannot cross the bridge",
    label = "not an object or a value",
    note = "derive `ropeway::Object` for a type that crosses by reference, or `ropeway::Value` for \
            one that is copied",
    note = "declare a type of another crate with `#[ropeway::foreign]`, or leave the function out \
            with `#[ropeway(skip)]`"
)]
pub trait Borrowed<Origin = ()> {
    /// What crosses in its place.
    type Owned: Value<Origin> + Borrow<Self>;

    /// That of what crosses. These items are here so that the macro names one trait alone.
    const SHAPE: Shape = <Self::Owned as Value<Origin>>::SHAPE;

    /// As [`Value::describe`].
    fn describe(registry: &mut Registry) -> Type {
        <Self::Owned as Value<Origin>>::describe(registry)
    }

    /// As [`Value::decode`].
    #[inline]
    fn decode(reader: &mut Reader<'_>) -> Result<Self::Owned> {
        <Self::Owned as Value<Origin>>::decode(reader)
    }

    /// As [`Borrow::borrow`].
    #[inline]
    fn borrow(owned: &Self::Owned) -> &Self {
        Borrow::borrow(owned)
    }
}

/// The same for a service's method, whose caller in Rust has to encode it.
#[diagnostic::on_unimplemented(
    message = "a service's method cannot take `&{Self}`",
    label = "not a value",
    note = "take an object as `Arc<{Self}>`"
)]
pub trait Copied<Origin = ()> {
    /// As [`Value::encode`].
    fn encode(this: &Self, writer: &mut Writer<'_>) -> Result<()>;

    /// Writes what an `Option` of the owned value would.
    fn encode_optional(this: Option<&Self>, writer: &mut Writer<'_>) -> Result<()> {
        Value::encode(&this.is_some(), writer)?;
        this.map_or(Ok(()), |this| Self::encode(this, writer))
    }
}

macro_rules! borrowed {
    ($([$($generics:tt)*] $ty:ty: $owned:ty, $origin:ty, $encode:expr;)*) => {$(
        #[diagnostic::do_not_recommend]
        impl<$($generics)*> Borrowed<$origin> for $ty {
            type Owned = $owned;
        }

        #[diagnostic::do_not_recommend]
        impl<$($generics)*> Copied<$origin> for $ty {
            #[inline]
            fn encode(this: &Self, writer: &mut Writer<'_>) -> Result<()> {
                $encode(this, writer)
            }
        }
    )*};
}

fn encode_str(text: &str, writer: &mut Writer<'_>) -> Result<()> {
    writer.bytes(text.as_bytes())
}

borrowed! {
    [T: Value<O>, O] T: T, O, <T as Value<O>>::encode;
    [T: Value<O>, O] [T]: Vec<T>, O, encode_slice;
    [] str: String, (), encode_str;
    [] Path: PathBuf, (), encode_path;
}
