//! `Mocks.swift`: a class for each service and object, which hands every call to a recorder.
//!
//! The runtime's names are written in full, since the API's may hide them.

use ropeway_schema::{Method, Service};

use super::conveniences::Forms;
use super::fakes::zero;
use super::services::{class, define, isolation, params, passing_on};
use super::types::{Source, member};
use crate::code::{Code, emit};
use crate::zero::Zeros;

pub fn class_name(service: &str) -> String {
    format!("Mock{service}")
}

pub fn write<'a>(source: &Source<'a>, zeros: &Zeros<'a>, code: &mut Code) {
    for service in source.api.referenced() {
        let is_object = source.api.is_object(&service.name);
        let methods = source.api.selectors(service).into_iter().map(|it| it.1);
        let methods = Vec::from_iter(methods.filter(|it| it.role.is_none()));
        let name = class_name(&service.name);
        let sendable = if is_object { ", @unchecked Swift.Sendable" } else { "" };
        code.gap();
        emit!(code, "/// A `{}` for tests and previews.", service.name);
        let others = format!("RopewayMocks.Mock{sendable}");
        class(source, code, ("public ", &name), service, (None, Some(&others)), |code| {
            code.line("public let _recorder: RopewayMocks.Recorder");
            emit!(code, "private let _original: ({})?", original(source, service));
            initializers(source, code, service);

            let is_taken = methods.iter().any(|it| member(&it.name) == "mock");
            code.gap();
            code.line("/// Names calls, to stub them or verify them.");
            let accessor = if is_taken { "mock_" } else { "mock" };
            emit!(code, "public var {accessor}: Mock_Calls {{ Mock_Calls(_recorder: _recorder) }}");

            methods.iter().for_each(|method| implementation(source, zeros, code, service, method));
            if !is_object {
                code.gap();
                code.line("public func close() { _recorder.close(_original) }");
            }
            patterns(source, code, &methods, !is_object);
        });
    }
}

/// The type of what a spy passes its calls on to.
fn original(source: &Source<'_>, service: &Service) -> String {
    format!(
        "{}{}",
        if source.api.is_object(&service.name) { "" } else { "any " },
        source.own(&service.name)
    )
}

fn initializers(source: &Source<'_>, code: &mut Code, service: &Service) {
    let [text, number] = ["StaticString", "UInt"].map(|it| source.outside(&format!("Swift.{it}")));
    let mut initializer = |doc, first: String, mode, original| {
        let place = [format!("fileID: {text} = #fileID"), format!("file: {text} = #filePath")];
        let params = [&[first], &place[..], &[format!("line: {number} = #line")]].concat();
        code.gap();
        code.slash_doc(doc);
        code.list("public init(", &params, ") {");
        code.indented(|code| {
            emit!(code, "_recorder = .init(\"{}\", {mode}, fileID, file, line)", service.name);
            emit!(code, "_original = {original}");
            if source.api.is_object(&service.name) {
                code.line("super.init(_handle: nil)");
            }
        });
        code.line("}");
    };
    let doc = "A mock. A call that it cannot answer fails the test at this line.";
    initializer(doc, "_ mode: RopewayMocks.MockMode = .strict".into(), "mode", "nil");
    let doc = "A spy, which passes on to `original` each call that no stub matches.";
    initializer(
        doc,
        format!("spying original: {}", original(source, service)),
        ".strict",
        "original",
    );
}

/// The runtime's name for a method or property.
fn key(method: &Method) -> String {
    let quoted = |name: &str| format!("\"{}\"", member(name).replace('`', ""));
    let labels = Vec::from_iter(method.params.iter().map(|it| quoted(&it.name))).join(", ");
    let labels = if method.property { "nil".into() } else { format!("[{labels}]") };
    format!(".init({}, {labels})", quoted(&method.name))
}

fn each(method: &Method, format: impl Fn(String) -> String) -> String {
    Vec::from_iter(method.params.iter().map(|it| format(member(&it.name)))).join(", ")
}

/// The type that an answer's closure takes.
fn tuple(source: &Source<'_>, method: &Method) -> String {
    format!(
        "({})",
        Vec::from_iter(method.params.iter().map(|it| source.type_name(&it.ty))).join(", ")
    )
}

fn implementation<'a>(
    source: &Source<'a>,
    zeros: &Zeros<'a>,
    code: &mut Code,
    service: &Service,
    method: &'a Method,
) {
    let (modifiers, params) = match source.api.is_object(&service.name) {
        true => (
            "public override ".into(),
            Forms { source, method, export: None, modifiers: "" }.inputs(false).0,
        ),
        false => (isolation(source, service) + "public ", params(source, method)),
    };
    define(source, code, (&modifiers, method), &params, |code, method| {
        record(source, zeros, code, method)
    });
}

/// Hands a call to the recorder.
fn record<'a>(source: &Source<'a>, zeros: &Zeros<'a>, code: &mut Code, method: &Method) {
    let (attempt, names) = (source.attempt(method), each(method, |it| it));
    let plain = if source.throws(method) { "" } else { "Plain" };
    let function = format!("call{plain}{}", if method.asynchronous { "Async" } else { "" });
    let arguments = [
        key(method),
        format!("[{names}]"),
        // Without its type, a sole service would be opened as its class.
        format!("({names}) as {}", tuple(source, method)),
        format!(
            "fill: {{ {} }}",
            method.returns.as_ref().map_or("()".into(), |it| zero(source, zeros, it))
        ),
        format!(
            "original: _original.map {{ _it in {{ {attempt}_it{} }} }}",
            passing_on(source, method)
        ),
    ];
    code.list(&format!("{attempt}_recorder.{function}("), &arguments, ")")
}

fn patterns(source: &Source<'_>, code: &mut Code, methods: &[&Method], has_hook: bool) {
    let void = source.outside("Swift.Void");
    code.gap();
    code.line("/// An argument that is left out matches any value.");
    code.block(
        &format!("public struct Mock_Calls: {}", source.outside("Swift.Sendable")),
        |code| {
            code.line("fileprivate let _recorder: RopewayMocks.Recorder");
            for method in methods {
                let call = format!(
                    "RopewayMocks.Call<{}, {}, RopewayMocks.{}>",
                    tuple(source, method),
                    method.returns.as_ref().map_or(void.clone(), |it| source.type_name(it)),
                    if method.asynchronous { "Asynchronous" } else { "Synchronous" },
                );
                let params = method.params.iter().map(|param| {
                    let ty = source.type_name(&param.ty);
                    format!("{}: RopewayMocks.Matcher<{ty}> = .any", member(&param.name))
                });
                code.gap();
                if method.property {
                    emit!(code, "public var {}: {call} {{", member(&method.name));
                } else {
                    let open = format!("public func {}(", member(&method.name));
                    code.list(&open, &Vec::from_iter(params), &format!(") -> {call} {{"));
                }
                let matchers = each(method, |it| format!(".init({it})"));
                code.indented(|code| {
                    emit!(code, ".init(_recorder, {}, [{matchers}])", key(method))
                });
                code.line("}");
            }
            if has_hook {
                code.gap();
                let call = format!("RopewayMocks.Call<(), {void}, RopewayMocks.Synchronous>");
                code.block(&format!("public func close() -> {call}"), |code| {
                    code.line(".init(_recorder, .close, [])")
                });
            }
        },
    );
}
