//! The function that gives a record's defaults. All that they point to is static, so that a program
//! can replace any field, and has nothing to free.

use ropeway_schema::{Literal, Record, Type};

use super::types::{Header, pointee};
use crate::code::{Code, emit};

/// ISO C promises strings of 4095 bytes.
const LONGEST_STRING: usize = 4000;

pub fn write(header: &Header<'_>, code: &mut Code) {
    let has_defaults = |record: &&Record| record.fields.iter().any(|it| it.default.is_some());
    for record in header.api.records.iter().filter(has_defaults) {
        let ty = header.named(&record.name);
        let name = header.globals.vacant(format!("{ty}_defaults"));
        let doc = "Each field has its default, or is zero if it has none. It is no output: change any\n\
                   field, and never free it.";
        header.function(
            code,
            doc,
            (format!("{ty} {name}"), &record.name),
            &["void".into()],
            |code| {
                let mut body = Body { header, code, statics: 0, assignments: Vec::new() };
                for field in &record.fields {
                    let default =
                        field.default.as_ref().and_then(|it| header.api.literal(&field.ty, it));
                    if let Some(literal) = default {
                        body.assign(
                            format!("value.{}", header.member(&field.name)),
                            &field.ty,
                            &literal,
                        );
                    }
                }
                let assignments = body.assignments;
                emit!(code, "{ty} value;");
                code.line("memset(&value, 0, sizeof value);");
                assignments.iter().for_each(|it| code.line(it));
                code.line("return value;");
            },
        );
    }
}

/// A function's statics are written at once, and its assignments are kept for after them.
struct Body<'a> {
    header: &'a Header<'a>,
    code: &'a mut Code,
    statics: usize,
    assignments: Vec<String>,
}

