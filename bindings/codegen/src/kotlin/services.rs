//! `Services.kt`: the library's object, and an interface for each service.

use ropeway_schema::{Method, Service};

use super::literal::default;
use super::types::{Source, escape, library_name, member};
use crate::code::{Code, emit};
use crate::names::{beside_params, has_default, sole_method, variant};

pub fn write(source: &Source<'_>, code: &mut Code) {
    let api = source.api;
    emit!(code, "/** The Rust library `{}`. */", api.name);
    let mut arguments = vec![format!("\"{}\"", api.name), source.options.protocol.to_string()];
    arguments.extend(api.fingerprints().iter().map(|it| format!("\"{it}\"")));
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
    // The method of a `fun interface` cannot have defaults.
    let is_fun = sole_method(source.api, service).is_some_and(|it| !has_default(it));
    code.gap();
    code.block_doc(&service.doc);
    code.block(
        &format!("{}interface {name} : {parents}", if is_fun { "fun " } else { "" }),
        |code| {
            for method in &service.methods {
                code.block_doc(&method.doc);
                signature(source, code, method, false);
                code.gap();
                variants(source, code, method);
            }
            code.line("/** Names this type to `take` and `bind`. */");
            emit!(
                code,
                "companion object : {}<{name}>({}_Adapter)",
                source.outside("ropeway.ServiceType"),
                service.name
            );
        },
    );
}

fn params(source: &Source<'_>, method: &Method, with_defaults: bool) -> Vec<String> {
    let params = method.params.iter().map(|param| {
        let default = if with_defaults {
            default(source, &param.ty, &param.default, &[])
        } else {
            String::new()
        };
        format!("{}: {}{default}", member(&param.name), source.type_name(&param.ty, &[]))
    });
    params.collect()
}

/// Writes a method's declaration, or the head of its override up to the opening brace.
pub fn signature(source: &Source<'_>, code: &mut Code, method: &Method, is_override: bool) {
    let (before, after) = if is_override { ("override ", " {") } else { ("", "") };
    let returns: String =
        method.returns.iter().map(|it| format!(": {}", source.type_name(it, &[]))).collect();
    let name = member(&method.name);
    if method.property {
        return emit!(
            code,
            "{before}val {name}{returns}{}{after}",
            if is_override { " get()" } else { "" }
        );
    }
    let suspend = if method.asynchronous { "suspend " } else { "" };
    code.list(
        &format!("{before}{suspend}fun {name}("),
        &params(source, method, !is_override),
        &format!("){returns}{after}"),
    );
}

/// The forms of an async method that take a callback, or block.
fn variants(source: &Source<'_>, code: &mut Code, method: &Method) {
    let name = member(&method.name);
    let outside = |name| source.outside(&format!("ropeway.{name}"));
    let result = || {
        method
            .returns
            .as_ref()
            .map_or_else(|| source.outside("kotlin.Unit"), |it| source.type_name(it, &[]))
    };
    let arguments = Vec::from_iter(method.params.iter().map(|it| member(&it.name))).join(", ");
    let wrapped = |code: &mut Code, then: &str| {
        code.indented(|code| {
            emit!(code, "{} {{ this.{name}({arguments}) }}.{then}", outside("SuspendWrapper"))
        });
        code.gap();
    };
    if let Some(suffix) = &method.callback {
        let [scope, callback] = ["scope", "callback"].map(|it| beside_params(it, method));
        let mut params = params(source, method, true);
        params.extend([
            format!("{scope}: {}? = null", outside("Scope")),
            format!("{callback}: {}<{}>", outside("Callback"), result()),
        ]);
        emit!(
            code,
            "/** Starts [{name}], and tells [{callback}] how it ended. Closing [{scope}] cancels it. */"
        );
        code.list(
            &format!("fun {}(", variant(method, suffix)),
            &params,
            &format!("): {} =", outside("Job")),
        );
        wrapped(code, &format!("subscribe({scope}, null, {callback})"));
    }
    if let Some(suffix) = &method.blocking {
        emit!(code, "/** Calls [{name}], and blocks until it ends. */");
        code.list(
            &format!("fun {}(", variant(method, suffix)),
            &params(source, method, true),
            &format!("): {} =", result()),
        );
        wrapped(code, "block()");
    }
}
