//! Default values. Rust evaluates and encodes them, and they are read back here for a generator.

use crate::{Api, Enum, Record, Type};

/// A value, to be spelled out in a host language. Its type says what the parts mean.
#[derive(Clone, Debug, PartialEq)]
pub enum Literal<'a> {
    /// A `bool`.
    Bool(bool),
    /// Any integer.
    Integer(i128),
    /// Either float.
    Float(f64),
    /// A string or a URL.
    String(String),
    /// Bytes, or those of a UUID.
    Bytes(Vec<u8>),
    /// A duration or a time: seconds and nanoseconds.
    Seconds(i128, u32),
    /// An option's content, a list's, set's or pair's items, or a map's keys and values in turn.
    Items(Vec<Literal<'a>>),
    /// A struct, or a variant of an enum, with its fields.
    Fields(Option<&'a Enum>, &'a Record, Vec<Literal<'a>>),
}

impl Api {
    /// Reads an encoded default. It gives `None` for bytes that are not of this type.
    pub fn literal(&self, ty: &Type, mut encoded: &[u8]) -> Option<Literal<'_>> {
        self.read(ty, &mut encoded).filter(|_| encoded.is_empty())
    }

    fn read(&self, ty: &Type, bytes: &mut &[u8]) -> Option<Literal<'_>> {
        let signed = |bytes: &mut &[u8], size| {
            Some(unsigned(bytes, size)? << (128 - 8 * size) >> (128 - 8 * size))
        };
        Some(match ty {
            Type::Bool => Literal::Bool(unsigned(bytes, 1)? != 0),
            Type::I8 => Literal::Integer(signed(bytes, 1)?),
            Type::I16 => Literal::Integer(signed(bytes, 2)?),
            Type::I32 => Literal::Integer(signed(bytes, 4)?),
            Type::I64 | Type::Isize | Type::Usize => Literal::Integer(signed(bytes, 8)?),
            Type::U8 => Literal::Integer(unsigned(bytes, 1)?),
            Type::U16 => Literal::Integer(unsigned(bytes, 2)?),
            Type::U32 => Literal::Integer(unsigned(bytes, 4)?),
            Type::U64 => Literal::Integer(unsigned(bytes, 8)?),
            Type::F32 => Literal::Float(f32::from_bits(unsigned(bytes, 4)? as u32).into()),
            Type::F64 => Literal::Float(f64::from_bits(unsigned(bytes, 8)? as u64)),
            Type::String | Type::Url => Literal::String(String::from_utf8(counted(bytes)?).ok()?),
            Type::Uuid => Literal::Bytes(bytes.split_off(..16)?.into()),
            Type::Pair(first, second) => {
                Literal::Items(vec![self.read(first, bytes)?, self.read(second, bytes)?])
            }
            Type::Bytes => Literal::Bytes(counted(bytes)?),
            Type::Duration => Literal::Seconds(unsigned(bytes, 8)?, unsigned(bytes, 4)? as u32),
            Type::Time => Literal::Seconds(signed(bytes, 8)?, unsigned(bytes, 4)? as u32),
            Type::Boxed(inner) => self.read(inner, bytes)?,
            Type::Optional(_) | Type::List(_) | Type::Set(_) | Type::Map(..) => {
                let count = unsigned(bytes, if matches!(ty, Type::Optional(_)) { 1 } else { 4 })?;
                let mut entry = || ty.parts().into_iter().map(|it| self.read(it, bytes)).collect();
                let mut entries: Vec<Vec<_>> =
                    (0..count).map(|_| entry()).collect::<Option<_>>()?;
                // A hash map is encoded in another order each time.
                if matches!(ty, Type::Set(_) | Type::Map(..)) {
                    entries.sort_by_cached_key(|it| format!("{it:?}"));
                }
                Literal::Items(entries.concat())
            }
            Type::Value(name) => {
                if self.has_text(name) {
                    counted(bytes)?;
                }
                let item = self.variants(name);
                let record = match item {
                    Some(item) => item.variants.get(unsigned(bytes, 4)? as usize)?,
                    None => self.record(name)?,
                };
                if self.is_blank(name) {
                    unsigned(bytes, 1)?;
                }
                let fields = record.fields.iter().map(|field| self.read(&field.ty, bytes));
                Literal::Fields(item, record, fields.collect::<Option<_>>()?)
            }
            Type::Service(_) | Type::Object(_) | Type::Flow(..) => return None,
        })
    }
}

fn unsigned(bytes: &mut &[u8], size: usize) -> Option<i128> {
    Some(bytes.split_off(..size)?.iter().rfold(0, |sum, byte| sum << 8 | i128::from(*byte)))
}

fn counted(bytes: &mut &[u8]) -> Option<Vec<u8>> {
    let length = unsigned(bytes, 4)? as usize;
    Some(bytes.split_off(..length)?.into())
}
