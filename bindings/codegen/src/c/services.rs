//! The functions of each service: those to call it, and those to implement it.

use ropeway_schema::{Method, Service};

use super::tables::Tables;
use super::types::{ERROR, Header, const_pointer, unboxed};
use crate::code::{Code, emit};
use crate::names::{avoiding, snake};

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

    for (number, service) in header.api.services.iter().enumerate() {
        handles(header, code, service, &number.to_string());
        for (selector, method) in header.api.selectors(service) {
            call(header, code, service, selector, method);
        }
        upcasts(header, code, service);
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
    format!(
        "{}_{}",
        header.named(&service.name),
        avoiding(snake(&method.name), "alias bind close methods of take")
    )
}

/// The declarations of a method's inputs, and their addresses.
fn inputs(header: &Header<'_>, method: &Method) -> (Vec<String>, Vec<String>) {
    method.params.iter().map(|it| header.input(unboxed(&it.ty), &header.param(&it.name))).unzip()
}

fn handles(header: &Header<'_>, code: &mut Code, service: &Service, number: &str) {
    let (name, library) = (header.named(&service.name), header.library());
    let named = |suffix: &str| (format!("{name}_{suffix}"), &*service.name);
    let [scope, endpoint, key, error] =
        ["ropeway_scope scope", "ropeway_endpoint endpoint", "const char *name", ERROR]
            .map(String::from);
    let (this, result) = (format!("{name} self"), format!("{name} *result"));

    let doc = "Takes the service that is bound to `name` into `scope`.";
    let params = [scope.clone(), key.clone(), result.clone(), error.clone()];
    header.forward(
        code,
        doc,
        named("take"),
        &params,
        "ropeway_scope_take",
        &[&library, "scope", number, "name", "(ropeway_ref *)result", "error"],
    );
    let doc = "Offers a service to Rust under `name`.";
    let params = [endpoint, key, format!("{name} service"), error.clone()];
    header.forward(
        code,
        doc,
        named("bind"),
        &params,
        "ropeway_endpoint_bind",
        &[&library, "endpoint", number, "name", "service.ref", "error"],
    );
    let doc = "Opens a second handle, which lives in `scope`, as its results do.";
    let params = [this.clone(), scope, result, error];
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

fn call(header: &Header<'_>, code: &mut Code, service: &Service, selector: usize, method: &Method) {
    let (inputs, addresses) = inputs(header, method);
    let result = method.returns.as_ref().map(unboxed);
    let mut params = [vec![format!("{} self", header.named(&service.name))], inputs].concat();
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

    let (head, origin) = (
        format!("ropeway_status {}", function_name(header, service, method)),
        format!("{}.{}", service.name, method.name),
    );
    header.function(code, &method.doc, (head, &origin), &params, |code| {
        if !addresses.is_empty() {
            code.list("const void *arguments[] = {", &addresses, "};");
        }
        let arguments = if addresses.is_empty() { "NULL" } else { "arguments" };
        emit!(
            code,
            "return {callee}({}, &self.ref, {selector}, {arguments}, {rest}, error);",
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
    code.block_doc(&format!(
        "Implements `{}` in C. Its functions run on any thread, and borrow their arguments.",
        service.name
    ));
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
    let origin = format!("{}.{}", service.name, method.name);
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
