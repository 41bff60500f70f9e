//! From a script's values to a frame. What does not fit its type is an error that names its place.

use std::fmt::{Display, Write};
use std::time::Duration;

use ropeway::{Error, Result, Value as _};
use ropeway_core::{Crossing, MethodInfo, Writer};
use ropeway_schema::{Record, Type};
use rquickjs::Value;
use rquickjs::convert::{Coerced, List};

use crate::decode::MAX_SAFE_INTEGER;
use crate::object::{Export, ScriptObject};
use crate::realm::Cx;
use crate::uuid;

enum Step<'a> {
    Field(&'a str),
    Index(usize),
}

/// The default that stands in for `value`, if that was left out. For an option, `undefined` is null.
pub fn stand_in<'a>(value: &Value<'_>, ty: &Type, default: Option<&'a [u8]>) -> Option<&'a [u8]> {
    match ty {
        _ if !value.is_undefined() => None,
        Type::Optional(_) => None,
        Type::Boxed(inner) => stand_in(value, inner, default),
        _ => default,
    }
}

pub struct Encoder<'a, 'js> {
    cx: &'a Cx<'js>,
    /// What the value belongs to, and its name there.
    root: (&'a dyn Display, &'a str),
    path: Vec<Step<'a>>,
}

impl<'a, 'js> Encoder<'a, 'js> {
    pub fn write(
        cx: &'a Cx<'js>,
        writer: &mut Writer<'_>,
        (method, name): (&'a MethodInfo, &'a str),
        ty: &'a Type,
        value: &Value<'js>,
    ) -> Result<()> {
        Self { cx, root: (method, name), path: Vec::new() }.value(writer, ty, value)
    }

    /// The object for a service that is an argument of `function`.
    pub fn service(
        cx: &'a Cx<'js>,
        function: &'a dyn Display,
        ty: &Type,
        value: &Value<'js>,
    ) -> Result<Crossing> {
        Self { cx, root: (function, "service"), path: Vec::new() }.reference(ty, value)
    }

    #[cold]
    fn refuse<T>(&self, wanted: impl Display, value: &Value<'js>) -> Result<T> {
        let (owner, mut place) = (self.root.0, self.root.1.to_owned());
        for step in &self.path {
            let _ = match step {
                Step::Field(name) => write!(place, ".{name}"),
                Step::Index(index) => write!(place, "[{index}]"),
            };
        }
        let found: String = self.cx.ok(self.cx.hook("brief", (value.clone(),)))?;
        Err(Error::invalid(format!("`{place}` of `{owner}` must be {wanted}, not {found}")))
    }

    fn at(
        &mut self,
        step: Step<'a>,
        writer: &mut Writer<'_>,
        ty: &'a Type,
        value: &Value<'js>,
    ) -> Result<()> {
        self.path.push(step);
        self.value(writer, ty, value).map(|()| _ = self.path.pop())
    }

    fn value(&mut self, writer: &mut Writer<'_>, ty: &'a Type, value: &Value<'js>) -> Result<()> {
        match ty {
            Type::Optional(inner) => {
                let is_some = !value.is_null() && !value.is_undefined();
                is_some.encode(writer)?;
                if is_some { self.value(writer, inner, value) } else { Ok(()) }
            }
            Type::Boxed(inner) => self.value(writer, inner, value),
            Type::List(_) | Type::Set(_) | Type::Map(..) => self.collection(writer, ty, value),
            Type::Pair(..) => self.pair(writer, ty, value),
            Type::Value(name) if self.cx.plan.schema.api.has_text(name) => {
                self.with_text(writer, name, value)
            }
            Type::Value(name) => writer.nested(|writer| self.named(writer, name, value)),
            Type::Service(_) | Type::Object(_) | Type::Flow(..) => {
                writer.crossing(self.reference(ty, value)?)
            }
            _ => self.scalar(writer, ty, value),
        }
    }

