//! The header's structs and enums, each after those that it holds in place.

use std::collections::BTreeSet;

use ropeway_schema::{Enum, Record, Type};

use super::deprecation;
use super::tables::Tables;
use super::types::{Header, const_pointer, declare, pointee, replay_cache, unboxed};
use crate::code::{Code, emit};

pub fn write(header: &Header<'_>, tables: &Tables, code: &mut Code) {
    let api = header.api;
    let services = api.services.iter().map(|it| Type::Service(it.name.clone()));
    let objects = api.objects.iter().map(|it| Type::Object(it.name.clone()));
    let enums = api.enums.iter().chain(&api.errors).map(|it| &it.name);
    let values = enums.chain(api.records.iter().map(|it| &it.name)).cloned().map(Type::Value);
    let all: BTreeSet<Type> =
        header.types.iter().cloned().chain(services).chain(objects).chain(values).collect();
    let is_plain = |item: &&Enum| item.is_plain() && api.enums.contains(item);

    for item in api.enums.iter().filter(is_plain) {
        code.gap();
        code.block_doc(&item.doc);
        deprecation::mark(code, item.deprecated.as_deref());
        constants(header, code, item, &header.named(&item.name));
    }
    code.gap();
    let structs: Vec<_> = all.iter().filter(|ty| is_struct(header, ty)).collect();
    for ty in &structs {
        let origin = match ty {
            Type::Value(name) | Type::Service(name) | Type::Object(name) => name.clone(),
            _ => header.words(ty).replace('_', " "),
        };
        deprecation::mark(code, deprecation::of_type(api, ty));
        emit!(code, "typedef struct {0} {0};", header.globals.claim(header.stem(ty), &origin));
        if matches!(ty, Type::Map(..)) {
            emit!(
                code,
                "typedef struct {0} {0};",
                header.globals.claim(header.stem(ty) + "_entry", &origin)
            );
        }
    }
    let mut defined = BTreeSet::new();
    structs.iter().for_each(|ty| define(header, code, ty, &mut defined));
    // An entry holds its key and value in place, and is itself only ever pointed to.
    for ty in &structs {
        if let Type::Map(key, item) = ty {
            code.gap();
            code.between(&format!("struct {}_entry {{", header.stem(ty)), "};", |code| {
                emit!(code, "{};", declare(&header.type_name(key), "key"));
                emit!(code, "{};", declare(&header.type_name(item), "value"));
            });
        }
    }
    frees(header, tables, code);
    api.errors.iter().for_each(|error| error_functions(header, code, error));
}

fn is_struct(header: &Header<'_>, ty: &Type) -> bool {
    match ty {
        Type::Value(_) => header.goes_by_pointer(ty),
        Type::Service(_) | Type::Object(_) => true,
        _ => !ty.parts().is_empty() && pointee(ty).is_none(),
    }
}

fn constants(header: &Header<'_>, code: &mut Code, item: &Enum, name: &str) {
    code.between(
        &format!("typedef enum {name} {{"),
        &format!("}} {};", header.globals.claim(name.into(), &item.name)),
        |code| {
            for variant in &item.variants {
                code.block_doc(&variant.doc);
                let origin = format!("{}.{}", item.name, variant.name);
                let constant = header.globals.claim(header.constant(item, variant), &origin);
                // A program can use a constant without naming its type.
                let note = variant.deprecated.as_deref().or(item.deprecated.as_deref());
                emit!(code, "{constant}{},", deprecation::after_constant(note));
            }
        },
    );
}

