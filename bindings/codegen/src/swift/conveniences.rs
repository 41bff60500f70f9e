//! The other forms of a method: with closures for one-method services, with the default arguments
//! that a protocol cannot declare, with a callback, and blocking.

use ropeway_schema::{Method, Param, Service, Type};

use super::deprecation;
use super::literal::default;
use super::services::{class, define, effects, isolation, params, result};
use super::types::{Source, label, member};
use crate::code::{Code, emit};
use crate::exports::{Export, Kind};
use crate::names::{beside_params, has_default, sole_method, variant};

pub fn write(source: &Source<'_>, code: &mut Code, service: &Service) {
    let has_any = |method: &&Method| {
        method.callback.is_some()
            || method.blocking.is_some()
            || has_default(method)
            || takes_closure(source, method)
    };
    let methods: Vec<_> =
        service.methods.iter().filter(|it| has_any(it) && source.getter(it).is_none()).collect();
    if !methods.is_empty() {
        code.gap();
        code.block(&format!("extension {}", source.own(&service.name)), |code| {
            for method in methods {
                let forms = Forms { source, method, export: None, modifiers: "public " };
                if has_default(method) {
                    // With the requirement's own signature it would stand in for it, and call itself for ever.
                    forms.overload(
                        code,
                        Some(format!("_: {} = ()", source.outside("Swift.Void"))),
                        false,
                    );
                }
                forms.write(code);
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

fn closure_type(source: &Source<'_>, service: &Service, method: &Method) -> String {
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
    let isolation = isolation(source, service);
    format!("{isolation}@Sendable ({}){}{unit}", params.join(", "), effects(source, method))
}

/// The other forms of a service's method, or of an export.
pub struct Forms<'a> {
    pub source: &'a Source<'a>,
    pub method: &'a Method,
    pub export: Option<&'a Export<'a>>,
    pub modifiers: &'a str,
}

impl Forms<'_> {
    pub fn write(&self, code: &mut Code) {
        self.variants(code, false);
        if takes_closure(self.source, self.method) {
            self.overload(code, None, true);
            self.variants(code, true);
        }
    }

    /// The parameter for an export's scope.
    pub fn scope(&self) -> Option<String> {
        Some(format!("{}: {}? = nil", self.export?.scope()?, self.source.outside("Ropeway.Scope")))
    }

    /// The parameters with their defaults, but for a scope, and the arguments that pass them on.
    pub fn inputs(&self, with_closures: bool) -> (Vec<String>, Vec<String>) {
        let source = self.source;
        let pairs = self.method.inputs().iter().map(|param| {
            let name = member(&param.name);
            match closure(source, param).filter(|_| with_closures) {
                Some((service, sole)) => (
                    format!("{name}: @escaping {}", closure_type(source, service, sole)),
                    format!("{}Closure({name})", service.name),
                ),
                None => (
                    format!(
                        "{name}: {}{}",
                        source.type_name(&param.ty),
                        default(source, &param.ty, &param.default)
                    ),
                    name,
                ),
            }
        });
        pairs.unzip()
    }

    /// The call of an export's function in `Bridge.swift`.
    pub fn bridged(&self, export: &Export<'_>, arguments: Vec<String>) -> String {
        format!(
            "{}{}({})",
            self.source.attempt(self.method),
            export.bridge(),
            export.arguments("self", arguments, "nil").join(", ")
        )
    }

    /// The call of the method itself. A mock overrides an object's.
    fn call(&self, arguments: Vec<String>) -> String {
        if let Some(export) = self.export.filter(|it| it.kind != Kind::OfObject) {
            return self.bridged(export, arguments);
        }
        let labelled = self
            .method
            .params
            .iter()
            .zip(arguments)
            .map(|(it, value)| format!("{}: {value}", label(&it.name)));
        format!(
            "{}self.{}({})",
            self.source.attempt(self.method),
            member(&self.method.name),
            Vec::from_iter(labelled).join(", ")
        )
    }

    fn function(&self, code: &mut Code, name: &str, params: &[String], tail: &str, body: &str) {
        deprecation::mark(code, &self.method.deprecated);
        code.list(&format!("{}func {name}(", self.modifiers), params, &format!("){tail} {{"));
        code.indented(|code| code.line(body));
        code.line("}");
    }

    /// Declares the method again, perhaps with a `first` parameter that is not its own.
    pub fn overload(&self, code: &mut Code, first: Option<String>, with_closures: bool) {
        let Self { source, method, .. } = *self;
        let (params, arguments) = self.inputs(with_closures);
        let params = Vec::from_iter(first.into_iter().chain(params).chain(self.scope()));
        let call = self.call(arguments);
        code.gap();
        code.slash_doc(&method.doc);
        if !self.export.is_some_and(|it| it.kind == Kind::Constructor) {
            return self.function(
                code,
                &member(&method.name),
                &params,
                &effects(source, method),
                &call,
            );
        }
        let is_object = matches!(method.returns, Some(Type::Object(_)));
        let (head, body) = if is_object {
            ("public convenience init(", format!("self.init(_handle: {call})"))
        } else {
            ("public init(", format!("self = {call}"))
        };
        deprecation::mark(code, &method.deprecated);
        code.list(head, &params, if source.throws(method) { ") throws {" } else { ") {" });
        code.indented(|code| code.line(&body));
        code.line("}");
    }

    fn variants(&self, code: &mut Code, with_closures: bool) {
        let Self { source, method, .. } = *self;
        let [wrapper, scope_type, job] =
            ["SuspendWrapper", "Scope", "Job"].map(|it| source.outside(&format!("Ropeway.{it}")));
        let [void, outcome, error] =
            ["Void", "Result", "Error"].map(|it| source.outside(&format!("Swift.{it}")));
        let (params, arguments) = self.inputs(with_closures);
        let (name, call) = (label(&method.name), self.call(arguments));
        // They start a task, which finds its own way to the main actor.
        let modifiers = if source.is_main(method) { "public nonisolated " } else { self.modifiers };
        let forms = Self { modifiers, ..*self };
        if let Some(suffix) = &method.callback {
            let [scope, callback] = ["scope", "callback"].map(|it| beside_params(it, method));
            let value = method.returns.as_ref().map_or(void.clone(), |it| source.type_name(it));
            let more = [
                format!("{scope}: {scope_type}? = nil"),
                format!(
                    "{callback}: @escaping @Sendable ({outcome}<{value}, any {error}>) -> {void}"
                ),
            ];
            code.gap();
            emit!(
                code,
                "/// Starts `{name}`, and tells `{callback}` how it ended. Closing `{scope}` cancels it."
            );
            code.line("@discardableResult");
            let body =
                format!("{wrapper} {{ {call} }}.subscribe(scope: {scope}, completion: {callback})");
            forms.function(
                code,
                &variant(method, suffix),
                &[&params[..], &more].concat(),
                &format!(" -> {job}"),
                &body,
            );
        }
        if let Some(suffix) = &method.blocking {
            let (params, tail) = (
                Vec::from_iter(params.into_iter().chain(self.scope())),
                format!(" throws{}", result(source, method)),
            );
            code.gap();
            emit!(code, "/// Calls `{name}`, and blocks until it ends.");
            code.line("@available(*, noasync)");
            forms.function(
                code,
                &variant(method, suffix),
                &params,
                &tail,
                &format!("try {wrapper} {{ {call} }}.block()"),
            );
        }
    }
}

fn closure_class<'a>(source: &Source<'a>, code: &mut Code, service: &Service, method: &'a Method) {
    let (name, closure) = (&service.name, closure_type(source, service, method));
    code.gap();
    emit!(code, "/// A `{name}` that runs a closure.");
    class(source, code, ("public ", &format!("{name}Closure")), service, (None, None), |code| {
        emit!(code, "private let _body: {closure}");
        code.gap();
        code.block(&format!("public init(_ body: @escaping {closure})"), |code| {
            code.line("_body = body")
        });
        let modifiers = isolation(source, service) + "public ";
        let arguments: Vec<_> = method.params.iter().map(|it| member(&it.name)).collect();
        define(source, code, (&modifiers, method), &params(source, method), |code, _| {
            code.list(&format!("{}_body(", source.attempt(method)), &arguments, ")")
        });
    });
}
