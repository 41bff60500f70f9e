//! The functions of each service and object: those to call it, and those to implement it.

use ropeway_schema::{Method, Param, Service, Type};

use super::deprecation;
use super::tables::Tables;
use super::types::{ERROR, Header, const_pointer, unboxed};
use crate::code::{Code, emit};
use crate::names::{avoiding, origin, snake};
use crate::scalars;

pub fn write(header: &Header<'_>, tables: &Tables, code: &mut Code) {
    code.gap();
    code.block_doc("Opens an endpoint. `options` may be NULL.");
    let params =
        ["const ropeway_options *options", "ropeway_endpoint *endpoint", ERROR].map(String::from);
    code.list(&format!("static inline ropeway_status {}_open(", header.api.name), &params, ") {");
    code.indented(|code| {
        emit!(code, "return ropeway_endpoint_open({}, options, endpoint, error);", header.library())
    });
    code.line("}");

    for (number, service) in header.api.referenced().enumerate() {
        let (name, number) = (header.named(&service.name), &number.to_string());
        if !header.api.is_object(&service.name) {
            bindings(header, code, service, number);
        }
        handles(header, code, service, number);
        for (selector, method) in header.api.selectors(service) {
            let origin = origin(header.api, service, method);
            let names = (function_name(header, service, method), &*origin);
            call(header, code, names, Target::Handle(&name), selector, method);
        }
        upcasts(header, code, service);
    }
    for (number, service) in header.implementable() {
        table(header, code, service, number);
        service.methods.iter().for_each(|method| answer(header, tables, code, service, method));
    }
}

/// The name of a method in its table, and at the end of its function's.
pub fn method_name(header: &Header<'_>, method: &Method) -> String {
    avoiding(header.member(&method.name), "on_cancel own_scope on_close")
}

/// The name of the function that answers a method which `service` declares.
pub fn return_name(header: &Header<'_>, service: &Service, method: &Method) -> String {
    format!("{}_{}_return", header.named(&service.name), snake(&method.name))
}

fn function_name(header: &Header<'_>, service: &Service, method: &Method) -> String {
    let of_service = if header.api.is_object(&service.name) { "" } else { "bind take" };
    let name = avoiding(snake(&method.name), &format!("alias close methods of {of_service}"));
    format!("{}_{name}", header.named(&service.name))
}

/// The declarations of a method's inputs, and their addresses.
fn inputs(header: &Header<'_>, method: &Method) -> (Vec<String>, Vec<String>) {
    let name = |it: &Param| if it.name == "self" { "self".into() } else { header.param(&it.name) };
    method.params.iter().map(|it| header.input(unboxed(&it.ty), &name(it))).unzip()
}

/// For a method of scalars: the offset of each parameter in its payload, and then the length of
/// that. A size is not one here, since it has to be checked on its way to 64 bits.
pub fn offsets(method: &Method) -> Option<Vec<usize>> {
    let has_size = method.params.iter().any(|it| matches!(it.ty, Type::Isize | Type::Usize));
    let widths = scalars::widths(method).filter(|_| !has_size)?;
    Some((0..=widths.len()).map(|count| widths[..count].iter().sum()).collect())
}

fn bindings(header: &Header<'_>, code: &mut Code, service: &Service, number: &str) {
    let (name, library) = (header.named(&service.name), header.library());
    let named = |suffix: &str| (format!("{name}_{suffix}"), &*service.name);
    let [scope, endpoint, key, error] =
        ["ropeway_scope scope", "ropeway_endpoint endpoint", "const char *name", ERROR]
            .map(String::from);

    let doc = "Takes the service that is bound to `name` into `scope`.";
    let params = [scope, key.clone(), format!("{name} *result"), error.clone()];
    header.forward(
        code,
        doc,
        named("take"),
        &params,
        "ropeway_scope_take",
        &[&library, "scope", number, "name", "(ropeway_ref *)result", "error"],
    );
    let doc = "Offers a service to Rust under `name`.";
    let params = [endpoint, key, format!("{name} service"), error];
    header.forward(
        code,
        doc,
        named("bind"),
        &params,
        "ropeway_endpoint_bind",
        &[&library, "endpoint", number, "name", "service.ref", "error"],
    );
}

fn handles(header: &Header<'_>, code: &mut Code, service: &Service, number: &str) {
    let name = header.named(&service.name);
    let (this, named) =
        (format!("{name} self"), |suffix: &str| (format!("{name}_{suffix}"), &*service.name));
    let doc = "Opens a second handle, which lives in `scope`, as its results do.";
    let params =
        [this.clone(), "ropeway_scope scope".into(), format!("{name} *result"), ERROR.into()];
    header.forward(
        code,
        doc,
        named("alias"),
        &params,
        "ropeway_scope_alias",
        &["scope", number, "self.ref", "(ropeway_ref *)result", "error"],
    );
    header.forward(
        code,
        "Closes the handle, sooner than its scope would.",
        named("close"),
        &[this],
        "ropeway_ref_close",
        &["self.ref"],
    );
}

/// What a call's first argument is.
#[derive(Clone, Copy)]
pub enum Target<'a> {
    /// A handle of this type.
    Handle(&'a str),
    Scope,
}

