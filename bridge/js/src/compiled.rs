//! A script's source as it was saved, and the format of a compiled script.
//!
//! Format 1 is [`MAGIC`], the format's number as a `u32`, four parts, and a CRC-32 of all before it.
//! The parts are the engine that wrote it, the name, the source and the bytecode; each has a `u32`
//! length. Numbers are little-endian.

use std::ffi::CStr;

use ropeway::{Error, Result};
use ropeway_core::{Reader, Writer};
use rquickjs::qjs;

use crate::Script;

const MAGIC: &[u8] = b"\0ropeway-js\n";
const FORMAT: u32 = 1;

/// A module, ready for the engine.
#[derive(Clone)]
pub struct Unit {
    pub name: String,
    pub source: String,
    /// Only if this engine wrote it.
    pub bytecode: Option<Vec<u8>>,
}

/// QuickJS may change its bytecode in any release. Ours must import its anchor.
#[expect(unsafe_code, reason = "rquickjs does not wrap it")]
fn engine() -> String {
    // SAFETY: it gives a string literal.
    let quickjs = unsafe { CStr::from_ptr(qjs::JS_GetVersion()) }.to_string_lossy();
    format!("ropeway-js {}, QuickJS {quickjs}, anchored", env!("CARGO_PKG_VERSION"))
}

/// The same text whichever editor saved it.
pub fn plain(text: &str) -> String {
    text.trim_start_matches('\u{feff}').replace("\r\n", "\n")
}

fn text_of(name: &str, bytes: &[u8]) -> Result<String> {
    let refuse =
        |reason: String| Error::invalid(format!("cannot read the script {name}: {reason}"));
    // Without a byte-order mark, UTF-16 shows by the zero in its first character.
    let unit: fn([u8; 2]) -> u16 = match bytes {
        _ if bytes.starts_with(MAGIC) => return Err(refuse("it is compiled, not source".into())),
        [0xff, 0xfe, ..] | [1..=255, 0, ..] => u16::from_le_bytes,
        [0xfe, 0xff, ..] | [0, 1..=255, ..] => u16::from_be_bytes,
        _ => {
            let text = str::from_utf8(bytes);
            return text.map(String::from).map_err(|it| refuse(format!("it is not UTF-8: {it}")));
        }
    };
    let (units, rest) = bytes.as_chunks();
    let text = String::from_utf16(&Vec::from_iter(units.iter().copied().map(unit))).ok();
    text.filter(|_| rest.is_empty()).ok_or_else(|| refuse("it is not valid UTF-16".into()))
}

impl Unit {
    pub fn of(script: &Script) -> Result<Self> {
        let source = |name: &str, text: &str| Self {
            name: name.into(),
            source: plain(text),
            bytecode: None,
        };
        let unit = match script {
            Script::Text { name, text } => source(name, text),
            Script::File { name, bytes } => source(name, &text_of(name, bytes)?),
            Script::Compiled(bytes) => Self::unpack(bytes)?,
        };
        let name = &unit.name;
        if name.is_empty()
            || name.contains('\0')
            || name == "ropeway"
            || name.starts_with("ropeway:")
        {
            return Err(Error::invalid(format!("a module cannot be called {name:?}")));
        }
        Ok(unit)
    }

    pub fn pack(&self, bytecode: &[u8]) -> Result<Vec<u8>> {
        let frame = Writer::plain(|writer| {
            writer.raw(MAGIC);
            writer.raw(&FORMAT.to_le_bytes());
            let texts = [&engine(), &self.name, &self.source];
            texts
                .iter()
                .map(|it| it.as_bytes())
                .chain([bytecode])
                .try_for_each(|it| writer.bytes(it))
        })?;
        Ok([&frame.payload[..], &crc32fast::hash(&frame.payload).to_le_bytes()].concat())
    }

    fn unpack(bytes: &[u8]) -> Result<Self> {
        let refuse =
            |reason: &str| Error::invalid(format!("cannot read a compiled script: {reason}"));
        let rest = bytes.strip_prefix(MAGIC).ok_or_else(|| refuse("these bytes are not one"))?;
        let damaged = || refuse("it is damaged");
        let (format, _) = rest.split_first_chunk().ok_or_else(damaged)?;
        // Later formats keep the checksum where it is, so that damage is never taken for one of them.
        let (body, sum) = bytes.split_last_chunk().ok_or_else(damaged)?;
        if crc32fast::hash(body) != u32::from_le_bytes(*sum) {
            return Err(damaged());
        }
        match u32::from_le_bytes(*format) {
            FORMAT => {}
            later => {
                return Err(refuse(&format!(
                    "its format is {later}, and this release reads {FORMAT}"
                )));
            }
        }
        let unit = Reader::new(None, body, &[]).whole(|reader| {
            reader.raw(MAGIC.len() + format.len())?;
            let is_ours = reader.str()? == engine();
            let (name, source, bytecode) =
                (reader.str()?.into(), reader.str()?.into(), reader.bytes()?);
            Ok(Self { name, source, bytecode: is_ours.then(|| bytecode.into()) })
        });
        unit.map_err(|_| damaged())
    }
}
