//! What is called in a scope: constructors, functions, and the methods of values.

use super::services::{Target, call};
use super::types::{ERROR, Header};
use crate::code::{Code, emit};
use crate::exports::{self, Kind};
use crate::names::{avoiding, snake, type_names};

pub fn write(header: &Header<'_>, code: &mut Code) {
    let api = header.api;
    if !api.functions.is_empty() {
        shared(header, code);
    }
    for export in exports::all(api).iter().filter(|it| it.kind != Kind::OfObject) {
        let name = snake(&export.method.name);
        let name = match export.owner {
            Some(owner) if api.is_object(owner) => {
                format!("{}_{}", header.named(owner), avoiding(name, "alias close methods of"))
            }
            Some(owner) => {
                format!("{}_{}", header.named(owner), avoiding(name, "free of raise tag"))
            }
            // C has one namespace for both, and `fn config() -> Config` is usual in Rust.
            None if type_names(api).any(|it| snake(it) == name) => format!("{}_{name}_", api.name),
            None => format!("{}_{name}", api.name),
        };
        call(header, code, (name, &export.origin()), Target::Scope, export.selector, export.method);
    }
}

fn shared(header: &Header<'_>, code: &mut Code) {
    let (library, origin) = (&header.api.name, "the shared endpoint");
    header.forward(
        code,
        "Gives the shared endpoint. It opens on first use, and again on the first use after it has been\n\
         closed or has failed to open.",
        (format!("{library}_shared_endpoint"), origin),
        &["ropeway_endpoint *endpoint".into(), ERROR.into()],
        "ropeway_endpoint_shared",
        &[&header.library(), "endpoint", "error"],
    );
    let doc = "Gives the root scope of the shared endpoint. Closing it closes that endpoint.";
    let head = (format!("ropeway_status {library}_shared_scope"), origin);
    header.function(code, doc, head, &["ropeway_scope *scope".into(), ERROR.into()], |code| {
        code.line("ropeway_endpoint shared;");
        emit!(
            code,
            "ropeway_status status = {library}_shared_endpoint(scope ? &shared : NULL, error);"
        );
        code.block("if (status == ROPEWAY_OK && scope)", |code| {
            code.line("ropeway_scope root = {shared.library, shared.id, shared.root};");
            code.line("*scope = root;");
        });
        code.line("return status;");
    });
}
