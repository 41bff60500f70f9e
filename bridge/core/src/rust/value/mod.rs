//! The [`Value`] trait, and its implementations for numbers, strings and times.
//!
//! Rust lets a crate implement our trait for a type of a third crate only if the impl names a type
//! of its own. So `Value`, and each trait that is built on it, has a parameter for the type's
//! *origin*: `()` as a rule, and `Box<Here>` where `#[ropeway::foreign]` has declared a `Here`. A
//! container has the origin of what it holds. Each type has one, so the macros write `Value<_>`.

use std::fmt::Display;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use ropeway_schema::Type;

use crate::base::error::{Error, Result};
use crate::engine::cursor::{Reader, Writer};
use crate::rust::registry::Registry;

/// Data that crosses by copy. Derive it; its parameter and its methods are not part of the public
/// API.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot cross the bridge",
    label = "not a Ropeway value",
    note = "derive `ropeway::Value` for a type of your own that is copied, or `ropeway::Object` \
            for one that crosses by reference, as `Arc<T>` or `&T`",
    note = "`Uuid`, `Url`, `DateTime<Utc>`, `Timestamp`, `Bytes` and JSON each need a feature of \
            `ropeway`: `uuid`, `url`, `chrono`, `jiff`, `bytes` or `serde_json`",
    note = "declare a type of another crate with `#[ropeway::foreign]`, or leave the field or \
            function out with `#[ropeway(skip)]`; in an error, `#[ropeway(flat)]` sends a \
            variant's text in place of its fields",
    note = "a flow's item cannot be `()`; that of a `SharedFlow` must also be `Clone`, and that of \
            a `StateFlow` `Clone` and `PartialEq`"
)]
pub trait Value<Origin = ()>: Sized + Send + 'static {
    #[doc(hidden)]
    const SHAPE: Shape;

    /// Whether it is a number or a `bool`.
    #[doc(hidden)]
    const IS_SCALAR: bool = false;

    #[doc(hidden)]
    fn describe(registry: &mut Registry) -> Type;

    #[doc(hidden)]
    fn encode(&self, writer: &mut Writer<'_>) -> Result<()>;

    #[doc(hidden)]
    fn decode(reader: &mut Reader<'_>) -> Result<Self>;

    /// For a scalar: its bytes, if it can cross.
    #[doc(hidden)]
    #[inline(always)]
    fn to_word(&self) -> Option<u64> {
        None
    }

    /// For a result or an item. A service that is handed over whole is cheaper to keep track of.
    #[doc(hidden)]
    #[inline]
    fn encode_owned(self, writer: &mut Writer<'_>) -> Result<()> {
        self.encode(writer)
    }

    /// The elements of a list. Numbers override it, to be copied in bulk.
    #[doc(hidden)]
    fn encode_all(items: &[Self], writer: &mut Writer<'_>) -> Result<()> {
        items.iter().try_for_each(|item| item.encode(writer))
    }

    #[doc(hidden)]
    fn decode_all(count: usize, reader: &mut Reader<'_>) -> Result<Vec<Self>> {
        reader.list(count, Self::decode)
    }
}

/// A value that is not an `Option`, and so may stand inside one.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot stand inside an `Option`",
    note = "the hosts have one null, so `None` and `Some(None)` would arrive the same; use an \
            enum that derives `ropeway::Value`"
)]
pub trait NotOptional<Origin = ()> {}

/// What the macros can tell of a type at compile time, to check a parameter's mark.
#[derive(Clone, Copy)]
pub enum Shape {
    /// It holds no service or flow.
    Plain,
    /// It may hold some.
    Compound,
    /// It is a service.
    Service,
    /// It is an object, which takes no mark.
    Object,
    /// It is a flow.
    Flow,
}

impl Shape {
    const fn beside(self, other: Self) -> Self {
        if matches!(self.inside(), Shape::Plain) { other.inside() } else { Shape::Compound }
    }

    const fn inside(self) -> Self {
        if matches!(self, Shape::Plain | Shape::Object) { Shape::Plain } else { Shape::Compound }
    }
}

