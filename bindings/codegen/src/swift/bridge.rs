//! `Bridge.swift`: proxies, dispatchers, and the calls of exports. `codecs` and `identities` add
//! what values need.
//!
//! Its own names have an underscore, which keeps them apart from the API's.

use std::ptr;

use ropeway_schema::{Method, Service, Type};

use super::codecs::{self, local};
use super::coding::Coder;
use super::literal::fallback;
use super::services::{OPENER, class, define, define_documented, effects, params, passing_on};
use super::types::{Source, label, member, token};
use super::{deprecation, identities, weak};
use crate::code::{Code, emit};
use crate::exports::{self, Export, Kind};
use crate::{Language, scalars};

pub fn write(source: &Source<'_>, code: &mut Code) {
    let api = source.api;
    library(source, code);
    for (number, service) in api.services.iter().enumerate() {
        proxy(source, code, service);
        service_type(source, code, service, number);
        default_bodies(source, code, service);
        weak::forwarder(source, code, service);
    }
    for Service { name, .. } in &api.objects {
        let (ty, number) = (source.outside("Ropeway.ObjectType"), api.number(name));
        code.gap();
        emit!(
            code,
            "let {}: {ty} = {ty}(number: {number}) {{ {}(_handle: $0) }}",
            token(name),
            source.own(name)
        );
    }
    exports::all(api).iter().for_each(|it| export(source, code, it));
    codecs::write(source, code);
    identities::write(source, code);
    deprecation::cases(source, code);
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

fn proxy<'a>(source: &Source<'a>, code: &mut Code, service: &'a Service) {
    let (name, base) = (format!("{}_Proxy", service.name), source.outside("Ropeway.Proxy"));
    let sendable = format!("@unchecked {}", source.outside("Swift.Sendable"));
    let selectors = source.api.selectors(service);
    let body = |code: &mut Code, method: &Method| {
        for &(selector, method) in selectors.iter().filter(|it| ptr::eq(it.1, method)) {
            let call = Call { source, selector, method, read: None };
            match method.falls_back {
                true => call.attempt(code, "_handle", fallback(source, method)),
                false => call.write(code, "_handle", false),
            }
        }
    };
    code.gap();
    class(source, code, ("private ", &name), service, (Some(&base), Some(&sendable)), |code| {
        for (_, method) in &selectors {
            define(source, code, ("", method), &params(source, method), body);
        }
    });
}

/// What an implementation gets for the methods that it leaves out.
fn default_bodies<'a>(source: &Source<'a>, code: &mut Code, service: &'a Service) {
    for method in service.methods.iter().filter(|it| it.has_body) {
        let (arguments, attempt) =
            (format!("({}, self)", token(&service.name)), source.attempt(method));
        code.gap();
        code.block(&format!("extension {}", source.own(&service.name)), |code| {
            let head = ("Runs Rust's default body.", "public ", method);
            define_documented(source, code, head, &params(source, method), |code, _| {
                if !method.falls_back {
                    return emit!(
                        code,
                        "{attempt}the_Library.bodies{arguments}{}",
                        passing_on(source, method)
                    );
                }
                let or: String =
                    fallback(source, method).iter().map(|it| format!(" {it}")).collect();
                emit!(
                    code,
                    "guard let _bodies = the_Library.bodiesIfAny{arguments} else {{ return{or} }}"
                );
                emit!(code, "return {attempt}_bodies{}", passing_on(source, method));
            });
        });
    }
}

