//! A value of every encoding, and the byte vectors that all languages must agree on.

use std::collections::{BTreeMap, BTreeSet};
use std::time::{Duration, SystemTime};

use ropeway::__private::schema::Type;
use ropeway::__private::{Reader, Registry, Shape, Writer};
use ropeway::{Result, Value};

/// A number of each kind.
#[derive(Clone, Debug, PartialEq, ropeway::Value)]
#[expect(missing_docs, reason = "the types say it all")]
pub struct Numbers {
    pub a: i8,
    pub b: i16,
    pub c: i32,
    pub d: i64,
    pub e: u8,
    pub f: u16,
    pub g: u32,
    pub h: u64,
    pub x: f32,
    pub y: f64,
}

/// A value of any encoding.
#[derive(Clone, Debug, PartialEq, ropeway::Value)]
#[expect(missing_docs, reason = "the types say it all")]
pub enum Specimen {
    Blank,
    Flag { value: bool },
    Digits { value: Numbers },
    Text { value: String },
    Blob { value: Vec<u8> },
    Maybe { value: Option<i16> },
    Longs { value: Vec<i64> },
    Bag { value: BTreeSet<u16> },
    Span { value: Duration },
    Moment { value: SystemTime },
    Boxed { value: Box<Specimen> },
    Row { value: Vec<Specimen> },
    Table { value: BTreeMap<String, Specimen> },
}

impl Specimen {
    /// Its bytes.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        Writer::plain(|writer| self.encode(writer)).map(|frame| frame.payload.to_vec())
    }

    /// The specimen that has just these bytes.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        Reader::new(None, bytes, &[]).whole(Self::decode)
    }
}

/// A specimen to a host, and to Rust the bytes of one. It must be last in its frame.
pub struct Encoded(pub Vec<u8>);

impl Value for Encoded {
    const SHAPE: Shape = Shape::Plain;

    fn describe(registry: &mut Registry) -> Type {
        Specimen::describe(registry)
    }

    fn encode(&self, writer: &mut Writer<'_>) -> Result<()> {
        writer.raw(&self.0);
        Ok(())
    }

    fn decode(reader: &mut Reader<'_>) -> Result<Self> {
        reader.raw(reader.remaining()).map(|bytes| Self(bytes.into()))
    }
}

/// A line of `vectors.txt`.
pub struct Vector {
    /// What each language's table calls it.
    pub name: &'static str,
    /// Whether every decoder must refuse it.
    pub is_damaged: bool,
    /// The payload.
    pub bytes: Vec<u8>,
}

/// All of them.
pub fn vectors() -> impl Iterator<Item = Vector> {
    let lines = include_str!("../../vectors.txt").lines().filter(|it| !it.starts_with('#'));
    lines.filter_map(|line| line.split_once(' ')).map(|(name, rest)| {
        let digits = rest.replace(' ', "");
        let byte = |at| u8::from_str_radix(&digits[at..at + 2], 16).expect("two hex digits");
        let bytes = (0..digits.len()).step_by(2).map(byte).collect();
        Vector { name, is_damaged: name.starts_with('!'), bytes }
    })
}
