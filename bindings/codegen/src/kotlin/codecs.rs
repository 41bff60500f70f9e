//! The part of `Bridge.kt` that encodes each struct, enum and error.

use ropeway_schema::{Enum, Record};

use super::split;
use super::types::{Source, error_field, escape, member};
use crate::code::{Code, emit};

pub fn write(source: &Source<'_>, code: &mut Code) {
    source.api.records.iter().for_each(|it| record(source, code, it));
    source.api.enums.iter().for_each(|it| variants(source, code, it));
    source.api.errors.iter().for_each(|it| error(source, code, it));
}

fn write_fields(
    source: &Source<'_>,
    code: &mut Code,
    record: &Record,
    value: &str,
    name: fn(&str) -> String,
) {
    if record.flat {
        return ["writeMessage", "writeCauses"]
            .into_iter()
            .for_each(|it| emit!(code, "{}({value})", source.function(it)));
    }
    let spread = split::spread(source, record.fields.iter().map(|it| &it.ty));
    for field in &record.fields {
        code.line(&spread(source.write(&field.ty, &format!("{value}.{}", name(&field.name)))));
    }
}

/// The arguments of a constructor. That of an error takes its text last, unless it is flat.
fn read_fields(source: &Source<'_>, path: &str, record: &Record, is_error: bool) -> Vec<String> {
    if record.flat {
        return ["readString", "readCauses"].map(|it| source.function(it) + "()").into();
    }
    let spread = split::spread(source, record.fields.iter().map(|it| &it.ty));
    let fields = record
        .fields
        .iter()
        .map(|field| spread(source.read(&field.ty, &format!("`{path}.{}`", field.name))));
    fields.chain(is_error.then(|| "_text".into())).collect()
}

/// Writes the two functions of a value, around their bodies.
fn codec(
    source: &Source<'_>,
    code: &mut Code,
    name: &str,
    write: impl FnOnce(&mut Code),
    read: impl FnOnce(&mut Code),
) {
    let (frame, ty) = (source.outside("ropeway.Frame"), source.own(name, &[]));
    code.seam();
    code.block(&format!("internal fun {frame}.encode{name}(value: {ty})"), |code| {
        if source.api.error(name).is_some() {
            emit!(code, "{}(value)", source.function("writeMessage"));
        } else if source.api.has_text(name) {
            emit!(code, "{}(\"\")", source.function("writeString"));
        }
        code.block(&source.function("nested"), write)
    });
    code.gap();
    emit!(code, "internal fun {frame}.decode{name}(): {ty} =");
    code.indented(|code| match source.api.has_text(name) {
        true => {
            code.between(&format!("{}().let {{ _text ->", source.function("readString")), "}", read)
        }
        false => read(code),
    });
}

fn record(source: &Source<'_>, code: &mut Code, record: &Record) {
    let name = escape(&record.name);
    if source.api.is_blank(&record.name) {
        let write = |code: &mut Code| emit!(code, "{}(0)", source.function("writeByte"));
        let read =
            |code: &mut Code| emit!(code, "{}().let {{ {name}() }}", source.function("readByte"));
        return codec(source, code, &record.name, write, read);
    }
    let write = |code: &mut Code| write_fields(source, code, record, "value", member);
    let read = |code: &mut Code| {
        code.list(&format!("{name}("), &read_fields(source, &record.name, record, false), ")")
    };
    codec(source, code, &record.name, write, read);
}

fn variants(source: &Source<'_>, code: &mut Code, item: &Enum) {
    let (name, mut item) = (escape(&item.name), item.clone());
    if source.options.uniffi_home(&item.name).is_some() {
        // UniFFI has its own names for fields that have none.
        let fields = item
            .variants
            .iter_mut()
            .filter(|it| it.positional)
            .flat_map(|it| (1..).zip(&mut it.fields));
        fields.for_each(|(number, field)| field.name = format!("v{number}"));
    }
    let item = &item;
    if !item.is_plain() {
        return sealed(source, code, item);
    }
    let [write_int, read_int, unknown] =
        ["writeInt", "readInt", "unknown"].map(|it| source.function(it));
    let write = |code: &mut Code| emit!(code, "{write_int}(value.ordinal)");
    let read = |code: &mut Code| {
        emit!(code, "{name}.entries.getOrElse({read_int}()) {{ {unknown}(\"{}\", it) }}", item.name)
    };
    codec(source, code, &item.name, write, read);
}