/// Writes the function `name`, which calls a method or a function of Rust's.
pub fn call(
    header: &Header<'_>,
    code: &mut Code,
    (name, origin): (String, &str),
    target: Target<'_>,
    selector: usize,
    method: &Method,
) {
    let (first, handle) = match target {
        Target::Handle(ty) => (format!("{ty} self"), "&self.ref"),
        Target::Scope => ("ropeway_scope scope".into(), "&target"),
    };
    let (inputs, addresses) = inputs(header, method);
    let result = method.returns.as_ref().map(unboxed);
    let mut params = [vec![first], inputs].concat();
    let (callee, rest) = if method.asynchronous {
        let result: String = result
            .iter()
            .map(|ty| format!("{}result, ", const_pointer(&header.type_name(ty))))
            .collect();
        params.push(format!("void (*done)(void *user_data, {result}const ropeway_error *error)"));
        params.extend(["void *user_data".into(), "ropeway_job *job".into()]);
        ("ropeway_ref_start", "(ropeway_function)done, user_data, job")
    } else {
        params.extend(result.map(|ty| header.output(ty, "result")));
        ("ropeway_ref_call", if result.is_some() { "result" } else { "NULL" })
    };
    params.push(ERROR.into());

    let head = format!("ropeway_status {name}");
    code.gap();
    code.block_doc(&method.doc);
    deprecation::mark(code, method.deprecated.as_deref());
    header.definition(code, (head, origin), &params, |code| {
        if let Target::Scope = target {
            code.line("ropeway_ref target = {scope.library, scope.endpoint, scope.id, scope.id, 0, NULL, NULL};");
        }
        if let Some(offsets) = offsets(method) {
            let length = offsets[addresses.len()];
            emit!(code, "uint8_t arguments[{}] = {{0}};", length.max(1));
            for (address, range) in addresses.iter().zip(offsets.windows(2)) {
                emit!(code, "ropeway_copy(arguments + {}, {address}, {});", range[0], range[1] - range[0]);
            }
            let output = if result.is_some() { "result, sizeof *result" } else { "NULL, 0" };
            let library = header.library();
            return emit!(code, "return ropeway_ref_call_scalars({library}, {handle}, {selector}, arguments, {length}, {output}, error);");
        }
        if !addresses.is_empty() {
            code.list("const void *arguments[] = {", &addresses, "};");
        }
        let arguments = if addresses.is_empty() { "NULL" } else { "arguments" };
        emit!(
            code,
            "return {callee}({}, {handle}, {selector}, {arguments}, {rest}, error);",
            header.library()
        );
    });
}

/// An `_as_` function for each service that `service` extends.
fn upcasts(header: &Header<'_>, code: &mut Code, service: &Service) {
    let name = header.named(&service.name);
    for parent in header.api.lineage(service).into_iter().filter(|it| it.name != service.name) {
        let target = header.named(&parent.name);
        let head = format!("{target} {name}_as_{}", snake(&parent.name));
        header.function(
            code,
            "The same handle or implementation, as a service that it extends.",
            (head, &service.name),
            &[format!("{name} self")],
            |code| {
                emit!(code, "{target} parent = {{self.ref}};");
                code.line("return parent;");
            },
        );
    }
}

fn table(header: &Header<'_>, code: &mut Code, service: &Service, number: usize) {
    let name = header.named(&service.name);
    let table = header.globals.claim(format!("{name}_methods"), &service.name);
    code.gap();
    let verb =
        if header.api.is_object(&service.name) { "In a test, stands in for" } else { "Implements" };
    let place = if service.main {
        "methods run from the endpoint's queue"
    } else {
        "functions run on any thread"
    };
    code.block_doc(&format!(
        "{verb} `{}` in C. Its {place}, and borrow their arguments.",
        service.name
    ));
    deprecation::mark(code, service.deprecated.as_deref());
    code.between(&format!("typedef struct {table} {{"), &format!("}} {table};"), |code| {
        code.block_doc("Optional. Runs after the last use of `user_data`: free it here.");
        code.line("void (*on_close)(void *user_data);");
        code.block_doc("Optional. Runs when the caller of an async method stops waiting.");
        code.line("void (*on_cancel)(void *user_data, ropeway_call call);");
        code.block_doc("Optional. Gives the scope that collects this object's escaping arguments.");
        code.line("ropeway_scope (*own_scope)(void *user_data);");
        for (_, method) in header.api.selectors(service) {
            code.block_doc(&method.doc);
            let params = [
                vec!["void *user_data".into()],
                inputs(header, method).0,
                vec!["ropeway_call call".into()],
            ]
            .concat();
            code.list(
                &format!("ropeway_status (*{})(", method_name(header, method)),
                &params,
                ");",
            );
        }
    });
    constructor(header, code, (&name, &service.name), &table, number);
}

/// Writes the `_of` of a flow, or of the service with this `number`.
pub fn constructor(
    header: &Header<'_>,
    code: &mut Code,
    (name, origin): (&str, &str),
    table: &str,
    number: usize,
) {
    let doc = "Your own implementation, to pass to Rust. The table must outlive it.";
    let params = [format!("const {table} *methods"), "void *user_data".into()];
    header.function(code, doc, (format!("{name} {name}_of"), origin), &params, |code| {
        emit!(code, "{name} object = {{{{NULL, 0, {number}, 0, 0, methods, user_data}}}};");
        code.line("return object;");
    });
}

fn answer(
    header: &Header<'_>,
    tables: &Tables,
    code: &mut Code,
    service: &Service,
    method: &Method,
) {
    let mut params = vec!["ropeway_call call".to_owned()];
    let (index, address) = match method.returns.as_ref().map(unboxed) {
        Some(ty) => {
            let (input, address) = header.input(ty, "result");
            params.push(input);
            (tables.index(ty).to_string(), address)
        }
        None if method.asynchronous => ("ROPEWAY_NO_TYPE".into(), "NULL".into()),
        None => return,
    };
    let origin = origin(header.api, service, method);
    let name = return_name(header, service, method);
    let doc = format!("In an implementation: answers a call of `{}`.", method.name);
    header.forward(
        code,
        &doc,
        (name, &origin),
        &params,
        "ropeway_call_return",
        &[&header.library(), "call", &index, &address],
    );
}
