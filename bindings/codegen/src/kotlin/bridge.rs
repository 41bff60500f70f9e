//! `Bridge.kt`: proxies, dispatchers, and the calls of exports. `codecs` adds the encoding of values.
//!
//! Its own names have an underscore, which keeps them apart from the API's.

use ropeway_schema::{Method, Role, Service, Type};

use super::literal::{fallback, fallback_value};
use super::services::overrides;
use super::types::{Source, arguments, call, escape, library_name, member, param_name, stem};
use super::{codecs, split};
use crate::code::{Code, emit};
use crate::exports::{self, Export, Kind};
use crate::names::{avoiding, camel};
use crate::scalars;

pub fn write(source: &Source<'_>, code: &mut Code) {
    let api = source.api;
    for (number, service) in api.services.iter().enumerate() {
        proxy(source, code, service);
        weak(source, code, service);
        adapter(source, code, service, number);
    }
    for Service { name, .. } in &api.objects {
        let (ty, class) = (source.outside("ropeway.ObjectType"), escape(name));
        code.seam();
        emit!(code, "internal val {name}_Type: {ty}<{class}> =");
        let arguments = format!("{}, {}, \"{name}\"", library_name(api), api.number(name));
        code.indented(|code| emit!(code, "{ty}({arguments}) {{ {class}(it) }}"));
    }
    exports::all(api).iter().for_each(|it| export(source, code, it));
    codecs::write(source, code);
}

fn errors_argument(method: &Method) -> String {
    method.error.iter().map(|name| format!("{name}_Type, ")).collect()
}

fn proxy(source: &Source<'_>, code: &mut Code, service: &Service) {
    let (name, handle, base) =
        (escape(&service.name), source.outside("ropeway.Handle"), source.outside("ropeway.Proxy"));
    code.seam();
    code.block(
        &format!(
            "private class {}_Proxy(handle: {handle}) : {base}({name}, handle), {name}",
            service.name
        ),
        |code| {
            overrides(source, code, &source.api.selectors(service), |code, selector, method| {
                let call = Call { source, selector, method, handle: "_handle", read: None };
                if method.falls_back {
                    call.unfailing(code, &fallback(source, method))
                } else {
                    call.write(code, true)
                }
            })
        },
    );
}

/// What stands for an implementer that is passed weakly.
fn weak(source: &Source<'_>, code: &mut Code, service: &Service) {
    let name = escape(&service.name);
    let [base, target] = ["Weak", "WeakTarget"].map(|it| source.outside(&format!("ropeway.{it}")));
    let class = format!("{}_Weak(target: {target}<{name}>)", service.name);
    code.gap();
    code.block(&format!("private class {class} : {base}<{name}>(target), {name}"), |code| {
        overrides(source, code, &source.api.selectors(service), |code, _, method| {
            let owner = match fallback_value(source, method) {
                _ if !method.falls_back => "_living".into(),
                Some(value) => format!("(_owner ?: return {value})"),
                None => "_owner?".into(),
            };
            let prefix = if method.returns.is_some() { "return " } else { "" };
            emit!(code, "{prefix}{owner}.{}", call(method, &arguments(method)));
        })
    });
}

/// The function that an export's declaration hands over to.
fn export(source: &Source<'_>, code: &mut Code, export: &Export<'_>) {
    let Export { selector, method, kind, .. } = *export;
    let this = export
        .owner
        .filter(|_| export.has_receiver())
        .map(|it| format!("_self: {}", source.own(it, &[])));
    let inputs = method
        .inputs()
        .iter()
        .map(|it| format!("{}: {}", param_name(method, it), source.type_name(&it.ty, &[])));
    let scope =
        (kind != Kind::OfObject).then(|| format!("_scope: {}?", source.outside("ropeway.Scope")));
    let at_scope = format!("{}.at(_scope)", library_name(source.api));
    let handle = if kind == Kind::OfObject { "_self._handle" } else { &at_scope };
    let mut call = Call { source, selector, method, handle, read: None };
    let mut returns: String =
        method.returns.iter().map(|it| format!(": {}", source.type_name(it, &[]))).collect();
    if kind == Kind::Constructor && matches!(method.returns, Some(Type::Object(_))) {
        returns = format!(": {}", source.outside("ropeway.Backing"));
        call.read = Some(source.function("readBacking") + "()");
    }
    // Collections and debuggers call these, and expect no exception.
    let is_unfailing = method.role.is_some_and(|it| it != Role::Ord);
    let suspend = if method.asynchronous { "suspend " } else { "" };
    code.seam();
    code.list(
        &format!("internal {suspend}fun {}(", export.bridge()),
        &Vec::from_iter(this.into_iter().chain(inputs).chain(scope)),
        &format!("){returns}{} {{", if is_unfailing { "?" } else { "" }),
    );
    code.indented(|code| {
        if is_unfailing { call.unfailing(code, "{ null }") } else { call.write(code, true) }
    });
    code.line("}");
}

struct Call<'a> {
    source: &'a Source<'a>,
    selector: usize,
    method: &'a Method,
    /// An expression for what is called.
    handle: &'a str,
    /// One that reads the result, if not as its type.
    read: Option<String>,
}

