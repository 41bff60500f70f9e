//! `Bridge.swift`: proxies, dispatchers, and the encoding and identity of each value.
//!
//! Its own names have an underscore, which keeps them apart from the API's.

use ropeway_schema::{Enum, Method, Record, Service, Type};

use super::services::{attempt, property, signature};
use super::types::{self, Source, escape, label, member, read, reader, token, writer};
use crate::code::{Code, emit};
use crate::names::avoiding;

pub fn write(source: &Source<'_>, code: &mut Code) {
    let api = source.api;
    library(source, code);
    for (number, service) in api.services.iter().enumerate() {
        proxy(source, code, service);
        service_type(source, code, service, number);
    }
    api.errors.iter().enumerate().for_each(|(number, it)| error(source, code, it, number));
    code.gap();
    code.block(&format!("extension {}", source.outside("Ropeway.Frame")), |code| {
        api.records.iter().for_each(|it| record_codec(code, it));
        api.enums.iter().chain(&api.errors).for_each(|it| enum_codec(source, code, it));
    });
    identities(source, code);
}

fn library(source: &Source<'_>, code: &mut Code) {
    let api = source.api;
    let library = source.outside("Ropeway.Library");
    let access = if source.options.mocks { "@_spi(Generated) public " } else { "" };
    code.gap();
    code.between(&format!("{access}let the_Library: {library} = {library}("), ")", |code| {
        emit!(code, "name: \"{}\",", api.name);
        emit!(code, "version: {},", source.options.protocol);
        code.list(
            "fingerprints: [",
            &Vec::from_iter(api.fingerprints().iter().map(|it| format!("\"{it}\""))),
            "],",
        );
        code.list(
            "services: [",
            &Vec::from_iter(api.services.iter().map(|it| token(&it.name))),
            "]",
        );
    });
}

fn errors_argument(method: &Method) -> Option<String> {
    method.error.as_ref().map(|name| format!("errors: {}", token(name)))
}

fn proxy(source: &Source<'_>, code: &mut Code, service: &Service) {
    let (base, sendable) = (source.outside("Ropeway.Proxy"), source.outside("Swift.Sendable"));
    let head = format!(
        "private final class {}_Proxy: {base}, {}, @unchecked {sendable}",
        service.name,
        escape(&service.name)
    );
    code.gap();
    code.block(&head, |code| {
        for (selector, method) in source.api.selectors(service) {
            code.gap();
            let body = |code: &mut Code| call(source, code, selector, method);
            if let Some(head) = property(source, method) {
                code.block(&head, |code| code.block("get throws", body));
            } else {
                signature(source, code, method, "", " {");
                code.indented(body);
                code.line("}");
            }
        }
    });
}

fn call(source: &Source<'_>, code: &mut Code, selector: usize, method: &Method) {
    let function = if method.asynchronous { "callAsync" } else { "call" };
    let errors: String = errors_argument(method).iter().map(|it| format!(", {it}")).collect();
    let open = format!("{} _handle.{function}({selector}{errors}) {{", attempt(method));
    let close = format!("}} read: {}", method.returns.as_ref().map_or("{ _ in }".into(), reader));
    if method.params.is_empty() {
        return emit!(code, "{open} _ in {close}");
    }
    code.between(&open, &close, |code| {
        for (position, param) in method.params.iter().enumerate() {
            if source.api.reaches(&param.ty, Type::is_reference) {
                emit!(code, "$0.param({position})");
            }
            code.line(&types::write(&param.ty, "$0", &member(&param.name)));
        }
    });
}