    #[inline(never)]
    fn scalar(&self, writer: &mut Writer<'_>, ty: &Type, value: &Value<'js>) -> Result<()> {
        macro_rules! integer {
            ($ty:ty) => {
                self.integer::<$ty>(value, <$ty>::MIN, <$ty>::MAX)?.encode(writer)
            };
        }
        let number = value.as_number();
        match ty {
            Type::Bool => {
                value.as_bool().map_or_else(|| self.refuse("a boolean", value), Ok)?.encode(writer)
            }
            Type::I8 => integer!(i8),
            Type::I16 => integer!(i16),
            Type::I32 => integer!(i32),
            Type::I64 => integer!(i64),
            Type::U8 => integer!(u8),
            Type::U16 => integer!(u16),
            Type::U32 => integer!(u32),
            Type::U64 => integer!(u64),
            Type::Isize => self.size(value, -MAX_SAFE_INTEGER)?.encode(writer),
            Type::Usize => self.size(value, 0)?.encode(writer),
            Type::F32 => match number.filter(|it| (*it as f32).is_finite() == it.is_finite()) {
                Some(number) => (number as f32).encode(writer),
                None => self.refuse("a number that fits a 32-bit float", value),
            },
            Type::F64 => number.map_or_else(|| self.refuse("a number", value), Ok)?.encode(writer),
            Type::String | Type::Url => match value.as_string().map(|it| it.to_string()) {
                Some(Err(rquickjs::Error::Utf8(_))) => self.refuse("valid Unicode", value),
                Some(text) => writer.bytes(self.cx.ok(text)?.as_bytes()),
                None => self.refuse("a string", value),
            },
            Type::Uuid => {
                let text = value.as_string().and_then(|it| it.to_string().ok());
                let bytes = text.and_then(|it| uuid::parse(&it));
                writer.raw(
                    &bytes
                        .map_or_else(|| self.refuse("a UUID with its four hyphens", value), Ok)?,
                );
                Ok(())
            }
            Type::Bytes => self.bytes(writer, value),
            Type::Duration => match number.filter(|it| (0.0..=2f64.powi(53)).contains(it)) {
                Some(it) => {
                    let rest = Duration::from_nanos((it.fract() * 1e6).round() as u64);
                    (Duration::from_millis(it as u64) + rest).encode(writer)
                }
                None => self.refuse("a number of milliseconds from 0 to 2 ** 53", value),
            },
            _ => match self.cx.ok(self.cx.hook::<Option<i64>>("timeOf", (value.clone(),)))? {
                Some(it) => {
                    it.div_euclid(1000).encode(writer)?;
                    (it.rem_euclid(1000) as u32 * 1_000_000).encode(writer)
                }
                None => self.refuse("a valid Date", value),
            },
        }
    }

    fn integer<T: TryFrom<i128> + Display>(
        &self,
        value: &Value<'js>,
        least: T,
        most: T,
    ) -> Result<T> {
        let is_wide = size_of::<T>() == 8;
        let whole = match is_wide {
            // rquickjs would wrap one that is out of range.
            true if value.is_big_int() => self.cx.ok(value.get::<Coerced<String>>())?.parse().ok(),
            true => None,
            false => value.as_number().filter(|it| it.fract() == 0.0).map(|it| it as i128),
        };
        let kind = if is_wide { "a BigInt" } else { "an integer" };
        let fitted = whole.and_then(|it| T::try_from(it).ok());
        fitted.map_or_else(|| self.refuse(format_args!("{kind} from {least} to {most}"), value), Ok)
    }

    fn size(&self, value: &Value<'js>, least: i64) -> Result<i64> {
        let whole = value.as_number().filter(|it| it.fract() == 0.0).map(|it| it as i64);
        let refuse =
            || self.refuse(format_args!("an integer from {least} to {MAX_SAFE_INTEGER}"), value);
        whole.filter(|it| (least..=MAX_SAFE_INTEGER).contains(it)).map_or_else(refuse, Ok)
    }

    #[expect(unsafe_code, reason = "rquickjs has no safe way to read a typed array")]
    fn bytes(&self, writer: &mut Writer<'_>, value: &Value<'js>) -> Result<()> {
        let array = value.as_object().and_then(|it| it.as_typed_array::<u8>());
        // SAFETY: they are copied at once, and no script runs meanwhile.
        match array.and_then(|it| unsafe { it.as_bytes() }) {
            Some(bytes) => writer.bytes(bytes),
            None => {
                // A detached buffer has thrown.
                self.cx.ctx.catch();
                self.refuse("a Uint8Array", value)
            }
        }
    }

