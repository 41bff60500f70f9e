//! Well-known types that cross as a simpler one. Those of other crates each need a feature.

use std::borrow::Cow;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ropeway_schema::{Type, Way};

use super::{NotOptional, Shape, Value};
use crate::base::error::{Error, Result};
use crate::engine::cursor::{Reader, Writer};
use crate::rust::registry::Registry;

macro_rules! strings {
    ($($ty:ty),*) => {$(
        plain! { $ty: String,
            fn encode(&self, writer: &mut Writer<'_>) -> Result<()> {
                writer.bytes(self.as_bytes())
            }

            fn decode(reader: &mut Reader<'_>) -> Result<Self> {
                String::decode(reader).map(Self::from)
            }
        }
    )*};
}

strings!(Arc<str>, Box<str>, Cow<'static, str>);

pub(crate) fn encode_path(path: &Path, writer: &mut Writer<'_>) -> Result<()> {
    let wrong = || Error::invalid(format!("the path {path:?} is not valid Unicode"));
    writer.bytes(path.to_str().ok_or_else(wrong)?.as_bytes())
}

plain! { PathBuf: String unless Some(Way::Out) => "a path may not be valid Unicode",
    fn encode(&self, writer: &mut Writer<'_>) -> Result<()> {
        encode_path(self, writer)
    }

    fn decode(reader: &mut Reader<'_>) -> Result<Self> {
        reader.str().map(Self::from)
    }
}

#[cfg(feature = "uuid")]
plain! { uuid::Uuid: Uuid,
    fn encode(&self, writer: &mut Writer<'_>) -> Result<()> {
        writer.raw(self.as_bytes());
        Ok(())
    }

    fn decode(reader: &mut Reader<'_>) -> Result<Self> {
        reader.array().map(Self::from_bytes)
    }
}

#[cfg(feature = "url")]
plain! { url::Url: Url,
    fn encode(&self, writer: &mut Writer<'_>) -> Result<()> {
        writer.bytes(self.as_str().as_bytes())
    }

    // The error leaves the text out, since a URL may hold a password.
    fn decode(reader: &mut Reader<'_>) -> Result<Self> {
        reader.str()?.parse().map_err(|error| Error::invalid(format!("a URL is not valid: {error}")))
    }
}

#[cfg(feature = "bytes")]
plain! { bytes::Bytes: Bytes,
    fn encode(&self, writer: &mut Writer<'_>) -> Result<()> {
        writer.bytes(self)
    }

    fn decode(reader: &mut Reader<'_>) -> Result<Self> {
        reader.bytes().map(Self::copy_from_slice)
    }
}

#[cfg(feature = "serde_json")]
plain! { serde_json::Value: String unless Some(Way::In) => "a text may not be JSON",
    fn encode(&self, writer: &mut Writer<'_>) -> Result<()> {
        self.to_string().encode(writer)
    }

    fn decode(reader: &mut Reader<'_>) -> Result<Self> {
        reader.str()?.parse().map_err(|error| Error::invalid(format!("a text is not JSON: {error}")))
    }
}

/// Writes a time as a `SystemTime` would, whose own range is less on some systems.
#[cfg(any(feature = "chrono", feature = "jiff"))]
fn encode_time(nanos: i128, writer: &mut Writer<'_>) -> Result<()> {
    let second = i128::from(super::NANOS_PER_SECOND);
    (nanos.div_euclid(second) as i64, nanos.rem_euclid(second) as u32).encode(writer)
}

#[cfg(any(feature = "chrono", feature = "jiff"))]
fn decode_time<T>(reader: &mut Reader<'_>, ty: &str, make: fn(i64, u32) -> Option<T>) -> Result<T> {
    let (seconds, nanos) = (i64::decode(reader)?, super::decode_nanos(reader)?);
    let wrong = || super::out_of_range(format_args!("{seconds} seconds from 1970"), ty);
    make(seconds, nanos).ok_or_else(wrong)
}

#[cfg(feature = "chrono")]
plain! { chrono::DateTime<chrono::Utc>: Time,
    // A leap second runs over into the next, as it does when chrono makes a `SystemTime`.
    fn encode(&self, writer: &mut Writer<'_>) -> Result<()> {
        let whole = i128::from(self.timestamp()) * i128::from(super::NANOS_PER_SECOND);
        encode_time(whole + i128::from(self.timestamp_subsec_nanos()), writer)
    }

    fn decode(reader: &mut Reader<'_>) -> Result<Self> {
        decode_time(reader, "`DateTime`", Self::from_timestamp)
    }
}

#[cfg(feature = "jiff")]
plain! { jiff::Timestamp: Time,
    fn encode(&self, writer: &mut Writer<'_>) -> Result<()> {
        encode_time(self.as_nanosecond(), writer)
    }

    fn decode(reader: &mut Reader<'_>) -> Result<Self> {
        decode_time(reader, "`Timestamp`", |seconds, nanos| Self::new(seconds, nanos as i32).ok())
    }
}