/// The codec of an enum or an error whose variants are classes. If they are many, each function has
/// a run of them, and leaves the rest to the next.
fn sealed(source: &Source<'_>, code: &mut Code, item: &Enum) {
    let (name, runs) = (&item.name, split::runs(&item.variants));
    let (parent, is_error) = (source.own(name, &[]), source.api.error(name).is_some());
    let [frame, int, string] =
        ["ropeway.Frame", "kotlin.Int", "kotlin.String"].map(|it| source.outside(it));
    let (text_param, text) =
        if is_error { (format!(", _text: {string}"), ", _text") } else { Default::default() };
    let next = |run: usize| (run + 1 < runs.len()).then(|| format!("{name}_{}", run + 1));

    let write = |code: &mut Code, run: usize| {
        code.block("when (value)", |code| {
            for (tag, variant) in &runs[run] {
                code.block(&format!("is {parent}.{} ->", escape(&variant.name)), |code| {
                    emit!(code, "{}({tag})", source.function("writeInt"));
                    write_fields(
                        source,
                        code,
                        variant,
                        "value",
                        if is_error { error_field } else { member },
                    );
                });
            }
            match next(run) {
                Some(next) => emit!(code, "else -> encode{next}(value)"),
                None if run > 0 => code.line("else -> {}"),
                None => {}
            }
        })
    };
    let read = |code: &mut Code, run: usize, subject: &str| {
        code.block(&format!("when ({subject})"), |code| {
            for (tag, variant) in &runs[run] {
                let head = format!("{tag} -> {parent}.{}", escape(&variant.name));
                let path = format!("{name}::{}", variant.name);
                match read_fields(source, &path, variant, is_error) {
                    arguments if arguments.is_empty() => code.line(&head),
                    arguments => code.list(&format!("{head}("), &arguments, ")"),
                }
            }
            match next(run) {
                Some(next) => emit!(code, "else -> decode{next}(tag{text})"),
                None => emit!(code, "else -> {}(\"{name}\", tag)", source.function("unknown")),
            }
        })
    };

    let subject = format!("val tag = {}()", source.function("readInt"));
    codec(source, code, name, |code| write(code, 0), |code| read(code, 0, &subject));
    for run in 1..runs.len() {
        code.seam();
        let head = format!("internal fun {frame}.encode{name}_{run}(value: {parent})");
        code.block(&head, |code| write(code, run));
        code.gap();
        emit!(code, "internal fun {frame}.decode{name}_{run}(tag: {int}{text_param}): {parent} =");
        code.indented(|code| read(code, run, "tag"));
    }
}

fn error(source: &Source<'_>, code: &mut Code, error: &Enum) {
    let (plain, name, frame) =
        (&error.name, source.own(&error.name, &[]), source.outside("ropeway.Frame"));
    if let Some(record) = source.api.record(plain) {
        let write = |code: &mut Code| write_fields(source, code, record, "value", error_field);
        codec(source, code, plain, write, |code| {
            code.list(&format!("{name}("), &read_fields(source, plain, record, true), ")")
        });
    } else {
        sealed(source, code, error);
    }
    let [throwable, boolean, unit] =
        ["Throwable", "Boolean", "Unit"].map(|it| source.outside(&format!("kotlin.{it}")));
    code.gap();
    code.block(&format!("internal object {plain}_Type : {}", source.outside("ropeway.ErrorType")), |code| {
        emit!(code, "override fun covers(error: {throwable}): {boolean} = error is {name}");
        code.gap();
        emit!(code, "override fun {frame}.write(error: {throwable}): {unit} = encode{plain}(error as {name})");
        code.gap();
        emit!(code, "override fun {frame}.read(): {throwable} = decode{plain}()");
    });
}