    fn collection(
        &mut self,
        writer: &mut Writer<'_>,
        ty: &'a Type,
        value: &Value<'js>,
    ) -> Result<()> {
        let (cx, parts) = (self.cx, ty.parts());
        let spread = |class: &str| {
            cx.ok(cx.hook::<Option<rquickjs::Object<'js>>>("spread", (class, value.clone())))
        };
        let (items, wanted) = match ty {
            Type::List(_) => (value.as_object().filter(|it| it.is_array()).cloned(), "an array"),
            Type::Set(_) => (spread("Set")?, "a Set"),
            _ => (spread("Map")?, "a Map"),
        };
        let Some(items) = items else { return self.refuse(wanted, value) };
        let count = cx.ok(items.get::<_, u32>("length"))? as usize / parts.len();
        writer.count(count)?;
        for (place, ty) in parts.iter().cycle().take(count * parts.len()).enumerate() {
            let item = cx.ok(items.get(place as u32))?;
            self.at(Step::Index(place / parts.len()), writer, ty, &item)?;
        }
        Ok(())
    }

    #[inline(never)]
    fn pair(&mut self, writer: &mut Writer<'_>, ty: &'a Type, value: &Value<'js>) -> Result<()> {
        let items = value.as_object().filter(|it| it.is_array());
        let length = items.map(|it| self.cx.ok(it.get::<_, f64>("length"))).transpose()?;
        let Some(items) = items.filter(|_| length == Some(2.0)) else {
            return self.refuse("an array of two items", value);
        };
        ty.parts().into_iter().enumerate().try_for_each(|(place, ty)| {
            self.at(Step::Index(place), writer, ty, &self.cx.ok(items.get(place as u32))?)
        })
    }

    /// An error is an instance of its class. Rust makes its text itself.
    #[inline(never)]
    fn with_text(&mut self, writer: &mut Writer<'_>, name: &str, value: &Value<'js>) -> Result<()> {
        writer.bytes(&[])?;
        if self.cx.plan.schema.api.error(name).is_none() {
            return writer.nested(|writer| self.named(writer, name, value));
        }
        let Some(detail) = self.cx.ok(self.cx.hook("detailOf", (name, value.clone())))? else {
            return self.refuse(format_args!("an `errors.{name}`"), value);
        };
        self.path.push(Step::Field("detail"));
        writer.nested(|writer| self.named(writer, name, &detail)).map(|()| _ = self.path.pop())
    }

    fn named(&mut self, writer: &mut Writer<'_>, name: &str, value: &Value<'js>) -> Result<()> {
        let (cx, schema) = (self.cx, &self.cx.plan.schema);
        if let Some(record) = schema.api.record(name) {
            if record.fields.is_empty() && schema.api.is_blank(name) {
                writer.raw(&[0]);
            }
            return self.fields(writer, record, value);
        }
        let variants = schema.api.variants(name).map_or(&[][..], |it| &it.variants);
        let mut kind = value.clone();
        if !schema.is_plain(name) {
            let Some(object) = value.as_object() else {
                return self.refuse("an object with a `kind`", value);
            };
            kind = cx.ok(object.get("kind"))?;
            self.path.push(Step::Field("kind"));
        }
        let text = kind.as_string().and_then(|it| it.to_string().ok());
        let Some(tag) = variants.iter().position(|it| Some(&it.name) == text.as_ref()) else {
            let names = Vec::from_iter(variants.iter().map(|it| format!("{:?}", it.name)));
            return self.refuse(format_args!("one of {}", names.join(", ")), &kind);
        };
        writer.raw(&(tag as u32).to_le_bytes());
        if schema.is_plain(name) {
            return Ok(());
        }
        self.path.pop();
        self.fields(writer, &variants[tag], value)
    }

    fn fields(
        &mut self,
        writer: &mut Writer<'_>,
        record: &'a Record,
        value: &Value<'js>,
    ) -> Result<()> {
        let is_plain = value.type_of() == rquickjs::Type::Object || value.is_proxy();
        let Some(object) = value.as_object().filter(|_| is_plain) else {
            return self.refuse("an object", value);
        };
        record.fields.iter().try_for_each(|field| {
            let value = self.cx.ok(object.get(&*field.name))?;
            match stand_in(&value, &field.ty, field.default.as_deref()) {
                Some(default) => {
                    writer.raw(default);
                    Ok(())
                }
                None => self.at(Step::Field(&field.name), writer, &field.ty, &value),
            }
        })
    }

    /// A proxy stands for the object behind it.
    #[inline(never)]
    fn reference(&self, ty: &Type, value: &Value<'js>) -> Result<Crossing> {
        let (cx, schema) = (self.cx, &self.cx.plan.schema);
        let service = schema.crossing(ty)?;
        let kind = match ty {
            Type::Flow(kind, ..) => kind.name(),
            Type::Object(_) => "object",
            _ => "service",
        };
        let wanted = if service.is_flow() { kind } else { service.name };
        let Some(List((is_proxy, number, scope))) = cx.ok(cx.hook::<Option<
            List<(bool, u64, Option<u64>)>,
        >>(
            "send", (kind, value.clone())
        ))?
        else {
            return self.refuse(format_args!("a {wanted}"), value);
        };
        if !is_proxy {
            let own_scope = scope.and_then(|it| cx.tables.scopes.get(it).ok()).map(|it| *it);
            let optional = schema.methods(service.name).into_iter().filter(|(_, it)| it.has_body);
            // If asking throws, so will the call.
            let lacking = optional.filter(|(_, it)| {
                cx.ok(cx.hook("has", (number, &*it.name, it.sets.is_some()))) == Ok(false)
            });
            let left_out =
                lacking.filter_map(|(selector, _)| schema.method(selector as u32)).collect();
            let export =
                Export { number, ty: ty.clone(), own_scope, left_out, mailbox: cx.mailbox.clone() };
            return Ok(ScriptObject::crossing(cx.link(), service, export));
        }
        let remote = cx.tables.remotes.get(number)?;
        let object = cx.hub.again(remote.handle.id, remote.handle.origin, service.name)?;
        if service.is_flow() && remote.ty != *ty || !object.service.extends(service) {
            return self.refuse(format_args!("a {wanted} of the declared type"), value);
        }
        Ok(object)
    }
}
