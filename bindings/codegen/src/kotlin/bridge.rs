//! `Bridge.kt`: proxies, dispatchers, and the calls of exports. `codecs` adds the encoding of values.
//!
//! Its own names have an underscore, which keeps them apart from the API's.

use ropeway_schema::{Method, Role, Service, Type};

use super::codecs;
use super::literal::fallback;
use super::services::signature;
use super::types::{Source, escape, library_name, member};
use crate::code::{Code, emit};
use crate::exports::{self, Export, Kind};
use crate::names::avoiding;

pub fn write(source: &Source<'_>, code: &mut Code) {
    let api = source.api;
    for (number, service) in api.services.iter().enumerate() {
        proxy(source, code, service);
        adapter(source, code, service, number);
    }
    for Service { name, .. } in &api.objects {
        let (ty, class) = (source.outside("ropeway.ObjectType"), escape(name));
        code.gap();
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
    code.gap();
    code.block(
        &format!(
            "private class {}_Proxy(handle: {handle}) : {base}({name}, handle), {name}",
            service.name
        ),
        |code| {
            for (selector, method) in source.api.selectors(service) {
                code.gap();
                signature(source, code, method);
                code.indented(|code| {
                    let call = Call { source, selector, method, handle: "_handle", read: None };
                    if method.falls_back {
                        call.unfailing(code, &fallback(source, method))
                    } else {
                        call.write(code, true)
                    }
                });
                code.line("}");
            }
        },
    );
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
        .map(|it| format!("{}: {}", member(&it.name), source.type_name(&it.ty, &[])));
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
    code.gap();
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
        let function = if method.asynchronous { "callAsync" } else { "call" };
        let read = self.read.clone().or_else(|| Some(source.read(method.returns.as_ref()?)));
        let prefix = if returns && read.is_some() { "return " } else { "" };
        let read = read.map_or("{}".into(), |it| format!("{{ {it} }}"));
        let open = format!(
            "{prefix}{handle}.{function}({selector}, {}write = {{",
            errors_argument(method)
        );
        if method.params.is_empty() {
            return emit!(code, "{open}}}) {read}");
        }
        code.between(&open, &format!("}}) {read}"), |code| {
            for (position, param) in method.params.iter().enumerate() {
                if source.api.reaches(&param.ty, Type::is_reference) {
                    emit!(code, "{}({position})", source.function("param"));
                }
                let name = if param.name == "self" { "_self".into() } else { member(&param.name) };
                code.line(&source.write(&param.ty, &name));
            }
        });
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
    let [base, handle, frame] =
        ["Adapter", "Handle", "Frame"].map(|it| source.outside(&format!("ropeway.{it}")));
    code.gap();
    code.block(
        &format!(
            "internal object {plain}_Adapter : {base}<{name}>({library}, {number}, \"{plain}\")"
        ),
        |code| {
            emit!(code, "override fun proxy(handle: {handle}): {name} = {plain}_Proxy(handle)");
            code.gap();
            let int = source.outside("kotlin.Int");
            code.block(
                &format!("override fun {frame}.dispatch(service: {name}, selector: {int})"),
                |code| {
                    code.block("when (selector)", |code| {
                        for (selector, method) in source.api.selectors(service) {
                            code.block(&format!("{selector} ->"), |code| {
                                dispatch(source, code, method)
                            });
                        }
                        emit!(code, "else -> {}(\"method\", selector)", source.function("unknown"));
                    });
                },
            );
        },
    );
}

fn dispatch(source: &Source<'_>, code: &mut Code, method: &Method) {
    let locals: Vec<_> =
        method.params.iter().map(|it| avoiding(member(&it.name), "service selector it")).collect();
    for (param, local) in method.params.iter().zip(&locals) {
        emit!(code, "val {local} = {}", source.read(&param.ty));
    }
    let function = source.function(if method.asynchronous { "launch" } else { "answer" });
    let body = format!("{{ service.{} }}", super::types::call(method, &locals));
    let background = if method.background { "background = true, " } else { "" };
    let write: String =
        method.returns.iter().map(|ty| format!(" {{ {} }}", source.write(ty, "it"))).collect();
    emit!(code, "{function}({}{background}body = {body}){write}", errors_argument(method));
}
