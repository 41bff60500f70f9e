//! `Bridge.swift`: proxies, dispatchers, and the calls of exports. `codecs` and `identities` add
//! what values need.
//!
//! Its own names have an underscore, which keeps them apart from the API's.

use ropeway_schema::{Method, Service, Type};

use super::codecs::{self, local};
use super::identities;
use super::literal::fallback;
use super::services::{OPENER, define, effects, params, passing_on};
use super::types::{self, Source, escape, label, member, read, reader, token, writer};
use crate::Language;
use crate::code::{Code, emit};
use crate::exports::{self, Export, Kind};

pub fn write(source: &Source<'_>, code: &mut Code) {
    let api = source.api;
    library(source, code);
    for (number, service) in api.services.iter().enumerate() {
        proxy(source, code, service);
        service_type(source, code, service, number);
        default_bodies(source, code, service);
    }
    for Service { name, .. } in &api.objects {
        let (ty, number) = (source.outside("Ropeway.ObjectType"), api.number(name));
        code.gap();
        emit!(
            code,
            "let {}: {ty} = {ty}(number: {number}) {{ {}(_handle: $0) }}",
            token(name),
            escape(name)
        );
    }
    exports::all(api).iter().for_each(|it| export(source, code, it));
    codecs::write(source, code);
    identities::write(source, code);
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
            "],",
        );
        match source.options.mocks {
            true => emit!(
                code,
                "opener: {library}.opener(named: \"{}.{OPENER}\")",
                source.options.namespace(api, Language::Swift)
            ),
            false => emit!(code, "opener: {OPENER}.self"),
        }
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
            define(source, code, ("", method), &params(source, method), |code| {
                let call = Call { source, selector, method, read: None };
                match method.falls_back {
                    true => call.attempt(code, "_handle", fallback(source, method)),
                    false => call.write(code, "_handle", false),
                }
            });
        }
    });
}

/// What an implementation gets for the methods that it leaves out.
fn default_bodies(source: &Source<'_>, code: &mut Code, service: &Service) {
    for method in service.methods.iter().filter(|it| it.has_body) {
        let (arguments, attempt) =
            (format!("({}, self)", token(&service.name)), source.attempt(method));
        code.gap();
        code.block(&format!("extension {}", escape(&service.name)), |code| {
            code.line("/// Runs Rust's default body.");
            define(source, code, ("public ", method), &params(source, method), |code| {
                if !method.falls_back {
                    return emit!(
                        code,
                        "{attempt}the_Library.bodies{arguments}{}",
                        passing_on(method)
                    );
                }
                let or: String =
                    fallback(source, method).iter().map(|it| format!(" {it}")).collect();
                emit!(
                    code,
                    "guard let _bodies = the_Library.bodiesIfAny{arguments} else {{ return{or} }}"
                );
                emit!(code, "return {attempt}_bodies{}", passing_on(method));
            });
        });
    }
}

/// The function that an export's declaration hands over to.
fn export(source: &Source<'_>, code: &mut Code, export: &Export<'_>) {
    let Export { selector, method, kind, .. } = *export;
    let this =
        export.owner.filter(|_| export.has_receiver()).map(|it| format!("_self: {}", escape(it)));
    let scope =
        (kind != Kind::OfObject).then(|| format!("_scope: {}?", source.outside("Ropeway.Scope")));
    let all =
        this.into_iter().chain(params(source, method)).chain(scope).map(|it| format!("_ {it}"));
    let handle = if kind == Kind::OfObject { "_self._handle" } else { "the_Library.at(_scope)" };
    let (mut call, mut tail) =
        (Call { source, selector, method, read: None }, effects(source, method));
    let (head, handle_type) = (
        tail.split(" -> ").next().unwrap_or_default().to_owned(),
        source.outside("Ropeway.Handle"),
    );
    if kind == Kind::Constructor && matches!(method.returns, Some(Type::Object(_))) {
        (tail, call.read) = (format!("{head} -> {handle_type}"), Some("{ try $0.readHandle() }"));
    } else if method.role.is_some() {
        tail = format!("{}?", &tail[head.len()..]);
    }
    code.gap();
    code.list(&format!("func {}(", export.bridge()), &Vec::from_iter(all), &format!("){tail} {{"));
    code.indented(|code| {
        if method.role.is_some() {
            call.attempt(code, &format!("try {handle}"), Some(String::new()));
        } else if source.throws(method) {
            call.write(code, handle, false);
        } else {
            code.block(&format!("{handle_type}.sure(\"{}\")", export.origin()), |code| {
                call.write(code, handle, true)
            });
        }
    });
    code.line("}");
}

struct Call<'a> {
    source: &'a Source<'a>,
    selector: usize,
    method: &'a Method,
    /// A closure that reads the result, if not as its type.
    read: Option<&'a str>,
}

impl Call<'_> {
    fn write(&self, code: &mut Code, handle: &str, is_sure: bool) {
        let Self { source, selector, method, .. } = *self;
        let (attempt, function) = match (method.asynchronous, is_sure) {
            (true, _) => ("try await", "callAsync"),
            (_, true) => ("try", "callSure"),
            _ => ("try", "call"),
        };
        let errors: String = errors_argument(method).iter().map(|it| format!(", {it}")).collect();
        let open = format!("{attempt} {handle}.{function}({selector}{errors}) {{");
        let read = self.read.map(String::from).or_else(|| method.returns.as_ref().map(reader));
        let close = format!("}} read: {}", read.unwrap_or("{ _ in }".into()));
        if method.params.is_empty() {
            return emit!(code, "{open} _ in {close}");
        }
        code.between(&open, &close, |code| {
            for (position, param) in method.params.iter().enumerate() {
                if source.api.reaches(&param.ty, Type::is_reference) {
                    emit!(code, "$0.param({position})");
                }
                let name = if param.name == "self" { "_self".into() } else { member(&param.name) };
                code.line(&types::write(&param.ty, "$0", &name));
            }
        });
    }

    /// A call whose failure is an event. It then gives `fallback`, or `nil` if that is empty.
    fn attempt(&self, code: &mut Code, handle: &str, fallback: Option<String>) {
        let Self { source, selector, method, .. } = *self;
        let (wait, function) =
            if method.asynchronous { ("await ", "attemptAsync") } else { ("", "attempt") };
        let (before, after) = match fallback {
            None => ("_ = ", String::new()),
            Some(value) if value.is_empty() => ("", value),
            Some(value) => ("", format!(" ?? {value}")),
        };
        let open = format!(
            "{before}{wait}{}.{function}({selector}, on: {handle}) {{ _it in",
            source.outside("Ropeway.Handle")
        );
        code.between(&open, &format!("}}{after}"), |code| {
            self.write(code, "_it", method.role.is_some())
        });
    }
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
            code.indented(|code| match method.has_body {
                true => code.between(
                    &format!(
                        "{}frame.serveOptional {{ frame in",
                        if method.params.is_empty() { "" } else { "try " }
                    ),
                    "}",
                    |code| dispatch(source, code, method),
                ),
                false => dispatch(source, code, method),
            });
        }
        code.line("default:");
        code.indented(|code| {
            emit!(code, "throw {}.unknown(\"method\", selector)", source.outside("Ropeway.Frame"))
        });
        code.line("}");
    });
}

fn dispatch(source: &Source<'_>, code: &mut Code, method: &Method) {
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
        let head = format!("{}service.{}", source.attempt(method), member(&method.name));
        if method.property {
            code.line(&head)
        } else {
            code.list(&format!("{head}("), &arguments, ")")
        }
    });
}