fn service_type(source: &Source<'_>, code: &mut Code, service: &Service, number: usize) {
    let (name, ty) = (&service.name, source.outside("Ropeway.ServiceType"));
    code.gap();
    emit!(code, "private let {}: {ty}<any {}> = {ty}(", token(name), escape(name));
    code.indented(|code| {
        emit!(
            code,
            "number: {number}, base: {{ $0 }}, proxy: {{ {name}_Proxy(number: $0, handle: $1) }}"
        )
    });
    code.between(") { service, selector, frame in", "}", |code| {
        code.line("switch selector {");
        for (selector, method) in source.api.selectors(service) {
            emit!(code, "case {selector}:");
            code.indented(|code| dispatch(code, method));
        }
        code.line("default:");
        code.indented(|code| {
            emit!(code, "throw {}.unknown(\"method\", selector)", source.outside("Ropeway.Frame"))
        });
        code.line("}");
    });
}

fn local(name: &str) -> String {
    avoiding(member(name), "frame selector service")
}

fn dispatch(code: &mut Code, method: &Method) {
    for param in &method.params {
        emit!(code, "let {} = {}", local(&param.name), read(&param.ty, "frame"));
    }
    let arguments: Vec<_> = method
        .params
        .iter()
        .map(|it| format!("{}: {}", label(&it.name), local(&it.name)))
        .collect();
    let function = if method.asynchronous { "launch" } else { "answer" };
    let errors: String = errors_argument(method).iter().map(|it| format!("({it})")).collect();
    let write: String = method.returns.iter().map(|ty| format!(" write: {}", writer(ty))).collect();
    code.between(&format!("frame.{function}{errors} {{"), &format!("}}{write}"), |code| {
        let head = format!("{} service.{}", attempt(method), member(&method.name));
        if method.property {
            code.line(&head)
        } else {
            code.list(&format!("{head}("), &arguments, ")")
        }
    });
}

fn error(source: &Source<'_>, code: &mut Code, error: &Enum, number: usize) {
    let (name, ty) = (&error.name, source.outside("Ropeway.ErrorType"));
    let [string, describable, localized] =
        ["Swift.String", "Swift.CustomStringConvertible", "Foundation.LocalizedError"]
            .map(|it| source.outside(it));
    code.gap();
    emit!(
        code,
        "private let {}: {ty} = {ty} {{ try $0.encode{name}($1) }} read: {{ try $0.decode{name}() }}",
        token(name)
    );
    code.gap();
    code.block(&format!("extension {}: {describable}, {localized}", escape(name)), |code| {
        code.line("/// The text that Rust gives this error; before the library is opened, the name of its case.");
        code.block(&format!("public var description: {string}"), |code| {
            emit!(code, "if let text = the_Library.text(ofError: {number}, {{ try $0.encode{name}(self) }}) {{ return text }}");
            code.line("switch self {");
            error.variants.iter().for_each(|it| emit!(code, "case .{}: return \"{}\"", member(&it.name), label(&it.name).replace('`', "")));
            code.line("}");
        });
        code.gap();
        emit!(code, "public var errorDescription: {string}? {{ self.description }}");
    });
}

/// Writes the two functions of a value, around their bodies.
fn codec(code: &mut Code, name: &str, write: impl FnOnce(&mut Code), read: impl FnOnce(&mut Code)) {
    let ty = escape(name);
    code.gap();
    code.block(&format!("fileprivate mutating func encode{name}(_ value: {ty}) throws"), |code| {
        code.between("try nested { frame in", "}", write);
    });
    code.gap();
    code.block(&format!("fileprivate mutating func decode{name}() throws -> {ty}"), read);
}

fn construct(code: &mut Code, head: &str, record: &Record) {
    let arguments = record.fields.iter().map(|field| match record.positional {
        true => read(&field.ty, "self"),
        false => format!("{}: {}", label(&field.name), read(&field.ty, "self")),
    });
    if record.fields.is_empty() {
        code.line(head)
    } else {
        code.list(&format!("{head}("), &arguments.collect::<Vec<_>>(), ")")
    }
}

fn record_codec(code: &mut Code, record: &Record) {
    let write = |code: &mut Code| {
        record.fields.iter().for_each(|it| {
            code.line(&types::write(&it.ty, "frame", &format!("value.{}", member(&it.name))))
        });
    };
    codec(code, &record.name, write, |code| construct(code, ".init", record));
}

