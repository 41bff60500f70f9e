//! From a frame to a script's values.

use ropeway::{Error, Result, Value as _};
use ropeway_core::{Arrival, Reader};
use ropeway_schema::{FlowKind, Record, Type};
use rquickjs::{BigInt, IntoJs, Object, TypedArray, Value};

use crate::object::ScriptObject;
use crate::realm::Cx;
use crate::things::Remote;
use crate::uuid;

/// The largest integer that no other is rounded to.
pub const MAX_SAFE_INTEGER: i64 = (1 << 53) - 1;

/// How far a `Date` reaches from 1970, in milliseconds.
const LATEST: f64 = 8.64e15;

impl<'js> Cx<'js> {
    fn make(&self, value: impl IntoJs<'js>) -> Result<Value<'js>> {
        self.ok(value.into_js(&self.ctx))
    }

    pub fn decode(&self, ty: &Type, reader: &mut Reader<'_>) -> Result<Value<'js>> {
        let ctx = || self.ctx.clone();
        match ty {
            Type::Bool => self.make(bool::decode(reader)?),
            Type::I8 => self.make(i8::decode(reader)?),
            Type::I16 => self.make(i16::decode(reader)?),
            Type::I32 => self.make(i32::decode(reader)?),
            Type::U8 => self.make(u8::decode(reader)?),
            Type::U16 => self.make(u16::decode(reader)?),
            // rquickjs would wrap it into an `i32`.
            Type::U32 => self.make(f64::from(u32::decode(reader)?)),
            Type::I64 => self.make(BigInt::from_i64(ctx(), i64::decode(reader)?)),
            Type::U64 => self.make(BigInt::from_u64(ctx(), u64::decode(reader)?)),
            Type::Isize | Type::Usize => self.make(size(i64::decode(reader)?)?),
            Type::F32 => Ok(Value::new_float(ctx(), f32::decode(reader)?.into())),
            Type::F64 => Ok(Value::new_float(ctx(), f64::decode(reader)?)),
            Type::String | Type::Url => self.make(reader.str()?),
            Type::Uuid => self.make(uuid::text(reader.raw(16)?)),
            Type::Bytes => self.make(TypedArray::<u8>::new_copy(ctx(), reader.bytes()?)),
            Type::Duration => {
                let (seconds, nanos) = (u64::decode(reader)?, u32::decode(reader)?);
                let milliseconds = seconds as f64 * 1e3 + f64::from(nanos) / 1e6;
                self.make(within(milliseconds, 2f64.powi(53), "a duration")?)
            }
            Type::Time => {
                let (seconds, nanos) = (i64::decode(reader)?, u32::decode(reader)?);
                let milliseconds = seconds as f64 * 1e3 + f64::from(nanos / 1_000_000);
                self.ok(self.hook("date", (within(milliseconds, LATEST, "a time")?,)))
            }
            Type::Optional(inner) if bool::decode(reader)? => self.decode(inner, reader),
            Type::Optional(_) => Ok(Value::new_null(ctx())),
            Type::Boxed(inner) => self.decode(inner, reader),
            Type::List(_) | Type::Set(_) | Type::Map(..) => self.collection(ty, reader),
            Type::Pair(first, second) => {
                self.make(vec![self.decode(first, reader)?, self.decode(second, reader)?])
            }
            Type::Value(name) => {
                let api = &self.plan.schema.api;
                let text = api.has_text(name).then(|| reader.str()).transpose()?;
                let value = reader.nested(|reader| self.named(name, reader))?;
                match text.filter(|_| api.error(name).is_some()) {
                    Some(text) => self.ok(self.hook("declaredError", (&**name, value, text))),
                    None => Ok(value),
                }
            }
            Type::Service(_) | Type::Object(_) | Type::Flow(..) => {
                self.arrive(ty, reader.arrival()?.1)
            }
        }
    }

    fn collection(&self, ty: &Type, reader: &mut Reader<'_>) -> Result<Value<'js>> {
        let (count, parts) = (reader.count()?, ty.parts());
        let items =
            parts.iter().cycle().take(count * parts.len()).map(|ty| self.decode(ty, reader));
        let items = items.collect::<Result<Vec<_>>>()?;
        let class = match ty {
            Type::List(_) => return self.make(items),
            Type::Set(_) => "Set",
            _ => "Map",
        };
        let (made, size): (Value<'js>, usize) =
            self.ok(self.hook::<rquickjs::convert::List<_>>("gather", (class, items)))?.0;
        let merged =
            || Error::invalid(format!("two keys would be the same in a JavaScript {class}"));
        (size == count).then_some(made).ok_or_else(merged)
    }

    fn named(&self, name: &str, reader: &mut Reader<'_>) -> Result<Value<'js>> {
        let schema = &self.plan.schema;
        if let Some(record) = schema.api.record(name) {
            if record.fields.is_empty() && schema.api.is_blank(name) {
                reader.blank()?;
            }
            return self.fields(name, record, None, reader);
        }
        let (item, tag) = (schema.api.variants(name), reader.tag()?);
        let variant = item
            .and_then(|it| it.variants.get(tag))
            .ok_or_else(|| Reader::unknown_tag(name, tag))?;
        match schema.is_plain(name) {
            true => self.make(&*variant.name),
            false => self.fields(name, variant, Some(&variant.name), reader),
        }
    }

    fn fields(
        &self,
        owner: &str,
        record: &Record,
        kind: Option<&str>,
        reader: &mut Reader<'_>,
    ) -> Result<Value<'js>> {
        let object = self.ok(Object::new(self.ctx.clone()))?;
        self.ok(kind.iter().try_for_each(|kind| object.set("kind", *kind)))?;
        for field in &record.fields {
            let placed = |error: Error| error.at(&format!("`{owner}.{}`", field.name));
            self.ok(object.set(&*field.name, self.decode(&field.ty, reader).map_err(placed)?))?;
        }
        Ok(object.into_value())
    }

    /// The script's own object if that has come home, and else a proxy.
    pub fn arrive(&self, ty: &Type, arrival: &Arrival) -> Result<Value<'js>> {
        if let Some(own) = arrival.own.as_ref().and_then(|it| it.target_as::<ScriptObject>()) {
            return self.ok(self.hook("own", (own.export().number,)));
        }
        let handle = arrival.handle.ok_or_else(|| Error::invalid("a frame lacks a handle"))?;
        let mut remote = Remote { handle, ty: ty.clone(), latest: None };
        if matches!(ty, Type::Flow(FlowKind::State, ..)) {
            self.read_first(&mut remote).inspect_err(|_| self.hub.close(handle.id))?;
        }
        let number = self.tables.remotes.add(remote);
        let made = match ty {
            Type::Flow(kind, ..) => self.hook("remoteFlow", (kind.name(), number)),
            Type::Service(name) | Type::Object(name) => self.hook("proxy", (&**name, number)),
            _ => Err(rquickjs::Error::Unknown),
        };
        self.ok(made).inspect_err(|_| {
            self.tables.remotes.remove(number);
            self.hub.close(handle.id);
        })
    }
}

fn size(size: i64) -> Result<f64> {
    let refuse = || Error::invalid(format!("a size of {size} is out of JavaScript's range"));
    (-MAX_SAFE_INTEGER..=MAX_SAFE_INTEGER).contains(&size).then_some(size as f64).ok_or_else(refuse)
}

fn within(milliseconds: f64, most: f64, what: &str) -> Result<f64> {
    let refuse =
        || Error::invalid(format!("{what} of {milliseconds} ms is out of JavaScript's range"));
    (milliseconds.abs() <= most).then_some(milliseconds).ok_or_else(refuse)
}
