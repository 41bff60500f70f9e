//! `Library.swift`, with the library's `open`, and `Services.swift`, with a protocol for each service.

use ropeway_schema::{Method, Service};

use super::conveniences;
use super::types::{Source, escape, library_name, member};
use crate::code::{Code, emit};

pub fn write(source: &Source<'_>, code: &mut Code) {
    for service in &source.api.services {
        protocol(source, code, service);
        conveniences::write(source, code, service);
    }
}

pub fn library(source: &Source<'_>, code: &mut Code) {
    let [lane, endpoint] = ["Ropeway.Lane", "Ropeway.Endpoint"].map(|it| source.outside(it));
    code.gap();
    emit!(code, "/// The Rust library `{}`.", source.api.name);
    code.block(&format!("public enum {}", library_name(source.api)), |code| {
        code.line("/// Opens an endpoint. The lane is `.direct`, unless the variable `ROPEWAY_LANE` is `uniffi`.");
        let params = [format!("lane: {lane}? = nil"), format!("options: {endpoint}.Options = .init()")];
        code.list("public static func open(", &params, &format!(") throws -> {endpoint} {{"));
        let entry = format!("{}_ropeway_entry()", source.api.name);
        code.indented(|code| emit!(code, "try the_Library.open({entry}, lane: lane, options: options)"));
        code.line("}");
    });
}

fn protocol(source: &Source<'_>, code: &mut Code, service: &Service) {
    let parents = match &service.parents[..] {
        [] => source.outside("Ropeway.Service"),
        parents => Vec::from_iter(parents.iter().map(|it| escape(it))).join(", "),
    };
    code.gap();
    code.slash_doc(&service.doc);
    code.block(&format!("public protocol {}: {parents}", escape(&service.name)), |code| {
        for method in &service.methods {
            code.gap();
            code.slash_doc(&method.doc);
            match property(source, method) {
                Some(head) => emit!(code, "{head} {{ get throws }}"),
                None => signature(source, code, method, "", ""),
            }
        }
    });
}

/// The `var name: T` of a method that is a property.
pub fn property(source: &Source<'_>, method: &Method) -> Option<String> {
    let ty = method.returns.as_ref().filter(|_| method.property)?;
    Some(format!("var {}: {}", member(&method.name), source.type_name(ty)))
}

/// The ` -> T` of a method that has a result.
pub fn result(source: &Source<'_>, method: &Method) -> String {
    method.returns.iter().map(|it| format!(" -> {}", source.type_name(it))).collect()
}

/// The `async throws -> T` of a method.
pub fn effects(source: &Source<'_>, method: &Method) -> String {
    format!("{}throws{}", if method.asynchronous { "async " } else { "" }, result(source, method))
}

/// The `try await` of a call.
pub fn attempt(method: &Method) -> &'static str {
    if method.asynchronous { "try await" } else { "try" }
}

/// Writes a method's head, between a modifier and what follows it.
pub fn signature(source: &Source<'_>, code: &mut Code, method: &Method, before: &str, after: &str) {
    let params = Vec::from_iter(
        method
            .params
            .iter()
            .map(|it| format!("{}: {}", member(&it.name), source.type_name(&it.ty))),
    );
    code.list(
        &format!("{before}func {}(", member(&method.name)),
        &params,
        &format!(") {}{after}", effects(source, method)),
    );
}
