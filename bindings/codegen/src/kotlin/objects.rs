//! `Objects.kt`: a class for each object.

use ropeway_schema::Service;

use super::java;
use super::members::{self, Own, all_params, bridged};
use super::types::{Source, escape};
use crate::code::{Code, emit};
use crate::exports::{self, Kind};

pub fn write(source: &Source<'_>, code: &mut Code) {
    source.api.objects.iter().for_each(|object| class(source, code, object));
}

fn class(source: &Source<'_>, code: &mut Code, Service { name, doc, deprecated, .. }: &Service) {
    let [base, backing, internal] = ["RustObject", "Backing", "InternalRopewayApi"]
        .map(|it| source.outside(&format!("ropeway.{it}")));
    // With mocks, a fake in another module extends it.
    let (open, access) = if source.options.mocks {
        ("open ", format!("@{internal}"))
    } else {
        ("", "internal".into())
    };
    let comparable: String =
        members::comparable(source, name).iter().map(|it| format!(", {it}")).collect();
    let exports = exports::of(source.api, Some(name));
    code.gap();
    source.describe(code, doc, deprecated);
    emit!(
        code,
        "{open}class {} {access} constructor(backing: {backing}) : {base}({name}_Type, backing){comparable}",
        escape(name)
    );
    code.optional_body(|code| {
        for export in exports.iter().filter(|it| it.kind == Kind::Constructor) {
            source.describe(code, &export.method.doc, &export.method.deprecated);
            let overloads = java::constructor_overloads(source, export);
            code.list(&format!("{overloads}constructor("), &all_params(source, export, &[]), ") :");
            code.indented(|code| emit!(code, "this({})", bridged(export)));
        }
        members::methods(source, code, name, &[]);
        for export in exports.iter().filter(|it| it.is_close()) {
            code.gap();
            code.block_doc(
                format!("{}\n\nIt runs once, and then releases this proxy.", export.method.doc)
                    .trim_start(),
            );
            emit!(
                code,
                "override fun close(): {} = _closeAfter {{ {} }}",
                source.outside("kotlin.Unit"),
                bridged(export)
            );
        }
        let [equals, hash_code, to_string] =
            ["equals(other)", "hashCode()", "toString()"].map(|it| format!("super.{it}"));
        members::traits(
            source,
            code,
            name,
            &Own { equals, hash_code, to_string, is_new: false },
            &[],
        );
        members::companion(source, code, (name, "Companion"), false, &[]);
    });
}
