//! `Services.swift`: the library's `open`, a protocol for each service, and closures for those
//! that have one method.

use ropeway_schema::{Method, Service, Type};

use super::types::{Source, escape, label, library_name, member};
use crate::code::{Code, emit};

pub fn write(source: &Source<'_>, code: &mut Code) {
    library(source, code);
    for service in &source.api.services {
        code.gap();
        code.slash_doc(&service.doc);
        code.block(
            &format!(
                "public protocol {}: {}",
                escape(&service.name),
                source.outside("Ropeway.Service")
            ),
            |code| {
                for method in &service.methods {
                    code.gap();
                    code.slash_doc(&method.doc);
                    signature(source, code, method, "", "", |ty| source.type_name(ty));
                }
            },
        );
        closure_overloads(source, code, service);
        if let [method] = &service.methods[..] {
            closure_class(source, code, service, method);
        }
    }
}

fn library(source: &Source<'_>, code: &mut Code) {
    let [lane, endpoint, int] =
        ["Ropeway.Lane", "Ropeway.Endpoint", "Swift.Int"].map(|it| source.outside(it));
    code.gap();
    emit!(code, "/// The Rust library `{}`.", source.api.name);
    code.block(&format!("public enum {}", library_name(source.api)), |code| {
        code.slash_doc(
            "Opens an endpoint.\n\n\
             - Parameters:\n  \
               - lane: By default `.direct`, unless the variable `ROPEWAY_LANE` is `uniffi`.\n  \
               - flowWindow: How many items a flow's producer may run ahead of its consumer.",
        );
        let head = format!("public static func open(lane: {lane}? = nil, flowWindow: {int} = 64) throws -> {endpoint}");
        code.block(&head, |code| code.line("try open_Library(lane, flowWindow)"));
    });
}

/// The `async throws -> T` of a method.
fn effects(source: &Source<'_>, method: &Method) -> String {
    let returns: String =
        method.returns.iter().map(|it| format!(" -> {}", source.type_name(it))).collect();
    format!("{}throws{returns}", if method.asynchronous { "async " } else { "" })
}

/// The `try await` of a call.
pub fn attempt(method: &Method) -> &'static str {
    if method.asynchronous { "try await" } else { "try" }
}

/// Writes a method's head, between a modifier and what follows it.
pub fn signature(
    source: &Source<'_>,
    code: &mut Code,
    method: &Method,
    before: &str,
    after: &str,
    type_name: impl Fn(&Type) -> String,
) {
    let params: Vec<_> = method
        .params
        .iter()
        .map(|it| format!("{}: {}", member(&it.name), type_name(&it.ty)))
        .collect();
    code.list(
        &format!("{before}func {}(", member(&method.name)),
        &params,
        &format!(") {}{after}", effects(source, method)),
    );
}

fn closure_type(source: &Source<'_>, method: &Method) -> String {
    let params: Vec<_> = method
        .params
        .iter()
        .map(|it| format!("_ {}: {}", member(&it.name), source.type_name(&it.ty)))
        .collect();
    let unit = if method.returns.is_none() {
        format!(" -> {}", source.outside("Swift.Void"))
    } else {
        String::new()
    };
    format!("@Sendable ({}) {}{unit}", params.join(", "), effects(source, method))
}

fn closure_class(source: &Source<'_>, code: &mut Code, service: &Service, method: &Method) {
    let (name, closure) = (&service.name, closure_type(source, method));
    code.gap();
    emit!(code, "/// A `{name}` that runs a closure.");
    code.block(&format!("public final class {name}Closure: {}", escape(name)), |code| {
        emit!(code, "private let _body: {closure}");
        code.gap();
        code.block(&format!("public init(_ body: @escaping {closure})"), |code| {
            code.line("_body = body")
        });
        code.gap();
        signature(source, code, method, "public ", " {", |ty| source.type_name(ty));
        let arguments: Vec<_> = method.params.iter().map(|it| member(&it.name)).collect();
        code.indented(|code| code.list(&format!("{} _body(", attempt(method)), &arguments, ")"));
        code.line("}");
    });
}

/// For each method that takes a one-method service, one that takes a closure in its place.
fn closure_overloads(source: &Source<'_>, code: &mut Code, service: &Service) {
    let sole_method = |ty: &Type| {
        let found = source
            .api
            .services
            .iter()
            .find(|it| matches!(ty, Type::Service(name) if *name == it.name));
        found.filter(|it| it.methods.len() == 1).map(|it| (&it.name, &it.methods[0]))
    };
    let takes_one = |method: &&Method| method.params.iter().any(|it| sole_method(&it.ty).is_some());
    let methods: Vec<_> = service.methods.iter().filter(takes_one).collect();
    if methods.is_empty() {
        return;
    }
    code.gap();
    code.block(&format!("extension {}", escape(&service.name)), |code| {
        for method in methods {
            code.gap();
            code.slash_doc(&method.doc);
            signature(source, code, method, "public ", " {", |ty| match sole_method(ty) {
                Some((_, sole)) => format!("@escaping {}", closure_type(source, sole)),
                None => source.type_name(ty),
            });
            let arguments = method.params.iter().map(|param| match sole_method(&param.ty) {
                Some((name, _)) => {
                    format!("{}: {name}Closure({})", label(&param.name), member(&param.name))
                }
                None => format!("{}: {}", label(&param.name), member(&param.name)),
            });
            let open = format!("{} self.{}(", attempt(method), member(&method.name));
            code.indented(|code| code.list(&open, &arguments.collect::<Vec<_>>(), ")"));
            code.line("}");
        }
    });
}
