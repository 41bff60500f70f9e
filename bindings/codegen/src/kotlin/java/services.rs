//! `Java.kt`: a second interface for each service that Java could not implement or call as it is,
//! and the classes that make each of the other.

use std::ptr;

use ropeway_schema::{Api, Method, Param, Service};

use super::names::{Names, is_keyword};
use super::overloads;
use super::types::{self, from_java, to_java};
use crate::code::{Code, emit};
use crate::kotlin::literal;
use crate::kotlin::properties::jvm_name;
use crate::kotlin::services::{inherited_call, lambda_method, overrides};
use crate::kotlin::types::{
    Source, arguments, call, escape, exception_name, functions_name, library_name, param_name,
};
use crate::names::{has_default, type_names};

pub fn needs_interface(api: &Api, service: &Service) -> bool {
    api.selectors(service).into_iter().any(|(_, it)| {
        it.asynchronous || has_default(it) || types::has_different(it) || is_keyword(&jvm_name(it))
    })
}

pub fn interfaces(source: &Source<'_>, code: &mut Code) {
    let api = source.api;
    let mut taken = Vec::from_iter(type_names(api).map(String::from));
    taken.extend(api.errors.iter().map(|it| exception_name(&it.name)));
    taken.extend([library_name(api), functions_name(api)]);
    for service in api.services.iter().filter(|it| needs_interface(api, it)) {
        let mut name = format!("Java{}", service.name);
        while taken.contains(&name) {
            name.push('_');
        }
        taken.push(name.clone());
        let interface = Interface::new(source, service, name);
        interface.declare(code);
        interface.made_service(code);
        interface.made_of_service(code);
    }
}

struct Interface<'a> {
    source: &'a Source<'a>,
    service: &'a Service,
    name: String,
    /// Each with its name here. Inherited ones are among them.
    methods: Vec<(&'a Method, String)>,
    /// The names of the two static functions.
    conversions: [String; 2],
}

fn overloads_of(method: &Method) -> Vec<Vec<usize>> {
    overloads(&Vec::from_iter(method.params.iter().map(|it| it.default.is_some())))
}

impl<'a> Interface<'a> {
    fn new(source: &'a Source<'a>, service: &'a Service, name: String) -> Self {
        let mut names = Names::of_interface();
        let methods = Vec::from_iter(source.api.selectors(service).into_iter().map(|(_, it)| {
            let counts = Vec::from_iter(overloads_of(it).iter().map(Vec::len));
            (it, escape(&names.claim(&jvm_name(it), &counts)))
        }));
        let conversions = ["of", "toService"].map(|it| names.claim(it, &[1]));
        Self { source, service, name, methods, conversions }
    }

    /// Writes the head of the overload that has the parameters at these positions.
    fn head(&self, code: &mut Code, start: &str, method: &Method, kept: &[usize], after: &str) {
        let params = kept.iter().map(|it| &method.params[*it]).map(|it| {
            format!("{}: {}", param_name(method, it), types::name(self.source, &it.ty, &[]))
        });
        let result = types::result(self.source, method, &[]);
        code.list(&format!("{start}("), &Vec::from_iter(params), &format!("): {result}{after}"));
    }

    /// Writes the rest of a method that makes one of Kotlin's calls with Java's arguments.
    fn body(&self, code: &mut Code, method: &Method, call: impl Fn(&[String]) -> String) {
        let arguments = arguments(method).into_iter().zip(&method.params);
        let arguments = arguments.map(|(name, it)| name + &from_java(self.source, &it.ty));
        let call = types::give(self.source, method, &call(&Vec::from_iter(arguments)));
        code.indented(|code| emit!(code, "{}{call}", returning(method)));
        code.line("}");
    }