fn define(header: &Header<'_>, code: &mut Code, ty: &Type, defined: &mut BTreeSet<Type>) {
    if !is_struct(header, ty) || !defined.insert(ty.clone()) {
        return;
    }
    let api = header.api;
    let name = match ty {
        Type::Value(name) | Type::Service(name) | Type::Object(name) => name.as_str(),
        _ => "",
    };
    let (record, item, service) = (api.record(name), api.variants(name), api.service(name));
    let fields =
        record.iter().flat_map(|it| &it.fields).chain(item.iter().flat_map(|it| it.fields()));
    let parts = if matches!(ty, Type::Optional(_) | Type::Pair(..)) { ty.parts() } else { vec![] };
    fields.map(|it| &it.ty).chain(parts).for_each(|held| define(header, code, held, defined));

    let stem = header.stem(ty);
    if let Some(item) = item {
        code.gap();
        constants(header, code, item, &format!("{stem}_tag"));
    }
    code.gap();
    code.block_doc(
        [record.map(|it| &it.doc), item.map(|it| &it.doc), service.map(|it| &it.doc)]
            .into_iter()
            .flatten()
            .next()
            .map_or("", |it| it),
    );
    code.between(&format!("struct {stem} {{"), "};", |code| match ty {
        Type::Optional(inner) => {
            code.line("bool present;");
            emit!(code, "{};", declare(&header.type_name(inner), "value"));
        }
        Type::Pair(first, second) => {
            emit!(code, "{};", declare(&header.type_name(first), "first"));
            emit!(code, "{};", declare(&header.type_name(second), "second"));
        }
        Type::List(inner) | Type::Set(inner) => span(code, &header.type_name(inner)),
        Type::Map(..) => span(code, &format!("{stem}_entry")),
        Type::Service(_) | Type::Object(_) | Type::Flow(..) => code.line("ropeway_ref ref;"),
        _ => {
            record.into_iter().for_each(|record| members(header, code, record));
            item.into_iter().for_each(|item| tagged(header, code, item, &stem));
        }
    });
}

fn span(code: &mut Code, item: &str) {
    emit!(code, "{}items;", const_pointer(item));
    code.line("size_t count;");
}

fn members(header: &Header<'_>, code: &mut Code, record: &Record) {
    if record.fields.is_empty() {
        code.block_doc("C has no empty struct.");
        code.line("char unused;");
    }
    for field in &record.fields {
        code.block_doc(&field.doc);
        deprecation::mark(code, field.deprecated.as_deref());
        emit!(code, "{};", declare(&header.type_name(&field.ty), &header.member(&field.name)));
    }
}

fn tagged(header: &Header<'_>, code: &mut Code, item: &Enum, stem: &str) {
    emit!(code, "{stem}_tag tag;");
    if !item.is_plain() {
        code.between("union {", "} as;", |code| {
            for variant in item.variants.iter().filter(|it| !it.fields.is_empty()) {
                code.between(
                    "struct {",
                    &format!("}} {};", header.member(&variant.name)),
                    |code| members(header, code, variant),
                );
            }
        });
    }
}

/// A `_free` for each result and item that may point to memory.
fn frees(header: &Header<'_>, tables: &Tables, code: &mut Code) {
    let results = header.api.methods().flat_map(|(_, it)| &it.returns).map(unboxed);
    let items =
        header.types.iter().filter(|ty| matches!(ty, Type::Flow(..))).flat_map(|ty| ty.parts());
    let caches: Vec<_> = header.types.iter().filter_map(replay_cache).collect();
    let outputs: BTreeSet<_> = results.chain(items).chain(&caches).collect();
    for ty in outputs
        .into_iter()
        .filter(|ty| !ty.is_reference() && (is_struct(header, ty) || pointee(ty).is_some()))
    {
        let doc = "Frees what an output points to. Its services, objects and flows stay open.";
        header.function(
            code,
            doc,
            (format!("void {}_free", header.stem(ty)), &header.words(ty)),
            &[header.output(ty, "value")],
            |code| {
                emit!(
                    code,
                    "ropeway_value_free({}, {}, value);",
                    header.library(),
                    tables.index(ty)
                );
            },
        );
    }
}

fn error_functions(header: &Header<'_>, code: &mut Code, error: &Enum) {
    let name = header.named(&error.name);
    let doc = "The declared error inside `error`, or NULL if it is of another type. It lives as long as `error`.";
    header.function(code, doc, (format!("const {name} *{name}_of"), &error.name), &["const ropeway_error *error".into()], |code| {
        emit!(code, "bool is_ours = error && error->status == ROPEWAY_DECLARED && strcmp(error->type_name, \"{name}\") == 0;");
        emit!(code, "return is_ours ? (const {name} *)error->declared : NULL;");
    });
    let params = ["ropeway_call call".into(), format!("const {name} *value")];
    let doc = "Answers a call with a copy of this declared error.";
    header.function(
        code,
        doc,
        (format!("ropeway_status {name}_raise"), &error.name),
        &params,
        |code| {
            emit!(
                code,
                "ropeway_error error = {{ROPEWAY_DECLARED, \"{}\", \"{name}\", NULL, 0, value}};",
                error.name
            );
            code.line("return ropeway_call_fail_with(call, &error);");
        },
    );
}
