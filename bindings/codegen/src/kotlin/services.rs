//! `Services.kt`: the library's object, and an interface for each service.

use std::ptr;

use ropeway_schema::{Method, Record, Service};

use super::literal::{default, fallback};
use super::properties::{in_order, partner};
use super::split;
use super::types::{Source, arguments, escape, library_name, member};
use crate::code::{Code, emit};
use crate::names::{beside_params, has_default, sole_method, variant};

pub fn write(source: &Source<'_>, code: &mut Code) {
    let api = source.api;
    emit!(code, "/** The Rust library `{}`. */", api.name);
    let mut arguments = vec![format!("\"{}\"", api.name), source.options.protocol.to_string()];
    arguments.extend(split::packed(&api.fingerprints()).map(|it| format!("\"{it}\"")));
    code.list(
        &format!("object {} : {}(", library_name(api), source.outside("ropeway.Library")),
        &arguments,
        ")",
    );

    api.services.iter().for_each(|service| interface(source, code, service));
}

fn interface(source: &Source<'_>, code: &mut Code, service: &Service) {
    let name = escape(&service.name);
    let parents = match &service.parents[..] {
        [] => source.outside("ropeway.Service"),
        parents => Vec::from_iter(parents.iter().map(|it| escape(it))).join(", "),
    };
    let is_fun = lambda_method(source, service).is_some();
    let is_abstract = |service, method: &Method| {
        lambda_method(source, service).is_some_and(|it| ptr::eq(it, method))
    };
    code.gap();
    source.describe(code, &service.doc, &service.deprecated);
    code.block(
        &format!("{}interface {name} : {parents}", if is_fun { "fun " } else { "" }),
        |code| {
            for method in in_order(&service.methods, |it| it) {
                introduce(source, code, method);
                // An interface gives a property both of its accessors, or neither.
                let has_body =
                    method.has_body && partner(source.api, method).is_none_or(|it| it.has_body);
                if has_body && !is_abstract(service, method) {
                    default_body(source, code, service, method, "");
                } else if method.sets.is_none() {
                    head(source, code, ("", method, ""), params(source, method, true, &[]), &[]);
                } else if method.deprecated.is_some() {
                    code.indented(|code| code.line("set"));
                }
                let call = format!("this.{}", super::types::call(method, &arguments(method)));
                variants(source, code, ("", method), None, &call, &[]);
            }
            // A parent that has only this method leaves it to a lambda.
            let parents =
                source.api.lineage(service).into_iter().filter(|it| it.name != service.name);
            let mut inherited = Vec::from_iter(parents.filter_map(|it| lambda_method(source, it)));
            inherited.sort_by_key(|it| &it.name);
            inherited.dedup();
            for method in
                inherited.into_iter().filter(|it| it.has_body && !is_abstract(service, it))
            {
                code.gap();
                default_body(source, code, service, method, "override ");
            }
            code.gap();
            code.line("/** Names this type to `take` and `bind`, and passes a listener weakly. */");
            emit!(
                code,
                "companion object : {}<{name}>({}_Adapter)",
                source.outside("ropeway.ServiceType"),
                service.name
            );
        },
    );
}

/// The one abstract method of a `fun interface`, which cannot have default arguments.
pub fn lambda_method<'a>(source: &Source<'a>, service: &'a Service) -> Option<&'a Method> {
    sole_method(source.api, service).filter(|it| !has_default(it) && it.sets.is_none())
}

/// Declares a method that calls Rust's default body.
fn default_body(
    source: &Source<'_>,
    code: &mut Code,
    service: &Service,
    method: &Method,
    modifier: &str,
) {
    let after = if method.property { " get() =" } else { " =" };
    head(
        source,
        code,
        (modifier, method, after),
        params(source, method, modifier.is_empty(), &[]),
        &[],
    );
    let call = inherited_call(source, service, method, "this", &arguments(method));
    body(code, method, |code| code.line(&call));
}

/// The call of Rust's default body, for the implementer `this`.
pub fn inherited_call(
    source: &Source<'_>,
    service: &Service,
    method: &Method,
    this: &str,
    arguments: &[String],
) -> String {
    let context = method
        .asynchronous
        .then(|| source.outside("kotlinx.coroutines.currentCoroutineContext") + "()");
    let or = method.falls_back.then(|| format!("fallback = {}", fallback(source, method)));
    let given = Vec::from_iter([this.into()].into_iter().chain(context).chain(or)).join(", ");
    let call = super::types::call(method, arguments);
    format!("{}_Adapter.inherit({given}) {{ _it -> _it.{call} }}", service.name)
}

/// The parameters that a caller names, as seen from among `siblings`.
pub fn params(
    source: &Source<'_>,
    method: &Method,
    with_defaults: bool,
    siblings: &[Record],
) -> Vec<String> {
    let params = method.inputs().iter().map(|param| {
        let encoded = if with_defaults { &param.default } else { &None };
        let (ty, default) =
            (source.type_name(&param.ty, siblings), default(source, &param.ty, encoded, siblings));
        format!("{}: {ty}{default}", member(&param.name))
    });
    params.collect()
}

