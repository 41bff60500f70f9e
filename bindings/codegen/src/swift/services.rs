//! `Library.swift`, with the library's `open`, and `Services.swift`, with a protocol for each service.

use ropeway_schema::{Method, Service};

use super::conveniences;
use super::types::{Source, escape, label, library_name, member};
use crate::code::{Code, emit};

/// The class through which `Bridge.swift` opens the shared endpoint.
pub const OPENER: &str = "Library_Opener";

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
        code.gap();
        code.line("/// The endpoint that initialisers and functions use when they are given no scope. It opens on");
        code.line("/// first use, and again on the first use after it has been closed or has failed to open.");
        code.block(&format!("public static var shared: {endpoint}"), |code| code.line("get throws { try the_Library.shared() }"));
    });
    let (opener, name) = (source.outside("Ropeway.Opener"), library_name(source.api));
    code.gap();
    code.block(&format!("@_spi(Generated) public final class {OPENER}: {opener}"), |code| {
        emit!(code, "public static func open() throws -> {endpoint} {{ try {name}.open() }}");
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
                Some(head) => emit!(
                    code,
                    "{head} {{ get{} }}",
                    if source.throws(method) { " throws" } else { "" }
                ),
                None => code.list(
                    &format!("func {}(", member(&method.name)),
                    &params(source, method),
                    &format!("){}", effects(source, method)),
                ),
            }
        }
    });
}

/// The `var name: T` of a method that is a property.
fn property(source: &Source<'_>, method: &Method) -> Option<String> {
    let ty = method.returns.as_ref().filter(|_| method.property)?;
    Some(format!("var {}: {}", member(&method.name), source.type_name(ty)))
}

/// The ` -> T` of a method that has a result.
pub fn result(source: &Source<'_>, method: &Method) -> String {
    method.returns.iter().map(|it| format!(" -> {}", source.type_name(it))).collect()
}

/// The ` async throws -> T` of a method, as far as it has them.
pub fn effects(source: &Source<'_>, method: &Method) -> String {
    let (asynchronous, throws) = (
        if method.asynchronous { " async" } else { "" },
        if source.throws(method) { " throws" } else { "" },
    );
    format!("{asynchronous}{throws}{}", result(source, method))
}

/// The parameters that a caller names, with no defaults.
pub fn params(source: &Source<'_>, method: &Method) -> Vec<String> {
    method
        .inputs()
        .iter()
        .map(|it| format!("{}: {}", member(&it.name), source.type_name(&it.ty)))
        .collect()
}

/// The `.name(label: label)` that passes a method's own parameters on.
pub fn passing_on(method: &Method) -> String {
    let arguments =
        method.inputs().iter().map(|it| format!("{}: {}", label(&it.name), member(&it.name)));
    let arguments = if method.property {
        String::new()
    } else {
        format!("({})", Vec::from_iter(arguments).join(", "))
    };
    format!(".{}{arguments}", member(&method.name))
}

/// Writes a method or a property, after its modifiers.
pub fn define(
    source: &Source<'_>,
    code: &mut Code,
    (modifiers, method): (&str, &Method),
    params: &[String],
    body: impl FnOnce(&mut Code),
) {
    match property(source, method) {
        Some(head) if source.throws(method) => {
            code.block(&format!("{modifiers}{head}"), |code| code.block("get throws", body))
        }
        Some(head) => code.block(&format!("{modifiers}{head}"), body),
        None => {
            code.list(
                &format!("{modifiers}func {}(", member(&method.name)),
                params,
                &format!("){} {{", effects(source, method)),
            );
            code.indented(body);
            code.line("}");
        }
    }
}