impl Call<'_> {
    fn write(&self, code: &mut Code, returns: bool) {
        let Self { source, selector, method, handle, .. } = *self;
        if let Some(widths) = scalars::widths(method).filter(|it| it.len() <= 4) {
            return self.of_scalars(code, &widths, returns);
        }
        let function = if method.asynchronous { "callAsync" } else { "call" };
        let place = format!("the result of `{}`", method.name);
        let read =
            self.read.clone().or_else(|| Some(source.read(method.returns.as_ref()?, &place)));
        let prefix = if returns && read.is_some() { "return " } else { "" };
        let read = read.map_or("{}".into(), |it| format!("{{ {it} }}"));
        let open = format!(
            "{prefix}{handle}.{function}({selector}, {}write = {{",
            errors_argument(method)
        );
        if method.params.is_empty() {
            return emit!(code, "{open}}}) {read}");
        }
        let spread = split::spread(source, method.params.iter().map(|it| &it.ty));
        code.between(&open, &format!("}}) {read}"), |code| {
            for (position, param) in method.params.iter().enumerate() {
                if source.api.reaches(&param.ty, Type::is_reference) {
                    emit!(code, "{}({position})", source.function("param"));
                }
                let name =
                    if param.name == "self" { "_self".into() } else { param_name(method, param) };
                code.line(&spread(source.write(&param.ty, &name)));
            }
        });
    }

    /// Each argument goes as the bits of a `Long`, and so does the result.
    fn of_scalars(&self, code: &mut Code, widths: &[usize], returns: bool) {
        let Self { source, selector, method, handle, .. } = *self;
        let widths: usize =
            widths.iter().enumerate().map(|(position, it)| it << (8 * position)).sum();
        let mut arguments = vec![selector.to_string(), format!("{widths:#x}")];
        arguments.extend(
            method
                .params
                .iter()
                .map(|it| format!("{}({})", source.function("bitsOf"), param_name(method, it))),
        );
        arguments.extend(method.error.iter().map(|name| format!("errors = {name}_Type")));
        let call = format!("{handle}.callScalars({})", arguments.join(", "));
        match &method.returns {
            Some(ty) => {
                let prefix = if returns { "return " } else { "" };
                emit!(code, "{prefix}{}({call})", source.function(&format!("bitsTo{}", stem(ty))))
            }
            None => code.line(&call),
        }
    }

    fn unfailing(&self, code: &mut Code, fallback: &str) {
        let Self { source, selector, method, handle, .. } = *self;
        let function =
            source.function(if method.asynchronous { "unfailingAsync" } else { "unfailing" });
        let prefix = if method.returns.is_some() { "return " } else { "" };
        let open = format!("{prefix}{function}({selector}, {{ {handle} }}, {fallback}) {{ _it ->");
        code.between(&open, "}", |code| {
            Self { handle: "_it", read: None, ..*self }.write(code, false)
        });
    }
}

fn adapter(source: &Source<'_>, code: &mut Code, service: &Service, number: usize) {
    let (plain, name, library) = (&service.name, escape(&service.name), library_name(source.api));
    let [base, handle, frame, target] = ["Adapter", "Handle", "Frame", "WeakTarget"]
        .map(|it| source.outside(&format!("ropeway.{it}")));
    let main = if service.main { ", isMain = true" } else { "" };
    code.gap();
    code.block(
        &format!(
            "internal object {plain}_Adapter : {base}<{name}>({library}, {number}, \"{plain}\"{main})"
        ),
        |code| {
            emit!(code, "override fun proxy(handle: {handle}): {name} = {plain}_Proxy(handle)");
            code.gap();
            emit!(code, "override fun weak(target: {target}<{name}>): {name} = {plain}_Weak(target)");
            code.gap();
            let (int, methods) = (source.outside("kotlin.Int"), source.api.selectors(service));
            code.block(
                &format!("override fun {frame}.dispatch(service: {name}, selector: {int})"),
                |code| {
                    code.block("when (selector)", |code| {
                        for (selector, method) in &methods {
                            emit!(code, "{selector} -> serve_{}(service)", camel(&method.name));
                        }
                        emit!(code, "else -> {}(\"method\", selector)", source.function("unknown"));
                    });
                },
            );
            // In `dispatch` itself, 200 would be too much for the JVM, and 25 for its JIT compiler.
            for (_, method) in methods {
                let head = format!("private fun {frame}.serve_{}(service: {name})", camel(&method.name));
                code.gap();
                code.block(&head, |code| serve(source, code, method, service.main));
            }
        },
    );
}

fn serve(source: &Source<'_>, code: &mut Code, method: &Method, is_main: bool) {
    let locals: Vec<_> =
        method.params.iter().map(|it| avoiding(member(&it.name), "service it")).collect();
    let spread = split::spread(source, method.params.iter().map(|it| &it.ty));
    for (param, local) in method.params.iter().zip(&locals) {
        let place = format!("the parameter `{}`", param.name);
        emit!(code, "val {local} = {}", spread(source.read(&param.ty, &place)));
    }
    let function = source.function(match (method.asynchronous, is_main) {
        (true, true) => "launchOnMain",
        (true, false) => "launch",
        (false, _) => "answer",
    });
    let body = format!("{{ service.{} }}", call(method, &locals));
    let background = if method.background { "background = true, " } else { "" };
    let write: String =
        method.returns.iter().map(|ty| format!(" {{ {} }}", source.write(ty, "it"))).collect();
    emit!(code, "{function}({}{background}body = {body}){write}", errors_argument(method));
}