    fn declare(&self, code: &mut Code) {
        let Self { source, service, name, conversions: [of, to_service], .. } = self;
        let (plain, own) = (&service.name, escape(&service.name));
        code.gap();
        source.describe(
            code,
            &format!("[{own}], as Java implements and calls it."),
            &service.deprecated,
        );
        emit!(code, "@{}", source.outside("kotlin.jvm.JvmSuppressWildcards"));
        code.block(&format!("interface {name} : {}", source.outside("ropeway.Service")), |code| {
            self.methods.iter().for_each(|(method, name)| self.method(code, method, name));
            code.gap();
            code.block("companion object", |code| {
                let as_static = source.outside("kotlin.jvm.JvmStatic");
                code.block_doc("Lets Java call [service]. Closing either closes both.");
                emit!(code, "@{as_static} fun {of}(service: {own}): {name} =");
                emit!(code, "    if (service is {plain}_FromJava) service._java else {plain}_ToJava(service)");
                code.gap();
                code.block_doc("Lets [java] be passed to Rust, which takes all that are made of it for one object.");
                emit!(code, "@{as_static} fun {to_service}(java: {name}): {own} =");
                emit!(code, "    if (java is {plain}_ToJava) java._service else {plain}_FromJava(java)");
            });
        });
    }

    fn method(&self, code: &mut Code, method: &Method, name: &str) {
        let Self { source, service, .. } = *self;
        let (start, overloads) = (format!("fun {name}"), overloads_of(method));
        let is_lambda = lambda_method(source, service).is_some_and(|it| ptr::eq(it, method));
        code.gap();
        source.describe(code, &method.doc, &method.deprecated);
        if method.has_body && !is_lambda {
            let this = format!("{}_FromJava(this)", service.name);
            self.head(code, &start, method, &overloads[0], " {");
            self.body(code, method, |it| inherited_call(source, service, method, &this, it));
        } else {
            self.head(code, &start, method, &overloads[0], "");
        }
        // Each overload calls the one before it, with one default.
        for (longer, kept) in overloads.iter().zip(&overloads[1..]) {
            code.gap();
            source.describe(code, "", &method.deprecated);
            self.head(code, &start, method, kept, " {");
            code.indented(|code| {
                let arguments = Vec::from_iter(longer.iter().map(|at| {
                    let param @ Param { ty, default, .. } = &method.params[*at];
                    let name = param_name(method, param);
                    if kept.contains(at) {
                        return name;
                    }
                    let default = literal::default(source, ty, default, &[]);
                    emit!(code, "val {name}: {}{default}", source.type_name(ty, &[]));
                    name + &to_java(source, ty)
                }));
                code.list(&format!("{}this.{name}(", returning(method)), &arguments, ")");
            });
            code.line("}");
        }
    }

    /// The service that Java's implementation makes.
    fn made_service(&self, code: &mut Code) {
        let Self { source, service, name, .. } = self;
        let (class, base) =
            (format!("{}_FromJava", service.name), source.outside("ropeway.FromJava"));
        let parents = format!("{base}<{name}>(java, ::{class}), {}", escape(&service.name));
        let methods = Vec::from_iter(self.methods.iter().map(|it| it.0).enumerate());
        code.gap();
        code.block(&format!("private class {class}(java: {name}) : {parents}"), |code| {
            overrides(source, code, &methods, |code, at, method| {
                let arguments = arguments(method).into_iter().zip(&method.params);
                let arguments =
                    Vec::from_iter(arguments.map(|(name, it)| name + &to_java(source, &it.ty)));
                let prefix = if method.returns.is_some() { "return " } else { "" };
                let wait =
                    method.asynchronous.then(|| format!(".{}()", source.function("awaitJava")));
                let convert = method.returns.iter().map(|it| from_java(source, it));
                let after: String = wait.into_iter().chain(convert).collect();
                code.list(
                    &format!("{prefix}_java.{}(", self.methods[at].1),
                    &arguments,
                    &format!("){after}"),
                );
            })
        });
    }

    /// What Java calls a service through.
    fn made_of_service(&self, code: &mut Code) {
        let Self { source, service, name, .. } = self;
        let (own, base) = (escape(&service.name), source.outside("ropeway.ToJava"));
        let class = format!("{}_ToJava(service: {own})", service.name);
        code.gap();
        emit!(code, "@{}", source.outside("kotlin.jvm.JvmSuppressWildcards"));
        code.block(&format!("private class {class} : {base}<{own}>(service), {name}"), |code| {
            for (method, name) in &self.methods {
                code.gap();
                self.head(
                    code,
                    &format!("override fun {name}"),
                    method,
                    &overloads_of(method)[0],
                    " {",
                );
                self.body(code, method, |it| format!("_service.{}", call(method, it)));
            }
        });
    }
}

fn returning(method: &Method) -> &'static str {
    if method.returns.is_some() || method.asynchronous { "return " } else { "" }
}
