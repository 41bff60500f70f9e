//! Rust's own numbers for an enum's variants. The constants count from 0, as tags do.

use ropeway_schema::Type;

use super::defaults::integer;
use super::types::Header;
use crate::code::{Code, emit};

pub fn write(header: &Header<'_>, code: &mut Code) {
    for item in &header.api.enums {
        let Some(repr) = &item.repr else { continue };
        let ty = header.type_name(&Type::Value(item.name.clone()));
        let name = header.globals.vacant(format!("{ty}_discriminant"));
        let doc = "Gives the number that a variant has in Rust, which is not that of its constant.\n\
                   A value that is none of the constants is `ROPEWAY_INVALID`.";
        let params = [format!("{ty} value"), header.output(repr, "result")];
        header.function(
            code,
            doc,
            (format!("ropeway_status {name}"), &item.name),
            &params,
            |code| {
                code.line("if (!result) return ROPEWAY_INVALID;");
                code.block("switch (value)", |code| {
                    for variant in &item.variants {
                        let Some(number) = variant.discriminant else { continue };
                        emit!(code, "case {}:", header.constant(item, variant));
                        code.indented(|code| {
                            emit!(code, "*result = {};", integer(number));
                            code.line("return ROPEWAY_OK;");
                        });
                    }
                });
                code.line("return ROPEWAY_INVALID;");
            },
        );
    }
}