impl Body<'_> {
    /// Fills in `place`, which is zeroed.
    fn assign(&mut self, place: String, ty: &Type, literal: &Literal<'_>) {
        let header = self.header;
        let value = match (ty, literal) {
            (Type::Boxed(_), _) => self.initializer(ty, literal),
            (_, Literal::Items(items)) if items.is_empty() => return,
            (Type::Optional(_), _) if pointee(ty).is_some() => self.initializer(ty, literal),
            (Type::Optional(inner), Literal::Items(items)) => {
                self.assignments.push(format!("{place}.present = true;"));
                return self.assign(place + ".value", inner, &items[0]);
            }
            (Type::Pair(first, second), Literal::Items(items)) => {
                self.assign(format!("{place}.first"), first, &items[0]);
                return self.assign(place + ".second", second, &items[1]);
            }
            (_, Literal::Fields(item, record, values)) if header.goes_by_pointer(ty) => {
                let mut place = place;
                if let Some(item) = item {
                    self.assignments
                        .push(format!("{place}.tag = {};", header.constant(item, record)));
                    place = format!("{place}.as.{}", header.member(&record.name));
                }
                for (field, value) in record.fields.iter().zip(values) {
                    self.assign(
                        format!("{place}.{}", header.member(&field.name)),
                        &field.ty,
                        value,
                    );
                }
                return;
            }
            (_, Literal::String(text)) if !text.contains('\0') => {
                format!("ropeway_str({})", self.text(text))
            }
            (
                _,
                Literal::Bool(_) | Literal::Integer(_) | Literal::Float(_) | Literal::Fields(..),
            ) => self.initializer(ty, literal),
            _ => self.constant(ty, literal),
        };
        self.assignments.push(format!("{place} = {value};"));
    }

    /// What a static of this type is initialised with.
    fn initializer(&mut self, ty: &Type, literal: &Literal<'_>) -> String {
        let header = self.header;
        let c_type = header.type_name(ty);
        match (ty, literal) {
            (Type::Boxed(inner), _) => format!("&{}", self.constant(inner, literal)),
            (_, Literal::Bool(value)) => value.to_string(),
            (_, Literal::Integer(number)) => integer(*number),
            (_, Literal::Float(number)) => float(*number, ty),
            (_, Literal::Seconds(seconds, nanos)) => format!("{{{}, {nanos}}}", integer(*seconds)),
            (_, Literal::String(text)) => format!("{{{}, {}}}", self.text(text), text.len()),
            (Type::Uuid, Literal::Bytes(bytes)) => braced([braced(hex(bytes))]),
            (_, Literal::Bytes(bytes)) => self.span("uint8_t", hex(bytes)),
            (Type::Optional(inner), Literal::Items(items)) => match (items.first(), pointee(ty)) {
                (None, Some(_)) => "NULL".into(),
                (None, None) => format!("ROPEWAY_ONLY({c_type}, present, false)"),
                (Some(item), Some(_)) => self.initializer(inner, item),
                (Some(item), None) => braced(["true".into(), self.initializer(inner, item)]),
            },
            (Type::List(inner) | Type::Set(inner), Literal::Items(items)) => {
                let items = items.iter().map(|it| self.initializer(inner, it)).collect();
                self.span(&header.type_name(inner), items)
            }
            (Type::Map(..), Literal::Items(items)) => {
                let entries = items.chunks(2).map(|it| self.members(ty.parts(), it)).collect();
                self.span(&format!("{c_type}_entry"), entries)
            }
            (_, Literal::Items(items)) => self.members(ty.parts(), items),
            (_, Literal::Fields(item, record, values)) => {
                let members = self.members(record.fields.iter().map(|it| &it.ty).collect(), values);
                match item.map(|it| header.constant(it, record)) {
                    None => members,
                    Some(tag) if !header.goes_by_pointer(ty) => tag,
                    Some(tag) if values.is_empty() => format!("ROPEWAY_ONLY({c_type}, tag, {tag})"),
                    Some(tag) => {
                        let member = header.member(&record.name);
                        format!("ROPEWAY_VARIANT({c_type}, {tag}, {member}, {members})")
                    }
                }
            }
        }
    }

    fn members(&mut self, types: Vec<&Type>, values: &[Literal<'_>]) -> String {
        if values.is_empty() {
            return "{0}".into();
        }
        braced(types.into_iter().zip(values).map(|(ty, it)| self.initializer(ty, it)))
    }

    /// A pointer to these items, and their count.
    fn span(&mut self, item_type: &str, items: Vec<String>) -> String {
        let pointer = if items.is_empty() { "NULL".into() } else { self.array(item_type, &items) };
        format!("{{{pointer}, {}}}", items.len())
    }

    /// A pointer to `text`, which has a NUL after it.
    fn text(&mut self, text: &str) -> String {
        if text.len() > LONGEST_STRING {
            let characters = text.bytes().chain([0]).map(|it| format!("'\\{it:o}'"));
            return self.array("char", &Vec::from_iter(characters));
        }
        let mut quoted = String::from('"');
        for byte in text.bytes() {
            match byte {
                b'\n' => quoted += "\\n",
                // `??` could start a trigraph.
                b'?' if quoted.ends_with('?') => quoted += "\\?",
                b'"' | b'\\' => quoted.extend(['\\', byte.into()]),
                b' '..=b'~' => quoted.push(byte.into()),
                _ => quoted += &format!("\\{byte:03o}"),
            }
        }
        quoted + "\""
    }

    /// Writes a static, and gives its name.
    fn constant(&mut self, ty: &Type, literal: &Literal<'_>) -> String {
        let value = self.initializer(ty, literal);
        let (head, name) = self.declare(&self.header.type_name(ty));
        emit!(self.code, "{head} = {value};");
        name
    }

    fn array(&mut self, item_type: &str, items: &[String]) -> String {
        let (head, name) = self.declare(item_type);
        self.code.list(&format!("{head}[] = {{"), items, "};");
        name
    }

    /// The start of a new static's declaration, and its name.
    fn declare(&mut self, ty: &str) -> (String, String) {
        self.statics += 1;
        let name = format!("part{}", self.statics);
        let ty = if ty.ends_with('*') { format!("{ty}const") } else { format!("const {ty}") };
        (format!("static {ty} {name}"), name)
    }
}

fn braced(items: impl IntoIterator<Item = String>) -> String {
    format!("{{{}}}", Vec::from_iter(items).join(", "))
}

fn hex(bytes: &[u8]) -> Vec<String> {
    bytes.iter().map(|it| format!("{it:#04x}")).collect()
}

/// A number that fits in 64 bits, with or without a sign.
pub fn integer(number: i128) -> String {
    match i64::try_from(number) {
        Ok(i64::MIN) => "INT64_MIN".into(),
        Ok(number) => number.to_string(),
        Err(_) => format!("UINT64_C({number})"),
    }
}

fn float(number: f64, ty: &Type) -> String {
    match number {
        f64::INFINITY => "ROPEWAY_INFINITY".into(),
        f64::NEG_INFINITY => "-ROPEWAY_INFINITY".into(),
        _ if number.is_nan() => "ROPEWAY_NAN".into(),
        _ if *ty == Type::F32 => format!("{:?}f", number as f32),
        _ => format!("{number:?}"),
    }
}