/// Implements [`Value`] for a type that has no parameters and holds no service.
macro_rules! plain {
    ($ty:ty: $variant:ident $(unless $way:expr => $reason:literal)?, $($methods:item)*) => {
        impl NotOptional for $ty {}

        impl Value for $ty {
            const SHAPE: Shape = Shape::Plain;
            const IS_SCALAR: bool = { const TYPE: &Type = &Type::$variant; TYPE.scalar_width().is_some() };

            fn describe(_registry: &mut Registry) -> Type {
                $(_registry.refuse($way, $reason.into());)?
                Type::$variant
            }

            $(#[inline] $methods)*
        }
    };
}

/// Has `$implement` write the impls of a type with two parameters, which has the origin `()` only if
/// both do. It gets the generics, the two origins and the joint one.
macro_rules! for_two_origins {
    ($implement:ident $(, $more:tt)*) => {
        $implement!([], (), (), () $(, $more)*);
        $implement!([B: 'static,], (), Box<B>, Box<(B,)> $(, $more)*);
        $implement!([A: 'static, B: 'static,], Box<A>, B, Box<(A, B)> $(, $more)*);
    };
}

pub(crate) use for_two_origins;

// They come after the macros that they use.
mod containers;
mod known;

pub(crate) use containers::encode_slice;
pub(crate) use known::encode_path;

macro_rules! numbers {
    ($($ty:ty: $variant:ident),*) => {$(
        plain! { $ty: $variant,
            fn encode(&self, writer: &mut Writer<'_>) -> Result<()> {
                writer.raw(&self.to_le_bytes());
                Ok(())
            }

            fn decode(reader: &mut Reader<'_>) -> Result<Self> {
                reader.array().map(Self::from_le_bytes)
            }

            fn to_word(&self) -> Option<u64> {
                let mut word = [0; 8];
                word[..size_of::<Self>()].copy_from_slice(&self.to_le_bytes());
                Some(u64::from_le_bytes(word))
            }

            fn encode_all(items: &[Self], writer: &mut Writer<'_>) -> Result<()> {
                writer.check_room(size_of_val(items))?;
                writer.payload().extend(items.iter().flat_map(|item| item.to_le_bytes()));
                Ok(())
            }

            fn decode_all(count: usize, reader: &mut Reader<'_>) -> Result<Vec<Self>> {
                let (chunks, _) = reader.raw(count.saturating_mul(size_of::<Self>()))?.as_chunks();
                Ok(chunks.iter().copied().map(Self::from_le_bytes).collect())
            }
        }
    )*};
}

numbers!(i8: I8, i16: I16, i32: I32, i64: I64, u16: U16, u32: U32, u64: U64);
numbers!(f32: F32, f64: F64);

plain! { u8: U8,
    fn encode(&self, writer: &mut Writer<'_>) -> Result<()> {
        writer.raw(&[*self]);
        Ok(())
    }

    fn decode(reader: &mut Reader<'_>) -> Result<Self> {
        reader.array().map(|[byte]| byte)
    }

    fn to_word(&self) -> Option<u64> {
        Some((*self).into())
    }

    fn encode_all(items: &[Self], writer: &mut Writer<'_>) -> Result<()> {
        writer.raw(items);
        Ok(())
    }

    fn decode_all(count: usize, reader: &mut Reader<'_>) -> Result<Vec<Self>> {
        reader.raw(count).map(Vec::from)
    }
}

macro_rules! sizes {
    ($($ty:ty: $variant:ident),*) => {$(
        plain! { $ty: $variant,
            fn encode(&self, writer: &mut Writer<'_>) -> Result<()> {
                i64::try_from(*self).map_err(|_| out_of_range(self, "a host's size"))?.encode(writer)
            }

            fn to_word(&self) -> Option<u64> {
                i64::try_from(*self).ok()?.to_word()
            }

            fn decode(reader: &mut Reader<'_>) -> Result<Self> {
                let size = i64::decode(reader)?;
                size.try_into().map_err(|_| out_of_range(size, concat!("`", stringify!($ty), "`")))
            }
        }
    )*};
}

sizes!(isize: Isize, usize: Usize);

#[cold]
fn out_of_range(value: impl Display, ty: &str) -> Error {
    Error::invalid(format!("{value} is out of range for {ty}"))
}

plain! { bool: Bool,
    fn encode(&self, writer: &mut Writer<'_>) -> Result<()> {
        u8::from(*self).encode(writer)
    }

    fn to_word(&self) -> Option<u64> {
        Some((*self).into())
    }

    fn decode(reader: &mut Reader<'_>) -> Result<Self> {
        match u8::decode(reader)? {
            byte @ 0..=1 => Ok(byte == 1),
            byte => Err(Error::invalid(format!("{byte} is not a boolean"))),
        }
    }
}

plain! { String: String,
    fn encode(&self, writer: &mut Writer<'_>) -> Result<()> {
        writer.bytes(self.as_bytes())
    }

    fn decode(reader: &mut Reader<'_>) -> Result<Self> {
        reader.str().map(String::from)
    }
}

const NANOS_PER_SECOND: u32 = 1_000_000_000;

fn decode_nanos(reader: &mut Reader<'_>) -> Result<u32> {
    match u32::decode(reader)? {
        nanos @ ..NANOS_PER_SECOND => Ok(nanos),
        nanos => Err(Error::invalid(format!("{nanos} nanoseconds are a second or more"))),
    }
}

plain! { Duration: Duration,
    fn encode(&self, writer: &mut Writer<'_>) -> Result<()> {
        self.as_secs().encode(writer)?;
        self.subsec_nanos().encode(writer)
    }

    fn decode(reader: &mut Reader<'_>) -> Result<Self> {
        Ok(Duration::new(u64::decode(reader)?, decode_nanos(reader)?))
    }
}

plain! { SystemTime: Time,
    fn encode(&self, writer: &mut Writer<'_>) -> Result<()> {
        let nanos = match self.duration_since(UNIX_EPOCH) {
            Ok(after) => after.as_nanos() as i128,
            Err(before) => -(before.duration().as_nanos() as i128),
        };
        let second = i128::from(NANOS_PER_SECOND);
        let seconds = i64::try_from(nanos.div_euclid(second));
        seconds.map_err(|_| Error::invalid("a time is out of range"))?.encode(writer)?;
        (nanos.rem_euclid(second) as u32).encode(writer)
    }

    fn decode(reader: &mut Reader<'_>) -> Result<Self> {
        let (seconds, nanos) = (i64::decode(reader)?, decode_nanos(reader)?);
        let distance = Duration::from_secs(seconds.unsigned_abs());
        let whole =
            if seconds < 0 { UNIX_EPOCH.checked_sub(distance) } else { UNIX_EPOCH.checked_add(distance) };
        let rest = Duration::from_nanos(nanos.into());
        let Some((whole, time)) = whole.and_then(|it| Some((it, it.checked_add(rest)?))) else {
            return Err(out_of_range(format_args!("{seconds} seconds from 1970"), "`SystemTime`"));
        };
        if cfg!(windows) && time.duration_since(whole).ok() != Some(rest) {
            return Err(Error::invalid(format!(
                "a time has {nanos} nanoseconds, and on Windows a `SystemTime` has steps of 100: round it"
            )));
        }
        Ok(time)
    }
}