fn result(source: &Source<'_>, method: &Method, siblings: &[Record]) -> String {
    method
        .returns
        .as_ref()
        .map_or_else(|| source.outside("kotlin.Unit"), |it| source.type_name(it, siblings))
}

/// Writes what stands before a method's head. A setter goes on from its getter.
pub fn introduce(source: &Source<'_>, code: &mut Code, method: &Method) {
    if method.sets.is_some() {
        return code.indented(|code| source.describe(code, "", &method.deprecated));
    }
    let mut paragraphs = Vec::from_iter(method.doc.split("\n\n"));
    if let Some(setter) = partner(source.api, method) {
        paragraphs.extend(setter.doc.split("\n\n").filter(|it| !method.doc.contains(it)));
        paragraphs.sort_by_key(|it| it.starts_with('@'));
    }
    code.gap();
    source.describe(code, paragraphs.join("\n\n").trim_start_matches('\n'), &method.deprecated);
}

/// Writes what follows a method's [`head`].
pub fn body(code: &mut Code, method: &Method, write: impl FnOnce(&mut Code)) {
    if method.sets.is_some() {
        code.indented(|code| code.indented(write))
    } else {
        code.indented(write)
    }
}

/// Writes a method's head, between its modifiers and what follows it.
pub fn head(
    source: &Source<'_>,
    code: &mut Code,
    (before, method, after): (&str, &Method, &str),
    params: Vec<String>,
    siblings: &[Record],
) {
    if method.sets.is_some() {
        return code.indented(|code| emit!(code, "set(value){after}"));
    }
    let has_type = method.returns.is_some() || after.ends_with('=');
    let returns =
        if has_type { format!(": {}", result(source, method, siblings)) } else { String::new() };
    let name = member(&method.name);
    if method.property {
        let keyword = if partner(source.api, method).is_some() { "var" } else { "val" };
        return emit!(code, "{before}{keyword} {name}{returns}{after}");
    }
    let suspend = if method.asynchronous { "suspend " } else { "" };
    code.list(&format!("{before}{suspend}fun {name}("), &params, &format!("){returns}{after}"));
}

/// Overrides each method of a service or object, with the statements that `write` gives it.
pub fn overrides(
    source: &Source<'_>,
    code: &mut Code,
    methods: &[(usize, &Method)],
    write: impl Fn(&mut Code, usize, &Method),
) {
    for (selector, method) in in_order(methods, |it| it.1).into_iter().copied() {
        let write = |code: &mut Code| write(code, selector, method);
        if method.sets.is_some() {
            code.indented(|code| code.block("set(value)", write));
            continue;
        }
        let after = if method.property { " get() {" } else { " {" };
        code.gap();
        head(source, code, ("override ", method, after), params(source, method, false, &[]), &[]);
        code.indented(write);
        code.line("}");
    }
}

/// The forms of an async method that take a callback, or block. Each makes `call`, which may pass on
/// the parameter `own_scope`.
pub fn variants(
    source: &Source<'_>,
    code: &mut Code,
    (modifier, method): (&str, &Method),
    own_scope: Option<String>,
    call: &str,
    siblings: &[Record],
) {
    let name = member(&method.name);
    let outside = |name| source.outside(&format!("ropeway.{name}"));
    let (result, params) =
        (|| result(source, method, siblings), || params(source, method, true, siblings));
    let scope_param = |name: &str| format!("{name}: {}? = null", outside("Scope"));
    let wrapped = |code: &mut Code, then: &str| {
        code.indented(|code| emit!(code, "{} {{ {call} }}.{then}", outside("SuspendWrapper")));
    };
    if let Some(suffix) = &method.callback {
        let [scope, callback] = ["scope", "callback"].map(|it| beside_params(it, method));
        let more =
            vec![scope_param(&scope), format!("{callback}: {}<{}>", outside("Callback"), result())];
        let doc = format!(
            "Starts [{name}], and tells [{callback}] how it ended. Closing [{scope}] cancels it."
        );
        code.gap();
        source.describe(code, &doc, &method.deprecated);
        let open = format!("{modifier}fun {}(", variant(method, suffix));
        code.list(&open, &[params(), more].concat(), &format!("): {} =", outside("Job")));
        wrapped(code, &format!("subscribe({scope}, null, {callback})"));
    }
    if let Some(suffix) = &method.blocking {
        let more = Vec::from_iter(own_scope.as_deref().map(scope_param));
        code.gap();
        source.describe(
            code,
            &format!("Calls [{name}], and blocks until it ends."),
            &method.deprecated,
        );
        let open = format!("{modifier}fun {}(", variant(method, suffix));
        code.list(&open, &[params(), more].concat(), &format!("): {} =", result()));
        wrapped(code, "block()");
    }
}