/// The function that an export's declaration hands over to.
fn export(source: &Source<'_>, code: &mut Code, export: &Export<'_>) {
    let Export { selector, method, kind, .. } = *export;
    let this = export
        .owner
        .filter(|_| export.has_receiver())
        .map(|it| format!("_self: {}", source.own(it)));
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
        // The UniFFI lane has room for four words.
        let is_scalar = scalars::widths(method).is_some_and(|it| it.iter().sum::<usize>() <= 32);
        let (attempt, function) = match (method.asynchronous, is_sure) {
            (true, _) => ("try await", "callAsync"),
            _ if is_scalar => ("try", "callScalars"),
            (_, true) => ("try", "callSure"),
            _ => ("try", "call"),
        };
        let errors: String = errors_argument(method).iter().map(|it| format!(", {it}")).collect();
        let sure = if is_scalar && is_sure { ", isSure: true" } else { "" };
        let open = format!("{attempt} {handle}.{function}({selector}{errors}{sure}) {{");
        let reader = |ty| Coder::result(source, method).reader(ty);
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
                code.line(&Coder::param(source, param).write(&param.ty, "$0", &name));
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
    let own = source.own(name);
    let open = format!("private let {}: {ty}<any {own}> = {ty}(", token(name));
    let arguments = format!(
        "number: {number}, base: {{ $0 }}, proxy: {{ {name}_Proxy(number: $0, handle: $1) }}"
    );
    let closure = |code: &mut Code, before: &str| {
        let open = format!("{before}{{ service, selector, frame in");
        code.between(&open, "}", |code| dispatcher(source, code, service))
    };
    code.gap();
    if source.api.selectors(service).iter().all(|it| it.1.deprecated.is_none()) {
        code.line(&open);
        code.indented(|code| code.line(&arguments));
        return closure(code, ") ");
    }
    code.list(&open, &[arguments, format!("dispatch: {name}_Dispatch.quietly")], ")");
    let [selector, frame, void] =
        ["Swift.UInt32", "Ropeway.Frame", "Swift.Void"].map(|it| source.outside(it));
    let ty = format!("@Sendable (any {own}, {selector}, inout {frame}) throws -> {void}");
    code.gap();
    let head = format!("private enum {name}_Dispatch");
    deprecation::quiet(source, code, (&head, &ty), |code| closure(code, ""));
}

fn dispatcher(source: &Source<'_>, code: &mut Code, service: &Service) {
    code.line("switch selector {");
    for (selector, method) in source.api.selectors(service) {
        emit!(code, "case {selector}:");
        let attempt = if method.params.is_empty() { "" } else { "try " };
        code.indented(|code| match method.has_body {
            true => {
                code.between(&format!("{attempt}frame.serveOptional {{ frame in"), "}", |code| {
                    dispatch(source, code, method)
                })
            }
            false => dispatch(source, code, method),
        });
    }
    code.line("default:");
    code.indented(|code| {
        emit!(code, "throw {}.unknown(\"method\", selector)", source.outside("Ropeway.Frame"))
    });
    code.line("}");
}

fn dispatch(source: &Source<'_>, code: &mut Code, method: &Method) {
    for param in &method.params {
        let value = Coder::param(source, param).read(&param.ty, "frame");
        emit!(code, "let {} = {value}", local(&param.name));
    }
    let arguments: Vec<_> = method
        .params
        .iter()
        .map(|it| format!("{}: {}", label(&it.name), local(&it.name)))
        .collect();
    let function = if method.asynchronous { "launch" } else { "answer" };
    let place = if source.is_main(method) { "OnMain" } else { "" };
    let errors: String = errors_argument(method).iter().map(|it| format!("({it})")).collect();
    let writer = |ty| format!(" write: {}", Coder::result(source, method).writer(ty));
    let write: String = method.returns.iter().map(writer).collect();
    code.between(&format!("frame.{function}{place}{errors} {{"), &format!("}}{write}"), |code| {
        let head = format!("{}service.{}", source.attempt(method), member(&method.name));
        match (source.getter(method), &method.params[..]) {
            (Some(getter), [value]) => {
                emit!(code, "service.{} = {}", member(&getter.name), local(&value.name))
            }
            _ if method.property => code.line(&head),
            _ => code.list(&format!("{head}("), &arguments, ")"),
        }
    });
}