/// The `case` that binds a variant's fields as locals.
fn pattern(variant: &Record) -> String {
    let bindings: Vec<_> =
        variant.fields.iter().map(|it| format!("let {}", local(&it.name))).collect();
    let payload =
        if bindings.is_empty() { String::new() } else { format!("({})", bindings.join(", ")) };
    format!("case .{}{payload}:", member(&variant.name))
}

fn enum_codec(source: &Source<'_>, code: &mut Code, item: &Enum) {
    let write = |code: &mut Code| {
        code.line("switch value {");
        for (tag, variant) in item.variants.iter().enumerate() {
            code.line(&pattern(variant));
            code.indented(|code| {
                emit!(code, "try frame.writeUInt32({tag})");
                variant
                    .fields
                    .iter()
                    .for_each(|it| code.line(&types::write(&it.ty, "frame", &local(&it.name))));
            });
        }
        code.line("}");
    };
    codec(code, &item.name, write, |code| {
        code.line("switch try readUInt32() {");
        for (tag, variant) in item.variants.iter().enumerate() {
            construct(code, &format!("case {tag}: return .{}", member(&variant.name)), variant);
        }
        emit!(
            code,
            "case let tag: throw {}.unknown(\"{}\", tag)",
            source.outside("Ropeway.Frame"),
            item.name
        );
        code.line("}");
    });
}

/// A protocol type is not `Hashable`, so a value that holds a service compares by a key.
fn identities(source: &Source<'_>, code: &mut Code) {
    let keys = |record: &Record, value: &dyn Fn(&str) -> String| {
        Vec::from_iter(record.fields.iter().map(|it| key(source, &it.ty, &value(&it.name))))
    };
    for record in source
        .api
        .records
        .iter()
        .filter(|it| it.fields.iter().any(|field| holds_service(&field.ty)))
    {
        keyed(source, code, &record.name, |code| {
            code.list("[", &keys(record, &|name| format!("self.{}", member(name))), "]")
        });
    }
    for item in
        source.api.enums.iter().filter(|it| it.fields().any(|field| holds_service(&field.ty)))
    {
        keyed(source, code, &item.name, |code| {
            code.line("switch self {");
            for (tag, variant) in item.variants.iter().enumerate() {
                code.list(
                    &format!("{} [", pattern(variant)),
                    &[vec![tag.to_string()], keys(variant, &local)].concat(),
                    "]",
                );
            }
            code.line("}");
        });
    }
}

fn holds_service(ty: &Type) -> bool {
    matches!(ty, Type::Service(_))
        || !ty.is_reference() && ty.parts().into_iter().any(holds_service)
}

/// An expression for `value` with each service in it replaced by its identity.
fn key(source: &Source<'_>, ty: &Type, value: &str) -> String {
    match ty {
        _ if !holds_service(ty) => value.into(),
        Type::Boxed(inner) => key(source, inner, value),
        Type::Optional(inner) | Type::List(inner) => {
            format!("{value}.map {{ {} }}", key(source, inner, "$0"))
        }
        Type::Map(_, item) => format!("{value}.mapValues {{ {} }}", key(source, item, "$0")),
        _ => format!("{}({value})", source.outside("Ropeway.Identity")),
    }
}

fn keyed(source: &Source<'_>, code: &mut Code, name: &str, key: impl FnOnce(&mut Code)) {
    let [any, boolean, hasher] =
        ["AnyHashable", "Bool", "Hasher"].map(|it| source.outside(&format!("Swift.{it}")));
    code.gap();
    code.block(&format!("extension {}", escape(name)), |code| {
        code.block(&format!("private var _key: [{any}]"), key);
        code.gap();
        emit!(
            code,
            "public static func == (lhs: Self, rhs: Self) -> {boolean} {{ lhs._key == rhs._key }}"
        );
        code.gap();
        emit!(code, "public func hash(into hasher: inout {hasher}) {{ hasher.combine(_key) }}");
    });
}
