//! `Library.swift`, with the library's `open`, and `Services.swift`, with a protocol for each service.

use ropeway_schema::{Method, Service};

use super::types::{Source, escape, label, library_name, member};
use super::{conveniences, deprecation, weak};
use crate::code::{Code, emit};

/// The class through which `Bridge.swift` opens the shared endpoint.
pub const OPENER: &str = "Library_Opener";

pub fn write(source: &Source<'_>, code: &mut Code) {
    for service in &source.api.services {
        protocol(source, code, service);
        conveniences::write(source, code, service);
        weak::function(source, code, service);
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
        let entry = format!("{0}_ropeway_entry(), door: {0}_ropeway_door()", source.api.name);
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
        parents => Vec::from_iter(parents.iter().map(|it| source.own(it))).join(", "),
    };
    let head = format!(
        "{}public protocol {}: {parents}",
        isolation(source, service),
        escape(&service.name)
    );
    deprecation::declare(source, code, (&service.name, &service.doc), |code| {
        code.block(&head, |code| {
            let methods = service.methods.iter().filter(|it| source.getter(it).is_none());
            methods.for_each(|it| requirement(source, code, it));
        })
    });
}

fn requirement(source: &Source<'_>, code: &mut Code, method: &Method) {
    code.gap();
    code.slash_doc(&doc(source, method));
    deprecation::mark(code, &method.deprecated);
    let Some(head) = property(source, method) else {
        let (open, close) = (format!("func {}(", member(&method.name)), effects(source, method));
        return code.list(&open, &params(source, method), &format!("){close}"));
    };
    let rest = match source.setter(method) {
        Some(setter) => format!(" {}set", setter_mark(method, setter)),
        None if source.throws(method) => " throws".into(),
        None => String::new(),
    };
    emit!(code, "{head} {{ get{rest} }}");
}

/// A method's doc comment. A property's also has what its setter's adds.
pub fn doc(source: &Source<'_>, method: &Method) -> String {
    let more = source.setter(method).into_iter().flat_map(|it| it.doc.split("\n\n"));
    let all = [&*method.doc].into_iter().chain(more.filter(|it| !method.doc.contains(it)));
    Vec::from_iter(all.filter(|it| !it.is_empty())).join("\n\n")
}

/// The attribute of a `set` that is deprecated, though its property is not.
fn setter_mark(getter: &Method, setter: &Method) -> String {
    let note = setter.deprecated.iter().filter(|_| getter.deprecated.is_none());
    note.map(|it| deprecation::attribute(it) + " ").collect()
}

/// The `@MainActor ` of a `main` service.
pub fn isolation(source: &Source<'_>, service: &Service) -> String {
    match service.main {
        true => format!("@{} ", source.outside("_Concurrency.MainActor")),
        false => String::new(),
    }
}

/// Declares a final class that implements `service`, perhaps with a base and other conformances.
///
/// That of a `main` service conforms in an extension. Otherwise all of it would be isolated to the
/// main actor, and could be neither made nor closed anywhere else.
pub fn class(
    source: &Source<'_>,
    code: &mut Code,
    (access, name): (&str, &str),
    service: &Service,
    (base, others): (Option<&str>, Option<&str>),
    body: impl FnOnce(&mut Code),
) {
    let own = source.own(&service.name);
    let parents =
        Vec::from_iter(base.into_iter().chain((!service.main).then_some(&*own)).chain(others));
    let colon = if parents.is_empty() { "" } else { ": " };
    code.block(&format!("{access}final class {name}{colon}{}", parents.join(", ")), body);
    if service.main {
        code.gap();
        emit!(code, "extension {name}: {own} {{}}");
    }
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
pub fn passing_on(source: &Source<'_>, method: &Method) -> String {
    if let (Some(getter), [value]) = (source.getter(method), &method.params[..]) {
        return format!(".{} = {}", member(&getter.name), member(&value.name));
    }
    let arguments =
        method.inputs().iter().map(|it| format!("{}: {}", label(&it.name), member(&it.name)));
    let arguments = if method.property {
        String::new()
    } else {
        format!("({})", Vec::from_iter(arguments).join(", "))
    };
    format!(".{}{arguments}", member(&method.name))
}

/// Writes a method or a property, after its modifiers. A property's `set` is written with it, so
/// `body` is told which method it is for.
pub fn define<'a>(
    source: &Source<'a>,
    code: &mut Code,
    (modifiers, method): (&str, &'a Method),
    params: &[String],
    body: impl Fn(&mut Code, &'a Method),
) {
    define_documented(source, code, ("", modifiers, method), params, body)
}

/// As [`define`], after a doc comment.
pub fn define_documented<'a>(
    source: &Source<'a>,
    code: &mut Code,
    (doc, modifiers, method): (&str, &str, &'a Method),
    params: &[String],
    body: impl Fn(&mut Code, &'a Method),
) {
    if source.getter(method).is_some() {
        return;
    }
    code.gap();
    code.slash_doc(doc);
    deprecation::mark(code, &method.deprecated);
    if let (Some(head), Some(setter)) = (property(source, method), source.setter(method)) {
        let value = String::from_iter(setter.params.iter().map(|it| member(&it.name)));
        return code.block(&format!("{modifiers}{head}"), |code| {
            code.block("get", |code| body(code, method));
            let head = format!("{}set({value})", setter_mark(method, setter));
            code.block(&head, |code| body(code, setter));
        });
    }
    let body = |code: &mut Code| body(code, method);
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
