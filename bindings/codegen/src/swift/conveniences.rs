//! What a protocol cannot declare: closures for one-method services, default arguments, and the
//! callback and blocking forms of async methods.

use ropeway_schema::{Method, Param, Service, Type};

use super::literal::default;
use super::services::{attempt, effects, result, signature};
use super::types::{Source, escape, label, member};
use crate::code::{Code, emit};
use crate::names::{beside_params, has_default, sole_method, variant};

pub fn write(source: &Source<'_>, code: &mut Code, service: &Service) {
    let has_any = |method: &&Method| {
        method.callback.is_some()
            || method.blocking.is_some()
            || has_default(method)
            || takes_closure(source, method)
    };
    let methods: Vec<_> = service.methods.iter().filter(has_any).collect();
    if !methods.is_empty() {
        code.gap();
        code.block(&format!("extension {}", escape(&service.name)), |code| {
            for method in methods {
                overloads(source, code, method);
                variants(source, code, method, false);
                if takes_closure(source, method) {
                    variants(source, code, method, true);
                }
            }
        });
    }
    if let Some(method) = sole_method(source.api, service) {
        closure_class(source, code, service, method);
    }
}

/// The service and method that a parameter can take a closure for.
fn closure<'a>(source: &Source<'a>, param: &Param) -> Option<(&'a Service, &'a Method)> {
    let Type::Service(name) = &param.ty else { return None };
    let service = source.api.service(name)?;
    Some((service, sole_method(source.api, service)?))
}

fn takes_closure(source: &Source<'_>, method: &Method) -> bool {
    method.params.iter().any(|param| closure(source, param).is_some())
}

fn closure_type(source: &Source<'_>, method: &Method) -> String {
    let params = Vec::from_iter(
        method
            .params
            .iter()
            .map(|it| format!("_ {}: {}", member(&it.name), source.type_name(&it.ty))),
    );
    let unit = if method.returns.is_none() {
        format!(" -> {}", source.outside("Swift.Void"))
    } else {
        String::new()
    };
    format!("@Sendable ({}) {}{unit}", params.join(", "), effects(source, method))
}

/// A method's parameters with their defaults, and the call of the method itself that passes them.
fn forward(source: &Source<'_>, method: &Method, with_closures: bool) -> (Vec<String>, String) {
    let pairs = method.params.iter().map(|param| {
        let (name, label) = (member(&param.name), label(&param.name));
        match closure(source, param).filter(|_| with_closures) {
            Some((service, sole)) => (
                format!("{name}: @escaping {}", closure_type(source, sole)),
                format!("{label}: {}Closure({name})", service.name),
            ),
            None => (
                format!(
                    "{name}: {}{}",
                    source.type_name(&param.ty),
                    default(source, &param.ty, &param.default)
                ),
                format!("{label}: {name}"),
            ),
        }
    });
    let (params, arguments): (_, Vec<_>) = pairs.unzip();
    (params, format!("{} self.{}({})", attempt(method), member(&method.name), arguments.join(", ")))
}

fn function(code: &mut Code, name: &str, params: &[String], tail: &str, body: &str) {
    code.list(&format!("public func {name}("), params, &format!(") {tail} {{"));
    code.indented(|code| code.line(body));
    code.line("}");
}

fn overloads(source: &Source<'_>, code: &mut Code, method: &Method) {
    let mut overload = |params: &[String], call: &str| {
        code.gap();
        code.slash_doc(&method.doc);
        function(code, &member(&method.name), params, &effects(source, method), call);
    };
    if has_default(method) {
        // With the requirement's own signature it would stand in for it, and call itself for ever.
        let (mut params, call) = forward(source, method, false);
        params.insert(0, format!("_: {} = ()", source.outside("Swift.Void")));
        overload(&params, &call);
    }
    if takes_closure(source, method) {
        let (params, call) = forward(source, method, true);
        overload(&params, &call);
    }
}

fn variants(source: &Source<'_>, code: &mut Code, method: &Method, with_closures: bool) {
    let [wrapper, scope_type, job] =
        ["SuspendWrapper", "Scope", "Job"].map(|it| source.outside(&format!("Ropeway.{it}")));
    let [void, outcome, error] =
        ["Void", "Result", "Error"].map(|it| source.outside(&format!("Swift.{it}")));
    let (params, call) = forward(source, method, with_closures);
    let name = label(&method.name);
    if let Some(suffix) = &method.callback {
        let [scope, callback] = ["scope", "callback"].map(|it| beside_params(it, method));
        let value = method.returns.as_ref().map_or(void.clone(), |it| source.type_name(it));
        let more = [
            format!("{scope}: {scope_type}? = nil"),
            format!("{callback}: @escaping @Sendable ({outcome}<{value}, any {error}>) -> {void}"),
        ];
        code.gap();
        emit!(
            code,
            "/// Starts `{name}`, and tells `{callback}` how it ended. Closing `{scope}` cancels it."
        );
        code.line("@discardableResult");
        let body =
            format!("{wrapper} {{ {call} }}.subscribe(scope: {scope}, completion: {callback})");
        function(
            code,
            &variant(method, suffix),
            &[&params[..], &more].concat(),
            &format!("-> {job}"),
            &body,
        );
    }
    if let Some(suffix) = &method.blocking {
        code.gap();
        emit!(code, "/// Calls `{name}`, and blocks until it ends.");
        code.line("@available(*, noasync)");
        function(
            code,
            &variant(method, suffix),
            &params,
            &format!("throws{}", result(source, method)),
            &format!("try {wrapper} {{ {call} }}.block()"),
        );
    }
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
        signature(source, code, method, "public ", " {");
        let arguments: Vec<_> = method.params.iter().map(|it| member(&it.name)).collect();
        code.indented(|code| code.list(&format!("{} _body(", attempt(method)), &arguments, ")"));
        code.line("}");
    });
}
