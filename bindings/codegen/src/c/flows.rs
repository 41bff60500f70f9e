//! The functions of each type of flow.

use ropeway_schema::Type;

use super::services::constructor;
use super::tables::Tables;
use super::types::{ERROR, Header, const_pointer, words};
use crate::code::Code;

pub fn write(header: &Header<'_>, tables: &Tables, code: &mut Code) {
    for ty in &header.types {
        if let Type::Flow(item) = ty {
            flow(header, code, &header.stem(ty), item, &tables.index(item).to_string());
        }
    }
}

fn flow(header: &Header<'_>, code: &mut Code, name: &str, item: &Type, index: &str) {
    let origin = &format!("flow of {}", words(item));
    let (this, reader) =
        (format!("{name} self"), header.globals.claim(format!("{name}_reader"), origin));
    let named = |suffix: &str| (format!("{name}_{suffix}"), &**origin);
    code.gap();
    code.between(&format!("typedef struct {reader} {{"), &format!("}} {reader};"), |code| {
        code.line("ropeway_reader reader;")
    });

    let doc = "Starts a collection that `_next` reads. Close the reader, however it ends.";
    let params = [this.clone(), format!("{reader} *reader"), ERROR.into()];
    header.forward(
        code,
        doc,
        named("read"),
        &params,
        "ropeway_flow_read",
        &["self.ref", index, "(ropeway_reader *)reader", "error"],
    );

    let doc = "Waits for an item. It gives `ROPEWAY_DONE` once the flow has completed, and\n`ROPEWAY_TIMEOUT` if the time runs out first.";
    let params = [
        format!("{reader} reader"),
        "int64_t timeout_ms".into(),
        header.output(item, "item"),
        ERROR.into(),
    ];
    header.forward(
        code,
        doc,
        named("next"),
        &params,
        "ropeway_reader_next",
        &["reader.reader", "timeout_ms", "item", "error"],
    );

    let doc = "Stops the producer, and frees the reader.";
    header.forward(
        code,
        doc,
        named("reader_close"),
        &[format!("{reader} reader")],
        "ropeway_reader_close",
        &["reader.reader"],
    );

    let doc = "Starts a collection that gives `on_item` as many items as `ropeway_job_request` has asked\n\
        for. If this succeeds, `on_end` runs once, last: with NULL if the flow completed.";
    let params = [
        this.clone(),
        format!("void (*on_item)(void *user_data, {}item)", const_pointer(&header.type_name(item))),
        "void (*on_end)(void *user_data, const ropeway_error *error)".into(),
        "void *user_data".into(),
        "ropeway_job *job".into(),
        ERROR.into(),
    ];
    let arguments = [
        "self.ref",
        index,
        "(ropeway_function)on_item",
        "(ropeway_function)on_end",
        "user_data",
        "job",
        "error",
    ];
    header.forward(code, doc, named("subscribe"), &params, "ropeway_flow_subscribe", &arguments);

    header.forward(
        code,
        "Closes the handle. Running collections go on.",
        named("close"),
        &[this],
        "ropeway_ref_close",
        &["self.ref"],
    );
    constructor(header, code, (name, origin), "ropeway_producer");

    let doc = "In a producer: emits a copy of `item`, then waits until the consumer has room for another.\nOnce it fails, stop.";
    let (input, address) = header.input(item, "item");
    header.forward(
        code,
        doc,
        named("emit"),
        &["ropeway_call call".into(), input],
        "ropeway_call_emit",
        &[&header.library(), "call", index, &address],
    );
}
