//! `Services.kt`: the library's object, and an interface for each service.

use ropeway_schema::Method;

use super::types::{Source, escape, library_name, member};
use crate::code::{Code, emit};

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

    for service in &api.services {
        code.gap();
        code.block_doc(&service.doc);
        let (name, base) = (escape(&service.name), source.outside("ropeway.Service"));
        let keyword = if service.methods.len() == 1 { "fun interface" } else { "interface" };
        code.block(&format!("{keyword} {name} : {base}"), |code| {
            for method in &service.methods {
                code.block_doc(&method.doc);
                signature(source, code, method, "", "");
                code.gap();
            }
            code.line("/** Names this type to `take` and `bind`. */");
            emit!(
                code,
                "companion object : {}<{name}>({}_Adapter)",
                source.outside("ropeway.ServiceType"),
                service.name
            );
        });
    }
}

/// Writes a method's head, between a modifier and what follows it.
pub fn signature(source: &Source<'_>, code: &mut Code, method: &Method, before: &str, after: &str) {
    let suspend = if method.asynchronous { "suspend " } else { "" };
    let params = method
        .params
        .iter()
        .map(|it| format!("{}: {}", member(&it.name), source.type_name(&it.ty, &[])));
    let returns = method.returns.iter().map(|it| format!(": {}", source.type_name(it, &[])));
    let open = format!("{before}{suspend}fun {}(", member(&method.name));
    code.list(
        &open,
        &params.collect::<Vec<_>>(),
        &format!("){}{after}", returns.collect::<String>()),
    );
}
